from collections.abc import Callable, Sequence
from typing import Any

from moedc._util.typing import Floats

class Step: ...

class Cases(Step):
    def __init__(self, parts: Sequence[Step]) -> None: ...

class Either(Step):
    def __init__(self, parts: Sequence[Step], share: float) -> None: ...

class Binomial(Step):
    def __init__(self, n_var: int, low: float, high: float, forces_one: bool) -> None: ...

class Exponential(Step):
    def __init__(self, low: float, high: float) -> None: ...

class SimulatedBinary(Step):
    def __init__(self, n_var: int, probability: float, eta: float, bounded: bool) -> None: ...

class Polynomial(Step):
    def __init__(self, rate: float, eta: float, bounded: bool) -> None: ...

class Repairing(Step):
    def __init__(self, how: str) -> None: ...

class Function(Step):
    def __init__(
        self,
        function: Callable[..., Any],
        check: Callable[[Any, tuple[int, int]], Floats],
        low: float,
        high: float,
        elite_share: float,
    ) -> None: ...

class InPlace(Step):
    def __init__(self, function: Callable[[Floats], None]) -> None: ...
