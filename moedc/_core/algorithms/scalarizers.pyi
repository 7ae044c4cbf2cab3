from collections.abc import Callable

from moedc._util.typing import Floats

class Scalarizer: ...

class PBI(Scalarizer):
    def __init__(self, theta: float) -> None: ...

class Function(Scalarizer):
    def __init__(self, function: Callable[[Floats, Floats], Floats]) -> None: ...
