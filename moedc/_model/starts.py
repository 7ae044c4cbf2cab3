"""Check the settings of rows that a user gives, and read ``x0`` with ``values0``."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._model.outputs import Extras
from moedc._util.text import fold
from moedc._util.typing import Flags, Floats

if TYPE_CHECKING:
    from moedc.problem import Problem

TABLE_COLUMNS = {"id", "status", "origin"}  # Of a table of evaluations. They are no notes.


def checked_settings(
    problem: "Problem", X: Floats, as_run: Flags | bool, source: Callable[[int], str]
) -> Floats:
    """Return points without rounding errors. Those that are not `as_run` must be valid.

    `source` says what an error calls a row.
    """
    X = problem._space.snapped(X)
    X = np.where(np.reshape(as_run, (-1, 1)), X, problem._space.settled(X))
    if fault := problem._space.first_fault(X, as_run):
        row, j, rule = fault
        raise ValueError(
            f"{source(row)}: variable {problem.var_names[j]} (index {j}) must {rule}, "
            f"got {X[row, j]}"
        )
    planned = np.flatnonzero(~np.broadcast_to(as_run, len(X)))
    if broken := first_broken(problem, X[planned]):
        where = source(int(planned[broken[0]]))
        raise ValueError(f"{where} breaks the requirement {broken[1]}; mend or drop it")
    return X


def as_built(problem: "Problem", argument: str, designs: Any) -> Floats:
    """Return designs as a matrix. They may be off a step, outside the bounds, or break a rule."""
    X = _matrix(problem, argument, designs)
    return checked_settings(problem, X, True, f"{argument} row {{}}".format)


def _matrix(problem: "Problem", argument: str, designs: Any) -> Floats:
    given, n_var = problem._space.read(argument, designs), problem.n_var
    X = np.array(given, ndmin=2) if given.size else np.empty((0, n_var))
    if X.ndim != 2 or X.shape[1] != n_var:
        raise ValueError(
            f"{argument} must have shape ({n_var},) or (n, {n_var}), got {given.shape}"
        )
    return X


def first_broken(problem: "Problem", X: Floats) -> tuple[int, str] | None:
    """Return the first row that breaks a requirement, and that requirement."""
    region = problem._region
    if region is not None and len(X):
        for row, k in np.argwhere(region.excess(X))[:1]:
            return row, region.texts[k]
    return None


def read_starts(
    problem: "Problem", x0: Any, values0: Any
) -> tuple[Floats, Flags, Floats, list[Extras]]:
    """Return `x0` as a matrix, which rows have values, those values, and each row's notes."""
    if x0 is None:
        raise ValueError("values0 holds the values of x0, but x0 is not given")
    _check_same_rows(x0, values0)
    X = _matrix(problem, "x0", x0)
    is_told, told, values = np.full(len(X), values0 is not None), values0, np.empty((0, 1))
    if isinstance(values0, list | tuple) and len(values0) == len(X):
        is_told = np.array([row is not None for row in values0], dtype=bool)
        told = [row for row in values0 if row is not None]
    X = checked_settings(problem, X, is_told, "x0 row {}".format)
    rows = np.flatnonzero(is_told).tolist()
    if rows:
        values = problem._read_told(told, len(rows), "values0")
    # Beside points that are all to be evaluated, other columns are an earlier run's outputs.
    notes = (values0 is not None and problem._notes(x0, len(X))) or [{} for _ in X]
    for row, found in zip(rows, problem._notes(told, len(rows)) or (), strict=False):
        notes[row] |= found
    own = set(map(fold, problem._own_names))
    return X, is_told, values, [_without_ours(each, own) for each in notes]


def notes_beside(problem: "Problem", designs: Any, n: int) -> list[Extras]:
    """Return what else some designs hold, such as the name of a sample."""
    own = set(map(fold, problem._own_names))
    return [_without_ours(each, own) for each in problem._notes(designs, n) or ()]


def _without_ours(notes: Extras, own: set[str]) -> Extras:
    ours = own | TABLE_COLUMNS if notes.keys() >= TABLE_COLUMNS else own
    return {name: note for name, note in notes.items() if fold(name) not in ours and note == note}


def _check_same_rows(x0: Any, values0: Any) -> None:
    if all(hasattr(table, "iloc") and table.ndim == 2 for table in (x0, values0)):
        ours, theirs = list(x0.index), list(values0.index)
        if ours != theirs and set(ours) == set(theirs):
            raise ValueError(
                "values0 has the rows of x0 in another order; use values0.loc[x0.index]"
            )
