"""Move points onto nonlinear equalities, and inside the curved limits of their branches."""

from collections.abc import Callable, Sequence

import numpy as np

from moedc._model.branches import Branching, Curve
from moedc._model.design_space import DesignSpace
from moedc._model.polytope import Polytope
from moedc._model.requirements import Nonlinear
from moedc._util.typing import Flags, Floats, Indices

NEWTON_STEPS = 20
DIFFERENCE = 1e-7  # Of a variable's range, for the slopes.
OVERSHOOT = 1.2  # Newton's steps alone would approach an inequality for ever, from outside.


class Curves:
    """Solves for the real variables, by Gauss-Newton steps."""

    def __init__(
        self, space: DesignSpace, nonlinear: Sequence[Nonlinear], polytope: Polytope | None
    ) -> None:
        self.space, self.polytope = space, polytope
        self.equalities = [each for each in nonlinear if each.residuals]
        self.real = np.flatnonzero(~space.discrete & (space.widths > 0))

    def reached(
        self, X: Floats, branching: Branching | None, repaired: Callable[[Floats, Indices], Floats]
    ) -> Floats:
        """Return the points, moved. After each step, some rows are `repaired` for linear limits."""
        curves, real = branching.curves if branching else [], self.real
        if not (len(real) and (self.equalities or curves)):
            return X
        bounds = branching.bounds if branching else np.tile(self.space.bounds, (len(X), 1, 1))
        X, rows, steepest = X.copy(), np.arange(len(X)), np.zeros((len(X), len(real)))
        for _ in range(NEWTON_STEPS):
            here = X[rows]
            broken = [c.wanted[rows] & (c.logic.holds(here) != c.truth) for c in curves]
            missed = [each.excess(here) > 0 for each in self.equalities]
            goes_on = np.any(missed + [each.any(axis=1) for each in broken], axis=0)
            if not len(rows := rows[goes_on]):
                break
            active = [
                c._replace(wanted=c.wanted[rows] if c.logic.sign == "==" else each[goes_on])
                for c, each in zip(curves, broken, strict=True)
            ]
            moved, steepest[rows] = self._stepped(X[rows], bounds[rows], active, steepest[rows])
            X[rows] = repaired(moved, rows)
        return X

    def _stepped(
        self, X: Floats, bounds: Floats, curves: Sequence[Curve], steepest: Floats
    ) -> tuple[Floats, Floats]:
        """Return the points after one step, and the largest slope of each variable so far."""
        real, widths = self.real, self.space.widths[self.real]
        low, high = bounds[:, real, 0], bounds[:, real, 1]
        values, is_inequality = self._residuals(X, curves)
        slopes = np.empty((*values.shape, len(real)))
        for k, j in enumerate(real):
            step = np.where(X[:, j] < self.space.bounds[j].mean(), DIFFERENCE, -DIFFERENCE)
            beside = X.copy()
            beside[:, j] += step * widths[k]
            slopes[:, :, k] = (self._residuals(beside, curves)[0] - values) / step[:, None]
        values, scales = np.where(is_inequality, OVERSHOOT, 1) * values, 1.0 * (low < high)
        if is_inequality.any():  # Steps towards a narrow valley would zigzag across it.
            steepest = np.maximum(steepest, np.abs(slopes).max(axis=1))
            scales /= np.sqrt(np.where(steepest > 0, steepest, 1))
        slopes *= scales[:, None]
        at_bound = X[:, real] == np.where(_least_step(slopes, values) > 0, high, low)
        move = widths * scales * _least_step(slopes * ~at_bound[:, None], values)
        X[:, real] = (X[:, real] + move).clip(low, high)
        return X, steepest

    def _residuals(self, X: Floats, curves: Sequence[Curve]) -> tuple[Floats, Flags]:
        """Return what is to be 0, with the linear equalities for steps to keep, and its kind."""
        parts = [(each.residuals(X), False) for each in self.equalities if each.residuals]
        parts += [
            (np.where(c.wanted, c.logic.value(X), 0.0), c.logic.sign != "==")
            for c in curves
            if c.logic.value
        ]
        if self.polytope is not None:
            low, high = self.polytope.limits.T
            products = np.einsum("ij,kj->ik", X, self.polytope.A[low == high])
            parts.append((products - low[low == high], False))
        values = np.nan_to_num(np.hstack([part for part, _ in parts]), nan=0.0)
        kinds = np.hstack([np.full(part.shape[1], kind) for part, kind in parts])
        return values.clip(-1e100, 1e100), kinds


def _least_step(slopes: Floats, values: Floats) -> Floats:
    sizes = np.abs(slopes).max(axis=2, keepdims=True)
    sizes[sizes < 1e-200] = np.inf
    return -(np.linalg.pinv(slopes / sizes, 1e-6) @ (values[:, :, None] / sizes))[:, :, 0]
