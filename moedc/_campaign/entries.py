"""Read the lines of a returned batch."""

from typing import NamedTuple

import numpy as np

from moedc._campaign.notes import read_notes
from moedc._campaign.outcomes import judge
from moedc._model.outputs import Extras
from moedc._util.typing import Flags, Floats
from moedc.problem import Problem
from moedc.tables._reading import without_words
from moedc.tables._table import Table

SKIP_WORDS = ("skip", "skipped", "withdrawn")
SPREADSHEET_PRECISION = 1e-14  # They keep 15 digits, and cut off the rest.


class Cells(NamedTuple):
    """Some cells of one line, with the unit of each one's last printed digit."""

    values: Floats
    filled: Flags
    precision: Floats

    def rounding(self, exact: Floats) -> Floats:
        """Return how far numbers may move when they are printed as these cells are."""
        return self.precision / 2 + SPREADSHEET_PRECISION * np.abs(exact)


class Entry(NamedTuple):
    """What one line of a table says."""

    source: str
    line: int
    id: float | None
    settings: Cells
    results: Cells
    complete: bool  # It can be told.
    failed: bool
    skipped: bool
    notes: Extras

    @property
    def place(self) -> str:
        """The file and the line."""
        return f"{self.source}, line {self.line}"

    @property
    def has_outcome(self) -> bool:
        """Whether anything is written among the results."""
        return self.skipped or bool(self.results.filled.any())


def batch_columns(problem: Problem) -> tuple[str, ...]:
    """Return the header of a batch."""
    return ("id", *problem.var_names, *problem.row_names)


def locate(table: Table, problem: Problem) -> list[int | None]:
    """Return the table's column for each of a batch's. The id or variables may be missing."""
    columns, first_result = batch_columns(problem), 1 + problem.n_var
    if table.is_positional():
        if table.width < first_result:
            raise ValueError(
                f"{table.source} has no header, so it needs these columns in this order: "
                f"{', '.join(columns)}"
            )
        return [k if k < table.width else None for k in range(len(columns))]
    found = table.find(columns)
    for j in (*[0] * (None in found[1:first_result]), *range(first_result, len(found))):
        if found[j] is None:
            raise table.missing(columns[j])
    return found


def read_entries(table: Table, problem: Problem) -> list[Entry]:
    """Return what each row of data says."""
    found = locate(table, problem)
    variables, results = slice(1, 1 + problem.n_var), slice(1 + problem.n_var, None)
    table, skipped = without_words(table, [k for k in found[results] if k is not None], SKIP_WORDS)
    present = [j for j, column in enumerate(found) if column is not None]
    columns = [column for column in found if column is not None]
    limits = zip(found[1:], problem.bounds.tolist(), strict=False)
    bounds = {column: pair for column, pair in limits if column is not None}
    cells = table.numbers(columns, strict=True, bounds=bounds)  # "n/a" may mean pending, or failed.
    shape = (len(cells.values), len(found))
    values, filled, precision = np.full(shape, np.nan), np.zeros(shape, bool), np.ones(shape)
    values[:, present], filled[:, present] = cells.values, ~cells.empty
    precision[:, present] = table.precision(columns)

    complete, failed = judge(problem, values[:, results], ~filled[:, results])
    notes = read_notes(table, columns, {*batch_columns(problem), *(problem.variables or ())})
    return [
        Entry(
            table.source,
            line,
            float(values[i, 0]) if filled[i, 0] else None,
            Cells(values[i, variables], filled[i, variables], precision[i, variables]),
            Cells(values[i, results], filled[i, results], precision[i, results]),
            bool(complete[i]),
            bool(failed[i]),
            line in skipped,
            notes[i],
        )
        for i, line in enumerate(cells.lines.tolist())
    ]
