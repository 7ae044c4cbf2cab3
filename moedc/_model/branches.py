"""Choose for each point a branch of the requirements that are not convex.

A branch is one side of each ``or``, and one choice of k ingredients out of n. It has bounds and
linear limits of its own, within which the point is then repaired like any other.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.formulas.affine import MOST_COEFFICIENTS, Affine
from moedc._model.formulas.logic import Among, Curved, Inequality, Logic, Not, inequalities_in
from moedc._model.requirements import STRICT, Linear
from moedc._util.typing import Flags, Floats, Indices

OTHER_OPTION, UNKNOWN_WAY = 1.0, 0.5  # Distances, in ranges of a variable.
NOISE = 0.3  # Of the logarithm of a distance, so that the nearest branch is not the only one.
FIT = 1e-9  # Of a step.


class Curve(NamedTuple):
    """A nonlinear comparison, the truth that it is to have, and where."""

    logic: Curved
    truth: bool
    wanted: Flags


class Branches:
    """The conditions that have branches.

    Attributes
    ----------
    rows : list of Linear
        The linear terms of several variables in them. Only a branch gives them limits.
    """

    def __init__(self, conditions: Sequence[Logic], space: DesignSpace) -> None:
        self.conditions, self.space, n_var = conditions, space, len(space.names)
        self.rows: list[Linear] = []
        self.places: dict[int, slice] = {}
        self.n_rows = 0
        for node in (node for condition in conditions for node in inequalities_in(condition)):
            affine, stop = node.affine, self.n_rows + node.size
            is_new = affine.width > 1 and id(affine) not in self.places
            if is_new and stop * n_var <= MOST_COEFFICIENTS and _is_finite(affine, space):
                free = np.tile([-np.inf, np.inf], (node.size, 1))
                self.rows.append(Linear("", affine.matrix(n_var), free))
                self.places[id(affine)], self.n_rows = slice(self.n_rows, stop), stop
        self.steps, self.movable = np.zeros(n_var), np.ones(n_var, dtype=bool)
        for block in space.blocks:
            self.steps[block.columns] = block.step
        for start, size in space.permutations:
            self.movable[start : start + size] = False
        self.listed = [b for b in space.blocks if b.options is not None and not b.by_index]

    def choose(self, X: Floats, rng: "np.random.Generator", at_random: bool) -> "Branching":
        """Return a branch for each point: one that it is in, or else a near one or any."""
        choice = Branching(self, X, rng, at_random)
        with np.errstate(all="ignore"):
            for k in rng.permutation(len(self.conditions)):
                condition = self.conditions[k]
                choice.demand(condition, True, np.ones((len(X), condition.size), dtype=bool))
        space = self.space
        choice.X = space.values(
            space.codes(np.where(space.integrality, choice.X.round(), choice.X))
        )
        return choice


class Branching:
    """The branches of some points, as they are chosen condition by condition.

    Attributes
    ----------
    X : ndarray of shape (n, n_var)
        The points, moved within their `bounds`.
    bounds, limits : ndarray of shape (n, n_var, 2) and (n, n_rows, 2)
        Of each point's variables, and of `Branches.rows`.
    curves : list of Curve
    """

    def __init__(
        self, branches: Branches, X: Floats, rng: "np.random.Generator", at_random: bool
    ) -> None:
        self.branches, self.space, self.rng, self.at_random = (
            branches,
            branches.space,
            rng,
            at_random,
        )
        self.X, self.bounds = X.copy(), np.tile(self.space.bounds, (len(X), 1, 1))
        self.limits = np.tile([-np.inf, np.inf], (len(X), branches.n_rows, 1))
        self.curves: list[Curve] = []

    def distance(self, logic: Logic, truth: bool) -> Floats:
        """Return how far each point is from a truth: at most 0 if it has it, infinite if barred."""
        if isinstance(logic, Not):
            return self.distance(logic.item, not truth)
        if isinstance(logic, Curved):
            return np.where(logic.holds(self.X) == truth, 0.0, UNKNOWN_WAY)
        if isinstance(logic, Among):
            low, high = self.bounds[:, logic.columns].transpose(2, 0, 1)
            has = logic.allowed[self.X[:, logic.columns].astype(int)] == truth
            return np.where(has, 0.0, np.where(low < high, OTHER_OPTION, np.inf))
        return self._select(logic, truth, varies=False)[0]

    def demand(self, logic: Logic, truth: bool, wanted: Flags) -> None:
        """Narrow the branches so that some elements of a condition have a truth."""
        if not wanted.any():
            return
        if isinstance(logic, Not):
            self.demand(logic.item, not truth, wanted)
        elif isinstance(logic, Curved):
            if logic.value is not None and (truth or logic.sign != "=="):
                self.curves.append(Curve(logic, truth, wanted))
        elif isinstance(logic, Among):
            self._demand_option(logic, truth, wanted)
        else:
            _, chosen, level = self._select(logic, truth, varies=True)
            start, chosen = 0, chosen & wanted[:, :, None]
            for item in logic.items:
                if logic.size == 1:
                    mask = chosen[:, 0, start : (start := start + item.size)]
                else:
                    mask, start = chosen[:, :, start], start + 1
                mask = mask.sum(axis=1, keepdims=True) > 0 if item.size == 1 else mask
                self.demand(item, truth, mask)
            sign = logic.sign if truth else -logic.sign
            self._demand_limit(logic.affine, sign, level, logic.is_strict == truth, wanted)

    def _select(self, node: Inequality, truth: bool, varies: bool) -> tuple[Floats, Flags, Floats]:
        """Choose the items that are to have a truth, the nearest first.

        Returns the distance, the choice, and the level that the linear term may then reach.
        """
        affine, sign = node.affine, node.sign if truth else -node.sign
        distances = self._side_by_side(node, [self.distance(item, truth) for item in node.items])
        weights = self._side_by_side(node, [each[None] for each in node.weights])
        total = weights.sum(axis=2)
        shift = node.shift if truth else total - node.shift
        margin = STRICT * (affine.reach(self.space.bounds) + total)
        ends = (sign * affine.coefficients[..., None] * self.bounds[:, affine.columns]).min(axis=3)
        beside = shift + margin * (1 if node.is_strict == truth else -0.1)
        now = sign * affine.at(self.X) + beside
        least = ends.sum(axis=2) + sign * affine.offsets + beside
        # Where the linear term can give way too, it shares the work with the items.
        fewest = np.maximum((weights * (distances <= 0)).sum(axis=2), least)
        share = self.rng.random(now.shape) if varies and node.items and affine.width else 1.0
        needed = np.minimum(
            now, np.maximum(fewest + share * (np.minimum(now, total) - fewest), least)
        )
        order = (self._ranks(distances) if varies else distances).argsort(axis=2, kind="stable")
        sorted_weights = np.take_along_axis(weights, order, axis=2)
        takes = sorted_weights.cumsum(axis=2) - sorted_weights < needed[:, :, None]
        chosen = np.empty(order.shape, dtype=bool)
        np.put_along_axis(chosen, order, takes & (sorted_weights > 0), axis=2)
        reached = (weights * chosen).sum(axis=2)
        span = (np.abs(affine.coefficients) * self.space.widths[affine.columns]).sum(axis=1)
        own = np.where(span > 0, (now - reached) / span, -1.0)
        parts = np.dstack((np.where(chosen, distances, -1.0), own))
        far = parts.clip(min=0).sum(axis=2)
        distance = np.where(least <= reached, np.where(far > 0, far, parts.max(axis=2)), np.inf)
        return distance, chosen, reached - shift

    def _side_by_side(self, node: Inequality, parts: list[Floats]) -> Floats:
        """Return the items' values by point, by element of the node, and by item."""
        shape = len(self.X), node.size
        if node.size == 1:
            blocks = [np.broadcast_to(p, (shape[0], p.shape[1]))[:, None] for p in parts]
        else:
            blocks = [np.broadcast_to(p, shape)[:, :, None] for p in parts]
        return np.concatenate([np.empty((*shape, 0)), *blocks], axis=2)

    def _ranks(self, distances: Floats) -> Floats:
        """Return the order of preference. What holds stays first, and what is barred last."""
        luck = self.rng.random(distances.shape)
        if self.at_random:
            return np.where(distances < np.inf, luck + (distances > 0), np.inf)
        noisy = distances * np.exp(NOISE * self.rng.standard_normal(distances.shape))
        return np.asarray(np.where(distances > 0, noisy, distances - 1e-9 * luck))

    def _demand_option(self, among: Among, truth: bool, wanted: Flags) -> None:
        allowed, columns = np.flatnonzero(among.allowed == truth), among.columns
        if len(allowed):
            x = self.X[:, columns]
            others = allowed[self.rng.integers(len(allowed), size=x.shape)]
            self.X[:, columns] = x = np.where(wanted & ~np.isin(x, allowed), others, x)
            self.bounds[:, columns] = np.where(
                wanted[..., None], x[..., None], self.bounds[:, columns]
            )

    def _demand_limit(
        self, affine: Affine, sign: int, level: Floats, is_strict: bool, wanted: Flags
    ) -> None:
        """Keep ``sign * affine(x)`` at or below a level."""
        limit = sign * level - affine.offsets
        if affine.width == 1:
            self._demand_bound(affine, sign, limit / affine.coefficients[:, 0], is_strict, wanted)
        elif (rows := self.branches.places.get(id(affine))) is not None:
            limit = limit - sign * is_strict * STRICT * affine.reach(self.space.bounds)
            self.limits[:, rows] = _narrowed(self.limits[:, rows], limit, sign > 0, wanted)

    def _demand_bound(
        self, affine: Affine, sign: int, edge: Floats, is_strict: bool, wanted: Flags
    ) -> None:
        columns, is_upper = affine.columns[:, 0], sign * affine.coefficients[:, 0] > 0
        edge = self._last_allowed(edge, columns, np.where(is_upper, 1, -1), is_strict)
        wanted = wanted & np.isfinite(edge) & self.branches.movable[columns]
        self.bounds[:, columns] = bounds = _narrowed(
            self.bounds[:, columns], edge, is_upper, wanted
        )
        x, low, high = self.X[:, columns], bounds[..., 0], bounds[..., 1]
        moved = x.clip(low, high)
        # Just beyond a strict limit lies a dose that is no dose.
        if (anew := self.at_random | (is_strict & ~self.space.discrete[columns])).any():
            moved = np.where(
                anew & (moved != x), low + self.rng.random(x.shape) * (high - low), moved
            )
        self.X[:, columns] = moved

    def _last_allowed(self, edge: Floats, columns: Indices, way: Floats, is_strict: bool) -> Floats:
        """Return the value of each variable that comes nearest to an edge, going the given way."""
        origin, steps = self.space.bounds[columns, 0], self.branches.steps[columns]
        counts = np.floor(way * (edge - origin) / steps + (-FIT if is_strict else FIT))
        gap = is_strict * STRICT * np.maximum(np.abs(edge), self.space.widths[columns])
        last = np.where(steps > 0, origin + way * counts * steps, edge - way * gap)
        for block in self.branches.listed:
            if (own := (block.start <= columns) & (columns < block.columns.stop)).any():
                values = way[own, None] * np.array(block.options, dtype=float)
                ends = (way * last + FIT * (not is_strict) * np.abs(last))[:, own, None]
                last[:, own] = way[own] * np.where(values <= ends, values, -np.inf).max(axis=2)
        return last


def _narrowed(pairs: Floats, end: Floats, is_upper: Flags | bool, wanted: Flags) -> Floats:
    """Return (low, high) pairs with one end moved inwards, but not beyond the other."""
    low, high = pairs[..., 0], pairs[..., 1]
    end = end.clip(low, high)
    low, high = (
        np.where(wanted & ~np.asarray(is_upper), end, low),
        np.where(wanted & is_upper, end, high),
    )
    return np.stack((low, high), axis=-1)


def _is_finite(affine: Affine, space: DesignSpace) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isfinite(affine.reach(space.bounds)).all())
