"""Bayes, the model-guided search for costly evaluations."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import check_flag, check_integer
from moedc._util.typing import Floats
from moedc.algorithms._shared.subsets import thin_by_volume
from moedc.algorithms.base import Algorithm, Run, Search
from moedc.algorithms.bayes._design import latin_hypercube
from moedc.algorithms.bayes._tuning import Tuning

BATCHES = 20  # In a run whose batch size is not given.
FEWEST, USUAL, MOST = 5, 8, 12  # Points before the first model.
LARGEST_BATCH = 10  # Unless it is given.
UNPLANNED = 100  # The budget that a run without one is taken to have.


@dataclass(frozen=True, kw_only=True)
class Bayes(Algorithm):
    """Search guided by Gaussian processes, for tens to hundreds of costly evaluations.

    Parameters
    ----------
    pop_size : int, default=100
        The most solutions in a result.
    batch_size : int, optional
        Points proposed at a time; set it to the number of workers. By default it is a twentieth
        of the budget, from 1 to 10.
    noisy : bool, default=False
        Whether the same point gives other values each time. The front is then chosen by the
        model's estimates, which are reported as ``Result.estimates``.

    Notes
    -----
    Each objective and constraint has a model, and another learns where evaluations fail. The next
    point has the largest expected gain in hypervolume, times its chance of being feasible [1]_.
    Points that are still pending count as if they had the values that the models expect.

    References
    ----------
    .. [1] K. Yang, M. Emmerich, A. Deutz and T. Bäck, "Efficient computation of expected
       hypervolume improvement using box decomposition algorithms", Journal of Global
       Optimization 75, 3-34, 2019.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=4)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.Bayes(batch_size=4), max_evals=40, seed=1)
    >>> bool(moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05)
    True
    """

    batch_size: int | None = None
    noisy: bool = False
    asynchronous = True
    takes_focus = True
    _tuning: ClassVar[Tuning] = Tuning()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.batch_size is not None:
            self._check("batch_size", check_integer, 1, 2**31)
        self._check("noisy", check_flag)

    def uses_model(self, n_var: int, horizon: int | None) -> bool:
        """Return whether the search gets `Run.domain`, and all known points however many."""
        return True

    def model_batch(self, horizon: int | None) -> int:
        """Return how many points the model proposes at a time."""
        return self.batch_size or min(max((horizon or UNPLANNED) // BATCHES, 1), LARGEST_BATCH)

    def initial_size(self, n_var: int, horizon: int | None) -> int:
        """Return how many spread points are evaluated before the first model: whole batches."""
        wanted = min(max(n_var, USUAL), MOST, (horizon or UNPLANNED) / 3)
        batch = self.model_batch(horizon)
        return batch * max(round(wanted / batch), math.ceil(FEWEST / batch))

    def initial_points(
        self, count: int, n_var: int, horizon: int | None, rng: "np.random.Generator"
    ) -> Floats:
        """Return a Latin hypercube."""
        return latin_hypercube(count, n_var, rng)

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        from moedc.algorithms.bayes._search import BayesSearch  # It loads SciPy.

        batch_size, horizon = self.model_batch(run.horizon), run.horizon or UNPLANNED
        return BayesSearch(run, population, batch_size, self.noisy, horizon, self._tuning)

    def _thin(self, front: Population, count: int) -> Population:
        return thin_by_volume(front, count)
