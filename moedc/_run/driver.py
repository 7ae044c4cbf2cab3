"""The loop behind `minimize`: hand points to a pool, take their rows, and keep the work safe."""

import contextlib
import dataclasses
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._run import report
from moedc._run.checkpoint.saver import Saver
from moedc._run.failures import FailurePolicy
from moedc._run.interrupts import Interrupts
from moedc._run.rows import Rows
from moedc._run.shortcut import Shortcut
from moedc._run.state import RunState
from moedc._run.waiting import WaitingWatch
from moedc._util.blame import SLOW_SECONDS, is_machine_fault, signal_delay
from moedc._util.progress import ProgressBar
from moedc._util.typing import Floats, Indices
from moedc._util.wording import cause_of
from moedc.errors import EvaluationError, RowError, WorkerError
from moedc.result import Result
from moedc.workers._function import SerialFunction
from moedc.workers._pool import Outcome, Pool

if TYPE_CHECKING:
    from moedc._run.log import Log

# Results are taken in, and saved, between the calls that make points. A model's calls are slow.
SUGGESTION_SECONDS = 0.1


def _has_failed(error: BaseException | None, values: Floats, is_slow: bool) -> bool:
    return error is not None or (is_slow and bool(np.isnan(values).all()))


class Driver:
    """Takes a run to its end. The pool is fed a batch at a time, or `asynchronous`ly when free."""

    def __init__(
        self,
        run: RunState,
        pool: Pool,
        failures: FailurePolicy,
        checkpoint: Any,
        log: "Log | None",
        bar: ProgressBar,
        asynchronous: bool,
    ) -> None:
        self.run, self.pool, self.failures, self.log, self.bar = run, pool, failures, log, bar
        self.table, self.asynchronous, work = run.table, asynchronous, pool.workload
        self.table.listeners += [] if log is None else [self._write_log]
        self.shortcut = None
        failures.follow(run, not isinstance(work, SerialFunction))
        if isinstance(work, SerialFunction) and not asynchronous and failures.limit is None:
            self.shortcut = Shortcut(run, work, log is not None)
        self.saver = checkpoint and Saver(run, checkpoint, failures.is_false_start, asynchronous)
        self.interrupts = Interrupts(pool.interrupt)
        self.error: BaseException | None = None
        self.n_raised = 0  # Calls that ended the run. Their points stay pending, for a resume.
        self.n_at_fault = 0  # Those of them that the machine is not to blame for.
        self.slow = False  # Whether the last evaluation took long enough to be looked at singly.
        self.doubted: list[tuple[float, Outcome]] = []  # Failures, and when they are believed.
        self.most, self.suggestion_seconds = 4, 0.0  # Of one call of the search; of the last.
        self.watch = WaitingWatch(run.algorithm)
        self.callback = run.callback
        run.callback = self.callback and self._call_back

    def finish(self) -> Result:
        """Return the result, or raise with the result so far attached."""
        try:
            return self._finish()
        except EvaluationError:
            if self.saver is not None and self.failures.is_false_start:
                self.saver.revert()
            raise

    def _finish(self) -> Result:
        try:
            with self.interrupts:
                self._keep_safe(0, 0.0)
                while not self._should_stop():
                    self._step()
                if self.failures.gives_up:
                    error, n_pending = self.failures.give_up(self.run)
                    self.error = self.error or (None if self.interrupts.requested else error)
                    self.n_raised += n_pending
                if self.saver is not None:
                    self.saver.close()
        except BaseException as error:  # The state may be torn, so it is not saved.
            if self.error is not None and error.__context__ is None:
                error.__context__ = self.error
            self.error = error
            if self.saver is not None:  # The rows are facts, so they are.
                self.saver.rescue()
        if self.error is None and not self.interrupts.requested:
            return self._final_result()
        if self.error is None or isinstance(self.error, KeyboardInterrupt):
            self.run.message = ""
            return self._unfinished(report.result(self.run), "interrupted by Ctrl-C", True)
        # Whatever goes wrong here must not hide the error itself.
        with contextlib.suppress(Exception):
            reason, result = f"stopped by {type(self.error).__name__}", report.so_far(self.run)
            vars(self.error)["moedc_result"] = self._unfinished(result, reason, False)
        raise self.error

    def _final_result(self) -> Result:
        try:
            return report.result(self.run)
        except EvaluationError as error:
            message = str(error)
        if self.failures.first is not None:
            message += f", first {self.failures.first!r}"
        if self.saver is not None and not self.failures.is_false_start:
            message += f"; delete the checkpoint {self.saver.path} to start afresh"
        failure = EvaluationError(message)
        vars(failure)["moedc_result"] = report.so_far(self.run)
        raise failure from self.failures.first

    def _unfinished(self, result: Result, message: str, interrupted: bool) -> Result:
        return dataclasses.replace(
            result,
            message=message,
            interrupted=interrupted,
            n_evals=result.n_evals + self.n_raised,
            n_failed=result.n_failed + (0 if interrupted else self.n_at_fault),
        )

    def _should_stop(self) -> bool:
        ended = bool(self.run.message) or self.error is not None
        return ended or self.interrupts.requested or self.failures.gives_up

    def _step(self) -> None:
        run, pool, seconds = self.run, self.pool, []
        if self.shortcut is not None and not self.slow and self.shortcut.applies():
            self._step_compiled(self.shortcut)
            return
        if self.asynchronous:
            run.engine.leave_batch()
        self._submit(run.due() if self.asynchronous else run.ask())
        self._refill(least=0 if pool.waiting else 1)
        try:
            for outcomes in pool.collect(self._should_stop):
                self._take(self._believed(outcomes, waits=not self.asynchronous))
                seconds += [each.seconds for each in outcomes if not self.asynchronous]
                self._refill(least=0)
        except WorkerError as error:  # The state is whole, so the run ends in good order.
            self.error = self.error or error
        if self.doubted:
            self._take(self._believed([], waits=True))
            pool.waiting.clear()  # A point to retry is pending, so the next step has it.
        if pool.size > 1 and not self._should_stop():
            self.watch.note_batch(seconds, pool.size)

    def _step_compiled(self, shortcut: Shortcut) -> None:
        before, began = self.table.n_evals, time.monotonic()
        if left_over := shortcut.step(self._should_stop):
            self._take(self._believed(left_over, waits=True))
            self.pool.waiting.clear()  # A point to retry is asked for with the rest of its batch.
        seconds = time.monotonic() - began
        self.slow = seconds >= SLOW_SECONDS * max(self.table.n_evals - before, 1)
        self._keep_safe(self.table.n_evals - before, seconds)

    def _submit(self, ids: Indices) -> None:
        if len(ids):
            self.pool.submit(ids, self.table.points(ids))

    def _refill(self, least: int) -> None:
        """Give free workers their next points, if the run is asynchronous."""
        self.pool.hurries = False
        if not self.asynchronous or self._should_stop():
            return
        # A failure keeps its worker until it is believed, or a broken program would run on and on.
        if not (free := max(self.pool.n_free() - len(self.doubted), least)):
            return
        if self.saver is not None:
            self.saver.save_if_due(0, 0.0, pause=self.suggestion_seconds)
        count, began = min(free, self.most), time.monotonic()
        try:
            ids = self.run.suggest(count)
        except Exception as error:  # What is running is still worth collecting.
            self.error = self.error or error
            return
        self._submit(ids)
        self.pool.hurries = len(ids) == count < free
        self.suggestion_seconds = seconds = time.monotonic() - began
        if seconds < SUGGESTION_SECONDS / 2:
            self.most = max(self.most, 2 * count)
        elif seconds > SUGGESTION_SECONDS:
            # Fitting a model takes as long for one point as for many, so they must not be too few.
            self.most = max(int(count * SUGGESTION_SECONDS / seconds), (free + 3) // 4)

    def _believed(self, outcomes: list[Outcome], waits: bool) -> list[Outcome]:
        """Hold failures back while a signal may yet explain them, or wait that long."""
        now = time.monotonic()
        timed = self.doubted + [(now + self._signal_delay(each), each) for each in outcomes]
        if waits and timed:
            now = max(due for due, _ in timed)
            while not self.interrupts.requested and time.monotonic() < now:
                time.sleep(0.005)
        self.doubted = [(due, each) for due, each in timed if due > now]
        return [each for due, each in timed if due <= now]

    def _signal_delay(self, outcome: Outcome) -> float:
        failed = _has_failed(outcome.error, outcome.values, outcome.seconds >= SLOW_SECONDS)
        if self.pool.is_remote or not failed:
            return 0.0
        return signal_delay(outcome.seconds / len(outcome.ids), self.failures.program is not None)

    def _take(self, outcomes: list[Outcome]) -> None:
        problem, table, before = self.run.problem, self.table, self.table.n_evals
        for ids, values, error, seconds, times, extras, causes in outcomes:
            self.slow = seconds >= SLOW_SECONDS * len(ids)
            if error is None:
                try:
                    if values.shape[1] != problem.n_values:  # Each worker infers it for itself.
                        values = problem.read_rows(values, len(ids))
                except RowError as wrong:
                    error = wrong
            # The signal may have reached a simulator too, so a failure then means nothing.
            if self.interrupts.requested and _has_failed(error, values, self.slow):
                error = KeyboardInterrupt()
            if error is None:
                table.annotate((extras or {}).items())
                table.causes |= causes or {}
                self.run.keep(ids, values, times)
            else:
                self._take_error(ids, error, times)
        if table.n_evals > before:
            self.run.move_on()
        if not outcomes and not self.pool.has_workers:
            self._keep_time_limit()
        self._keep_safe(table.n_evals - before, sum(each.seconds for each in outcomes))

    def _take_error(self, ids: Indices, error: BaseException, times: Floats | None) -> None:
        table = self.table
        if self.failures.retries(error, ids):
            table.hand_out(ids)
            self._submit(ids)
        elif self.failures.skips(error):  # No violated SciPy constraint excuses an exception.
            table.update(ids, measured=np.full_like(table.rows(ids).measured, np.nan))
            table.causes |= dict.fromkeys(ids.tolist(), cause_of(error))
            self.run.keep(ids, np.full((len(ids), self.run.problem.n_values or 1), np.nan), times)
        else:
            table.hand_out(ids)
            self._end_with(error, table.points(ids))

    def _keep_time_limit(self) -> None:
        """End a run that is out of time, though no evaluation has ended to show it."""
        limit = self.run.rules.max_time
        if limit is not None and self.run.seconds() >= limit:
            self.run.message = f"reached max_time={limit:g} s"
            if not self.table.n_evals:
                raise WorkerError(f"{self.run.message} before the cluster had any worker")

    def _end_with(self, error: BaseException, X: Floats) -> None:
        self.n_raised += len(X)
        self.n_at_fault += 0 if is_machine_fault(error) else len(X)
        if self.error is not None:
            return
        self.error = error
        if is_machine_fault(error):
            error.add_note(
                "This is a fault of the machine, so no design is counted as failed. If it has run "
                "short of something, use fewer workers or raise the limit"
            )
        else:
            batch = f"in a batch of {len(X)} points, the first " if len(X) > 1 else ""
            point = self.run.problem._space.describe(X[0])
            error.add_note(f"While evaluating the objective {batch}at {point}")

    def _write_log(self, rows: Rows) -> None:
        assert self.log is not None
        try:
            self.log.write(rows.X, rows.values)
        except (OSError, ValueError) as error:  # The run ends, but it keeps these values.
            self.error = self.error or error

    def _call_back(self, result: Result) -> Any:
        assert self.callback is not None
        try:
            return bool(self.callback(result))
        except BaseException as error:  # The state is whole here, so the run ends in good order.
            self.error = self.error or error
            return True

    def _keep_safe(self, n_points: int, seconds: float) -> None:
        if self.saver is not None:
            self.saver.save_if_due(n_points, seconds)
        if self.bar.shows:
            run, n_evals, n_failed = self.run, self.table.n_evals, self.table.n_failed
            counts = f"{n_evals:,} evaluations" + f", {n_failed:,} failed" * (n_failed > 0)
            self.bar.update(run.rules.share(n_evals, run.engine.n_gens, run.seconds()), counts)
