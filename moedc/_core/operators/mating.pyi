from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.random import Generator

from moedc._util.typing import Floats, Indices

SYMBOLS: tuple[str, ...]
SELECTIONS: tuple[str, ...]

class Mating:
    def __init__(
        self,
        rng: Generator,
        origin: Floats,
        selection: str = ...,
        choose: Callable[[int], Indices] | None = None,
        symbols: Sequence[str] = ...,
        facts: Mapping[str, Any] | None = None,
    ) -> None: ...
