"""SPEA2."""

from dataclasses import dataclass
from typing import Any

from moedc._core.base.population import Population
from moedc._core.ranking.outliers import OutlierRule
from moedc._util.checks import check_flag
from moedc.algorithms._components import fields
from moedc.algorithms._components.selectors import Selector
from moedc.algorithms._components.survival import Strength
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.base import Run
from moedc.algorithms.evolution import _Elitist


@dataclass(frozen=True, kw_only=True)
class SPEA2(_Elitist, GeneticVariation):
    """Genetic algorithm that selects by the strength of dominators, then by nearest neighbours.

    Parameters
    ----------
    pop_size : int, default=100
        Size of the archive, and number of children in a generation; at least 2.
    normalize : bool, default=True
        Whether objectives are scaled by their range; False is the paper's behaviour.
    crossover_prob : float, default=1
        Probability that a pair of parents is crossed.
    crossover_eta : float, default=20
        Distribution index of simulated binary crossover (SBX).
    bounded_crossover : bool, default=True
        Whether SBX narrows near the bounds, or ignores them and clips as PlatEMO does.
    mutation_prob : float, optional
        Probability that a variable is mutated; 1 / n_var by default.
    mutation_eta : float, default=20
        Distribution index of polynomial mutation; larger means smaller steps.
    crossover, mutation : component, formula or callable, optional
        Steps in place of SBX and of polynomial mutation.
    mating, survival : component or callable
        In place of the tournaments, and of the choice by strength.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    References
    ----------
    .. [1] E. Zitzler, M. Laumanns and L. Thiele, "SPEA2: Improving the strength Pareto
       evolutionary algorithm", TIK Report 103, ETH Zurich, 2001.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.SPEA2(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    normalize: bool = True
    survival: Any = fields.survival(Strength(), "normalize")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("normalize", check_flag)

    def _selector(self, run: Run) -> Selector:
        if self.normalize:
            return super()._selector(run)
        return Strength(normalize=False)._start(run, self.pop_size)

    def _outlier_rule(self, first: Population) -> OutlierRule | None:
        return super()._outlier_rule(first) if self.normalize else None
