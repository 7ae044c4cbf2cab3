from moedc._core.surrogate.quasi_newton import Function
from moedc._util.typing import Floats

def nearest(X: Floats, others: Floats) -> Floats: ...

class GaussianProcess(Function):
    n: int
    n_var: int
    mean: float
    signal: float
    noise: float
    def __init__(
        self, X: Floats, y: Floats, prior: Floats, trend: Floats, room: int = 0
    ) -> None: ...
    def condition(self, parameters: Floats) -> bool: ...
    def add_kriging_belief(self, x: Floats) -> None: ...
    def predict(self, X: Floats) -> Floats: ...
