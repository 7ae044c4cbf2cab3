"""What a search that models its problem needs to know about it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moedc._core.base.population import Population
from moedc._model.design_space import DesignSpace
from moedc._model.region import Region
from moedc._model.unmeasured import is_unmeasured
from moedc._util.typing import Flags, Floats, Indices


class Domain(NamedTuple):
    """The valid points, and the limits on what is measured at them.

    `columns` says where a record holds each constraint, and `limits` include any tolerance.
    `signs` turn a record's objectives into costs. `dropped` gives, for some ids, a column for each
    variable that the problem once had: the distance from the middle of its range, or 0 if unknown.
    """

    space: DesignSpace
    region: Region | None
    columns: Indices
    limits: Floats
    signs: Floats
    dropped: Callable[[Indices], Floats]

    def snapped(self, unit: Floats) -> Floats:
        """Return the rows with each discrete variable in the middle of its value's share."""
        kernel, discrete = self.space.kernel, self.space.discrete
        return (
            np.where(discrete, kernel.encode(kernel.decode(unit)), unit) if discrete.any() else unit
        )

    def repaired(
        self, unit: Floats, rng: "np.random.Generator", is_drawn: bool
    ) -> tuple[Floats, Flags]:
        """Return the rows snapped and moved towards the requirements, and which meet them."""
        if self.region is None:
            return self.snapped(unit), np.ones(len(unit), dtype=bool)
        X = self.region.project(self.space.decode(unit), rng, is_drawn, is_rough=True)
        return self.space.encode(X), self.region.holds(X)

    def constraints(self, points: Population) -> Floats:
        """Return the value of each constraint; it is not finite where it was not measured."""
        return points.record[:, self.columns]

    def objectives(self, points: Population) -> Floats:
        """Return the costs as they were measured, also of points that cannot compete."""
        n_var = points.X.shape[1]
        return self.signs * points.record[:, n_var : n_var + len(self.signs)]

    def only_inform(self, points: Population) -> Flags:
        """Return which points did not fail, but cannot compete: partial ones, or outside."""
        values = points.record[:, points.X.shape[1] :]
        gaps = np.isnan(values) & ~is_unmeasured(values)
        gaps[:, : len(self.signs)] |= np.isinf(values[:, : len(self.signs)])
        return (points.violation == np.inf) & ~gaps.any(axis=1)
