"""The local search for smooth functions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moedc._core.algorithms import local_steps
from moedc._util.typing import Floats
from moedc.algorithms.adaptive._local import INFEASIBLE, SETTLED, LocalSearch, nothing

MOST_STEPS = 30  # Of a quasi-Newton run.
# The first step shows the steepest curvature, and BFGS mends long steps faster than short ones.
FIRST_STEP_FACTOR = 50
FIRST_LENGTH = 0.1  # Of the first move.
LINE = np.array([0.1, 0.35, 1, 2.5, 7, 20])  # The multiples of a move that are tried.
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
    stalls: int = 0  # Steps in a row that gained less than `tolerance`.
    tolerance: float = SETTLED
    most_stalls: int = 4
    guessed: Any = field(default_factory=nothing)  # Which slopes of the gradient came too late.

    @property
    def probing(self) -> bool:
        """Whether a gradient is being taken."""
        return not self.lines

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the probes of the first gradient, and the start itself if its value is +inf."""
        self.inverse, self.guessed, self.stalls = nothing(), nothing(), 0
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
            slopes = local_steps.slopes(self.x, self.value, X, values, INFEASIBLE)
            return self._line() if self._set_move(slopes) else self._give_up()
        best = values.argmin()
        if values[best] >= self.value:
            self.move = 0.003 * self.move
            return self._line() if self.lines == 1 else self._give_up()
        self.stalls = self.stalls + 1 if self.value - values[best] < self.tolerance else 0
        self.x, self.move, self.value = X[best], X[best] - self.x, float(values[best])
        self.steps += 1
        goes_on = self.stalls < self.most_stalls and self.steps < MOST_STEPS
        return self._probes() if goes_on else None

    def has_enough(self, values: Floats) -> bool:
        """Return whether most of a gradient is known, or most of a line and a step along it."""
        known = ~np.isnan(values)
        if self.probing:
            return super().has_enough(values) and bool(self.value < np.inf or known[-1])
        return bool(known.all() or (known.mean() >= LINE_QUORUM and np.nanmin(values) < self.value))

    def without_late(self, X: Floats, values: Floats) -> Floats:
        """Let the slopes that are late keep their last values."""
        guessed = self.guessed if self.guessed.size else False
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
        return local_steps.probes(self.x, self.probe)

    def _line(self) -> Floats:
        self.lines += 1
        return local_steps.line(self.x, self.move, LINE)

    def _set_move(self, gradient: Floats) -> bool:
        """Set the next move, and return whether there is one."""
        if self.steps:
            self.inverse = local_steps.bfgs_update(
                self.inverse, self.x, self.move, gradient, self.gradient, FIRST_STEP_FACTOR
            )
        self.gradient = gradient
        self.move, moves = local_steps.newton_move(self.inverse, self.x, gradient, FIRST_LENGTH)
        return moves

    def _give_up(self) -> Floats | None:
        if not self.steps:  # Perhaps the function is rounded or noisy at this distance.
            self.probe = 1e-4 if self.probe < 1e-4 else 1e-7
        return None
