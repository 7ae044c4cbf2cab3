from moedc._util.typing import Floats

class Function:
    size: int
    def __call__(self, x: Floats) -> tuple[float, Floats]: ...

def minimize(
    function: Function,
    x: Floats,
    lower: Floats,
    upper: Floats,
    max_calls: int,
    tolerance: float,
    reach: float,
) -> float: ...
