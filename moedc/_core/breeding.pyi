import numpy as np

from moedc._typing import Floats, Indices

ARMS: int

class Breeder:
    def __init__(
        self, floors: Floats, movable: Indices, grain: Floats, rng: np.random.Generator
    ) -> None: ...
    def breed(
        self, points: Floats, objectives: Floats, worths: Floats, ledger: Floats, count: int
    ) -> tuple[Floats, Indices]: ...

def pay(
    ledger: Floats, origins: Indices, parents: Floats, children: Floats, gains: Floats
) -> float: ...
