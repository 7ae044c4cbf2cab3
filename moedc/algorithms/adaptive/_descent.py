"""The local search for smooth functions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from moedc._core.algorithms import local_steps, quadratic
from moedc._util.typing import Floats, Indices
from moedc.algorithms.adaptive._local import (
    INFEASIBLE,
    SETTLED,
    LocalSearch,
    Request,
    nothing,
    on_steps,
)
from moedc.algorithms.adaptive._outputs import lengths
from moedc.algorithms.adaptive._sqp import Linearisation

MOST_STEPS = 30  # Of a quasi-Newton run.
MEMORY = 30  # The steps whose curvature it keeps.
# The first step shows the steepest curvature, and BFGS mends long steps faster than short ones.
FIRST_STEP_FACTOR = 50
FIRST_LENGTH = 0.1  # Of the first move.
LINE = np.array([0.1, 0.35, 1, 2.5, 7, 20])  # The multiples of a move that are tried.
LINE_QUORUM = 0.65  # Of a line search's values, if one of them is an improvement.
MOST_CORRECTIONS = 3  # Rounds in which a line's points are moved back to the constraints.
APPROACH = 0.9  # A step that shrinks the distance from the limits by this factor has not stalled.


@dataclass
class Probes:
    """The points that measure a gradient, and perhaps the start. They are made only when sent."""

    x: Floats
    distances: Floats
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, rows: slice) -> Floats:
        return local_steps.probes(self.x, self.distances, *rows.indices(self.count)[:2])


@dataclass
class QuasiNewton(LocalSearch):
    """Limited-memory BFGS on forward differences, with each line search in one batch.

    With `constraints` its moves are those of SQP, and are judged by a merit function.
    """

    pairs: Floats = field(default_factory=nothing)  # With `scale`, they are the inverse Hessian.
    scale: float = 0.0
    gradient: Floats = field(default_factory=nothing)
    move: Floats = field(default_factory=nothing)
    distances: Floats = field(default_factory=nothing)  # Of the probes.
    probe: float = 1e-7
    lines: int = 0  # Line searches since the last gradient.
    stalls: int = 0  # Steps in a row that gained less than `tolerance`.
    tolerance: float = SETTLED
    most_stalls: int = 4
    guessed: Any = field(default_factory=nothing)  # Which slopes of the gradient came too late.
    constraints: Linearisation | None = None

    @property
    def probing(self) -> bool:
        """Whether a gradient is being taken."""
        return not self.lines

    def state(self) -> dict[str, Any]:
        """Return what `restored` needs."""
        return super().state() | {"constraints": self.constraints and vars(self.constraints)}

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> Self:
        """Return a stored search."""
        method = super().restored(state)
        method.constraints = (stored := state.get("constraints")) and Linearisation(**stored)
        return method

    def begin(self, room: int, rng: "np.random.Generator") -> Request:
        """Return the probes of the first gradient, and the start itself if its value is +inf."""
        self.pairs, self.guessed, self.stalls = nothing(), nothing(), 0
        self.x = on_steps(self.x, self.levels, np.floor)
        return self._next_probes()

    def probes(self) -> Probes:
        """Return the request while it is `probing`."""
        return Probes(self.x, self.distances, len(self.x) + (self.value == np.inf))

    def advance(
        self, X: Request, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Request | None:
        """Follow a gradient with a line search, and that with the next gradient."""
        if self.constraints is not None:
            with np.errstate(all="ignore"):  # Results may be huge, or missing.
                return self._follow(self.constraints, X, values)
        if self.probing:
            slopes = self._slopes(values)
            if self.steps:
                self._remember(slopes, self.gradient)
            self.gradient = slopes
            self.move, moves = quadratic.newton_move(
                self.pairs, self.scale, self.x, slopes, FIRST_LENGTH
            )
            return self._line() if moves else self._give_up()
        best = values.argmin()
        if values[best] >= self.value:
            return self._shorten()
        return self._step(X[:][best], values.item(best), self.value - values.item(best))

    def has_enough(self, values: Floats) -> bool:
        """Return whether most of a gradient is known, or most of a line and a step along it."""
        known = ~np.isnan(values)
        if self.probing:
            return super().has_enough(values) and bool(self.value < np.inf or known[-1])
        is_better = self.constraints is not None or np.nanmin(values, initial=np.inf) < self.value
        return bool(known.all() or (known.mean() >= LINE_QUORUM and is_better))

    def without_late(self, X: Request, values: Floats) -> Floats:
        """Let the slopes that are late keep their last values."""
        guessed = self.guessed if self.guessed.size else False
        if self.probing:
            self.guessed = np.isnan(values[: len(self.x)])
        if not (self.probing and self.steps):
            return super().without_late(X, values)
        # The change from a guess to the true slope is no curvature.
        found = guessed & (values < INFEASIBLE)
        self.gradient = np.where(found, (values - self.value) / self.distances, self.gradient)
        return np.where(self.guessed, self.value + self.gradient * self.distances, values)

    def _follow(self, constraints: Linearisation, X: Request, values: Floats) -> Request | None:
        """Do as `advance`, and move a line's promising points back to their limits."""
        if self.probing:
            if self.value == np.inf:
                constraints.outputs = constraints.seen[-1]
            return self._begin_line(constraints, self._slopes(values))
        has_gained = constraints.judge(X[:], values, self.value)
        if constraints.rounds < (MOST_CORRECTIONS if has_gained else 1):
            points, rows = constraints.corrected(X[:], values, self.value, self.gradient)
            points = on_steps(points, self.levels)
            if len(rows := rows[self._distinct(points[rows])]):
                constraints.rounds += 1
                constraints.is_steepest = constraints.is_steepest[rows]
                return points[rows]
        merit, value, x, outputs, is_steepest = constraints.best
        if not (gain := constraints.own_merit(self.value) - merit) > 0:
            constraints.rounds, constraints.is_steepest = 0, np.zeros(len(LINE), bool)
            return self._shorten()
        if 0 < constraints.distance(outputs) < APPROACH * constraints.distance(constraints.outputs):
            gain = np.inf
        elif self.value >= INFEASIBLE or not constraints.is_consistent:
            gain = 0.0
        constraints.outputs, self.pairs = outputs, nothing() if is_steepest else self.pairs
        return self._step(x, min(value, INFEASIBLE), gain)

    def _begin_line(self, constraints: Linearisation, slopes: Floats) -> Request | None:
        last = constraints.lagrangian(self.gradient)
        constraints.measure(self.distances)
        if self.steps and constraints.is_consistent:
            self._remember(constraints.lagrangian(slopes), last)
        length = float(lengths(self.move)) if self.steps and self.pairs.size else FIRST_LENGTH
        moves = constraints.line(self.pairs, self.scale, self.x, self.value, slopes, length)
        self.gradient, self.move, self.lines = slopes, moves[0], 1
        X = on_steps((self.x + moves).clip(0, 1), self.levels)
        constraints.is_steepest = constraints.is_steepest[rows := self._distinct(X)]
        return X[rows] if len(rows) else self._give_up()

    def _slopes(self, values: Floats) -> Floats:
        if self.value == np.inf:
            values, self.value = values[:-1], min(float(values[-1]), INFEASIBLE)
        return local_steps.slopes(self.value, self.distances, values, INFEASIBLE)

    def _remember(self, gradient: Floats, last: Floats) -> None:
        pairs, scale = quadratic.remember(self.pairs, self.x, self.move, gradient, last, MEMORY)
        self.pairs, self.scale = pairs, self.scale if self.pairs.size else FIRST_STEP_FACTOR * scale

    def _step(self, x: Floats, value: float, gain: float) -> Request | None:
        self.stalls = self.stalls + 1 if gain < self.tolerance else 0
        self.x, self.move, self.value, self.steps = x, x - self.x, value, self.steps + 1
        goes_on = self.stalls < self.most_stalls and self.steps < MOST_STEPS
        return self._next_probes() if goes_on else None

    def _next_probes(self) -> Probes:
        levels = self.levels
        grain = (levels > 0) / np.maximum(levels - 1, 1) if levels.size else None
        self.lines, self.distances = 0, local_steps.inwards(self.x, self.probe, grain)
        return self.probes()

    def _line(self) -> Floats | None:
        self.lines += 1
        X = local_steps.line(self.x, self.move, LINE)
        if not self.levels.size:
            return X
        X = on_steps(X, self.levels)
        return X[rows] if len(rows := self._distinct(X)) else None

    def _shorten(self) -> Floats | None:
        self.move = 0.003 * self.move
        return self._line() if self.lines == 1 else self._give_up()

    def _distinct(self, X: Floats) -> Indices:
        """Return the rows that differ from the start and from those before them."""
        gaps = np.abs(X[:, None] - np.vstack((self.x, X))).max(axis=2, initial=0)
        return np.flatnonzero(~np.tril(gaps < 1e-10).any(axis=1))

    def _give_up(self) -> Floats | None:
        if not self.steps:  # Perhaps the function is rounded or noisy at this distance.
            self.probe = 1e-4 if self.probe < 1e-4 else 1e-7
        return None
