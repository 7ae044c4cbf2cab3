"""SMS-EMOA."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.mating import Uniform
from moedc.algorithms._components.survival import Hypervolume
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.evolution import _Batched


@dataclass(frozen=True, kw_only=True)
class SMSEMOA(_Batched, GeneticVariation):
    """SMS-EMOA: by front, then by what a point adds to the hypervolume.

    It takes the settings of `NSGA2`, and `batch_size` as `Evolution` does.

    Notes
    -----
    Contributions are exact up to five objectives. Beyond that they are estimated along 50 rays.

    **Departures from the paper.**

    - It makes one child at a time, which is ``batch_size=1``. The default is `pop_size` children,
      and as many removals one after another, so that workers and vectorized functions have a batch.
    - Its reference point is the worst values plus 1. Here that 1 is each objective's range on the
      front, so that units do not matter, and the ends of a front in two objectives follow the same
      rule.

    References
    ----------
    .. [1] N. Beume, B. Naujoks and M. Emmerich, "SMS-EMOA: Multiobjective selection based on
       dominated hypervolume", European Journal of Operational Research 181(3), 1653-1669, 2007.

    Examples
    --------
    >>> import moedc
    >>> dtlz2 = moedc.get_problem("dtlz2")
    >>> result = moedc.minimize(dtlz2, algorithm=moedc.SMSEMOA(91), max_evals=10_000, seed=1)
    >>> moedc.indicators.igd(result.F, dtlz2.pareto_front()) < 0.09
    True
    """

    mating: Any = fields.mating(Uniform())
    survival: Any = fields.survival(Hypervolume())
