"""The loop behind `minimize`: ask, evaluate, tell, and keep the work safe."""

import contextlib
import dataclasses
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._run.interrupts import Interrupts
from moedc._run.pool import SLICE_SECONDS, Outcome, Pool, SerialPool
from moedc._run.progress import ProgressBar
from moedc._typing import Floats, Indices
from moedc.errors import EvaluationError, RowError, WorkerError
from moedc.optimizer import Optimizer
from moedc.result import Result

if TYPE_CHECKING:
    from moedc._run.log import Log

SAVE_SECONDS = 0.25  # Quick evaluations are saved at most this often,
SAVE_RATIO = 20  # and spend at most one part in this many on saving.


class ErrorPolicy:
    """Says which exceptions are failed evaluations, and remembers the first."""

    def __init__(self, skipping: bool) -> None:
        self.skipping = skipping
        self.first: BaseException | None = None

    def __call__(self, error: BaseException) -> bool:
        ordinary = isinstance(error, Exception) and not isinstance(
            error, RowError | EvaluationError
        )
        if self.skipping and ordinary and self.first is None:
            self.first = error
        return self.skipping and ordinary


class Driver:
    """Runs an optimiser to its end."""

    def __init__(
        self,
        optimizer: Optimizer,
        pool: Pool,
        skips: ErrorPolicy,
        checkpoint: Any,
        log: "Log | None",
        bar: ProgressBar | None,
    ) -> None:
        self.optimizer, self.pool, self.skips = optimizer, pool, skips
        self.checkpoint, self.log, self.bar = checkpoint, log, bar
        self.interrupts = Interrupts(pool.interrupt)
        self.error: BaseException | None = None
        self.n_raised = 0  # Calls that ended the run. Their points stay pending, for a resume.
        self.saved_evals, self.next_save = optimizer.n_evals, 0.0
        self.callback = optimizer._callback
        optimizer._skips = skips
        optimizer._callback = self.callback and self._call_back

    def run(self) -> Result:
        """Return the result, or raise with the result so far attached."""
        try:
            with self.interrupts:
                self._show_progress()
                while not self._should_stop():
                    self._step()
                if self.checkpoint is not None and self.optimizer.n_evals > self.saved_evals:
                    self._save()
        except BaseException as error:  # The state may be torn, so it is not saved.
            self.error = error
        if self.error is None and not self.interrupts.requested:
            try:
                return self.optimizer.result()
            except EvaluationError as error:
                if self.skips.first is None:
                    raise
                raise EvaluationError(f"{error}, first {self.skips.first!r}") from self.skips.first
        if self.error is None or isinstance(self.error, KeyboardInterrupt):
            return self._unfinished(self.optimizer._report(), "interrupted by Ctrl-C", True)
        # Whatever goes wrong here must not hide the error itself.
        with contextlib.suppress(Exception):
            reason = f"stopped by {type(self.error).__name__}"
            result = self._unfinished(self.optimizer._report(), reason, False)
            vars(self.error)["moedc_result"] = result
        raise self.error

    def _unfinished(self, result: Result, message: str, interrupted: bool) -> Result:
        return dataclasses.replace(
            result,
            message=message,
            interrupted=interrupted,
            n_evals=result.n_evals + self.n_raised,
            n_failed=result.n_failed + (0 if interrupted else self.n_raised),
        )

    def _should_stop(self) -> bool:
        return bool(self.optimizer.message) or self.error is not None or self.interrupts.requested

    def _step(self) -> None:
        optimizer, engine = self.optimizer, self.optimizer._engine
        if isinstance(self.pool, SerialPool) and (steps := engine.compiled_steps()):
            self._sweep(self.pool, steps)
            return
        batch, rows = engine.current_batch(self.skips), optimizer._awaited()
        whole = len(rows) == len(batch.X)
        X = batch.X if whole else batch.X[rows]
        try:
            for outcome in self.pool.evaluate(X, self._should_stop):
                self._take(outcome, X[outcome.rows], outcome.rows if whole else rows[outcome.rows])
        except WorkerError as error:  # The state is whole, so the run ends in good order.
            self.error = self.error or error

    def _take(self, outcome: Outcome, X: Floats, rows: Indices | slice) -> None:
        values = outcome.values
        if values is None:
            assert outcome.error is not None
            if not self.skips(outcome.error):
                self._fail(outcome.error, X)
                return
            values = np.full((len(X), self.optimizer.problem.n_values or 1), np.nan)
        try:
            if self.log is not None:
                self.log.write(X, values)
        except OSError as error:
            self.error = error
        self.optimizer._store(rows, values)
        self._keep_safe(len(X), outcome.seconds)

    def _sweep(self, pool: SerialPool, steps: int) -> None:
        optimizer, evaluator, n_var = self.optimizer, pool.evaluator, pool.problem.n_var
        began = time.monotonic()
        records, ended = optimizer._sweep(evaluator, steps)
        seconds = time.monotonic() - began
        if evaluator.error is not None:
            self._fail(evaluator.error, optimizer.ask())
        if self.log is not None:
            self.log.write(records[:, :n_var], records[:, n_var:])
        optimizer._after_step(ended)
        self._keep_safe(len(records), seconds)

    def _fail(self, error: BaseException, X: Floats) -> None:
        self.n_raised += len(X)
        if self.error is None:
            self.error = error
            batch = f"in a batch of {len(X)} points, the first " if len(X) > 1 else ""
            error.add_note(f"While evaluating the objective {batch}at x = {X[0].tolist()}")

    def _call_back(self, result: Result) -> Any:
        assert self.callback is not None
        try:
            return self.callback(result)
        except BaseException as error:  # The state is whole here, so the run ends in good order.
            self.error = error
            return True

    def _keep_safe(self, n_points: int, seconds: float) -> None:
        if self.checkpoint is not None and n_points:
            slow = seconds >= min(n_points / 2, 2) * SLICE_SECONDS
            if slow or time.monotonic() >= self.next_save:
                self._save()
        self._show_progress()

    def _save(self) -> None:
        began = time.monotonic()
        self.optimizer.save(self.checkpoint)
        now = time.monotonic()
        self.saved_evals = self.optimizer.n_evals
        self.next_save = now + max(SAVE_SECONDS, SAVE_RATIO * (now - began))

    def _show_progress(self) -> None:
        if self.bar is not None:
            state = self.optimizer
            self.bar.update(state.n_evals, state.n_gens, state.n_failed, state._seconds())
