"""The rows below a header: which are data, which summarise them, and where they fall into sets."""

import functools
import itertools
import re
import warnings
from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from moedc._util.typing import Floats
from moedc._util.wording import on_lines
from moedc.tables._layout import Layout
from moedc.tables._names import unprotect
from moedc.tables._numbers import NO_VALUE, UNCALCULATED, ColumnReader, Number, parse_number
from moedc.tables._records import Record, is_comment, split_text
from moedc.tables._statistics import QUARTILES, kind_of
from moedc.tables._summaries import Label, Summaries

MAX_COMPARED_COLUMNS = 50
ROWS_AT_A_TIME = 1000
_DIGITS = frozenset("0123456789")


class Body:
    """The records of a table from its first row of data on.

    Attributes
    ----------
    aggregates : collection of int
        Lines that are known to be summaries.
    formulas : mapping
        Those of a workbook that gave no value, by line and column.
    keeps_summaries : bool
        Whether every row counts as data.
    """

    def __init__(
        self,
        source: str,
        records: Callable[[], Iterator[Record]],
        layout: Layout,
        delimiter: str | None,
        decimal: str | None,
    ) -> None:
        self.source, self.layout, self.delimiter, self.decimal = source, layout, delimiter, decimal
        self.aggregates: Collection[int] = ()
        self.formulas: Mapping[tuple[int, int], str] = {}
        self.keeps_summaries = False
        self.width = len(layout.names or ()) or layout.usual_width
        if delimiter is None or (layout.names is None and delimiter != " "):
            # Rows end at their last filled cell in a workbook, and may in a typed file.
            self.width = max([self.width, *(len(row.cells) for row in layout.body)])
        self._records = records
        self._doubtful_comments: set[int] = set()
        self._headings = [_trimmed(row.names) for row in layout.heading]
        self._reader = ColumnReader(decimal, strict=False)
        # For each column, how many more of its first cells are numbers than are text.
        balance: Counter[int] = Counter()
        for row in layout.body:
            for k in row.numbers | row.words:
                if self._reader.parse(row.cells[k]) or row.cells[k] == UNCALCULATED:
                    balance[k] += 1
                elif k in row.words:
                    balance[k] -= 1
        self._mostly_numbers = {k for k in balance if balance[k] >= 0 and k < self.width}
        self._text = sorted(k for k in balance if balance[k] < 0 and k < self.width)
        if layout.body and self._text[:1] == [0] and parse_number(layout.body[0].cells[0]):
            self._mostly_numbers.add(self._text.pop(0))  # A few ids, and many summaries.
        self._numeric = sorted(self._mostly_numbers)[:MAX_COMPARED_COLUMNS]
        if layout.names and not layout.names[0] and self._numeric[:1] == [0]:
            del self._numeric[0]  # An index numbers the summaries too.

    def rows(self, needed: int) -> Iterator[Record]:
        """Yield the line and the `width` cells of each row of data."""
        summaries = self.summaries
        for line, cells, _ in self._entries():
            if line not in summaries:
                yield line, cells if len(cells) == self.width else self._fit(line, cells, needed)

    def has_remarks(self) -> bool:
        """Tell whether anything is written outside the header and the cells of data."""
        lines = {line for line, _ in self.rows(0)}
        heading = {row.line for row in self.layout.heading}
        for line, cells in self._records():
            if line in lines:
                if "".join(cells[self.width :]).strip() or any(" #" in cell for cell in cells):
                    return True
            elif line not in heading and any(map(str.strip, cells)):
                return True
        return False

    @property
    def summaries(self) -> Collection[int]:
        """The lines that are left out. The first use warns of them."""
        return self._survey[0]

    @property
    def set_starts(self) -> list[int]:
        """The first line of each run of rows that empty lines, comments or headers part."""
        return self._survey[1]

    def _entries(self) -> Iterator[tuple[int, list[str], bool]]:
        """Yield each row that is not empty, a comment or a header, and whether it follows one."""
        start, parted, previous, level = self.layout.start, True, 0, 0
        in_workbook = self.delimiter is None
        for line, cells in self._records():
            if line < start:
                continue
            if in_workbook:
                parted, previous = parted or line > previous + 1, line
            if level or not (cells and cells[0][:1] in _DIGITS and len(cells) == self.width):
                first = next(filter(str.strip, cells), None)
                if first is not None and first is cells[0] and is_comment(first):
                    is_row = self._is_disabled_row(cells)
                    if is_row and 0 in self._text and re.match(r"#\d", first):
                        self._doubtful_comments.add(line)
                    parted = parted or not is_row
                    continue
                level = level + 1 if first and self._is_heading(cells, level) else 0
                if first is None or level:
                    parted, level = True, level % max(len(self._headings), 1)
                    continue
            yield line, cells, parted
            parted = False

    def _is_heading(self, cells: list[str], level: int) -> bool:
        """Recognise a row of the header, which files that were joined repeat."""
        names = _trimmed(tuple(map(unprotect, map(str.strip, cells))))
        return [names] == self._headings[level : level + 1]

    def _is_disabled_row(self, cells: list[str]) -> bool:
        text = cells[0].lstrip("#%/ \t").replace('"', "")
        if self.delimiter is not None:
            cells = next(split_text(text, self.delimiter, self.source), (0, []))[1]
        return len(cells) == self.width > 1 and all(
            parse_number(cells[k] if k else cells[0].lstrip("#%/ ")) for k in self._numeric
        )

    def _fit(self, line: int, cells: list[str], needed: int) -> list[str]:
        beyond = "".join(cells[self.width :]).strip()
        too_long = beyond and not is_comment(beyond) and self.delimiter is not None
        if too_long or (self.delimiter == " " and 0 < needed <= len(cells) < self.width):
            other = "the header has" if self.layout.names else "most rows have"
            raise ValueError(
                f"{self.source}, line {line}: {len(cells)} cells, but {other} {self.width}. If a "
                "cell holds the separator, quote it; or give `delimiter=` or `header=`"
            )
        return cells[: self.width] + [""] * (self.width - len(cells))

    @functools.cached_property
    def _survey(self) -> tuple[set[int], list[int]]:
        lines, starts, labels = array("q"), [], {}
        for row, (line, cells, parted) in enumerate(self._entries()):
            lines.append(line)
            if parted:
                starts.append(row)
            if (self._text or cells[0][:1] not in _DIGITS or cells[0] in QUARTILES) and (
                label := self._label(cells)
            ):
                labels[row] = label
        if self._doubtful_comments:
            warnings.warn(
                f"{self.source}, {on_lines(sorted(self._doubtful_comments))}: left out as a "
                "comment; if # begins a name, give `problem=`, or put an apostrophe before it",
                stacklevel=2,
            )
        found: set[int] = set()
        if (labels or self.aggregates) and not self.keeps_summaries:
            found = self._find_summaries(lines, labels, starts)
        firsts = (
            next((lines[row] for row in range(start, stop) if row not in found), None)
            for start, stop in itertools.pairwise([*starts, len(lines)])
        )
        return {lines[row] for row in found}, [line for line in firsts if line is not None]

    def _label(self, cells: list[str]) -> Label | None:
        """Return the text before a row's first number, or else its first text."""
        if cells[0] in QUARTILES and not self.layout.body[0].cells[0].endswith("%"):
            return Label(cells[0], True, 0 in self._mostly_numbers)
        leading = []
        for k, cell in enumerate(cells):
            if not (text := cell.strip()):
                continue
            if k not in self._text and (self._reader.parse(text) or NO_VALUE.match(text)):
                break
            leading.append((k, text))
        if leading:
            texts = [text for _, text in leading]
            whole = " ".join(texts)
            named = (text for text in texts[1:] if self.delimiter != " " and kind_of(text))
            return Label(next(named, whole), True, leading[0][0] in self._mostly_numbers)
        if not cells[0].strip() and self.layout.body and self.layout.body[0].cells[0].strip():
            return Label("", True, False)
        later = (cells[k].strip() for k in self._text if k < len(cells))
        return Label(text, False, False) if (text := next(filter(None, later), "")) else None

    def _find_summaries(
        self, lines: "array[int]", labels: dict[int, Label], starts: list[int]
    ) -> set[int]:
        spelt: dict[int, list[str]] = {}

        @functools.cache
        def values() -> Floats:
            parts = []
            entries = enumerate(self._entries())
            while batch := list(itertools.islice(entries, ROWS_AT_A_TIME)):
                rows = [self._compared(cells) for _, (_, cells, _) in batch]
                for (row, _), cells in zip(batch, rows, strict=True):
                    if row in search.suspects:
                        spelt[row] = cells
                columns = [self._reader.convert_any(cells) for cells in zip(*rows, strict=True)]
                parts.append(np.reshape(columns, (len(columns), len(rows))).T)
            return np.concatenate(parts)

        def numbers(row: int) -> list[Number | None]:
            values()
            label = labels[row].text
            return [None if cell == label else self._reader.parse(cell) for cell in spelt[row]]

        search = Summaries(len(lines), labels, starts, values, numbers)
        search.search(row for row, line in enumerate(lines) if line in self.aggregates)
        for rows, verdict in (
            (search.found, "left out {} as a summary of the others; `all_rows=True` keeps it"),
            (search.doubtful - search.found, "kept {} as data; if it is a summary, delete it"),
        ):
            for row in sorted(rows)[:20]:
                text = labels[row].text if row in labels else ""
                what = f"the row {text[:60]!r}" if text else "this row"
                warnings.warn(
                    f"{self.source}, line {lines[row]}: {verdict.format(what)}", stacklevel=2
                )
        if len(search.found) > 20:
            more = len(search.found) - 20
            warnings.warn(f"{self.source}: left out {more:,} more such rows", stacklevel=2)
        return search.found

    def _compared(self, cells: list[str]) -> list[str]:
        """Return the cells of the numeric columns; between spaces, a label may take several."""
        shift = max(len(cells) - self.width, 0) if self.delimiter == " " else 0
        return [cells[k + shift] if k < len(cells) else "" for k in self._numeric]


def _trimmed(names: tuple[str, ...]) -> tuple[str, ...]:
    end = len(names)
    while end and not names[end - 1]:
        end -= 1
    return names[:end]
