"""NSGA-II with differential evolution's variation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from moedc.algorithms._components import fields
from moedc.algorithms._components.variation import Binomial, Step
from moedc.algorithms._shared.settings import DifferentialVariation, SecondMutation
from moedc.algorithms.evolution import _Elitist


@dataclass(frozen=True, kw_only=True)
class NSGA2DE(_Elitist, DifferentialVariation, SecondMutation):
    """NSGA-II whose children are x + F (a - b), from three tournament winners.

    Parameters
    ----------
    pop_size : int, default=100
        Number of solutions kept, and of children in a generation; at least 3.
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
    mutations : formula or callable, default="x + F * (a - b)"
        The mating pool is the population.
    crossover : component, formula or callable, optional
        In place of binomial crossover at the rate `CR`.
    second_mutation : component, formula or callable, optional
        In place of polynomial mutation.
    mating, survival : component or callable
        In place of the tournaments, and of the choice by front and crowding.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    Notes
    -----
    Tournaments and truncation are exactly those of `NSGA2`, so that only the variation differs.

    References
    ----------
    .. [1] H. Li and Q. Zhang, "Multiobjective optimization problems with complicated Pareto
       sets, MOEA/D and NSGA-II", IEEE TEVC 13(2), 284-302, 2009.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.NSGA2DE(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    mutations: Any = fields.mutations("x + F * (a - b)")
    min_pop_size: ClassVar[int] = 3
    _varies_genes = False

    def _variation(self) -> Sequence[Step]:
        crossover = self._step("crossover", Binomial(self.CR, at_least_one=False))
        return self._step("mutations"), crossover, self._step("repair"), self._second_mutation()
