from typing import Any

from moedc._core.operators.steps import Step

OPERATIONS: tuple[str, ...]

class Formula(Step):
    def __init__(
        self, program: Any, n_var: int, low: float, high: float, elite_share: float
    ) -> None: ...
