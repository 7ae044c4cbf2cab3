"""AGE-MOEA."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.survival import AdaptiveGeometry
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.evolution import _Batched


@dataclass(frozen=True, kw_only=True)
class AGEMOEA(_Batched, GeneticVariation):
    """AGE-MOEA: by front, then by spread and nearness in a norm that fits the shape of the front.

    It takes the settings of `NSGA2`, and `batch_size` as `Evolution` does.

    Notes
    -----
    The norm's p comes from the point nearest the diagonal. The first front is ordered by each
    point's distance from its two nearest predecessors, over its norm; later fronts by the norm.

    **Departures from the paper.** The objectives are scaled as in `NSGA3`, with its departures. p
    is kept from 0.1 to 20, and is 1 where the estimate fails.

    References
    ----------
    .. [1] A. Panichella, "An adaptive evolutionary algorithm based on non-Euclidean geometry for
       many-objective optimization", GECCO 2019, 595-603.

    Examples
    --------
    >>> import moedc
    >>> dtlz2 = moedc.get_problem("dtlz2")
    >>> result = moedc.minimize(dtlz2, algorithm=moedc.AGEMOEA(91), max_evals=10_000, seed=1)
    >>> moedc.indicators.igd(result.F, dtlz2.pareto_front()) < 0.07
    True
    """

    survival: Any = fields.survival(AdaptiveGeometry())
