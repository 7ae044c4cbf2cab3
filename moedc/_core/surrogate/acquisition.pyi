from collections.abc import Sequence

from moedc._core.surrogate.gaussian_process import GaussianProcess
from moedc._core.surrogate.quasi_newton import Function
from moedc._util.typing import Floats, Indices

class Acquisition(Function):
    def __init__(
        self,
        objectives: Sequence[GaussianProcess],
        knots: Floats,
        densities: Floats,
        boxes: Indices,
        constraints: Sequence[GaussianProcess],
        limits: Floats,
        damping: float = 0,
    ) -> None: ...
    def at(self, X: Floats) -> Floats: ...
