"""Pictures of fronts, of convergence and of models. Each function returns its axes."""

from moedc.plot._convergence import convergence
from moedc.plot._front import front
from moedc.plot._model import effects, importance

__all__ = ["convergence", "effects", "front", "importance"]
