from moedc._core.algorithms.scalarizers import Scalarizer
from moedc._core.base.population import Population
from moedc._core.ranking.outliers import OutlierRule
from moedc._util.typing import Floats, Indices

class Subproblems:
    def __init__(
        self,
        members: Population,
        weights: Floats,
        ideal: Floats,
        span: Floats,
        ends: Floats,
        ceilings: Floats,
        order: Indices | None = None,
        scalarizer: Scalarizer | None = None,
    ) -> None: ...
    def refresh(self) -> None: ...
    def find_outliers(self, rule: OutlierRule) -> bool: ...
    def normalize(self) -> None: ...
    def values(self, points: Population, j: int) -> Floats: ...
    def offer(self, children: Population, pool: Indices, limit: int) -> None: ...
