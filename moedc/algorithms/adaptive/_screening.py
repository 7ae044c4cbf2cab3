"""Breed several candidates for each child, and evaluate the one that a local model prefers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.algorithms.screening import screen
from moedc._core.base.population import Population
from moedc._core.ranking import epsilon
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms.adaptive._survival import PENALTY, Members
from moedc.algorithms.adaptive._tuning import Tuning
from moedc.algorithms.base import Run

RECENT = 300  # Bred points that the model remembers, beside the best ones.
SPARE, MOST_BEST = 20, 500  # Best points that it keeps beyond `pop_size`, and in all.
FEWEST_NEIGHBOURS, MOST_NEIGHBOURS = 12, 40  # There are two more for each variable.
# What the model takes for noise. On other rugged functions it is to follow the trend, for which
# it also has twice the neighbours.
NUGGET, RUGGED_NUGGET = 1e-9, 1e-3
OPTION_DISTANCE = 0.3  # The least between two values of a flag or a choice, in the unit box.


class Screening:
    """The points that the model is fitted to: the latest, and a thinned front.

    A row holds a point, its objectives and its margins. A failure, an outlier or a penalty has
    objectives of +inf.
    """

    def __init__(self, run: Run, first: Population, members: Members, pop_size: int) -> None:
        assert run.margins is not None
        self.margins, self.members, self.levels = run.margins, members, run.levels
        self.n_var, self.objectives = run.n_var, slice(run.n_var, run.n_var + run.n_obj)
        self.scales = np.ones(run.n_var)
        for columns in (each for each in (run.flags, run.choices) if each is not None):
            self.scales[columns] = OPTION_DISTANCE * run.levels[columns]
        self.n_near = min(FEWEST_NEIGHBOURS + 2 * run.n_var, MOST_NEIGHBOURS)
        self.n_best = min(pop_size + SPARE, MOST_BEST)
        self.recent = self.best = self._rows(first)[:0]
        self.add(first, len(first), first.violation == 0, members.find_outliers(first))

    @staticmethod
    def longest_run(run: Run, tuning: Tuning) -> float:
        """Return the most evaluations of a run that is screened. It must have numbers to vary.

        Under an equality the model would prefer the children that hardly leave their parents.
        """
        if run.fixed.all() or run._has_equalities:
            return 0
        return (tuning.most_constrained_work if run.margins else tuning.most_work) / run.n_var

    def add(self, points: Population, n_bred: int, good: Flags, outlying: Flags | None) -> None:
        """Remember the first `n_bred` points, and let the `good` ones compete with the best."""
        rows = self._rows(points)
        usable = np.isfinite(rows).all(axis=1) & (points.violation < PENALTY)
        if outlying is not None:
            usable &= ~outlying
        rows[~usable, self.objectives] = np.inf
        self.recent = np.concatenate((self.recent, rows[:n_bred]))[-RECENT:]
        if len(rows := rows[good & usable]):
            rows = np.concatenate((self.best, rows))
            kept, fitness = epsilon.prune(self._scaled(rows), self.n_best)
            self.best = rows[kept[fitness > 0]]

    def tries(self, horizon: int, separable: bool) -> int:
        """Return how many candidates to breed for each child."""
        tuning = self.members.tuning
        most = tuning.most_constrained_tries if self.margins else tuning.most_tries
        usual = min(max(most * tuning.tries_horizon // horizon, tuning.fewest_tries), most)
        return tuning.separable_tries if separable else usual

    def choose(self, candidates: Floats, parents: Indices, rugged: bool) -> Indices:
        """Return a row of `candidates` for each of `parents`, whose candidates are in order."""
        if not self.members.tuning.heeds_model:
            return np.arange(len(parents)) * (len(candidates) // len(parents))
        known = np.concatenate((self.best, self.recent))
        known[:, self.objectives] = Z = self._scaled(known)
        return screen(
            known[:, : self.n_var],
            known[:, self.n_var :].copy(),
            Z[: len(self.best)],
            self._placed(self.members.population.X),
            parents,
            self._placed(candidates),
            self.n_near * (2 if rugged else 1),
            RUGGED_NUGGET if rugged else NUGGET,
        )

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return {"recent": self.recent, "best": self.best}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.recent, self.best = state["recent"], state["best"]

    def _rows(self, points: Population) -> Floats:
        margins = [self.margins.of(points)] if self.margins else []
        return np.concatenate((self._placed(points.X), points.F, *margins), axis=1)

    def _scaled(self, rows: Floats) -> Floats:
        return self.members.scaled(rows[:, self.objectives].copy())

    def _placed(self, X: Floats) -> Floats:
        """Return points as the model sees them: in the middle of their steps, and options apart."""
        if not np.count_nonzero(self.levels):
            return X
        levels = np.maximum(self.levels, 1)
        middles = (np.minimum(np.floor(X * levels), levels - 1) + 0.5) / levels
        return np.where(self.levels > 0, middles * self.scales, X)
