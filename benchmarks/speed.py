"""Time whole runs beside genoxide, pymoors, pygmo, fcmaes and pymoo.

``python benchmarks/speed.py`` prints the manual's table in under two minutes, and the goals.
``--only pygmo pymoo numpy python`` compares other pairs, and times every algorithm.
"""

import argparse
import math
import warnings
from functools import partial

import numpy as np
from measuring import (
    EVOLUTIONARY,
    Finish,
    cost_per_evaluation,
    print_header,
    print_row,
    run_moedc,
    with_algorithm,
)
from rivals.matched import run_fcmaes, run_genoxide, run_pygmo, run_pymoo, run_pymoors
from scipy.stats import gmean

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


WORKS = {
    "ZDT1": moedc.get_problem("zdt1"),
    "DTLZ2, 3 objectives": moedc.get_problem("dtlz2", n_obj=3),
    "DTLZ2, 5 objectives": moedc.get_problem("dtlz2", n_obj=5),
    "ZDT1 in NumPy": moedc.Problem(zdt1_rows, [(0, 1)] * 30, n_obj=2, vectorized=True),
    "ZDT1 in Python": moedc.Problem(zdt1_point, [(0, 1)] * 30, n_obj=2),
}
PEERS = {
    "genoxide NSGA-II": with_algorithm(run_genoxide, "nsga2"),
    "genoxide MOEA/D-DE": with_algorithm(run_genoxide, "moead-de"),
    "pygmo MOEA/D-DE": with_algorithm(run_pygmo, "moead-de"),
    "pygmo NSGA-II": with_algorithm(run_pygmo, "nsga2"),
    "fcmaes MODE": run_fcmaes,
    "pymoors NSGA-II": run_pymoors,
}
BASE, SLOW, FLOOR = (
    "genoxide MOEA/D-DE",
    "pymoo NSGA-II",
    "The function and a draw for each variable",
)
OURS = ("auto", "nsga2", "moead-de", *PAPERS)
# How many times as fast as BASE some algorithms are meant to be, over the first three works.
GOALS = {"The three papers' algorithms": (PAPERS, 3.7), "The default": (("auto",), 0.7)}


def run_floor(problem: moedc.Problem, size: int, budget: int, seed: int) -> Finish:
    """Draw points and evaluate them, with no search at all."""
    rng, fun = np.random.Generator(np.random.SFC64(seed)), problem.fun
    for _ in range(budget // size):
        X = rng.random((size, problem.n_var))
        F = [fun(x) for x in X] if fun is zdt1_point else fun(X)
    return Finish(np.array(F), budget)


def costs_on(problem: moedc.Problem, repeats: int) -> dict[str, float]:
    """Return the cost of each peer, of some of our algorithms, and of no algorithm."""
    runners = PEERS | {FLOOR: run_floor}
    runs = {name: partial(run, problem, 100, BUDGET) for name, run in runners.items()}
    runs |= {name: partial(run_moedc, problem, name, 100, BUDGET) for name in OURS}
    slow = partial(run_pymoo, problem, "nsga2", 100)
    slow(200, 0)  # Its imports would outweigh its one run.
    slow_cost = cost_per_evaluation({SLOW: partial(slow, 10_000)}, 1)
    return cost_per_evaluation(runs, 2 * repeats + 1) | slow_cost


def beside_all(repeats: int) -> None:
    """Print every library's cost on each work, the peers from the fastest, and the goals."""
    costs = [costs_on(problem, repeats) for problem in WORKS.values()]
    print_header("µs for each evaluation", *WORKS)
    for peer in sorted([FLOOR, *PEERS, SLOW], key=lambda peer: math.prod(c[peer] for c in costs)):
        print_row(peer, *(cost[peer] for cost in costs))
    for name in OURS:
        cells = (f"{cost[name]:.3g} (**{cost[BASE] / cost[name]:.2g}×**)" for cost in costs)
        print_row("moedc, the default" if name == "auto" else f"moedc `{name}`", *cells)
    for title, (names, goal) in GOALS.items():
        speed, floor = (
            gmean([cost[other] / cost[name] for cost in costs[:3] for name in names])
            for other in (BASE, FLOOR)
        )
        print(f"\n{title}: {speed:.2f}× (goal: {goal}×), and {1 / floor:.1f} times the least cost")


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
    problem = WORKS["ZDT1 in NumPy"]
    ours = ("nsga2", "idmea", "ep-mode")
    runs = {a: partial(run_moedc, problem, a, 100, BUDGET) for a in ours}
    runs["peer"] = partial(run_fcmaes, problem, 100, BUDGET)
    cost = cost_per_evaluation(runs, 3 * repeats)
    for a in ours:
        report("NumPy zdt1", a, cost[a], "fcmaes MODE_C", cost["peer"], 2.5)


def plain(repeats: int) -> None:
    """Compare runs on a Python function of one point."""
    problem = WORKS["ZDT1 in Python"]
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
    parser.add_argument("--only", nargs="+", choices=parts)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", ".*one child at a time")
    if not options.only:
        return beside_all(options.repeats)
    print_header("Work", "Algorithm", "µs", "Peer", "Peer's µs", "Faster by", "Goal")
    for part in options.only:
        parts[part](options.repeats)


if __name__ == "__main__":
    main()
