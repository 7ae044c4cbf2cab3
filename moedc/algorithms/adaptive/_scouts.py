"""Local searches on one number, in the unit box.

`begin` and `advance` return the next points to evaluate, and `advance` None when the search
has ended. Infeasible points have values of `BARRED` or more, and failed ones +inf. Products use
einsum, whose bits do not depend on the number of BLAS threads.
"""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from moedc._typing import Floats

BARRED = 1e30
SETTLED = 1e-3  # A change of the value, in scaled objectives, that is not worth pursuing.
MOST_STEPS, MOST_STALLS = 30, 4  # Of a quasi-Newton trip.
SCAN_SHARE = 0.12  # Of the evaluations left, for one scan.
FINEST_SCAN = 56  # Points on an axis.
FIRST_CLOUD, LARGEST_CLOUD = 24, 100  # Points in a sample.
CLOUD_WIDTH = 0.2


def _nothing() -> Floats:
    return np.empty(0)


@dataclass
class Scout(ABC):
    """A local search, all of whose state is in its fields."""

    x: Floats = field(default_factory=_nothing)
    value: float = 0.0
    steps: int = 0

    def start(self, x: Floats, value: float, room: int, rng: "np.random.Generator") -> Floats:
        """Start from `x`, with about `room` evaluations left in the run."""
        self.x, self.value, self.steps = x, value, 0
        return self.begin(room, rng)

    @property
    def probing(self) -> bool:
        """Whether the points asked for are near copies, of no use to the population."""
        return False

    @abstractmethod
    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the first points."""

    @abstractmethod
    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Take the values of the last points; `rival` is the best value in the population."""


@dataclass
class QuasiNewton(Scout):
    """BFGS on forward differences, with each line search in one batch. For smooth functions."""

    inverse: Floats = field(
        default_factory=_nothing
    )  # Of the Hessian; empty until there is a step to scale it by.
    gradient: Floats = field(default_factory=_nothing)
    move: Floats = field(default_factory=_nothing)
    probe: float = 1e-7
    lines: int = 0  # Line searches since the last gradient.
    stalls: int = 0

    @property
    def probing(self) -> bool:
        """Whether a gradient is being taken."""
        return not self.lines

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the probes of the first gradient."""
        self.inverse, self.stalls = np.empty(0), 0
        return self._probes()

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Follow a gradient with a line search, and that with the next gradient."""
        if not self.lines:
            slopes = np.where(values < BARRED, values - self.value, 0) / (X.diagonal() - self.x)
            return self._line() if self._aim(slopes) else self._give_up()
        best = values.argmin()
        if values[best] >= self.value:
            self.move = 0.003 * self.move
            return self._line() if self.lines == 1 else self._give_up()
        self.stalls = self.stalls + 1 if self.value - values[best] < SETTLED else 0
        self.x, self.move, self.value = X[best], X[best] - self.x, float(values[best])
        self.steps += 1
        return self._probes() if self.stalls < MOST_STALLS and self.steps < MOST_STEPS else None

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
            self.move = downhill * (0.1 / (np.sqrt(_dot(downhill, downhill)) or 1.0))
        return bool(0 < np.abs(self.move).max() < np.inf)

    def _learn(self, move: Floats, change: Floats) -> None:
        curvature, steepness = _dot(move, change), _dot(change, change)
        if curvature > 1e-10 * np.sqrt(steepness * _dot(move, move)) + 1e-100:
            if not self.inverse.size:
                self.inverse = np.eye(len(move)) * (curvature / steepness)
            image = np.einsum("ij,j", self.inverse, change)
            weight = 0.5 * (1 + _dot(change, image) / curvature)
            half = np.outer(move, (weight * move - image) / curvature)
            self.inverse = self.inverse + half + half.T

    def _give_up(self) -> Floats | None:
        if not self.steps:  # Perhaps the function is rounded or noisy at this distance.
            self.probe = 1e-4 if self.probe < 1e-4 else 1e-7
        return None


