from numpy.random import Generator

from moedc._typing import Flags, Floats

def perturb(
    X: Floats, dominated: Flags, archive: Floats, rate: float, rng: Generator
) -> Floats: ...
