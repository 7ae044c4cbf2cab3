"""The part of a front that a user wishes for, or else the part that comes nearest."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from moedc._core.base.population import Population
from moedc._model.outliers import sets_scale
from moedc._util.typing import Floats

SHARE = 1 / 20  # Of a front: how much stands in for wishes that are out of reach.
RADIUS = 0.6  # Of a whole front, about, in its ranges.
NEARLY = 0.05  # Ranges. Wishes that are missed by less get less room around them.
SLACK = 0.02  # Ranges. Without it, a point on the edge of a window would add no volume.


def half_ranges(front: Floats) -> Floats:
    """Return halves of a front's ranges, without outliers. None is 0."""
    sound = front[sets_scale(front)] / 2
    ranges = np.ptp(sound, axis=0)
    return np.where(ranges > 0, ranges, np.maximum(np.abs(sound[0]), 1e-100))


class RegionOfInterest(NamedTuple):
    """The points within `reach` of a `box` of costs, in units of a front's ranges.

    `ranges` holds halves of those, which cannot overflow.
    """

    box: Floats
    ranges: Floats
    reach: float

    @classmethod
    def of(cls, box: Floats, front: Floats, ranges: Floats | None = None) -> Self:
        """Return the region that holds a part of some front, by its own `ranges` or by others."""
        ranges = half_ranges(front) if ranges is None else ranges
        least = float(cls(box, ranges, 0.0).distances(front).min())
        radius = RADIUS * SHARE ** (1 / max(front.shape[1] - 1, 1))
        return cls(box, ranges, float(np.hypot(least, radius * min(least / NEARLY, 1))))

    def shortfalls(self, F: Floats) -> Floats:
        """Return how far each cost lies beyond its wish."""
        with np.errstate(invalid="ignore", over="ignore"):
            gaps = np.fmax(self.box[0] / 2 - F / 2, F / 2 - self.box[1] / 2) / self.ranges
        return np.asarray(np.fmin(gaps, 1e100).clip(min=0))

    def distances(self, F: Floats) -> Floats:
        """Return how far each point is from the box."""
        gaps = self.shortfalls(F)
        return np.asarray(np.sqrt((gaps * gaps).sum(axis=1)))

    def penalised(self, F: Floats, weight: float) -> Floats:
        """Return costs that all grow with the distance from the region."""
        excess = (self.distances(F) - self.reach).clip(min=0)
        with np.errstate(over="ignore"):
            worse = F + 2 * weight * excess[:, None] * self.ranges
        return np.where(np.isfinite(worse), worse, F)

    def window(self, front: Floats) -> Floats:
        """Return the box, widened until it has the nearest member of a front well inside.

        All sides move alike, since the ranges may be wrong about which member is nearest.
        """
        distances = self.distances(front)
        nearest, radius = (
            front[distances.argmin()],
            np.sqrt(max(self.reach**2 - distances.min() ** 2, 0)),
        )
        margin = self.shortfalls(nearest).max() + SLACK + radius / 2
        floor, ceiling = self.box + np.outer([-2, 2], margin * self.ranges)
        return np.array((floor, np.maximum(ceiling, nearest + SLACK * self.ranges)))


class Focus:
    """The wishes of a run. `box` has the least and the greatest cost of each objective."""

    def __init__(self) -> None:
        self.box: Floats | None = None

    def thin(
        self, front: Population, count: int, thin: Callable[[Population, int], Population]
    ) -> Population:
        """Let `thin` choose: each objective's best, then from the region, then from the rest."""
        if self.box is None or front.violation[0] > 0:
            return thin(front, count)
        region = RegionOfInterest.of(self.box, front.F)
        distances = region.distances(front.F)
        ends = [np.lexsort((distances, column))[0] for column in front.F.T]
        is_kept = np.isin(np.arange(len(front)), ends[: count - 1])
        chosen = front.take(np.flatnonzero(is_kept))
        for part in (distances <= region.reach, distances > region.reach):
            points, room = front.take(np.flatnonzero(part & ~is_kept)), count - len(chosen)
            if room and len(points):
                chosen = chosen.join(thin(points, room) if len(points) > room else points)
        return chosen
