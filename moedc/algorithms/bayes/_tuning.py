"""How much effort Bayes spends on a point, and how it weighs exploration."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from moedc._surrogate.tuning import ModelTuning

FEWEST_POINTS = 20  # Of the shortest phase: the usual first design, and one batch.


@dataclass(frozen=True)
class Tuning(ModelTuning):
    """No user's setting: the tests pass another to ``Bayes._tuned``."""

    model_phase: int = 300  # Evaluations after which the default hands over to evolution.
    # With a larger budget evolution has room to catch up. With less, it misses narrow basins.
    full_budget: int = 3000  # Beyond it, the model chooses fewer points, and with less effort,
    large_budget: int = 6000  # down to one batch at this budget.
    more_spread: float = 0.035  # This share of the further budget goes to the first design,
    most_spread: int = 70  # up to so many points, which stand in for the model's exploration.
    equality_budget: int = 1000  # From it on, descents meet equalities sooner than the model would.
    most_pending: int = 200  # The latest pending points that the Kriging believer takes in.
    noisy_margin: float = 1.0  # Standard errors by which a reported point meets a noisy limit.

    # Maximising the acquisition.
    pool: int = 1500  # Candidates, the best of which are
    starts: int = 12  # of a quasi-Newton search, which may make so many
    calls: int = 40
    ample: int = 50  # Points. With more, each candidate costs more, so there are fewer.
    rounds: int = 4  # Of changes to discrete variables, and of steps along the requirements.
    neighbours: int = 24  # Of each start, in a round.
    trust: float = 0.2  # How far a local search may move each variable.

    # Exploration.
    local_share: float = 0.6  # Of points that stay near the front.
    breadth: float = 0.5  # At the run's start; see `Surrogate.acquisition`.
    finish: float = 0.85  # The share of the budget after which the front is only refined.
    # The gain that an unknown basin is taken to hold: if the models have seen no well, or one.
    hidden_gains: tuple[float, float] = (0.04, 0.2)
    probes: int = 200  # Among which the largest gap is sought.

    def extra_spread(self, budget: int) -> int:
        """Return how many more points the default's first design has, in a run of this length."""
        return min(int(self.more_spread * max(budget - self.full_budget, 0)), self.most_spread)

    def shortened(self, budget: int, has_equalities: bool = False) -> Self:
        """Return the tuning for the model's phase in a run of this length."""
        if has_equalities and budget >= self.equality_budget:
            return replace(self, model_phase=1)
        if budget <= self.full_budget:
            return self
        left = math.log(self.large_budget / budget) / math.log(self.large_budget / self.full_budget)
        floors = {"pool": 200, "starts": 2, "calls": 15, "rounds": 2, "probes": 60}
        effort: dict[str, Any] = {
            name: max(int(getattr(self, name) * left), min(least, getattr(self, name)))
            for name, least in floors.items()
        }
        phase = self.extra_spread(budget) + max(int(self.model_phase * left), FEWEST_POINTS)
        return replace(self, model_phase=phase, **effort)
