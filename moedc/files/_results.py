"""Read the objectives and constraints of a table, and judge its rows by them."""

from typing import NamedTuple

import numpy as np

from moedc._campaign.entries import SKIP_WORDS
from moedc._campaign.notes import our_columns
from moedc._choosing.candidates import Kind
from moedc._model.result_limits import ResultLimits
from moedc._model.unmeasured import is_unmeasured
from moedc._util.checks import warn_each_time
from moedc._util.typing import Floats, Indices
from moedc.files import _optuna
from moedc.problem import Problem
from moedc.tables._reading import without_words
from moedc.tables._table import Table


class Results(NamedTuple):
    """The objectives, then the constraints. Every sound row counts as dominated so far."""

    table: Table  # As it was read. A row of nothing but words such as ``skip`` is no longer in it.
    columns: list[int]
    values: Floats
    lines: Indices
    kinds: Indices
    statuses: (
        np.ndarray
    )  # Each row's, in a table of evaluations that moedc or Optuna wrote; or else "".
    bounds: dict[int, tuple[float, float]]  # The problem's limits, by column.


def read_results(table: Table, objectives: list[int], problem: Problem | None) -> Results:
    """Return the results, with the rows that are infeasible, incomplete or failed."""
    limits = ResultLimits({}, 0.0) if problem is None else ResultLimits.of(problem)
    limited = _limited_columns(table, objectives, problem)
    columns = objectives + [k for k in limited if k not in objectives]
    try:
        cells = table.numbers(columns)
    except ValueError:  # Looking for such words takes a second reading, so it waits for a need.
        table = without_words(table, columns, SKIP_WORDS)[0]
        cells = table.numbers(columns)
    F = cells.values[:, : len(objectives)]
    broken = limits.broken([limited.get(k, "") for k in columns], cells.values)
    cases = {
        Kind.INFEASIBLE: broken | np.isin(cells.lines, _optuna.infeasible_lines(table)),
        Kind.INCOMPLETE: (cells.empty | is_unmeasured(cells.values)).any(axis=1),
        Kind.FAILED: np.isinf(F).any(axis=1) | np.isnan(cells.values).any(axis=1),
    }
    kinds = np.select(list(cases.values()), list(cases), Kind.DOMINATED)
    statuses = _statuses(table, len(kinds))
    # What a partial row lacks may be a result that was not asked for here.
    kinds[statuses == "partial"] = Kind.INCOMPLETE
    if trials := _optuna.statuses(table):
        statuses = np.array(trials)
        kinds[np.isin(statuses, ("partial", "pending", "failed"))] = Kind.INCOMPLETE
    bounds = {k: limits.by_name[name] for k, name in limited.items()}
    return Results(table, columns, cells.values, cells.lines, kinds, statuses, bounds)


def _statuses(table: Table, n_rows: int) -> np.ndarray:
    for k in our_columns(table):
        if table.label(k).lstrip("_") == "status":
            return np.array([cells[k].strip() for _, cells in table.rows()], str)
    return np.full(n_rows, "")


def _limited_columns(
    table: Table, objectives: list[int], problem: Problem | None
) -> dict[int, str]:
    """Return the problem's name for each column on which it puts a limit."""
    if problem is None:
        if any(column is not None for column in table.find(["g1", "h1"])):
            warn_each_time(
                f"{table.source} has constraints; give `problem=` to leave out infeasible rows"
            )
        return {}
    found = dict(zip(problem.row_names, table.find(problem.row_names), strict=True))
    if table.is_positional():
        found |= zip(problem.obj_names, objectives, strict=False)
    wanted = (*problem.constraint_names, *problem.objective_limits)
    present = {k: name for name in wanted if (k := found[name]) is not None}
    # A table of objectives alone is taken for a front whose constraints were checked.
    if len(present) < len(wanted) and table.width > len(objectives):
        absent = ", ".join(name for name in wanted if found[name] is None)
        warn_each_time(f"{table.source} has no column for {absent}, so no row is held to its limit")
    return present
