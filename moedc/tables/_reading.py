"""Open a table, finding out whatever was not said about its form."""

import collections
import functools
import os
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from moedc._model.options import spelling
from moedc._util.checks import check_choice, check_integer
from moedc._util.text import decode, fold, read_bytes
from moedc.tables import _workbook
from moedc.tables._body import Body
from moedc.tables._layout import Layout, find_layout
from moedc.tables._numbers import PERCENT_SHIFTS
from moedc.tables._options import uncommented, with_indices
from moedc.tables._records import DELIMITERS, Record, is_comment, split_text
from moedc.tables._table import Table
from moedc.variables import Option

MAX_FILE_BYTES = 2 * 10**9
DECIMALS = {"point": ".", "comma": ","}
_FRAMES = (".csv", ".tsv")  # Files with tabs that pandas may have written, unlike zdt1.pf.
_SPLIT_AT_SPACES = re.compile(r"(?:^|\d)[,;|]|[,;|]\d")
_UNSPLIT_NUMBERS = re.compile(r"[-+\d.eE]+(?:[ ,;\t|]+[-+\d.eE]+)+")


class Form(NamedTuple):
    """What is said of a table's form, as in `read_table`."""

    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    percent: str | None = None
    all_rows: bool = False

    def checked(self) -> "Form":
        """Return the form with characters in place of their names."""
        header, percent = self.header, self.percent
        return self._replace(
            delimiter=_character("delimiter", self.delimiter, DELIMITERS),
            decimal=_character("decimal mark", self.decimal, DECIMALS),
            header=None if header is None else check_integer("header", header, 0),
            percent=None if percent is None else check_choice("percent", percent, PERCENT_SHIFTS),
        )


def read_table(
    path: str | os.PathLike[str],
    expected: Sequence[str] = (),
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    percent: str | None = None,
    all_rows: bool = False,
    options: Mapping[str, Sequence[Option]] | None = None,
) -> Table:
    """Open a text table or an ``.xlsx`` workbook. What is not given is detected.

    Parameters
    ----------
    path : path
        The file.
    expected : sequence of str, optional
        Names that the header may hold. They help to find it, its sheet and its code page.
    delimiter : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What separates cells; the character itself also serves.
    decimal : {"point", "comma"}, optional
        How to read numbers such as ``1,234``, whose mark could also group thousands.
    header : int, optional
        The line of the header, from 1, or 0 for none.
    encoding : str, optional
        The name of a Python codec.
    sheet : str, optional
        The name of a worksheet.
    percent : {"points", "fraction"}, optional
        Whether a cell that shows ``2.5%`` means 2.5 or 0.025. By default it is refused.
    all_rows : bool, default=False
        Whether to keep rows that summarise the others, such as totals and minima.
    options : dict, optional
        The options of the columns that hold a choice, by name. A cell is read as its index.

    Returns
    -------
    Table
        Call its ``numbers`` method for the values.

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message names the line and the remedy.

    Notes
    -----
    **Encoding.** A code page is chosen so that the expected names appear. Failing that it is
    guessed, with a warning if any name depends on the guess. A UTF-8 file that another program
    garbled by reading it in a code page is restored if it had a byte-order mark.

    **Numbers.** In ``1,234`` or ``1.234``, the mark is decimal if the column's other numbers, or
    else the table's, use it so. Without such numbers, a comma is decimal between semicolons, and a
    point everywhere else. The mark groups thousands only if a number such as ``1,234.5`` shows
    that. Any other case is refused. A currency sign is read if a column has only one currency. A
    workbook's formula gives the value that was saved with it, and is refused if it has never been
    calculated.

    **Rows.** A first row of ``0,1,2`` above rows without whole numbers is refused, since it may be
    a point or the header that pandas writes. It is a point in text parted by spaces, or by tabs
    unless the file's name ends in ``.csv`` or ``.tsv``. A row with more cells than the header is
    refused, as unquoted decimal commas may be the cause. A first cell such as ``#3`` starts no
    comment if it is one of `options`, or has an apostrophe before it.

    **Summary rows** hold one statistic of the other rows, and have a label that is known or unlike
    theirs. In a workbook, a row of formulas such as ``=MIN(B2:B9)`` needs no label.

    **Options** are also read as a spreadsheet may have changed them:

    - ``cast iron`` in any letter case or spacing, or after an apostrophe;
    - an accented letter with the accent as a character of its own;
    - ``1.0``, ``007``, ``10%`` and ``$5`` as ``1``, ``7``, ``10.00%`` and ``$5.00``;
    - ``1.25`` as ``1,25`` or ``1.250``;
    - ``1-2`` and ``Sep-2`` as a date with those parts, and ``3:1`` as ``03:01:00``;
    - ``=A`` as that formula, or as ``#NAME?`` if no other option is like a formula;
    - ``true``, or a flag, as ``TRUE``, ``WAHR``, ``yes`` or ``1``.

    On the command line, ``reference`` stands for the file of ``--reference`` in a flag such as
    ``--header reference=0``.

    Examples
    --------
    >>> from moedc.tables import read_table
    >>> with open("prices.csv", "w") as file:
    ...     for line in "Width;Cost (EUR)", "0,5;12,25", "0,75;14,5":
    ...         print(line, file=file)
    >>> table = read_table("prices.csv")
    >>> table.numbers(table.find(["cost"])).values.tolist()
    [[12.25], [14.5]]
    """
    form = Form(delimiter, decimal, header, encoding, sheet, percent, all_rows).checked()
    return parse_table(read_bytes(path, MAX_FILE_BYTES), os.fspath(path), expected, form, options)


