"""MOEA/D-MODE."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moedc._core.algorithms.cluster_sweep import ClusterSweep
from moedc._core.algorithms.sweep import Sweep
from moedc._core.base.population import Population
from moedc._util.checks import check_choice, check_number, check_several
from moedc._util.typing import Floats
from moedc.algorithms._components import fields
from moedc.algorithms._components.variation import ORDER, Binomial, Exponential, Step, cases, either
from moedc.algorithms._shared.decomposition import DecompositionSearch, Normalization
from moedc.algorithms._shared.settings import SecondMutation
from moedc.algorithms.base import Run, Search
from moedc.algorithms.weights import clusters

FORMS = {
    "parent": "x + F * (elite - x + best - far)",
    "weighted": "origin + F * (best + elite - far - origin)",
    "printed": "x + F * (best + elite - far - origin)",  # Eq. 10.
}


@dataclass(frozen=True, kw_only=True)
class MOEADMODE(Normalization, SecondMutation):
    """MOEA/D with three clusters of weights, each with its own differential mutation.

    Member i minimises g(x | λ_i) = max_j λ_ij abs(f_j(x) − z_j), where z is the ideal point.
    B(i) holds the T nearest weights. k-means splits the N weights into three clusters, once.
    A generation takes each member x = x_s in turn:

    1. Rank its cluster by g. x_top is the first, and x_p is drawn from the cluster's elite.
       x_far is the member of B(s) whose weight is farthest.
    2. Make the mutant v by the cluster's operator, where o is the `origin`::

           clusters 1, 2   "parent"     v = x + F (x_p − x + x_top − x_far)
           cluster 3       "weighted"   v = o + F (x_top + x_p − x_far − o)
                        or "printed"    v = x + F (x_top + x_p − x_far − o)     (Eq. 10)

       The paper calls these DE/parent-to-worst/1 and DE/weighted-rand-to-worst/1.
    3. Clip v, apply polynomial mutation, and clip again.
    4. Cross v with x, binomially or exponentially at the rate CR, giving u.
    5. Evaluate u and update z. Every member i of the cluster with g(x_i | λ_i) > g(u | λ_i)
       becomes u (Algorithm 2).

    Parameters
    ----------
    pop_size : int, default=100
        Number N of subproblems; at least 3.
    n_neighbors : int, default=10
        Size T of a neighbourhood; at most `pop_size` are used.
    weights : array_like of shape (pop_size, n_obj), optional
        Weight vectors; evenly spread by default.
    normalize : bool, default=True
        Whether objectives are scaled by their range; False is the paper's behaviour.
    F : float, default=0.5
        Scale of the mutation, in [0, 2].
    CR : float, default=1
        Crossover rate, in [0, 1].
    elite_shares : three floats, default=(0.4, 0.16, 0.25)
        The share of each cluster that x_p is drawn from.
    binomial_share : float, default=0.4
        Probability that crossover is binomial rather than exponential.
    third_operator : {"weighted", "printed", "parent"}, default="weighted"
        The third cluster's mutation. The first two are not differences of points, so they favour
        problems whose optimum lies near the `origin`.
    origin : {"lower", "zero"}, default="lower"
        The point o: the lower bounds, or where the variables are 0. "zero" is the paper's
        behaviour, and makes the search depend on the variables' units. A variable on a log scale
        always uses its lower bound.
    mutation_prob : float, optional
        Probability that a variable is mutated; 1 / n_var by default.
    mutation_eta : float, default=20
        Distribution index of polynomial mutation; larger means smaller steps.
    batch_size : int, default=1
        Children made before any is evaluated. More than 1 keeps workers busy, and changes the
        search a little.
    mutations : three formulas or callables, optional
        One for each cluster, in place of step 2. ``best``, ``elite`` and ``far`` are x_top, x_p
        and x_far, ``worst`` is the cluster's last member, and the mating pool is B(s).
    repair : {"clip", "resample", "bounce"} or callable, default="clip"
        In place of the first clipping of step 3.
    second_mutation : component, formula or callable, optional
        In place of polynomial mutation.
    crossover : component, formula or callable, optional
        In place of step 4.
    scalarizer : component or callable, default=Tchebycheff()
        In place of g.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    Notes
    -----
    **Departures from the paper.**

    - It calls the weights random, but ran on PlatEMO, whose weights are the lattice used here.
      PlatEMO also shrinks N to fit the lattice (91 on BT9); here `pop_size` is exact.
    - Its Eq. 10 is ``"printed"``; ``"weighted"`` comes closer to its results.
    - It has o = 0 and raw objectives. The defaults of `origin` and `normalize` differ, so that
      units do not matter.
    - There are always three clusters, one for each elite share. Operators go to them by a seeded
      random permutation, as k-means labels are arbitrary.
    - Each member is ranked under its own weight, because a cluster has no single one.
    - The mutant is clipped before and after polynomial mutation, whose form here ignores the
      bounds. So a mutation starts inside the box, and every child ends there.
    - Its p_m = 1 is read as the expected number of mutated variables, as in PlatEMO, not as a
      probability.
    - Replacement covers the whole cluster, as in its Algorithm 2; replacing only x is far from
      its results on ZDT4.
    - It has no constraints. Here an infeasible child replaces only the cluster's most violating
      member, or else the whole cluster would become one point.

    References
    ----------
    .. [1] S. Aggarwal and K. K. Mishra, "Multi-operator Differential Evolution with MOEA/D for
       Solving Multi-objective Optimization Problems", Journal of Telecommunications and
       Information Technology 3/2022, doi:10.26636/jtit.2022.161822.

    Examples
    --------
    >>> import moedc
    >>> as_published = moedc.MOEADMODE(normalize=False, origin="zero")
    >>> zdt4 = moedc.get_problem("zdt4")
    >>> moedc.minimize(zdt4, algorithm=as_published, max_gens=9, seed=1).n_evals
    1000
    """

    n_neighbors: int = 10
    F: float = 0.5
    CR: float = 1.0
    elite_shares: tuple[float, float, float] = (0.40, 0.16, 0.25)
    binomial_share: float = 0.4
    third_operator: str = "weighted"
    origin: str = "lower"
    mutations: Any = fields.mutations(
        FORMS["parent"], FORMS["parent"], FORMS["weighted"], replaces=("third_operator",)
    )
    repair: Any = fields.repair("clip", is_added=True)
    crossover: Any = fields.step("CR", "binomial_share")
    min_pop_size: ClassVar[int] = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("F", check_number, 0, 2)
        self._check("CR", check_number, 0, 1)
        self._check("elite_shares", check_several, 3, 0, 1)
        self._check("binomial_share", check_number, 0, 1)
        self._check("third_operator", check_choice, FORMS)
        self._check("origin", check_choice, ("lower", "zero"))

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return _Search(self, run, population).begin()

    def _variation(self) -> Sequence[Step]:
        mutations = self._components["mutations"]
        if self.third_operator != "weighted":
            mutations = (*mutations[:2], FORMS[self.third_operator])
        crossover = either(Binomial(self.CR), Exponential(self.CR), self.binomial_share)
        return (
            cases(tuple(map(self._as_step, mutations))),  # Step 2.
            self._step("repair"),  # Step 3.
            self._second_mutation(bounded=False),
            self._step("crossover", crossover),  # Step 4.
        )

    def _own_symbols(self) -> tuple[str, ...]:
        return (*ORDER, "far", "origin")

    def _n_mates(self) -> int:
        return super()._n_mates() - 1

    def _origin(self, run: Run) -> Floats:
        at_zero = self.origin == "zero" and run.zero is not None
        return np.array(run.zero, float) if at_zero else np.zeros(run.n_var)


class _Search(DecompositionSearch):
    saved = (*DecompositionSearch.saved, "labels")
    settings: MOEADMODE

    def __init__(self, settings: MOEADMODE, run: Run, population: Population) -> None:
        super().__init__(settings, run, population, settings.normalize)  # λ, B and z.
        labels = clusters(self.weights, 3, run.rng)
        if labels.max() < 2:  # One objective: all weights coincide, so any split is as good.
            labels = np.arange(len(labels)) * 3 // len(labels)
        self.labels = run.rng.permutation(3).astype(np.intp)[labels]

    def make_sweep(self) -> Sweep:
        shares = self.settings.elite_shares
        return ClusterSweep(self.subproblems, self.neighbours, self.variation, self.labels, shares)
