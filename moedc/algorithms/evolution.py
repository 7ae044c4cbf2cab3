"""Evolution, the general composition, and the search that most baselines share with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from moedc._core.base.population import Population
from moedc._core.ranking.outliers import OutlierRule
from moedc._util.checks import check_integer
from moedc._util.typing import Floats
from moedc.algorithms._components import fields
from moedc.algorithms._components.composition import Composition
from moedc.algorithms._components.mating import Tournament
from moedc.algorithms._components.selectors import ByCrowding
from moedc.algorithms._components.survival import Crowding
from moedc.algorithms._components.variation import Polynomial, SimulatedBinary, Step
from moedc.algorithms._shared.surviving import SurvivingSearch
from moedc.algorithms.base import Run, Search


@dataclass(frozen=True, kw_only=True)
class _Elitist(Composition):
    """Settings of an algorithm in which parents and children compete."""

    mating: Any = fields.mating(Tournament())
    survival: Any = fields.survival(Crowding())
    min_pop_size: ClassVar[int] = 2
    _varies_genes = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._read_components()

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        size, rule = self.initial_size(run.n_var, run.horizon), self._outlier_rule(population)
        search = ElitistSearch(population, np.copy, rule, size, (self, run))
        variation = self._pipeline(run, search.members())
        search.breed = partial(variation.breed, self._n_children() or search.size)
        return search

    def _n_children(self) -> int | None:
        """Return how many children a generation has, if not one for each member."""
        return None


@dataclass(frozen=True, kw_only=True)
class _Batched(_Elitist):
    """The same, with any number of children in a generation."""

    batch_size: int | None = None
    asynchronous: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.batch_size is not None:
            self._check("batch_size", check_integer, 1, 2**31)

    def memory(self, n_var: int) -> float:
        """Return roughly how many bytes a run needs."""
        return super().memory(n_var) * max((self.batch_size or 0) / self.pop_size, 1)

    def _n_children(self) -> int | None:
        return self.batch_size


@dataclass(frozen=True, kw_only=True)
class Evolution(_Batched):
    """Any variation with any survival: the frame for an algorithm of your own.

    A generation draws targets by `mating`, takes a copy of each through the steps of `variation`,
    and lets `survival` choose among the members and these children. The defaults are NSGA-II.

    Parameters
    ----------
    pop_size : int, default=100
        Number of solutions kept; at least 2.
    variation : list, default=[SimulatedBinary(), Polynomial()]
        Components, formulas or functions. Children that they leave outside the box are clipped.
    mating : component or callable, default=Tournament()
        Draws the targets, and the members ``a`` to ``e`` from the whole population.
    survival : component or callable, default=Crowding()
        Its order gives ``best``, ``worst`` and ``elite``.
    batch_size : int, optional
        Children in a generation; `pop_size` by default.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale.

    Notes
    -----
    On flags, choices and permutations, `SimulatedBinary` and `Polynomial` stand for the crossovers
    and moves that `NSGA2` has for those. Other steps treat every column as a number from 0 to 1.

    Without batches it is a steady-state algorithm: each result competes as soon as it is back.

    Examples
    --------
    >>> import moedc
    >>> from moedc import components as c
    >>> steps = [c.Differential("a + F * (b - c)", F=0.5), c.Binomial(CR=0.2), c.Polynomial()]
    >>> mine = moedc.Evolution(20, variation=steps, survival=c.Hypervolume())
    >>> zdt1 = moedc.get_problem("zdt1", n_var=5)
    >>> result = moedc.minimize(zdt1, algorithm=mine, max_evals=3000, seed=1)
    >>> moedc.indicators.igd(result.F, zdt1.pareto_front()) < 0.05
    True
    """

    variation: Any = fields.variation(SimulatedBinary(), Polynomial())
    needs_spread: ClassVar[bool] = True

    def _variation(self) -> Sequence[Step]:
        return [self._as_step(each) for each in self._components["variation"]]


class ElitistSearch(SurvivingSearch):
    """Parents and children compete. `breed` gets the parents' points, best first.

    A population that starts with fewer than `size` members grows to that. The survival is that of
    the `owner`, or by crowding.
    """

    def __init__(
        self,
        population: Population,
        breed: Callable[[Floats], Floats],
        outliers: OutlierRule | None = None,
        size: int = 0,
        owner: tuple[Composition, Run] | None = None,
    ) -> None:
        self.outliers, self.size = outliers, max(size, len(population))
        self.breed, self.selector = breed, ByCrowding()
        if owner is not None:
            self.take_survival(*owner)
        self.population = population.take(self.survivors(population, self.size))

    def propose(self) -> Floats:
        """Breed a generation of children."""
        return self.breed(self.population.X[: self.selector.n_parents])

    def accept(self, children: Population) -> None:
        """Keep the best of parents and children."""
        kept = self.survivors(self.joined(self.population, children), self.size)
        self.population = self.population._take_joined(children, kept)

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Breed children of the members as they are now."""
        broods = [first := self.propose()]
        broods += [self.propose() for _ in range(len(first), count, len(first))]
        return np.concatenate(broods)[:count]

    def ingest(self, points: Population) -> None:
        """Let any number of points compete with the members."""
        self.accept(points)
