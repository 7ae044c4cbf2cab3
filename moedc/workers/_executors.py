"""An executor as workers."""

import os
import time
from concurrent import futures
from functools import partial
from typing import Any

from moedc._util.typing import Indices
from moedc.errors import WorkerError
from moedc.workers._dispatch import Backend, Death
from moedc.workers._pool import Task
from moedc.workers._transport import PickledWorkload, Report, run_by_key

UNKNOWN_SLOTS = 1024  # Tasks out at once on an executor that does not tell its size.


class _Call:
    """Runs the workload itself in this process, and a kept copy in another."""

    def __init__(self, pickled: PickledWorkload, with_content: bool) -> None:
        self.pickled, self.with_content = pickled, with_content

    def __call__(self, ids: Indices, X: Any) -> Report:
        return Report(self.pickled.workload.run(ids, X), ended=time.time())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (run_by_key, self.pickled.key, self.pickled.to_send(self.with_content))


def _cancelled(future: futures.Future[Any]) -> bool:
    try:
        return future.cancel()
    except NotImplementedError:  # As with Parsl. The task then runs to its end.
        return False


class ExecutorBackend(Backend):
    """Any ``concurrent.futures.Executor``. It is never shut down here."""

    def __init__(self, executor: futures.Executor, pickled: PickledWorkload) -> None:
        self.executor, self.pickled = executor, pickled
        known = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
        self.size = known or os.cpu_count() or 1
        self.slots = known or UNKNOWN_SLOTS
        self._tells_size, self._most_running = bool(known), 0
        self._tasks: dict[futures.Future[Any], Task] = {}
        self._n_lacking = 0  # Workers that said they lack the workload.

    def capacity(self) -> int:
        if self._tells_size:
            return self.slots
        # Its size shows in how many tasks run, if a few more than that are always out.
        self._most_running = max(self._most_running, sum(each.running() for each in self._tasks))
        return min(max(self.size, self._most_running * 5 // 4 + 1), self.slots)

    def submit(self, task: Task) -> None:
        with_content, self._n_lacking = self._n_lacking > 0, max(self._n_lacking - 1, 0)
        try:
            future = self._send(task, with_content)
        except Exception as error:
            future = futures.Future()
            future.set_exception(error)  # It is raised once finished work has been collected.
        self._tasks[future] = task

    def collect(self, timeout: float) -> list[tuple[Task, Report | Death]]:
        futures.wait(self._tasks, timeout, futures.FIRST_COMPLETED)
        done = [future for future in self._tasks if future.done()]
        # Reports go first, so that none is lost when the executor breaks.
        answered = [each for each in done if not each.cancelled() and each.exception() is None]
        if not answered:
            return [(self._tasks.pop(future), self._death(future)) for future in done]
        results = [(self._tasks.pop(each), each.result()) for each in answered]
        reports = [(task, self._report(task, answer)) for task, answer in results]
        self._n_lacking += sum(not report.outcomes for _, report in reports)
        return [*reports]

    def withdraw(self) -> list[Task]:
        return [self._tasks.pop(future) for future in list(self._tasks) if _cancelled(future)]

    def close(self) -> None:
        for future in self._tasks:
            _cancelled(future)

    def _send(self, task: Task, with_content: bool) -> futures.Future[Any]:
        return self.executor.submit(_Call(self.pickled, with_content), task.ids, task.X)

    def _report(self, task: Task, answer: Any) -> Report:
        return answer

    def _death(self, future: futures.Future[Any]) -> Death:
        if future.cancelled():
            raise WorkerError("workers cancelled an evaluation; was it shut down?")
        error = future.exception()
        if isinstance(error, WorkerError):
            raise error
        hint = ""
        if isinstance(error, futures.BrokenExecutor):
            hint = " (with a number as workers, those that die are replaced)"
        raise WorkerError(f"workers cannot go on{hint}: {error!r}") from error
