"""Basin hopping: try another choice together with the real values that suit it.

Once the reals are tuned to one choice, any other looks worse until they are tuned anew.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moedc._util.typing import Floats
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._local import Request, nothing
from moedc.algorithms.adaptive._local_run import LocalRun
from moedc.algorithms.adaptive._scheduler import MOST_VARIABLES, LocalScheduler, Scheduled
from moedc.algorithms.adaptive._survival import Members
from moedc.algorithms.base import Run

HOPE = 8  # Steps like the last in which a hop must be able to catch up.


@dataclass
class WarmDescent(QuasiNewton):
    """A descent that keeps its curvature from run to run, and stops when it cannot catch up."""

    def begin(self, room: int, rng: "np.random.Generator") -> Request:
        """Return the start and the probes of its gradient."""
        curvature = self.pairs, self.scale
        request = super().begin(room, rng)
        self.pairs, self.scale = curvature
        return request

    def advance(
        self, X: Request, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Request | None:
        """Descend for as long as a few more steps like the last would reach `rival`."""
        before, steps = self.value, self.steps
        request = super().advance(X, values, rival, rng)
        hopeless = self.steps > steps and self.value - rival > HOPE * (before - self.value)
        is_near = self.constraints is None or not self.steps or self.constraints.is_near()
        return None if hopeless and is_near else request


class HoppingScheduler(LocalScheduler):
    """Adds descents that start from a member with one move made by `mutate`."""

    def __init__(
        self, run: Run, members: Members, horizon: int, mutate: Callable[[Floats], Floats]
    ) -> None:
        super().__init__(run, members, horizon)
        tuning, fits = self.tuning, 0 < len(self.continuous) <= MOST_VARIABLES
        self.mutate, share = mutate, tuning.first_hopping_share * fits
        self.hopping = self.add_search(WarmDescent(), share, tuning.hopping_delay)
        # Where the genes are many, numbers that are polished early keep better genes out.
        for search in self.searches:
            moved = self.continuous if search is self.hopping else self.numeric
            search.share *= (len(moved) / run.n_var) ** 3
        if len(self.continuous) / run.n_var < tuning.tested_part:
            self.test.cancel()

    def start_run(self, search: Scheduled, room: int) -> LocalRun:
        """Start a run of a local search, which is already counted."""
        if search is not self.hopping:
            return super().start_run(search, room)
        # A weighted sum has much the same curvature far from the front as on it.
        scales, weights = self.members.normalization.copy(), np.empty(0)
        if self.members.n_feasible or self.outputs is not None:
            weights = self.rng.dirichlet(np.ones(scales.shape[1]))
        best = self._member_values(scales, weights, 0.0).argmin()
        base, hop = self.mutate(self.members.population.X[best]), search.method
        if not hop.pairs.size:
            hop.pairs, hop.scale = self.descent.method.pairs, self.descent.method.scale
        if hop.pairs.shape[-1] != 2 * len(variables := self.variables_at(base, self.continuous)):
            hop.pairs = nothing()
        hop.probe, hop.constraints = self.descent.method.probe, self.constraints_at(None)
        request = hop.start(base[variables], math.inf, room, self.rng)
        return LocalRun(scales, weights, 0.0, base, variables, request)

    def _scale_share(self, search: Scheduled, factor: float) -> None:
        has_failed = search is self.hopping and factor < 1
        super()._scale_share(search, self.tuning.after_failed_hop if has_failed else factor)
