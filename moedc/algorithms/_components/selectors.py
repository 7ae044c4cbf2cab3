"""The survivals at work in one run."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from moedc._core.algorithms import rays
from moedc._core.base.population import Population
from moedc._core.ranking import geometry, ibea, pruning, selection, strength
from moedc._core.ranking.contributions import Front
from moedc._core.ranking.niching import Directions
from moedc._core.ranking.normalization import by_intercepts, by_ranges
from moedc._util.typing import Floats, Indices
from moedc.algorithms._components.answers import checked_indices
from moedc.algorithms._shared.survival import by_crowding
from moedc.algorithms.base import Run

MOST_EXACT = 5  # Objectives for which contributions to the hypervolume are exact.
N_RAYS = 50  # Along which they are estimated otherwise.
FARTHEST = 1e30  # In ranges of an objective.


class Selector(ABC):
    """Chooses from a pool.

    Attributes
    ----------
    saved : tuple of str
        The attributes that a checkpoint stores.
    needs_points : bool
        Whether the pool must have its points, and not only their values.
    n_parents : int or None
        How many of those last chosen may mate, if the rest only fill the places.
    """

    saved: ClassVar[tuple[str, ...]] = ()
    needs_points = False
    n_parents: int | None = None

    @abstractmethod
    def choose(self, pool: Population, n: int) -> Indices:
        """Return n rows, best first; n is from 1 to the size of the pool."""

    def choose_among(self, pool: Population, among: Indices, front: Indices, n: int) -> Indices:
        """Return n of the rows `among`, where `front` is that of the whole pool."""
        return among[self.choose(pool.take(among), n)]

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return {f"survival.{name}": getattr(self, name) for name in self.saved}

    def restore(self, state: Any) -> None:
        """Continue from the state of a search."""
        for name in self.saved:
            setattr(self, name, state[f"survival.{name}"])


class ByCrowding(Selector):
    """NSGA-II's."""

    choose = staticmethod(by_crowding)  # type: ignore[assignment]


class ByStrength(Selector):
    """SPEA2's."""

    def __init__(self, normalize: bool) -> None:
        self.normalize = normalize

    def choose(self, pool: Population, n: int) -> Indices:
        kept, fitness = strength.select(pool.F, pool.violation, n, self.normalize)
        return kept[fitness.argsort(kind="stable")]


class BySum(Selector):
    """DMEA's."""

    def choose(self, pool: Population, n: int) -> Indices:
        return self.choose_among(pool, rows := np.arange(len(pool)), rows, n)

    def choose_among(self, pool: Population, among: Indices, front: Indices, n: int) -> Indices:
        sums = rays.normalised_sums(pool.F, pool.violation)
        return among[np.lexsort((sums[among], pool.violation[among]))[:n]]


class ByFunction(Selector):
    """A user's. It sees no failures, which come last."""

    needs_points = True

    def __init__(self, function: Callable[..., Any], run: Run) -> None:
        self.function, self.rng = function, run.rng

    def choose(self, pool: Population, n: int) -> Indices:
        failed = pool.violation == np.inf
        rows = np.flatnonzero(~failed)
        if count := min(n, len(rows)):
            answer = self.function(pool.take(rows), count, self.rng)
            rows = rows[checked_indices(self.function, answer, count, len(rows), distinct=True)]
        return np.concatenate((rows, np.flatnonzero(failed)[: n - count]))


class FeasibleFirst(Selector):
    """Chooses among the feasible, and fills up with the least violating."""

    @abstractmethod
    def best(self, F: Floats, n: int) -> Indices:
        """Return n rows of feasible objectives, best first."""

    def choose(self, pool: Population, n: int) -> Indices:
        if not (n_infeasible := int(np.count_nonzero(pool.violation))):
            return self.best(pool.F, n)
        order, n_feasible = pool.violation.argsort(kind="stable"), len(pool) - n_infeasible
        if count := min(n, n_feasible):
            order[:count] = order[self.best(pool.F[order[:n_feasible]], count)]
        return order[:n]


class FrontByFront(FeasibleFirst):
    """Takes whole fronts while they fit, and cuts the next one."""

    @abstractmethod
    def cut(self, Z: Floats, n_first: int, n_kept: int, n: int) -> Indices:
        """Return n rows of Z after the first `n_kept`. Its `n_first` non-dominated span 0 to 1."""

    def best(self, F: Floats, n: int) -> Indices:
        rows, ends = selection.leading_fronts(F, np.zeros(len(F)), n)
        if len(rows) > n:
            n_kept = ends[-2] if ends[1:] else 0
            rows[n_kept:n] = rows[
                self.cut(by_ranges(F, rows, ends[0]), ends[0], n_kept, n - n_kept)
            ]
        return rows[:n]


def _own_scale(Z: Floats) -> Floats:
    return by_ranges(Z, np.arange(len(Z)), len(Z))


