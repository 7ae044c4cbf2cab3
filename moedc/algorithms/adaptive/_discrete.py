"""AdaptiveMODE on problems that have flags, choices, permutations or integers of few values."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.algorithms.effects import Effects
from moedc._core.algorithms.guided import GuidedVariation
from moedc._core.algorithms.shares import Shares
from moedc._core.base.population import Population
from moedc._core.operators.genes import Encoding
from moedc._util.typing import Floats, Indices
from moedc.algorithms._shared.genes import encoding_of
from moedc.algorithms.adaptive._hopping import HoppingScheduler
from moedc.algorithms.adaptive._pending import BRED
from moedc.algorithms.adaptive._recipes import N_NUMERIC, as_table, families_for, floors_for
from moedc.algorithms.adaptive._scheduler import LocalScheduler
from moedc.algorithms.adaptive._search import AdaptiveSearch, make_breeder
from moedc.algorithms.adaptive._tuning import Tuning
from moedc.algorithms.base import Run

GROWTH = 3  # Members, times the square root of the evaluations for each variable.
MOST_LEVELS = 64  # Integers with no more values are varied both as genes and as numbers.
BATCHES = 200  # In a run. More and smaller ones gain little, and cost more.


class DiscreteSearch(AdaptiveSearch):
    """Varies the genes by recipes, and the other variables as `AdaptiveSearch` does.

    `origins` holds each bred point's recipe and parent. Those whose numbers were bred come first,
    and have `numeric_origins` too.
    """

    saved = (*AdaptiveSearch.saved, "numeric_origins")

    def __init__(
        self,
        run: Run,
        first: Population,
        pop_size: int,
        batch_size: int,
        horizon: int | None,
        tuning: Tuning,
    ) -> None:
        unordered = Encoding(run.levels, run.flags, run.choices, run.permutations)
        encoding, self.has_unordered = encoding_of(run, MOST_LEVELS), unordered.n_genes > 0
        assert encoding is not None
        self.numeric = numeric = unordered.numeric[~run.fixed[unordered.numeric]]
        self.genetic_part = unordered.n_genes / (unordered.n_genes + len(numeric))
        fixed = np.isin(np.arange(run.n_var), numeric, invert=True)
        run = dataclasses.replace(run, fixed=fixed)
        families = families_for(encoding, len(numeric) > 0, horizon or tuning.usual_horizon)
        floors = floors_for(families, 1 - self.genetic_part)
        self.shares = Shares([len(family) for family in families], floors, run.rng)
        assert run.margins is not None
        outputs = np.hstack((first.F, run.margins.of(first)))
        self.effects = Effects(encoding, _spreads(outputs) / math.sqrt(run.n_var))
        self.effects.tell_slopes(run.margins.slopes)
        recipes = as_table([recipe for family in families for recipe in family])
        self.variation = GuidedVariation(self.effects, run.margins, recipes, run.rng)
        if self.has_unordered:
            self.decile = 9  # These fronts have few points, and one far end would set the scale.
        super().__init__(run, first, pop_size, batch_size, horizon, tuning)
        self.breeder = make_breeder(run, numeric, tuning)
        self.numeric_origins = np.empty((0, 2), np.intp)

    def size(self) -> int:
        """Return how many members to keep now. They grow in number as the front fills."""
        grown = GROWTH * math.sqrt(self.spent / self.n_var) * self.genetic_part
        return max(super().size(), min(int(grown), self.pop_size))

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues."""
        return super().state() | self._learnt()

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        if "effects" not in state:  # Up to format 4, integers alone were only bred as numbers.
            labels = state["awaited"]["labels"].copy()
            labels[labels[:, 0] == BRED, 1] = 0
            state = {**state, **self._learnt(), "awaited": {**state["awaited"], "labels": labels}}
            state |= {"numeric_origins": state["origins"], "origins": state["origins"] * [0, 1]}
        super().restore(state)
        for name, array in self._learnt().items():
            array[...] = state[name]

    def _make_scheduler(self, run: Run) -> LocalScheduler:
        if not self.has_unordered:
            return super()._make_scheduler(run)
        return HoppingScheduler(run, self.members, self.horizon, self.variation.neighbour)

    def _learnt(self) -> dict[str, Any]:
        """Return the arrays that change in place."""
        return {
            "accounts": self.shares.accounts,
            "effects": self.effects.table,
            "typical": self.effects.typical,
            "recent": self.variation.recent,
        }

    def _brood(self) -> int:
        for_genes, part = max(self.horizon, self.spent) / BATCHES, self.genetic_part
        return round(part * for_genes + (1 - part) * self.size())

    def _breed(self, count: int) -> Floats:
        members, points, numeric = self.members, self.members.population, self.numeric
        self.origins = origins = np.empty((count, 2), np.intp)
        origins[:, 0] = self.shares.draw(count)
        origins[:, 1], mates = self.variation.pick_parents(members.Z, members.fitness, count)
        if len(numeric):
            n = int(origins[:, 0].searchsorted(N_NUMERIC))
            numbers = self._breed_numbers(n)
            origins[:n, 1] = self.numeric_origins[:, 1]
        X = points.X.take(origins[:, 1], axis=0)
        if len(numeric):
            X[:n, numeric] = numbers
        self.variation.breed(X, origins, mates, points, members.Z, members.normalization[1])
        return X

    def _breed_numbers(self, count: int) -> Floats:
        """Return children's numeric columns, screened as if they kept their parents' genes."""
        members, X, tries = self.members, self.members.population.X, self._tries()
        numbers, self.numeric_origins = self.breeder.breed(
            X.take(self.numeric, axis=1), members.Z, members.fitness, self.rewards, count, tries
        )
        if self.screening is None or not count:
            return numbers
        parents = self.numeric_origins[:, 1].copy()
        candidates = X.take(parents.repeat(tries), axis=0)
        candidates[:, self.numeric] = numbers
        return numbers[self.screening.choose(candidates, parents, self.scheduler.test.rotated)]

    def _operators(self) -> Indices:
        operators = super()._operators()
        operators[:, 1] = -1
        operators[: len(self.numeric_origins), 1] = self.numeric_origins[:, 0]
        return operators

    def _set_origins(self, operators: Indices) -> None:
        super()._set_origins(operators)
        numeric = operators[operators[:, 1] >= 0, 1]
        self.numeric_origins = np.column_stack((numeric, np.arange(len(numeric))))

    def _credit(
        self, children: Population, Z: Floats, gain: Floats, parents: Population, parents_Z: Floats
    ) -> None:
        if len(self.numeric_origins):
            self._credit_breeding(self.numeric_origins, parents_Z, Z, gain)
        self.variation.learn(self.origins, parents, children)
        self.shares.assign_credit(self.origins[:, 0], gain)


def _spreads(values: Floats) -> Floats:
    """Return about the range of each column, as the median gap shows it; 0 if there is none."""
    spreads = np.zeros(values.shape[1])
    for k, column in enumerate(values.T):
        gaps = np.diff(np.unique(column[np.abs(column) < 1e300]))
        if len(gaps):
            spreads[k] = np.median(gaps) * len(gaps)
    return spreads
