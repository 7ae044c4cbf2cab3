"""A run between two evaluations: its table, engine and stopping rules, and what else it keeps."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._core.evaluation.evaluator import Evaluator
from moedc._model.outputs import Extras
from moedc._run.engine import Engine
from moedc._run.fronts import (
    Archive,
    History,
    best_of,
    estimated_front,
    front_fields,
    merge,
    snapshot_of,
)
from moedc._run.starts import read_starts
from moedc._run.stopping import WINDOW, Rules, front_movement
from moedc._run.table import EvaluationTable
from moedc._util.checks import check_flag, check_memory, warn_caller
from moedc._util.typing import Floats, Indices
from moedc.algorithms import Algorithm, algorithm_name
from moedc.algorithms._shared.thinning import thin_by_crowding
from moedc.errors import EvaluationError, InfeasibleWarning
from moedc.problem import Problem
from moedc.result import Front, Result
from moedc.workers._function import skips_nothing

HOPELESS = 1000  # A run gives up once this many evaluations have failed and none has worked.
KEPT_BUDGET = 10_000  # A run of up to this many evaluations keeps them all, unless told not to.


class RunState:
    """What `Optimizer` and `minimize` both drive. `message` is empty until the run is done."""

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        seed: int,
        rules: Rules,
        *,
        callback: Callable[[Result], Any] | None,
        history: bool | int,
        archive: bool,
        evaluations: bool | None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function or None, got {callback!r:.80}")
        check_memory(
            f"pop_size={algorithm.pop_size} with {problem.n_var} variables",
            algorithm.memory(problem.n_var),
        )
        if problem.n_obj is not None:
            algorithm.check_objectives(problem.n_obj)
        self.problem, self.algorithm, self.seed = problem, algorithm, seed
        self.rules, self.callback = rules, callback
        if evaluations is None:
            evaluations = rules.budget is not None and rules.budget <= KEPT_BUDGET
        keeps = check_flag("evaluations", evaluations)
        self.table = EvaluationTable(problem.n_var, keeps, rules.budget)
        self.engine = Engine(problem, algorithm, seed, rules.budget, self.table)
        self.skips: Callable[[BaseException], bool] = skips_nothing
        self.message = ""
        self.extra: dict[str, Any] = {}
        self.started = time.monotonic()
        self.landmark: Population | None = None  # The front at the last stagnation check.
        self.movement: float | None = None
        self.history = History.asked(history)
        self.reports_archive = check_flag("archive", archive)
        # A space that can be exhausted is owed its true front, which a population may have lost.
        visited = self.engine.proposals.visited
        small = visited is not None and visited.size > 0
        self.archive = Archive() if archive or small else None

    def begin(self, x0: Any, values0: Any) -> None:
        """Open the first batch of a new run."""
        if x0 is None and values0 is None and self.engine.starts_compiled():
            return
        X, known, values, extras = read_starts(self.problem, x0, values0)
        self.engine.open_first(X)
        if len(known):
            self.engine.open_batch(self.skips)
            self._store(known, values, extras, paid=False)
        self._move_on(self.engine.close_batch())

    def seconds(self) -> float:
        """Return how long the run has lasted, the time before a resume included."""
        return time.monotonic() - self.started

    def room(self) -> float:
        """Return how many evaluations the budget has left."""
        budget = self.rules.budget
        return np.inf if budget is None else max(budget - self.table.n_evals, 0)

    def awaited(self) -> Indices:
        """Return the ids of the open batch that lack values and that the budget allows."""
        ids = self.engine.unfinished()
        return ids if len(ids) <= self.room() else ids[: int(self.room())]

    def ask(self) -> Indices:
        """Return `awaited`, after proposing a batch if none is open."""
        self.engine.open_batch(self.skips)
        ids = self.awaited()
        if not len(ids):  # Only a proposal shows that no valid point is left.
            self.check_rules()
        return ids

    def store(self, ids: Indices, values: Floats, extras: list[Extras] | None = None) -> None:
        """Take values for points of the open batch."""
        self._store(ids, values, extras, paid=True)
        self._move_on(self.engine.close_batch())

    def step_compiled(self, evaluator: Evaluator) -> None:
        """Propose, evaluate and accept points, as far as one time slice allows."""
        engine, rules = self.engine, self.rules
        watched = not (self.history is self.callback is self.archive is rules.tol is None)
        last_gen = 0 if watched or self.table.on_finished else rules.max_gens or np.inf
        if engine.search is None:
            self._move_on(engine.evaluate_first(evaluator, self.room()))
        elif engine.can_sweep():
            children, count, ended = engine.sweep(evaluator, self.room(), last_gen)
            if self.archive is not None and count:
                self.archive.add(children.take(np.arange(count)))
            self.after_step(ended)
        else:
            self._move_on(engine.evaluate(evaluator, self.room(), last_gen))

    def after_step(self, generation_ended: bool) -> None:
        """Take the snapshots that are due, and see whether the run is done."""
        engine, n_gens = self.engine, self.engine.n_gens
        if generation_ended:
            if self.history is not None and n_gens % self.history.interval == 0:
                self.history.add(snapshot_of(self._search_front(), self.table.n_evals, n_gens))
            if self.rules.tol is not None and n_gens % WINDOW == 0:
                front = self._search_front()
                if self.landmark is not None and engine.first is not None:
                    self.movement = front_movement(self.landmark, front, engine.first)
                self.landmark = front
        self.check_rules()
        if generation_ended and n_gens and self.callback and self.callback(self.report()):
            self.message = self.message or "stopped by the callback"

    def check_rules(self) -> None:
        """Set `message` if the run is done."""
        engine = self.engine
        if engine.exhausted:
            self.message = "the search space is exhausted: every point has been evaluated"
        elif engine.search is None and engine.batch is None and self.table.n_failed >= HOPELESS:
            self.message = "every evaluation failed"
        elif not self.message:
            n_gens = -1 if engine.search is None else engine.n_gens
            self.message = self.rules.reason(
                self.table.n_evals, n_gens, self.seconds(), self.movement
            )

    def report(self) -> Result:
        """Return the result so far, whatever it is like."""
        engine = self.engine
        told = engine.told_part()
        everything = None if self.archive is None else merge(self.archive.members(), told)
        front: Population | None
        search, estimates = engine.search, None
        if search is not None and search.noisy:
            points = search.front() if told is None else search.front().join(told)
            front, estimates = estimated_front(
                points, search, self.algorithm.pop_size, self.problem.maximize
            )
        elif engine.exhausted:
            front = everything
        else:
            front = merge(None if search is None else search.front(), told)
        front = None if front is None else self._thinned(front)
        history = []
        if self.history is not None and front is not None:
            history = self.history.ending_with(
                snapshot_of(front, self.table.n_evals, engine.n_gens)
            )
        archive = None
        if self.reports_archive:
            archive = Front(**self._fields(everything))
        return Result(
            **self._fields(front),
            estimates=estimates,
            n_evals=self.table.n_evals,
            n_gens=engine.n_gens,
            n_failed=self.table.n_failed,
            message=self.message or "not finished",
            interrupted=False,
            seed=self.seed,
            history=history,
            archive=archive,
            algorithm=algorithm_name(self.algorithm),
            problem_name=self.problem.name,
            evaluations=self.table.snapshot(self.problem, engine.limits),
            method=self.algorithm.method(search),
            _model_dominates=bool(search and search.model_seconds > max(1, self.seconds() / 2)),
        )

    def result(self) -> Result:
        """Return `report`, but raise if the run found nothing, and warn if nothing feasible."""
        result = self.report()
        if self.message and not len(result.X):
            raise EvaluationError(
                f"every evaluation failed: all {result.n_evals} gave NaN, None or an infinity, "
                "or raised"
            )
        if len(result.X) and not result.feasible:
            warn_caller(
                "no feasible point was found; the result holds the least-violating ones",
                InfeasibleWarning,
            )
        return result

    def _store(self, ids: Indices, values: Floats, extras: list[Extras] | None, paid: bool) -> None:
        if extras is not None:
            if self.table.extras.is_crowded and not self.table.keeps:
                self._forget_extras()
            self.table.extras.add(ids, self.table.points(ids), values, extras)
        self.engine.store(ids, values, paid)

    def _forget_extras(self) -> None:
        """Keep only the extra outputs of points that may yet be reported."""
        search, batch = self.engine.search, self.engine.batch
        if search is not None and batch is not None:
            held = search.front(), getattr(search, "population", None)
            width = self.problem.n_var + (self.problem.n_values or 0)
            archived = None if self.archive is None else self.archive.members()
            rows = (row for each in (*held, archived) if each for row in each.record[:, :width])
            self.table.extras.keep(rows, int(batch.ids.min()))

    def _fields(self, front: Population | None) -> dict[str, Any]:
        fields = front_fields(front, self.problem, self.engine.limits)
        if self.table.extras.by_id:
            fields["_extras"] = self.table.extras.of(np.hstack((fields["X"], fields["values"])))
        return fields

    def _move_on(self, children: Population | None) -> None:
        ended = False
        if children is not None:
            if self.archive is not None:
                self.archive.add(children)
            ended = self.engine.accept(children)
        self.after_step(ended)

    def _search_front(self) -> Population:
        assert self.engine.search is not None
        return self._thinned(best_of(self.engine.search.front()))

    def _thinned(self, front: Population) -> Population:
        size, search = self.algorithm.pop_size, self.engine.search
        if len(front) <= size:
            return front
        return best_of((thin_by_crowding if search is None else search.thin)(front, size))
