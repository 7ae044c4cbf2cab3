"""Measure how cost grows with the budget, the variables and the population, and across threads.

Run ``python benchmarks/growth.py`` on an idle machine; it takes about two minutes.
"""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from rivals import EVOLUTIONARY, cost_per_evaluation, print_header, print_row, run_moedc

import moedc

REPEATS = 3
GENERATIONS = 20


def growth(algorithm: str) -> list[float]:
    """Return the factors by which ten times each size multiplies the cost, on ZDT1."""
    small, wide = moedc.get_problem("zdt1", n_var=30), moedc.get_problem("zdt1", n_var=300)
    sizes = (100, 1000, 10_000)
    runs = {
        "base": partial(run_moedc, small, algorithm, 100, 10_000),
        "long": partial(run_moedc, small, algorithm, 100, 100_000),
        "wide": partial(run_moedc, wide, algorithm, 100, 10_000),
    } | {n: partial(run_moedc, small, algorithm, n, GENERATIONS * n) for n in sizes}
    runs[1000](0)  # What is imported on first use is no part of the cost.
    began = time.process_time()
    cost = cost_per_evaluation(runs, 1)
    if time.process_time() - began < 3:  # The slow ones are timed once.
        cost = cost_per_evaluation(runs, REPEATS)
    return [
        10 * cost["long"] / cost["base"],
        cost["wide"] / cost["base"],
        cost[1000] / cost[100],
        cost[10_000] / cost[1000],
    ]


def thread_gain(algorithm: str, size: int) -> float:
    """Return how many times faster two independent runs end on two threads than on one."""
    run = partial(run_moedc, moedc.get_problem("zdt1"), algorithm, size, 100_000)
    gains = []
    for _ in range(REPEATS):
        seconds = []
        for n_threads in (1, 2):
            with ThreadPoolExecutor(n_threads) as threads:
                began = time.perf_counter()
                list(threads.map(run, range(2)))
                seconds.append(time.perf_counter() - began)
        gains.append(seconds[0] / seconds[1])
    return statistics.median(gains)


def main() -> None:
    """Print two Markdown tables."""
    print_header(
        "Algorithm",
        "Time, 10× evaluations",
        "Time, 10× variables",
        "Cost, 100 → 1000 members",
        "Cost, 1000 → 10,000",
    )
    for algorithm in EVOLUTIONARY:
        print_row(algorithm, *(f"{factor:.1f}×" for factor in growth(algorithm)))
    print_header("Two threads", "100 members", "1000 members")
    for algorithm in ("moead-mode", "idmea", "ep-mode", "nsga2", "moead-de"):
        print_row(algorithm, *(f"{thread_gain(algorithm, size):.2f}×" for size in (100, 1000)))


if __name__ == "__main__":
    main()
