"""NSGA-II."""

from dataclasses import dataclass
from typing import ClassVar

from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms._shared.survival import truncate as truncate  # These two were released here.
from moedc.algorithms.evolution import ElitistSearch as ElitistSearch
from moedc.algorithms.evolution import _Elitist


@dataclass(frozen=True, kw_only=True)
class NSGA2(_Elitist, GeneticVariation):
    """Genetic algorithm that keeps the best by Pareto rank, then by crowding distance.

    Parameters
    ----------
    pop_size : int, default=100
        Number of solutions kept, and of children in a generation; at least 2.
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
        In place of the tournaments, and of the choice by front and crowding.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    Notes
    -----
    An objective that is constant on a front adds nothing to the crowding distance.

    SBX and polynomial mutation act on real and integer variables. Flags and choices get uniform or
    two-point crossover, resets and swaps. Permutations get order or cycle crossover, and an
    inversion, an insertion or a swap.

    Without batches it is a steady-state algorithm: each result competes as soon as it is back.

    References
    ----------
    .. [1] K. Deb, A. Pratap, S. Agarwal and T. Meyarivan, "A fast and elitist multiobjective
       genetic algorithm: NSGA-II", IEEE TEVC 6(2), 182-197, 2002.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.NSGA2(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    asynchronous: ClassVar[bool] = True