def parse_table(
    data: bytes,
    source: str,
    expected: Sequence[str],
    form: Form,
    options: Mapping[str, Sequence[Option]] | None = None,
    tidy: Callable[[str], str] = str,
    indexes: bool = True,
) -> Table:
    """Do as `read_table` with a file's content, whose text `tidy` may first respell.

    Unless `indexes`, the `options` only tell rows from comments.
    """
    delimiter, decimal, header, encoding, sheet, percent, all_rows = form
    if data.startswith(_workbook.OLD_OFFICE_MARK):
        raise ValueError(f"{source} is an .xls or encrypted workbook; save it as .xlsx or .csv")
    if data.startswith(_workbook.ZIP_MARK):
        body = _open_workbook(data, source, expected, decimal, header, sheet)
    else:
        text, code_page = decode(data, source, encoding, expected)
        del data
        body = _open_text(tidy(text), code_page, source, expected, delimiter, decimal, header)
    table = Table(body, percent)
    first = [
        name for name in options or () if not table.is_positional() and table.find([name]) == [0]
    ]
    if options and first and any(is_comment(spelling(each)) for each in options[first[0]]):
        records = functools.partial(uncommented, body._records, options[first[0]], body.delimiter)
        table = Table(body := _with_records(body, records, expected), percent)
    if options and indexes:
        table = _with_options(table, body, expected, options, percent)
    table._body.keeps_summaries = all_rows
    return table


def _with_options(
    table: Table,
    body: Body,
    expected: Sequence[str],
    options: Mapping[str, Sequence[Option]],
    percent: str | None,
) -> Table:
    """Look at a table again, now that its header says which texts stand for numbers."""
    if table.is_positional():
        if any(listed != (False, True) for listed in options.values()):
            raise ValueError(
                f"{table.source} needs a header, since some of its columns are choices"
            )
        return table
    names = list(dict.fromkeys([*expected, *options]))
    found = zip(names, table.find(names), strict=True)
    columns = {k: options[name] for name, k in found if k is not None and name in options}
    last = body.layout.heading[-1]
    records = functools.partial(
        with_indices,
        body._records,
        (last.line, last.cells),
        columns,
        body.formulas,
        body.decimal,
    )
    return Table(_with_records(body, records, expected), percent, columns)


def without_words(
    table: Table, columns: Collection[int], words: Collection[str]
) -> tuple[Table, set[int]]:
    """Return a table in which some words in some columns are empty cells, and their lines."""
    body, lines = table._body, set()

    def records() -> Iterator[Record]:
        for line, cells in body._records():
            found = [k for k in columns if k < len(cells) and fold(cells[k]).strip("'") in words]
            if found and line >= body.layout.start:
                lines.add(line)
                cells = ["" if k in found else cell for k, cell in enumerate(cells)]
            yield line, cells

    collections.deque(records(), maxlen=0)
    if lines:
        table = Table(
            _with_records(body, records, table.names or ()), table._percent, table._options
        )
    return table, lines


def _with_records(
    body: Body, records: Callable[[], Iterator[Record]], expected: Sequence[str]
) -> Body:
    """Return the body with other cells below the same header."""
    header = body.layout.heading[0].line if body.layout.heading else 0
    layout = find_layout(records(), body.source, body.delimiter, expected, header)
    other = Body(body.source, records, layout, body.delimiter, body.decimal)
    other.formulas = body.formulas
    other.aggregates, other.keeps_summaries = body.aggregates, body.keeps_summaries
    return other


