"""A table whose columns are converted to numbers on request."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from moedc._util.checks import suggestion
from moedc._util.typing import Flags, Floats, Indices
from moedc.tables import _headers
from moedc.tables._body import Body
from moedc.tables._columns import holds_numbers, is_formula
from moedc.tables._layout import starts_like_number
from moedc.tables._names import match_names
from moedc.tables._numbers import (
    NO_VALUE,
    PERCENT_SHIFTS,
    UNCALCULATED,
    ColumnReader,
    NotANumber,
    Number,
    last_meant_place,
    parse_money,
    parse_percentage,
)
from moedc.tables._options import UNKNOWN, option_in
from moedc.tables._records import Record
from moedc.variables import Option

CELLS_AT_A_TIME = 10_000
MAX_VALUES = 250_000_000


@dataclasses.dataclass(frozen=True)
class Cells:
    """Some columns of a table, as numbers.

    Attributes
    ----------
    values : ndarray of shape (n_rows, n_columns)
        NaN where a cell is empty, or says ``nan``, ``failed`` or ``unmeasured``.
    empty : ndarray of bool, of the same shape
        Which cells are empty.
    lines : ndarray of shape (n_rows,)
        The line of each row in the file, from 1.
    """

    values: Floats
    empty: Flags
    lines: Indices


class Table:
    """What `read_table` returns. Only the columns that are asked for need to be numbers.

    Attributes
    ----------
    source : str
        The file's name, with the sheet if there are several.
    names : tuple of str or None
        The header, if there is one.
    width : int
        Number of columns.
    groups : tuple of str
        Under a header of two rows, what the upper one calls each column. Otherwise it is empty.
    """

    def __init__(
        self, body: Body, percent: str | None, options: Mapping[int, Sequence[Option]] | None = None
    ) -> None:
        self._options = options or {}
        self.source, self.names, self.width = body.source, body.layout.names, body.width
        upper, *lower = [row.names for row in body.layout.heading] or [()]
        self.groups = tuple(_headers.spread(upper, lower[0])) if lower else ()
        self._body, self._layout = body, body.layout
        self._delimiter, self._decimal, self._percent = body.delimiter, body.decimal, percent
        self._settled_percent: dict[int, str] = {}

    def label(self, column: int) -> str:
        """Return a column's name, or its number from 1 if it has none."""
        names = self.names or ()
        return names[column] if column < len(names) and names[column] else f"column {column + 1}"

    def find(self, names: Sequence[str]) -> list[int | None]:
        """Return the column of each name, or None, allowing for letter case, padding and units."""
        found = match_names(names, self.names or ())
        for name, columns in zip(names, found, strict=True):
            if len(columns) > 1:
                raise ValueError(
                    f"{self.source}: columns {columns[0] + 1} and {columns[1] + 1} could both "
                    f"be {name!r}; rename one"
                )
        return [columns[0] if columns else None for columns in found]

    def missing(self, name: str) -> ValueError:
        """Return the error for a column that is needed and is not there."""
        names = [name for name in self.names or () if name]
        if not names:
            return ValueError(f"{self.source} has no header, so no column {name!r}")
        listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        nearest = suggestion(name, names[:1000]) if len(name) > 2 else ""  # All are near "x1".
        return ValueError(
            f"{self.source} has no column {name!r}.{nearest} Its columns are {listed}"
        )

    def is_positional(self) -> bool:
        """Tell whether there is no header, other than perhaps a comment or a title."""
        return self.names is None or (self._layout.tentative and not self._layout.n_expected)

    def numeric_columns(self) -> list[int]:
        """Return the columns whose first rows hold a number, or mostly spoilt ones."""
        cells: dict[int, list[str]] = {}
        for row in self._layout.body:
            if row.line not in self._body.summaries:
                for k in row.numbers | row.words:
                    cells.setdefault(k, []).append(row.cells[k].strip())
        return [k for k in sorted(cells) if k < self.width and holds_numbers(cells[k])]

    def set_starts(self) -> list[int]:
        """Return the first line of each set of rows that empty lines, comments or headers part."""
        return self._body.set_starts

    def has_remarks(self) -> bool:
        """Tell whether the file holds more than a header and data: titles, comments or totals."""
        return self._body.has_remarks()

    def rows(self, needed: int = 0) -> Iterator[Record]:
        """Yield the line and the `width` cells of each row of data.

        Where spaces separate cells, a short row does not show which cell it lacks. It is refused
        unless it also lacks one of the first `needed`, which marks it as incomplete.
        """
        return self._body.rows(needed)

    def numbers(
        self,
        columns: Sequence[int] | None = None,
        *,
        strict: bool = False,
        bounds: Mapping[int, Sequence[float]] | None = None,
    ) -> Cells:
        """Convert some columns.

        Parameters
        ----------
        columns : sequence of int, optional
            Counted from 0. The default is all of them.
        strict : bool, default=False
            Whether to refuse ``n/a`` and errors such as ``#DIV/0!``, or count them as empty.
        bounds : mapping, optional
            The (low, high) of some columns. They settle whether ``25%`` is 25 or 0.25, if only
            one reading keeps the column inside them.

        Returns
        -------
        Cells
            One row for each row of data.
        """
        columns = range(self.width) if columns is None else columns
        readers = [ColumnReader(self._decimal, strict, self._percent) for _ in columns]
        cells = self._convert(columns, readers)
        again = []
        for k, reader in zip(columns, readers, strict=True):
            decimal = self._decimal or self._settle(k, reader, readers)
            percent = self._percent or self._settle_percent(k, reader, decimal, bounds or {})
            again.append(ColumnReader(decimal, strict, percent))
        if any((new.decimal, new.percent) != (self._decimal, self._percent) for new in again):
            return self._convert(columns, again)
        return cells

    def precision(self, columns: Sequence[int]) -> Floats:
        """Return the unit of the last printed digit of each cell: 0.01 for ``1.50``."""
        readers = [
            ColumnReader(self._decimal, False, self._settled_percent.get(k, self._percent))
            for k in columns
        ]
        parsed = (
            [reader.parse(cells[k]) for k, reader in zip(columns, readers, strict=True)]
            for _, cells in self.rows()
        )
        places = [[last_meant_place(number) if number else 0 for number in row] for row in parsed]
        return 10.0 ** np.clip(np.reshape(places, (len(places), len(columns))), -300, 300)

    def _convert(self, columns: Sequence[int], readers: list[ColumnReader]) -> Cells:
        rows = self.rows(max(columns, default=0) + 1)
        values = [np.empty((0, len(columns)))]
        empty = [np.empty((0, len(columns)), dtype=bool)]
        lines = [np.empty(0, dtype=np.intp)]
        n_values = 0
        while batch := list(itertools.islice(rows, max(16, CELLS_AT_A_TIME // (self.width or 1)))):
            numbers = [line for line, _ in batch]
            lines.append(np.array(numbers, dtype=np.intp))
            values.append(np.empty((len(batch), len(columns))))
            empty.append(np.empty(values[-1].shape, dtype=bool))
            if (n_values := n_values + values[-1].size) > MAX_VALUES:
                raise ValueError(f"{self.source} holds over the limit of {MAX_VALUES:,} values")
            for j, (k, reader) in enumerate(zip(columns, readers, strict=True)):
                try:
                    converted = reader.convert([cells[k] for _, cells in batch], numbers)
                except NotANumber as error:
                    raise self._not_a_number(k, *error.args) from None
                values[-1][:, j], empty[-1][:, j] = converted
        return Cells(np.concatenate(values), np.concatenate(empty), np.concatenate(lines))

    def _not_a_number(self, column: int, line: int, cell: str) -> ValueError:
        place = f"{self.source}, line {line}, {self.label(column)}"
        if column in self._options and (cell := cell.removeprefix(UNKNOWN)) != UNCALCULATED:
            try:
                option_in(self._options[column], cell, self._decimal)
            except ValueError as error:
                return ValueError(f"{place}: {error}".rstrip("."))
        if cell == UNCALCULATED or is_formula(cell):
            return ValueError(
                f"{place}: this formula has never been calculated; open the file in a spreadsheet "
                "program and save it (in LibreOffice, first recalculate with Ctrl+Shift+F9)"
            )
        if NO_VALUE.match(cell):
            advice = "leave the cell empty if there is no value yet, or write 'failed'"
        elif "meas" in cell.lower():
            advice = "if it was not measured, write 'unmeasured'"
        elif parse_money(cell, None):
            advice = "the column has another currency above"
        elif starts_like_number(cell):
            advice = "write it without units, brackets or other signs"
        else:
            advice = "if this line is not data, start it with #"
        return ValueError(f"{place}: {cell[:60]!r} is not a number; {advice}")

    def _settle_percent(
        self,
        column: int,
        reader: ColumnReader,
        decimal: str | None,
        bounds: Mapping[int, Sequence[float]],
    ) -> str | None:
        """Return the reading of a column's percentages, if it has any."""
        if not reader.percentages:
            return None
        readings = {
            name: [
                (parse_percentage(cell, decimal, name) or Number(np.nan)).value
                for _, cell in reader.percentages
            ]
            for name in PERCENT_SHIFTS
        }
        low, high = bounds.get(column, (-np.inf, np.inf))
        inside = [
            name for name, found in readings.items() if low <= min(found) <= max(found) <= high
        ]
        if len(inside) != 1:
            points, fraction = (f"{found[0]:.6g}" for found in readings.values())
            raise ValueError(
                f"{self.source}, line {reader.percentages[0][0]}, {self.label(column)}: "
                f"'{points}%' is not a number until it is clear whether it means {points} or "
                f'{fraction}; give `percent="points"` for {points}, or `percent="fraction"`'
            )
        self._settled_percent[column] = inside[0]
        return inside[0]

    def _settle(self, column: int, reader: ColumnReader, table: list[ColumnReader]) -> str | None:
        """Return the decimal mark by which to read a column again, or None if it is right."""
        again = None
        for mark, (line, cell) in reader.doubts.items():
            decimal = reader.decimal_for(mark, table, "," if self._delimiter == ";" else ".")
            if decimal is None:
                as_written = (ColumnReader(mark, False).parse(cell) or Number(np.nan)).value
                raise ValueError(
                    f"{self.source}, line {line}, {self.label(column)}: {cell!r} could be "
                    f"{as_written:g} or {as_written * 1000:.0f}; "
                    'give `decimal="comma"` or `decimal="point"`'
                )
            if decimal != mark:
                again = decimal
        return again
