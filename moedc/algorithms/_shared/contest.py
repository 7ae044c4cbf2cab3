"""Differential evolution in which each target meets its trials, before all compete."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moedc._core.algorithms.contest import contest
from moedc._core.base.population import Population
from moedc._util.typing import Floats
from moedc.algorithms._components import fields
from moedc.algorithms._components.composition import Composition
from moedc.algorithms._components.mating import Uniform
from moedc.algorithms._components.variation import Binomial, Step, check_range
from moedc.algorithms._shared.outliers import find, select
from moedc.algorithms._shared.surviving import SurvivingSearch
from moedc.algorithms.base import Run, Search


@dataclass(frozen=True, kw_only=True)
class Contest(Composition):
    """Settings of an algorithm that makes a trial for each target with each of its mutations."""

    F: float | tuple[float, float] = 0.5
    CR: float | tuple[float, float] = 0.3
    crossover: Any = fields.step("CR")
    mating: Any = fields.mating(Uniform())
    min_pop_size: ClassVar[int] = 4
    needs_spread: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("F", check_range, 2)
        self._check("CR", check_range, 1)
        self._read_components()

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        return ContestSearch(self, run, population)

    def _variation(self) -> Sequence[Step]:
        crossover = self._step("crossover", Binomial(self.CR))
        return self._step("mutations"), crossover, self._step("repair")


class ContestSearch(SurvivingSearch):
    """The members are sorted best first. A target's trials follow each other in a batch."""

    def __init__(self, settings: Contest, run: Run, population: Population) -> None:
        self.size, self.n_trials = settings.pop_size, len(settings._components["mutations"])
        self.take_survival(settings, run)
        self.outliers = settings._outlier_rule(population)
        self.population = population.take(self.survivors(population, self.size))
        self.variation = settings._pipeline(run, self.members())

    def propose(self) -> Floats:
        return self.variation.breed_each(self.population.X, self.n_trials)

    def accept(self, children: Population) -> None:
        common = self.n_trials > 1 and self.outliers is not None and self.outliers.has_jump
        if common and (outlying := find(children, self.outliers)) is not None:
            # A tie goes to the first trial, so an outlier there swaps with an ordinary one.
            swapped = np.repeat(outlying[::2] & ~outlying[1::2], 2)
            children = children.take(np.arange(len(children)) ^ swapped)
        pool, rows = contest(self.population, children)
        if self.selector.needs_points:
            pool = self.population._take_joined(children, rows)
        kept = select(pool, self.size, self.outliers, self.selector.choose)
        self.population = self.population._take_joined(children, rows[kept])
