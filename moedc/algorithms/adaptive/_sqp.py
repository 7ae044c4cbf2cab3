"""What a descent knows of the constraints, for its steps of sequential quadratic programming."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moedc._core.algorithms import quadratic
from moedc._util.typing import Floats, Indices
from moedc.algorithms.adaptive._local import INFEASIBLE, nothing
from moedc.algorithms.adaptive._outputs import lengths, violations

# A line search tries the moves for these multiples of the gradient, and these parts of the first.
MULTIPLES, PARTS = np.array([1, 0.25, 4]), np.array([[0.1], [0.35]])
EXCESS = 0.1  # Of a violation, by which a correction overshoots the limit.
SAFETY = 1.5  # A violation weighs so many times its multiplier,
LEAST_WEIGHT = 0.3  # and its distance from the limit at least this part of the gradient's length.
CONTRADICTION = 1e-6  # The distance from a limit at which the linear constraints count as not met.
NEAR = 1e-3  # The distance from the limits within which a value tells what they allow.
MOST_CORRECTED = 2  # Points of a line search, in each round.
MANY_VARIABLES = 200  # With more, those that a bound holds are left out of the program.


@dataclass
class Linearisation:
    """The `Outputs` at a descent's point, and their slopes there.

    Attributes
    ----------
    seen : ndarray
        The outputs of the points that the descent has asked for; NaN until they come.
    weights : ndarray
        What a violation of each limit adds to a point's merit.
    is_consistent : bool
        Whether any move meets all limits, by these slopes.
    is_steepest : ndarray
        Which of the points asked for go straight downhill, and not by the learnt curvature.
    best : list
        Of this line search: the least merit, and that point's value, place, outputs and flag.
    rounds : int
        How often its points have been corrected.
    """

    limits: Floats
    targets: Floats
    outputs: Floats
    seen: Floats = field(default_factory=nothing)
    jacobian: Floats = field(default_factory=nothing)
    multipliers: Floats = field(default_factory=nothing)
    weights: Floats = field(default_factory=nothing)
    is_consistent: bool = True
    is_steepest: Any = field(default_factory=nothing)
    best: list[Any] = field(default_factory=list)
    rounds: int = 0

    def choose_start(self, values: Floats) -> int:
        """Start at the best feasible point of a sample, or else at any; return its row."""
        usable = values < INFEASIBLE
        feasible = usable & ~(violations(self.seen, self.limits) > 0).any(axis=1)
        row = int(
            np.where(feasible, values, np.inf).argmin() if feasible.any() else usable.argmax()
        )
        self.outputs = self.seen[row]
        return row

    def measure(self, distances: Floats) -> None:
        """Take the slopes from the probes at these distances. A missing one keeps its value."""
        slopes = np.ascontiguousarray((self.seen[: len(distances)] - self.outputs).T / distances)
        last = self.jacobian if self.jacobian.size else 0.0
        self.jacobian = np.where(np.abs(slopes) < 1e150, slopes, last)

    def lagrangian(self, gradient: Floats) -> Floats:
        """Return the gradient of the Lagrangian."""
        if not self.multipliers.size:
            return gradient
        return np.asarray(gradient + (self.multipliers[:, None] * self.jacobian).sum(axis=0))

    def distance(self, outputs: Floats) -> float:
        """Return about how far a point with these outputs is from meeting each limit, in all."""
        slopes = lengths(self.jacobian)
        with np.errstate(all="ignore"):
            return float(np.nansum((violations(outputs, self.limits) / slopes)[slopes > 0]))

    def is_near(self) -> bool:
        """Return whether the point is so near the limits that its value tells what they allow."""
        return self.distance(self.outputs) < NEAR

    def line(
        self, pairs: Floats, scale: float, x: Floats, value: float, gradient: Floats, length: float
    ) -> Floats:
        """Begin a line search, and return its moves, the quasi-Newton one first.

        With `pairs`, the last goes straight downhill for about `length`. Curved constraints can
        mislead the learnt curvature, and that move then wins.
        """
        free, steepness = np.ones(len(x)), float(lengths(gradient)) or 1.0
        if len(x) > MANY_VARIABLES:
            free[np.where(self.lagrangian(gradient) > 0, x == 0, x == 1)] = 0
        program = self.jacobian, self.outputs, self.targets, free
        moves, multipliers, shortfall = quadratic.sqp_moves(
            pairs, scale if pairs.size else length / steepness, x, gradient, MULTIPLES, *program
        )
        self.is_consistent, self.rounds = shortfall < CONTRADICTION, 0
        least = LEAST_WEIGHT * steepness / lengths(self.jacobian)  # Without slopes, it is a wall.
        self.weights = np.minimum(np.maximum(SAFETY * np.abs(multipliers), least), 1e200)
        self.multipliers = multipliers * self.is_consistent
        self.best = [self.own_merit(value), value, x, self.outputs, False]
        parts = [moves, PARTS * moves[0]]
        if pairs.size:
            scale = length / (float(lengths(self.lagrangian(gradient)[x % 1 > 0])) or steepness)
            parts.append(
                quadratic.sqp_moves(nothing(), scale, x, gradient, np.ones(1), *program)[0]
            )
        moves = np.vstack(parts)
        self.is_steepest = np.arange(len(moves)) >= len(MULTIPLES) + len(PARTS)
        return moves

    def own_merit(self, value: float) -> float:
        """Return the merit of the descent's point."""
        return self._merits(np.array([value]), self.outputs[None], value).item()

    def judge(self, X: Floats, values: Floats, own_value: float) -> bool:
        """Take the values of the points asked for; return whether one of them is the best yet."""
        merits = self._merits(values, self.seen, own_value)
        if not merits[row := int(merits.argmin())] < self.best[0]:
            return False
        found = X[row], self.seen[row], bool(self.is_steepest[row])
        self.best = [merits.item(row), values.item(row), *found]
        return True

    def corrected(
        self, X: Floats, values: Floats, own_value: float, gradient: Floats
    ) -> tuple[Floats, Indices]:
        """Return the points moved back to the limits, and the few rows that should then be best."""
        moves, expected = quadratic.restoring_moves(
            X, self.seen, self.targets, self.jacobian[None], np.zeros(len(X), np.intp), EXCESS
        )
        hopes = (values if own_value < INFEASIBLE else 0.0) + (moves * gradient).sum(axis=1)
        is_broken = (violations(self.seen, self.limits) > 0).any(axis=1)
        hopes[np.isnan(expected).all(axis=1) | ~is_broken] = np.inf
        rows = hopes.argsort(kind="stable")[:MOST_CORRECTED]
        return (X + moves).clip(0, 1), rows[hopes[rows] < self.best[0]]

    def _merits(self, values: Floats, outputs: Floats, own_value: float) -> Floats:
        """Return the values plus the weighted violations; only those, if the start has no value.

        A point that lacks an output which the start has counts as failed.
        """
        counted = ~np.isnan(self.outputs)
        merits = (violations(outputs, self.targets) * self.weights)[:, counted].sum(axis=1)
        if own_value < INFEASIBLE:
            merits = np.where(values < INFEASIBLE, values + merits, np.inf)
        return np.where(np.isnan(merits), np.inf, merits)
