"""Which local search runs next, on which trade-off, and with what share of the evaluations."""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Flags, Floats
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local import LocalSearch
from moedc.algorithms.adaptive._local_run import LocalRun, relaxed_values_of, values_of
from moedc.algorithms.adaptive._ruggedness import RuggednessTest
from moedc.algorithms.adaptive._scan import AxisScan
from moedc.algorithms.adaptive._strategy import EvolutionStrategy, first_run_cost
from moedc.algorithms.adaptive._survival import PENALTY, Members
from moedc.algorithms.base import Run

DESCENT, SCAN, STRATEGY = range(3)
# A local search's odds are its evaluations for each bred point; odds of 0 leave it out.
FIRST_ODDS = (0.5, 0.4, 0.4)
LEAST_ODDS, MOST_ODDS, MOST_TOTAL_ODDS = 0.03, 1.0, 1.5
RAISE, LOWER = 1.5, 0.5  # Of the odds, after a run that paid and after one that did not.
RUGGED_RAISE = 2.25  # Of those of the local search that suits a rugged function.
BAR = 0.3  # A run pays if its squared gain for each evaluation is this share of breeding's.
WARM_UP = 200  # Evaluations before any local search. Fewer may be experiments by hand.
TEST_DEADLINE = 2000  # Evaluations after which the test for ruggedness is given up.
MOST_VARIABLES = 100  # A run takes a random choice of more, to bound its matrices.
# The tolerance and the most stalls of the first descents, and of all later ones. Early on,
# breeding gains more than polishing would; later, small gains are all that is left.
DESCENT_LIMITS = ((1e-3, 2), (1e-4, 2), (1e-4, 2), (1e-5, 3))
CYCLE = 6  # Runs after which a local search returns to the ends of the front.
SOFTNESS, FIRST_SOFTNESS = 0.1, 0.3  # Of the maximum that a local search minimises.
OVERREACH = 1.2  # Random aims go a little beyond the ends of the front.
TIE_BREAK = 1e-7  # The weight of the other objectives at an end.
STUCK = 0.1  # Odds below which the quasi-Newton search tries to reopen a collapsed front.
COLLAPSED = 0.01  # An objective's range has collapsed if it shrank this much more than another's.
STRATEGY_ROOM = 3  # First runs that the budget left must pay for, unless the strategy is needed.
# With minima along the axes the first scan must be fine enough to see them, and end in time. It
# plans for up to so many more evaluations, and takes the first ones without waiting for its turn.
SEPARABLE_ROOM, HEAD_START = 2400, 300
# Where each local search's clock starts, as a share of the horizon. On a rugged function an early
# descent would draw the members into a poor minimum, so the search that suits it goes first.
DELAYS = (0.0, 0.03, 0.031)
SEPARABLE_DELAYS = (0.3, 0.0, 0.031)
ONE_RUGGED_DELAYS, ALL_RUGGED_DELAYS = (0.05, 0.04, 0.0), (0.05, 0.0, 1e-4)
WORKERS_PER_DESCENT = 32  # One more may be open for so many points that are out, or part of that.
OVERTAKING = 400  # How far the clock of a waiting local search gets ahead before another joins it.
LATENCY = 3  # Evaluations that pass while a request is answered, for each point that is out.
TEST = 0  # The test for ruggedness, in place of the number of a run.


class Part(NamedTuple):
    """Some rows of a run's request: a slice or indices."""

    number: int
    request: int
    rows: Any
    size: int


def weights_of_end(objective: int, n_obj: int) -> Floats:
    """Return the aim of a run that minimises one objective."""
    weights = np.full(n_obj, TIE_BREAK)
    weights[objective] = 1.0
    return weights


