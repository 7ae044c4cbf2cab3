from moedc._core.evaluation.objective import CompiledObjective

class MaF13(CompiledObjective):
    def __init__(self, n_var: int, n_obj: int) -> None: ...
