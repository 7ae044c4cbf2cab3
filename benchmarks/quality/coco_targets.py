"""COCO's bbob-biobj in 10 variables: the share of 26 targets reached, by COCO's own logger.

The targets are hypervolume gaps from 1 to 1e-5, for all points evaluated. All 55 functions run in
COCO's own box of ±100, whose centre is near the optima, and in one as wide that is off centre.
Each budget has its own run, since the algorithm plans by it; a longer run is also read at the
shorter budgets.

`--costly` gives instead the median gap after 20 evaluations per variable, on instance 1 and in
the box ±5.
"""

import argparse
import contextlib
import functools
import itertools
import tempfile
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cocoex
import numpy as np

import moedc

N_VAR, FUNCTIONS = 10, range(1, 56)
TARGETS = np.logspace(0, -5, 26)
BEST_OF_2016 = {1_000: 0.258, 10_000: 0.418, 100_000: 0.576}  # By evaluations, in COCO's box.
OFFSETS = np.resize([60, -35, 20, -70, 45], N_VAR)[:, None]
BOXES = {"±100": [(-100, 100)] * N_VAR, "off-centre": np.add(OFFSETS, [-100, 100])}
TPB = {5: 0.131, 10: 0.094}  # Median gaps by variables, from Tanabe et al., GECCO 2022.


@functools.cache
def suite(n_var: int, instance: int) -> cocoex.Suite:
    """Return the problems of one size and instance."""
    cocoex.log_level("error")
    return cocoex.Suite("bbob-biobj", f"instances: {instance}", f"dimensions: {n_var}")


def gaps(
    function: int, instance: int, box: Any, algorithm: Any, budget: int, seed: int
) -> dict[int, float]:
    """Return the indicator that COCO logs in one run, by the number of evaluations."""
    problems = suite(n_var := len(box), instance)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        observer = cocoex.Observer("bbob-biobj", "log_nondominated: none")
        theirs = problems.get_problem_by_function_dimension_instance(
            function, n_var, instance, observer
        )
        moedc.minimize(
            theirs.__call__, box, algorithm=algorithm, max_evals=budget, seed=seed, progress=False
        )
        theirs.free()
        (log,) = Path().rglob("*.tdat")
        return {int(count): gap for count, gap in np.loadtxt(log, comments="%", usecols=(0, 1))}


def print_shares(given: argparse.Namespace, pool: Executor) -> None:
    """Print a Markdown table of shares, with their range over the instances."""
    print("| Box | Evaluations | Of a budget of | Ours | Best of 2016 |\n" + "|---" * 5 + "|")
    for box, budget in itertools.product(given.boxes, given.budgets):
        jobs = [
            pool.submit(gaps, f, i, BOXES[box], given.algorithm, budget, 100 * i + f)
            for i, f in itertools.product(given.instances, FUNCTIONS)
        ]
        for spent in (spent for spent in BEST_OF_2016 if spent <= budget):
            logged = np.reshape([job.result()[spent] for job in jobs], (-1, len(FUNCTIONS), 1))
            shares = (logged <= TARGETS).mean(axis=(1, 2))
            ours = f"{shares.mean():.3f} ({shares.min():.3f} to {shares.max():.3f})"
            print(
                f"| {box} | {spent:,} | {budget:,} | {ours} | {BEST_OF_2016[spent]} |", flush=True
            )


def print_costly(algorithm: str, n_seeds: int, pool: Executor) -> None:
    """Print the median over the functions of each function's median over the seeds."""
    for n_var, published in TPB.items():
        jobs = [
            pool.submit(gaps, f, 1, [(-5, 5)] * n_var, algorithm, 20 * n_var, seed)
            for f, seed in itertools.product(FUNCTIONS, range(1, n_seeds + 1))
        ]
        last = np.reshape([job.result()[20 * n_var] for job in jobs], (-1, n_seeds))
        by_seed = np.median(last, axis=0)
        print(
            f"{n_var} variables: {np.median(np.median(last, axis=1)):.3f} "
            f"(single seeds {by_seed.min():.3f} to {by_seed.max():.3f}); TPB has {published}",
            flush=True,
        )


def main() -> None:
    """Print the shares, or the gaps of short runs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument(
        "--budgets", nargs="+", type=int, choices=BEST_OF_2016, default=list(BEST_OF_2016)
    )
    parser.add_argument("--boxes", nargs="+", choices=BOXES, default=list(BOXES))
    parser.add_argument("--instances", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--costly", nargs="?", type=int, const=7, metavar="SEEDS")
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    with ProcessPoolExecutor(given.workers) as pool:
        if given.costly:
            print_costly(given.algorithm, given.costly, pool)
        else:
            print_shares(given, pool)


if __name__ == "__main__":
    main()
