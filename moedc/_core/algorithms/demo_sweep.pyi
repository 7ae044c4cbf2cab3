from moedc._core.algorithms.sweep import Sweep
from moedc._core.base.population import Population
from moedc._core.operators.pipeline import Pipeline
from moedc._util.typing import Indices

class DemoSweep(Sweep):
    def __init__(
        self, population: Population, n: int, variation: Pipeline, ranked: bool, n_elite: int
    ) -> None: ...
    def keep(self, indices: Indices) -> None: ...
    def view(self) -> Population: ...
