"""RVEA."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.mating import Uniform
from moedc.algorithms._components.survival import AnglePenalty
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.evolution import _Batched


@dataclass(frozen=True, kw_only=True)
class RVEA(_Batched, GeneticVariation):
    """RVEA: for each reference vector, the least angle-penalised distance; for many objectives.

    It takes the settings of `NSGA2`, and `batch_size` as `Evolution` does. `crossover_eta` is 30.

    Notes
    -----
    The penalty grows as the budget is spent, so give `max_evals`, or a `horizon` to the survival.

    **Departures from the paper.**

    - It keeps one member for each vector that has any. Here `pop_size` is exact, so the second best
      of each vector fill the empty places, and so on. They may be reported, but do not mate.
    - Its objectives are raw. Here each is in units of its range in the first population, so that
      the user's units do not matter.
    - Feasible points come before all others, and not only within their own vector.

    References
    ----------
    .. [1] R. Cheng, Y. Jin, M. Olhofer and B. Sendhoff, "A reference vector guided evolutionary
       algorithm for many-objective optimization", IEEE TEVC 20(5), 773-791, 2016.

    Examples
    --------
    >>> import moedc
    >>> dtlz2 = moedc.get_problem("dtlz2")
    >>> result = moedc.minimize(dtlz2, algorithm=moedc.RVEA(91), max_evals=10_000, seed=1)
    >>> moedc.indicators.igd(result.F, dtlz2.pareto_front()) < 0.07
    True
    """

    crossover_eta: float = 30.0
    mating: Any = fields.mating(Uniform())
    survival: Any = fields.survival(AnglePenalty())
