"""A row of the table of evaluations, and how a line of a file differs from it."""

from typing import NamedTuple

import numpy as np

from moedc._campaign.entries import Cells, Entry
from moedc._campaign.outcomes import is_void
from moedc._model.options import spelling
from moedc._model.tolerance import ROUNDING, TOLERANCE
from moedc._model.unmeasured import WORD, is_unmeasured
from moedc._util.typing import Flags, Floats
from moedc.problem import Problem

RESAVED_PRECISION = 1e-5  # A told value that comes back rounded more than this is a new one.
SAVED_PRECISION = 1e-9  # A setting is not changed by so little, but saved with ten digits.


class Row(NamedTuple):
    """A point as the campaign has it. One of the user's own has a negative id until it is told."""

    id: int
    x: Floats
    values: Floats
    status: str  # "pending", "told" or "withdrawn"

    @property
    def cells(self) -> Floats:
        """The settings, and then the results."""
        return np.concatenate((self.x, self.values))

    def to_array(self) -> Floats:
        """Return a told or withdrawn row as numbers."""
        return np.concatenate(([self.id, self.status == "withdrawn"], self.cells))

    @classmethod
    def from_array(cls, numbers: Floats, n_var: int) -> "Row":
        """Undo `to_array`."""
        x, values = np.split(numbers[2:], [n_var])
        return cls(int(numbers[0]), x, values, "withdrawn" if numbers[1] else "told")


def other_settings(problem: Problem, cells: Cells, x: Floats) -> Flags:
    """Return which settings differ from those of a point by more than rounding."""
    differs = cells.filled & (cells.values != x) & ~np.isnan(x)
    if not differs.any():
        return differs
    space, both = problem._space, np.array((cells.values, x))
    # Another allowed value is no rounding.
    is_other = (
        space.discrete & ~space.integrality & (space.values(space.codes(both)) == both).all(0)
    )
    return differs & (is_other | ~(np.abs(cells.values - x) <= cells.rounding(x)))


def coarse_settings(problem: Problem, cells: Cells, x: Floats) -> Flags:
    """Return which settings are so far from a point's that rounding may not be the cause."""
    with np.errstate(all="ignore"):
        share = np.abs(cells.values - x) / problem._space.widths
    return cells.filled & (share > ROUNDING * TOLERANCE)


def settings_as_run(problem: Problem, cells: Cells, x: Floats) -> Floats:
    """Return the settings as they are written, and those of `x` where nothing else is."""
    same = np.abs(cells.values - x) <= np.minimum(cells.rounding(x), SAVED_PRECISION * np.abs(x))
    # On a logarithmic scale, 0.00 can only be a small value that shows too few digits.
    same |= problem.log_scale & (cells.values == 0) & (x <= cells.rounding(x))
    written = np.where(cells.filled & ~same, cells.values, x)
    is_cleared = ~cells.filled & problem._space.inactive(written[None])[0]
    return settled(problem, np.where(is_cleared, np.nan, written))


def settled(problem: Problem, x: Floats) -> Floats:
    """Return a point whose inactive variables are as the table of evaluations will have them."""
    space = problem._space
    return (
        x
        if space.conditional is None
        else np.where(space.conditional, space.snapped(x[None])[0], x)
    )


def other_results(entry: Entry, told: Floats) -> Flags:
    """Return which results contradict those told. Those that a row lacked do not."""
    cells, failed = entry.results, is_void(told).all()
    if failed and (
        entry.lapsed or (cells.filled & is_void(cells.values) | np.isinf(cells.values)).any()
    ):
        return np.zeros(len(told), dtype=bool)
    tolerance = np.minimum(cells.rounding(told), RESAVED_PRECISION * np.abs(told))
    with np.errstate(invalid="ignore"):
        near = np.isfinite(told) & (np.abs(cells.values - told) <= tolerance)
    return cells.filled & ~(near | (cells.values == told) | (np.isnan(told) & ~failed))


def added_results(entry: Entry, told: Floats) -> Flags:
    """Return the results without which a row was told, as infeasible or as partial."""
    values, is_said = entry.results.values, is_unmeasured(entry.results.values)
    completes = entry.results.filled & ~is_said & (entry.failed | ~np.isnan(values))
    is_late = np.isnan(told) & (np.isfinite(values) | is_said)
    return np.where(is_unmeasured(told), completes, is_late) & ~is_void(told).all()


def is_kept(entry: Entry, so_far: Floats) -> bool:
    """Tell whether a pending row already has all the results of a line."""
    lacking = is_void(so_far) | (is_unmeasured(so_far) & ~np.isnan(entry.results.values))
    return not (entry.results.filled & (lacking | other_results(entry, so_far))).any()


def measured_only(entry: Entry) -> Entry:
    """Return a line whose ``unmeasured`` says nothing against a result that has come since."""
    cells = entry.results
    return entry._replace(
        results=cells._replace(filled=cells.filled & ~is_unmeasured(cells.values))
    )


def agrees(problem: Problem, entry: Entry, row: Row) -> bool:
    """Tell whether a line says what a told or withdrawn row says."""
    if entry.skipped or row.status == "withdrawn":  # What was not run has no settings to compare.
        return entry.skipped and row.status == "withdrawn"
    if other_settings(problem, entry.settings, row.x).any():
        return False
    return not other_results(entry, row.values).any()


def setting_text(problem: Problem, j: int, value: float) -> str:
    """Return a setting as a message shows it."""
    options = problem._space.labels.get(j)
    return spelling(options[int(value)]) if options else repr(float(value))


def result_text(value: float) -> str:
    """Return a result as a message shows it."""
    return repr(float(value)).replace("nan", WORD if is_unmeasured(np.array(value)) else "failed")
