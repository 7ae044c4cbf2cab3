"""The fast case of the loop: a quick serial function is called from compiled code."""

import itertools
from collections.abc import Callable, Iterator
from time import monotonic

import numpy as np

from moedc._core.base.population import Population
from moedc._run.rows import INITIAL, SEARCH
from moedc._run.state import RunState
from moedc.algorithms._shared.sweeps import SweepSearch
from moedc.workers._function import SerialFunction
from moedc.workers._pool import SLICE_SECONDS, Outcome

NO_VALUES = np.empty((0, 0))


class Shortcut:
    """Proposes, evaluates and accepts points without opening their rows. The bits are the same."""

    def __init__(self, run: RunState, function: SerialFunction, is_logged: bool) -> None:
        self.run, self.engine, self.table, self.function = run, run.engine, run.table, function
        self.space, self.left_over = run.engine.proposals.space.kernel, NO_VALUES
        watchers = run.fronts.history, run.fronts.archive, run.callback, run.rules.tol
        self.is_watched = is_logged or any(each is not None for each in watchers)

    def applies(self) -> bool:
        """Return whether the next points can go straight from the search to the function."""
        problem = self.run.problem
        if len(self.table.unit) or problem.constraints or problem._has_formulas or self._room() < 1:
            return False
        return self.engine.search is not None or self.run.starts_compiled

    def step(self, should_stop: Callable[[], bool]) -> list[Outcome]:
        """Go on for one time slice. A batch that is cut short is opened; return what it has."""
        run, engine, search = self.run, self.engine, self.engine.search
        began, last_gen, room = monotonic(), run.rules.max_gens, self._room()
        deadline = began if search is None else began + SLICE_SECONDS
        # A sweep makes one child at a time, and cannot repair it.
        sweeps = isinstance(search, SweepSearch) and search.batch_size == 1
        steps = self._sweeps if sweeps and engine.proposals.region is None else self._batches
        for children, count, ended in steps(room):
            room -= count
            is_last = not room or engine.n_gens == last_gen or monotonic() >= deadline
            if self.is_watched:
                run.after_step(children._head(count), ended)
                run.check_rules()
            if is_last or (self.is_watched and should_stop()):
                break
        run.after_step(None, False)
        run.check_rules()
        values, self.left_over = self.left_over, NO_VALUES
        return self.function.outcomes(self.table.open.ids, values, monotonic() - began)

    def _room(self) -> float:
        """Return how many points the budget allows, short of the last that a space has."""
        visited = self.engine.proposals.visited
        return min(self.run.room(), np.inf if visited is None else visited.room - 1)

    def _batches(self, room: float) -> Iterator[tuple[Population, int, bool]]:
        """Evaluate each batch in one call; yield it, its size, and whether a generation ended."""
        engine, table, evaluator = self.engine, self.table, self.function.evaluator
        search, n_var, space = engine.search, self.run.problem.n_var, self.space
        propose = search.propose if search is not None and engine.trusted else engine.propose
        scorer, origin = (
            engine.scoring.scorer or engine.scoring.new_scorer(),
            SEARCH if search else INITIAL,
        )
        has_repeats, width = engine.proposals.visited is not None, evaluator.width
        while True:
            unit, X = propose(), None
            if has_repeats and len(unit) <= room:
                unit, X = engine.realise(unit)
            if (n := len(unit)) > room or (has_repeats and engine.proposals.exhausted):
                return engine.open_batch(unit, X)
            record = table.next_records(n, width) if table.keeps else None
            children, count = evaluator.run(table.next_id, unit, X, space, scorer, record)
            if count < n:
                self.left_over = children.record[:count, n_var:]
                return engine.open_batch(unit, children.record[:, :n_var].copy())
            table.add_evaluated(children, n, origin, evaluator, scorer)
            engine.scoring.scorer, room = scorer, room - n
            yield children, n, engine.accept(children)

    def _sweeps(self, room: float) -> Iterator[tuple[Population, int, bool]]:
        """Do as `_batches` with one call for a sweep, whose children are the first of a buffer."""
        engine, table, evaluator = self.engine, self.table, self.function.evaluator
        search, scorer, visited = engine.search, engine.scoring.scorer, engine.proposals.visited
        assert isinstance(search, SweepSearch) and scorer is not None
        sweep, children, space = search.sweep, search.sweep.children, self.space
        while evaluator.error is None:
            if (stop := int(min(search.sweep_end(), search.step + room))) == search.step:
                yield from itertools.islice(self._batches(room), 1)  # It has no steps for now.
                return
            count = sweep.run(search.step, stop, table.next_id, space, visited, evaluator, scorer)
            table.add_evaluated(children, count, SEARCH, evaluator, scorer)
            if evaluator.error is not None:  # Its child stays pending, as in ask and tell.
                child = children.take([count])
                engine.open_batch(child.X, child.record[:, : self.run.problem.n_var].copy())
            ended, room = search.advance(count), room - count
            engine.n_gens += ended
            if error := sweep.error:  # A component's, raised once the rows before it are noted.
                self.run.after_step(children._head(count), ended)
                raise error
            yield children, count, ended
