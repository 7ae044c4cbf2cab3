"""How much effort Bayes spends on a point, and how it weighs exploration."""

from dataclasses import dataclass

from moedc._surrogate.tuning import ModelTuning


@dataclass(frozen=True)
class Tuning(ModelTuning):
    """No user's setting: the tests pass another to ``Bayes._tuned``."""

    model_phase: int = 300  # Evaluations after which the default hands over to evolution.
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
