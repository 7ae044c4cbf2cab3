"""IBEA."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.survival import EpsilonIndicator
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.evolution import _Batched


@dataclass(frozen=True, kw_only=True)
class IBEA(_Batched, GeneticVariation):
    """IBEA: by a fitness that the additive epsilon indicator gives each pair of points.

    It takes the settings of `NSGA2`, and `batch_size` as `Evolution` does.

    Notes
    -----
    This is the paper's adaptive form, which scales the objectives by their present range.

    **Departures from the paper.** It has no constraints; here feasible points come first. Its other
    indicator, the difference in hypervolume, is not offered.

    References
    ----------
    .. [1] E. Zitzler and S. Künzli, "Indicator-based selection in multiobjective search",
       PPSN VIII, LNCS 3242, 832-842, 2004.

    Examples
    --------
    >>> import moedc
    >>> dtlz2 = moedc.get_problem("dtlz2")
    >>> result = moedc.minimize(dtlz2, algorithm=moedc.IBEA(91), max_evals=10_000, seed=1)
    >>> moedc.indicators.igd(result.F, dtlz2.pareto_front()) < 0.1
    True
    """

    survival: Any = fields.survival(EpsilonIndicator())
