"""MOEA/D-DU."""

from dataclasses import dataclass

import numpy as np

from moedc._core.algorithms.moead_sweeps import DistanceSweep
from moedc._core.algorithms.sweep import Sweep
from moedc._core.base.population import Population
from moedc._util.checks import check_flag, check_integer, check_number
from moedc._util.typing import Floats
from moedc.algorithms._shared.decomposition import (
    SMALLEST_WEIGHT,
    Decomposition,
    DecompositionSearch,
)
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.base import Run, Search


@dataclass(frozen=True, kw_only=True)
class MOEADDU(Decomposition, GeneticVariation):
    """MOEA/D in which a child may replace only one member, of the weights nearest to it.

    Parameters
    ----------
    pop_size : int, default=100
        Number of subproblems; at least 2.
    n_neighbors : int, default=20
        Size T of a neighbourhood; at most `pop_size` are used.
    weights : array_like of shape (pop_size, n_obj), optional
        Weight vectors; evenly spread by default.
    neighbor_prob : float, default=0.9
        Probability of mating within the neighbourhood rather than the whole population.
    n_nearest : int, default=5
        Number K of nearest weights that a child is offered to.
    platemo : bool, default=False
        Whether to follow PlatEMO in the two points under Notes, as published comparisons do.
    crossover_prob : float, default=1
        Probability that a pair of parents is crossed.
    crossover_eta : float, default=20
        Distribution index of simulated binary crossover (SBX).
    bounded_crossover : bool, default=False
        Whether SBX narrows near the bounds, or ignores them and clips as PlatEMO does.
    mutation_prob : float, optional
        Probability that a variable is mutated; 1 / n_var by default.
    mutation_eta : float, default=20
        Distribution index of polynomial mutation; larger means smaller steps.
    batch_size : int, default=1
        Children made before any is evaluated. More than 1 keeps workers busy, and changes the
        search a little.
    crossover, mutation : component, formula or callable, optional
        Steps in place of SBX and of polynomial mutation.
    scalarizer : component or callable, default=Tchebycheff()
        What a subproblem minimises.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    Notes
    -----
    Objectives are always scaled, between the ideal point and an estimate of the nadir point. An
    infeasible child is offered to its parent's neighbours.

    **Departures from PlatEMO.** It finds the nearest weights by the angle of the raw objectives,
    which depends on their units; here they are scaled first. It moves the ideal point only between
    generations, which counts a step beyond that point as a loss; here each child moves it.

    References
    ----------
    .. [1] Y. Yuan, H. Xu, B. Wang, B. Zhang and X. Yao, "Balancing convergence and diversity in
       decomposition-based many-objective optimizers", IEEE TEVC 20(2), 180-198, 2016.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.MOEADDU(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    neighbor_prob: float = 0.9
    n_nearest: int = 5
    platemo: bool = False
    bounded_crossover: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("neighbor_prob", check_number, 0, 1)
        self._check("n_nearest", check_integer, 1)
        self._check("platemo", check_flag)

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return _Search(self, run, population, normalize=True).begin()


class _Search(DecompositionSearch):
    def multipliers(self) -> Floats:
        return 1 / self.weights if self.scalarizer is None else self.weights

    def make_sweep(self) -> Sweep:
        directions = self.weights / np.linalg.norm(self.weights, axis=1, keepdims=True)
        return DistanceSweep(
            self.subproblems, self.neighbours, self.variation, self.settings, directions
        )

    def renew(self) -> None:
        F, before = self.population.F[self.population.violation == 0], self.ideal.copy()
        if self.outliers is not None and self.subproblems.find_outliers(self.outliers):
            # The last span may be an outlier's, and the intercepts are found in units of it.
            F, before = F[(self.ceilings >= F).all(axis=1)], self.ideal
            self.subproblems.normalize()
        if not len(F):
            return
        # Step 1: the ideal point moves, and the nadir point stays.
        ideal = np.minimum(self.ideal, F.min(axis=0))
        self.span += before - ideal
        self.ideal[:] = ideal
        # Steps 2-3: the nadir point is where the plane through the extreme points meets the axes.
        intercepts = _intercepts((F - ideal) / self.span)
        if intercepts is None:
            self.subproblems.normalize()
        else:
            self.span *= intercepts
            self.subproblems.refresh()


def _intercepts(scaled: Floats) -> Floats | None:
    axes = np.maximum(np.eye(scaled.shape[1]), SMALLEST_WEIGHT)
    with np.errstate(all="ignore"):
        extremes = (scaled.T[:, None, :] / axes[:, :, None]).max(axis=0).argmin(axis=1)
        if len(set(extremes.tolist())) < len(extremes):
            return None
        try:
            intercepts = 1 / np.linalg.solve(scaled[extremes], np.ones(len(extremes)))
        except np.linalg.LinAlgError:
            return None
    return intercepts if ((intercepts > 1e-12) & (intercepts < 1e12)).all() else None
