from moedc._core.evaluation.objective import CompiledObjective
from moedc._util.typing import Floats

class Polygon(CompiledObjective):
    def __init__(self, number: int, n_obj: int) -> None: ...
    @property
    def vertices(self) -> Floats: ...
