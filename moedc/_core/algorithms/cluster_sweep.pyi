from moedc._core.algorithms.decomposition import Subproblems
from moedc._core.algorithms.sweep import Sweep
from moedc._core.operators.pipeline import Pipeline
from moedc._util.typing import Indices

class ClusterSweep(Sweep):
    def __init__(
        self,
        subproblems: Subproblems,
        neighbours: Indices,
        variation: Pipeline,
        labels: Indices,
        elite_shares: tuple[float, ...],
    ) -> None: ...
