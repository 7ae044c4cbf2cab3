"""Measure how cost grows with the budget, the variables and the population, and across threads.

``python benchmarks/growth.py`` prints the manual's table in four minutes, and says which goals it
misses. With ``--all`` it prints each algorithm's factors, and the gain from threads.
"""

import argparse
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from measuring import EVOLUTIONARY, cost_per_evaluation, print_header, print_row, run_moedc

import moedc

REPEATS = 3
GENERATIONS = 20
PROBLEMS = {"ZDT1": "zdt1", "DTLZ2, 3 objectives": "dtlz2"}
MOST_GROWTH = 3
# By definition, MOEA/D-MODE ranks and may replace a third of all members for each child, and
# SPEA2's density is the distance to a neighbour whose number is the root of the population.
EXEMPT = ("moead-mode", "spea2")
# These set each member beside every direction, or every other member.
QUADRATIC = ("nsga3", "rvea", "ibea", "age-moea")


def member_growth(algorithm: str, problem: moedc.Problem) -> float:
    """Return the cost of an evaluation with 10,000 members over that with 1,000."""
    runs = {n: partial(run_moedc, problem, algorithm, n, GENERATIONS * n) for n in (1000, 10_000)}
    runs[1000](0)  # What is imported on first use is no part of the cost.
    cost = cost_per_evaluation(runs, REPEATS)
    return cost[10_000] / cost[1000]


def print_summary() -> None:
    """Print the growth of the default, of the exempt algorithms, and the worst of the others."""
    factors = {
        algorithm: [member_growth(algorithm, moedc.get_problem(name)) for name in PROBLEMS.values()]
        for algorithm in EVOLUTIONARY
    }
    missed = [a for a in factors if a not in EXEMPT + QUADRATIC and max(factors[a]) > MOST_GROWTH]
    rows = {f"`{algorithm}`": factors.pop(algorithm) for algorithm in ("adaptive-mode", *EXEMPT)}
    label = ", ".join(f"`{algorithm}`" for algorithm in QUADRATIC) + ", at most"
    rows[label] = [max(column) for column in zip(*map(factors.pop, QUADRATIC), strict=True)]
    rows["The others, at most"] = [max(column) for column in zip(*factors.values(), strict=True)]
    print_header("10,000 members over 1,000", *PROBLEMS)
    for label, row in rows.items():
        print_row(label, *(f"{factor:.1f}×" for factor in row))
    print("\nGoals missed:", ", ".join(missed) or "none")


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


def print_all() -> None:
    """Print each algorithm's factors, and the gain from threads."""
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    (print_all if parser.parse_args().all else print_summary)()
