"""Measure what a variant of each paper's algorithm costs, beside the algorithm itself.

Run ``python benchmarks/components.py``. The runs take turns on ZDT1, whose evaluation is compiled.
The exit status is 1 if a variant keeps less of the speed than its row allows.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
from measuring import Finish, cost_per_evaluation, print_header, print_row

import moedc

BUDGET, REPEATS = 25_000, 21


def pull(m: Any, rng: np.random.Generator) -> np.ndarray:
    """Return a mutant that is some way along a difference from its target."""
    return m.x + rng.random((len(m.x), 1)) * (m.best - m.a)


EP_FORMULA = "x + rand(x) * (elite - x) + rand(x) * (a - b) - rand(x) * (worst - x)"
IDMEA_FORMULAS = "x + normal() * unit(a - x)", "a + rand() * (b - c)"
# Each variant, and the least share of the built-in speed that it is to keep.
VARIANTS = (
    ("a formula", moedc.EPMODE(mutations=[EP_FORMULA, "x + F * (a - b)"]), 0.8),
    ("a function", moedc.EPMODE(mutations=[pull, "a + F * (b - c)"]), 0.4),
    ("a formula", moedc.MOEADMODE(mutations="x + cauchy() * (elite - x + best - far)"), 0.8),
    ("a function", moedc.MOEADMODE(mutations=pull), 0.05),
    ("a formula", moedc.IDMEA(mutations=IDMEA_FORMULAS), 0.8),
    ("a function", moedc.IDMEA(mutations=pull), 0.0),
)


def run(algorithm: moedc.Algorithm, seed: int) -> Finish:
    """Do one run."""
    problem = moedc.get_problem("zdt1")
    result = moedc.minimize(problem, algorithm=algorithm, max_evals=BUDGET, seed=seed)
    return Finish(result.F, result.n_evals)


def main() -> None:
    """Print a Markdown table."""
    print_header("Algorithm", "Mutation", "Built in, µs", "Variant, µs", "Share of the speed")
    is_met = True
    for kind, variant, least in VARIANTS:
        runs = {each: partial(run, each) for each in (type(variant)(), variant)}
        built_in, cost = cost_per_evaluation(runs, REPEATS).values()
        name = moedc.algorithms.algorithm_name(variant)
        print_row(name, kind, built_in, cost, f"{built_in / cost:.0%}")
        is_met &= built_in / cost >= least
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
