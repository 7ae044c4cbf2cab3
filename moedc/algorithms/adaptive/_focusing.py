"""Turn the members to a region of interest, follow it as the front moves, and turn them back."""

import numpy as np

from moedc._core.ranking import selection
from moedc.algorithms._shared.focus import Focus, RegionOfInterest
from moedc.algorithms._shared.subsets import thin
from moedc.algorithms.adaptive._archive import BoundedArchive
from moedc.algorithms.adaptive._survival import Members

MOST_RECALLED = 300  # Points of the archive that compete again, since selection costs their square.


class Focusing:
    """Sets the members' region. `last` is the number of evaluations when it last did."""

    def __init__(
        self, focus: Focus, members: Members, archive: BoundedArchive, horizon: int | None
    ) -> None:
        self.focus, self.members, self.archive, self.last = focus, members, archive, 0
        usual, longest = members.tuning.narrowing_horizons
        self.narrow_at = members.tuning.narrowing * min(horizon or usual, longest)

    def is_due(self, spent: int) -> bool:
        """Return whether to `renew` the region."""
        if self.focus.box is None:
            return self.members.region is not None
        is_old = spent >= self.members.tuning.focus_renewal * self.last
        return self.members.n_feasible > 0 and (is_old or self._is_other())

    def renew(self, spent: int, size: int) -> bool:
        """Find the region, and let the archive's points compete in it; return whether it is new."""
        members, box, is_new = self.members, self.focus.box, self._is_other()
        held = self.archive.points()
        held = held.take(selection.first_front(held.F, held.violation))
        members.region = None
        if box is not None:
            region, left = RegionOfInterest.of(box, held.F), max(1 - spent / self.narrow_at, 0)
            width = members.tuning.first_width * left * len(region.ranges) ** 0.5
            members.region = region._replace(reach=region.reach + width)
        costs = members.costs(held.F)
        rows = selection.first_front(costs, held.violation)
        rows = rows[thin(costs[rows], MOST_RECALLED)]
        pool = members.population.join(
            held.take(rows[~np.isin(held.ids[rows], members.population.ids)])
        )
        for _ in range(2):  # The first choice shows the scale of the second.
            members.adopt(pool.take(members.choose(pool, size, members.find_outliers(pool))))
        self.last = spent
        return is_new

    def _is_other(self) -> bool:
        region, box = self.members.region, self.focus.box
        return region is None or box is None or not np.array_equal(region.box, box)
