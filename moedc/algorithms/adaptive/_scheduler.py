"""Which local search runs next, on which trade-off, and with what share of the evaluations."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local import INFEASIBLE, LocalSearch, nothing
from moedc.algorithms.adaptive._local_run import LocalRun, relaxed_values_of, values_of
from moedc.algorithms.adaptive._outputs import Outputs
from moedc.algorithms.adaptive._restoration import Restoration
from moedc.algorithms.adaptive._ruggedness import RuggednessTest
from moedc.algorithms.adaptive._scan import AxisScan
from moedc.algorithms.adaptive._sqp import Linearisation
from moedc.algorithms.adaptive._strategy import EvolutionStrategy, first_run_cost
from moedc.algorithms.adaptive._survival import PENALTY, Members
from moedc.algorithms.base import Run

MOST_VARIABLES = 100  # Of more, a run takes a random choice; but a descent all that it can afford.
WITH_INTEGERS = 4  # One descent in so many moves the integers too, if there are reals beside them.
TIE_BREAK = 1e-7  # The weight of the other objectives at an end.
TEST = 0  # The test for ruggedness, in place of the number of a run.
STORED_AS = {"odds": "share", "clocks": "clock", "n_runs": "n_runs"}


@dataclass(eq=False)
class Scheduled:
    """A local search with its standing.

    Attributes
    ----------
    share : float
        Its evaluations for each bred point; 0 leaves it out.
    clock : float
        The search whose clock is least goes next. A run adds its cost over the share.
    """

    method: Any
    share: float
    clock: float
    n_runs: int = 0

    def charge(self, run: LocalRun) -> None:
        """Move the clock on for a run that has ended."""
        self.clock += run.cost / self.share


class Part(NamedTuple):
    """Some rows of a run's request: a slice or indices."""

    number: int
    request: int
    rows: Any
    size: int


def weights_of_end(objective: int, n_obj: int) -> Floats:
    """Return the weights of a run that minimises one objective."""
    weights = np.full(n_obj, TIE_BREAK)
    weights[objective] = 1.0
    return weights


