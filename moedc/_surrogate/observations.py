"""The evaluated points, as the models see them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moedc._core.base.population import Population
from moedc._core.ranking import selection
from moedc._core.surrogate.gaussian_process import nearest
from moedc._model.outliers import ceilings_of, is_ordinary
from moedc._surrogate.layout import Layout
from moedc._surrogate.regression import (
    TIED,
    Warp,
    constraint_warps,
    no_warp,
    objective_warps,
)
from moedc._util.typing import Flags, Floats, Indices


class Output(NamedTuple):
    """Scaled values that get a model, NaN where there are none, and any limits on them.

    They are ``(value / 2 - origin) / size``, for the values in some `column` of a row.
    """

    y: Floats
    warps: Callable[[Floats], list[Warp]]
    limits: tuple[float, float] = (-np.inf, np.inf)
    column: int | None = None
    origin: float = 0.0
    size: float = 1.0

    def scaled(self, values: Floats) -> Floats:
        """Return values in the user's units on the scale of `y`."""
        return np.asarray((values / 2 - self.origin) / self.size)

    def unscaled(self, y: Floats) -> Floats:
        """Undo `scaled`."""
        return np.asarray(2 * (self.origin + self.size * y))


class Observations:
    """Objectives from 0 to 1, constraints about their limits, and which points gave nothing.

    A penalty counts as a failure here: its size says nothing about the objective.

    Attributes
    ----------
    F : ndarray of shape (n, n_obj)
        NaN where it is not known, or is a penalty.
    whole, feasible : ndarray of shape (n,)
        Which rows compete, with all objectives and no penalty, and which of those are feasible.
    low, span : ndarray of shape (n_obj,)
        Halves of the objectives' least values and ranges, by which `F` is scaled.
    worst : ndarray of shape (n_obj,)
        The largest `F` of the rows that are `whole`.
    outputs : list of Output or None
        The objectives, the constraints, and the failures. None stands for what needs no model.
    modelled : ndarray
        The rows that the models take, `most` at most.
    """

    def __init__(
        self, points: Population, X: Floats, layout: Layout, noisy: bool, most: int
    ) -> None:
        informs, costs = layout.only_inform(points), layout.objectives(points)
        lost = (points.violation == np.inf) & ~informs
        values = np.where(lost[:, None], np.nan, layout.constraints(points))
        penalised: Any = np.zeros(len(points), bool)
        whole = (points.violation < np.inf) & np.isfinite(costs).all(axis=1)
        self.F, self.worst = np.full(costs.shape, np.nan), np.ones(costs.shape[1])
        if whole.any():
            penalised = (ceilings_of(costs[whole]) < costs).any(axis=1)
            lost |= whole & penalised & (points.violation == 0)
            whole &= ~penalised
            halves = np.where((whole | (informs & ~penalised))[:, None], costs / 2, np.nan)
            self.low = np.nanmin(halves, axis=0)  # Halves cannot overflow.
            self.span = np.nanmax(halves, axis=0) - self.low
            self.F = (halves - self.low) / np.where(self.span > 0, self.span, 1)
            self.worst = np.where(self.span > 0, self.F[whole].max(axis=0), 1)
        self.whole, self.feasible = whole, whole & (points.violation == 0)
        self.outputs: list[Output | None] = [None] * len(layout.signs)
        for k, sign in enumerate(layout.signs) if whole.any() else ():
            scale = {"origin": sign * self.low[k], "size": sign * (self.span[k] or 1)}
            self.outputs[k] = Output(self.F[:, k], _warps(noisy), column=k, **scale)
        columns = (layout.columns - (n_var := points.X.shape[1])).tolist()
        self.outputs += map(_constraint, values.T, layout.limits, columns)
        self.modelled = _most_telling(points, np.where(lost, np.inf, points.violation), most)
        self.outputs.append(_failures(X, lost, self.modelled))
        self._values = np.where((lost | penalised)[:, None], np.nan, points.record[:, n_var:])
        self._noisy = noisy

    def result(self, column: int) -> Output | None:
        """Return a column of the rows from 0 to 1, whatever its part in the problem."""
        return scaled_result(self._values[:, column], column, self._noisy)


def scaled_result(values: Floats, column: int, noisy: bool) -> Output | None:
    """Return a result from 0 to 1, without its penalties; None if it has no values."""
    halves = values / 2
    if not (known := np.isfinite(halves)).any():
        return None
    known[known] = is_ordinary(halves[known, None]) & is_ordinary(-halves[known, None])
    low, span = halves[known].min(), np.ptp(halves[known]) or 1.0
    y = np.where(known, (halves - low) / span, np.nan)
    return Output(y, _warps(noisy), column=column, origin=low, size=span)


def _warps(noisy: bool) -> Callable[[Floats], list[Warp]]:
    return no_warp if noisy else objective_warps  # A warp would skew the noise.


def _failures(X: Floats, lost: Flags, rows: Indices) -> Output | None:
    """Return how deep each of some rows lies among those that are `lost`, or else away from them.

    A model extends a distance across the border far better than a label. With the root of it, a
    few failures at random, in a place that is otherwise empty, do not close that place.
    """
    bad, good, y = rows[lost[rows]], rows[~lost[rows]], np.full(len(X), np.nan)
    if not (len(bad) and len(good)):
        return None
    y[bad], y[good] = np.sqrt(nearest(X[bad], X[good])), -np.sqrt(nearest(X[good], X[bad]))
    return Output(y / max(np.abs(y[rows]).max(), TIED), no_warp, (-np.inf, 0.0))


def _constraint(values: Floats, limits: Floats, column: int) -> Output | None:
    low, high = limits / 2  # Halves cannot overflow.
    known = np.isfinite(values)
    if not (known.any() and np.isfinite(limits).any()):
        return None
    origin = high if low == -np.inf else low if high == np.inf else low / 2 + high / 2
    y = values / 2 - origin
    sizes = np.abs(y[known])
    size = sizes[is_ordinary(sizes[:, None])].max() or 1.0
    with np.errstate(over="ignore"):
        ends = (np.array([low, high]) - origin) / size
    ends = np.where(np.abs(ends) < 1e100, ends, np.copysign(np.inf, ends))
    # A penalty or an infinity says only on which side of the limit a point is.
    y = y.clip(-size, size) / size
    return Output(y, constraint_warps, (ends[0], ends[1]), column, origin, size)


def _most_telling(points: Population, violation: Floats, most: int) -> Indices:
    """Return all rows or, of too many, the best, the latest, and some of every age."""
    n = len(points)
    if n <= most:
        return np.arange(n)
    chosen: Flags = np.zeros(n, dtype=bool)
    chosen[n - most // 5 :] = True
    chosen[np.linspace(0, n - 1, most // 5).astype(np.intp)] = True
    rest = np.flatnonzero(~chosen)
    room = most - n + len(rest)
    chosen[rest[selection.survivors(points.F[rest], violation[rest], room)[0]]] = True
    return np.flatnonzero(chosen)
