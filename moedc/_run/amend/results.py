"""The results of old rows, as a changed problem names and judges them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from moedc._model.outputs import Extras
from moedc._model.unmeasured import UNMEASURED, is_unmeasured
from moedc._run import rows as codes
from moedc._run.amend.changes import renamed
from moedc._run.rows import Rows
from moedc._run.scoring import Scoring
from moedc._util.typing import Floats
from moedc.evaluations import NOT_FINITE
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc._run.state import RunState


class Results:
    """Matches the objectives and constraints of two problems by name."""

    def __init__(self, old: Problem, new: Problem, rows: Rows) -> None:
        self.rows, self.names = rows, new.row_names if new.n_obj else ()
        names, columns = renamed(old, new), enumerate(old.row_names if old.n_obj else ())
        self.had = {names.get(name, name): rows.values[:, k] for k, name in columns}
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

    def values(self, extras: dict[int, Extras]) -> Floats:
        """Return the rows' values. A new result is the extra output of its name."""
        rows = self.rows
        values = np.empty((len(rows.ids), len(self.names)))
        for k, name in enumerate(self.names):
            values[:, k] = self.had.get(name, np.where(self.gave_any, UNMEASURED, np.nan))
            for row, number in enumerate(() if name in self.had else rows.ids.tolist()):
                if isinstance(cell := extras.get(number, {}).get(name), int | float):
                    values[row, k] = cell
        return values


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
    raised = [number for number, cause in causes.items() if cause != NOT_FINITE]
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
    is_infinite = np.isinf(rows.values[:, : scoring.problem.n_obj]).any(axis=1)
    is_excused = ~np.isin(rows.ids, list(causes)) & ~is_infinite
    status[(status == codes.FAILED) & is_excused] = codes.PARTIAL
    return rows._replace(status=np.where(np.isin(rows.status, codes.TOLD), status, rows.status))
