"""The set-up that the MOEA/D family shares: weights, neighbourhoods, ideal point and scales."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np

from moedc._core.algorithms.decomposition import Subproblems
from moedc._core.algorithms.sweep import Sweep
from moedc._core.base.population import Population
from moedc._util.checks import check_flag, check_integer
from moedc._util.typing import Floats
from moedc.algorithms._components import fields
from moedc.algorithms._components.scalarizers import PBI, Tchebycheff, kernel_of
from moedc.algorithms._shared.settings import PolynomialMutation
from moedc.algorithms._shared.sweeps import SweepAlgorithm, SweepSearch
from moedc.algorithms.base import Run
from moedc.algorithms.weights import (
    _check_columns,
    _check_weights,
    _spatial_order,
    neighbours,
    spread_weights,
)

SMALLEST_WEIGHT = 1e-6  # No objective is ignored outright, and weights can be divided by.


class _Unset(int):
    """A default that can be told from the same number given on purpose."""


@dataclass(frozen=True)
class Decomposition(SweepAlgorithm, PolynomialMutation):
    """Settings of an algorithm with one weight vector for each member."""

    pop_size: int = _Unset(100)
    min_pop_size: ClassVar[int] = 2
    _: KW_ONLY
    n_neighbors: int = 20
    weights: Any = None
    scalarizer: Any = fields.scalarizer(Tchebycheff())

    def __post_init__(self) -> None:
        if self.weights is not None:
            self._check("weights", _check_weights)
            if isinstance(self.pop_size, _Unset):
                object.__setattr__(self, "pop_size", len(self.weights))
            if self.pop_size != len(self.weights):
                raise ValueError(
                    f"weights must have pop_size = {self.pop_size} rows, got {len(self.weights)}"
                )
        super().__post_init__()
        self._check("n_neighbors", check_integer, 2)
        self._read_components()

    def check_objectives(self, n_obj: int) -> None:
        """Refuse weights that are for another number of objectives."""
        _check_columns(self.weights, n_obj)

    def memory(self, n_var: int) -> float:
        """Return roughly how many bytes a run needs, neighbourhoods included."""
        return super().memory(n_var) + 24.0 * self.pop_size * min(self.n_neighbors, self.pop_size)

    def _own_symbols(self) -> tuple[str, ...]:
        return ("far",)

    def _n_mates(self) -> int:
        return min(self.n_neighbors, self.pop_size)


@dataclass(frozen=True, kw_only=True)
class Normalization(Decomposition):
    """The switch between scaled objectives and the papers' raw ones."""

    normalize: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("normalize", check_flag)


class DecompositionSearch(SweepSearch):
    """A sweep over scalar subproblems.

    Row k of `ends` holds the objectives of the best point so far in objective k. A point above
    one of the `ceilings` is an outlier, which moves neither the ideal point nor a span.
    """

    saved: ClassVar[tuple[str, ...]] = (
        *("population", "step", "weights"),
        *("ideal", "span", "ends", "ceilings"),
    )

    def __init__(
        self, settings: Decomposition, run: Run, population: Population, normalize: bool
    ) -> None:
        super().__init__(settings)
        self.settings, self.run, self.normalize = settings, run, normalize
        self.n_neighbors = min(settings.n_neighbors, settings.pop_size)
        self.scalarizer = kernel_of(settings._components["scalarizer"])  # None for Tchebycheff's.
        if settings.weights is None:
            weights = spread_weights(settings.pop_size, run.n_obj)
        else:
            weights = np.array(settings.weights)
            weights /= weights.sum(axis=1, keepdims=True)
        self.weights = self.adjust(np.maximum(weights, SMALLEST_WEIGHT))

        self.outliers = rule = settings._outlier_rule(population) if normalize else None
        found = None if rule is None else rule.ceilings(population.F, population.violation)
        self.ceilings = np.full(run.n_obj, np.inf) if found is None else found
        F = np.where(population.violation[:, None] == 0, population.F, np.inf)
        self.ends = F[F.argmin(axis=0)]
        ordinary = (self.ceilings >= population.F).all(axis=1) & (population.violation < np.inf)
        self.ideal = F[ordinary].min(axis=0)
        with np.errstate(over="ignore"):
            spread = np.ptp(population.F[ordinary], axis=0).clip(max=np.finfo(float).max)
        self.span = np.where(normalize & (spread > 0), spread, 1.0)
        self.population = self._seat_given(population)

    def adjust(self, weights: Floats) -> Floats:
        """Return the weights that this variant works with."""
        return weights

    def multipliers(self) -> Floats:
        """Return what each subproblem multiplies the objectives by."""
        return self.weights

    @abstractmethod
    def make_sweep(self) -> Sweep:
        """Return this variant's compiled steps."""

    def begin(self) -> Self:
        """Get ready for the first generation, once a subclass has set itself up."""
        self.bind()
        self.renew()
        return self

    def bind(self) -> None:
        self.neighbours = neighbours(self.weights, self.n_neighbors)
        scales = self.ideal, self.span, self.ends, self.ceilings
        order = _spatial_order(self.weights)
        weights = self.multipliers()
        self.subproblems = Subproblems(self.population, weights, *scales, order, self.scalarizer)
        self.variation = self.settings._pipeline(self.run)
        self.sweep = self.make_sweep()

    def renew(self) -> None:
        if self.outliers is not None:
            self.subproblems.find_outliers(self.outliers)
        if self.normalize:
            self.subproblems.normalize()

    def restore(self, state: Mapping[str, Any]) -> None:
        n_obj = self.run.n_obj  # The first checkpoints hold only the ideal point.
        older = {"ends": np.tile(state["ideal"], (n_obj, 1)), "ceilings": np.full(n_obj, np.inf)}
        super().restore(older | dict(state))

    def _seat_given(self, population: Population) -> Population:
        """Move each feasible x0 to the subproblem it suits, where it is not overwritten at once."""
        usable = (population.violation == 0) & (self.ceilings >= population.F).all(axis=1)
        given = np.flatnonzero(usable[: self.run.n_given])
        if not len(given):
            return population
        is_along = isinstance(self.settings._components["scalarizer"], PBI)
        targets = self.weights.copy() if is_along else 1 / self.multipliers()
        targets /= np.linalg.norm(targets, axis=1, keepdims=True)
        seats = np.full(len(population), -1)
        for member in given:
            fit = (targets * ((population.F[member] - self.ideal) / self.span)).sum(axis=1)
            seats[np.argmax(np.where(seats < 0, fit, -np.inf))] = member
        seats[seats < 0] = np.setdiff1d(np.arange(len(population)), given)
        return population.take(seats)
