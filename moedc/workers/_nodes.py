"""Tell a worker that cannot run the function from designs that fail."""

from collections import Counter
from collections.abc import Collection, Iterator
from subprocess import CalledProcessError
from typing import NamedTuple

from moedc._external.program import SimulatorError
from moedc._util.blame import could_not_start, was_signalled
from moedc.errors import EvaluationError
from moedc.workers._pool import Task
from moedc.workers._transport import Report

MOST_DOUBTS = 3  # A worker with so many failures and no success waits for their check.
MOST_TRIES = 3  # Workers that a point is tried on while none has had a success.
MOST_STRIKES = 2  # Points that fail on a worker and work elsewhere; one may be chance.
# Other exceptions come from a function's own reasoning, which is the same on any machine.
_OF_THE_MACHINE = (OSError, ImportError, SimulatorError, CalledProcessError, EvaluationError)


class Doubt(NamedTuple):
    """A failure on a worker that has had no success."""

    worker: str
    task: Task
    report: Report


class NodeCheck:
    """Holds back a worker's failures until it has had a success, or another has had a try.

    Attributes
    ----------
    excluded : dict
        The workers that get no more tasks, and what went wrong on each.
    """

    def __init__(self) -> None:
        self.excluded: dict[str, str] = {}
        self.doubts: list[Doubt] = []
        self._proven: set[str] = set()
        self._failed: set[str] = set()
        self._strikes: Counter[str] = Counter()
        self._tries: dict[Task, list[Doubt]] = {}

    def usable(self, workers: Collection[str]) -> list[str]:
        """Return the workers that may get new tasks."""
        counts = Counter(doubt.worker for doubt in self.doubts)
        return [w for w in workers if w not in self.excluded and counts[w] < MOST_DOUBTS]

    def judge(self, worker: str, task: Task, report: Report) -> list[tuple[Task, Report]]:
        """Take a worker's report, and return those that can now be believed."""
        if not report.outcomes:
            return [(task, report)]
        error = report.outcomes[0].error
        if error is None:
            self._proven.add(worker)
            for earlier in self._tries.pop(task, ()):
                self._strike(earlier)
            cleared = [doubt for doubt in self.doubts if doubt.worker == worker]
            self.doubts = [doubt for doubt in self.doubts if doubt.worker != worker]
            return [*(self._believe(doubt) for doubt in cleared), (task, report)]
        if could_not_start(error) and task not in self._tries:
            self._proven.discard(worker)
        doubt = Doubt(worker, task, report)
        if worker in self._proven or was_signalled(error) or not isinstance(error, _OF_THE_MACHINE):
            return [self._believe(doubt)]
        self._failed.add(worker)
        self.doubts.append(doubt)
        return []

    def settle(self, workers: Collection[str]) -> Iterator[tuple[Task, Report | list[str]]]:
        """Yield each task that is held, with the workers to try it on, or else with its report."""
        doubts, self.doubts = self.doubts, []
        usable = self.usable(workers)
        proven = [worker for worker in usable if worker in self._proven]
        others = proven or [worker for worker in usable if worker not in self._failed]
        for doubt in doubts:
            tries = self._tries.setdefault(doubt.task, [])
            tries.append(doubt)
            yield (
                (doubt.task, others) if others and len(tries) < MOST_TRIES else self._believe(doubt)
            )

    def _believe(self, doubt: Doubt) -> tuple[Task, Report]:
        self._tries.pop(doubt.task, None)
        return doubt.task, doubt.report

    def _strike(self, doubt: Doubt) -> None:
        self._strikes[doubt.worker] += 1
        if self._strikes[doubt.worker] >= MOST_STRIKES and doubt.worker not in self._proven:
            cause = f"points that failed there work elsewhere ({doubt.report.outcomes[0].error})"
            self.excluded.setdefault(doubt.worker, cause)
