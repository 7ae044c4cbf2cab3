"""Tables and figures as LaTeX floats that fit a page. They need only booktabs and graphicx."""

import itertools
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from moedc.studies._report.formats import ReportTable, column_groups, marked_cells, printable

# Widths are in letters, and heights in lines, of a standard article's page. A table may be
# wider than that page, as long as its type is about 6.5 points once it is shrunk to fit.
_PAGE_WIDTH, _GAP, _WIDEST_CELL = 120, 2, 24
_PAGE_LINES, _CAPTION_WIDTH, _LEAST_ROWS = 44, 70, 10
_COLUMN_WIDTH, _WIDE_PAGE = 70, 165  # Of a paper with two columns.
_MOST_PICTURES = 4  # In one float.
_FLOATS_IN_WAITING = 16  # LaTeX has room for only so many.
_SHRUNK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"

_SMALL_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_MATH = {
    **dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", _SMALL_GREEK.split(), strict=True)),
    **{"Γ": "Gamma", "Δ": "Delta", "Θ": "Theta", "Λ": "Lambda", "Ξ": "Xi", "Π": "Pi"},
    **{"Σ": "Sigma", "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega"},
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty"},
}
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-`"},  # These would join a line end, or each other.
    **{sign: f"$\\{name}$" for sign, name in _MATH.items()},  # pdflatex has no text for these.
}


def as_latex(tables: Iterable[ReportTable]) -> str:
    """Return floats to include in a document. A table too large for a page becomes several."""
    listed = list(tables)
    wide, narrow = (
        _joined(block for table in listed for block in _floats(table, width))
        for width in (_WIDE_PAGE, _PAGE_WIDTH)
    )
    if wide != narrow:
        wide = (
            f"\\ifdim\\textwidth>440pt % A page of two columns has room for more.\n{wide}"
            f"\\else % The same tables, in narrower parts.\n{narrow}\\fi\n"
        )
    return "% Needs \\usepackage{booktabs,graphicx}\n\n" + wide


def figure_floats(figures: Iterable[tuple[str, Sequence[str], bool]], folder: str) -> str:
    """Return a float for each caption, files and wide flag. It finds them from beside `folder`."""
    floats = []
    for caption, names, is_wide in figures:
        for start in range(0, len(names), _MOST_PICTURES):
            chosen = names[start : start + _MOST_PICTURES]
            kind, share = "figure" + "*" * is_wide, "0.49" * (len(names) > 1)
            size = f"width={share}\\linewidth,height=0.8\\textheight,keepaspectratio"
            body = "".join(f"\\includegraphics[{size}]{{{name}}}\n" for name in chosen)
            floats.append(
                f"\\begin{{{kind}}}[tbp]\n\\centering\n{body}"
                f"\\caption{{{_escape(caption)}}}\n\\end{{{kind}}}\n"
            )
    path = f"\\IfFileExists{{{folder}/figures.tex}}{{\\graphicspath{{{{{folder}/}}}}}}{{}}\n"
    return (
        "% Needs \\usepackage{graphicx}. From another folder, name this one in \\graphicspath.\n"
        f"\\begingroup\n{path if re.fullmatch('[A-Za-z0-9_.-]+', folder) else ''}\n"
        f"{_joined(floats)}\\endgroup\n"
    )


def _joined(floats: Iterable[str]) -> str:
    return "\n".join(
        block + "\\clearpage\n" * (k % _FLOATS_IN_WAITING == 0) for k, block in enumerate(floats, 1)
    )


def _floats(table: ReportTable, page_width: int) -> Iterator[str]:
    columns = zip(table.header, *table.rows, *table.footer, strict=True)
    widths = [max(len(line) for cell in cells for line in _lines(cell)) + _GAP for cells in columns]
    parts = list(itertools.product(_even_groups(widths, page_width), _row_groups(table)))
    for k, (chosen, rows) in enumerate(parts, 1):
        footer = table.footer if rows.stop == len(table.rows) else ()
        sections = ([table.header], table.rows[rows], footer)
        body = "\\midrule\n".join(_section(lines, chosen) for lines in sections if lines)
        title = table.title + f" (part {k} of {len(parts)})" * (len(parts) > 1)
        caption = _escape(f"{title}. {table.note * (k == 1)}".strip())
        kind = "table" if sum(widths) <= _COLUMN_WIDTH else "table*"
        yield (
            f"\\begin{{{kind}}}[tbp]\n\\centering\\small\\setlength{{\\tabcolsep}}{{4pt}}\n"
            f"\\caption{{{caption}}}\n\\smallskip\n{_SHRUNK}{{%\n"
            f"\\begin{{tabular}}{{{'l' * len(chosen)}}}\n\\toprule\n{body}\\bottomrule\n"
            f"\\end{{tabular}}}}\n\\end{{{kind}}}\n"
        )


def _even_groups(widths: list[int], page_width: int) -> list[list[int]]:
    """Return as few groups of columns as fit the page, with none left nearly empty."""
    fewest = len(column_groups(widths, page_width))
    trials = (column_groups(widths, room) for room in range(page_width + 1))
    return next(groups for groups in trials if len(groups) == fewest)


def _row_groups(table: ReportTable) -> list[slice]:
    def height(row: Sequence[str]) -> int:
        return max(len(_lines(cell)) for cell in row)

    caption = math.ceil(len(table.title + table.note) / _CAPTION_WIDTH)
    frame = 1.2 * caption + sum(map(height, (table.header, *table.footer))) + 3
    heights = [height(row) for row in table.rows]
    n_groups = math.ceil(sum(heights) / max(_PAGE_LINES - frame, _LEAST_ROWS))
    starts, used = [0], 0
    for k, lines in enumerate(heights):
        if used >= len(starts) * sum(heights) / n_groups:
            starts.append(k)
        used += lines
    return [slice(*pair) for pair in itertools.pairwise([*starts, len(heights)])]


def _section(lines: Sequence[Sequence[str]], columns: list[int]) -> str:
    rows = (marked_cells([line[k] for k in columns], _cell, r"\textbf{{{}}}") for line in lines)
    return "".join(" & ".join(cells) + " \\\\\n" for cells in rows)


def _lines(text: str) -> list[str]:
    """Break a long cell, by choice at a space or after a setting. A score is never that long."""
    if len(text) <= _WIDEST_CELL:
        return [text]
    pieces = textwrap.wrap(
        re.sub(r"([:,])(?=\S)", "\\1\t", printable(text)),
        _WIDEST_CELL,
        expand_tabs=False,
        replace_whitespace=False,
    )
    return [piece.replace("\t", "") for piece in pieces] or [""]


def _cell(text: str) -> str:
    first, *others = map(_escape, _lines(text))
    if not others:
        return first
    return "\\begin{tabular}[t]{@{}l@{}}" + "\\\\".join((first, *others)) + "\\end{tabular}"


def _escape(text: str) -> str:
    escaped = "".join(_ESCAPES.get(c, c) for c in unicodedata.normalize("NFC", printable(text)))
    return re.sub(r"(?<=\w)\{-\}(?=\w)", "-", escaped)
