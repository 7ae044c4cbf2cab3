from typing import Any

from moedc._core.algorithms.decomposition import Subproblems
from moedc._core.algorithms.sweep import Sweep
from moedc._core.operators.pipeline import Pipeline
from moedc._util.typing import Floats, Indices

class NeighbourSweep(Sweep):
    def __init__(
        self, subproblems: Subproblems, neighbours: Indices, variation: Pipeline
    ) -> None: ...

class DistanceSweep(Sweep):
    def __init__(
        self,
        subproblems: Subproblems,
        neighbours: Indices,
        variation: Pipeline,
        settings: Any,
        directions: Floats,
    ) -> None: ...

class DifferentialSweep(Sweep):
    def __init__(
        self,
        subproblems: Subproblems,
        neighbours: Indices,
        variation: Pipeline,
        settings: Any,
        matings: Indices,
    ) -> None: ...
