"""IDMEA, and the DMEA that it improves on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moedc._core.algorithms import rays, regrouping
from moedc._core.base.population import Population
from moedc._core.ranking import selection
from moedc._util.checks import check_choice, check_number
from moedc._util.typing import Floats
from moedc.algorithms._components import fields
from moedc.algorithms._components.survival import LeastSum, Rays
from moedc.algorithms._components.variation import Binomial, Step
from moedc.algorithms._shared.outliers import demoted, find, representatives, select
from moedc.algorithms._shared.settings import SecondMutation
from moedc.algorithms._shared.survival import by_crowding
from moedc.algorithms._shared.surviving import SurvivingSearch
from moedc.algorithms.base import Run, Search, pack

CONVERGENCE, SPREAD = "x + 2 * rand() * unit(a - x)", "x + 2 * rand() * (a - b)"


@dataclass(frozen=True, kw_only=True)
class DMEA(SecondMutation):
    """Steps towards the front and along it; the population is filled by the sum of objectives.

    It takes the settings and the steps of `IDMEA`, but for step 7: the rest of P are those left in
    C with the lowest sum of objectives, each scaled by its range over C.

    Notes
    -----
    **Departures from the paper.** Those of `IDMEA` apply. The paper fills P by the highest score;
    here the lowest sum is the best, because objectives are minimised.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1")
    >>> moedc.minimize(zdt1, algorithm=moedc.DMEA(40), max_gens=9, seed=1).n_evals
    400
    """

    perturbation_rate: float = 0.4
    mutation_prob: float | None = 0.01
    rays: str = "emitting"
    niching: str = "objective"
    mutations: Any = fields.mutations(CONVERGENCE, SPREAD)
    crossover: Any = fields.step("perturbation_rate")
    repair: Any = fields.repair("clip", is_added=True)
    survival: Any = fields.survival(LeastSum())
    min_pop_size: ClassVar[int] = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("perturbation_rate", check_number, 0, 1)
        self._check("rays", check_choice, ("emitting", "parallel"))
        self._check("niching", check_choice, ("objective", "decision"))
        self._read_components()

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return DMEASearch(self, run, population)

    def _variation(self) -> Sequence[Step]:
        crossover = self._step("crossover", Binomial(self.perturbation_rate, at_least_one=False))
        return self._step("mutations"), crossover, self._step("repair"), self._second_mutation()

    def _n_mates(self) -> int:
        return self.pop_size


@dataclass(frozen=True, kw_only=True)
class IDMEA(DMEA):
    """Steps towards the front and along it; rays keep archive and population spread out.

    The population P has N members. The archive A starts as its non-dominated ones, and is the
    result. A generation has these steps:

    1. Give each member x of P a direction d, where a and b are distinct random members of A::

           x dominated       d = (a − x) / ‖a − x‖     the convergence direction
           x non-dominated   d = a − b                 the spread direction

    2. Draw a length t from U(0, 2), and move each variable by t d_j at the perturbation rate.
       Clip, mutate and evaluate. These children are M.
    3. Combine C = A ∪ M. It has m non-dominated members, whose minimum is the ideal point.
    4. Lay N rays: emitting from the ideal point, or parallel to (1, …, 1).
    5. For the new A, each ray takes the nearest non-dominated member of C that is left.
    6. The first part of the new P are the min(m, N/2) non-dominated members of highest niche
       value: their mean distance to the others in decision space (C1), or how sparse their
       surroundings are in objective space (C2).
    7. For the rest of P, each ray takes the nearest member of C that is left, dominated or not.
       This is the paper's new selection, and the only step in which `DMEA` differs.

    Parameters
    ----------
    pop_size : int, default=100
        Number N of members, of rays, and of children in a generation; at least 2.
    perturbation_rate : float, default=0.4
        Probability that a variable follows the step.
    mutation_prob : float or None, default=0.01
        Probability that a variable is mutated; None means 1 / n_var.
    mutation_eta : float, default=20
        Distribution index of polynomial mutation.
    rays : {"emitting", "parallel"}, default="emitting"
        Whether rays fan out from the ideal point, or all run along (1, …, 1).
    niching : {"objective", "decision"}, default="objective"
        The space in which the sparsest non-dominated members are found (the paper's C2, C1).
    mutations : two formulas or callables, optional
        The steps of a dominated and of a non-dominated parent, in place of x + t d. The mating pool
        is A; ``best``, ``worst`` and ``elite`` are of P, by front and crowding.
    crossover : component, formula or callable, optional
        In place of the choice of variables at the `perturbation_rate`.
    repair : {"clip", "resample", "bounce"} or callable, default="clip"
        In place of the clipping.
    second_mutation : component, formula or callable, optional
        In place of polynomial mutation.
    survival : component or callable, default=Rays()
        Chooses the rest of P in step 7. The default takes the `rays` of step 4.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    Notes
    -----
    **Departures from the paper.**

    - It leaves step 2 to an earlier article, which we have not seen. The length, the clipping and
      the rate for each variable are our reading of it.
    - A lone archive member gives no spread direction, so two members of P give it. A direction
      of zero leaves only the mutation. A parent that is in A may be drawn as its own donor.
    - Directions, and the distances of C1, are measured in the unit box, so that the variables'
      units do not matter.
    - A parent counts as dominated if it was so within the C that it was chosen from; the paper
      does not say within what.
    - It takes the ideal point from A in one place and from M in another. C holds both.
    - It names no scaling. Distances to rays use objectives scaled by the range of the
      non-dominated members, so that the objectives' units do not matter.
    - Rays point at a lattice of weights, and take their turns in a fresh random order. Step 7
      uses only some of them, and a fixed order would fill P from one side of the front.
    - Its step 7 scans C in the text and M in the pseudocode, and speaks both of dominated and of
      low-ranked non-dominated members. All that is left of C covers each reading.
    - Step 7 takes no member twice. Otherwise one that is nearest to many rays would fill P with
      its copies.
    - Crowding distance stands in for C2, a density measure that it only cites.

    References
    ----------
    .. [1] L. Nguyen and L. T. Bui, "A New Selection Strategy for the Direction-based
       Multi-objective Evolutionary Algorithm".

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1")
    >>> moedc.minimize(zdt1, algorithm=moedc.IDMEA(rays="parallel"), max_gens=9, seed=1).n_evals
    1000
    """

    survival: Any = fields.survival(Rays())


class DMEASearch(SurvivingSearch):
    """A run of `DMEA` or `IDMEA`. The steps and symbols are those in the docstring of `IDMEA`."""

    saved = ("population", "archive", "dominated", "outlying")

    def __init__(self, settings: DMEA, run: Run, population: Population) -> None:
        self.settings, self.run = settings, run
        self.by_rays = Rays(settings.rays == "parallel")._start(run, settings.pop_size)
        follows_rays = settings._components["survival"] == Rays()
        self.selector = self.by_rays if follows_rays else settings._selector(run)
        self.variation = settings._pipeline(run)
        self.needs_order = any(step._reads_order() for step in settings._steps)
        self.outliers, self.nobody = settings._outlier_rule(population), population.take([])
        self.population = population
        seen = self._combine(population, self.nobody)
        front = selection.first_front(seen.F, seen.violation)
        self.archive = population.take(front)
        self.dominated = np.ones(len(population), dtype=bool)
        self.dominated[front] = False

    @property
    def population(self) -> Population:
        """P. It is held as rows of the last C, which saves copying its members."""
        A, M, members = self.P
        return A._take_joined(M, members)

    @population.setter
    def population(self, members: Population) -> None:
        self.P = members, self.nobody, np.arange(len(members))

    def propose(self) -> Floats:
        """Make M by steps 1 and 2: dominated members step towards A, and the others along it."""
        (A, M, members), order = self.P, None
        if self.needs_order:
            order = select(
                A._join_values(M).take(members), len(members), self.outliers, by_crowding
            )
        pool = self.archive.X
        return self.variation.breed_each(A.X, 1, self.dominated, pool, order, M.X, members)

    def accept(self, children: Population) -> None:
        """Choose the new A and P, by steps 3 to 7."""
        A, N = self.archive, self.settings.pop_size
        M = children.join(self.outlying) if len(self.outlying) else children
        # Step 3.
        C = self._combine(A, M)
        front = selection.first_front(C.F, C.violation)
        m = len(front)
        # Steps 4 and 5. With a ray for each, all the non-dominated members would be taken.
        kept = front if m <= N else self.by_rays.choose_among(C, front, front, N)
        self.archive = A._take_joined(M, kept)
        # Step 6, by C2 or C1.
        if m <= N // 2:
            first_part = front
        elif self.settings.niching == "objective":
            first_part = selection.sparsest(C.F, front, N // 2)
        else:
            niche_values = rays.mean_distances(A._take_joined(M, front).X)
            first_part = front[niche_values.argsort(kind="stable")[-(N // 2) :]]
        # Step 7.
        left = regrouping.others(first_part, len(C))
        second_part = self.selector.choose_among(C, left, front, N - len(first_part))
        members, self.dominated = regrouping.regroup(first_part, second_part, front, len(C))
        self.P = A, M, members

    def front(self) -> Population:
        """Return A, and the outliers that are kept beside it."""
        return self.archive.join(self.outlying)

    def restore(self, state: Mapping[str, Any]) -> None:
        """Take up a stored state. The first checkpoints hold no outliers."""
        super().restore(pack({"outlying": self.nobody}) | dict(state))

    def _combine(self, A: Population, M: Population) -> Population:
        """Return C's values with its outliers demoted, and keep a few of those beside A."""
        C = self.joined(A, M)
        found = find(C, self.outliers)
        if found is None:
            self.outlying = self.nobody
            return C
        self.outlying = A._take_joined(M, representatives(C, found, self.settings.pop_size))
        return demoted(C, found)


IDMEASearch = DMEASearch
