"""The best points of a run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population, PopulationBuffer
from moedc._core.ranking import selection, subset
from moedc._core.ranking.outliers import OutlierRule
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms._shared.focus import Focus, RegionOfInterest
from moedc.algorithms._shared.outliers import RESERVED
from moedc.algorithms._shared.subsets import choose_apart, thin, thin_sorted
from moedc.algorithms.base import pack, unpack

DEPTH = 10  # Points archived for each that is reported.
SHORT_RUN_DEPTH = 30  # Thinning loses a little at a front's sharp corners, so it is put off.
MOST_SPARE = 200  # Times the depth, beyond those that are reported.
WAITING_VALUES = 2**17  # A megabyte.


class BoundedArchive:
    """Feasible non-dominated points. Newcomers wait, so that sorting them is paid in bulk."""

    def __init__(
        self, first: Population, pop_size: int, outliers: OutlierRule, depth: int, focus: Focus
    ) -> None:
        self.outliers, self.focus = outliers, focus
        self.capacity = min(depth * max(pop_size, 10), pop_size + depth * MOST_SPARE)
        self.most_waiting = 2 * self.capacity
        room = self.capacity + self.most_waiting + pop_size
        self.buffer = PopulationBuffer(first.take(np.flatnonzero(first.violation == 0)), room)
        self._wait(0)

    def add(self, points: Population, rows: Indices) -> None:
        """Take note of some rows of `points`, which are feasible."""
        self.buffer.add(points, rows)
        self.waiting += len(rows)
        if self.waiting >= self.patience:
            held = self.buffer.view()
            front = selection.first_front(held.F, held.violation)
            self.buffer.keep(front[self._kept(held.F.take(front, axis=0))])
            self._wait(0)

    def points(self) -> Population:
        """Return the points held, dominated newcomers too. The next `add` may overwrite them."""
        return self.buffer.view()

    def merge_newest(self, F: Floats, n_new: int, count: int) -> Floats | None:
        """Return up to `count` of a front's rows and the newest held, in lexicographic order.

        Return None if no more than `count` are held, or if rows that were thinned out are needed.
        """
        held, is_plane, was_full = self.points().F, F.shape[1] == 2, len(F) >= count
        if len(held) <= count:
            return None
        F = np.concatenate((F, held[max(len(held) - n_new, 0) :]))
        F = F.take(subset.distinct(F, is_plane), axis=0)
        if not is_plane:
            F = F.take(selection.first_front(F, np.zeros(len(F))), axis=0)
        if len(F) <= count:
            return None if was_full and len(F) < count else F
        if (outlying := self._outlying(F)) is not None:
            return F[np.sort(choose_apart(F, count, outlying, thin))]
        return F.take(thin_sorted(F, count), axis=0)

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return pack({"points": self.points(), "waiting": self.waiting})

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.buffer = PopulationBuffer(unpack(state, "points"))
        self._wait(state["waiting"])

    def _wait(self, waiting: int) -> None:
        """Set how many newcomers may wait: fewer if they are long, for fresh memory is slow."""
        held = self.points()
        affordable = WAITING_VALUES // (held.X.shape[1] + held.record.shape[1])
        self.waiting = waiting
        self.patience = min(self.most_waiting, max(affordable, len(held) - waiting))

    def _outlying(self, F: Floats) -> Flags | None:
        ceilings = self.outliers.ceilings(F, np.zeros(len(F)))
        return None if ceilings is None else np.asarray((ceilings < F).any(axis=1))

    def _kept(self, F: Floats) -> Indices:
        """Give a region of interest up to three quarters of the room."""
        if self.focus.box is None or len(F) <= self.capacity:
            return self._thinned(F, self.capacity)
        region = RegionOfInterest.of(self.focus.box, F)
        is_inside = region.distances(F) <= region.reach
        inside, rest = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
        inside = inside[
            self._thinned(F[inside], self.capacity - min(len(rest), self.capacity // 4))
        ]
        return np.append(inside, rest[self._thinned(F[rest], self.capacity - len(inside))])

    def _thinned(self, F: Floats, count: int) -> Indices:
        """Thin the outliers apart from the other rows, so that each has a scale of its own."""
        if not len(F) or (outlying := self._outlying(F)) is None:
            return thin(F, count)
        near, far = np.flatnonzero(~outlying), np.flatnonzero(outlying)
        near = near[thin(F[near], count)]
        room = max(count - len(near), count // RESERVED)
        return np.concatenate((near, far[thin(F[far], room)]))
