"""The results of old rows, as a changed problem names and judges them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from moedc._model import arrays
from moedc._model.outputs import BLAME, Extras
from moedc._model.unmeasured import UNMEASURED, is_unmeasured
from moedc._run import rows as codes
from moedc._run.amend.changes import renamed
from moedc._run.rows import Rows
from moedc._run.scoring import Scoring, blamed_formulas
from moedc._util.typing import Floats
from moedc.evaluations import NOT_FINITE
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc._run.state import RunState


class Results:
    """Matches the measured results of two problems by name."""

    def __init__(self, old: Problem, new: Problem, rows: Rows) -> None:
        self.rows, self.problem, self.names = rows, new, new.measured_names if new.n_obj else ()
        names, columns = renamed(old, new), enumerate(old.measured_names if old.n_obj else ())
        measured = old._narrowed(rows.values)
        self.had = {names.get(name, name): measured[:, k] for k, name in columns}
        gave_none = (rows.status == codes.FAILED) & np.isnan(rows.values).all(axis=1)
        self.gave_any = np.isin(rows.status, codes.TOLD) & ~gave_none

    def set_aside(self, extras: dict[int, Extras]) -> None:
        """Make extra outputs of the results that are dropped."""
        rows = self.rows
        for name in [name for name in self.had if name not in self.names]:
            column = self.had[name].copy()
            # A NaN that was told stays, since it says why a row failed or was left incomplete.
            is_kept = ~np.isnan(column) | (self.gave_any & ~is_unmeasured(column))
            for number, value, kept in zip(
                rows.ids.tolist(), column.tolist(), is_kept, strict=True
            ):
                notes = extras.get(number, {})
                if kept and notes.get(name) != value:
                    extras[number] = notes | {name: value}
                elif not kept and isinstance(notes.get(name), int | float):  # Corrected since.
                    extras[number] = {key: note for key, note in notes.items() if key != name}

    def values(self, X: Floats, extras: dict[int, Extras]) -> Floats:
        """Return the rows' values. A new result is the extra output of its name, or a formula."""
        rows, problem = self.rows, self.problem
        values = np.empty((len(rows.ids), len(self.names)))
        for k, name in enumerate(self.names):
            values[:, k] = self.had.get(name, np.where(self.gave_any, UNMEASURED, np.nan))
            for row, number in enumerate(() if name in self.had else rows.ids.tolist()):
                if isinstance(cell := extras.get(number, {}).get(name), int | float):
                    values[row, k] = cell
        for name, limits in zip(problem.constraint_names, problem.constraint_limits, strict=True):
            if name in self.names:
                _judge_arrays(values[:, self.names.index(name)], name, limits, rows, extras)
        values = problem._completed(X, problem._widened(values))
        return np.where(self.gave_any[:, None], values, problem._widened(problem._narrowed(values)))


def _judge_arrays(
    column: Floats, name: str, limits: Floats, rows: Rows, extras: Mapping[int, Extras]
) -> None:
    """Put in the other end of an array, where that is the nearer one to breaking the limit now."""
    for row, number in enumerate(rows.ids.tolist() if extras else ()):
        ends = [extras.get(number, {}).get(key) for key in arrays.names_of_ends(name)]
        if column[row] in ends and all(isinstance(end, float) for end in ends):
            column[row] = arrays.worst(np.array(ends), *limits)


def remaining_extras(run: "RunState", extras: Mapping[int, Extras]) -> dict[int, Extras]:
    """Return a copy, without those that an amendment has made columns of the problem."""
    if not run.amendments:
        return dict(extras)
    own = run.problem._own_names
    return {k: {n: v for n, v in each.items() if n not in own} for k, each in extras.items()}


def measured_again(rows: Rows, scoring: Scoring, causes: dict[int, str]) -> Floats:
    """Return the values of the SciPy constraints. A violated one excuses no exception."""
    if not (scoring.problem.constraints and len(rows.ids)):
        return rows.X[:, :0]
    measured = scoring.measure(rows.X)
    raised = [k for k, cause in causes.items() if not cause.startswith((NOT_FINITE, BLAME))]
    measured[(rows.status == codes.FAILED) & np.isin(rows.ids, raised)] = np.nan
    return measured


def judged(rows: Rows, scoring: Scoring, causes: dict[int, str]) -> Rows:
    """Return the rows with the statuses that their values have now.

    A design that a limit ruled out before all its results were computed has not failed if the limit
    goes. So rows that were told as failures are remembered, by their `causes`.
    """
    if scoring.problem.n_obj is None:  # No evaluation has worked yet.
        return rows
    for number in rows.ids[rows.status == codes.FAILED].tolist():
        causes.setdefault(number, NOT_FINITE)
    status = scoring.statuses(np.hstack((rows.values, rows.measured)))
    for number in [number for number, cause in causes.items() if cause.startswith(BLAME)]:
        del causes[number]  # The evaluation itself went well, and the formula may have changed.
    causes |= blamed_formulas(
        scoring.problem, rows.take((status == codes.FAILED) & rows.has(*codes.TOLD))
    )
    is_infinite = np.isinf(rows.values[:, : scoring.problem.n_obj]).any(axis=1)
    is_excused = ~np.isin(rows.ids, list(causes)) & ~is_infinite
    status[(status == codes.FAILED) & is_excused] = codes.PARTIAL
    return rows._replace(status=np.where(np.isin(rows.status, codes.TOLD), status, rows.status))
