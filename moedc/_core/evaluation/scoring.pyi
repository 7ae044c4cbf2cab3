from typing import Any

from moedc._core.base.population import Population
from moedc._util.typing import Floats, Indices

UNMEASURED_BITS: int

class Scorer:
    scales: Floats
    stand_ins: Floats
    def __init__(
        self,
        signs: Floats,
        limits: Floats,
        eq_tol: float,
        scales: Floats,
        stand_ins: Floats,
        sources: Indices | None = None,
    ) -> None: ...
    def statuses(self, values: Floats) -> Any: ...
    def score(self, unit: Floats, record: Floats, ids: Indices | None = None) -> Population: ...
