"""A run between two evaluations: which points are out, and whether it is done."""

import contextlib
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._core.evaluation.objective import CompiledObjective
from moedc._run import report
from moedc._run import rows as codes
from moedc._run.engine import Engine
from moedc._run.focus import read_focus
from moedc._run.fronts import Fronts
from moedc._run.history import History
from moedc._run.rows import Rows, join
from moedc._run.scoring import blamed_formulas
from moedc._run.stopping import Rules
from moedc._run.table import EvaluationTable
from moedc._util.checks import check_flag, check_memory
from moedc._util.typing import Floats, Indices
from moedc.algorithms import Algorithm, algorithm_name
from moedc.problem import Problem
from moedc.result import Result

HOPELESS = 1000  # A run gives up once this many evaluations have failed and none has worked.
KEPT_BUDGET = 10_000  # A run of up to this many evaluations keeps them all, unless told not to.
BY_CALLBACK = "stopped by the callback"


def require_asynchronous(algorithm: Algorithm, wanted: str) -> None:
    """Refuse an algorithm that needs its whole batches."""
    if not algorithm.asynchronous:
        raise ValueError(
            f"{algorithm_name(algorithm)} works in whole batches, so it does not support {wanted}; "
            "use auto, bayes, adaptive-mode or nsga2"
        )


