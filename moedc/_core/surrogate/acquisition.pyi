from collections.abc import Sequence
from typing import Any

from moedc._core.surrogate.quasi_newton import Function
from moedc._util.typing import Floats, Indices

class Acquisition(Function):
    has_gradient: bool
    def __init__(
        self,
        objectives: Sequence[Any],
        knots: Floats,
        densities: Floats,
        boxes: Indices,
        constraints: Sequence[Any],
        limits: Floats,
        damping: float = 0,
    ) -> None: ...
    def at(self, X: Floats) -> Floats: ...
