"""Auto, which chooses between Bayes and AdaptiveMODE, and hands over from one to the other."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import check_integer
from moedc._util.typing import Floats
from moedc.algorithms.adaptive import AdaptiveMODE
from moedc.algorithms.base import Algorithm, Run, Search
from moedc.algorithms.bayes import Bayes
from moedc.algorithms.bayes._tuning import Tuning

LARGE_BUDGET = 10_000
MOST_VARIABLES = 100


@dataclass(frozen=True, kw_only=True)
class Auto(Algorithm):
    """The default: a model for small budgets, evolution for large ones, and both in between.

    `Bayes` has the first 300 evaluations, or fewer as the budget grows beyond 3,000, and
    `AdaptiveMODE` then goes on from all their data.
    With a budget of 10,000 or more, with none, or with over 100 variables, it is `AdaptiveMODE`
    alone. The choice never depends on the clock, and ``Result.method`` names it.

    Parameters
    ----------
    pop_size : int, default=100
        The most solutions in a result.
    batch_size : int, optional
        Points proposed at a time; set it to the number of workers. By default each algorithm
        takes its own.
    noisy : bool, default=False
        As in `Bayes`, which then runs alone whatever the budget.
    horizon : int, optional
        The number of evaluations to plan for. By default it is the run's first `max_evals`.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=4)
    >>> moedc.minimize(zdt1, max_evals=20, seed=1).method
    'bayes'
    >>> moedc.minimize(zdt1, seed=1).method
    'adaptive-mode'
    """

    batch_size: int | None = None
    noisy: bool = False
    horizon: int | None = None
    asynchronous = True
    takes_focus = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.horizon is not None:
            self._check("horizon", check_integer, 1, 2**62)
        for name in ("batch_size", "noisy"):
            object.__setattr__(self, name, getattr(self._bayes, name))

    @cached_property
    def _bayes(self) -> Bayes:
        return Bayes(pop_size=self.pop_size, batch_size=self.batch_size, noisy=self.noisy)

    @cached_property
    def _evolution(self) -> AdaptiveMODE:
        batch_size = self.batch_size or AdaptiveMODE.batch_size
        return AdaptiveMODE(pop_size=self.pop_size, batch_size=batch_size, horizon=self.horizon)

    def uses_model(self, n_var: int, horizon: int | None) -> bool:
        """Return whether the run begins with `Bayes`."""
        budget = self.horizon or horizon or LARGE_BUDGET
        return self.noisy or (budget < LARGE_BUDGET and n_var <= MOST_VARIABLES)

    def model_batch(self, horizon: int | None) -> int:
        """Return how many points the model proposes at a time."""
        return self._bayes.model_batch(self.horizon or horizon)

    def initial_size(self, n_var: int, horizon: int | None) -> int:
        """Return how many points the optimiser evaluates before `start`."""
        budget = self.horizon or horizon
        size = self._first(n_var, horizon).initial_size(n_var, budget)
        if self._hands_over(n_var, horizon):
            batch = self.model_batch(horizon)
            size += self._bayes._tuning.extra_spread(budget or 0) // batch * batch
        return size

    def initial_points(
        self, count: int, n_var: int, horizon: int | None, rng: "np.random.Generator"
    ) -> Floats:
        """Return that many points of the unit box for a first population."""
        X = self._first(n_var, horizon).initial_points(count, n_var, horizon, rng)
        return self._evolution._with_centre(X) if self._hands_over(n_var, horizon) else X

    def memory(self, n_var: int) -> float:
        """Return roughly how many bytes a run needs."""
        return self._evolution.memory(n_var)

    def start(self, run: Run, population: Population) -> Search:
        """Begin a search from the first population."""
        if not self.uses_model(run.n_var, run.horizon):
            return self._evolution.start(run, population)
        horizon = self.horizon or run.horizon
        if self.noisy:
            return self._bayes.start(dataclasses.replace(run, horizon=horizon), population)
        assert horizon is not None
        bayes = dataclasses.replace(self._bayes, batch_size=self.model_batch(horizon))
        bayes = bayes._tuned(bayes._tuning.shortened(horizon, run._has_equalities))
        phase = bayes._tuning.model_phase
        model = bayes.start(dataclasses.replace(run, horizon=min(horizon, phase)), population)
        # A small run that goes on past the model was extended, and has no end in sight.
        later = dataclasses.replace(run, horizon=horizon if horizon > phase else None)
        evolution = dataclasses.replace(self._evolution, horizon=None)
        return HandingOver(model, lambda: evolution.start(later, population.copy()), phase)

    def method(self, search: Search | None) -> str:
        """Say what the search has used so far."""
        if search is None:
            return ""
        if isinstance(search, HandingOver) and search.n_handed:
            return f"bayes for {search.n_handed} evaluations, then adaptive-mode"
        return "bayes" if isinstance(search, HandingOver) or self.noisy else "adaptive-mode"

    def predecessor(self) -> Algorithm | None:
        """Return `AdaptiveMODE`, which was the default before."""
        return None if self.noisy else self._evolution

    def _thin(self, front: Population, count: int) -> Population:
        return self._evolution._thin(front, count)

    def _hands_over(self, n_var: int, horizon: int | None) -> bool:
        """Return whether the run is planned to have both the model and evolution."""
        is_long = (self.horizon or horizon or 0) > self._bayes._tuning.model_phase
        return is_long and not self.noisy and self.uses_model(n_var, horizon)

    def _first(self, n_var: int, horizon: int | None) -> Algorithm:
        return self._bayes if self.uses_model(n_var, horizon) else self._evolution


class HandingOver(Search):
    """A model's search, which gives way to evolution when it is asked for too many points.

    Attributes
    ----------
    n_handed : int
        How many points the model had when it gave way; 0 until then.
    """

    saved = ("n_handed", "model_proposed")

    def __init__(
        self, model: Search, start_evolution: Callable[[], Search], phase: int = Tuning.model_phase
    ) -> None:
        self.current, self.start_evolution, self.phase = model, start_evolution, phase
        self.model, self.n_first, self.n_handed = model, len(model.population), 0
        self.model_proposed = False  # The last batch.

    @property
    def population(self) -> Population:  # type: ignore[override]
        """The current members."""
        return self.current.population

    @property
    def model_seconds(self) -> float:  # type: ignore[override]
        """The time spent on the model in this process."""
        return self.model.model_seconds

    @property
    def _takes_any_row(self) -> bool:  # type: ignore[override]
        return not self.n_handed

    def propose(self) -> Floats:
        """Return the next batch."""
        self._hand_over_if_due(0)
        self.model_proposed = not self.n_handed
        return self.current.propose()

    def accept(self, children: Population) -> None:
        """Take the evaluated batch."""
        (self.current.ingest if self.model_proposed else self.current.accept)(children)

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Return `count` points, while the `pending` ones still lack values."""
        self._hand_over_if_due(len(pending) + count - 1)
        return self.current.suggest(count, pending)

    def ingest(self, points: Population) -> None:
        """Take evaluated points."""
        self.current.ingest(points)

    def front(self) -> Population:
        """Return the members to report."""
        return self.current.front()

    def thin(self, front: Population, count: int) -> Population:
        """Choose `count` members to report."""
        return self.current.thin(front, count)

    def update_snapshot(self, F: Floats, n_new: int) -> Floats | None:
        """Bring a snapshot up to date."""
        return self.current.update_snapshot(F, n_new)

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues."""
        return super().state() | {"current": self.current.state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        super().restore(state)
        if self.n_handed:
            self.current = self.start_evolution()
        self.current.restore(state["current"])

    def _hand_over_if_due(self, n_more: int) -> None:
        if self.n_handed:
            return
        points = self.model.population
        rows = np.flatnonzero(~self.model._only_inform(points))
        if len(rows) + n_more >= self.phase:
            # Evolution takes its first population for a sample of the whole box.
            self.current, self.n_handed = self.start_evolution(), len(rows)
            self.current.ingest(points.take(rows[rows >= self.n_first]))
