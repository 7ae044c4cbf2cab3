from collections.abc import Callable
from typing import Any

from moedc._typing import Floats

class Evaluator:
    calling: bool
    error: BaseException | None
    def __init__(
        self, problem: Any, skips: Callable[[BaseException], bool], slice_seconds: float
    ) -> None: ...
    def fill(self, X: Floats, values: Floats, start: int) -> int: ...
