from collections.abc import Callable
from typing import Any

from moedc._core.base.population import Population
from moedc._core.evaluation.scoring import Scorer
from moedc._core.evaluation.space import Space
from moedc._util.typing import Floats, Indices

class Evaluator:
    vectorized: bool
    calling: bool
    width: int
    times: Floats
    error: BaseException | None
    extras: dict[int, Any]
    causes: dict[int, str]
    def __init__(
        self, problem: Any, skips: Callable[[BaseException], bool], slice_seconds: float, seed: int
    ) -> None: ...
    def fill(self, ids: Indices, points: Floats, values: Floats) -> int: ...
    def run(
        self,
        first_id: int,
        unit: Floats,
        points: Floats | None,
        space: Space,
        scorer: Scorer,
        record: Floats | None,
    ) -> tuple[Population, int]: ...