@dataclass
class AxisScan(Scout):
    """Scans every variable from bound to bound, refines the dips and combines the best.

    For functions that are nearly separable, however many minima they have.
    """

    positions: Floats = field(default_factory=_nothing)  # (n_var, samples), like heights
    heights: Floats = field(default_factory=_nothing)
    asked: Floats = field(
        default_factory=_nothing
    )  # The positions being evaluated; NaN where there is none.
    rugged: bool = False  # Whether the last scan found several dips on most axes.
    coarse: bool = False  # Whether it did well on single dips, so that few points will do.

    DIPS = (12, 8, 3, 1, 1, 1)  # Refined on each axis, round by round.

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return a shifted grid on each axis, bounds included."""
        n = len(self.x)
        count = int(min(SCAN_SHARE * room / n - 8, FINEST_SCAN) * rng.uniform(0.8, 1.2))
        count = 6 if self.coarse else max(count, 5)
        self.positions, self.heights = self.x[:, None], np.full((n, 1), self.value)
        return self._ask(((np.arange(count) - rng.random((n, 1))) / (count - 2)).clip(0, 1))

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Refine by parabolas, then try the best positions together."""
        if not self.asked.size:
            return None
        unused = np.isnan(self.asked)
        heights = np.full(unused.shape, 2 * BARRED)
        heights[~unused] = np.minimum(values, BARRED)
        positions = np.hstack((self.positions, np.where(unused, 2.0, self.asked)))
        order = np.arange(len(positions))[:, None], positions.argsort(axis=1, kind="stable")
        self.positions, self.heights = positions[order], np.hstack((self.heights, heights))[order]
        if self.steps < len(self.DIPS):
            vertices = self._vertices(self.DIPS[self.steps])
            self.steps += 1
            if not np.isnan(vertices).all():
                return self._ask(vertices)
        return self._combine()

    def _ask(self, positions: Floats) -> Floats:
        self.asked = positions
        axes, samples = np.nonzero(~np.isnan(positions))
        X = np.tile(self.x, (len(axes), 1))
        X[np.arange(len(axes)), axes] = positions[axes, samples]
        return X

    def _vertices(self, count: int) -> Floats:
        """Return the vertices of parabolas through the lowest `count` dips of each axis."""
        widths, rises = np.diff(self.positions), np.diff(self.heights)
        left, right, fall, rise = widths[:, :-1], widths[:, 1:], -rises[:, :-1], rises[:, 1:]
        bend = fall * right + rise * left
        dips = (fall >= 0) & (rise > 0) & (left > 0) & (right > 0) & (self.positions[:, 2:] <= 1)
        if not self.steps:
            self.rugged = bool(dips.sum() >= 1.5 * len(dips))
        shifts = (
            0.5 * (fall * right**2 - rise * left**2) / np.where(dips & (bend > 0), bend, np.nan)
        )
        shifts[np.abs(shifts) < 1e-12] = np.nan
        depths = np.where(np.isnan(shifts), np.inf, self.heights[:, 1:-1])
        lowest = np.arange(len(dips))[:, None], depths.argsort(axis=1, kind="stable")[:, :count]
        shifts = shifts[lowest]
        vertices = self.positions[:, 1:-1][lowest] + shifts
        if count <= 3:  # A point beyond the lowest vertex closes its bracket from both sides.
            vertices = np.hstack((vertices, vertices[:, :1] + shifts[:, :1]))
        return vertices.clip(0, 1)

    def _combine(self) -> Floats | None:
        """Return the improvements added up from the largest, and all of them but one."""
        best = self.positions[np.arange(len(self.x)), self.heights.argmin(axis=1)]
        gains = self.value - self.heights.min(axis=1)
        axes = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        self.coarse = not self.rugged and bool(gains.sum() > 0.01)
        self.asked = self.positions = self.heights = np.empty(0)
        n = len(axes)
        if n < 2:
            return None
        taken = np.vstack(
            (np.tri(n, dtype=bool)[1:], ~np.eye(n, dtype=bool)[: n - 1 if n > 2 else 0])
        )
        X = np.tile(self.x, (len(taken), 1))
        X[:, axes] = np.where(taken, best[axes], self.x[axes])
        return X


