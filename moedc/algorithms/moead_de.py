"""MOEA/D-DE."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moedc._core.algorithms.moead_sweeps import DifferentialSweep
from moedc._core.algorithms.sweep import Sweep
from moedc._core.base.population import Population
from moedc._util.checks import check_integer, check_number
from moedc.algorithms._components import fields
from moedc.algorithms._components.variation import Binomial, Step
from moedc.algorithms._shared.decomposition import DecompositionSearch, Normalization
from moedc.algorithms._shared.settings import DifferentialVariation, SecondMutation
from moedc.algorithms.base import Run, Search


@dataclass(frozen=True, kw_only=True)
class MOEADDE(Normalization, DifferentialVariation, SecondMutation):
    """MOEA/D with differential evolution's variation, and a limit on replacements.

    Parameters
    ----------
    pop_size : int, default=100
        Number of subproblems; at least 2.
    n_neighbors : int, default=20
        Size T of a neighbourhood; at most `pop_size` are used.
    weights : array_like of shape (pop_size, n_obj), optional
        Weight vectors; evenly spread by default.
    normalize : bool, default=True
        Whether objectives are scaled by their range; False is the paper's behaviour.
    neighbor_prob : float, default=0.9
        Probability of mating within the neighbourhood rather than the whole population.
    max_replacements : int, default=2
        Most members that one child replaces.
    F : float, default=0.5
        Scale of the difference, in [0, 2].
    CR : float, default=1
        Crossover rate, in [0, 1].
    repair : {"clip", "resample", "bounce"} or callable, default="clip"
        See `moedc.operators.repair`.
    mutation_prob : float, optional
        Probability that a variable is mutated; 1 / n_var by default.
    mutation_eta : float, default=20
        Distribution index of polynomial mutation; larger means smaller steps.
    batch_size : int, default=1
        Children made before any is evaluated. More than 1 keeps workers busy, and changes the
        search a little.
    mutations : formula or callable, default="x + F * (a - b)"
        The mating pool is the neighbourhood or the population, and includes the target.
    crossover : component, formula or callable, optional
        In place of binomial crossover at the rate `CR`.
    second_mutation : component, formula or callable, optional
        In place of polynomial mutation.
    scalarizer : component or callable, default=Tchebycheff()
        What a subproblem minimises.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    References
    ----------
    .. [1] H. Li and Q. Zhang, "Multiobjective optimization problems with complicated Pareto
       sets, MOEA/D and NSGA-II", IEEE TEVC 13(2), 284-302, 2009.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.MOEADDE(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    neighbor_prob: float = 0.9
    max_replacements: int = 2
    mutations: Any = fields.mutations("x + F * (a - b)")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("neighbor_prob", check_number, 0, 1)
        self._check("max_replacements", check_integer, 1)

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return DifferentialSearch(self, run, population).begin()

    def _variation(self) -> Sequence[Step]:
        crossover = self._step("crossover", Binomial(self.CR, at_least_one=False))
        return self._step("mutations"), crossover, self._step("repair"), self._second_mutation()


class DifferentialSearch(DecompositionSearch):
    """A child competes in the pool that its donors came from, so `matings` remembers it."""

    saved = (*DecompositionSearch.saved, "matings")

    def __init__(self, settings: MOEADDE, run: Run, population: Population) -> None:
        super().__init__(settings, run, population, settings.normalize)
        self.matings = np.zeros((settings.pop_size, 3), dtype=np.intp)

    def make_sweep(self) -> Sweep:
        """Return the compiled steps."""
        return DifferentialSweep(
            self.subproblems, self.neighbours, self.variation, self.settings, self.matings
        )
