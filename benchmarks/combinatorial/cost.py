"""Measure the optimiser's own CPU time for each evaluation, on flags and on a permutation."""

import dataclasses
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cases
import numpy as np

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from measuring import print_header, print_row
from rivals.discrete import run_pymoo

BUDGET, SEEDS = 20_000, range(1, 8)
PYMOO = {"pymoo, 100 members": 100, "pymoo, 20 members": 20}
SIDES = (*PYMOO, "adaptive-mode", "nsga2")


def microseconds(side: str, case: cases.Case, seed: int) -> float:
    """Return the time of a run outside the objective, for each evaluation."""
    inside = []

    def timed(fun: Callable[[Any], Any], points: Any) -> Any:
        start = time.process_time()
        values = fun(points)
        inside.append(time.process_time() - start)
        return values

    start = time.process_time()
    if side in PYMOO:
        problem = case.problem()
        problem.evaluate = partial(timed, problem.evaluate)  # Our checks are not pymoo's cost.
        run_pymoo(PYMOO[side], case.widths, problem, BUDGET, seed)
    else:
        problem = dataclasses.replace(case, fun=partial(timed, case.fun)).problem()
        moedc.minimize(problem, algorithm=side, max_evals=BUDGET, seed=seed, progress=False)
    return 1e6 * (time.process_time() - start - sum(inside)) / BUDGET


def main() -> None:
    """Print the median times, and how many times less than the usual pymoo's ours are."""
    rng = np.random.default_rng(0)
    problems = {"300 flags": cases.knapsack(rng, 300), "100 cities": cases.tour(rng, 100)}
    print_header("Problem", *SIDES)
    for name, case in problems.items():
        runs = [[microseconds(side, case, seed) for side in SIDES] for seed in SEEDS]
        usual, small, *ours = map(statistics.median, zip(*runs, strict=True))
        cells = (f"{each:.1f} µs ({usual / each:.0f}×)" for each in ours)
        print_row(name, f"{usual:.0f} µs", f"{small:.0f} µs", *cells)


if __name__ == "__main__":
    main()
