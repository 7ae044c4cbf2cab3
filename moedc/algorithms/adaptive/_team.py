"""Which scout runs next, on which trade-off, and with what share of the evaluations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from moedc._core import cover
from moedc._core.population import Population
from moedc._typing import Floats, Indices
from moedc.algorithms.adaptive._cloud import Cloud, first_trip_cost
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._scan import AxisScan
from moedc.algorithms.adaptive._scout import BARRED
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

DESCENT, SCAN, CLOUD = range(3)
# A scout's odds are its evaluations for each bred point; odds of 0 leave it out.
FIRST_ODDS = (0.5, 0.4, 0.4)
LEAST_ODDS, MOST_ODDS, MOST_TOTAL_ODDS = 0.03, 1.0, 1.5
RAISE, LOWER = 1.5, 0.5  # Of the odds, after a trip that paid and after one that did not.
BAR = 0.1  # A trip pays if its squared gain for each evaluation is this share of breeding's.
WARM_UP = 200  # Evaluations before the first trip. Shorter runs may be experiments by hand.
MOST_VARIABLES = 100  # A trip takes a random choice of more, to bound its matrices.
CYCLE = 6  # Trips after which a scout returns to the ends of the front.
SOFTNESS, FIRST_SOFTNESS = 0.1, 0.3  # Of the maximum that a scout minimises.
OVERREACH = 1.2  # Random aims go a little beyond the ends of the front.
TIE_BREAK = 1e-7  # The weight of the other objectives at an end.
STUCK = 0.1  # Odds below which the quasi-Newton scout tries to reopen a collapsed front.
COLLAPSED = 0.01  # An objective's range has collapsed if it shrank this much more than another's.
CLOUD_ROOM = 2  # First trips that the budget left must pay for, unless the cloud is needed.
DELAYS = (0.0, 0.03, 0.031)  # Where each scout's clock starts, as a share of a short run.


@dataclass
class Trip:
    """One local search: what it minimises, from where, and how far it has come."""

    frame: Floats
    aim: Floats  # Empty while nothing is feasible.
    softness: float
    base: Floats
    variables: Indices
    request: Floats
    values: Floats  # Of the rows of the request that have been evaluated.
    best: float = BARRED
    gain: float = 0.0
    cost: int = 0

    def next_points(self, most: int) -> Floats:
        """Return the next part of the request, which is cut into equal parts of at most `most`."""
        left = self.request[len(self.values) :]
        part = left[: math.ceil(len(left) / math.ceil(len(left) / most))]
        if len(self.variables) == len(self.base):
            return part
        X = np.tile(self.base, (len(part), 1))
        X[:, self.variables] = part
        return X


def _values(points: Population, frame: Floats, aim: Floats, softness: float) -> Floats:
    """Return the number that a scout minimises: the violation, if it has no aim."""
    if not aim.size:
        return points.violation
    values = cover.scalarise(cover.scaled(points.F, frame), aim, softness)
    if np.count_nonzero(points.violation):
        barred = BARRED * (1 + np.minimum(points.violation, 1e50))
        return np.where(points.violation > 0, barred, values)
    return values


class Team:
    """Runs the scouts by turns, and gives more turns to those whose trips pay."""

    saved = ("turn", "odds", "clocks", "n_trips", "credit", "bred", "bred_gain")

    def __init__(self, run: Run, members: Members, horizon: int) -> None:
        self.rng, self.members = run.rng, members
        self.continuous = np.flatnonzero((run.levels == 0) & ~run.fixed)
        self.first_ranges = members.frame[1].copy()
        self.scan = AxisScan()
        self.scouts = (QuasiNewton(), self.scan, Cloud())
        self.trip: Trip | None = None
        self.odds = [odds if len(self.continuous) else 0.0 for odds in FIRST_ODDS]
        # The scout whose clock is least goes next; a trip adds its cost over its odds.
        self.clocks = [delay * min(horizon, 10_000) for delay in DELAYS]
        self.n_trips = [0] * len(self.scouts)
        self.turn = 0
        self.credit = 0.0  # Evaluations that the scouts are owed.
        self.bred, self.bred_gain = 1.0, 0.0  # Fading sums.

    def propose(self, most: int, spent: int, room: int) -> Floats | None:
        """Return up to `most` points of a scout, or None if it is breeding's turn."""
        if self.credit <= 0 or spent < WARM_UP:
            return None
        if self.trip is None:
            self.turn = self._whose_turn(room)
            self.trip = self._set_out(room)
        return self.trip.next_points(most)

    def note_breeding(self, count: int, squared_gains: float) -> None:
        """Take note of bred points, which earn the scouts their turns and set their standard."""
        self.credit += count * min(sum(self.odds), MOST_TOTAL_ODDS)
        fade = 200 / (200 + count)
        self.bred, self.bred_gain = fade * self.bred + count, fade * self.bred_gain + squared_gains

    def accept(self, children: Population, first: int) -> int | None:
        """Take a scout's points, from row `first` on; return the row of a new best, if any."""
        scout, trip = self.scouts[self.turn], self.trip
        assert trip is not None
        values = _values(children, trip.frame, trip.aim, trip.softness)[first:]
        trip.values = np.concatenate((trip.values, values))
        trip.cost += len(values)
        self.credit -= len(values)
        row, found = int(values.argmin()), None
        rival = float(_values(self.members.population, trip.frame, trip.aim, trip.softness).min())
        if values[row] < trip.best and not scout.probing:
            trip.gain += max(min(trip.best, rival) - float(values[row]), 0.0)
            trip.best, found = float(values[row]), first + row
        if len(trip.values) == len(trip.request):
            request = scout.advance(trip.request, trip.values, rival, self.rng)
            if request is None or (not trip.aim.size and self.members.n_feasible):
                self._judge(trip)
            else:
                trip.request, trip.values = request, np.empty(0)
        return found

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return {name: getattr(self, name) for name in self.saved} | {
            "scouts": [vars(scout) for scout in self.scouts],
            "trip": self.trip and vars(self.trip),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        for name in self.saved:
            setattr(self, name, state[name])
        for scout, fields in zip(self.scouts, state["scouts"], strict=True):
            vars(scout).update(fields)
        self.trip = state["trip"] and Trip(**state["trip"])

    def _whose_turn(self, room: int) -> int:
        ready = [scout for scout, odds in enumerate(self.odds) if odds]
        # Where other scouts will do, a cloud that the budget cuts short is wasted.
        cost = first_trip_cost(min(len(self.continuous), MOST_VARIABLES))
        if room <= CLOUD_ROOM * cost and not self._cloud_needed:
            ready = [scout for scout in ready if scout != CLOUD]
        return min(ready, key=self.clocks.__getitem__)

    @property
    def _cloud_needed(self) -> bool:
        """Only the cloud gets past local minima that do not line up with the axes."""
        return self.scan.rugged and not self.scan.separable

    def _set_out(self, room: int) -> Trip:
        frame = self.members.frame.copy()
        aim, softness = self._choose_aim(self.n_trips[self.turn])
        self.n_trips[self.turn] += 1
        values = _values(self.members.population, frame, aim, softness)
        base, variables = self.members.population.X[values.argmin()], self.continuous
        if len(variables) > MOST_VARIABLES:
            variables = self.rng.choice(variables, MOST_VARIABLES, replace=False)
        value = float(values.min())
        if self.turn == DESCENT and self.odds[DESCENT] < STUCK and softness and self._all_feasible:
            # Descents from members have stopped paying, perhaps on an edge of the front.
            ranges = self._reopened(frame[1])
            if (ranges > frame[1]).any():
                frame[1], base, value = ranges, base.copy(), math.inf
                base[variables] = self.rng.random(len(variables))
        request = self.scouts[self.turn].start(base[variables], value, room, self.rng)
        return Trip(frame, aim, softness, base, variables, request, np.empty(0))

    @property
    def _all_feasible(self) -> bool:
        return self.members.n_feasible == len(self.members.population)

    def _reopened(self, ranges: Floats) -> Floats:
        """Widen collapsed ranges, which would lead a scout back to where the members are."""
        with np.errstate(over="ignore"):
            even = self.first_ranges * (ranges / self.first_ranges).max()
        return np.where((ranges < COLLAPSED * even) & (even < np.inf), even, ranges)

    def _choose_aim(self, n_trips: int) -> tuple[Floats, float]:
        """Aim at the middle of the front first, then by turns at its ends and at random."""
        n_obj, end = self.members.frame.shape[1], n_trips % CYCLE - 1
        if not self.members.n_feasible:
            return np.empty(0), 0.0
        if not n_trips:
            return np.zeros(n_obj), FIRST_SOFTNESS
        if not 0 <= end < min(n_obj, 3):
            return OVERREACH * self.rng.dirichlet(np.ones(n_obj)), SOFTNESS
        weights = np.full(n_obj, TIE_BREAK)
        weights[end if n_obj <= 3 else self.rng.integers(n_obj)] = 1.0
        return weights, 0.0

    def _judge(self, trip: Trip) -> None:
        paid = trip.gain**2 / trip.cost > BAR * self.bred_gain / self.bred
        self._scale_odds(self.turn, RAISE if paid else LOWER)
        self.clocks[self.turn] += trip.cost / self.odds[self.turn]
        if self.turn == SCAN and self.n_trips[SCAN] == 1:
            self._scale_odds(CLOUD, 2.0 if self._cloud_needed else 0.25)
            if not self._cloud_needed:
                self.clocks[CLOUD] += self.clocks[SCAN]
        self.trip = None

    def _scale_odds(self, scout: int, factor: float) -> None:
        if self.odds[scout]:
            self.odds[scout] = min(max(self.odds[scout] * factor, LEAST_ODDS), MOST_ODDS)
