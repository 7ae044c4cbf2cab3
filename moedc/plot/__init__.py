"""Pictures of fronts and of convergence. Each function takes ``ax=`` and returns the axes."""

from moedc.plot._convergence import convergence
from moedc.plot._front import front

__all__ = ["convergence", "front"]
