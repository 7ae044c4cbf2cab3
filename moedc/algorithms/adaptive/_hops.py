"""Try another choice together with the real values that suit it.

Once the reals are tuned to one choice, any other looks worse until they are tuned anew.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local_run import LocalRun
from moedc.algorithms.adaptive._scheduler import MOST_VARIABLES, LocalScheduler
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

HOP = 3  # Its place among the local searches.
FIRST_ODDS, DELAY = 0.6, 0.03  # As the scheduler has them for the others.
LOWER = 0.9  # Hops are short and most fail, so one failure says little.
TESTED_SHARE = 0.5  # Of the variables. With fewer reals, their ruggedness matters little.
HOPE = 8  # Steps like the last in which a hop must be able to catch up.


@dataclass
class WarmDescent(QuasiNewton):
    """A descent that keeps its curvature from run to run, and stops when it cannot catch up."""

    def begin(self, room: int, rng: "np.random.Generator") -> Floats:
        """Return the start and the probes of its gradient."""
        inverse = self.inverse
        request = super().begin(room, rng)
        self.inverse = inverse
        return request

    def advance(
        self, X: Floats, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Floats | None:
        """Descend for as long as a few more steps like the last would reach `rival`."""
        before, steps = self.value, self.steps
        request = super().advance(X, values, rival, rng)
        hopeless = self.steps > steps and self.value - rival > HOPE * (before - self.value)
        return None if hopeless else request


class HoppingScheduler(LocalScheduler):
    """Adds descents that start from a member with one move made by `mutate`."""

    def __init__(
        self, run: Run, members: Members, horizon: int, mutate: Callable[[Floats], Floats]
    ) -> None:
        super().__init__(run, members, horizon)
        self.mutate, self.hop = mutate, WarmDescent()
        fits = 0 < len(self.continuous) <= MOST_VARIABLES
        self.add_method(self.hop, FIRST_ODDS if fits else 0.0, DELAY)
        # Where the genes are many, reals that are polished early keep better genes out.
        share = len(self.continuous) / run.n_var
        self.odds = [odds * share**3 for odds in self.odds]
        if share < TESTED_SHARE:
            self.test.cancel()

    def start_run(self, room: int) -> LocalRun:
        """Start the local search whose turn it is."""
        if self.turn != HOP:
            return super().start_run(room)
        # A weighted sum has much the same curvature far from the front as on it.
        frame, aim = self.members.frame.copy(), np.empty(0)
        if self.members.n_feasible:
            aim = self.rng.dirichlet(np.ones(frame.shape[1]))
        base = self.mutate(self.members.population.X[self._member_values(frame, aim, 0.0).argmin()])
        if not self.hop.inverse.size:
            self.hop.inverse = self.descent.inverse
        self.hop.probe = self.descent.probe
        request = self.hop.start(base[self.continuous], math.inf, room, self.rng)
        return LocalRun(frame, aim, 0.0, base, self.continuous, request)

    def _scale_odds(self, method: int, factor: float) -> None:
        super()._scale_odds(method, LOWER if method == HOP and factor < 1 else factor)
