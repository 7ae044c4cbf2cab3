"""How much effort the model takes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelTuning:
    """No user's setting. The priors of the Gaussian processes stand beside their code."""

    most_points: int = 300
    refit_growth: float = 1.4  # Of the data, after which models are fitted from new starts.
    learns_inputs: bool = True  # Of a formula, and not its values, which may have a kink.