def _open_text(
    text: str,
    code_page: str | None,
    source: str,
    expected: Sequence[str],
    delimiter: str | None,
    decimal: str | None,
    header: int | None,
) -> Body:
    if not text or text.isspace():
        raise ValueError(f"{source} is empty")
    if declared := re.match(r'"?sep=(.)"?[,;]*\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    chosen, layout = _best_delimiter(text, source, delimiter, expected, header)
    if header is None and chosen != " " and (chosen != "\t" or source.lower().endswith(_FRAMES)):
        _refuse_column_numbers(layout, source)
    if chosen == "," and not (delimiter or decimal == "."):
        _refuse_decimal_pairs(layout, source)
    if code_page and not "".join(layout.names or ()).isascii():
        warnings.warn(
            f"{source} is not UTF-8 and was read as {code_page}; if its names look wrong, "
            "give `encoding=`",
            stacklevel=3,
        )
    records = functools.partial(split_text, text, chosen, source)
    return Body(source, records, layout, chosen, decimal)


def _character(what: str, given: str | None, characters: dict[str, str]) -> str | None:
    if given is None or given in characters.values():
        return given
    return characters[check_choice(what, "tab" if given == r"\t" else given, characters)]


def _best_delimiter(
    text: str, source: str, delimiter: str | None, expected: Sequence[str], header: int | None
) -> tuple[str, Layout]:
    head = text[: 2**22]
    candidates = [c for c in DELIMITERS.values() if c in head or c == ","]
    if "\t" in head and " " not in candidates:
        candidates.insert(-1, " ")
    layouts, errors = {}, []
    for candidate in [delimiter] if delimiter else candidates:
        try:
            records = split_text(text, candidate, source)
            layouts[candidate] = find_layout(records, source, candidate, expected, header)
        except ValueError as error:
            errors.append(error)
    merits = {candidate: _merit(layout, candidate) for candidate, layout in layouts.items()}
    # A delimiter that fails is the right one, unless another makes a good table of the file.
    if errors and not any(merit.clean for merit in merits.values()):
        raise errors[0]
    if not any(merit.n_digits or merit.n_expected for merit in merits.values()):
        best = max(layouts, key=lambda c: (len(layouts[c].names or ()), c == ","))  # One column.
    else:
        best = max(merits, key=merits.__getitem__)
    return best, layouts[best]


class Merit(NamedTuple):
    """How well a delimiter splits a file, the weightiest sign first."""

    n_expected: int
    clean: bool  # No cell looks like numbers that another delimiter would have parted.
    header_fits: bool
    n_digits: int  # In cells that are numbers.


def _merit(layout: Layout, delimiter: str) -> Merit:
    width = layout.usual_width
    body = layout.body[:20]
    full = [row for row in body if len(row.cells) == width > 1]
    n_digits = sum(sum(map(str.isdigit, row.cells[k])) for row in full for k in row.numbers)
    is_debris = _SPLIT_AT_SPACES.search if delimiter == " " else _UNSPLIT_NUMBERS.fullmatch
    debris = any(is_debris(row.cells[k].strip()) for row in body for k in row.words)
    fits = not layout.tentative and len(layout.names or ()) == width
    return Merit(layout.n_expected, n_digits > 0 and not debris, n_digits > 0 and fits, n_digits)


def _refuse_column_numbers(layout: Layout, source: str) -> None:
    """Refuse a first row that may be the header which pandas gives columns without names."""
    if layout.names is not None or len(layout.body) < 2:
        return
    first, *others = layout.body
    numbered = first.cells == [str(k) for k in range(max(2, len(first.cells)))]
    whole = any(cell.strip().lstrip("-").isdigit() for row in others for cell in row.cells)
    if numbered and not whole:
        raise ValueError(
            f"{source}, line {first.line}: 0, 1, ... could be a point or the columns' numbers; "
            f"give `header=0` if it is a point, or else `header={first.line}`"
        )


def _refuse_decimal_pairs(layout: Layout, source: str) -> None:
    pairs = [",".join(row.cells) for row in layout.body]
    if layout.names is None and all(re.fullmatch(r"-?\d+(,\d+)?", pair) for pair in pairs):
        lone = any("," not in pair for pair in pairs) and layout.usual_width == 2
        if lone or any(re.search(r",0\d", pair) for pair in pairs):
            raise ValueError(
                f"{source}, line {layout.body[0].line}: this could be two columns, or one with "
                'decimal commas; give `delimiter="comma"` or `delimiter="semicolon"`'
            )


def _open_workbook(
    data: bytes,
    source: str,
    expected: Sequence[str],
    decimal: str | None,
    header: int | None,
    sheet: str | None,
) -> Body:
    sheets = _workbook.open_sheets(data, source)
    titles = list(sheets)
    if sheet is not None:
        titles = [sheet if sheet in sheets else check_choice(f"sheet of {source}", sheet, titles)]
    layouts = {
        title: find_layout(sheets[title].records(), source, None, expected, header)
        for title in titles
    }
    merits = {
        title: (found.n_expected, min(2, max((len(row.numbers) for row in found.body), default=0)))
        for title, found in layouts.items()
    }
    best = [title for title in titles if merits[title] == max(merits.values())]
    if not best or not (layouts[best[0]].body or layouts[best[0]].names):
        raise ValueError(f"{source} is empty")
    if len(best) > 1 and any(merits[best[0]]):
        raise ValueError(
            f"{source} has tables on the sheets {', '.join(map(repr, best))}; give `sheet=`"
        )
    title = best[0]
    if len(sheets) > 1:
        source = f"{source}, sheet {title!r}"
    if header is None:
        _refuse_column_numbers(layouts[title], source)
    records = sheets[title].read()
    layout = find_layout(records, source, None, expected, header)
    body = Body(source, records.__iter__, layout, None, decimal)
    body.aggregates, body.formulas = sheets[title].aggregates, sheets[title].formulas
    return body
