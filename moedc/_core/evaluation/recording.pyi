from collections.abc import Callable
from typing import Any

from moedc._core.base.population import Population
from moedc._core.evaluation.evaluator import Evaluator
from moedc._core.evaluation.scoring import Scorer
from moedc._util.typing import Floats

class Recorder:
    next_id: int
    n_evals: int
    n_failed: int
    keeps: bool
    listeners: list[Callable[[Any], None]]
    extras: dict[int, Any]
    causes: dict[int, str]
    def __init__(self, keeps: bool, expected: int) -> None: ...
    def add_evaluated(
        self, points: Population, count: int, origin: int, evaluator: Evaluator, scorer: Scorer
    ) -> None: ...
    def announce(self, recorded: tuple[Any, ...]) -> None: ...
    def recorded(self, start: int = 0) -> tuple[Any, ...] | None: ...
    def forget_recorded(self) -> None: ...
    def next_records(self, count: int, width: int) -> Floats | None: ...
