"""The one way to evaluate: hand points to a pool by id, and get their rows back by id."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from moedc._util.typing import Floats, Indices

SLICE_SECONDS = 0.01  # How long quick evaluations go on before the run looks up.


class Outcome(NamedTuple):
    """Some ids with their values, or with the exception that they raised."""

    ids: Indices
    values: Any
    error: BaseException | None
    seconds: float
    times: Floats | None = None  # When each evaluation began, and how long it took.
    extras: dict[int, Any] | None = None  # By id, what else an evaluation returned,
    causes: dict[int, str] | None = None  # and the exception for which it has failed.


@dataclass(eq=False)
class Task:
    """Points that go to one worker together."""

    ids: Indices
    X: Any
    n_deaths: int = 0  # Workers that died on it.
    alone: bool = False  # Whether it is suspected of killing a worker, and so gets one to itself.

    def part(self, start: int, stop: int | None = None) -> "Task":
        """Return a task of some of the points."""
        rows = slice(start, stop)
        return Task(self.ids[rows], self.X[rows], self.n_deaths, self.alone)


class Workload(ABC):
    """What workers do with points: call a problem's function, or make the runs of a study."""

    vectorized = False  # Whether all points of a task make one call.
    chunked = True  # Whether quick points may share a task.
    releases_gil = False  # Whether threads serve as well as processes.
    runs_commands = False  # Whether it only waits for other programs, which `cancel` ends.
    environment: dict[str, str] | None = None  # For processes that are started for it.

    @abstractmethod
    def run(self, ids: Indices, X: Any) -> list[Outcome]:
        """Do the first points, for one slice of time or up to the first exception."""

    def interruptible(self) -> bool:
        """Return whether Ctrl-C may be raised at this moment, in the thread of `run`."""
        return False

    def functions(self) -> list[Any]:
        """Return the user's functions that it calls."""
        return []

    def cancel(self) -> None:  # noqa: B027
        """End the programs that calls in other threads have started."""


class Pool(ABC):
    """Evaluates points on `size` workers."""

    is_remote = False  # Whether the workers are another job's, and get signals of their own.
    hurries = False  # Whether `collect` yields at once, since the caller has more points to make.

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.waiting: deque[Task] = deque()

    @property
    def size(self) -> int:
        """How many points can be evaluated at once."""
        return 1

    @property
    def has_workers(self) -> bool:
        """False while a cluster has yet to get its workers."""
        return True

    def n_free(self) -> int:
        """Return how many more points would start at once."""
        return max(self.size - sum(len(task.ids) for task in self.waiting), 0)

    def submit(self, ids: Indices, X: Any) -> None:
        """Queue points, also in the course of `collect`."""
        self.waiting.append(Task(ids, X))

    @abstractmethod
    def collect(self, should_stop: Callable[[], bool]) -> Iterator[list[Outcome]]:
        """Work through the queue, and yield the outcomes that have come in, perhaps none.

        Nothing starts while `should_stop`. If nothing is running then, the queue is dropped.
        """

    @abstractmethod
    def interrupt(self) -> bool:
        """Take note of Ctrl-C, and return whether it is safe to raise it at this moment."""


class SerialPool(Pool):
    """Evaluates in the calling thread."""

    def interrupt(self) -> bool:
        return self.workload.interruptible()

    def collect(self, should_stop: Callable[[], bool]) -> Iterator[list[Outcome]]:
        while self.waiting and not should_stop():
            task = self.waiting.popleft()
            outcomes = self.workload.run(task.ids, task.X)
            if (n_done := sum(len(outcome.ids) for outcome in outcomes)) < len(task.ids):
                self.waiting.appendleft(task.part(n_done))
            yield outcomes
        self.waiting.clear()
