"""Read the lines of a returned batch."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._campaign.notes import read_notes
from moedc._campaign.outcomes import judge
from moedc._campaign.past import Past
from moedc._model.outputs import Extras
from moedc._util.checks import misspelt, warn_each_time
from moedc._util.typing import Flags, Floats, Indices
from moedc.problem import Problem
from moedc.tables._reading import without_words
from moedc.tables._table import Table

SKIP_WORDS = ("skip", "skipped", "withdrawn")
FAILURE_WORDS = ("failed", "fail", "nan")
NO_PAST = Past()
SPREADSHEET_PRECISION = 1e-14  # They keep 15 digits, and cut off the rest.


class Cells(NamedTuple):
    """Some cells of one line or of several, with the unit of each one's last printed digit."""

    values: Floats
    filled: Flags
    precision: Floats

    def rounding(self, exact: Floats) -> Floats:
        """Return how far numbers may move when they are printed as these cells are."""
        return self.precision / 2 + SPREADSHEET_PRECISION * np.abs(exact)

    def take(self, places: Any) -> "Cells":
        """Return some of them."""
        return Cells(self.values[places], self.filled[places], self.precision[places])


class Lines(NamedTuple):
    """What all the rows of a table say, in the fields of `Entry`."""

    numbers: Indices
    ids: Cells
    settings: Cells
    results: Cells
    complete: Flags
    failed: Flags
    skipped: Flags
    notes: np.ndarray

    def take(self, rows: Flags) -> "Lines":
        """Return some rows."""
        return Lines._make(
            part.take(rows) if isinstance(part, Cells) else part[rows] for part in self
        )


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
    absent: Flags  # The results that are newer than its file.
    lapsed: bool  # It says that a result has failed which is no longer one.

    @property
    def place(self) -> str:
        """The file and the line."""
        return f"{self.source}, line {self.line}"

    @property
    def has_outcome(self) -> bool:
        """Whether anything is written among the results."""
        return self.skipped or self.lapsed or bool(self.results.filled.any())


def batch_columns(problem: Problem) -> tuple[str, ...]:
    """Return the header of a batch."""
    return ("id", *problem.var_names, *problem.measured_names)


def locate(table: Table, problem: Problem, past: Past = NO_PAST) -> list[int | None]:
    """Return the table's column for each of a batch's, or None."""
    columns, first_result = batch_columns(problem), 1 + problem.n_var
    if table.is_positional():
        if past.is_reordered:
            raise ValueError(f"{table.source} needs a header, since the columns have been amended")
        if table.width < first_result:
            raise ValueError(
                f"{table.source} has no header, so it needs these columns in this order: "
                f"{', '.join(columns)}"
            )
        return [k if k < table.width else None for k in range(len(columns))]
    found = table.find([*columns, *past.dropped])[: len(columns)]
    lacking = {name for name, k in zip(columns, found, strict=True) if k is None}
    unknown = [name for name in problem.var_names if name in lacking and name not in past.new]
    if "id" in lacking and unknown:
        error = table.missing("id")
        error.add_note(f"without it, every variable needs a column, and {unknown[0]!r} has none")
        raise error
    return found


def read_lines(
    table: Table, problem: Problem, found: Sequence[int | None], strict: bool, past: Past = NO_PAST
) -> Lines:
    """Read the columns that were `found` for a batch's. If `strict`, ``n/a`` is refused."""
    variables, results = np.s_[:, 1 : 1 + problem.n_var], np.s_[:, 1 + problem.n_var :]
    outcomes = [*found[results[1]], *table.find(past.dropped_results)]
    table, skipped = without_words(table, [k for k in outcomes if k is not None], SKIP_WORDS)
    present = [j for j, column in enumerate(found) if column is not None]
    columns = [column for column in found if column is not None]
    limits = zip(found[1:], problem.bounds.tolist(), strict=False)
    bounds = {column: pair for column, pair in limits if column is not None}
    read = table.numbers(columns, strict=strict, bounds=bounds)
    shape = (len(read.values), len(found))
    cells = Cells(np.full(shape, np.nan), np.zeros(shape, bool), np.ones(shape))
    cells.values[:, present], cells.filled[:, present] = read.values, ~read.empty
    if strict:  # Only a line that is compared with a row needs it.
        cells.precision[:, present] = table.precision(columns)
    complete, failed = judge(problem, cells.values[results], ~cells.filled[results])
    taken = {*batch_columns(problem), *(problem.variables or ())}
    # A table of evaluations has the formulas too. They are worked out anew, and are no notes.
    formulas = [k for k in table.find(list(problem.derived)) if k is not None]
    return Lines(
        read.lines,
        cells.take(np.s_[:, 0]),
        cells.take(variables),
        cells.take(results),
        complete & cells.filled[results].any(axis=1),
        failed,
        np.isin(read.lines, list(skipped)),
        np.array(read_notes(table, columns + formulas, taken, past.dropped), object),
    )


def read_entries(table: Table, problem: Problem, past: Past = NO_PAST) -> list[Entry]:
    """Return what each row of data says."""
    found = locate(table, problem, past)
    results = zip(problem.measured_names, found[1 + problem.n_var :], strict=True)
    lacking = [name for name, k in results if k is None]
    needed = [name for name in lacking if name not in past.new and not table.is_positional()]
    if needed and (not past.partial or len(lacking) == len(problem.measured_names)):
        raise table.missing(min(lacking, key=needed.__contains__))
    others = [
        n for k, n in enumerate(table.names or ()) if k not in found and n not in problem.derived
    ]
    unfound = [name for name, k in zip(batch_columns(problem), found, strict=True) if k is None]
    for column, name in misspelt({*others} - {*past.dropped}, unfound).items():
        warn_each_time(f"{table.source}: {column!r} is kept as a note. Did you mean {name!r}?")
    lines = read_lines(table, problem, found, True, past)  # "n/a" may mean pending, or failed.
    # A file that only completes rows needs no other results.
    if needed and not np.isin(lines.ids.values, list(past.partial)).all():
        raise table.missing(needed[0])
    absent = np.isin(problem.measured_names, [name for name in lacking if name in past.new])
    dropped = [k for k in table.find(past.dropped_results) if k is not None]
    lapsed = without_words(table, dropped, FAILURE_WORDS)[1] if dropped else ()
    return [
        Entry(
            table.source,
            line,
            float(lines.ids.values[i]) if lines.ids.filled[i] else None,
            lines.settings.take(i),
            lines.results.take(i),
            bool(lines.complete[i]),
            bool(lines.failed[i]),
            bool(lines.skipped[i]),
            lines.notes[i],
            absent,
            line in lapsed,
        )
        for i, line in enumerate(lines.numbers.tolist())
    ]
