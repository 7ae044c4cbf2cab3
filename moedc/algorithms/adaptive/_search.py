"""One run of AdaptiveMODE: batches that breeding and the local searches fill together."""

import functools
import itertools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from moedc._core.algorithms import breeding
from moedc._core.base.population import Population
from moedc._core.ranking import epsilon
from moedc._util.ids import is_in
from moedc._util.typing import Floats, Indices
from moedc.algorithms._shared.outliers import rule_for
from moedc.algorithms._shared.steps import grain_of, movable_of
from moedc.algorithms._shared.subsets import thin_by_volume
from moedc.algorithms.adaptive._archive import DEPTH, SHORT_RUN_DEPTH, BoundedArchive
from moedc.algorithms.adaptive._focusing import Focusing
from moedc.algorithms.adaptive._pending import BRED, UNKNOWN, PendingPoints
from moedc.algorithms.adaptive._restarts import RestartingScheduler
from moedc.algorithms.adaptive._scheduler import TEST, LocalScheduler, Part
from moedc.algorithms.adaptive._screening import Screening
from moedc.algorithms.adaptive._survival import EXTENDS, Members
from moedc.algorithms.adaptive._tuning import Tuning
from moedc.algorithms.base import Run, Search

MOST_INGESTED = 256  # Points at a time, since selection costs the square of their number.
STORED_PARTS = ("members", "archive", "scheduler", "awaited")


def population_size(pop_size: int, n_var: int, horizon: int | None, tuning: Tuning) -> int:
    """Return how many members suit a budget: few converge fast, and many get stuck less."""
    share = min(1.0, math.sqrt((horizon or tuning.usual_horizon) / n_var / tuning.ample))
    return max(tuning.fewest_members, min(tuning.few_members, pop_size), int(pop_size * share))


def make_breeder(run: Run, columns: Any, tuning: Tuning) -> breeding.Breeder:
    """Return the operators for some columns of real and integer variables."""
    floors, movable = np.array(tuning.operator_floors), movable_of(run.fixed[columns])
    return breeding.Breeder(floors, movable, grain_of(run.levels[columns]), run.rng)


def _progress(rewards: Floats) -> float:
    """Return the mean credit of the latest children, which they get for beating their parents."""
    credit, count = rewards.sum(axis=1).tolist()
    return credit / count if count else math.inf


def _parts_of(labels: Indices) -> list[Part]:
    """Group the labels that are of the test and of local runs, in their order."""
    groups = itertools.groupby(labels[labels[:, 0] >= TEST].tolist(), lambda label: label[:2])
    rows = [(key, [label[2] for label in group]) for key, group in groups]
    return [Part(number, request, found, len(found)) for (number, request), found in rows]


