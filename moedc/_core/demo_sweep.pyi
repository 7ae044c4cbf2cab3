from typing import Any

from numpy.random import Generator

from moedc._core.population import Population
from moedc._core.sweep import Sweep

class DemoSweep(Sweep):
    def __init__(
        self, population: Population, settings: Any, rng: Generator, ranked: bool
    ) -> None: ...
    def load(self, population: Population) -> None: ...
    def current(self) -> Population: ...
