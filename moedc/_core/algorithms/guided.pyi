import numpy as np
from numpy.typing import NDArray

from moedc._core.algorithms.effects import Effects
from moedc._core.base.population import Population
from moedc._core.evaluation.margins import Margins
from moedc._core.operators.discrete import Variation
from moedc._util.typing import Floats, Indices

OPERATORS: tuple[str, ...]

class GuidedVariation(Variation):
    recent: NDArray[np.uint32]
    def __init__(
        self, effects: Effects, limits: Margins, recipes: NDArray[np.intc], rng: np.random.Generator
    ) -> None: ...
    def pick_parents(self, Z: Floats, fitness: Floats, count: int) -> tuple[Indices, Indices]: ...
    def neighbour(self, x: Floats) -> Floats: ...
    def breed(
        self,
        X: Floats,
        origins: Indices,
        mates: Indices,
        members: Population,
        Z: Floats,
        scales: Floats,
    ) -> None: ...
    def learn(self, origins: Indices, members: Population, children: Population) -> None: ...
