"""Local worker processes.

Each has a pipe of its own and shares no queue or lock. So one that dies takes no other's work
with it, and it is known which point it had.
"""

import contextlib
import signal
import sys
import time
from multiprocessing import Pipe
from multiprocessing.connection import wait
from typing import Any

from loky.backend import get_context

from moedc.errors import WorkerError
from moedc.workers._dispatch import MOST_DEATHS, Backend, Death
from moedc.workers._lifetime import ctrl_c_blocked, kill_tree, tie_to_parent
from moedc.workers._pool import Task
from moedc.workers._transport import Report, WorkloadCopy

GRACE_SECONDS = 2.0  # For an idle worker to flush its output and run its exit handlers.
MOST_WAITED = 60 if sys.platform == "win32" else sys.maxsize  # Pipes in one wait.


class _Worker:
    def __init__(self, parent_pipe: Any, environment: dict[str, str] | None) -> None:
        self.pipe, theirs = Pipe()
        self.process = get_context("loky").Process(
            target=_serve, args=(theirs, parent_pipe), env=environment
        )
        with theirs, ctrl_c_blocked():
            self.process.start()
        self.has_workload = self.ready = False
        self.task: Task | None = None

    def send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # `collect` finds out that it has died.
            self.pipe.send(message)

    def end(self, grace: float) -> str:
        """Make sure that it is gone, and say how it went."""
        self.pipe.close()
        self.process.join(grace)
        if self.process.is_alive():
            kill_tree(self.process.pid)
            self.process.join()
        code = self.process.exitcode or 0
        return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"


class ProcessBackend(Backend):
    """Up to `size` processes, started as they are needed and replaced when they die."""

    def __init__(self, size: int, pickled: bytes, environment: dict[str, str] | None) -> None:
        self.size = self.slots = size
        self.pickled, self.environment = pickled, environment
        self._workers: list[_Worker] = []
        self._false_starts = 0
        # Nothing is ever sent: workers see this pipe close when the process ends, however it does.
        self._parent_pipe, self._held_end = Pipe(duplex=False)

    def submit(self, task: Task) -> None:
        worker = next((worker for worker in self._workers if worker.task is None), None)
        if worker is None:
            try:
                worker = _Worker(self._parent_pipe, self.environment)
            except (OSError, AssertionError) as error:  # A daemon process may have no children.
                raise WorkerError(f"cannot start a worker process: {error}") from error
            self._workers.append(worker)
        worker.task = task
        if worker.ready:
            worker.send((task.ids, task.X))

    def collect(self, timeout: float) -> list[tuple[Task, Report | Death]]:
        readable = _wait([worker.pipe for worker in self._workers], timeout)
        ended: list[tuple[Task, Report | Death]] = []
        for worker in list(self._workers):
            # A child that the function forked may keep a dead worker's pipe open.
            if worker.pipe in readable or not worker.process.is_alive():
                answer = self._receive(worker)
                if answer is not None and worker.task is not None:
                    ended.append((worker.task, answer))
                    worker.task = None
        return ended

    def withdraw(self) -> list[Task]:
        withdrawn = []
        for worker in self._workers:
            if worker.task is not None and not worker.ready:
                withdrawn.append(worker.task)
                worker.task = None
        return withdrawn

    def close(self) -> None:
        deadline = time.monotonic() + GRACE_SECONDS
        with self._parent_pipe, self._held_end:
            for worker in self._workers:
                worker.pipe.close()
            for worker in self._workers:
                idle = worker.ready and worker.task is None
                worker.end(max(deadline - time.monotonic(), 0) if idle else 0)

    def _receive(self, worker: _Worker) -> Report | Death | None:
        try:
            if not worker.pipe.poll():
                raise EOFError
            message = worker.pipe.recv()
        except (EOFError, OSError):
            return self._remove_dead(worker)
        if isinstance(message, WorkerError):
            raise message
        if not worker.has_workload:  # Sent only now, because a large one blocks until it is read.
            worker.has_workload = True
            worker.send(self.pickled)
        elif not worker.ready:
            worker.ready, self._false_starts = True, 0
            if worker.task is not None:
                worker.send((worker.task.ids, worker.task.X))
        return message

    def _remove_dead(self, worker: _Worker) -> Report | Death:
        self._workers.remove(worker)
        cause = worker.end(GRACE_SECONDS)
        if worker.ready:
            return Death(cause)
        self._false_starts += 1
        if self._false_starts >= MOST_DEATHS * self.size:
            raise WorkerError(f"worker processes die before they have loaded fun ({cause})")
        return Report([])


def _wait(pipes: list[Any], timeout: float) -> list[Any]:
    """Return the pipes that can be read. If they are too many for one wait, groups take turns."""
    if len(pipes) <= MOST_WAITED:
        return wait(pipes, timeout)
    deadline = time.monotonic() + timeout
    groups = [pipes[start : start + MOST_WAITED] for start in range(0, len(pipes), MOST_WAITED)]
    while True:
        readable = [pipe for group in groups for pipe in wait(group, 0)]
        if readable or time.monotonic() >= deadline:
            return readable
        wait(groups[0], 0.005)


def _serve(pipe: Any, parent_pipe: Any) -> None:
    follower = tie_to_parent(parent_pipe)
    with contextlib.suppress(EOFError, OSError):
        _answer(pipe)
    with contextlib.suppress(OSError):  # Windows raises it for a closed pipe.
        if not parent_pipe.poll():
            return
    follower.join()  # To exit now would stop it before it has killed every program.


def _answer(pipe: Any) -> None:
    pipe.send(None)
    try:
        workload = WorkloadCopy(pipe.recv())
    except WorkerError as error:
        pipe.send(error)
        return
    pipe.send(None)
    while True:
        pipe.send(workload.run(*pipe.recv()))
