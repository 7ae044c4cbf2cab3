"""The fast case of the loop: a quick serial function is called from compiled code."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from moedc._core.base.population import Population
from moedc._run.rows import INITIAL, SEARCH
from moedc._run.state import RunState
from moedc.algorithms._shared.sweeps import SweepSearch
from moedc.workers._function import SerialFunction
from moedc.workers._pool import SLICE_SECONDS, Outcome


class Shortcut:
    """Proposes, evaluates and accepts points without opening their rows. The bits are the same."""

    def __init__(self, run: RunState, function: SerialFunction, is_logged: bool) -> None:
        self.run, self.engine, self.table, self.function = run, run.engine, run.table, function
        self.space = run.engine.proposals.space.kernel
        watchers = run.fronts.history, run.fronts.archive, run.callback, run.rules.tol
        self.is_watched = is_logged or any(each is not None for each in watchers)

    def applies(self) -> bool:
        """Return whether the next points can go straight from the search to the function."""
        if len(self.table.unit) or self.run.problem.constraints or self._room() < 1:
            return False
        return self.engine.search is not None or self.run.starts_compiled

    def step(self, should_stop: Callable[[], bool]) -> list[Outcome]:
        """Go on for one time slice. A batch that is cut short is opened; return what it has."""
        run, engine, table, evaluator = self.run, self.engine, self.table, self.function.evaluator
        began, last_gen = monotonic(), run.rules.max_gens
        last_eval, search = table.n_evals + self._room(), engine.search
        # A sweep makes one child at a time, and cannot repair it.
        sweeper = search if isinstance(search, SweepSearch) and search.batch_size == 1 else None
        sweeper = sweeper if engine.proposals.region is None else None
        children: Population | None
        while True:
            room = last_eval - table.n_evals
            if sweeper is not None and (n_steps := sweeper.sweep_end() - sweeper.step):
                children, count, ended = self._sweep(sweeper, int(min(n_steps, room)))
            else:
                children, count = self._batch(room)
                if children is None or count < len(children):
                    break
                ended = engine.accept(children)
            is_last = count >= room or evaluator.error is not None or search is None
            is_last = is_last or engine.n_gens == last_gen or monotonic() - began > SLICE_SECONDS
            if is_last or self.is_watched:
                run.after_step(children._head(count), ended)
                run.check_rules()
                if is_last or should_stop():
                    count = 0
                    break
        record = np.empty((0, 0)) if children is None else children.record
        values = record[:count, run.problem.n_var :]
        return self.function.outcomes(table.open.ids, values, monotonic() - began)

    def _room(self) -> float:
        """Return how many points the budget allows, short of the last that a space has."""
        visited = self.engine.proposals.visited
        return min(self.run.room(), np.inf if visited is None else visited.room - 1)

    def _batch(self, room: float) -> tuple[Population | None, int]:
        """Evaluate a batch in one call; return it, and how many of its points have values."""
        engine, table, evaluator = self.engine, self.table, self.function.evaluator
        unit, X, n_var = engine.propose(), None, self.run.problem.n_var
        if len(unit) <= room and engine.proposals.visited is not None:
            unit, X = engine.realise(unit)
        if len(unit) > room or (X is not None and engine.proposals.exhausted):
            engine.open_batch(unit, X)
            return None, 0
        scorer = engine.scoring.scorer or engine.scoring.new_scorer()
        record = table.next_records(len(unit), evaluator.width)
        children, count = evaluator.run(table.next_id, unit, X, self.space, scorer, record)
        if count < len(unit):
            engine.open_batch(unit, children.record[:, :n_var].copy())
        else:
            engine.scoring.scorer = scorer
            origin = INITIAL if engine.search is None else SEARCH
            table.add_evaluated(children, count, origin, evaluator, scorer)
        return children, count

    def _sweep(self, search: SweepSearch, n_steps: int) -> tuple[Population, int, bool]:
        """Run steps in one call; return a buffer, its children's count, and if the sweep ended."""
        engine, table, evaluator = self.engine, self.table, self.function.evaluator
        children, scorer = search.sweep.children, engine.scoring.scorer
        assert scorer is not None
        steps = search.step, search.step + n_steps, table.next_id
        count = search.sweep.run(*steps, self.space, engine.proposals.visited, evaluator, scorer)
        table.add_evaluated(children, count, SEARCH, evaluator, scorer)
        if evaluator.error is not None:  # Its child stays pending, as in ask and tell.
            child = children.take([count])
            engine.open_batch(child.X, child.record[:, : self.run.problem.n_var].copy())
        ended = search.advance(count)
        engine.n_gens += ended
        return children, count, ended
