"""The points that meet a problem's requirements, and how others are moved there."""

from collections.abc import Mapping, Sequence

import numpy as np

from moedc._model.branches import Branches, Branching
from moedc._model.curves import Curves
from moedc._model.design_space import DesignSpace
from moedc._model.polytope import Polytope, implied_bounds
from moedc._model.requirements import Linear, Nonlinear
from moedc._util.typing import Flags, Floats, Indices

BISECTIONS = 10
BRANCH_TRIES = 4  # Branches that are chosen one by one may rule each other out.
INWARD = 0.3  # How far an anchor is moved towards the mean of them all.


class Region:
    """Where the `hard` requirements hold. Repairs also aim at the `soft` rows, if they can.

    Its points are not settled: an inactive variable has some valid value. `fixed` gives the values
    of some columns, which `hard` must ask for too; the unit box then stays that of `space`.
    """

    def __init__(
        self,
        space: DesignSpace,
        hard: Sequence[Linear | Nonlinear],
        soft: Sequence[Linear] = (),
        fixed: Mapping[int, float] | None = None,
    ) -> None:
        linear = [each for each in hard if isinstance(each, Linear)]
        self.soft, self.fixed = soft, dict(fixed or {})
        if linear and not fixed:  # From far outside, a projection reaches only corners.
            space = space.narrowed(implied_bounds(linear, space.bounds))
        self.space, self.hard = space, hard
        self.nonlinear = [each for each in hard if isinstance(each, Nonlinear)]
        self.polytope = Polytope(linear, space) if linear else None
        self.aim = Polytope([*linear, *soft], space) if soft else None
        self.texts = [*(self.polytope.texts if self.polytope else ())]
        self.texts += [each.text for each in self.nonlinear]
        self._curves = Curves(space, self.nonlinear, self.polytope)
        self._branched = [each for each in self.nonlinear if each.branches]
        self._branches = Branches([e.branches for e in self._branched if e.branches], space)
        rows = [*linear, *self._branches.rows] if self._branched else []
        self._in_branch = Polytope(rows, space) if rows else None

    def excess(self, X: Floats) -> Floats:
        """Return how far each point is from each requirement, in the order of `texts`."""
        X = self.space.filled(X) if self.space.conditional is not None and np.isnan(X).any() else X
        parts = [np.empty((len(X), 0)) if self.polytope is None else self.polytope.rows.excess(X)]
        return np.column_stack(parts + [each.excess(X) for each in self.nonlinear])

    def holds(self, X: Floats) -> Flags:
        """Return which points meet every requirement."""
        return np.asarray(~self.excess(X).any(axis=1))

    def project(
        self, X: Floats, rng: "np.random.Generator", is_drawn: bool = False, is_rough: bool = False
    ) -> Floats:
        """Return the points, moved to meet the linear rows, equalities and branches if they can.

        Points that are only `is_drawn` go into any branch, and not a near one. If `is_rough`, speed
        matters more than how far they move.
        """
        if not self.fixed:
            return self._project(X, rng, is_drawn, is_rough)
        # Before, so that the others give way; and after, to undo any rounding.
        return self._with_fixed(self._project(self._with_fixed(X), rng, is_drawn, is_rough))

    def _with_fixed(self, X: Floats) -> Floats:
        X = X.copy()
        X[:, list(self.fixed)] = list(self.fixed.values())
        return X

    def _project(
        self, X: Floats, rng: "np.random.Generator", is_drawn: bool, is_rough: bool
    ) -> Floats:
        def repaired(X: Floats) -> Floats:
            return X if self.polytope is None else self.polytope.repair(X, rng, is_rough)

        if self.aim is not None:
            moved = self.aim.repair(X, rng, is_rough)
            missed = self.aim.rows.excess(moved).any(axis=1)
            if missed.any():
                moved[missed] = repaired(X[missed])
            X = moved
        if self._branched:
            return self._into_branches(X, rng, is_drawn)
        X = X if self.aim else repaired(X)
        return self._curves.reached(X, None, lambda points, _: repaired(points))

    def towards(
        self, unit: Floats, anchors: Floats, rng: "np.random.Generator"
    ) -> tuple[Floats, Flags]:
        """Bisect between rows of the unit box and their nearest anchors, which are valid.

        Returns the valid points nearest to the rows, and for which rows one was found.
        """
        space = self.space
        near = anchors[[np.abs(anchors - row).sum(axis=1).argmin() for row in unit]]
        # From an anchor on the boundary, the whole way to the row may lie outside.
        inward = near + INWARD * ~space.discrete * (anchors.mean(axis=0) - near)
        near = np.where(self.holds(self.project(space.decode(inward), rng))[:, None], inward, near)
        # A choice or a flag has nothing in between, so it changes over at a random share.
        unordered = np.zeros(unit.shape[1], dtype=bool)
        for columns in (space.choices, space.flags):
            unordered |= False if columns is None else columns
        turns = rng.random(unit.shape)
        X, inside, outside = space.decode(unit), np.zeros((len(unit), 1)), np.ones((len(unit), 1))
        for _ in range(BISECTIONS):
            share = (inside + outside) / 2
            between = near + np.where(unordered, turns < share, share) * (unit - near)
            trial = self.project(space.decode(between), rng)
            valid = self.holds(trial)
            X[valid], inside[valid], outside[~valid] = trial[valid], share[valid], share[~valid]
        return X, inside[:, 0] > 0

    def _into_branches(self, X: Floats, rng: "np.random.Generator", at_random: bool) -> Floats:
        moved, left = np.empty_like(X), np.arange(len(X))
        for attempt in range(BRANCH_TRIES):
            branching = self._branches.choose(X[left], rng, at_random or attempt > 1)
            moved[left] = found = self._within(branching, rng)
            excess = [each.excess(found) for each in self._branched]
            excess += [self.polytope.rows.excess(found).sum(axis=1)] if self.polytope else []
            if not len(left := left[np.any(excess, axis=0)]):
                break
        return moved

    def _within(self, branching: Branching, rng: "np.random.Generator") -> Floats:
        def repaired(X: Floats, rows: Indices | slice) -> Floats:
            if self._in_branch is None:
                return X
            own = branching.limits[rows], branching.bounds[rows]
            return self._in_branch.repair_within(X, *own, rng)

        return self._curves.reached(repaired(branching.X, slice(None)), branching, repaired)