class RunState:
    """What `Optimizer` and `minimize` both drive. `message` is empty until the run is done."""

    has_search = True  # Unless it only evaluates given designs, whose front means nothing.

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        seed: int,
        rules: Rules,
        *,
        callback: Callable[[Result], Any] | None = None,
        history: bool | int = False,
        archive: bool = False,
        evaluations: bool | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function or None, got {callback!r:.80}")
        size = f"pop_size={algorithm.pop_size} with {problem.n_var} variables"
        check_memory(size, algorithm.memory(problem.n_var))
        if problem.n_obj is not None:
            algorithm.check_objectives(problem.n_obj)
        self.problem, self.algorithm, self.seed = problem, algorithm, seed
        self.rules, self.callback, self.name = rules, callback, algorithm_name(algorithm)
        self.declines_rows = evaluations is not None and not check_flag("evaluations", evaluations)
        if evaluations is None:
            evaluations = rules.budget is not None and rules.budget <= KEPT_BUDGET
        self.table = EvaluationTable(problem.n_var, bool(evaluations), rules.budget)
        self.engine = Engine(problem, algorithm, seed, rules.budget, self.table)
        self.fronts = Fronts(self.engine, History.asked(history), check_flag("archive", archive))
        # So quick a function that an ordinary first batch would show.
        self.starts_compiled = isinstance(problem.fun, CompiledObjective)
        self.message, self.started = "", time.monotonic()
        self.extra: dict[str, Any] = {}
        self.amendments: list[dict[str, Any]] = []
        self.is_saved = True  # Unless rows or the problem have changed, without an evaluation.
        self.checksums: dict[str, int] = {}  # Of a simulator's files and settings.
        self.is_stand_in = False  # Whether it was loaded to be amended, without its own problem.

    def set_focus(self, focus: Any) -> None:
        """Replace the wishes, unless `focus` is None."""
        if focus is not None and (wishes := read_focus(focus, self.problem)) != self.engine.wishes:
            if wishes and not self.algorithm.takes_focus:
                raise ValueError(f"{self.name} has no focus; use auto, bayes or adaptive-mode")
            self.engine.wish_for(wishes)
            self.is_saved = False

    def seconds(self) -> float:
        """Return how long the run has lasted, the time before a resume included."""
        return time.monotonic() - self.started

    def room(self) -> float:
        """Return how many evaluations the budget has left."""
        budget = self.rules.budget
        return np.inf if budget is None else max(budget - self.table.n_evals, 0)

    def within_budget(self, ids: Indices) -> Indices:
        """Return as many of some ids as may still be evaluated."""
        return ids if len(ids) <= self.room() else ids[: int(self.room())]

    def awaited(self) -> Indices:
        """Return the ids that lack values: of the open batch within the budget, or the pending."""
        if self.engine.batch is None:
            return self.table.open_ids(codes.PENDING)
        return self.within_budget(self.table.unfinished())

    def ask(self) -> Indices:
        """Return `awaited`, within the budget, after opening a batch if nothing is awaited."""
        engine, table = self.engine, self.table
        if engine.batch is None and len(table.unit) and not len(self.awaited()):
            self.move_on(n_wanted=1)
            if engine.search is None and not self.message:
                engine.open_batch()
                self.move_on()  # The rows at hand may be a whole first population.
            if engine.batch is None and not self.message:
                table.hand_out(self.within_budget(table.unfinished()))
        if engine.batch is None and not (self.message or len(table.unfinished())):
            engine.open_batch()
        if not len(ids := self.due()):
            self.check_rules()  # Only a proposal shows that no valid point is left.
        return ids

    def due(self) -> Indices:
        """Return those of `awaited` that the budget allows, ready to be evaluated."""
        return self.measure(self.within_budget(self.awaited()))

    def suggest(self, count: int, fix: Mapping[str, Any] | None = None) -> Indices:
        """Hand out `count` more points, or as many as the budget and the space have left."""
        engine, table, fixed = self.engine, self.table, None
        if not (fix is None or (isinstance(fix, Mapping) and not fix)):
            from moedc._model.fixing import fixed_region

            fixed = fixed_region(self.problem, fix)
        engine.leave_batch()
        count = int(min(count, self.room() - len(table.open_ids(codes.PENDING))))
        self.move_on(count)
        if self.message or count <= 0:
            return np.empty(0, np.intp)
        with engine.proposals.confined(*fixed) if fixed else contextlib.nullcontext():
            ids = table.open_ids(codes.QUEUED)
            ids = (ids[engine.proposals.is_valid(table.points(ids))] if fixed else ids)[:count]
            if len(ids) < count and not engine.proposals.exhausted:
                ids = np.concatenate((ids, engine.suggest(count - len(ids))))
        table.hand_out(self.measure(ids))
        if not len(ids):
            self.check_rules()
        return ids

    def measure(self, ids: Indices) -> Indices:
        """Give open rows their SciPy constraints first, so that one that raises wastes no work."""
        if self.problem.constraints:
            rows = self.table.rows(ids)
            if (lacking := np.isnan(rows.measured).all(axis=1)).any():
                measured = self.engine.scoring.measure(rows.X[lacking])
                self.table.update(ids[lacking], measured=measured)
        return ids

    def keep(self, ids: Indices, values: Floats, times: Floats | None = None) -> None:
        """Take values for open points. `move_on` must follow."""
        table, problem = self.table, self.problem
        if problem._has_formulas:
            has_raised = [[number in table.causes] for number in ids.tolist()]
            values = np.where(has_raised, np.nan, problem._completed(table.points(ids), values))
        whole = values
        if table.open.measured.shape[1]:
            whole = np.hstack((values, table.rows(ids).measured))
        status = self.engine.scoring.statuses(whole)
        if problem._has_formulas and (failed := status == codes.FAILED).any():
            rows = table.rows(ids[failed])._replace(values=values[failed])
            table.causes |= blamed_formulas(problem, rows)
        table.finish(ids, values, status, times)

    def move_on(self, n_wanted: int = 0) -> None:
        """Give the search what it can take of the finished rows. See `Engine.feed`."""
        while (step := self.engine.feed(n_wanted)) is not None:
            self.after_step(*step)
        while not self.message and self.engine.end_generation():
            self.after_step(None, True)
        self.check_rules()

    def after_step(self, points: Population | None, generation_ended: bool) -> None:
        """Follow the front with some points that the search has had, and call back."""
        fronts = self.fronts
        if points and fronts.archive is not None:
            fronts.archive.add(points)
        if self.table.extras or self.table.causes:
            self.table.prune(lambda: [points.ids for points in fronts.held()])
        if generation_ended:
            fronts.end_generation(self.rules.tol is not None)
            self.check_rules()
            if self.callback and self.engine.n_gens and report.call_back(self):
                self.message = self.message or BY_CALLBACK

    def use_rows(self) -> None:
        """Keep the rows from now on, unless they were declined, and report their front."""
        self.fronts.use_rows(keeps=not self.declines_rows)

    def restart(self, rows: Rows | None = None) -> None:
        """End the search, and open all rows, or these in their place, for a new one."""
        engine = self.engine
        rows = self.all_rows() if rows is None else rows
        engine.search = engine.first = engine.batch = engine.scoring.scorer = None
        self.table.reopen(rows, engine.proposals.nearest_units(rows.X))
        engine.drop(rows.ids[(rows.status == codes.QUEUED) & (rows.origin == codes.SEARCH)])
        self.fronts.forget()
        self.message = self.message if self.message == BY_CALLBACK else ""

    def all_rows(self) -> Rows:
        """Return the table's rows, and those of any other points that are still held."""
        return join((self.table.all_rows(), self.fronts.lost_rows()))

    def check_rules(self) -> None:
        """Set `message` if the run is done."""
        engine, table = self.engine, self.table
        if engine.proposals.exhausted and not len(table.unfinished()):
            self.message = "the search space is exhausted: every point has been evaluated"
            self.message += " or withdrawn" * (codes.WITHDRAWN in table.all_rows().status)
        elif engine.search is engine.batch is None and table.n_failed == table.n_evals >= HOPELESS:
            self.message = "every evaluation failed"
        elif not self.message:
            counts = table.n_evals, engine.n_gens or (-1 if engine.search is None else 0)
            self.message = self.rules.reason(*counts, self.seconds(), self.fronts.movement)
