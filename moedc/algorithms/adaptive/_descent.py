"""The local search for smooth functions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.adaptive._local import INFEASIBLE, SETTLED, LocalSearch, dot, nothing

MOST_STEPS, MOST_STALLS = 30, 4  # Of a quasi-Newton run.
# The first step shows the steepest curvature, and BFGS mends long steps faster than short ones.
FIRST_STEP_FACTOR = 50
LINE_QUORUM = 0.65  # Of a line search's values, if one of them is an improvement.


@dataclass
class QuasiNewton(LocalSearch):
    """BFGS on forward differences, with each line search in one batch. For smooth functions."""

    # Of the Hessian; empty until there is a step to scale it by.
    inverse: Floats = field(default_factory=nothing)
    gradient: Floats = field(default_factory=nothing)
    move: Floats = field(default_factory=nothing)
    probe: float = 1e-7
    lines: int = 0  # Line searches since the last gradient.
    stalls: int = 0
    guessed: Any = field(default_factory=nothing)  # Which slopes of the gradient came too late.

    @property
    def probing(self) -> bool:
        """Whether a gradient is being taken."""
        return not self.lines

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the probes of the first gradient, and the start itself if its value is +inf."""
        self.inverse, self.stalls = np.empty(0), 0
        return np.vstack((self._probes(), self.x)) if self.value == np.inf else self._probes()

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Follow a gradient with a line search, and that with the next gradient."""
        if len(X) > len(self.x) and self.probing:
            X, values, self.value = X[:-1], values[:-1], float(values[-1])
            if self.value >= INFEASIBLE:
                return None
        if self.probing:
            slopes = np.where(values < INFEASIBLE, values - self.value, 0) / (X.diagonal() - self.x)
            return self._line() if self._aim(slopes) else self._give_up()
        best = values.argmin()
        if values[best] >= self.value:
            self.move = 0.003 * self.move
            return self._line() if self.lines == 1 else self._give_up()
        self.stalls = self.stalls + 1 if self.value - values[best] < SETTLED else 0
        self.x, self.move, self.value = X[best], X[best] - self.x, float(values[best])
        self.steps += 1
        return self._probes() if self.stalls < MOST_STALLS and self.steps < MOST_STEPS else None

    def has_enough(self, values: Floats) -> bool:
        """Return whether most of a gradient is known, or most of a line and a step along it."""
        known = ~np.isnan(values)
        if self.probing:
            return super().has_enough(values) and bool(self.value < np.inf or known[-1])
        return bool(known.all() or (known.mean() >= LINE_QUORUM and np.nanmin(values) < self.value))

    def without_late(self, X: Floats, values: Floats) -> Floats:
        """Let the slopes that are late keep their last values."""
        guessed = self.guessed
        if self.probing:
            self.guessed = np.isnan(values[: len(self.x)])
        if not (self.probing and self.steps):
            return super().without_late(X, values)
        distances = X.diagonal() - self.x
        # The change from a guess to the true slope is no curvature.
        found = guessed & (values < INFEASIBLE)
        self.gradient = np.where(found, (values - self.value) / distances, self.gradient)
        return np.where(self.guessed, self.value + self.gradient * distances, values)

    def _probes(self) -> Floats:
        self.lines = 0
        return self.x + np.diag(np.where(self.x > 0.5, -self.probe, self.probe))

    def _line(self) -> Floats:
        self.lines += 1
        return (self.x + np.array([[0.1], [0.35], [1], [2.5], [7], [20]]) * self.move).clip(0, 1)

    def _aim(self, gradient: Floats) -> bool:
        """Set the next move, and return whether there is one."""
        free = np.where(gradient > 0, self.x > 0, self.x < 1)
        if self.steps:
            self._learn(self.move, (gradient - self.gradient) * free)
        self.gradient, downhill = gradient, -gradient * free
        if self.inverse.size:
            self.move = np.einsum("ij,j", self.inverse, downhill) * free
        else:
            self.move = downhill * (0.1 / (np.sqrt(dot(downhill, downhill)) or 1.0))
        return bool(0 < np.abs(self.move).max() < np.inf)

    def _learn(self, move: Floats, change: Floats) -> None:
        curvature, steepness = dot(move, change), dot(change, change)
        if curvature > 1e-10 * np.sqrt(steepness * dot(move, move)) + 1e-100:
            if not self.inverse.size:
                self.inverse = np.eye(len(move)) * (FIRST_STEP_FACTOR * curvature / steepness)
            image = np.einsum("ij,j", self.inverse, change)
            weight = 0.5 * (1 + dot(change, image) / curvature)
            half = np.outer(move, (weight * move - image) / curvature)
            self.inverse = self.inverse + half + half.T

    def _give_up(self) -> Floats | None:
        if not self.steps:  # Perhaps the function is rounded or noisy at this distance.
            self.probe = 1e-4 if self.probe < 1e-4 else 1e-7
        return None
