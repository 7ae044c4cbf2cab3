"""A problem's function as the work of a pool."""

import copy
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from moedc._core.evaluation.evaluator import Evaluator
from moedc._core.evaluation.objective import CompiledObjective
from moedc._external.program import ExternalProgram
from moedc._util.typing import Floats, Indices
from moedc.problem import Problem
from moedc.workers._pool import SLICE_SECONDS, Outcome, Workload


def skips_nothing(error: BaseException) -> bool:
    """Say that no exception is a mere failed evaluation."""
    return False


class SerialFunction(Workload):
    """Calls the function in one thread.

    `skips` says which exceptions are failed evaluations at once. With `one_by_one`, each
    evaluation of a Python function is handed over before the next begins. `seed` is for contexts.
    """

    def __init__(
        self,
        problem: Problem,
        skips: Callable[[BaseException], bool] = skips_nothing,
        one_by_one: bool = False,
        seed: int = 0,
    ) -> None:
        # Beside a violated SciPy constraint, a row of NaN would not count as a failure.
        self.problem, self.skips = problem, skips_nothing if problem.constraints else skips
        compiled = isinstance(problem.fun, CompiledObjective)
        self.seed, self.vectorized = seed, problem.vectorized and not compiled
        self.slice_seconds = 0.0 if one_by_one and not compiled else SLICE_SECONDS
        self._calling = False
        self._evaluator: Evaluator | None = None

    @property
    def evaluator(self) -> Evaluator:
        """The function as compiled loops call it, once the row's length is known."""
        if self._evaluator is None:
            self._evaluator = Evaluator(self.problem, self.skips, self.slice_seconds, self.seed)
        return self._evaluator

    def interruptible(self) -> bool:
        return self._calling or (self._evaluator is not None and self._evaluator.calling)

    def run(self, ids: Indices, X: Floats) -> list[Outcome]:
        if self.problem.n_values is None:
            return [self._find_row_length(ids, X)]
        values, began = np.empty((len(X), self.problem.n_values)), time.monotonic()
        count = self.evaluator.fill(ids, X, values)
        return self.outcomes(ids, values[:count], time.monotonic() - began)

    def outcomes(self, ids: Indices, values: Floats, seconds: float) -> list[Outcome]:
        """Return what `evaluator` gave for some ids: `values` of the first, and any exception."""
        evaluator, n, outcomes = self.evaluator, len(values), []
        if n:
            details = evaluator.times[:n].copy(), evaluator.extras, evaluator.causes
            outcomes.append(
                Outcome(ids if n == len(ids) else ids[:n], values, None, seconds, *details)
            )
            evaluator.extras, evaluator.causes = {}, {}
        if (error := evaluator.error) is not None:
            evaluator.error = None
            outcomes.append(_raised(ids[n:] if self.vectorized else ids[n : n + 1], error, seconds))
        return outcomes

    def _find_row_length(self, ids: Indices, X: Floats) -> Outcome:
        """Make one call, whose answer may show how many objectives there are."""
        problem, began = self.problem, time.time()
        ids = ids if self.vectorized else ids[:1]
        try:
            self._calling = True
            if self.vectorized:
                answer = problem._call(problem._as_argument(X), ids.copy(), self.seed)
            else:
                answer = problem._call(problem._each(X[:1])[0], int(ids[0]), self.seed)
            self._calling = False
            if self.vectorized:
                values, extras = problem.read_rows(answer, len(X)), problem._extras(answer, len(X))
            else:
                values, extras = problem.read_row(answer)[None], [problem._extras_of_one(answer)]
        except BaseException as error:
            self._calling = False
            return _raised(ids, error, abs(time.time() - began))
        seconds = abs(time.time() - began)
        by_id = dict(zip(ids.tolist(), extras or (), strict=False))
        return Outcome(ids, values, None, seconds, _times(len(ids), seconds), by_id)


def _raised(ids: Indices, error: BaseException, seconds: float) -> Outcome:
    return Outcome(ids, None, error, seconds, _times(len(ids), seconds))


def _times(count: int, seconds: float) -> Floats:
    """Return the times of some evaluations that share a call, which has just ended."""
    return np.tile((time.time() - seconds, seconds / count), (count, 1))


class SharedFunction(Workload):
    """Calls the function in any number of threads or processes."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.problem, self.seed = own_copy(problem), seed
        self.problem.constraints = self.problem.require = ()  # The calling process sees to them.
        self.vectorized = problem.vectorized
        self.runs_commands = isinstance(problem.fun, ExternalProgram)
        # Beside starting a program a task costs nothing, and one that hangs would hold up a chunk.
        self.chunked = not self.runs_commands
        self.releases_gil = self.runs_commands or isinstance(problem.fun, CompiledObjective)

    def run(self, ids: Indices, X: Floats) -> list[Outcome]:
        # A copy, because points that have travelled may not be aligned in memory.
        return SerialFunction(self.problem, seed=self.seed).run(ids.copy(), X.copy())

    def functions(self) -> list[Any]:
        return [self.problem.fun]

    def cancel(self) -> None:
        cancel_programs(self.problem.fun)


def own_copy(problem: Problem) -> Problem:
    """Return the problem with programs that can be cancelled without harm to later runs."""
    problem = copy.copy(problem)
    if isinstance(problem.fun, ExternalProgram):
        problem.fun = problem.fun.child()
    return problem


def cancel_programs(fun: Any) -> None:
    """End the programs that a function of `own_copy` is running."""
    if isinstance(fun, ExternalProgram):
        fun.cancel()