class AdaptiveSearch(Search):
    """The search of `AdaptiveMODE`."""

    saved: ClassVar[tuple[str, ...]] = ("spent", "origins", "first_id", "n_restored")
    # Members are scaled by their whole range. Less would draw them to where they already crowd.
    decile = 10

    def __init__(
        self,
        run: Run,
        first: Population,
        pop_size: int,
        batch_size: int,
        horizon: int | None,
        tuning: Tuning,
    ) -> None:
        self.pop_size, self.batch_size, self.tuning = pop_size, batch_size, tuning
        self.horizon = horizon or tuning.usual_horizon
        self.n_var, self.open_ended = run.n_var, horizon is None
        self.planned_size = population_size(pop_size, run.n_var, horizon, tuning)
        self.spent = len(first)
        self.outliers = rule = rule_for(first)
        self.members = Members(first, self.size(), rule, self.decile, tuning)
        self.rewards = np.zeros((2, breeding.OPERATORS))
        self.scheduler = self._make_scheduler(run)
        self.breeder = make_breeder(run, slice(None), tuning)
        self.screened_until = Screening.longest_run(run, tuning)
        self.screening: Screening | None = None
        if self.horizon <= self.screened_until:
            self.screening = Screening(run, first, self.members, pop_size)
        # Beside the time that screening takes, that of a deeper archive does not show.
        depth = DEPTH if self.screening is None else SHORT_RUN_DEPTH
        self.archive = BoundedArchive(first, pop_size, rule, depth, run.focus)
        self.focusing = Focusing(run.focus, self.members, self.archive, horizon)
        # The last proposal: its bred points, its other parts, and its first id until it is taken.
        self.origins = np.empty((0, 2), np.intp)
        self.parts: list[Part] = []
        self.first_id: int | None = None
        self.n_restored, self.rng = 0, run.rng
        self.table, self.awaited = run.table, PendingPoints(first)

    @property
    def population(self) -> Population:  # type: ignore[override]
        """The current members."""
        return self.members.population

    def size(self) -> int:
        """Return how many members to keep now."""
        if self.spent > self.horizon:
            return max(self.pop_size, self.tuning.fewest_members)
        if self.open_ended and (outlook := self.tuning.outlook * self.spent) > self.horizon:
            return population_size(self.pop_size, self.n_var, outlook, self.tuning)
        return self.planned_size

    def propose(self) -> Floats:
        """Return bred points, followed by a local search's if it is its turn."""
        self._begin_proposal()
        scheduler, wanted = self.scheduler, min(max(self._brood(), self.batch_size), self.pop_size)
        if (local := self._local(self.pop_size if scheduler.test.is_sent else wanted, 0)) is None:
            return self._children(wanted)
        if scheduler.wants_small_batch(wanted):
            fitting = int(len(local) * (1 + 1 / self.tuning.most_total_share))
            wanted = min(wanted, max(fitting, self.batch_size))
        return np.concatenate((self._children(max(wanted - len(local), 0)), local))

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Do as `propose`, with the points of as many local searches as are owed them."""
        self._begin_proposal()
        parts, left = [], count
        while left and (local := self._local(left, len(pending) + count - left)) is not None:
            parts.append(local)
            left -= len(local)
        return np.concatenate((self._children(left), *parts))

    def accept(self, children: Population) -> None:
        """Take a whole proposal, whose parents are still the members."""
        self.first_id = None
        self._take(children, self.parts, self.members.population, self.members.Z)

    def ingest(self, points: Population) -> None:
        """Take any points. One that was not proposed earns nobody any credit."""
        self._await_proposal()
        awaited = self.awaited
        for start in range(0, len(points), MOST_INGESTED):
            labels = awaited.labels_of(points.ids[start : start + MOST_INGESTED])
            order = np.lexsort(
                (labels[:, 1], labels[:, 0])
            )  # Bred points first, by their operators.
            labels, children = labels[order], points.take(start + order)
            bred = labels[:, 0] == BRED
            parents = awaited.parents.take(awaited.ids.searchsorted(children.ids[bred]))
            awaited.remove(is_in(awaited.ids, np.sort(children.ids)))
            self._set_origins(labels[bred, 1:])
            Z = self.members.scaled(parents.F)
            self._take(children, _parts_of(labels), parents, Z)

    def front(self) -> Population:
        """Return the archive, or the members while nothing is feasible."""
        has_archive = self.members.n_feasible and self.tuning.reports_archive
        return self.archive.points() if has_archive else self.population

    def thin(self, front: Population, count: int) -> Population:
        """Choose by hypervolume."""
        return thin_by_volume(front, count, self.outliers)

    def update_snapshot(self, F: Floats, n_new: int) -> Floats | None:
        """Let the archive's newest points compete with those of the last snapshot."""
        return self.archive.merge_newest(F, n_new, self.pop_size)

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues."""
        state = super().state() | {name: getattr(self, name).state() for name in STORED_PARTS}
        if self.screening is not None:
            state["screening"] = self.screening.state()
        parts = [[*part[:2], part.rows.start, part.size] for part in self.parts]
        return state | {"focused_at": self.focusing.last, "rewards": self.rewards, "parts": parts}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        super().restore(state)
        self.rewards[...] = state["rewards"]  # The scheduler reads this array.
        self.focusing.last = state.get("focused_at", 0)
        self.parts = [Part(k, r, slice(row, row + n), n) for k, r, row, n in state["parts"]]
        for name in STORED_PARTS:
            getattr(self, name).restore(state[name])
        if self.screening is not None and "screening" in state:
            self.screening.restore(state["screening"])
        else:
            self.screening = None

    def _make_scheduler(self, run: Run) -> LocalScheduler:
        progress = functools.partial(_progress, self.rewards)
        return RestartingScheduler(run, self.members, self.horizon, progress)

    def _room(self) -> int:
        """Return about how many evaluations are left."""
        return self.horizon - self.spent if self.spent < self.horizon else self.spent

    def _begin_proposal(self) -> None:
        """Give up the points that will never come, and start the record of a new proposal."""
        self._await_proposal()
        if self.focusing.is_due(self.spent) and self.focusing.renew(self.spent, self.size()):
            self.scheduler.runs.clear()  # They minimise something else.
        if self.table is not None and len(self.awaited.ids):
            gone = ~is_in(self.awaited.ids, self.table.open_ids())
            for part in _parts_of(self.awaited.labels[gone]):
                if part.number != TEST:
                    self.scheduler.accept(part, None, 0, None)
            self.awaited.remove(gone)
        if self.table is not None and (restoration := self.scheduler.restoration) is not None:
            restoration.keep_only(self.table.open_ids)
        self.n_restored = 0
        self.parts, self.first_id = [], 0 if self.table is None else self.table.next_id

    def _children(self, count: int) -> Floats:
        """Return bred points, and after them any earlier ones that were moved to the limits."""
        if (restoration := self.scheduler.restoration) is None:
            return self._breed(count)
        assert self.first_id is not None
        share = self.tuning.restored_share * count + self.rng.random()
        n = self.n_restored = min(restoration.n_waiting(), int(share))
        if not n:
            return self._breed(count)
        return np.vstack(
            (self._breed(count - n), restoration.propose(n, self.first_id + count - n))
        )

    def _local(self, most: int, n_pending: int) -> Floats | None:
        if (sent := self.scheduler.propose(most, self.spent, self._room(), n_pending)) is None:
            return None
        self.parts.append(sent[1])
        return sent[0]

    def _await_proposal(self) -> None:
        """Let the points of the last proposal come singly, unless it was accepted."""
        if self.first_id is not None:
            labels = [(BRED, *operators) for operators in self._operators().tolist()]
            labels += [(UNKNOWN,) * 3] * self.n_restored
            for number, request, rows, _ in self.parts:
                labels += [(number, request, row) for row in range(rows.start, rows.stop)]
            parents = np.zeros(len(labels), np.intp)
            parents[: len(self.origins)] = self.origins[:, 1]
            self.awaited.add(self.first_id, np.array(labels), self.population.take(parents))
            self.first_id = None

    def _take(
        self, children: Population, parts: list[Part], parents: Population, parents_Z: Floats
    ) -> None:
        """Select from children that begin with those of `origins`, and end with some parts."""
        stops = parts[0] if parts and parts[0].number == TEST else None
        parts, first_local = parts[stops is not None :], len(children)
        for part in parts:
            first_local -= part.size
        members = self.members
        self.spent += len(children)
        pool, n_old = members.population._join_values(children), len(members.population)
        outlying = members.find_outliers(pool)
        Z = members.scaled(children.F)
        gain = members.gains(Z, children.violation)
        # Outside a region of interest, a point may be behind the members and yet on the front.
        leads = gain if members.region is None else np.ones(len(gain))
        self.archive.add(children, epsilon.not_behind(leads, children.violation))
        barred = None if outlying is None else outlying[n_old:]
        if barred is not None:
            gain[barred] = -1.0
        first_stop = first_local - (stops.size if stops else 0)
        if (restoration := self.scheduler.restoration) is not None:
            restoration.take(children, first_stop)
            gains = gain[len(self.origins) : first_stop].clip(0, 1)
            self.scheduler.note_breeding(len(gains), float((gains * gains).sum()))
        if self.scheduler.test.X.size:
            self.scheduler.take_test(stops, children, first_stop, self.spent)
        if self.screening is not None:
            good = (gain > 0) & (children.violation == 0)
            good[first_local:] &= gain[first_local:] > EXTENDS
            self.screening.add(children, first_local, good, barred)
            if self.spent > self.screened_until:
                self.screening = None
        if len(self.origins):
            self._credit(children, Z, gain, parents, parents_Z)
        first, size = first_local, self.size()
        for part in parts:
            if (best := self.scheduler.accept(part, children, first, barred)) is not None:
                gain[best] = np.inf
            first += part.size
        # A local search's points are much alike, and would crowd all others out.
        is_settled = outlying is None and self.scheduler.outputs is None and members.is_front(size)
        rows = epsilon.entrants(n_old, gain, first_local, 0 if is_settled else -np.inf, EXTENDS)
        if len(rows) == n_old:
            return
        if len(rows) < len(pool):
            pool = pool.take(rows)
            outlying = None if outlying is None else members.find_outliers(pool)
        kept = members.choose(pool, size, outlying, self._selects_by_volume())
        members.adopt(members.population._take_joined(children, rows[kept]))

    def _selects_by_volume(self) -> bool:
        """Return whether it is late in a screened run, and the front could fill the result.

        Sooner, members would leave parts of the front that are still to grow. In other runs, and
        beyond three objectives, the hypervolume would take too long.
        """
        if self.screening is None or self.spent <= self.tuning.spreading * self.horizon:
            return False
        return len(self.screening.best) > self.pop_size and self.members.normalization.shape[1] <= 3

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
            members.population.X, members.Z, members.fitness, self.rewards, count, self._tries()
        )
        if self.screening is None or not count:
            return bred
        parents = self.origins[:, 1].copy()
        return bred[self.screening.choose(bred, parents, self.scheduler.test.rotated)]

    def _operators(self) -> Indices:
        """Return two numbers that say how each of the last bred points was made."""
        return self.origins[:, [0, 0]]

    def _set_origins(self, operators: Indices) -> None:
        """Undo `_operators`, for points that each have the parent in their own row."""
        self.origins = np.column_stack((operators[:, 0], np.arange(len(operators))))

    def _credit(
        self, children: Population, Z: Floats, gain: Floats, parents: Population, parents_Z: Floats
    ) -> None:
        self._credit_breeding(self.origins, parents_Z, Z, gain)

    def _credit_breeding(
        self, origins: Indices, parents_Z: Floats, Z: Floats, gain: Floats
    ) -> None:
        rewards = self.rewards if self.tuning.credits_operators else self.rewards.copy()
        squares = breeding.assign_credit(rewards, origins, parents_Z, Z, gain)
        self.scheduler.note_breeding(len(origins), squares)