class LocalScheduler:
    """Runs the local searches by turns, and gives more turns to those whose runs succeed.

    While one run waits for its values, others may start. So in batches there is only ever one.
    """

    saved: tuple[str, ...] = ("turn", "credit", "n_out", "bred", "bred_gain")

    def __init__(self, run: Run, members: Members, horizon: int) -> None:
        self.rng, self.members, self.tuning = run.rng, members, members.tuning
        self.continuous = np.flatnonzero((run.levels == 0) & ~run.fixed)
        self.numeric = np.flatnonzero(~run.fixed) if self.tuning.moves_integers else self.continuous
        # The values of a logarithmic integer are not evenly spaced, so it is taken for a real.
        self.space = run.space
        self.levels = run.levels if run.space is None else run.levels * ~run.space.log_scale
        self.outputs: Outputs | None = None
        self.restoration: Restoration | None = None
        if run.margins is not None and len(run.margins.sources) and self.tuning.follows_constraints:
            self.outputs = Outputs(run)
            self.restoration = Restoration(self.outputs, members, run.n_var)
        self.has_equalities = self.outputs is not None and self.outputs.has_equalities
        self.first_ranges = members.normalization[1].copy()
        self.runs: dict[int, LocalRun] = {}  # The open ones, by their numbers.
        self.test, self.span = RuggednessTest(), min(horizon, 10_000)
        if len(self.continuous) < 2 or self.has_equalities or not self.tuning.tests_ruggedness:
            self.test.cancel()
        self.searches: list[Scheduled] = []
        methods, tuning = (QuasiNewton(), AxisScan(), EvolutionStrategy()), self.tuning
        shares = tuning.shares_with_equalities if self.has_equalities else tuning.first_shares
        self.descent, self.scan, self.strategy = (
            self.add_search(method, share * bool(len(self.numeric)), delay)
            for method, share, delay in zip(methods, shares, tuning.delays, strict=True)
        )
        self.turn = 0  # The place among the searches of the one that last began or ended a run.
        self.credit, self.n_out = 0.0, 0  # Evaluations that they are owed, and of those sent.
        self.bred, self.bred_gain = 1.0, 0.0  # Fading sums.

    def add_search(self, method: LocalSearch, share: float, delay: float) -> Scheduled:
        """Let one more local search take turns."""
        self.searches.append(Scheduled(method, share, delay * self.span))
        return self.searches[-1]

    def variables_at(self, base: Floats, columns: Indices) -> Indices:
        """Return those of some variables that are active at a point, or all if none is."""
        if self.space is None or self.space.conditional is None:
            return columns
        active = ~self.space.inactive(self.space.decode(base[None]))[0, columns]
        return columns[active] if active.any() else columns

    def constraints_at(self, row: int | None) -> Linearisation | None:
        """Return a descent's view of any constraints, at a member or at a point not yet tried."""
        if self.outputs is None:
            return None
        points, rows = self.members.population, slice(row or 0, (row or 0) + 1)
        return Linearisation(
            self.outputs.limits, self.outputs.targets, self.outputs.of(points, rows)[0]
        )

    def wants_small_batch(self, usual: int) -> bool:
        """Return whether batches of the `usual` size keep the local searches from their share."""
        return False

    def propose(
        self, most: int, spent: int, room: int, n_pending: int
    ) -> tuple[Floats, Part] | None:
        """Return up to `most` points of the test or of one run; None if it is breeding's turn."""
        warm_up = self.tuning.warm_up
        if spent + self.tuning.latency * n_pending < warm_up or spent < warm_up / 2:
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
        if spent > self.tuning.test_deadline:  # Its points were withdrawn, or moved.
            self.test.cancel()
        if not self.test.rugged:
            return
        tuning = self.tuning
        if self.test.separable:
            suited, delays = self.scan, tuning.separable_delays
            self.credit += tuning.head_start
        else:
            suited, all_rugged = self.strategy, len(self.test.rugged) == points.F.shape[1]
            delays = tuning.all_rugged_delays if all_rugged else tuning.one_rugged_delays
        self._scale_share(suited, tuning.when_suited)
        for search, delay in zip(self.searches, delays, strict=False):
            search.clock = delay * self.span

    def note_breeding(self, count: int, squared_gains: float) -> None:
        """Count bred points, which earn the local searches their turns and set their standard."""
        total = sum([search.share for search in self.searches])
        self.credit += count * min(total, self.tuning.most_total_share)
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
        found, rival = None, math.inf if run.method.probing else self.rival_of(run)
        if children is None:
            run.values[part.rows] = np.inf
        else:
            rows = slice(first, first + part.size)
            costs = self.members.costs(children.F)
            found = run.score(part.rows, children, rows, outlying, rival, costs, self.outputs)
        run.cost, run.n_known = run.cost + part.size, run.n_known + part.size
        n_late = len(run.values) - run.n_known
        if not n_late or (run.n_sent == len(run.values) and run.method.has_enough(run.values)):
            run.cost, run.was_late = run.cost + n_late, run.was_late or n_late > 0
            self._advance(part.number, rival)
        return found

    def rival_of(self, run: LocalRun) -> float:
        """Return the best value that a member has, of what a run minimises."""
        values = self._member_values(run.normalization, run.reference, run.smoothing)
        return values.item(values.argmin())

    def _advance(self, number: int, rival: float) -> None:
        """Let a run make its next request, or end."""
        run = self.runs[number]
        values = run.method.without_late(run.request, run.values) if run.was_late else run.values
        was_probing = run.method.probing
        request = run.method.advance(run.request, values, rival, self.rng)
        if was_probing and self.restoration is not None and run.constraints is not None:
            x, is_real = run.base.copy(), np.isin(run.variables, self.continuous)
            x[run.variables] = run.method.x
            self.restoration.add_anchor(x, run.variables, run.constraints.jacobian * is_real)
        if request is not None and (run.reference.size or not self.members.n_feasible):
            run.begin_request(request)
            return
        self.turn = self.runs.pop(number).turn
        vars(self.searches[run.turn].method).update(vars(run.method))  # What it has learnt.
        self.end_run(self.searches[run.turn], run)

    def _next_run(self, spent: int, room: int, n_workers: int) -> int | None:
        """Return the number of a run, perhaps a new one, that is owed points and has some."""
        is_owed, runs = self.credit > self.n_out, self.runs
        if runs and (ready := [k for k, run in runs.items() if run.n_sent < len(run.request)]):
            number = min(ready, key=lambda k: len(runs[k].request)) if ready[1:] else ready[0]
            # A descent does not wait for the values of half a request.
            run = runs[number]
            if is_owed or (self.searches[run.turn] is self.descent and run.n_sent > run.n_known):
                return number
        if not is_owed or (search := self._next_search(spent, room, n_workers)) is None:
            return None
        self.turn, search.n_runs = self.searches.index(search), search.n_runs + 1
        number = sum([each.n_runs for each in self.searches])
        run = runs[number] = self.start_run(search, room)
        run.turn, run.method = self.turn, copy.copy(search.method)
        run.begin_request(run.request)
        return number

    def _next_search(self, spent: int, room: int, n_workers: int) -> Scheduled | None:
        first, *others = sorted(self.ready_searches(spent, room), key=lambda each: each.clock)
        clocks, busy = {search: search.clock for search in self.searches}, []
        for run in self.runs.values():
            busy.append(search := self.searches[run.turn])
            clocks[search] += (run.cost + run.n_sent) / search.share
        descents = 1 + math.ceil((n_workers - 1) / self.tuning.workers_per_descent)
        behind = (each for each in others if clocks[each] + self.tuning.overtaking < clocks[first])
        for search in (first, *behind):
            if busy.count(search) < (descents if search is self.descent else 1):
                return search
        return None

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        state = {name: getattr(self, name) for name in self.saved}
        for key, name in STORED_AS.items():
            state[key] = [getattr(search, name) for search in self.searches]
        return state | {
            "methods": [search.method.state() for search in self.searches],
            "restoration": self.restoration and self.restoration.state(),
            "runs": [[number, run.state()] for number, run in self.runs.items()],
            "test": vars(self.test),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`, which may be older than the last of the searches."""
        for name in self.saved:
            setattr(self, name, state[name])
        for k, fields in enumerate(state["methods"]):
            self.searches[k].method = self.searches[k].method.restored(fields)
            vars(self.searches[k]).update({name: state[key][k] for key, name in STORED_AS.items()})
        for number, fields in state["runs"]:
            self.runs[number] = LocalRun.restored(fields, self.searches[fields["turn"]].method)
        if self.restoration is not None and state.get("restoration"):
            self.restoration.restore(state["restoration"])
        if "test" in state:
            self.test = RuggednessTest(**state["test"])
        else:
            self.test.cancel()

    def _member_values(self, normalization: Floats, reference: Floats, smoothing: float) -> Floats:
        """Return the values of the members, without the extra parents if any member is feasible."""
        points = self.members.population
        costs = self.members.costs(points.F)
        values = values_of(costs, points.violation, normalization, reference, smoothing)
        return values[: self.members.n_feasible or None]

    def ready_searches(self, spent: int, room: int) -> list[Scheduled]:
        """Return the local searches that may start, with `room` evaluations left."""
        # Where others will do, an evolution strategy that the budget cuts short is wasted.
        cost = first_run_cost(min(len(self.numeric), MOST_VARIABLES))
        fits = room > self.tuning.strategy_room * cost or self._strategy_needed
        return [
            each for each in self.searches if each.share and (fits or each is not self.strategy)
        ]

    @property
    def _strategy_needed(self) -> bool:
        """Only the evolution strategy gets past minima that do not line up with the axes."""
        return self.test.rotated or (self.scan.method.rugged and not self.scan.method.separable)

    def start_run(self, search: Scheduled, room: int) -> LocalRun:
        """Start a run of a local search, which is already counted."""
        members, tuning, n_runs = self.members, self.tuning, search.n_runs - 1
        scales, relaxed = members.normalization.copy(), self._is_relaxed(search, n_runs)
        if self.has_equalities:
            scales[1] = np.maximum(scales[1], tuning.least_range * self.first_ranges)
        reference, smoothing = np.empty(0), 0.0
        if members.n_feasible or relaxed or self.has_equalities:
            reference, smoothing = self._choose_reference(search, n_runs)
        values = self._member_values(scales, reference, smoothing)
        row = int(values.argmin())
        if reference.size and not members.n_feasible:
            costs, violation = members.costs(members.population.F), members.population.violation
            values = relaxed_values_of(costs, violation * relaxed, scales, reference, smoothing)
        base, value, method = members.population.X[row], values.item(row), search.method
        variables = self._choose_variables(search, base, room)
        method.levels = levels if (levels := self.levels[variables]).any() else nothing()
        if search is self.descent:
            method.constraints = constraints = None if relaxed else self.constraints_at(row)
            if constraints and (
                not reference.size or np.isnan(constraints.outputs[: len(reference)]).any()
            ):
                value = INFEASIBLE  # It only looks for a feasible point.
            # Descents from members have stopped gaining, perhaps on an edge of the front.
            is_stuck = search.share < tuning.stuck and smoothing and self._all_feasible
            ranges = self._reopened(scales[1]) if is_stuck else scales[1]
            has_failed = self.has_equalities and n_runs and not members.n_feasible
            if has_failed or (is_stuck and (ranges > scales[1]).any()):
                scales[1], base, value = ranges, base.copy(), math.inf
                base[variables] = self.rng.random(len(variables))
            limits = tuning.descent_limits[min(n_runs, len(tuning.descent_limits) - 1)]
            method.tolerance, method.most_stalls = limits
        if search is self.scan and self.test.separable and not n_runs:
            room += min(3 * room, tuning.separable_room)
        request = method.start(base[variables], value, room, self.rng)
        return LocalRun(scales, reference, smoothing, base, variables, request, relaxed)

    def _choose_variables(self, search: Scheduled, base: Floats, room: int) -> Indices:
        """Most descents leave integers alone, since their rounding would hide small gains."""
        columns, most = self.numeric, MOST_VARIABLES
        if search is self.descent:
            most = max(most, room // self.tuning.fewest_gradients)
            if len(self.continuous) and search.n_runs % WITH_INTEGERS != 0:
                columns = self.continuous
        variables = self.variables_at(base, columns)
        if len(variables) > most:
            variables = self.rng.choice(variables, most, replace=False)
        return variables

    def _is_relaxed(self, search: Scheduled, n_runs: int) -> bool:
        """Return whether the next run is to follow the objectives across the constraints.

        That finds better basins and the far side of an infeasible band, and often a first feasible
        point. Until there is one, every other run lessens the violation instead.
        """
        points, is_scan = self.members.population, search is self.scan
        is_due = n_runs % 2 == 0 if is_scan else search is self.descent and n_runs % 2 == 1
        if self.has_equalities:
            return False
        if self.members.n_feasible or not self.tuning.crosses_constraints:
            return self.tuning.crosses_constraints and (is_scan or is_due)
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
        return np.where((ranges < self.tuning.collapsed * even) & (even < np.inf), even, ranges)

    def _choose_reference(self, search: Scheduled, n_runs: int) -> tuple[Floats, float]:
        """Go for the middle of the front first, then by turns for its ends and for random parts."""
        tuning, n_obj, rugged = self.tuning, self.members.normalization.shape[1], self.test.rugged
        end = n_runs % tuning.cycle - 1
        if search is self.strategy and self.test.rotated and len(rugged) < n_obj and not n_runs % 2:
            # Breeding neglects a rugged objective, since it gains more easily in the others.
            end = rugged[n_runs // 2 % len(rugged)]
        elif not n_runs:
            return np.zeros(n_obj), tuning.first_smoothing
        elif search is self.scan or not 0 <= end < min(n_obj, 3):
            # At an end, the variables that set the distance from the front may have no effect.
            return tuning.overreach * self.rng.dirichlet(np.ones(n_obj)), tuning.smoothing
        elif n_obj > 3:
            end = int(self.rng.integers(n_obj))
        return weights_of_end(end, n_obj), 0.0

    def end_run(self, search: Scheduled, run: LocalRun) -> None:
        """Charge a local search for a run, and set its share."""
        if run.relaxed and not self.members.n_feasible:
            return  # That says nothing of the run on the violation, which is next.
        tuning = self.tuning
        succeeded = run.gain**2 / run.cost > tuning.success_bar * self.bred_gain / self.bred
        self._scale_share(search, tuning.after_success if succeeded else tuning.after_failure)
        search.charge(run)
        if search is self.scan and search.n_runs == 1:
            self._scale_share(self.strategy, 2.0 if self._strategy_needed else 0.25)
            if not self._strategy_needed:
                self.strategy.clock += search.clock

    def _scale_share(self, search: Scheduled, factor: float) -> None:
        tuning = self.tuning
        if search.share and tuning.credits_local_searches:
            search.share = min(max(search.share * factor, tuning.least_share), tuning.most_share)
