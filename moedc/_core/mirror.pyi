from moedc._core.objective import CompiledObjective
from moedc._typing import Flags, Floats

class Mirrored(CompiledObjective):
    def __init__(self, inner: CompiledObjective, bounds: Floats, flipped: Flags) -> None: ...
