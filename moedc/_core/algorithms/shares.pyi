from collections.abc import Sequence

import numpy as np

from moedc._util.typing import Floats, Indices

class Shares:
    accounts: Floats
    def __init__(self, sizes: Sequence[int], floors: Floats, rng: np.random.Generator) -> None: ...
    def draw(self, count: int) -> Indices: ...
    def assign_credit(self, recipes: Indices, gains: Floats) -> None: ...
