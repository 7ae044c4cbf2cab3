from moedc._core.base.population import Population
from moedc._util.typing import Indices

def contest(population: Population, children: Population) -> tuple[Population, Indices]: ...
