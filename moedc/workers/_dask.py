"""A Dask cluster as workers."""

import contextlib
import pickle
import threading
import time
from concurrent import futures
from typing import Any

from moedc._util.checks import warn_caller
from moedc.errors import WorkerError, WorkerWarning
from moedc.workers._dask_tasks import by_value
from moedc.workers._dispatch import MOST_DEATHS, Death
from moedc.workers._executors import ExecutorBackend
from moedc.workers._nodes import NodeCheck
from moedc.workers._pool import Task
from moedc.workers._transport import PickledWorkload, Report

RECOUNT_SECONDS = 0.5
CANCEL_SECONDS = 5.0  # How long to wait for workers to hear that the run has ended.


class DaskBackend(ExecutorBackend):
    """A Dask cluster, which may grow and shrink, and which retries a dead worker's tasks itself."""

    is_remote = True

    def __init__(self, client: Any, pickled: PickledWorkload) -> None:
        if client.asynchronous or client.status != "running":
            raise ValueError("workers must be a Dask Client that is running, and not asynchronous")
        _ = pickled.content  # Dask would bury the cause of a failure.
        super().__init__(client.get_executor(pure=False), pickled)
        self.client, self._nodes = client, NodeCheck()
        self._evaluate, self._cancel = by_value()
        self._bound: dict[Task, list[str]] = {}  # Tasks that only some workers may take.
        self._ran_on: dict[Task, str] = {}
        self._named: set[str] = set()
        self._recount()
        if not self.has_workers:
            warn_caller("the Dask cluster has no workers yet; waiting for them", WorkerWarning)

    def capacity(self) -> int:
        return self.slots

    def can_start(self, task: Task) -> bool:
        out = self._tasks.values()
        if any(other.alone != task.alone for other in out):
            return False
        if task.alone and any(other not in self._bound for other in out):
            return False  # It waits for a new worker, which this one would then share.
        return not out or bool(self._free_workers() if task.alone else self._usable())

    def collect(self, timeout: float) -> list[tuple[Task, Report | Death]]:
        ended = [] if self._tasks else self._settle_doubts()
        for task, answer in super().collect(0 if ended else timeout):
            self._bound.pop(task, None)
            if isinstance(answer, Report):
                ended += self._nodes.judge(self._ran_on.pop(task), task, answer)
            else:
                ended.append((task, answer if task.alone else answer._replace(shared=True)))
        if not ended:
            self._check_cluster()
        if time.monotonic() >= self._next_count:
            with contextlib.suppress(Exception):  # If the scheduler is gone, the tasks tell.
                self._recount()
            ended += self._stranded()
        self._name_excluded()
        self._count_slots()
        return ended

    def withdraw(self) -> list[Task]:
        held = [doubt.task for doubt in self._nodes.doubts]
        self._nodes.doubts = []
        # Dask cancels tasks that are running too, and their work would be lost.
        return held if self.has_workers else held + super().withdraw()

    def close(self) -> None:
        def cancel_programs() -> None:
            with contextlib.suppress(Exception):
                self.client.run(self._cancel, self.pickled.key, on_error="ignore")

        if self._tasks:
            super().close()
            thread = threading.Thread(target=cancel_programs, daemon=True)
            thread.start()
            thread.join(CANCEL_SECONDS)

    def _send(self, task: Task, with_content: bool) -> futures.Future[Any]:
        if task not in self._bound:
            if task.alone:
                if worker := next(filter(self._answers, self._free_workers()), None):
                    self._bound[task] = [worker]
            elif 0 < len(self._usable()) < len(self._threads):
                self._bound[task] = self._usable()
        executor = self.client.get_executor(pure=False, workers=self._bound.get(task))
        sent = self.pickled.key, self.pickled.to_send(with_content), task.ids, task.X
        return executor.submit(self._evaluate, pickle.dumps(sent))

    def _report(self, task: Task, answer: Any) -> Report:
        self._ran_on[task], content = answer
        if isinstance(content, bytes):
            return pickle.loads(content)
        self._nodes.excluded.setdefault(self._ran_on[task], content)
        return Report([])

    def _death(self, future: futures.Future[Any]) -> Death:
        from distributed import KilledWorker

        if not future.cancelled() and isinstance(future.exception(), KilledWorker):
            return Death("Dask gave up on it", n_workers=MOST_DEATHS)
        return super()._death(future)

    def _settle_doubts(self) -> list[tuple[Task, Report | Death]]:
        believed: list[tuple[Task, Report | Death]] = []
        for task, verdict in self._nodes.settle(self._threads):
            if isinstance(verdict, Report):
                believed.append((task, verdict))
            else:
                self._bound[task] = verdict
                self.submit(task)
        return believed

    def _stranded(self) -> list[tuple[Task, Report | Death]]:
        """Take back the tasks whose workers have all gone, which Dask would keep for ever."""
        ended: list[tuple[Task, Report | Death]] = []
        for future, task in list(self._tasks.items()):
            gone = task in self._bound and self._threads.keys().isdisjoint(self._bound[task])
            if gone and future.cancel():
                del self._tasks[future], self._bound[task]
                # A suspect has been in the deaths of other workers already.
                cost = MOST_DEATHS if task.alone else 0
                ended.append(
                    (task, Death("also with a Dask worker to itself", cost, not task.alone))
                )
        return ended

    def _check_cluster(self) -> None:
        if self.client.status == "closed":
            raise WorkerError("the Dask client has lost its scheduler, or was closed")

    def _name_excluded(self) -> None:
        excluded = self._nodes.excluded
        if self._threads and self._threads.keys() <= excluded.keys():
            raise WorkerError(f"no Dask worker can go on: {excluded[next(iter(self._threads))]}")
        for worker in excluded.keys() - self._named:
            self._named.add(worker)
            name = ""
            with contextlib.suppress(Exception):
                name = f" ({self.client.scheduler_info(n_workers=-1)['workers'][worker]['name']})"
            message = f"the Dask worker {worker}{name} is left out: {excluded[worker]}"
            warn_caller(message, WorkerWarning)

    def _answers(self, worker: str) -> bool:
        """Tell whether a worker is alive. One that has just died may still be listed."""
        with contextlib.suppress(Exception):
            return worker in self.client.nthreads() and bool(self.client.run(int, workers=[worker]))
        return False

    def _usable(self) -> list[str]:
        return self._nodes.usable(self._threads)

    def _free_workers(self) -> list[str]:
        taken = {worker for workers in self._bound.values() for worker in workers}
        return [worker for worker in self._usable() if worker not in taken]

    def _recount(self) -> None:
        self._next_count = time.monotonic() + RECOUNT_SECONDS
        self._threads: dict[str, int] = self.client.nthreads()
        self.has_workers = bool(self._threads)
        self._count_slots()

    def _count_slots(self) -> None:
        # A cluster that scales itself starts its first worker only for a task.
        free = sum(self._threads[worker] for worker in self._usable()) if self._threads else 1
        self.size, self.slots = max(free, 1), free + len(self._nodes.doubts)
