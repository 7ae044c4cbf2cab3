import numpy as np

from moedc._util.typing import Floats, Indices

OPERATORS: int

class Breeder:
    def __init__(
        self, floors: Floats, movable: Indices, grain: Floats, rng: np.random.Generator
    ) -> None: ...
    def breed(
        self,
        points: Floats,
        objectives: Floats,
        fitnesses: Floats,
        rewards: Floats,
        count: int,
        tries: int = 1,
    ) -> tuple[Floats, Indices]: ...

def assign_credit(
    rewards: Floats, origins: Indices, parents: Floats, children: Floats, gains: Floats
) -> float: ...