class ByPruning(FrontByFront):
    """GDE3's."""

    def cut(self, Z: Floats, n_first: int, n_kept: int, n: int) -> Indices:
        return n_kept + pruning.prune(_own_scale(Z[n_kept:]), n)

    def best(self, F: Floats, n: int) -> Indices:
        rows = super().best(F, n)
        return rows[selection.survivors(F[rows], np.zeros(n), n)[0]]


class ByNiches(FrontByFront):
    """NSGA-III's."""

    def __init__(self, weights: Floats, run: Run) -> None:
        self.directions, self.rng = Directions(weights), run.rng

    def cut(self, Z: Floats, n_first: int, n_kept: int, n: int) -> Indices:
        by_intercepts(Z, n_first)
        return self.directions.fill_niches(Z, n_kept, n, self.rng)


class ByContribution(FrontByFront):
    """SMS-EMOA's."""

    def __init__(self, reference: float, run: Run) -> None:
        self.reference, self.rng = reference, run.rng

    def cut(self, Z: Floats, n_first: int, n_kept: int, n: int) -> Indices:
        directions = np.empty((0, n_obj := Z.shape[1]))
        if n_obj > MOST_EXACT:
            directions = np.abs(self.rng.standard_normal((N_RAYS, n_obj))) + 1e-9
            directions /= np.sqrt(np.square(directions).sum(axis=1, keepdims=True))
        return n_kept + Front(_own_scale(Z[n_kept:]), self.reference, 1 / directions).prune(n)


class ByRays(FrontByFront):
    """IDMEA's."""

    def __init__(self, weights: Floats, parallel: bool, run: Run) -> None:
        self.rays, self.rng = rays.Rays(weights, parallel), run.rng

    def cut(self, Z: Floats, n_first: int, n_kept: int, n: int) -> Indices:
        rows = np.arange(len(Z))
        return self.rays.pick(Z, np.zeros(len(Z)), rows[n_kept:], rows[:n_first], n, self.rng)

    def choose_among(self, pool: Population, among: Indices, front: Indices, n: int) -> Indices:
        return self.rays.pick(pool.F, pool.violation, among, front, n, self.rng)


class ByEpsilon(FeasibleFirst):
    """IBEA's."""

    def __init__(self, kappa: float) -> None:
        self.kappa = kappa

    def best(self, F: Floats, n: int) -> Indices:
        rows, losses = ibea.select(_own_scale(F), n, self.kappa)
        return rows[losses.argsort(kind="stable")]


class ByGeometry(FeasibleFirst):
    """AGE-MOEA's."""

    def best(self, F: Floats, n: int) -> Indices:
        rows, ends = selection.leading_fronts(F, np.zeros(len(F)), n)
        Z, n_first = by_ranges(F, rows, ends[0]), ends[0]
        extremes = by_intercepts(Z, n_first)
        p = geometry.curvature(Z[:n_first], extremes)
        order = geometry.spread_out(Z[:n_first], extremes, p, n)
        if n_first < n:
            fronts = np.searchsorted(ends, np.arange(n_first, len(rows)), "right")
            later = n_first + np.lexsort((geometry.norms(Z[n_first:], p), fronts))
            order = np.concatenate((order, later[: n - n_first]))
        return rows[order]


class ByAngle(FeasibleFirst):
    """RVEA's.

    Attributes
    ----------
    span : ndarray of shape (n_obj,)
        Half of the first range that each objective had, which is its unit; 0 until it has one.
    stretch : ndarray of shape (n_obj,)
        The factors on the vectors: the winners' ranges in those units, in the last `period`.
    """

    saved = ("span", "stretch", "period", "n_parents")

    def __init__(
        self, weights: Floats, alpha: float, adaptation: float, horizon: int, run: Run
    ) -> None:
        self.weights, self.directions = weights, Directions(weights)
        self.alpha, self.adaptation = alpha, adaptation
        self.horizon, self.table = horizon, run.table
        self.span, self.stretch, self.period = np.zeros(run.n_obj), np.ones(run.n_obj), 0

    def best(self, F: Floats, n: int) -> Indices:
        progress = (self.table.next_id if self.table else 0) / self.horizon
        offsets = F / 2 - F.min(axis=0) / 2  # Halves cannot overflow.
        if not self.span.all():
            self.span = np.where(self.span > 0, self.span, offsets.max(axis=0))
        with np.errstate(over="ignore"):
            Z = np.minimum(offsets / np.maximum(self.span, 1e-300), FARTHEST)
        weight = F.shape[1] * min(progress, 1) ** self.alpha
        distances, places = self.directions.penalised_distances(Z, weight)
        if self.period < (period := int(progress / self.adaptation)):
            ranges = Z[places == 0].max(axis=0)
            self.stretch, self.period = np.where(ranges > 1e-30, ranges, self.stretch), period
            self.directions = Directions(self.weights * self.stretch)
        # Infeasible members, which take the empty places, must be able to mate.
        self.n_parents = max(int(np.count_nonzero(places == 0)), 2) if len(F) > n else None
        return np.lexsort((distances, places))[:n]

    def restore(self, state: Any) -> None:
        super().restore(state)
        self.directions = Directions(self.weights * self.stretch)
