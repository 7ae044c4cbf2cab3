"""MOEA/D-CMA."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import check_integer
from moedc._util.typing import Floats
from moedc.algorithms.base import Run, Search
from moedc.algorithms.moead_cma._model import Constants, Model
from moedc.algorithms.moead_de import MOEADDE, DifferentialSearch
from moedc.algorithms.weights import clusters


@dataclass(frozen=True, kw_only=True)
class MOEADCMA(MOEADDE):
    """MOEA/D-DE in which one subproblem of each group of weights is solved by CMA-ES.

    It takes the settings of `MOEADDE`, and one more.

    Parameters
    ----------
    n_groups : int, default=5
        Number K of groups, and so of CMA-ES models.

    Notes
    -----
    A model's step is one batch of 4 + floor(3 ln n_var) points. The steps are PlatEMO's, except
    that the first step size, 0.5, is in the unit box, so that units do not matter.

    References
    ----------
    .. [1] H. Li, Q. Zhang and J. Deng, "Biased multiobjective optimization and decomposition
       algorithm", IEEE Transactions on Cybernetics 47(1), 52-66, 2017.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.MOEADCMA(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    n_groups: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("n_groups", check_integer, 1)

    def memory(self, n_var: int) -> float:
        """Return roughly how many bytes a run needs, covariance matrices included."""
        return super().memory(n_var) + 8.0 * n_var**2 * (2 * min(self.n_groups, self.pop_size) + 6)

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return _Search(self, run, population).begin()


class _Search(DifferentialSearch):
    """`sites[g]` is the subproblem that the model of group g works on."""

    saved = (*DifferentialSearch.saved, "groups", "sites", "n_evals")

    def __init__(self, settings: MOEADCMA, run: Run, population: Population) -> None:
        super().__init__(settings, run, population)
        self.max_replacements = settings.max_replacements
        self.constants = Constants(run.n_var)
        self.n_evals = len(population)
        self.groups = clusters(self.weights, settings.n_groups, run.rng)
        self.sites = [self._draw_site(group) for group in range(self.groups.max() + 1)]
        self.models = [Model.around(self.population.X[site]) for site in self.sites]

    def adjust(self, weights: Floats) -> Floats:
        if self.scalarizer is not None:  # Only Tchebycheff's optimum lies along the reciprocals.
            return weights
        return 1 / weights / (1 / weights).sum(axis=1, keepdims=True)

    def sweep_end(self) -> int:
        end = self.n_steps
        for site in self.sites:
            if self.step <= site < end:
                end = site
        return end

    def propose(self) -> Floats:
        if self.step not in self.sites:
            return super().propose()
        return self.models[self.sites.index(self.step)].sample(self.constants, self.run.rng)

    def accept(self, children: Population) -> bool:
        site = self.step
        if site not in self.sites:
            return super().accept(children)
        group = self.sites.index(site)
        self.n_evals += len(children) - 1  # `advance` counts one for each step.

        # Step 4: the model learns from its points and the subproblem's own solution.
        points = children.join(self.population.take(np.array([site], np.intp)))
        order = np.lexsort((self.subproblems.values(points, site), points.violation))
        age = math.ceil((self.n_evals + 1) / self.n_steps)
        if not self.models[group].learn(self.constants, points.X[order], age):
            self.sites[group] = self._draw_site(group)
            self.models[group] = Model.around(self.population.X[self.sites[group]])

        # Step 5.
        pool = self.run.rng.permutation(self.neighbours[site])
        self.subproblems.offer(children, pool, self.max_replacements)
        return self.advance(1)

    def advance(self, count: int) -> bool:
        self.n_evals += count
        return super().advance(count)

    def state(self) -> dict[str, Any]:
        return super().state() | {"models": [vars(model) for model in self.models]}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self.models = [Model(**model) for model in state["models"]]

    def _draw_site(self, group: int) -> int:
        return int(self.run.rng.choice(np.flatnonzero(self.groups == group)))