class LocalScheduler:
    """Runs the local searches by turns, and gives more turns to those whose runs pay.

    While one run waits for its values, others may start. So in batches there is only ever one.
    """

    saved: tuple[str, ...] = (
        "turn", "odds", "clocks", "n_runs", "credit", "n_out", "bred", "bred_gain"
    )  # fmt: skip

    def __init__(self, run: Run, members: Members, horizon: int) -> None:
        self.rng, self.members = run.rng, members
        self.continuous = np.flatnonzero((run.levels == 0) & ~run.fixed)
        self.first_ranges = members.frame[1].copy()
        self.scan = AxisScan()
        self.descent = QuasiNewton()
        self.methods: tuple[LocalSearch, ...] = (self.descent, self.scan, EvolutionStrategy())
        self.runs: dict[int, LocalRun] = {}  # The open ones, by their numbers.
        self.test, self.span = RuggednessTest(), min(horizon, 10_000)
        if len(self.continuous) < 2:
            self.test.cancel()
        self.odds = [odds if len(self.continuous) else 0.0 for odds in FIRST_ODDS]
        # The local search whose clock is least goes next; a run adds its cost over its odds.
        self.clocks = [delay * self.span for delay in DELAYS]
        self.n_runs = [0] * len(self.methods)
        self.turn = 0
        self.credit, self.n_out = 0.0, 0  # Evaluations that they are owed, and of those sent.
        self.bred, self.bred_gain = 1.0, 0.0  # Fading sums.

    def add_method(self, method: LocalSearch, odds: float, delay: float) -> None:
        """Let one more local search take turns."""
        self.methods = (*self.methods, method)
        self.odds.append(odds)
        self.clocks.append(delay * self.span)
        self.n_runs.append(0)

    def wants_small_batch(self, usual: int) -> bool:
        """Return whether batches of the `usual` size keep the local searches from their share."""
        return False

    def propose(
        self, most: int, spent: int, room: int, n_pending: int
    ) -> tuple[Floats, Part] | None:
        """Return up to `most` points of the test or of one run; None if it is breeding's turn."""
        if spent + LATENCY * n_pending < WARM_UP or spent < WARM_UP / 2:
            return None
        if not self.test.is_sent:
            number, request, start = TEST, 0, self.test.n_sent
            X = self.test.next_points(most, self.members.population, self.continuous, self.rng)
        elif number := self._next_run(spent, room, n_pending and n_pending + most) or 0:
            run = self.runs[number]
            request, start, X = run.n_requests, run.n_sent, run.send(most)
            self.n_out += len(X)
        else:
            return None
        return X, Part(number, request, slice(start, start + len(X)), len(X))

    def take_test(self, stops: Part | None, points: Population, first: int, spent: int) -> None:
        """Take any values of the test, and let the local search that suits its result go first."""
        if stops is not None:
            self.test.take(stops.rows, points.take(np.arange(first, first + stops.size)))
        if spent > TEST_DEADLINE:  # Its points were withdrawn, or moved to meet a requirement.
            self.test.cancel()
        if not self.test.rugged:
            return
        if self.test.separable:
            method, delays = SCAN, SEPARABLE_DELAYS
            self.credit += HEAD_START
        else:
            all_rugged = len(self.test.rugged) == points.F.shape[1]
            method, delays = STRATEGY, ALL_RUGGED_DELAYS if all_rugged else ONE_RUGGED_DELAYS
        self._scale_odds(method, RUGGED_RAISE)
        self.clocks[: len(delays)] = [delay * self.span for delay in delays]

    def note_breeding(self, count: int, squared_gains: float) -> None:
        """Count bred points, which earn the local searches their turns and set their standard."""
        self.credit += count * min(sum(self.odds), MOST_TOTAL_ODDS)
        decay = 200 / (200 + count)
        self.bred, self.bred_gain = (
            decay * self.bred + count,
            decay * self.bred_gain + squared_gains,
        )

    def accept(
        self, part: Part, children: Population | None, first: int, outlying: Flags | None
    ) -> int | None:
        """Take a part's points, from row `first` on; return the row of a new best, if any.

        Without `children`, they will never have values, and count as failures.
        """
        self.credit, self.n_out = self.credit - part.size, self.n_out - part.size
        run = self.runs.get(part.number)
        if run is None or run.n_requests != part.request:
            return None  # It has gone on without them.
        found, rival = None, self.rival_of(run)
        if children is None:
            run.values[part.rows] = np.inf
        else:
            rows = slice(first, first + part.size)
            run.values[part.rows], found = run.score(children, rows, outlying, rival)
        run.cost, run.n_known = run.cost + part.size, run.n_known + part.size
        n_late = len(run.values) - run.n_known
        if not n_late or (run.n_sent == len(run.values) and run.method.has_enough(run.values)):
            run.cost, run.was_late = run.cost + n_late, run.was_late or n_late > 0
            self._advance(part.number, rival)
        return found

    def rival_of(self, run: LocalRun) -> float:
        """Return the best value that a member has, of what a run minimises."""
        values = self._member_values(run.frame, run.aim, run.softness)
        return values.item(values.argmin())

    def _advance(self, number: int, rival: float) -> None:
        """Let a run make its next request, or end."""
        run = self.runs[number]
        values = run.method.without_late(run.request, run.values) if run.was_late else run.values
        request = run.method.advance(run.request, values, rival, self.rng)
        if request is not None and (run.aim.size or not self.members.n_feasible):
            run.begin_request(request)
            return
        self.turn = self.runs.pop(number).turn
        vars(self.methods[run.turn]).update(vars(run.method))  # What it has learnt.
        self.end_run(run)

    def _next_run(self, spent: int, room: int, n_workers: int) -> int | None:
        """Return the number of a run, perhaps a new one, that is owed points and has some."""
        is_owed, runs = self.credit > self.n_out, self.runs
        if runs and (ready := [k for k, run in runs.items() if run.n_sent < len(run.request)]):
            number = min(ready, key=lambda k: len(runs[k].request)) if ready[1:] else ready[0]
            # A descent does not wait for the values of half a request.
            if is_owed or (
                runs[number].turn == DESCENT and runs[number].n_sent > runs[number].n_known
            ):
                return number
        if not is_owed or (turn := self._next_turn(spent, room, n_workers)) is None:
            return None
        self.turn = turn
        self.n_runs[turn] += 1
        run = runs[number := sum(self.n_runs)] = self.start_run(room)
        run.turn, run.method = turn, copy.copy(self.methods[turn])
        run.begin_request(run.request)
        return number

    def _next_turn(self, spent: int, room: int, n_workers: int) -> int | None:
        first, *others = sorted(self.ready_methods(spent, room), key=self.clocks.__getitem__)
        clocks, turns = list(self.clocks), [run.turn for run in self.runs.values()]
        for run in self.runs.values():
            clocks[run.turn] += (run.cost + run.n_sent) / self.odds[run.turn]
        descents = 1 + math.ceil((n_workers - 1) / WORKERS_PER_DESCENT)
        for turn in (first, *(k for k in others if clocks[k] + OVERTAKING < clocks[first])):
            if turns.count(turn) < (descents if turn == DESCENT else 1):
                return turn
        return None

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return {name: getattr(self, name) for name in self.saved} | {
            "methods": [vars(method) for method in self.methods],
            "runs": [[k, vars(run) | {"method": vars(run.method)}] for k, run in self.runs.items()],
            "test": vars(self.test),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        for name in self.saved:
            setattr(self, name, state[name])
        for method, fields in zip(self.methods, state["methods"], strict=True):
            vars(method).update(fields)
        for number, fields in state["runs"]:
            method = type(self.methods[fields["turn"]])(**fields["method"])
            self.runs[number] = LocalRun(**fields | {"method": method})
        if "test" in state:
            self.test = RuggednessTest(**state["test"])
        else:
            self.test.cancel()

    def _member_values(self, frame: Floats, aim: Floats, softness: float) -> Floats:
        """Return the values of the members, without the mates if any member is feasible."""
        values = values_of(self.members.population, frame, aim, softness)
        return values[: self.members.n_feasible or None]

    def ready_methods(self, spent: int, room: int) -> list[int]:
        """Return the local searches that may start, with `room` evaluations left."""
        ready = [method for method, odds in enumerate(self.odds) if odds]
        # Where others will do, an evolution strategy that the budget cuts short is wasted.
        cost = first_run_cost(min(len(self.continuous), MOST_VARIABLES))
        if room <= STRATEGY_ROOM * cost and not self._strategy_needed:
            ready = [method for method in ready if method != STRATEGY]
        return ready

    @property
    def _strategy_needed(self) -> bool:
        """Only the evolution strategy gets past minima that do not line up with the axes."""
        return self.test.rotated or (self.scan.rugged and not self.scan.separable)

    def start_run(self, room: int) -> LocalRun:
        """Start the local search whose turn it is."""
        members, n_runs = self.members, self.n_runs[self.turn] - 1
        frame, relaxed = members.frame.copy(), self._is_relaxed(n_runs)
        aim, softness = np.empty(0), 0.0
        if members.n_feasible or relaxed:
            aim, softness = self._choose_aim(n_runs)
        values = self._member_values(frame, aim, softness)
        row, variables = values.argmin(), self.continuous
        if relaxed and not members.n_feasible:
            values = relaxed_values_of(members.population, frame, aim, softness)
        base, value = members.population.X[row], values.item(row)
        if len(variables) > MOST_VARIABLES:
            variables = self.rng.choice(variables, MOST_VARIABLES, replace=False)
        if self.turn == DESCENT and self.odds[DESCENT] < STUCK and softness and self._all_feasible:
            # Descents from members have stopped paying, perhaps on an edge of the front.
            ranges = self._reopened(frame[1])
            if (ranges > frame[1]).any():
                frame[1], base, value = ranges, base.copy(), math.inf
                base[variables] = self.rng.random(len(variables))
        if self.turn == DESCENT:
            limits = DESCENT_LIMITS[min(n_runs, len(DESCENT_LIMITS) - 1)]
            self.descent.tolerance, self.descent.most_stalls = limits
        if self.turn == SCAN and self.test.separable and self.n_runs[SCAN] == 1:
            room += min(3 * room, SEPARABLE_ROOM)
        request = self.methods[self.turn].start(base[variables], value, room, self.rng)
        return LocalRun(frame, aim, softness, base, variables, request, relaxed)

    def _is_relaxed(self, n_runs: int) -> bool:
        """Return whether the next run is to follow the objectives across the constraints.

        That finds better basins and the far side of an infeasible band, and often a first feasible
        point. Until there is one, every other run lessens the violation instead.
        """
        points = self.members.population
        if self.members.n_feasible:
            return self.turn == SCAN or (self.turn == DESCENT and n_runs % 2 == 1)
        is_due = (self.turn, n_runs % 2) in ((SCAN, 0), (DESCENT, 1))
        # Objectives that were not computed all have the same stand-in.
        is_measured = points.violation.min() < PENALTY and (points.F[0] != points.F).any()
        return is_due and bool(is_measured)

    @property
    def _all_feasible(self) -> bool:
        return self.members.n_feasible == len(self.members.population)

    def _reopened(self, ranges: Floats) -> Floats:
        """Widen collapsed ranges, which would lead a local search back to where the members are."""
        with np.errstate(over="ignore"):
            even = self.first_ranges * (ranges / self.first_ranges).max()
        return np.where((ranges < COLLAPSED * even) & (even < np.inf), even, ranges)

    def _choose_aim(self, n_runs: int) -> tuple[Floats, float]:
        """Aim at the middle of the front first, then by turns at its ends and at random."""
        n_obj, end, rugged = self.members.frame.shape[1], n_runs % CYCLE - 1, self.test.rugged
        if self.turn == STRATEGY and self.test.rotated and len(rugged) < n_obj and n_runs % 2 == 0:
            # Breeding neglects a rugged objective, since it gains more easily in the others.
            end = rugged[n_runs // 2 % len(rugged)]
        elif not n_runs:
            return np.zeros(n_obj), FIRST_SOFTNESS
        elif self.turn == SCAN or not 0 <= end < min(n_obj, 3):
            # At an end, the variables that set the distance from the front may have no effect.
            return OVERREACH * self.rng.dirichlet(np.ones(n_obj)), SOFTNESS
        elif n_obj > 3:
            end = int(self.rng.integers(n_obj))
        return weights_of_end(end, n_obj), 0.0

    def end_run(self, current: LocalRun) -> None:
        """Charge the local search whose turn it is for a run, and set its odds."""
        if current.relaxed and not self.members.n_feasible:
            return  # That says nothing of the run on the violation, which is next.
        paid = current.gain**2 / current.cost > BAR * self.bred_gain / self.bred
        self._scale_odds(self.turn, RAISE if paid else LOWER)
        self.clocks[self.turn] += current.cost / self.odds[self.turn]
        if self.turn == SCAN and self.n_runs[SCAN] == 1:
            self._scale_odds(STRATEGY, 2.0 if self._strategy_needed else 0.25)
            if not self._strategy_needed:
                self.clocks[STRATEGY] += self.clocks[SCAN]

    def _scale_odds(self, method: int, factor: float) -> None:
        if self.odds[method]:
            self.odds[method] = min(max(self.odds[method] * factor, LEAST_ODDS), MOST_ODDS)
