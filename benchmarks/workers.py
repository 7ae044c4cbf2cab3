"""Measure the speed-up from two workers, and the memory of a million evaluations.

Run ``python benchmarks/workers.py`` with two idle cores. It takes minutes and prints Markdown.
"""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from rivals import print_header, print_row

import moedc

BOUNDS = [(0, 1)] * 10
SLOW_SECONDS, SLOW_BUDGET, REPEATS = 0.02, 500, 3
LONG_BUDGET = 1_000_000
MARKS = (100_000, 500_000, LONG_BUDGET)


def quick(x: np.ndarray) -> tuple[float, float]:
    """Return two objectives at next to no cost."""
    return x[0] + x[1], 1 - x[0] + x[2]


def slow(x: np.ndarray) -> tuple[float, float]:
    """Keep a core busy for `SLOW_SECONDS`."""
    end = time.thread_time() + SLOW_SECONDS
    while time.thread_time() < end:
        pass
    return quick(x)


def wall_seconds(workers: int) -> float:
    """Return how long a whole run takes, starting and ending its workers included."""
    began = time.perf_counter()
    moedc.minimize(slow, BOUNDS, max_evals=SLOW_BUDGET, workers=workers, seed=1, progress=False)
    return time.perf_counter() - began


def megabytes_at_marks(**keywords: Any) -> list[float]:
    """Return the resident memory of this process and its workers as a long run passes `MARKS`."""
    process, sizes = psutil.Process(), list[float]()

    def measure(result: moedc.Result) -> None:
        due = len(sizes) < len(MARKS) and result.n_evals + 1000 >= MARKS[len(sizes)]
        if due:
            sizes.append(sum(p.memory_info().rss for p in (process, *process.children())) / 1e6)

    moedc.minimize(
        quick, BOUNDS, max_evals=LONG_BUDGET, callback=measure, seed=1, progress=False, **keywords
    )
    return sizes


def main() -> None:
    """Print both tables."""
    print_header("Memory in MB", *(f"after {mark:,}" for mark in MARKS))
    print_row("Serial", *megabytes_at_marks())
    with tempfile.TemporaryDirectory() as folder:
        kept = {"history": True, "checkpoint": Path(folder) / "run.ckpt"}
        print_row("With history and a checkpoint", *megabytes_at_marks(**kept))
    print_row("Two workers, all processes", *megabytes_at_marks(workers=2))

    pairs = [(wall_seconds(1), wall_seconds(2)) for _ in range(REPEATS)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    print_header("Work", "One worker (s)", "Two workers (s)", "Speed-up")
    print_row(f"{SLOW_BUDGET} evaluations of {1000 * SLOW_SECONDS:g} ms", one, two, one / two)


if __name__ == "__main__":
    main()
