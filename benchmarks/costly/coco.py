"""COCO's bbob-biobj at 20 evaluations per variable: the median gap, by COCO's own logger.

All 55 functions, instance 1, in the box ±5 that holds both optima. This needs coco-experiment.
"""

import argparse
import contextlib
import tempfile
from pathlib import Path

import cocoex
import numpy as np

import moedc

TPB = {5: 0.131, 10: 0.094}  # Tanabe et al., GECCO 2022.


def gap(function: int, n_var: int, algorithm: str, seed: int) -> float:
    """Return the indicator that COCO logs at the end of one run."""
    cocoex.log_level("error")
    suite = cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: {n_var}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        observer = cocoex.Observer("bbob-biobj", "log_nondominated: none")
        theirs = suite.get_problem_by_function_dimension_instance(function, n_var, 1, observer)
        box = [(-5, 5)] * n_var
        moedc.minimize(theirs.__call__, box, algorithm=algorithm, max_evals=20 * n_var, seed=seed)
        theirs.free()
        (log,) = Path().rglob("*.tdat")
        return float(log.read_text().splitlines()[-1].split()[1])


def main() -> None:
    """Print the median over the functions of each function's median over the seeds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--seeds", type=int, default=7)
    given = parser.parse_args()
    for n_var, published in TPB.items():
        seeds = range(1, given.seeds + 1)
        gaps = np.array([[gap(f, n_var, given.algorithm, s) for s in seeds] for f in range(1, 56)])
        by_seed = np.median(gaps, axis=0)
        print(
            f"{n_var} variables: {np.median(np.median(gaps, axis=1)):.3f} "
            f"(single seeds {by_seed.min():.3f} to {by_seed.max():.3f}); TPB has {published}",
            flush=True,
        )


if __name__ == "__main__":
    main()
