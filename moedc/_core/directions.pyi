from numpy.random import Generator

from moedc._typing import Flags, Floats, Indices

def perturb(
    parents: Floats, dominated: Flags, guides: Floats, rate: float, rng: Generator
) -> Floats: ...
def all_but(indices: Indices, n: int) -> Flags: ...
