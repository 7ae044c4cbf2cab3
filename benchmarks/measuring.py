"""A fair stopwatch for whole runs, and the tables that the scripts print.

regression.py imports this with an old release of moedc, so it must use nothing new.
"""

import statistics
import time
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

import moedc
from moedc.algorithms import algorithm_names

# The budgets here are far too large for a model, and at them `auto` is `adaptive-mode`.
EVOLUTIONARY = [name for name in algorithm_names() if name not in ("auto", "bayes")]

Key = TypeVar("Key", bound=Hashable)


class Finish(NamedTuple):
    """The objectives that a run ended with, and what it spent."""

    F: np.ndarray
    n_evals: int


def cost_per_evaluation(
    runs: Mapping[Key, Callable[[int], Finish]], repeats: int
) -> dict[Key, float]:
    """Return each run's median microseconds an evaluation. The runs take turns, on one thread."""
    costs: dict[Key, list[float]] = {key: [] for key in runs}
    with threadpool_limits(1):
        for seed in range(repeats):
            for key, run in runs.items():
                began = time.thread_time()  # A peer is not charged for idle threads of its own.
                n_evals = run(seed).n_evals
                costs[key].append(1e6 * (time.thread_time() - began) / n_evals)
    return {key: statistics.median(values) for key, values in costs.items()}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 100 else f"{value:.0f}"
    return str(value)


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    """Begin a Markdown table."""
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def run_moedc(problem: moedc.Problem, algorithm: str, size: int, budget: int, seed: int) -> Finish:
    """Run one of our algorithms, whose name settings may follow."""
    settings = f"{algorithm}{',' if ':' in algorithm else ':'}pop_size={size}"
    result = moedc.minimize(
        problem, algorithm=settings, max_evals=budget, seed=seed, progress=False
    )
    return Finish(result.F, result.n_evals)


def with_algorithm(run: Callable[..., Finish], name: str, **options: bool) -> Callable[..., Finish]:
    """Return a runner of one algorithm, which takes the problem, size, budget and seed."""
    return lambda problem, *rest: run(problem, name, *rest, **options)
