from moedc._core.objective import CompiledObjective

class FixedSize(CompiledObjective):
    def __init__(self, name: str) -> None: ...
