"""The parts that algorithms are composed of. Each is an immutable setting, and runs compiled."""

from moedc.algorithms._components.base import Component
from moedc.algorithms._components.mating import RankProportional, Tournament, Uniform
from moedc.algorithms._components.scalarizers import PBI, Tchebycheff, WeightedSum
from moedc.algorithms._components.survival import (
    AdaptiveGeometry,
    AnglePenalty,
    Crowding,
    EpsilonIndicator,
    Hypervolume,
    LeastSum,
    Rays,
    ReferenceDirections,
    Strength,
)
from moedc.algorithms._components.variation import (
    Binomial,
    Bounce,
    Clip,
    Differential,
    Exponential,
    Polynomial,
    Resample,
    SimulatedBinary,
)

__all__ = [
    "PBI",
    "AdaptiveGeometry",
    "AnglePenalty",
    "Binomial",
    "Bounce",
    "Clip",
    "Component",
    "Crowding",
    "Differential",
    "EpsilonIndicator",
    "Exponential",
    "Hypervolume",
    "LeastSum",
    "Polynomial",
    "RankProportional",
    "Rays",
    "ReferenceDirections",
    "Resample",
    "SimulatedBinary",
    "Strength",
    "Tchebycheff",
    "Tournament",
    "Uniform",
    "WeightedSum",
]
