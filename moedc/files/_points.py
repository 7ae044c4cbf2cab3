"""Read the objectives of the usable rows of any tool's table, and the sets that they fall into."""

import dataclasses
import itertools

import numpy as np

from moedc._choosing.candidates import Kind
from moedc._util.checks import warn_each_time
from moedc._util.text import composed, fold
from moedc._util.typing import Flags, Floats, Indices
from moedc._util.wording import count, on_lines
from moedc.files._columns import detect, found, items_of, select
from moedc.files._opening import NoRowsError, Query, open_rows, open_table
from moedc.files._results import read_results
from moedc.problem import Problem
from moedc.problems._catalogue import true_front
from moedc.ranking import is_nondominated
from moedc.tables._names import unprotect
from moedc.tables._table import Table

SET_NAMES = ("run", "set", "seed")
REASONS = {
    Kind.INFEASIBLE: "as infeasible",
    Kind.INCOMPLETE: "with a missing value",
    Kind.FAILED: "with a failed or infinite value",
}


@dataclasses.dataclass(frozen=True)
class Points:
    """The objectives of the usable rows of a table, dominated ones too."""

    path: str
    F: Floats
    names: list[str]
    maximize: Flags
    n_left_out: int
    sets: dict[int, Floats]  # The same points as the file's runs, by the line of each one's first.
    words: dict[str, list[str]]  # Columns for a picture, which need not hold numbers.


def read_points(path: str, query: Query, n_obj: int | None = None, *, sets: bool) -> Points:
    """Read a table, and warn if it has several runs whose `sets` were not asked for."""
    table, columns, maximize = open_table(path, query, n_obj)
    F, lines, n_left_out = _usable_rows(table, columns, query.problem)
    starts = _set_starts(table, columns, len(F) + n_left_out, sets)
    parts = np.split(F, np.searchsorted(lines, starts[1:]))
    runs = {line: part for line, part in zip(starts, parts, strict=True) if len(part)}
    words = _words(table, columns, lines, query) if query.allows_text else {}
    if len(runs) > 1 and not sets:
        warn_each_time(
            f"{path} seems to hold {len(runs):,} sets of points (from {on_lines(list(runs))}), "
            "which were pooled; `sets=True` keeps them apart"
        )
    return Points(path, F, [table.label(k) for k in columns], maximize, n_left_out, runs, words)


def true_reference(problem: Problem | None, points: Points) -> Floats | None:
    """Return the problem's true front, if it is known, with its columns in the points' order."""
    truth, names = true_front(problem), [fold(name) for name in points.names]
    if truth is not None and problem and sorted(names) == sorted(problem.obj_names):
        return truth[:, [problem.obj_names.index(name) for name in names]]
    return truth


def read_reference(path: str, query: Query, points: Points) -> Floats:
    """Read the front against which some points are measured, by their names if it has them."""
    names = points.names
    table = open_rows(path, [*names, "f1", "f2"], query)
    columns = found(table, names)
    if columns is None and query.columns and len(table.numeric_columns()) != len(names):
        columns = select(table, items_of(table, query.columns), "columns")
    columns = columns or detect(table, query.problem, len(names))
    if len(columns) != len(names):
        raise ValueError(
            f"{table.source} has {count(len(columns), 'objective')}, and the front has {len(names)}"
        )
    F, _, n_left_out = _usable_rows(table, columns, query.problem)
    n_sets = len(_set_starts(table, columns, len(F) + n_left_out, False))
    # The pieces of one disconnected front may be parted too.
    if n_sets > 1 and not is_nondominated(np.where(points.maximize, -F, F)).all():
        warn_each_time(
            f"{table.source} seems to hold {n_sets:,} sets of points, which were pooled although "
            "some dominate others"
        )
    return F


def _usable_rows(
    table: Table, columns: list[int], problem: Problem | None
) -> tuple[Floats, Indices, int]:
    """Return the objectives and lines of the complete, feasible rows, and how many others are."""
    results = read_results(table, columns, problem)
    for kind, reason in REASONS.items():
        if len(lines := results.lines[results.kinds == kind]):
            warn_each_time(
                f"{table.source}: left out {count(len(lines), 'row')} {reason} "
                f"({on_lines(lines[:6].tolist())})"
            )
    keep = results.kinds == Kind.DOMINATED
    if not keep.any():
        error = NoRowsError(f"{table.source} has no usable rows")
        error.are_infeasible = Kind.INFEASIBLE in results.kinds
        raise error
    return results.values[keep, : len(columns)], results.lines[keep], int((~keep).sum())


def _set_starts(table: Table, columns: list[int], n_rows: int, asked: bool) -> list[int]:
    """Return the lines at which runs begin: after a gap, or where a column such as run changes."""
    starts = table.set_starts()
    names = [fold(name) for name in table.names or ()]
    counters = [k for k, name in enumerate(names) if name in SET_NAMES and k not in columns]
    if len(starts) == 1 and counters:
        runs = itertools.groupby(table.rows(), lambda row: row[1][counters[0]].strip())
        starts = [next(rows)[0] for _, rows in runs]
    # Some files have an empty line after each row, and some call each row a run.
    return starts if asked or len(starts) < n_rows else starts[:1]


def _words(
    table: Table, objectives: list[int], lines: Indices, query: Query
) -> dict[str, list[str]]:
    """Return some lines of the texts among the columns, and of the colour under its given name."""
    asked = select(table, items_of(table, query.columns), "columns")
    wanted = {table.label(k): k for k in asked if k not in objectives}
    if query.color is not None:
        wanted[query.color] = select(table, [query.color], "color")[0]
    rows = dict(table.rows()) if wanted else {}
    return {
        name: [composed(unprotect(rows[line][k].strip())) for line in lines.tolist()]
        for name, k in wanted.items()
    }
