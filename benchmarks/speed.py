"""Time whole runs beside pygmo, pymoo and fcmaes.

Run ``python benchmarks/speed.py`` on an idle machine; it takes about four minutes.
"""

import argparse
import math
from functools import partial

import numpy as np
from rivals import (
    EVOLUTIONARY,
    cost_per_evaluation,
    print_header,
    print_row,
    run_fcmaes,
    run_moedc,
    run_pygmo,
    run_pymoo,
)

import moedc

BUDGET = 25_000
PAPERS = ("moead-mode", "idmea", "ep-mode")
BUILT_IN = (("zdt1", 100), ("dtlz2", 105))


def zdt1_rows(X: np.ndarray) -> np.ndarray:
    """Return ZDT1 for many points, as a user would write it."""
    g = 1 + 9 * X[:, 1:].mean(axis=1)
    return np.column_stack((X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))))


def zdt1_point(x: np.ndarray) -> tuple[float, float]:
    """Return ZDT1 for one point, as a user would write it."""
    g = 1 + 9 * x[1:].sum() / 29
    return x[0], g * (1 - math.sqrt(x[0] / g))


def report(work: str, algorithm: str, ours: float, peer: str, theirs: float, goal: float) -> None:
    """Print one comparison."""
    ratio = theirs / ours
    verdict = f"{goal:g}×" + ("" if ratio >= goal else ", missed") if goal else "none"
    print_row(work, algorithm, ours, peer, theirs, f"{ratio:.1f}×", verdict)


def beside_pygmo(repeats: int) -> None:
    """Compare runs on built-in problems."""
    for name, size in BUILT_IN:
        problem = moedc.get_problem(name)
        sizes = {"nsga2": size - size % 4, "moead-de": size}  # pygmo needs a multiple of 4.
        runs = {("pygmo", a): partial(run_pygmo, problem, a, n, BUDGET) for a, n in sizes.items()}
        for a in (*sizes, *PAPERS):
            runs["moedc", a] = partial(run_moedc, problem, a, sizes.get(a, size), BUDGET)
        cost = cost_per_evaluation(runs, 3 * repeats)
        fastest = min(sizes, key=lambda a: cost["pygmo", a])
        for a in (*sizes, *PAPERS):
            peer, goal = (a, 4) if a in sizes else (fastest, 3)
            report(name, a, cost["moedc", a], f"pygmo {peer}", cost["pygmo", peer], goal)


def beside_pymoo(repeats: int) -> None:
    """Compare runs on built-in problems; these are shorter, since pymoo takes long."""
    for name, size in BUILT_IN:
        problem = moedc.get_problem(name)
        for a in ("nsga2", "moead", "spea2"):
            n = size - size % 4 if a == "nsga2" else size
            runs = {run: partial(run, problem, a, n, 10_000) for run in (run_moedc, run_pymoo)}
            cost = cost_per_evaluation(runs, min(repeats, 3))
            report(name, a, cost[run_moedc], f"pymoo {a}", cost[run_pymoo], 50)


def vectorized(repeats: int) -> None:
    """Compare runs on a NumPy function."""
    problem = moedc.Problem(zdt1_rows, [(0, 1)] * 30, n_obj=2, vectorized=True)
    ours = ("nsga2", "idmea", "ep-mode")
    runs = {a: partial(run_moedc, problem, a, 100, BUDGET) for a in ours}
    runs["peer"] = partial(run_fcmaes, problem, 100, BUDGET)
    cost = cost_per_evaluation(runs, 3 * repeats)
    for a in ours:
        report("NumPy zdt1", a, cost[a], "fcmaes MODE_C", cost["peer"], 2.5)


def plain(repeats: int) -> None:
    """Compare runs on a Python function of one point."""
    problem = moedc.Problem(zdt1_point, [(0, 1)] * 30, n_obj=2)
    runs = {a: partial(run_moedc, problem, a, 100, BUDGET) for a in EVOLUTIONARY}
    runs["peer"] = partial(run_pygmo, problem, "nsga2", 100, BUDGET)
    cost = cost_per_evaluation(runs, repeats)
    for a in EVOLUTIONARY:
        goal = 0 if a in ("moead-cma", "spea2") else 1
        report("Python zdt1", a, cost[a], "pygmo nsga2", cost["peer"], goal)


def main() -> None:
    """Print a Markdown table of the chosen comparisons."""
    parts = {"pygmo": beside_pygmo, "pymoo": beside_pymoo, "numpy": vectorized, "python": plain}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    print_header("Work", "Algorithm", "µs", "Peer", "Peer's µs", "Faster by", "Goal")
    for part in options.only:
        parts[part](options.repeats)


if __name__ == "__main__":
    main()
