"""The local search for functions that are nearly separable."""

from dataclasses import dataclass, field

import numpy as np

from moedc._core.algorithms import local_steps
from moedc._util.typing import Floats
from moedc.algorithms.adaptive._local import INFEASIBLE, LocalSearch, nothing, on_steps

SCAN_SHARE = 0.12  # Of the evaluations left, for one scan.
FINEST_SCAN = 56  # Points on an axis.
LEAP = 0.03  # A longer move along an axis is taken to reach another dip.


@dataclass
class AxisScan(LocalSearch):
    """Scans every variable from bound to bound, refines the dips and combines the best.

    For functions that are nearly separable, however many minima they have.
    """

    positions: Floats = field(default_factory=nothing)  # (n_var, samples), like heights
    heights: Floats = field(default_factory=nothing)
    # The positions being evaluated; NaN where there is none.
    asked: Floats = field(default_factory=nothing)
    rugged: bool = False  # Whether the last scan found several dips on most axes.
    coarse: bool = False  # Whether it did well on single dips, so that few points will do.
    separable: bool = False  # Whether its leaps on several axes, made together, kept their gains.
    promised: float = np.inf  # The sum of its gains, if most of it came from such leaps.

    DIPS = (12, 8, 3, 1, 1, 1)  # Refined on each axis, round by round.

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return a shifted grid on each axis, bounds included."""
        n, self.x = len(self.x), on_steps(self.x, self.levels, np.floor)
        count = int(min(SCAN_SHARE * room / n - 8, FINEST_SCAN) * rng.uniform(0.8, 1.2))
        count = 6 if self.coarse else max(count, 5)
        self.positions, self.heights = self.x[:, None], np.full((n, 1), self.value)
        return self._ask(((np.arange(count) - rng.random((n, 1))) / (count - 2)).clip(0, 1))

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Refine by parabolas, then try the best positions together."""
        if not self.asked.size:
            self.separable = bool(self.value - values.min() > 0.5 * self.promised)
            return None
        self.positions, self.heights = local_steps.merge_scans(
            self.positions, self.heights, self.asked, values, INFEASIBLE
        )
        if self.steps < len(self.DIPS):
            count = self.DIPS[self.steps]
            # Among few, a point beyond the lowest vertex closes its bracket from both sides.
            vertices, n_dips, n_vertices = local_steps.vertices(
                self.positions, self.heights, count, count <= 3
            )
            if not self.steps:
                self.rugged = n_dips >= 1.5 * len(self.x)
            self.steps += 1
            if n_vertices and len(X := self._ask(vertices)):
                return X
        return self._combine()

    def without_late(self, X: Floats, values: Floats) -> Floats:
        """Leave the late positions out, since a failure there would make dips beside it."""
        late = np.isnan(values)
        if self.asked.size:
            axes, samples = np.nonzero(~np.isnan(self.asked))
            self.asked[axes[late], samples[late]] = np.nan
        return values[~late]

    def _ask(self, positions: Floats) -> Floats:
        if self.levels.size:  # Each value of an integer is tried once.
            positions = np.ascontiguousarray(on_steps(positions.T, self.levels).T)
            earlier = np.hstack((self.positions, positions))
            n_old, same = self.positions.shape[1], positions[:, :, None] == earlier[:, None]
            positions[np.tril(same, n_old - 1).any(axis=2)] = np.nan
        self.asked = positions
        return local_steps.along_axes(self.x, positions)

    def _combine(self) -> Floats | None:
        """Return the improvements added up from the largest, and all of them but one."""
        best = self.positions[np.arange(len(self.x)), self.heights.argmin(axis=1)]
        gains = self.value - self.heights.min(axis=1)
        axes = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        leaps = gains[np.abs(best - self.x) > LEAP]
        telling = len(leaps) >= 2 and leaps.sum() > 0.5 * gains.sum()
        self.promised = float(gains.sum()) if telling else np.inf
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
