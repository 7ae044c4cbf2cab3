"""The population of AdaptiveMODE, and who stays in it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._core.ranking import epsilon, selection, subset
from moedc._core.ranking.outliers import OutlierRule
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms._shared.focus import RegionOfInterest
from moedc.algorithms._shared.outliers import RESERVED, find
from moedc.algorithms._shared.subsets import SLIGHT, TRADE, choose
from moedc.algorithms.adaptive._tuning import Tuning
from moedc.algorithms.base import pack, unpack

EXTENDS = 0.003  # How far a point must stick out beyond the members to count as extending them.
PENALTY = 20  # A violation so many times the usual ones is no measurement.
EXTRA = -1e30  # The fitness of the first extra parent; the n-th has n times this.


class Members:
    """The `n_feasible` members proper, then extra parents, with their objectives scaled as Z.

    Extra parents are infeasible ones, and a few outliers such as penalties. They set no scale.
    `normalization` holds the ideal point and the ranges. With a `region` of interest, those are of
    the `costs`, which are penalised outside it.
    """

    def __init__(
        self, first: Population, size: int, outliers: OutlierRule, decile: int, tuning: Tuning
    ) -> None:
        self.tuning = tuning
        self.region: RegionOfInterest | None = None
        self.decile = decile  # Of the members, up to which an objective is scaled.
        first = first.take(np.flatnonzero(first.violation < np.inf))
        self.outliers, self.normalization = outliers, np.ones((2, first.F.shape[1]))
        outlying = find(first, outliers)
        epsilon.measure(first.F if outlying is None else first.F[~outlying], self.normalization)
        self.adopt(first.take(self.choose(first, size, self.find_outliers(first))))

    def costs(self, F: Floats) -> Floats:
        """Return what the search minimises in place of some objectives."""
        return F if self.region is None else self.region.penalised(F, self.tuning.focus_weight)

    def scaled(self, F: Floats) -> Floats:
        """Return the `costs` of some objectives, as in Z."""
        return epsilon.scaled(F if self.region is None else self.costs(F), self.normalization)

    def find_outliers(self, pool: Population) -> Flags | None:
        """Return which points are feasible outliers, unless none or all of the feasible are."""
        if (outlying := find(pool, self.outliers)) is None:
            return None
        feasible = pool.violation == 0
        outlying &= feasible
        return outlying if 0 < np.count_nonzero(outlying) < np.count_nonzero(feasible) else None

    def gains(self, Z: Floats, violation: Floats) -> Floats:
        """Return how far new points stick out beyond the members; negative if they do not."""
        if not self.n_feasible:
            least = self.population.violation.min()
            return 1 - np.minimum(violation, 2 * least) / least
        return epsilon.gains(Z, self.Z[: self.n_feasible], violation)

    def is_front(self, size: int) -> bool:
        """Return whether `size` members dominate no other, so that a child behind them is lost."""
        return self.n_feasible >= size and self.fitness.item(self.fitness.argmin()) > 0

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        region = {} if self.region is None else {"region": self.region._asdict()}
        return region | pack(
            {"population": self.population, "worth": self.fitness, "frame": self.normalization}
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.fitness, self.normalization = state["worth"], state["frame"]
        self.region = RegionOfInterest(**state["region"]) if "region" in state else None
        is_extra = self.fitness == EXTRA
        self.n_feasible = int(is_extra.argmax()) if is_extra.any() else len(is_extra)
        self.adopt(unpack(state, "population"))

    def choose(
        self, pool: Population, size: int, outlying: Flags | None, by_volume: bool = False
    ) -> Indices:
        """Let the values in `pool` compete for `size` places; return the rows to `adopt`."""
        Z = self.scaled(pool.F)
        prune = (
            _prune_by_volume if by_volume else _prune if self.tuning.keeps_ends else epsilon.prune
        )
        if outlying is None and not np.count_nonzero(pool.violation):
            kept, self.fitness = prune(Z, size)
            self.n_feasible = len(kept)
        else:
            feasible = pool.violation == 0
            kept = np.flatnonzero(feasible if outlying is None else feasible & ~outlying)
            fitness = np.empty(0)
            if len(kept):
                best, fitness = prune(Z[kept], size)
                kept = kept[best]
            self.n_feasible = len(kept)
            if outlying is not None:
                kept = np.concatenate((kept, _outliers_to_keep(pool.F, Z, outlying, kept, size)))
            if not feasible.all():
                room = int(self.tuning.infeasible_share * size)
                kept = np.concatenate((kept, _infeasible(Z, pool.violation, kept, size, room)))
            self.fitness = np.concatenate(
                (fitness, EXTRA * (1 + np.arange(len(kept) - len(fitness))))
            )
        return kept

    def adopt(self, population: Population) -> None:
        """Make the chosen points the members, and scale them."""
        self.population, F = population, self.costs(population.F)
        epsilon.measure(F[: self.n_feasible or len(F)], self.normalization, self.decile)
        self.Z = epsilon.scaled(F, self.normalization)


def _prune(Z: Floats, size: int) -> tuple[Indices, Floats]:
    """Do as `epsilon.prune`, and keep each objective's best row if that leaves room for others.

    At the end of a long tail its lead is so slight that it would go first.
    """
    ends = subset.ends(Z, TRADE, SLIGHT) if 2 * Z.shape[1] <= size else None
    return epsilon.prune(Z, size, ends)


def _prune_by_volume(Z: Floats, size: int) -> tuple[Indices, Floats]:
    """Do as `_prune`, but choose among too many non-dominated rows as the result will be chosen."""
    front = selection.first_front(Z, np.zeros(len(Z)))
    if len(front) <= size or len(rows := front[choose(Z[front], size)]) < size:
        return _prune(Z, size)
    kept, fitness = epsilon.prune(Z[rows], size)
    return rows[kept], fitness


def _outliers_to_keep(F: Floats, Z: Floats, outlying: Flags, kept: Indices, size: int) -> Indices:
    """Fill the empty places, or add a few that extend the front and may be a true part of it."""
    far, room = np.flatnonzero(outlying), max(size // RESERVED, 1)
    if len(kept) + room > size:
        far = far[epsilon.gains(Z[far], Z[kept]) > EXTENDS]
    room = max(room, size - len(kept))
    if len(far) <= room:
        return far
    normalization = np.ones((2, F.shape[1]))
    epsilon.measure(F[far], normalization)
    return far[epsilon.prune(epsilon.scaled(F[far], normalization), room)[0]]


def _infeasible(Z: Floats, violation: Floats, feasible: Indices, size: int, room: int) -> Indices:
    """Fill the empty places by violation, and add up to `room` parents from across the constraints.

    Those would extend the front if they were feasible, and violate least in their direction.
    """
    order = violation.argsort(kind="stable")
    order = order[(violation[order] > 0) & (violation[order] < np.inf)]
    empty = max(size - len(feasible), 0)
    fill, rest = order[:empty], order[empty:]
    rest = rest[epsilon.gains(Z[rest], Z[feasible]) > 0]
    lonely = np.argsort(-epsilon.isolation(Z[rest]), kind="stable")[:room]
    return np.concatenate((fill, rest[np.sort(lonely)]))
