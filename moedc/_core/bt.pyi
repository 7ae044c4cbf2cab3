from moedc._core.objective import CompiledObjective

class BT(CompiledObjective):
    def __init__(self, number: int, n_var: int) -> None: ...
