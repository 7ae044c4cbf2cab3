from collections.abc import Sequence

from moedc._util.typing import Floats, Indices

def farthest_first(points: Floats, first: Sequence[int], count: int) -> Indices: ...
