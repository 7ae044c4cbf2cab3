"""MOEA/D."""

from dataclasses import dataclass

from moedc._core.algorithms.moead_sweeps import NeighbourSweep
from moedc._core.algorithms.sweep import Sweep
from moedc._core.base.population import Population
from moedc.algorithms._shared.decomposition import DecompositionSearch, Normalization
from moedc.algorithms._shared.settings import GeneticVariation
from moedc.algorithms.base import Run, Search


@dataclass(frozen=True, kw_only=True)
class MOEAD(Normalization, GeneticVariation):
    """Tchebycheff subproblems; a child of two neighbours replaces every neighbour it beats.

    Parameters
    ----------
    pop_size : int, default=100
        Number of subproblems; at least 2.
    n_neighbors : int, default=20
        Size T of a neighbourhood; at most `pop_size` are used.
    weights : array_like of shape (pop_size, n_obj), optional
        Weight vectors; evenly spread by default.
    normalize : bool, default=True
        Whether objectives are scaled by their range; False is the paper's behaviour.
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
    The result is the population. The paper's external archive is ``minimize(archive=True)``.

    References
    ----------
    .. [1] Q. Zhang and H. Li, "MOEA/D: A multiobjective evolutionary algorithm based on
       decomposition", IEEE TEVC 11(6), 712-731, 2007.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=moedc.MOEAD(pop_size=20), seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    bounded_crossover: bool = False

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return _Search(self, run, population, self.normalize).begin()

    def _n_mates(self) -> int:
        return super()._n_mates() - 1


class _Search(DecompositionSearch):
    def make_sweep(self) -> Sweep:
        return NeighbourSweep(self.subproblems, self.neighbours, self.variation)
