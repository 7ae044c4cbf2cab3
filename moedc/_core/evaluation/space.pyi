from collections.abc import Sequence
from typing import Any

from moedc._util.typing import Flags, Floats

class Space:
    n_var: int
    def __init__(
        self,
        bounds: Floats,
        integer: Flags,
        logarithmic: Flags,
        unordered: Flags | None = None,
        permutations: tuple[tuple[int, int], ...] = (),
        recoded: Sequence[tuple[int, Any]] = (),
    ) -> None: ...
    def decode(self, unit: Floats) -> Floats: ...
    def values(self, codes: Floats) -> Floats: ...
    def encode(self, X: Floats) -> Floats: ...
    def zero(self) -> Floats: ...
