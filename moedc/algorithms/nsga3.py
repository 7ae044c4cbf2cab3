"""NSGA-III."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.mating import Uniform
from moedc.algorithms._components.survival import ReferenceDirections
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.evolution import _Batched


@dataclass(frozen=True, kw_only=True)
class NSGA3(_Batched, GeneticVariation):
    """NSGA-III: by front, then along reference directions; for many objectives.

    It takes the settings of `NSGA2`, and `batch_size` as `Evolution` does. `crossover_eta` is 30.

    Notes
    -----
    Parents are paired by lot. The last front that is needed gives its points to the directions
    that have the fewest members. Objectives are scaled by the plane through the extreme points.

    **Departures from the paper.**

    - There are exactly `pop_size` directions. For its two layers, pass your own as
      ``survival=ReferenceDirections(weights)``.
    - The ideal and extreme points are those of the present first front, and not of the whole run.
    - Extreme points are sought in objectives that span 0 to 1, so that units do not matter. The
      other objectives then weigh 1,000 times as much, and not a million.
    - No intercept exceeds the front's range, which also stands in when there is no such plane.
    - Under constraints its parents meet in tournaments; ``mating="tournament"`` is near to that.

    References
    ----------
    .. [1] K. Deb and H. Jain, "An evolutionary many-objective optimization algorithm using
       reference-point-based nondominated sorting approach, part I", IEEE TEVC 18(4), 577-601, 2014.

    Examples
    --------
    >>> import moedc
    >>> dtlz2 = moedc.get_problem("dtlz2")
    >>> result = moedc.minimize(dtlz2, algorithm=moedc.NSGA3(91), max_evals=10_000, seed=1)
    >>> moedc.indicators.igd(result.F, dtlz2.pareto_front()) < 0.06
    True
    """

    crossover_eta: float = 30.0
    mating: Any = fields.mating(Uniform())
    survival: Any = fields.survival(ReferenceDirections())
