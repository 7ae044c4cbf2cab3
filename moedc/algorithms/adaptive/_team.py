"""Which scout runs next, on which trade-off, and with what share of the evaluations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core import cover
from moedc._core.population import Population
from moedc._typing import Floats, Indices
from moedc.algorithms.adaptive._scouts import BARRED, AxisScan, Cloud, QuasiNewton
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

FIRST_ODDS = (0.4, 0.4, 0.4)  # Evaluations of each scout for each bred point.
LEAST_ODDS, MOST_ODDS = 0.03, 1.0
WARM_UP = 100  # Evaluations before the first scout.
MOST_VARIABLES = 100  # A scout takes a random choice of more, to bound its matrices.
MOST_TOTAL_ODDS, RAISE, LOWER, BAR = 1.5, 1.5, 0.5, 0.03
SOFTNESS, FIRST_SOFTNESS, OVERREACH, TIE_BREAK, CYCLE = 0.1, 0.3, 1.2, 1e-3, 6
DELAYS = (0.0, 0.05, 0.2)
CLOUD_STRIDE, DISCOUNT, POSTPONE = 6, 0.25, 5


class Team:
    """Runs the scouts one trip at a time, and gives more turns to those that beat breeding."""

    # A trip's fields exist from its start; the others last for the run.
    TRIP = ("base", "variables", "frame", "aim", "softness", "best", "gain", "cost")
    LASTING = (
        "active",
        "request",
        "values",
        "odds",
        "clocks",
        "trips",
        "credit",
        "bred",
        "bred_gain",
    )

    def __init__(self, run: Run, members: Members) -> None:
        self.rng, self.members = run.rng, members
        self.continuous = np.flatnonzero((run.levels == 0) & ~run.fixed)
        self.scouts = (QuasiNewton(), AxisScan(), Cloud())
        self.odds = [odds * bool(len(self.continuous)) for odds in FIRST_ODDS]
        self.clocks = [0.0, 0.0, 0.0]
        self.trips = [0, 0, 0]
        self.active: int | None = None
        self.request, self.values = np.empty((0, 0)), np.empty(0)
        self.credit = 0.0  # Evaluations that the scouts are owed.
        self.bred, self.bred_gain = 1.0, 0.0  # Fading sums.

    def propose(self, most: int, spent: int, room: int) -> Floats | None:
        """Return up to `most` points of a scout, or None if it is not their turn."""
        if self.credit <= 0 or spent < WARM_UP:
            return None
        if self.active is None:
            self._set_out(room)
        left = len(self.request) - len(self.values)
        part = self.request[len(self.values) :][: -(-left // -(-left // most))]  # Equal parts.
        if len(self.variables) == len(self.base):
            return part.copy()
        X = np.tile(self.base, (len(part), 1))
        X[:, self.variables] = part
        return X

    def note_breeding(self, count: int, squared_gains: float) -> None:
        """Take note of bred points, which earn the scouts their turns and set their standard."""
        self.credit = min(self.credit + count * min(sum(self.odds), MOST_TOTAL_ODDS), 1000.0)
        fade = 200 / (200 + count)
        self.bred, self.bred_gain = fade * self.bred + count, fade * self.bred_gain + squared_gains

    def accept(self, children: Population, first: int) -> Indices:
        """Take a scout's points, from row `first` on; return the row of a new best, if any."""
        assert self.active is not None
        values = self._values(children)[first:]
        self.values = np.concatenate((self.values, values))
        self.credit -= len(values)
        self.cost += len(values)
        row, rival = values.argmin(), float(self._values(self.members.population).min())
        found = values[row] < self.best and not self.scouts[self.active].probing
        if found:
            self.gain += max(min(self.best, rival) - float(values[row]), 0.0)
            self.best = float(values[row])
        if len(self.values) == len(self.request):
            request = self.scouts[self.active].advance(self.request, self.values, rival, self.rng)
            self.values = np.empty(0)
            if request is None or (not self.aim.size and self.members.n_feasible):
                self._return(self.active)
            else:
                self.request = request
        return np.arange(first + row, first + row + found)

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        names = self.LASTING + (() if self.active is None else self.TRIP)
        scouts = {type(scout).__name__: vars(scout) for scout in self.scouts}
        return {"own": {name: getattr(self, name) for name in names}} | scouts

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        vars(self).update(state["own"])
        for scout in self.scouts:
            vars(scout).update(state[type(scout).__name__])

    def _set_out(self, room: int) -> None:
        if not any(self.trips):
            self.clocks = [delay * room for delay in DELAYS]
        turn = min((self.clocks[i], i) for i, odds in enumerate(self.odds) if odds)[1]
        self.active, self.gain, self.cost = turn, 0.0, 0
        self._choose_aim(self.trips[turn] * (CLOUD_STRIDE if turn == 2 else 1))
        self.trips[turn] += 1
        values = self._values(self.members.population)
        self.base, start = self.members.population.X[values.argmin()], float(values.min())
        self.best = BARRED
        self.variables = self.continuous
        if len(self.variables) > MOST_VARIABLES:
            self.variables = self.rng.choice(self.variables, MOST_VARIABLES, replace=False)
        self.request = self.scouts[turn].start(self.base[self.variables], start, room, self.rng)

    def _choose_aim(self, trip: int) -> None:
        """Aim at the middle of the front first, then by turns at its ends and at random."""
        members = self.members
        self.frame = members.frame.copy()
        n_obj, end = self.frame.shape[1], trip % CYCLE - 1
        if not members.n_feasible:
            self.aim, self.softness = np.empty(0), 0.0
        elif not trip:
            self.aim, self.softness = np.zeros(n_obj), FIRST_SOFTNESS
        elif 0 <= end < min(n_obj, 3):
            self.aim, self.softness = np.full(n_obj, TIE_BREAK), 0.0
            self.aim[end if n_obj <= 3 else self.rng.integers(n_obj)] = 1.0
        else:
            self.aim, self.softness = OVERREACH * self.rng.dirichlet(np.ones(n_obj)), SOFTNESS

    def _values(self, points: Population) -> Floats:
        """Return the number that the scout minimises: the violation, until a point is feasible."""
        if not self.aim.size:
            return points.violation
        values = cover.scalarise(cover.scaled(points.F, self.frame), self.aim, self.softness)
        if np.count_nonzero(points.violation):
            barred = BARRED * (1 + np.minimum(points.violation, 1e50))
            return np.where(points.violation > 0, barred, values)
        return values

    def _return(self, turn: int) -> None:
        won = self.gain**2 / self.cost > BAR * self.bred_gain / self.bred
        self.odds[turn] = min(
            max(self.odds[turn] * (RAISE if won else LOWER), LEAST_ODDS), MOST_ODDS
        )
        if turn == 1 and self.scouts[1].dips < 1.5 and self.odds[2]:
            self.odds[2] = max(self.odds[2] * DISCOUNT, LEAST_ODDS)
            self.clocks[2] += POSTPONE * self.cost
        self.clocks[turn] += self.cost / self.odds[turn]
        self.active, self.request = None, np.empty((0, 0))
