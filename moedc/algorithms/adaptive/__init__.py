"""AdaptiveMODE, which the default runs for large budgets."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import check_integer
from moedc._util.typing import Floats
from moedc.algorithms._shared.genes import encoding_of
from moedc.algorithms._shared.subsets import thin_by_volume
from moedc.algorithms.adaptive._discrete import MOST_LEVELS, DiscreteSearch
from moedc.algorithms.adaptive._search import AdaptiveSearch, population_size
from moedc.algorithms.adaptive._tuning import Tuning
from moedc.algorithms.base import Algorithm, Run, Search


@dataclass(frozen=True, kw_only=True)
class AdaptiveMODE(Algorithm):
    """Evolution and local searches that share the budget by what each of them gains.

    Parameters
    ----------
    pop_size : int, default=100
        The most solutions in a result, and the most points in a batch.
    batch_size : int, default=16
        The fewest points in a batch, unless `pop_size` is smaller. Raise it to the number of
        workers.
    horizon : int, optional
        The number of evaluations to plan for. By default it is the run's first `max_evals`, or
        10,000 if there is none. The run may stop before it or go on after it.

    Notes
    -----
    A population whose size suits the budget is varied by differential and genetic operators,
    each in proportion to its recent success. Three local searches take turns beside it, each on
    one trade-off at a time: quasi-Newton steps that follow the constraints, scans along the
    variables, and a wide evolution strategy. A short test for ruggedness decides which of them
    goes first, and when breeding stalls, descents restart in other basins. In short runs a local
    model picks each child from several candidates. An infeasible child that promises a gain is
    moved back to the constraints, by the slopes that the descents have measured. The result is
    chosen by hypervolume from an archive of the best points.

    Flags, choices, permutations and integers of few values get moves and crossovers of their own,
    which also share the children by their success. Some follow a model of what each value or
    neighbour adds.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.AdaptiveMODE(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    batch_size: int = 16
    horizon: int | None = None
    asynchronous: ClassVar[bool] = True
    takes_focus: ClassVar[bool] = True
    _tuning: ClassVar[Tuning] = Tuning()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("batch_size", check_integer, 1, 2**31)
        if self.horizon is not None:
            self._check("horizon", check_integer, 1, 2**62)

    def initial_size(self, n_var: int, horizon: int | None) -> int:
        """Return how many uniform points the optimiser evaluates before `start`."""
        wanted = 2 * population_size(self.pop_size, n_var, self.horizon or horizon, self._tuning)
        return min(max(wanted, self.batch_size), self.pop_size)

    def initial_points(
        self, count: int, n_var: int, horizon: int | None, rng: "np.random.Generator"
    ) -> Floats:
        """Return uniform points, the first of which lies near the centre."""
        return self._with_centre(rng.random((count, n_var)))

    def memory(self, n_var: int) -> float:
        """Return roughly how many bytes a run needs, most of them for the archive."""
        return super().memory(n_var) + 50.0 * n_var * min(30 * self.pop_size, 4000)

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        horizon = self.horizon or run.horizon
        search = AdaptiveSearch if encoding_of(run, MOST_LEVELS) is None else DiscreteSearch
        return search(run, population, self.pop_size, self.batch_size, horizon, self._tuning)

    def _with_centre(self, X: Floats) -> Floats:
        """Draw the first point near the centre, which on average is the nearest to any optimum.

        The centre itself is often a singular design, with equal variables or with zeros.
        """
        X[:1] = 0.5 + self._tuning.first_spread * (X[:1] - 0.5)
        return X

    def _thin(self, front: Population, count: int) -> Population:
        return thin_by_volume(front, count)
