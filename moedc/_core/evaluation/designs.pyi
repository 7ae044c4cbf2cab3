from collections.abc import Sequence
from typing import Any

from moedc._util.typing import Floats

class Designs:
    def __init__(self, blocks: Sequence[Any]) -> None: ...
    def of(self, X: Floats) -> list[dict[str, Any]]: ...
