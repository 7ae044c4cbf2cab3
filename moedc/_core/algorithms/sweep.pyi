from moedc._core.base.population import Population
from moedc._core.evaluation.evaluator import Evaluator
from moedc._core.evaluation.scoring import Scorer
from moedc._core.evaluation.space import Space
from moedc._core.evaluation.visited import Visited
from moedc._util.typing import Floats

class Sweep:
    children: Population
    error: BaseException | None
    def propose(self, start: int, stop: int) -> Floats: ...
    def accept(self, start: int, children: Population) -> None: ...
    def run(
        self,
        start: int,
        stop: int,
        first_id: int,
        space: Space,
        visited: Visited | None,
        evaluator: Evaluator,
        scorer: Scorer,
    ) -> int: ...
