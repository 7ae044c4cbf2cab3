"""Read known designs, with any results and notes, to start a run from."""

import itertools
import os
from typing import Any

import numpy as np

from moedc._campaign.entries import Lines, read_lines
from moedc._campaign.starts import Starts
from moedc._model.starts import first_broken
from moedc._util.checks import warn_each_time
from moedc._util.typing import Floats
from moedc._util.wording import count, on_lines
from moedc.files import _optuna
from moedc.files._opening import ProblemSource, Query
from moedc.problem import Problem
from moedc.tables import read_table
from moedc.tables._table import Table

CURE = "to keep them as they are, write 'unmeasured' for the missing ones"


def read_starts(
    path: str | os.PathLike[str], problem: ProblemSource, **form: Any
) -> dict[str, Any]:
    r"""Read a table of known designs, as ``--x0`` does.

    A row with all its results is kept as it was run, even outside the bounds. Any other is to be
    evaluated, so it must be valid. Further columns are kept as notes.

    Parameters
    ----------
    path : path
        A text table or an ``.xlsx`` workbook, with a column for each variable.
    problem : Problem, str or path
        A problem, or what `load_problem` takes.
    **form
        Keywords of `moedc.tables.read_table`, such as ``decimal="comma"``.

    Returns
    -------
    dict
        The keywords ``x0`` and ``values0``, for `moedc.minimize` or `moedc.Optimizer`.

    Notes
    -----
    ``unmeasured`` counts as a result. A campaign keeps the results that an incomplete row has. Rows
    get new ids, so a column ``id`` becomes the note ``former id``, except in a table of
    evaluations. The columns that ``--details`` adds are passed over.

    Examples
    --------
    >>> import moedc
    >>> from moedc.files import read_starts
    >>> with open("known.csv", "w") as file:
    ...     print("heat,cost,lot", "40,3.2,A7", "60,2.5,B1", sep="\n", file=file)
    >>> problem = moedc.Problem(None, variables={"heat": (20, 90)}, objectives={"cost": "min"})
    >>> optimizer = moedc.Optimizer(problem, max_evals=30, **read_starts("known.csv", problem))
    >>> optimizer.evaluations.extras
    [{'lot': 'A7'}, {'lot': 'B1'}]
    """
    loaded = Query.of(None, None, problem, form).problem
    if loaded is None:
        raise ValueError("read_starts needs the problem, to know the columns")
    return starts_in(os.fspath(path), loaded, form).keywords(loaded)


def starts_in(path: str, problem: Problem, form: dict[str, Any]) -> Starts:
    """Return the rows of a table of known designs."""
    source, lines = _lines(path, problem, form)
    X = problem._space.snapped(lines.settings.values)
    X = np.where(lines.complete[:, None], X, problem._space.settled(X))
    _check_designs(source, lines, X, problem)
    if (lacking := ~lines.complete & lines.results.filled.any(axis=1)).any():
        place = f"{source}, {on_lines(lines.numbers[lacking].tolist())}"
        warn_each_time(f"{place}: some results are missing, so they are evaluated again; {CURE}")
    return Starts(X, lines.results.values, lines.complete, lines.notes.tolist())


def settings_as_built(path: str, problem: Problem, form: dict[str, Any]) -> Starts:
    """Return the designs of a table, which need not be valid ones, without any results."""
    source, lines = _lines(path, problem, form)
    X, every = problem._space.snapped(lines.settings.values), np.ones(len(lines.numbers), bool)
    _check_designs(source, lines._replace(complete=every), X, problem)
    return Starts(X, lines.results.values, ~every, lines.notes.tolist())


def _lines(path: str, problem: Problem, form: dict[str, Any]) -> tuple[str, Lines]:
    """Return what messages call a table, and its lines that are not to be skipped."""
    options = problem._space.options_in_files()
    table = read_table(path, problem.var_names + problem.row_names, options=options, **form)
    trials = _optuna.statuses(table)
    lines = read_lines(table, problem, [None, *_columns(table, problem)], strict=False)
    if trials and len(trials) == len(lines.numbers):
        lines.skipped[~np.isin(trials, ("done", ""))] = True
    if lines.skipped.any():
        warn_each_time(
            f"{table.source}, {on_lines(lines.numbers[lines.skipped].tolist())}: skipped"
        )
        lines = lines.take(~lines.skipped)
    if not len(lines.numbers):
        raise ValueError(f"{table.source} has no rows of numbers")
    return table.source, lines


def _columns(table: Table, problem: Problem) -> list[int | None]:
    """Return the column of each variable, and that of each result if it has one."""
    n_var, row_names = problem.n_var, problem.measured_names
    n_values = len(row_names) if problem.n_obj else 0
    if table.is_positional():
        columns, width = (
            table.numeric_columns(),
            n_var + (n_values or 1 + len(problem.constraint_names)),
        )
        if columns and len(columns) not in (n_var, n_var + n_values):
            raise ValueError(
                f"{table.source} has no header and {count(len(columns), 'column')} of "
                f"numbers, but the problem has {count(n_var, 'variable')}; add a header"
            )
        return [*columns, *[None] * (width - len(columns))]

    if problem.n_obj is None:  # Until the first evaluation, only the header can say how many.
        numbered = (f"f{k}" for k in itertools.count(1))
        present = itertools.takewhile(lambda name: table.find([name]) != [None], numbered)
        row_names = (*(list(present) or ["f1"]), *problem.constraint_names)
    found = table.find(problem.var_names + row_names)
    if None in found[:n_var]:
        error = table.missing(problem.var_names[found.index(None)])
        if set(found) == {None}:
            error.add_note("to take the columns in their order, give `header=0`")
        raise error
    if None in found and set(found[n_var:]) != {None}:
        warn_each_time(f"{table.source} has no column {row_names[found.index(None) - n_var]!r}")
    return found


def _check_designs(source: str, lines: Lines, X: Floats, problem: Problem) -> None:
    if fault := problem._space.first_fault(X, lines.complete):
        row, j, rule = fault
        got = X[row, j] if lines.settings.filled[row, j] else "no value"
        raise ValueError(
            f"{source}, line {lines.numbers[row]}: {problem.var_names[j]} must {rule}, got {got}"
        )
    planned = np.flatnonzero(~lines.complete)
    if broken := first_broken(problem, X[planned]):
        line = lines.numbers[planned[broken[0]]]
        raise ValueError(f"{source}, line {line} breaks the requirement {broken[1]}")
