"""Look for better basins, once breeding has settled in those that it found."""

import bisect
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local import INFEASIBLE, SETTLED, LocalSearch, Request, nothing
from moedc.algorithms.adaptive._local_run import LocalRun
from moedc.algorithms.adaptive._outputs import squared_distances
from moedc.algorithms.adaptive._scheduler import (
    MOST_VARIABLES,
    LocalScheduler,
    Scheduled,
    weights_of_end,
)
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

SAMPLE = 4  # Points for each variable, the best of which is the start.
MARGIN = 0.1  # A sample of the box keeps so far from the bounds, to be nearer to most basins.
DRAWS = 3  # For each of its points. Those farthest from the members are kept.
LANDMARKS = 12  # So many members stand for them all.
FEWEST_STEPS = 3  # Before a restart may be given up.
HOPE = 4  # Steps like the last in which it must be able to catch up.
LEAST_PROMISE = 1e-6


@dataclass
class Restart(QuasiNewton):
    """A descent from the best point of a sample, which stops when it cannot catch up."""

    radius: float = 0.0  # Of the sample, around the start; 0 for the whole box.
    sampling: bool = False
    members: Floats = field(default_factory=nothing)  # Whose basins are known.
    pace: float = 0.0  # What a step has lately gained.

    @property
    def probing(self) -> bool:
        """Whether a gradient is being taken."""
        return not self.sampling and super().probing

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the sample."""
        self.sampling, self.pace, n = True, 0.0, len(self.x)
        if not self.radius:
            X = rng.uniform(MARGIN, 1 - MARGIN, (DRAWS * SAMPLE * n, n))
            gaps = squared_distances(X, self.members).min(axis=1)
            return X[np.argsort(-gaps, kind="stable")[: SAMPLE * n]]
        moves = rng.standard_normal((SAMPLE * n, n))
        moves *= self.radius / np.sqrt((moves * moves).mean(axis=1, keepdims=True))
        return (self.x + moves).clip(0, 1)

    def advance(
        self, X: Any, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Request | None:
        """Descend for as long as a few more steps like the last would matter."""
        if self.sampling:
            best = int(values.argmin())
            if (constraints := self.constraints) is not None:
                best = constraints.choose_start(values)
            self.x, self.value, self.sampling = X[best], float(values[best]), False
            return super().begin(0, rng) if self.value < INFEASIBLE else None
        before, steps = self.value, self.steps
        request = super().advance(X, values, rival, rng)
        if self.steps == steps or (self.constraints and not self.constraints.is_near()):
            return request
        self.pace = max(before - self.value, self.pace / 2)
        is_slow = self.pace < max(SETTLED, abs(self.value - rival) / HOPE)
        return None if is_slow and self.steps >= FEWEST_STEPS else request

    def has_enough(self, values: Floats) -> bool:
        """Return whether to go on, although the values that are NaN are still to come."""
        return (LocalSearch if self.sampling else QuasiNewton).has_enough(self, values)


@dataclass
class Goal:
    """What restarts may minimise: a random trade-off, or one objective alone.

    Attributes
    ----------
    promise : float
        The share of restarts when breeding has stalled. An objective alone has none until a restart
        has ended in another basin.
    returned : bool or None
        Whether its last restart came back to the members' front.
    """

    promise: float = 0.0
    returned: bool | None = None


class RestartingScheduler(LocalScheduler):
    """Adds restarts, which get turns while breeding has stalled and there seem to be other basins.

    Parameters
    ----------
    progress : callable
        Returns how much bred points have lately beaten their parents.

    Attributes
    ----------
    goals : list of Goal
        The trade-off, and then each objective if they are few.
    """

    def __init__(
        self, run: Run, members: Members, horizon: int, progress: Callable[[], float]
    ) -> None:
        super().__init__(run, members, horizon)
        self.progress, self.is_short = progress, horizon <= self.tuning.short_run
        self.restart = self.add_search(Restart(), 0.0, 0.0)
        n_ends = run.n_obj if 1 < run.n_obj <= self.tuning.most_ends else 0
        self.goals = [Goal(self.tuning.first_promise), *(Goal() for _ in range(n_ends))]

    def wants_small_batch(self, usual: int) -> bool:
        """Return whether batches of the `usual` size keep the local searches from their share."""
        if self.credit <= usual or not self.tuning.shrinks_batches:
            return False
        is_restarting = self.searches[self.turn] is self.restart
        return self.is_short or (is_restarting and self.restart.share > self.tuning.first_promise)

    def ready_searches(self, spent: int, room: int) -> list[Scheduled]:
        """Return the local searches that may start, with `room` evaluations left."""
        ready = super().ready_searches(spent, room)
        if self.restart.share or spent < self.tuning.earliest_restart or not self._is_time():
            return ready
        self._set_share()
        self.restart.clock = min(search.clock for search in ready)
        return [self.restart, *ready]

    def start_run(self, search: Scheduled, room: int) -> LocalRun:
        """Start a run of a local search, which is already counted."""
        if search is not self.restart:
            return super().start_run(search, room)
        tuning, restart, scales = self.tuning, search.method, self.members.normalization.copy()
        n_obj, promises = scales.shape[1], [goal.promise for goal in self.goals]
        totals = list(itertools.accumulate(promises))
        if place := bisect.bisect(totals, self.rng.random() * totals[-1]):
            # Its best basins may lie where the other objectives would pull a descent away.
            reference, smoothing, is_near = weights_of_end(place - 1, n_obj), 0.0, False
        else:
            reference = tuning.overreach * self.rng.dirichlet(np.ones(n_obj))
            # Among many small basins, the good ones lie beside those that the members are in.
            is_rugged = bool(self.test.rugged or self.scan.method.rugged)
            is_near = is_rugged and not self.goals[0].returned
            smoothing = tuning.near_smoothing if is_near else tuning.wide_smoothing
        base = self.members.population.X[self._member_values(scales, reference, smoothing).argmin()]
        restart.radius = math.exp(self.rng.uniform(*np.log(tuning.radii))) if is_near else 0.0
        restart.probe = self.descent.method.probe
        restart.constraints = self.constraints_at(None)
        variables = self.variables_at(base, self.continuous)
        X = self.members.population.X
        restart.members = X[:: len(X) // LANDMARKS + 1, variables]
        request = restart.start(base[variables], math.inf, room, self.rng)
        return LocalRun(scales, reference, smoothing, base, variables, request)

    def end_run(self, search: Scheduled, run: LocalRun) -> None:
        """Charge a local search for a run, and set its share.

        Restarts that all come back show a single basin, and those that all end behind may never
        get to the front. A mix of the two shows that another one may do better.
        """
        if search is not self.restart:
            super().end_run(search, run)
            return
        tuning, goal = self.tuning, self.goals[0 if run.smoothing else 1 + run.reference.argmax()]
        found = run.gain > tuning.lead
        returned = not found and run.best < self.rival_of(run) + tuning.tie
        if found or goal.returned == (not returned):
            goal.promise = 1.0
        elif returned:
            factor = tuning.after_return if run.smoothing else tuning.after_return_to_end
            goal.promise *= factor ** min(run.cost / tuning.telling_cost, 1)
        else:
            goal.promise *= math.exp(-run.cost / tuning.patience / self.span)
        goal.promise, goal.returned = max(goal.promise, LEAST_PROMISE), returned
        if not returned and not self._has_ends:
            for k, end in enumerate(self.goals[1:]):
                end.promise = 0.0 if k in self.test.rugged else tuning.first_promise
        self._set_share()
        search.charge(run)

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        promises, returned = zip(*map(astuple, self.goals), strict=True)
        return super().state() | {"promises": list(promises), "returned": list(returned)}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`, which may have no restarts, or only those on trade-offs."""
        super().restore(state)
        if "promises" in state:
            self.goals = list(map(Goal, state["promises"], state["returned"]))
        elif "promise" in state:
            self.goals[0] = Goal(state["promise"], state.get("returned"))

    @property
    def _has_ends(self) -> bool:
        """Whether restarts take single objectives too."""
        return any(goal.promise for goal in self.goals[1:])

    def _is_time(self) -> bool:
        """While constraints bind, breeding is always slow, so the descents must have slowed too."""
        fits = self.descent.n_runs > 0 and 0 < len(self.continuous) <= MOST_VARIABLES
        is_free = self.members.n_feasible > 0 and self.descent.share < self.tuning.free_share
        return fits and (self._all_feasible or is_free) and self.progress() < self.tuning.slow

    def _set_share(self) -> None:
        tuning, promise = self.tuning, max(goal.promise for goal in self.goals)
        stalled = tuning.stalled_among_basins if self._has_ends else tuning.stalled
        standstill = (stalled / max(self.progress(), stalled)) ** 2
        self.restart.share = max(promise * standstill, tuning.least_share)
