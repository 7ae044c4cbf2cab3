from moedc._core.evaluation.objective import CompiledObjective
from moedc._util.typing import Floats

class LSMOP(CompiledObjective):
    def __init__(
        self, number: int, n_var: int, n_obj: int, n_parts: int, inverted: bool = False
    ) -> None: ...

def group_shares(n_obj: int) -> Floats: ...
