"""Work out from a table's first rows where its header and its data are."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from moedc.tables import _headers
from moedc.tables._names import match_names, unprotect
from moedc.tables._numbers import NO_VALUE, parse_money, parse_number
from moedc.tables._records import Record, is_comment, split_text

MAX_COLUMNS = 100_000
SAMPLE_ROWS = 200
SAMPLE_CELLS = 20_000
_INFIX = re.compile(r"\s*\d+(?!m[23]\b)_?[^\W\d_]+_?\d\w*\s*")  # As in "1to2", not "5m2".
_VALUE = re.compile(r"\s-?\d[\d.,]*$")  # As in "about 12".


@dataclasses.dataclass
class Row:
    """A sampled row, with the columns that hold numbers and those that hold other text."""

    line: int
    cells: list[str]
    numbers: set[int]
    words: set[int]

    @property
    def names(self) -> tuple[str, ...]:
        """The cells as column names."""
        return tuple(unprotect(cell.strip()) for cell in self.cells)


@dataclasses.dataclass
class Layout:
    """Where a table is among the lines of a file.

    Attributes
    ----------
    names : tuple of str or None
        The header.
    tentative : bool
        Whether the header might be only a comment or a title.
    start : int
        The first line that may hold data.
    body : list of Row
        The first rows of data.
    n_expected : int
        How many of the expected names the header holds.
    heading : list of Row
        The rows that the names come from.
    """

    names: tuple[str, ...] | None
    tentative: bool
    start: int
    body: list[Row]
    n_expected: int
    heading: list[Row] = dataclasses.field(default_factory=list)

    @property
    def usual_width(self) -> int:
        """The commonest number of cells in a row of data."""
        widths = Counter(len(row.cells) for row in self.body if row.numbers)
        return max(widths, key=lambda width: (widths[width], width), default=0)


def find_layout(
    records: Iterable[Record],
    source: str,
    delimiter: str | None,
    expected: Sequence[str],
    header_line: int | None,
) -> Layout:
    """Find the header, unless `header_line` gives its line or is 0 for none."""
    if header_line:
        records = itertools.dropwhile(lambda record: record[0] < header_line, records)
    rows, comments = _sample(records, source, delimiter)
    rows = rows if header_line is not None else _after_prose(rows)
    layout = _place_header(rows, comments, source, delimiter, expected, header_line)
    # Runs of spaces do not show which cells are empty.
    if layout.body and header_line != 0 and delimiter != " ":
        return _with_second_row(layout, rows, expected)
    return layout


def _after_prose(rows: list[Row]) -> list[Row]:
    """Drop sentences with numbers above a table of nothing else, which may outnumber its rows."""
    prose = [k for k, row in enumerate(rows) if row.numbers and row.words]
    later = rows[prose[-1] + 1 :] if len(prose) > 1 else []
    is_irregular = len({frozenset(rows[k].numbers) for k in prose}) == len(prose)
    width = len(later[-1].numbers) if later else 0
    has_header = width > 1 and any(len(row.words) == width for row in later)
    return later if is_irregular and has_header else rows


def _with_second_row(layout: Layout, rows: list[Row], expected: Sequence[str]) -> Layout:
    """Return the layout whose header includes the rows that complete it, if there are any."""
    line = (layout.heading or layout.body)[0].line
    place = next((k for k, row in enumerate(rows) if row.line == line), 0)
    for top in [place] * bool(layout.heading and rows[place].line == line) + [place - 1]:
        if top < 0 or rows[top].numbers:
            continue
        heading, names = [rows[top]], rows[top].names
        for k in range(top + 1, min(top + 3, len(rows) - 1)):
            numeric = _numeric(rows[k + 1 :])
            if k == place and _tells_apart(rows[k], numeric if names[0] else numeric - {0}):
                break  # The row above only names groups.
            if not _headers.is_second_row(names, rows[k].names, numeric):
                break
            heading, names = [*heading, rows[k]], _headers.join(names, rows[k].names)
        if len(heading) > 1:
            joined = Row(heading[-1].line, list(names), set(), set(range(len(names))))
            later = [row for row in rows if row.line > joined.line]
            found = _below(joined, later, _first_data(later), expected)
            if found.n_expected >= layout.n_expected:
                return dataclasses.replace(found, heading=heading)
    return layout


def _tells_apart(row: Row, columns: set[int]) -> bool:
    """Tell whether a row gives each of the columns a name of its own."""
    names = row.names
    return len({names[k] for k in columns & row.words}) == len(columns)


def _place_header(
    rows: list[Row],
    comments: list[Row],
    source: str,
    delimiter: str | None,
    expected: Sequence[str],
    header_line: int | None,
) -> Layout:
    if header_line:
        header = next((row for row in rows + comments if row.line == header_line), None)
        if header is None:
            raise ValueError(f"{source}, line {header_line}: there is no header here")
        rows = [row for row in rows if row is not header]
        return _below(header, rows, _first_data(rows), expected)

    first = _first_data(rows)
    above = [row for row in rows if first is None or row.line < first.line]
    plain = _below(None, rows, first, expected)
    if header_line == 0:
        return plain
    comments = [row for row in comments if first is None or row.line < first.line]
    width = plain.usual_width

    def fits(row: Row) -> bool:
        return not row.numbers and len(row.cells) == width

    def n_expected(row: Row) -> int:
        return _count_expected(row, expected)

    # A title may mention one name; a header has about as many cells as the data.
    named = [row for row in above if len(row.cells) >= min(width, 2) and n_expected(row)]
    if delimiter == " ":
        named = [row for row in named if len(row.cells) == width or n_expected(row) > 1]
    named += [row for row in comments[-5:] if fits(row) and n_expected(row)]
    if named:
        header = max(named, key=lambda row: (n_expected(row), row.line))
        return _below(header, rows, first, expected)

    least = min(len(first.numbers), 2) if first else 1
    worded = [row for row in above if len(row.words) >= least and _is_heading(row)]
    if delimiter == " " and first:
        worded = list(filter(fits, worded))
    if worded:
        header = max(worded, key=lambda row: (_n_plain_names(row), row.line))
        return _below(header, rows, first, expected, tentative=delimiter == " ")
    if comments and fits(comments[-1]):
        return _below(comments[-1], rows, first, expected, tentative=True)
    if first is not None and _is_indexed_frame(first, rows):
        return _below(first, rows, None, expected)
    return plain


def _sample(
    records: Iterable[Record], source: str, delimiter: str | None
) -> tuple[list[Row], list[Row]]:
    """Return the first rows, and the last few comments above them split as if they were rows."""
    rows: list[Row] = []
    comments: list[Record] = []
    n_cells = n_numeric = 0
    for line, cells in records:
        if len(cells) > MAX_COLUMNS:
            raise ValueError(f"{source}, line {line}: over the limit of {MAX_COLUMNS:,} columns")
        if not any(map(str.strip, cells)):
            continue
        if len(cells) == 1 and is_comment(cells[0]):
            if not n_numeric:
                comments = [*comments[-4:], (line, cells)]
            continue
        if delimiter is None and is_comment(cells[0]) and cells[0].strip() != "#":
            continue
        rows.append(_classify(line, cells))
        n_cells += len(cells)
        n_numeric += bool(rows[-1].numbers)
        if n_numeric >= SAMPLE_ROWS or len(rows) >= 5 * SAMPLE_ROWS:
            break
        if n_cells > SAMPLE_CELLS and len(rows) >= 5:
            break
    return rows, [_uncomment(line, cells[0], delimiter or ",") for line, cells in comments]


def _classify(line: int, cells: list[str]) -> Row:
    filled = {k for k, cell in enumerate(cells) if cell.strip()}
    numbers = {k for k in filled if _is_value(cells[k].strip())}
    return Row(line, cells, numbers, filled - numbers)


def _is_value(cell: str) -> bool:
    return cell[0] != "'" and bool(
        parse_number(cell) or NO_VALUE.match(cell) or parse_money(cell, None)
    )


def _uncomment(line: int, comment: str, delimiter: str) -> Row:
    text = comment.strip().lstrip("#%/`").replace('"', "").lstrip(" ")
    if text.startswith(delimiter):
        text = f"'#{text}"  # The heading of a column of row numbers.
    records = split_text(text, delimiter, "")
    return _classify(line, next(records, (line, []))[1])


def _numeric(rows: list[Row]) -> set[int]:
    """Return the columns in which most rows have numbers."""
    numeric = [row for row in rows if row.numbers]
    numeric = numeric[len(numeric) // 2 :]  # Details such as "seed, 1" may fill the top.
    counts = Counter(k for row in numeric for k in row.numbers)
    return {k for k, count in counts.items() if 2 * count > len(numeric)}


def _first_data(rows: list[Row]) -> Row | None:
    """Return the first row that has numbers where most rows do."""
    columns = _numeric(rows)
    for row in rows:
        if 2 * len(row.numbers & columns) > len(columns) and not row.words & columns:
            return row
        if row.numbers and not row.words and len(row.numbers) > 1:
            return row
    numeric = [row for row in rows if row.numbers]
    return numeric[len(numeric) // 2] if numeric else None


def _below(
    header: Row | None,
    rows: list[Row],
    first: Row | None,
    expected: Sequence[str],
    tentative: bool = False,
) -> Layout:
    """Return the layout in which the data start after the header, its units and any titles."""

    def is_preamble(row: Row) -> bool:
        if first is None or row.line >= first.line:
            return first is None and not row.numbers
        if header is None and row.numbers and min(row.words, default=1) == 0:
            return len(row.cells) != len(first.cells) and len(row.numbers) < len(first.numbers)
        # A row of "12 kg" is bad data, to be refused later, and not a row of units.
        values = [row.cells[k] for k in first.numbers & row.words] if header else row.cells
        spoilt = any(starts_like_number(cell) for cell in values)
        return not (row.numbers or spoilt or (header and any(map(_VALUE.search, values))))

    after = header.line if header else 0
    body = list(itertools.dropwhile(is_preamble, (row for row in rows if row.line > after)))
    if first is None and not any(row.numbers for row in body):
        body = [row for row in rows if row.line > after]
    start = body[0].line if body else after + 1
    if header is None:
        return Layout(None, False, start, body, 0)
    return Layout(header.names, tentative, start, body, _count_expected(header, expected), [header])


def starts_like_number(cell: str) -> bool:
    """Tell whether a cell is a number or a spoilt one, such as ``12 kg`` or ``$5``."""
    begins = re.match(r"\s*+[-+−(<>~≈$€£¥₹]*+\s*+[.,]?\d(?!/[a-zA-Z])", cell) is not None
    return begins and (parse_number(cell) is not None or not _INFIX.fullmatch(cell))


def _count_expected(row: Row, expected: Sequence[str]) -> int:
    if len(row.numbers) > len(row.words) and not any(map(parse_number, expected)):
        return 0
    return sum(map(bool, match_names(expected, row.names)))


def _is_heading(row: Row) -> bool:
    """Tell a row of names from one of spoilt data, which must be refused and not skipped."""
    n_spoilt = sum(starts_like_number(row.cells[k]) for k in row.words)
    return not row.numbers and 2 * n_spoilt < len(row.words)


def _n_plain_names(row: Row) -> int:
    """Count distinct names; rows of groups repeat theirs, and rows of units bracket theirs."""
    return len({n for n in row.names if n and n[0] not in "([-" and not _VALUE.search(n)})


def _is_indexed_frame(first: Row, rows: list[Row]) -> bool:
    """Recognise the header ``,0,1`` that pandas gives a table without names."""
    numbered = ["", *map(str, range(len(first.cells) - 1))]
    return first.cells == numbered and rows[-1].cells[0].strip() != ""
