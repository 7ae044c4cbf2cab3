from collections.abc import Sequence

from moedc._core.operators.mating import Mating
from moedc._core.operators.steps import Step
from moedc._util.typing import Flags, Floats, Indices

ELITE_SHARE: float

class Pipeline:
    def __init__(self, parts: Sequence[Step], mating: Mating) -> None: ...
    def breed(self, count: int, ranked: Floats) -> Floats: ...
    def breed_each(
        self,
        points: Floats,
        copies: int = 1,
        first_case: Flags | None = None,
        pool: Floats | None = None,
        order: Indices | None = None,
        more: Floats | None = None,
        members: Indices | None = None,
        given: dict[int, Floats] | None = None,
    ) -> Floats: ...
