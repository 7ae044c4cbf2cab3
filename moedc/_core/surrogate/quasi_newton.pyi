from collections.abc import Callable

from moedc._util.typing import Floats

class Function:
    size: int
    def __call__(self, x: Floats) -> tuple[float, Floats]: ...

class Differenced(Function):
    def __init__(
        self, values_at: Callable[[Floats], Floats], lower: Floats, upper: Floats
    ) -> None: ...
    def raise_error(self) -> None: ...

def minimize(
    function: Function,
    x: Floats,
    lower: Floats,
    upper: Floats,
    max_calls: int,
    tolerance: float,
    reach: float,
) -> float: ...
