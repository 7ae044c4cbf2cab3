"""Survivals: who stays in the population."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from moedc._util.checks import check_flag, check_integer, check_number
from moedc._util.typing import Floats
from moedc.algorithms._components import selectors
from moedc.algorithms._components.base import Component
from moedc.algorithms.base import Run
from moedc.algorithms.weights import _check_weights, spread_weights

USUAL_HORIZON = 25_000


@dataclass(frozen=True, repr=False)
class Survival(Component):
    """Chooses members from a pool, and sorts them best first. Feasible ones always come first."""

    def _start(self, run: Run, size: int) -> selectors.Selector:
        """Return the selector for a run that keeps `size` members."""
        raise NotImplementedError


def selector_of(survival: Any, run: Run, size: int) -> selectors.Selector:
    """Return that of a component, or of a user's function."""
    if isinstance(survival, Survival):
        return survival._start(run, size)
    return selectors.ByFunction(survival, run)


@dataclass(frozen=True, repr=False)
class Crowding(Survival):
    """NSGA-II's survival: by front, then by crowding distance.

    Parameters
    ----------
    prune : bool, default=False
        Whether to remove one point at a time and measure again, as GDE3 does. That spreads a front
        of two objectives more evenly.

    Examples
    --------
    >>> import moedc
    >>> moedc.EPMODE(survival=moedc.components.Crowding(prune=True)).survival
    Crowding(prune=True)
    """

    prune: bool = False

    def __post_init__(self) -> None:
        self._check("prune", check_flag)

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByPruning() if self.prune else selectors.ByCrowding()


@dataclass(frozen=True, repr=False)
class Strength(Survival):
    """SPEA2's survival: by the strength of a point's dominators, then by its nearest neighbours.

    Parameters
    ----------
    normalize : bool, default=True
        Whether objectives are scaled by their range.

    Examples
    --------
    >>> import moedc
    >>> moedc.SPEA2().survival
    Strength()
    """

    normalize: bool = True

    def __post_init__(self) -> None:
        self._check("normalize", check_flag)

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByStrength(self.normalize)


@dataclass(frozen=True, repr=False)
class LeastSum(Survival):
    """DMEA's survival: the least sums of objectives, each scaled by its range.

    It does not spread the members, so it suits only a part of a population.

    Examples
    --------
    >>> import moedc
    >>> moedc.DMEA().survival
    LeastSum()
    """

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.BySum()


@dataclass(frozen=True, repr=False)
class Rays(Survival):
    """IDMEA's survival: rays, in random order, each take the nearest point that is left.

    In DMEA and IDMEA they choose among all points. Elsewhere they cut the last front.

    Parameters
    ----------
    parallel : bool, default=False
        Whether they all run along (1, …, 1), and do not fan out from the ideal point.

    Examples
    --------
    >>> import moedc
    >>> moedc.IDMEA().survival
    Rays()
    """

    parallel: bool = False

    def __post_init__(self) -> None:
        self._check("parallel", check_flag)

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByRays(spread_weights(size, run.n_obj), self.parallel, run)


@dataclass(frozen=True, repr=False)
class _AlongWeights(Survival):
    weights: Any = None

    def __post_init__(self) -> None:
        if self.weights is not None:
            self._check("weights", _check_weights)

    def _weights(self, run: Run, size: int) -> Floats:
        if self.weights is None:
            return spread_weights(size, run.n_obj)
        weights = np.array(self.weights)
        return weights / weights.max(axis=1, keepdims=True)


@dataclass(frozen=True, repr=False)
class ReferenceDirections(_AlongWeights):
    """NSGA-III's survival: by front, and then for the directions that have the fewest members.

    Parameters
    ----------
    weights : array_like of shape (n, n_obj), optional
        The directions; by default `pop_size` evenly spread ones.

    Examples
    --------
    >>> import moedc
    >>> moedc.NSGA2(survival=moedc.components.ReferenceDirections()).survival
    ReferenceDirections()
    """

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByNiches(self._weights(run, size), run)


@dataclass(frozen=True, repr=False)
class AnglePenalty(_AlongWeights):
    """RVEA's survival: for each reference vector, the least distance from the ideal point.

    The distance is penalised by the angle to the vector, and more so as the budget is spent.

    Parameters
    ----------
    weights : array_like of shape (n, n_obj), optional
        The vectors; by default `pop_size` evenly spread ones.
    alpha : float, default=2
        The penalty grows with this power of the share of the budget that is spent.
    adaptation : float, default=0.1
        The share of the budget after which the vectors are fitted to the objectives' ranges.
    horizon : int, optional
        That budget. By default it is the run's first `max_evals`, or 25,000 if there is none.

    Examples
    --------
    >>> import moedc
    >>> moedc.RVEA(survival=moedc.components.AnglePenalty(horizon=50_000)).survival
    AnglePenalty(horizon=50000)
    """

    alpha: float = 2.0
    adaptation: float = 0.1
    horizon: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("alpha", check_number, 0)
        self._check("adaptation", check_number, 1e-9)
        if self.horizon is not None:
            self._check("horizon", check_integer, 1)

    def _start(self, run: Run, size: int) -> selectors.Selector:
        horizon = self.horizon or run.horizon or USUAL_HORIZON
        weights = self._weights(run, size)
        return selectors.ByAngle(weights, self.alpha, self.adaptation, horizon, run)


@dataclass(frozen=True, repr=False)
class Hypervolume(Survival):
    """SMS-EMOA's survival: by front, and then without the least contributions to the hypervolume.

    Points are removed one at a time. Beyond five objectives the contributions are estimated.

    Parameters
    ----------
    reference : float, default=2
        The reference point in each objective, where the front that is cut spans 0 to 1.

    Examples
    --------
    >>> import moedc
    >>> moedc.SMSEMOA(survival=moedc.components.Hypervolume(reference=1.1)).survival
    Hypervolume(reference=1.1)
    """

    reference: float = 2.0

    def __post_init__(self) -> None:
        self._check("reference", check_number, 1, 1e6)

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByContribution(self.reference, run)


@dataclass(frozen=True, repr=False)
class EpsilonIndicator(Survival):
    """IBEA's survival: without the points that others come nearest to dominating, or dominate most.

    Parameters
    ----------
    kappa : float, default=0.05
        The scale of the fitness, at least 0.002; smaller looks at nearer points alone.

    Examples
    --------
    >>> import moedc
    >>> moedc.IBEA().survival
    EpsilonIndicator()
    """

    kappa: float = 0.05

    def __post_init__(self) -> None:
        self._check("kappa", check_number, 0.002)

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByEpsilon(self.kappa)


@dataclass(frozen=True, repr=False)
class AdaptiveGeometry(Survival):
    """AGE-MOEA's survival: by front, then by spread and nearness in a norm that fits the front.

    Examples
    --------
    >>> import moedc
    >>> moedc.AGEMOEA().survival
    AdaptiveGeometry()
    """

    def _start(self, run: Run, size: int) -> selectors.Selector:
        return selectors.ByGeometry()
