from moedc._core.base.population import Population
from moedc._util.typing import Flags, Floats, Indices

class Margins:
    slopes: Floats
    sources: Indices
    limits: Floats
    is_equality: Flags
    def __init__(
        self,
        columns: Indices,
        limits: Floats,
        A: Floats,
        ends: Floats,
        is_equality: Flags | None = None,
    ) -> None: ...
    def __len__(self) -> int: ...
    def of(self, points: Population) -> Floats: ...
