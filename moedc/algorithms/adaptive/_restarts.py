"""Look for better basins, once breeding has settled in those that it found."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local import INFEASIBLE, SETTLED, LocalSearch
from moedc.algorithms.adaptive._local_run import LocalRun
from moedc.algorithms.adaptive._scheduler import (
    DESCENT,
    LEAST_ODDS,
    MOST_VARIABLES,
    OVERREACH,
    LocalScheduler,
    weights_of_end,
)
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

RESTART = 3  # Its place among the local searches.
EARLIEST = 500  # Evaluations. Fewer are likely to be costly, and better spent on the front.
SAMPLE = 4  # Points for each variable, the best of which is the start.
MARGIN = 0.1  # A sample of the box keeps so far from the bounds, to be nearer to most basins.
RADII = (0.02, 0.1)  # Of a sample around a member, in each variable.
WIDE_SOFTNESS, NEAR_SOFTNESS = 1.0, 0.3  # Far from the front, a sharp maximum has narrow valleys.
FEWEST_STEPS = 3  # Before a restart may be given up.
HOPE = 4  # Steps like the last in which it must be able to catch up.
# Breeding's progress below which restarts begin, and below which they get their full odds.
SLOW, STALLED = 5e-3, 2e-3
STALLED_AMONG_BASINS = 5e-3  # In place of STALLED, once there seem to be other basins.
LEAD, TIE = 0.01, 0.003  # By which a restart finds a better basin, or ends on the members' front.
FIRST_PROMISE, LEAST_PROMISE = 0.5, 1e-6
# Of the promise, after two restarts in a row came back to the members' front, or to its end.
RETURNED, RETURNED_TO_END = 0.4, 0.2
TRADE_OFF = 0  # The goal of a restart that is not one objective alone. Objective k is goal k + 1.
MOST_ENDS = 3  # With more objectives, each alone says little about the front.
PATIENCE = 0.2  # Of the horizon: restarts that end behind and cost so much cut the promise by e.
# Up to so many evaluations, the time that small batches cost is taken to be no matter.
SHORT_RUN = 20_000


@dataclass
class Restart(QuasiNewton):
    """A descent from the best point of a sample, which stops when it cannot catch up."""

    radius: float = 0.0  # Of the sample, around the start; 0 for the whole box.
    sampling: bool = False
    pace: float = 0.0  # What a step has lately gained.

    @property
    def probing(self) -> bool:
        """Whether a gradient is being taken."""
        return not self.sampling and super().probing

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the sample."""
        self.sampling, self.pace, n = True, 0.0, len(self.x)
        if not self.radius:
            return rng.uniform(MARGIN, 1 - MARGIN, (SAMPLE * n, n))
        moves = rng.standard_normal((SAMPLE * n, n))
        moves *= self.radius / np.sqrt((moves * moves).mean(axis=1, keepdims=True))
        return (self.x + moves).clip(0, 1)

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Descend for as long as a few more steps like the last would matter."""
        if self.sampling:
            best = values.argmin()
            self.x, self.value, self.sampling = X[best], float(values[best]), False
            return super().begin(0, rng) if self.value < INFEASIBLE else None
        before, steps = self.value, self.steps
        request = super().advance(X, values, rival, rng)
        if self.steps == steps:
            return request
        self.pace = max(before - self.value, self.pace / 2)
        is_slow = self.pace < max(SETTLED, abs(self.value - rival) / HOPE)
        return None if is_slow and self.steps >= FEWEST_STEPS else request

    def has_enough(self, values: Floats) -> bool:
        """Return whether to go on, although the values that are NaN are still to come."""
        return (LocalSearch if self.sampling else QuasiNewton).has_enough(self, values)


class RestartingScheduler(LocalScheduler):
    """Adds restarts, which get turns while breeding has stalled and there seem to be other basins.

    Parameters
    ----------
    progress : callable
        Returns how much bred points have lately beaten their parents.

    Attributes
    ----------
    promises : list of float
        For each goal, the odds of restarts when breeding has stalled. An objective alone has none
        until a restart has ended in another basin.
    returned : list of bool or None
        For each goal, whether its last restart came back to the members' front.
    """

    saved = (*LocalScheduler.saved, "promises", "returned")

    def __init__(
        self, run: Run, members: Members, horizon: int, progress: Callable[[], float]
    ) -> None:
        super().__init__(run, members, horizon)
        self.progress, self.is_short = progress, horizon <= SHORT_RUN
        self.restart = Restart()
        self.add_method(self.restart, 0.0, 0.0)
        n_ends = run.n_obj if 1 < run.n_obj <= MOST_ENDS else 0
        self.promises = [FIRST_PROMISE] + [0.0] * n_ends
        self.returned: list[bool | None] = [None] * len(self.promises)

    def wants_small_batch(self, usual: int) -> bool:
        """Return whether batches of the `usual` size keep the local searches from their share."""
        is_promising = self.turn == RESTART and self.odds[RESTART] > FIRST_PROMISE
        return self.credit > usual and (self.is_short or is_promising)

    def ready_methods(self, spent: int, room: int) -> list[int]:
        """Return the local searches that may start, with `room` evaluations left."""
        ready = super().ready_methods(spent, room)
        if self.odds[RESTART] or spent < EARLIEST or not self._is_time():
            return ready
        self._set_odds()
        self.clocks[RESTART] = min(self.clocks[method] for method in ready)
        return [RESTART, *ready]

    def start_run(self, room: int) -> LocalRun:
        """Start the local search whose turn it is."""
        if self.turn != RESTART:
            return super().start_run(room)
        frame = self.members.frame.copy()
        n_obj = frame.shape[1]
        goal = self.rng.choice(len(self.promises), p=np.divide(self.promises, sum(self.promises)))
        if goal == TRADE_OFF:
            aim = OVERREACH * self.rng.dirichlet(np.ones(n_obj))
            # Among many small basins, the good ones lie beside those that the members are in.
            is_near = bool(self.test.rugged or self.scan.rugged) and not self.returned[goal]
            softness = NEAR_SOFTNESS if is_near else WIDE_SOFTNESS
        else:
            # Its best basins may lie where the other objectives would pull a descent away.
            aim, softness, is_near = weights_of_end(goal - 1, n_obj), 0.0, False
        base = self.members.population.X[self._member_values(frame, aim, softness).argmin()]
        self.restart.radius = math.exp(self.rng.uniform(*np.log(RADII))) if is_near else 0.0
        self.restart.probe = self.descent.probe
        request = self.restart.start(base[self.continuous], math.inf, room, self.rng)
        return LocalRun(frame, aim, softness, base, self.continuous, request)

    def end_run(self, current: LocalRun) -> None:
        """Charge the local search whose turn it is for a run, and set its odds.

        Restarts that all come back show a single basin, and those that all end behind may never
        get to the front. A mix of the two shows that another one may do better.
        """
        if self.turn != RESTART:
            super().end_run(current)
            return
        goal = TRADE_OFF if current.softness else 1 + int(current.aim.argmax())
        found = current.gain > LEAD
        returned = not found and current.best < self.rival_of(current) + TIE
        if found or self.returned[goal] == (not returned):
            self.promises[goal] = 1.0
        elif returned:
            self.promises[goal] *= RETURNED if goal == TRADE_OFF else RETURNED_TO_END
        else:
            self.promises[goal] *= math.exp(-current.cost / PATIENCE / self.span)
        self.promises[goal] = max(self.promises[goal], LEAST_PROMISE)
        if not returned and not self._has_ends:
            for k in set(range(len(self.promises) - 1)).difference(self.test.rugged):
                self.promises[k + 1] = FIRST_PROMISE
        self._set_odds()
        self.clocks[RESTART] += current.cost / self.odds[RESTART]
        self.returned[goal] = returned

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`, which may have no restarts, or only those on trade-offs."""
        if "promises" not in state:
            new, state = self.state(), dict(state)
            for name in ("odds", "clocks", "n_runs", "methods"):
                state[name] = [*state[name], *new[name][len(state[name]) :]]
            state["promises"] = [state.get("promise", FIRST_PROMISE), *self.promises[1:]]
            state["returned"] = [state.get("returned"), *self.returned[1:]]
        super().restore(state)

    @property
    def _has_ends(self) -> bool:
        """Whether restarts take single objectives too."""
        return any(self.promises[1:])

    def _is_time(self) -> bool:
        """Descents cannot follow a constraint, so restarts do not begin among mates."""
        fits = self.n_runs[DESCENT] > 0 and len(self.continuous) <= MOST_VARIABLES
        return fits and self._all_feasible and self.progress() < SLOW

    def _set_odds(self) -> None:
        stalled = STALLED_AMONG_BASINS if self._has_ends else STALLED
        share = (stalled / max(self.progress(), stalled)) ** 2
        self.odds[RESTART] = max(max(self.promises) * share, LEAST_ODDS)
