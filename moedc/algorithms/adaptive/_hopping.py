"""Basin hopping: try another choice together with the real values that suit it.

Once the reals are tuned to one choice, any other looks worse until they are tuned anew.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local import nothing
from moedc.algorithms.adaptive._local_run import LocalRun
from moedc.algorithms.adaptive._scheduler import MOST_VARIABLES, LocalScheduler, Scheduled
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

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
        tuning, fits = self.tuning, 0 < len(self.continuous) <= MOST_VARIABLES
        self.mutate, share = mutate, tuning.first_hopping_share * fits
        self.hopping = self.add_search(WarmDescent(), share, tuning.hopping_delay)
        # Where the genes are many, reals that are polished early keep better genes out.
        real_part = len(self.continuous) / run.n_var
        for search in self.searches:
            search.share *= real_part**3
        if real_part < tuning.tested_part:
            self.test.cancel()

    def start_run(self, search: Scheduled, room: int) -> LocalRun:
        """Start a run of a local search, which is already counted."""
        if search is not self.hopping:
            return super().start_run(search, room)
        # A weighted sum has much the same curvature far from the front as on it.
        scales, weights = self.members.normalization.copy(), np.empty(0)
        if self.members.n_feasible:
            weights = self.rng.dirichlet(np.ones(scales.shape[1]))
        best = self._member_values(scales, weights, 0.0).argmin()
        base, hop = self.mutate(self.members.population.X[best]), search.method
        if not hop.inverse.size:
            hop.inverse = self.descent.method.inverse
        if len(hop.inverse) != len(variables := self.variables_at(base)):
            hop.inverse = nothing()
        hop.probe = self.descent.method.probe
        request = hop.start(base[variables], math.inf, room, self.rng)
        return LocalRun(scales, weights, 0.0, base, variables, request)

    def _scale_share(self, search: Scheduled, factor: float) -> None:
        has_failed = search is self.hopping and factor < 1
        super()._scale_share(search, self.tuning.after_failed_hop if has_failed else factor)
