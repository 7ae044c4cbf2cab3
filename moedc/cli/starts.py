"""Read the known designs of ``--x0``."""

import itertools
from typing import Any

import numpy as np

from moedc._campaign.outcomes import judge
from moedc._model.starts import first_broken
from moedc._util.typing import Floats
from moedc.cli import messages
from moedc.problem import Problem
from moedc.tables import read_table
from moedc.tables._table import Cells, Table


def read_starts(path: str | None, problem: Problem, form: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords ``x0`` and ``values0`` for a table of designs and any known results."""
    if path is None:
        return {}
    options = problem._space.options_in_files()
    table = read_table(path, problem.var_names + problem.row_names, options=options, **form)
    variables, results = _columns(table, problem)
    bounds = dict(zip(variables, problem.bounds.tolist(), strict=False))
    cells = table.numbers(variables + results, bounds=bounds)
    if not len(cells.values):
        raise ValueError(f"{table.source} has no rows of numbers")
    X, values = np.hsplit(cells.values, [problem.n_var])
    X = problem._space.snapped(X)
    _check_designs(table, cells, X, problem)

    empty = cells.empty[:, problem.n_var :]
    known = judge(problem, values, empty)[0] if results else np.zeros(len(X), dtype=bool)
    if (partial := ~known & ~empty.all(axis=1)).any():
        lines = messages.on_lines(cells.lines[partial].tolist())
        messages.warn(f"{table.source}, {lines}: some results are missing, so all are found again")
    if known.all() or not known.any():
        return {"x0": X, "values0": values if known.all() else None}
    rows = [row if known[i] else None for i, row in enumerate(values)]
    return {"x0": X, "values0": rows}


def _columns(table: Table, problem: Problem) -> tuple[list[int], list[int]]:
    """Return the columns of the variables, and those of the results if all are there."""
    n_var = problem.n_var
    if table.is_positional():
        columns = table.numeric_columns()
        if columns and len(columns) not in (n_var, n_var + (problem.n_values or 0)):
            raise ValueError(
                f"{table.source} has no header and {messages.count(len(columns), 'column')} of "
                f"numbers, but the problem has {messages.count(n_var, 'variable')}; add a header"
            )
        return columns[:n_var], columns[n_var:]

    row_names = problem.row_names
    if problem.n_obj is None:  # Until the first evaluation, only the header can say how many.
        numbered = (f"f{k}" for k in itertools.count(1))
        present = itertools.takewhile(lambda name: table.find([name]) != [None], numbered)
        row_names = (*(list(present) or ["f1"]), *problem.constraint_names)
    found = table.find(problem.var_names + row_names)
    columns = [column for column in found if column is not None]
    if None in found[:n_var]:
        error = table.missing(problem.var_names[found.index(None)])
        if not columns:
            error.add_note("to take the columns in their order, give --header 0")
        raise error
    if None in found and len(columns) > n_var:
        absent = row_names[found.index(None) - n_var]
        messages.warn(f"{table.source} has no column {absent!r}, so its results are not used")
    return columns[:n_var], [] if None in found else columns[n_var:]


def _check_designs(table: Table, cells: Cells, X: Floats, problem: Problem) -> None:
    if fault := problem._space.first_fault(X):
        row, j, rule = fault
        got = "no value" if cells.empty[row, j] else X[row, j]
        raise ValueError(
            f"{table.source}, line {cells.lines[row]}: {problem.var_names[j]} must {rule}, "
            f"got {got}"
        )
    if broken := first_broken(problem, X):
        raise ValueError(
            f"{table.source}, line {cells.lines[broken[0]]} breaks the requirement {broken[1]}"
        )
