"""Measure the speed-up from two workers, and the memory of a million evaluations.

Run ``python benchmarks/workers.py`` with two idle cores. It takes minutes and prints Markdown.
"""

import contextlib
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from measuring import print_header, print_row

import moedc

BOUNDS = [(0, 1)] * 10
SLOW_SECONDS, SLOW_BUDGETS = 0.02, (500, 2000)
LONG_BUDGET = 1_000_000
MARKS = (0.1, 0.5, 0.9)  # Shares of the run's time.


def quick(x: np.ndarray) -> tuple[float, float]:
    """Return two objectives at next to no cost."""
    return x[0] + x[1], 1 - x[0] + x[2]


def slow(x: np.ndarray) -> tuple[float, float]:
    """Keep a core busy for `SLOW_SECONDS`."""
    end = time.thread_time() + SLOW_SECONDS
    while time.thread_time() < end:
        pass
    return quick(x)


def wall_seconds(workers: int, budget: int) -> float:
    """Return how long a whole run takes, starting and ending its workers included."""
    began = time.perf_counter()
    moedc.minimize(
        slow,
        BOUNDS,
        algorithm="adaptive-mode",
        max_evals=budget,
        workers=workers,
        seed=1,
        progress=False,
    )
    return time.perf_counter() - began


def megabytes_at_marks(**keywords: Any) -> list[float]:
    """Return the resident memory of this process and its workers at `MARKS` of a long run."""
    process, sizes = psutil.Process(), list[float]()
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(
            moedc.minimize,
            quick,
            BOUNDS,
            algorithm="adaptive-mode",
            max_evals=LONG_BUDGET,
            seed=1,
            progress=False,
            **keywords,
        )
        while not wait([run], timeout=0.5).done:
            with contextlib.suppress(psutil.NoSuchProcess):  # Workers end with the run.
                family = (process, *process.children())
                sizes.append(sum(member.memory_info().rss for member in family) / 1e6)
        run.result()
    return [sizes[int(mark * len(sizes))] for mark in MARKS]


def memory() -> None:
    """Print the memory of three long runs."""
    print_header("Memory in MB", *(f"at {mark:.0%}" for mark in MARKS))
    print_row("Serial", *megabytes_at_marks())
    with tempfile.TemporaryDirectory() as folder:
        kept = {"history": 100, "checkpoint": Path(folder) / "run.ckpt"}
        print_row("With history and a checkpoint", *megabytes_at_marks(**kept))
    print_row("Two workers, all processes", *megabytes_at_marks(workers=2))


def speed_up() -> None:
    """Print the gain from a second worker."""
    print_header("Work", "One worker (s)", "Two workers (s)", "Speed-up")
    for budget in SLOW_BUDGETS:  # Starting the workers weighs more in the shorter run.
        one, two = wall_seconds(1, budget), wall_seconds(2, budget)
        print_row(f"{budget} evaluations of {1000 * SLOW_SECONDS:g} ms", one, two, one / two)


if __name__ == "__main__":
    memory()
    speed_up()
