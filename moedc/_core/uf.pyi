from moedc._core.objective import CompiledObjective

class UF(CompiledObjective):
    def __init__(self, number: int, n_var: int) -> None: ...
