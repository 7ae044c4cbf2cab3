"""One run of AdaptiveMODE: batches that breeding and the local searches fill together."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from moedc._core.algorithms import breeding
from moedc._core.base.population import Population
from moedc._core.ranking import cover
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms._shared.outliers import rule_for
from moedc.algorithms._shared.steps import grain_of, movable_of
from moedc.algorithms.adaptive._archive import DEPTH, SHORT_RUN_DEPTH, BoundedArchive
from moedc.algorithms.adaptive._overlap import OverlappingRuns
from moedc.algorithms.adaptive._pending import BRED, PendingPoints
from moedc.algorithms.adaptive._restarts import RestartingScheduler
from moedc.algorithms.adaptive._scheduler import MOST_TOTAL_ODDS, WARM_UP, LocalScheduler
from moedc.algorithms.adaptive._screening import Screening
from moedc.algorithms.adaptive._subsets import thin_by_volume
from moedc.algorithms.adaptive._survival import EXTENDS, Members
from moedc.algorithms.base import Run, Search

USUAL_HORIZON = 10_000
SMALLEST = 12  # Members; fewer leave too little to take differences of.
SMALL = 16  # Members for the shortest budgets, unless `pop_size` is less.
# The least share of each operator, in the order of the breeding kernel.
FLOORS = (0.25, 0.15, 0.12)
# Evaluations for each variable from which the population has its full size.
AMPLE = 3000
OUTLOOK = 5  # A run that has no end in sight plans for this many times what it has spent.
SPREADING = 0.5  # Of a screened run. After that, members gather where the result will be dense.
MOST_INGESTED = 256  # Points at a time, since selection costs the square of their number.


def population_size(pop_size: int, n_var: int, horizon: int | None) -> int:
    """Return how many members suit a budget: few converge fast, and many get stuck less."""
    share = min(1.0, math.sqrt((horizon or USUAL_HORIZON) / n_var / AMPLE))
    return max(SMALLEST, min(SMALL, pop_size), int(pop_size * share))


def make_breeder(levels: Floats, fixed: Flags, rng: "np.random.Generator") -> breeding.Breeder:
    """Return the operators for real and integer variables."""
    return breeding.Breeder(np.array(FLOORS), movable_of(fixed), grain_of(levels), rng)


def _progress(rewards: Floats) -> float:
    """Return the mean credit of the latest children, which they get for beating their parents."""
    credit, count = rewards.sum(axis=1).tolist()
    return credit / count if count else math.inf


class AdaptiveSearch(Search):
    """The search of `AdaptiveMODE`."""

    saved: ClassVar[tuple[str, ...]] = ("spent", "origins")
    # Members are scaled by their whole range. Less would draw them to where they already crowd.
    decile: ClassVar[int] = 10

    def __init__(
        self, run: Run, first: Population, pop_size: int, batch_size: int, horizon: int | None
    ) -> None:
        self.pop_size, self.batch_size = pop_size, batch_size
        self.horizon = horizon or USUAL_HORIZON
        self.n_var, self.open_ended = run.n_var, horizon is None
        self.planned_size = population_size(pop_size, run.n_var, horizon)
        self.spent = len(first)
        self.outliers = rule = rule_for(first)
        self.members = Members(first, self.size(), rule, self.decile)
        self.rewards = np.zeros((2, breeding.ARMS))
        self.scheduler = self._make_scheduler(run)
        self.breeder = make_breeder(run.levels, run.fixed, run.rng)
        self.screened_until = Screening.longest_run(run)
        self.screening: Screening | None = None
        if self.horizon <= self.screened_until:
            self.screening = Screening(run, first, self.members, pop_size)
        # Beside the time that screening takes, that of a deeper archive does not show.
        depth = DEPTH if self.screening is None else SHORT_RUN_DEPTH
        self.archive = BoundedArchive(first, pop_size, rule, depth)
        self.origins = np.empty((0, 2), np.intp)  # Of the bred points, which head the open batch.
        self.awaited: PendingPoints | None = None  # None for as long as there are only batches.

    @functools.cached_property
    def overlap(self) -> OverlappingRuns:
        """The local searches, for `suggest`."""
        return OverlappingRuns(self.scheduler)

    @property
    def population(self) -> Population:  # type: ignore[override]
        """The current members."""
        return self.members.population

    def size(self) -> int:
        """Return how many members to keep now."""
        if self.spent > self.horizon:
            return max(self.pop_size, SMALLEST)
        if self.open_ended and OUTLOOK * self.spent > self.horizon:
            return population_size(self.pop_size, self.n_var, OUTLOOK * self.spent)
        return self.planned_size

    def propose(self) -> Floats:
        """Return bred points, followed by a local search's if it is its turn."""
        local = self.scheduler.propose(self.pop_size, self.spent, self._room())
        wanted = min(max(self._brood(), self.batch_size), self.pop_size)
        if local is None and self.spent >= WARM_UP:
            local = self.scheduler.test_points(wanted)
        if local is None:
            return self._breed(wanted)
        if self.scheduler.wants_small_batch(wanted):
            wanted = min(wanted, max(int(len(local) * (1 + 1 / MOST_TOTAL_ODDS)), self.batch_size))
        return np.concatenate((self._breed(max(wanted - len(local), 0)), local))

    def accept(self, children: Population) -> None:
        """Credit the operators and the local search, and select."""
        members, scheduler = self.members, self.scheduler
        first_local = len(self.origins) if scheduler.current else len(children)
        self._take(children, members.population, members.Z, first_local, scheduler.accept)

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Return the points that local searches ask for and are owed, and breed the others."""
        awaited = self._awaited()
        if len(withdrawn := awaited.missing_from(pending)):
            self.overlap.withdraw(awaited.labels[withdrawn])
            awaited.remove(withdrawn)
        points, labels = self.overlap.suggest(count, len(pending), self.spent, self._room())
        parents = np.zeros(count, np.intp)
        if n_bred := count - sum(map(len, points)):
            points.append(self._breed(n_bred))
            labels.append(np.column_stack((np.full(n_bred, BRED), self._arms())))
            parents[-n_bred:] = self.origins[:, 1]
        X = np.concatenate(points)
        awaited.add(X, np.concatenate(labels), self.population.take(parents))
        return X

    def note_moves(self, suggested: Floats, realised: Floats) -> None:
        """Learn where the points of the last `suggest` ended up."""
        self._awaited().X[-len(suggested) :][: len(realised)] = realised

    def ingest(self, points: Population) -> None:
        """Do as `accept`. A point that was not suggested as it is earns nobody any credit."""
        for start in range(0, len(points), MOST_INGESTED):
            self._ingest(points.take(np.arange(start, min(start + MOST_INGESTED, len(points)))))

    def front(self) -> Population:
        """Return the archive, or the members while nothing is feasible."""
        return self.archive.points() if self.members.n_feasible else self.population

    def thin(self, front: Population, count: int) -> Population:
        """Choose by hypervolume."""
        return thin_by_volume(front, count, self.outliers)

    def update_snapshot(self, F: Floats, n_new: int) -> Floats | None:
        """Let the archive's newest points compete with those of the last snapshot."""
        return self.archive.merge_newest(F, n_new, self.pop_size)

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues."""
        parts = {name: getattr(self, name).state() for name in ("members", "archive", "scheduler")}
        if self.screening is not None:
            parts["screening"] = self.screening.state()
        if self.awaited is not None:
            parts |= {"awaited": self.awaited.state(), "overlap": self.overlap.state()}
        return super().state() | parts | {"rewards": self.rewards}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        super().restore(state)
        self.rewards[...] = state["rewards"]  # The scheduler reads this array.
        for name in ("members", "archive", "scheduler"):
            getattr(self, name).restore(state[name])
        if self.screening is not None and "screening" in state:
            self.screening.restore(state["screening"])
        else:
            self.screening = None
        if "awaited" in state:
            self.awaited = PendingPoints(self.population)
            self.awaited.restore(state["awaited"])
            self.overlap.restore(state["overlap"])
            for number, each in self.overlap.runs.items():  # Stored runs may share a number.
                labels = self.awaited.labels
                labels[(labels[:, 0] == number) & (labels[:, 2] >= each.n_sent), 0] = 0

    def _make_scheduler(self, run: Run) -> LocalScheduler:
        progress = functools.partial(_progress, self.rewards)
        return RestartingScheduler(run, self.members, self.horizon, progress)

    def _room(self) -> int:
        """Return about how many evaluations are left."""
        return self.horizon - self.spent if self.spent < self.horizon else self.spent

    def _awaited(self) -> PendingPoints:
        self.scheduler.current = None  # Its batch, if it has one, is never accepted now.
        if self.awaited is None:
            self.awaited = PendingPoints(self.population)
        return self.awaited

    def _ingest(self, points: Population) -> None:
        awaited = self._awaited()
        places = awaited.find(points.X)
        known = np.flatnonzero(places >= 0)
        labels = awaited.labels[places[known]]
        order = np.lexsort((labels[:, 1], labels[:, 0]))  # Bred points first, by their arms.
        known, labels, n_bred = known[order], labels[order], int((labels[:, 0] == BRED).sum())
        rows = np.concatenate((known[:n_bred], np.flatnonzero(places < 0), known[n_bred:]))
        parents = awaited.parents.take(places[known[:n_bred]])
        awaited.remove(places[known])
        self._set_origins(labels[:n_bred, 1:])
        self._take(
            points.take(rows),
            parents,
            cover.scaled(parents.F, self.members.frame),
            len(points) - len(known) + n_bred,
            functools.partial(self.overlap.ingest, labels[n_bred:]),
        )

    def _take(
        self,
        children: Population,
        parents: Population,
        parents_Z: Floats,
        first_local: int,
        take_local: Callable[[Population, int, Flags | None], Any],
    ) -> None:
        """Select from children that begin with those of `origins`, and end with local points."""
        members = self.members
        self.spent += len(children)
        pool, n_old = members.population._join_values(children), len(members.population)
        outlying = members.find_outliers(pool)
        Z = cover.scaled(children.F, members.frame)
        gain = members.gains(Z, children.violation)
        self.archive.add(children, cover.not_behind(gain, children.violation))
        barred = None if outlying is None else outlying[n_old:]
        if barred is not None:
            gain[barred] = -1.0
        if self.scheduler.test.X.size:
            self.scheduler.take_test(children, self.spent)
        if self.screening is not None:
            good = (gain > 0) & (children.violation == 0)
            good[first_local:] &= gain[first_local:] > EXTENDS
            self.screening.add(children, first_local, good, barred)
            if self.spent > self.screened_until:
                self.screening = None
        if len(self.origins):
            self._credit(children, Z, gain, parents, parents_Z)
        if first_local < len(children):
            # A local search's points are much alike, and would crowd all others out.
            if (best := take_local(children, first_local, barred)) is not None:
                gain[best] = np.inf
            rows = cover.entrants(n_old, gain, first_local, EXTENDS)
            if len(rows) == n_old:
                return
            pool = pool.take(rows)
            outlying = None if outlying is None else members.find_outliers(pool)
        kept = members.choose(pool, self.size(), outlying, self._selects_by_volume())
        kept = rows[kept] if first_local < len(children) else kept
        members.adopt(members.population._take_joined(children, kept))

    def _selects_by_volume(self) -> bool:
        """Return whether it is late in a screened run, and the front could fill the result.

        Sooner, members would leave parts of the front that are still to grow. In other runs, and
        beyond three objectives, the hypervolume would take too long.
        """
        if self.screening is None or self.spent <= SPREADING * self.horizon:
            return False
        return len(self.screening.best) > self.pop_size and self.members.frame.shape[1] <= 3

    def _brood(self) -> int:
        """Return how many points a batch should have."""
        return self.size()

    def _tries(self) -> int:
        """Return how many candidates to breed for each child."""
        if self.screening is None:
            return 1
        return self.screening.tries(self.horizon, self.scheduler.test.separable)

    def _breed(self, count: int) -> Floats:
        members = self.members
        bred, self.origins = self.breeder.breed(
            members.population.X, members.Z, members.worth, self.rewards, count, self._tries()
        )
        if self.screening is None or not count:
            return bred
        parents = self.origins[:, 1].copy()
        return bred[self.screening.choose(bred, parents, self.scheduler.test.rotated)]

    def _arms(self) -> Indices:
        """Return two numbers that say how each of the last bred points was made."""
        return self.origins[:, [0, 0]]

    def _set_origins(self, arms: Indices) -> None:
        """Undo `_arms`, for points that each have the parent in their own row."""
        self.origins = np.column_stack((arms[:, 0], np.arange(len(arms))))

    def _credit(
        self, children: Population, Z: Floats, gain: Floats, parents: Population, parents_Z: Floats
    ) -> None:
        squares = breeding.pay(self.rewards, self.origins, parents_Z, Z, gain)
        self.scheduler.note_breeding(len(self.origins), squares)
