"""The ask/tell interface."""

import os
import time
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from moedc._checks import check_flag, check_memory
from moedc._core.evaluator import Evaluator
from moedc._core.population import Population
from moedc._run import identity
from moedc._run.container import read_state, write_state
from moedc._run.engine import Engine
from moedc._run.fronts import Archive, History, best_of, front_fields, snapshot_of
from moedc._run.starts import read_seed, read_starts
from moedc._run.stopping import WINDOW, Rules, front_movement
from moedc._typing import ArrayLike, Floats, Indices
from moedc.algorithms import DEFAULT_ALGORITHM, Algorithm, algorithm_name, get_algorithm
from moedc.algorithms.base import pack, unpack
from moedc.algorithms.nsga2 import truncate
from moedc.errors import CheckpointError, EvaluationError, InfeasibleWarning
from moedc.problem import Problem
from moedc.result import Front, Result

HOPELESS = 1000  # A run gives up once this many evaluations have failed and none has worked.


class Optimizer:
    """A run whose evaluations you carry out: `ask` for points, and `tell` their values.

    Parameters
    ----------
    problem : Problem
        Its function is not called, and may be None.
    algorithm : str or Algorithm, optional
        A name or a settings object.
    max_evals, max_gens, max_time, tol, seed, x0, values0, callback, history, archive
        As in `minimize`, which gives the same result as this class's loop.

    Attributes
    ----------
    problem : Problem
    algorithm : Algorithm
    seed : int
    message : str
        Why the run is done; empty until it is.
    extra : dict
        Your own arrays and JSON values, which `save` stores and `load` brings back.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm = DEFAULT_ALGORITHM,
        *,
        max_evals: int | None = None,
        max_gens: int | None = None,
        max_time: float | None = None,
        tol: float | None = None,
        seed: "int | np.random.Generator | None" = None,
        x0: ArrayLike | None = None,
        values0: ArrayLike | None = None,
        callback: Callable[[Result], Any] | None = None,
        history: bool | int = False,
        archive: bool = False,
    ) -> None:
        rules = Rules.checked(
            {"max_evals": max_evals, "max_gens": max_gens, "max_time": max_time, "tol": tol}
        )
        self._set_up(problem, get_algorithm(algorithm), read_seed(seed), rules, callback)
        self._keep(history, archive)
        X, values = read_starts(problem, x0, values0)
        if problem.n_obj is not None:
            self.algorithm.check_objectives(problem.n_obj)
        self._engine.open_first(X)
        if values is not None:
            self._engine.current_batch(self._skips)
            self._engine.store(slice(len(X)), values, paid=False)
        self._move_on()

    @property
    def done(self) -> bool:
        """Whether a stopping rule is met."""
        return bool(self.message)

    @property
    def n_evals(self) -> int:
        """Evaluations told so far."""
        return self._engine.n_evals

    @property
    def n_gens(self) -> int:
        """Whole generations after the first population."""
        return self._engine.n_gens

    @property
    def n_failed(self) -> int:
        """Evaluations whose row held NaN or an infinity."""
        return self._engine.n_failed

    @property
    def pending(self) -> Indices:
        """The ids of the rows that `ask` returns, in the same order."""
        if self.message:
            return np.empty(0, dtype=np.intp)
        return self._engine.current_batch(self._skips).first_id + self._awaited()

    def ask(self) -> Floats:
        """Return the points that still need values; the same ones if asked again.

        Returns
        -------
        ndarray of shape (n, n_var)
            Never more rows than the budget has left, and none once the run is done.
        """
        if self.message:
            return np.empty((0, self.problem.n_var))
        return self._engine.current_batch(self._skips).X.take(self._awaited(), axis=0)

    def tell(self, values: ArrayLike, ids: ArrayLike | None = None) -> None:
        """Give values for pending points. The algorithm moves on when the batch is whole.

        Parameters
        ----------
        values : array_like of shape (n, row length)
            A row with NaN or an infinity is a failed evaluation. If any row is refused, none
            is kept.
        ids : int or array_like of shape (n,), optional
            Which of `pending` the rows are for; all of them, in order, by default.
        """
        if (self.message if ids is None else not np.size(ids)) and not np.size(values):
            return
        rows = self._awaited()
        batch = self._engine.batch
        if batch is None or not len(rows):
            raise ValueError("no point is waiting for values; call ask first")
        if ids is not None:
            rows = _rows_of(ids, rows + batch.first_id) - batch.first_id
        if len(rows) == 1 and np.ndim(values) < 2:
            values = self.problem.read_row(values, "values")[None]
        checked = self.problem.read_rows(values, len(rows), "values")
        self._engine.current_batch(self._skips)
        whole = ids is None and len(rows) == len(batch.X)
        self._store(slice(None) if whole else rows, checked)

    def result(self) -> Result:
        """Return the front so far, the evaluated part of an open batch included.

        Returns
        -------
        Result

        Raises
        ------
        EvaluationError
            If the run is done and every evaluation failed.

        Warns
        -----
        InfeasibleWarning
            If no point is feasible.
        """
        result = self._report()
        if self.message and not len(result.X):
            raise EvaluationError(
                f"every evaluation failed: all {self.n_evals} gave NaN or an infinity, or raised"
            )
        if len(result.X) and not result.feasible:
            warnings.warn(
                "no feasible point was found; the result holds the least-violating ones",
                InfeasibleWarning,
                stacklevel=2,
            )
        return result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, also in the middle of a batch.

        Parameters
        ----------
        path : path
            It is replaced whole or not at all.
        """
        archived = None if self._archive is None else self._archive.members()
        state = {
            "problem": identity.describe_problem(self.problem),
            "algorithm": identity.describe_algorithm(self.algorithm),
            "seed": self.seed,
            "rules": asdict(self._rules),
            "seconds": self._seconds(),
            "engine": self._engine.state(),
            "history": None if self._history is None else self._history.state(),
            "reports_archive": self._reports_archive,
            "movement": self._movement,
            "extra": self.extra,
        }
        write_state(path, state | pack({"archive": archived, "landmark": self._landmark}))

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], problem: Problem | None = None, **rules: Any
    ) -> Self:
        """Continue from a checkpoint.

        Parameters
        ----------
        path : path
            A file that `save` or ``minimize(checkpoint=…)`` wrote.
        problem : Problem, optional
            It must match the stored one. By default that is rebuilt, without its function.
        **rules
            New values for `max_evals`, `max_gens`, `max_time` or `tol`, where None lifts a rule,
            and a `callback`. Limits count from the start of the run.

        Returns
        -------
        Optimizer

        Raises
        ------
        CheckpointError
            If the file is damaged, too new, or from another problem.
        """
        return cls._resume(path, problem, None, rules)

    @classmethod
    def _resume(
        cls, path: Any, problem: Problem | None, algorithm: Algorithm | None, rules: dict[str, Any]
    ) -> Self:
        callback = rules.pop("callback", None)
        Rules.checked(rules)
        state = read_state(path)
        name = f"checkpoint {os.fspath(path)}"
        self = cls.__new__(cls)
        try:
            problem, algorithm = identity.match(state, problem, algorithm, name)
            merged = Rules.checked(state["rules"] | rules)
            self._set_up(problem, algorithm, state["seed"], merged, callback)
            self._keep(False, state["reports_archive"])
            self._engine.restore(state["engine"])
            self._started -= state["seconds"]
            self._history = state["history"] and History.restored(state["history"])
            self._archive = self._archive and Archive(unpack(state, "archive"))
            self._landmark, self._movement = unpack(state, "landmark"), state["movement"]
            self.extra = state["extra"]
        except KeyError as error:
            raise CheckpointError(f"{name} is damaged: it lacks {error}") from error
        self._check_rules()
        return self

    def _set_up(
        self, problem: Problem, algorithm: Algorithm, seed: int, rules: Rules, callback: Any
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"problem must be a moedc.Problem, got {problem!r:.80}")
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function or None, got {callback!r:.80}")
        check_memory(
            f"pop_size={algorithm.pop_size} with {problem.n_var} variables",
            algorithm.memory(problem.n_var),
        )
        self.problem, self.algorithm, self.seed = problem, algorithm, seed
        self.message = ""
        self.extra: dict[str, Any] = {}
        self._rules, self._callback = rules, callback
        self._engine = Engine(problem, algorithm, seed, rules.budget)
        self._skips: Callable[[BaseException], bool] = _skips_nothing
        self._started = time.monotonic()
        self._landmark: Population | None = None  # The front at the last stagnation check.
        self._movement: float | None = None

    def _keep(self, history: bool | int, archive: bool) -> None:
        self._history = History.asked(history)
        self._reports_archive = check_flag("archive", archive)
        # A space that can be exhausted is owed its true front, which a population may have lost.
        small = self._engine.visited is not None and self._engine.visited.size > 0
        self._archive = Archive() if archive or small else None

    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def _allowance(self, wanted: int) -> int:
        budget = self._rules.budget
        return wanted if budget is None else max(0, min(wanted, budget - self.n_evals))

    def _awaited(self) -> Indices:
        batch = self._engine.batch
        if batch is None:
            return np.empty(0, dtype=np.intp)
        rows = (~batch.told).nonzero()[0] if batch.n_told else np.arange(len(batch.X))
        return rows[: self._allowance(len(rows))]

    def _store(self, rows: Indices | slice, values: Floats) -> None:
        self._engine.store(rows, values)
        self._move_on()

    def _move_on(self) -> None:
        ended = False
        if (children := self._engine.close_batch()) is not None:
            if self._archive is not None:
                self._archive.add(children)
            ended = self._engine.accept(children)
        self._after_step(ended)

    def _sweep(self, evaluator: Evaluator, steps: int) -> tuple[Floats, bool]:
        """Run compiled steps; return their records, and what to pass to `_after_step`."""
        children, count, ended = self._engine.sweep(evaluator, self._allowance(steps))
        if self._archive is not None and count:
            self._archive.add(children.take(np.arange(count)))
        return children.record[:count], ended

    def _after_step(self, generation_ended: bool) -> None:
        n_gens = self._engine.n_gens
        if generation_ended:
            if self._history is not None and n_gens % self._history.interval == 0:
                self._history.add(snapshot_of(self._search_front(), self.n_evals, n_gens))
            if self._rules.tol is not None and n_gens % WINDOW == 0:
                front, first = self._search_front(), self._engine.first
                if self._landmark is not None and first is not None:
                    self._movement = front_movement(self._landmark, front, first)
                self._landmark = front
        self._check_rules()
        if generation_ended and n_gens and self._callback and self._callback(self._report()):
            self.message = self.message or "stopped by the callback"

    def _check_rules(self) -> None:
        engine = self._engine
        if engine.exhausted:
            self.message = "the search space is exhausted: every point has been evaluated"
        elif engine.search is None and engine.batch is None and engine.n_failed >= HOPELESS:
            self.message = "every evaluation failed"
        elif not self.message:
            n_gens = -1 if engine.search is None else engine.n_gens
            self.message = self._rules.reason(
                engine.n_evals, n_gens, self._seconds(), self._movement
            )

    def _search_front(self) -> Population:
        assert self._engine.search is not None
        return self._thinned(best_of(self._engine.search.front()))

    def _thinned(self, front: Population) -> Population:
        size, search = self.algorithm.pop_size, self._engine.search
        if len(front) <= size:
            return front
        return best_of(truncate(front, size) if search is None else search.thin(front, size))

    def _report(self) -> Result:
        engine = self._engine
        told = engine.told_part()
        everything = None if self._archive is None else _merge(self._archive.members(), told)
        if engine.exhausted:
            front = everything
        else:
            front = _merge(None if engine.search is None else engine.search.front(), told)
        front = None if front is None else self._thinned(front)
        history = []
        if self._history is not None and front is not None:
            history = self._history.ending_with(snapshot_of(front, self.n_evals, self.n_gens))
        archive = None
        if self._reports_archive:
            archive = Front(**front_fields(everything, self.problem, engine.limits))
        return Result(
            **front_fields(front, self.problem, engine.limits),
            n_evals=self.n_evals,
            n_gens=self.n_gens,
            n_failed=self.n_failed,
            message=self.message or "not finished",
            interrupted=False,
            seed=self.seed,
            history=history,
            archive=archive,
            algorithm=algorithm_name(self.algorithm),
            problem_name=self.problem.name,
        )


def _skips_nothing(error: BaseException) -> bool:
    return False


def _merge(first: Population | None, second: Population | None) -> Population | None:
    if first is not None and second is not None:
        return best_of(first.join(second))
    only = second if first is None else first
    return None if only is None else best_of(only)


def _rows_of(ids: ArrayLike, awaited: Indices) -> Indices:
    """Return `ids` as an array, if they are distinct and all awaited."""
    given = np.atleast_1d(ids)
    if given.ndim != 1 or given.dtype.kind not in "iuf":
        raise ValueError(f"ids must be a flat list of integers, got {ids!r:.80}")
    known = awaited[awaited.searchsorted(given).clip(max=len(awaited) - 1)]
    if (known != given).any():
        raise ValueError(
            f"id {given[known != given][0]} is not pending: it was told before, or never asked"
        )
    if len(set(known.tolist())) < len(known):
        values, counts = np.unique(known, return_counts=True)
        raise ValueError(f"id {values[counts > 1][0]} is given more than once")
    return known