@dataclass
class Cloud(Scout):
    """A matrix-adapting evolution strategy that starts wide, to see the trend under local minima.

    After Beyer and Sendhoff (2017), with negative weights for the worse half.
    """

    shape: Floats = field(default_factory=_nothing)
    path: Floats = field(default_factory=_nothing)
    draws: Floats = field(default_factory=_nothing)
    moves: Floats = field(default_factory=_nothing)
    sigma: float = 0.0
    size: int = 0

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the first sample, which is larger at each start."""
        self.size = min(3 * self.size // 2, LARGEST_CLOUD) or FIRST_CLOUD
        self.shape, self.path, self.sigma = np.eye(len(self.x)), np.zeros(len(self.x)), CLOUD_WIDTH
        return self._sample(rng)

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Move to the better half, and sample again unless the cloud has settled."""
        n, (good, signed, mass) = len(self.x), _weights(self.size)
        best, middle = np.sort(values)[: self.size // 2 + 1 : self.size // 2].tolist()
        spread = min(middle, 1e100) - min(best, 1e100)
        self.steps += 1
        # A cloud that lags the population by far more than its spread will not catch up.
        if spread < max(3 * SETTLED, 0.1 * (best - rival)) or self.steps > 5 * (n + 10):
            return None
        clipped = (self.x - X) / self.sigma + self.moves
        penalty = (clipped * clipped).sum(axis=1) * (spread / n)
        order = (values + penalty).argsort(kind="stable")
        self.draws, self.moves = self.draws[order], self.moves[order]
        fade = (mass + 2) / (n + mass + 5)
        self.x = self.x + self.sigma * np.einsum("i,ij", good, self.moves)
        drift = np.einsum("i,ij", good, self.draws)
        self.path = (1 - fade) * self.path + math.sqrt(mass * fade * (2 - fade)) * drift
        self._reshape(signed, mass)
        growth = math.exp(min(1, fade / 2 * (_dot(self.path, self.path) / n - 1)))
        self.sigma = min(0.5, self.sigma * growth)
        return self._sample(rng) if self.sigma > 1e-12 else None

    def _reshape(self, weights: Floats, mass: float) -> None:
        n = len(self.x)
        of_path = 1 / ((n + 1.3) ** 2 + mass)
        of_sample = min(0.25, (mass - 2 + 1 / mass) / ((n + 2) ** 2 + mass))
        shape = (1 - of_path) * self.shape
        shape += np.outer(of_path * self.path, np.einsum("i,ij", self.path, self.shape))
        shape += np.einsum("ki,kj", self.draws * (of_sample * weights[:, None]), self.moves)
        width = math.sqrt(_dot(shape, shape) / n)
        self.shape, self.sigma = shape / width, self.sigma * width

    def _sample(self, rng: "np.random.Generator") -> Floats:
        self.draws = rng.standard_normal((self.size, len(self.x)))
        self.moves = np.einsum("ik,kj", self.draws, self.shape)
        return (self.x + self.sigma * self.moves).clip(0, 1)


@functools.cache
def _weights(size: int) -> tuple[Floats, Floats, float]:
    """Return weights by rank: of the better half, of all with a sum of 0, and the first's mass."""
    weights = np.log((size + 1) / np.arange(2, 2 * size + 1, 2))
    good, bad = np.maximum(weights, 0), np.minimum(weights, 0)
    good /= good.sum()
    return good, good - bad / bad.sum(), 1 / _dot(good, good)


def _dot(a: Floats, b: Floats) -> float:
    return float((a * b).sum())
