"""The models of all outputs, the front as they see it, and the acquisition that follows."""

import numpy as np

from moedc._core.ranking import selection
from moedc._core.surrogate.acquisition import Acquisition
from moedc._core.surrogate.boxes import open_boxes
from moedc._surrogate.model import Posterior
from moedc._surrogate.regression import TIED
from moedc._util.typing import Flags, Floats
from moedc.algorithms._shared.focus import RegionOfInterest, half_ranges
from moedc.algorithms.bayes._candidates import Candidates

MOST_BOXES, MOST_MEMBERS = 1000, 300
MARGIN = 0.1  # Of an objective's extent: how far beyond the front gains count in full.
BEYOND = np.array([0.01, 0.03, 0.1, 0.3, 0.6, 1.0])[:, None]  # Knots, from the nadir outwards.
CROSSES = 300  # Of members, from which a focus takes the front's ranges.
TRADE = 0.02  # The least trade-off for which one of those counts.
FAR = 1e3  # Ranges, in place of minus infinity.
ON_A_FLOOR = 0.01  # The weight of gains below a least value that several points share,
ON_A_FOCUSED_FLOOR = 0.2  # and in a window, where most points may share one.


class Surrogate:
    """What is expected once the points given to `add_kriging_belief` have been evaluated.

    Attributes
    ----------
    front, members : ndarray
        The scaled objectives of the non-dominated points, and those points.
    has_wells : bool
        Whether some objective looks like a plain with wells in it, rather than like a bowl.
    wished : ndarray of shape (2, n_obj) or None
        The box of a focus, scaled likewise.
    """

    def __init__(self, posterior: Posterior, wished: Floats | None, candidates: Candidates) -> None:
        seen, X, noisy = posterior.seen, posterior.rows, posterior.model.noisy
        objectives, constraints, limits = [], [], []
        for k, output in enumerate(seen.outputs):
            if output and (model := posterior.regression(k)):
                if k < len(seen.worst):
                    objectives.append(model)
                else:
                    constraints.append(model)
                    limits.append(model.warp(np.array(output.limits)))
        self.objectives, self.constraints = objectives, constraints
        self.posterior, self.limits = posterior, np.reshape(limits, (-1, 2))
        self.wished = None
        if wished is not None and objectives:
            self.wished = (wished / 2 - seen.low) / np.where(seen.span > 0, seen.span, 1)
        # A repeat tells something if there is noise, and nothing if the function is only rough.
        self.damping = 0.5 if noisy else 1.0
        self.has_wells = any(model.warp.origin > 0 for model in objectives)
        self.front, self.members, self.worst = seen.F[:0], X[:0], seen.worst
        if objectives:
            F = seen.F[seen.whole]
            self.spread = np.maximum(np.median(F, axis=0), TIED)
            self.has_floor = np.count_nonzero(F < TIED, axis=0) > 1
            rows = np.flatnonzero(seen.feasible)
            rows = rows[self._seems_feasible(X[rows])] if noisy else rows
            F = self._expected(X[rows])
            # Where a model smooths a rough function, it must not promise what was not measured.
            self._add(X[rows], F if noisy else np.minimum(F, seen.F[rows]))
            self.ranges = self.spread if self.wished is None else self._half_ranges(candidates)

    def add_kriging_belief(self, x: Floats) -> None:
        """Take a point to have its expected values, as the Kriging believer does."""
        if self.objectives and self._seems_feasible(x[None])[0]:
            self._add(x[None], self._expected(x[None]))
        self.posterior.add_kriging_belief(x)

    def chance(self) -> Acquisition | None:
        """Return the chance that a point is feasible and does not fail, if that is in doubt."""
        if not self.constraints:
            return None
        nothing, boxes = np.empty((0, 0)), np.empty((0, 2, 0), np.intp)
        processes = [model.process for model in self.constraints]
        return Acquisition([], nothing, nothing, boxes, processes, self.limits)

    def acquisition(self, breadth: float) -> Acquisition | None:
        """Return the expected gain, as a share of the front's box; without a front, `chance`.

        Nobody knows the reference point. So beyond the front a gain counts less the farther it
        lies, up to the worst value seen. A `breadth` of 1 lets it count in full.
        """
        if not len(self.front):
            return self.chance()
        front, (floor, ceiling) = self.front, self.window()
        front = np.maximum(front[(front < ceiling).all(axis=1)], floor)
        order = front.argsort(axis=0, kind="stable")
        values = np.take_along_axis(front, order, axis=0)
        nadir, extent = values[-1], np.maximum(values[-1] - values[0], self.spread)
        if self.wished is not None:
            extent = np.where(ceiling < np.inf, np.minimum(extent, ceiling - values[0]), extent)
            extent = np.maximum(extent, 0.1 * self.spread)
        beyond = BEYOND * (np.maximum(self.worst + MARGIN - nadir, 0) + MARGIN * extent)
        beyond = np.minimum(beyond, ceiling - nadir)
        near = np.where(ceiling < np.inf, beyond, np.minimum(beyond, MARGIN * extent))
        faded = near + extent * np.log1p((beyond - near) / extent)
        measure = np.vstack((values, nadir + faded + breadth * (beyond - faded))) / extent
        values = np.vstack((values, nadir + beyond))
        knots, densities = np.empty((2, *values.T.shape))
        for j, (_, warp) in enumerate(self.objectives):
            knots[j] = warp(values[:, j])
            densities[j, :1] = 1 / (extent[j] * warp.slope(values[:1, j]))
        densities[self.has_floor, 0] *= ON_A_FLOOR if self.wished is None else ON_A_FOCUSED_FLOOR
        densities[:, 1:] = np.diff(measure.T) / np.maximum(np.diff(knots), 1e-14)
        boxes = open_boxes(order.argsort(axis=0) + 1, MOST_BOXES)
        boxes[boxes > len(order)] = len(values)
        if (floor > -np.inf).any():  # Below a wish that has two ends, nothing more is gained.
            lowest = [
                m.warp(np.maximum(f, -FAR)) for m, f in zip(self.objectives, floor, strict=True)
            ]
            knots, densities = np.column_stack((lowest, knots)), np.pad(densities, ((0, 0), (1, 0)))
            boxes += 1
        objectives = [model.process for model in self.objectives]
        constraints = [model.process for model in self.constraints]
        return Acquisition(
            objectives, knots, densities, boxes, constraints, self.limits, self.damping
        )

    def window(self) -> Floats:
        """Return the least and the greatest scaled costs between which gains count."""
        if self.wished is None:
            return np.outer([-np.inf, np.inf], np.ones(self.front.shape[1]))
        return RegionOfInterest.of(self.wished, self.front, self.ranges).window(self.front)

    def parents(self) -> Floats:
        """Return the members around which to search."""
        if self.wished is None or not len(self.front):
            return self.members
        return self.members[(self.front < self.window()[1]).all(axis=1)]

    def _half_ranges(self, candidates: Candidates) -> Floats:
        """Return those of the front, with the crosses of its members that are surely better.

        Outside a focus the members are early ones, and may lie far behind the true front.
        """
        if not len(self.front):
            return self.spread
        X = candidates.recombined(self.members, CROSSES)
        X = X[self._seems_feasible(X)]
        moments = [(model.warp, model.process.predict(X)) for model in self.objectives]
        bounds = np.column_stack([warp.inverse(both.sum(axis=0)) for warp, both in moments])
        F = np.vstack((self.front, bounds))
        # A cross that should equal an end may miss its value by the model's error alone.
        traded = F + TRADE * F.sum(axis=1, keepdims=True)
        best = F[selection.first_front(traded, np.zeros(len(F)))]
        # Ranges that are too small would narrow the search to where it already is.
        return np.maximum(half_ranges(best), self.spread) if len(best) > 1 else self.spread

    def _seems_feasible(self, X: Floats) -> Flags:
        means = np.reshape(
            [model.process.predict(X)[0] for model in self.constraints], (len(self.limits), len(X))
        )
        return np.asarray(
            ((self.limits[:, :1] <= means) & (means <= self.limits[:, 1:])).all(axis=0)
        )

    def _expected(self, X: Floats) -> Floats:
        return np.column_stack([model.expected(X) for model in self.objectives])

    def _add(self, X: Floats, F: Floats) -> None:
        X, F = np.vstack((self.members, X)), np.vstack((self.front, F))
        if len(F):
            best = selection.first_front(F, np.zeros(len(F)))
            best = selection.sparsest(F, best, MOST_MEMBERS) if len(best) > MOST_MEMBERS else best
            self.members, self.front = X[best], F[best]
