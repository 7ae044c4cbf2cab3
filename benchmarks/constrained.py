"""Compare hypervolumes on constrained and real-world problems with pymoo's NSGA-II.

Run ``python benchmarks/constrained.py``. It takes a few minutes and prints Markdown.
"""

import statistics
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as pymoo_minimize
from rivals import EVOLUTIONARY, print_header, print_row

import moedc
from moedc.indicators import hypervolume

PROBLEMS = ("bnh", "srn", "tnk", "osy", "welded-beam", "re21", "cre31")
BUDGET, SEEDS, REFERENCE = 20_000, range(1, 6), 1.1


def pymoo_front(problem: moedc.Problem, seed: int) -> np.ndarray:
    """Return the feasible front of pymoo's NSGA-II with its default settings."""

    class Wrapped(PymooProblem):
        def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"], G = np.hsplit(problem.evaluate(X), [self.n_obj])
            if problem.n_ineq:
                out["G"] = G

    low, high = problem.bounds.T
    wrapped = Wrapped(problem.n_var, problem.n_obj, problem.n_ineq, xl=low, xu=high)
    return pymoo_minimize(wrapped, NSGA2(), ("n_eval", BUDGET), seed=seed).F


def own_front(problem: moedc.Problem, algorithm: str, seed: int) -> np.ndarray:
    """Return one of our fronts; it has no rows if nothing feasible was found."""
    result = moedc.minimize(
        problem, algorithm=algorithm, max_evals=BUDGET, seed=seed, progress=False
    )
    return result.F if result.feasible else result.F[:0]


def median_volume(fronts: list[np.ndarray], scale: np.ndarray) -> float:
    """Return the median hypervolume, with the points of `scale` spanning the unit box."""
    low, span = scale.min(axis=0), np.ptp(scale, axis=0)
    return statistics.median(hypervolume((F - low) / span, REFERENCE) for F in fronts)


def main() -> None:
    """Print each algorithm's median hypervolume as a percentage of the peer's."""
    problems = [moedc.get_problem(name) for name in PROBLEMS]
    peers = [[pymoo_front(problem, seed) for seed in SEEDS] for problem in problems]
    print_header("Algorithm", *PROBLEMS, "Feasible runs")
    for algorithm in EVOLUTIONARY:
        cells, n_feasible = [], 0
        for problem, theirs in zip(problems, peers, strict=True):
            ours = [own_front(problem, algorithm, seed) for seed in SEEDS]
            n_feasible += sum(len(F) > 0 for F in ours)
            scale = np.vstack(theirs)
            scale = scale[moedc.is_nondominated(scale)]
            cells.append(f"{100 * median_volume(ours, scale) / median_volume(theirs, scale):.1f}")
        print_row(f"`{algorithm}`", *cells, f"{n_feasible}/{len(problems) * len(SEEDS)}")


if __name__ == "__main__":
    main()
