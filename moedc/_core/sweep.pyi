from moedc._core.evaluator import Evaluator
from moedc._core.population import Population
from moedc._core.scoring import Scorer
from moedc._core.space import Space
from moedc._typing import Floats

class Sweep:
    children: Population
    def propose(self, start: int, stop: int) -> Floats: ...
    def accept(self, start: int, children: Population) -> None: ...
    def run(
        self, start: int, stop: int, space: Space, evaluator: Evaluator, scorer: Scorer
    ) -> int: ...
