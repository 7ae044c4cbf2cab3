from moedc._core.evaluation.objective import CompiledObjective

class WFG(CompiledObjective):
    def __init__(self, number: int, n_var: int, n_obj: int, n_position: int) -> None: ...
