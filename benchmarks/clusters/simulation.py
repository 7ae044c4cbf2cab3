"""Workers on a simulated clock, under the real `minimize`."""

import heapq
import itertools
import time
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import moedc
from moedc._util.typing import Floats
from moedc.workers._dispatch import Backend, Death
from moedc.workers._pool import Task, Workload
from moedc.workers._transport import Report

SIGMA = 1.0  # Of the logarithm of a run time.


class Trace(NamedTuple):
    """A run, with when each evaluation began and ended, by id."""

    result: moedc.Result
    times: Floats
    n_workers: int

    def busy(self) -> float:
        """Return the workers' busy share, from the first point handed out to the last."""
        first, last = self.times[:, 0].min(), self.times[:, 0].max()
        worked = np.ptp(self.times.clip(max=last), axis=1).sum()
        return float(worked / (self.n_workers * (last - first)))

    def seconds(self) -> float:
        """Return how long the run took."""
        return float(np.ptp(self.times))


class SimulatedWorkers(Backend):
    """The clock jumps over the waits. If `charges`, it runs while the coordinator computes."""

    def __init__(self, size: int, run_times: Floats, charges: bool) -> None:
        self.size = self.slots = size
        self.run_times, self.charges = run_times, charges
        self.times: dict[int, tuple[float, float]] = {}
        self.now, self.mark = 0.0, time.thread_time()
        self.running: list[tuple[float, int, Task, Report]] = []
        self.counter = itertools.count()

    def start(self, workers: Any, workload: Workload, stack: Any) -> Backend:
        """Stand in for the function that opens real workers."""
        self.workload, workload.chunked, workload.vectorized = workload, False, False
        return self

    def submit(self, task: Task) -> None:
        """Evaluate at once, and keep the answer until its time."""
        self._charge()
        number = next(self.counter)
        seconds = float(self.run_times[number])
        outcomes = [each._replace(seconds=seconds) for each in self.workload.run(task.ids, task.X)]
        heapq.heappush(self.running, (self.now + seconds, number, task, Report(outcomes)))
        self.times[int(task.ids[0])] = self.now, self.now + seconds
        self.mark = time.thread_time()

    def collect(self, timeout: float) -> list[tuple[Task, Report | Death]]:
        """Return what has ended, after waiting for something unless `timeout` is 0."""
        self._charge()
        self.now = max(self.now, self.running[0][0]) if timeout else self.now
        ended: list[tuple[Task, Report | Death]] = []
        while self.running and self.running[0][0] <= self.now:
            ended.append(heapq.heappop(self.running)[2:])
        return ended

    def withdraw(self) -> list[Task]:
        """Return nothing, since every task begins at once."""
        return []

    def close(self) -> None:
        """Do nothing."""

    def _charge(self) -> None:
        before, self.mark = self.mark, time.thread_time()
        self.now += self.charges * (self.mark - before)


def simulate(
    problem: moedc.Problem,
    n_workers: int,
    median: float,
    *,
    max_evals: int,
    seed: int,
    charges: bool = True,
    **keywords: Any,
) -> Trace:
    """Run with lognormal run times of a `median` in seconds."""
    run_times = median * np.random.default_rng(seed).lognormal(0, SIGMA, max_evals)
    workers = SimulatedWorkers(n_workers, run_times, charges)
    with mock.patch("moedc.workers._open_backend", workers.start):
        result = moedc.minimize(
            problem, max_evals=max_evals, seed=seed, workers=n_workers, progress=False, **keywords
        )
    return Trace(result, np.array([workers.times[k] for k in sorted(workers.times)]), n_workers)
