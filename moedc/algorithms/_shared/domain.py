"""What a search that models its problem needs to know about it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moedc._model.region import Region
from moedc._surrogate.layout import Layout
from moedc._util.typing import Flags, Floats


@dataclass(frozen=True, eq=False)
class Domain(Layout):
    """The rows of a problem, and its valid points."""

    current_region: Callable[[], Region | None]

    @property
    def region(self) -> Region | None:
        """Where the next points must lie. It is narrower while some settings are fixed."""
        return self.current_region()

    def snapped(self, unit: Floats) -> Floats:
        """Return the rows with each discrete variable in the middle of its value's share.

        A variable that is inactive gets the same place in every row.
        """
        kernel, discrete = self.space.kernel, self.space.discrete
        if self.space.conditional is not None:
            return self._encoded(self.space.decode(unit))
        return (
            np.where(discrete, kernel.encode(kernel.decode(unit)), unit) if discrete.any() else unit
        )

    def repaired(
        self, unit: Floats, rng: "np.random.Generator", is_drawn: bool
    ) -> tuple[Floats, Flags]:
        """Return the rows snapped and moved towards the requirements, and which meet them."""
        if (region := self.region) is None:
            return self.snapped(unit), np.ones(len(unit), dtype=bool)
        X = region.project(self.space.decode(unit), rng, is_drawn, is_rough=True)
        return self._encoded(X), region.holds(X)

    def _encoded(self, X: Floats) -> Floats:
        return self.space.encode(self.space.filled(self.space.settled(X)))
