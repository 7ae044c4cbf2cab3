"""A 30-asset portfolio whose weights sum to one, against its exact front.

Run ``python benchmarks/portfolio.py``. Returns and risks come from a seeded three-factor model.
The exact front is 1,000 quadratic programmes. Objectives are scaled to its range, and the
reference point is 1.1.
"""

import argparse
import itertools
import statistics
from functools import partial
from typing import Any

import numpy as np
from harness import parse
from measuring import print_header, print_row
from scipy.optimize import LinearConstraint, nnls

import moedc
from moedc.indicators import hypervolume

N_ASSETS, BUDGET = 30, 10_000
FORMS: dict[str, dict[str, Any]] = {
    "require": {"variables": {"w": moedc.Real(0, 1, size=N_ASSETS)}, "require": "sum(w) == 1"},
    "LinearConstraint": {
        "bounds": [(0, 1)] * N_ASSETS,
        "constraints": LinearConstraint(np.ones((1, N_ASSETS)), 1, 1),
    },
}


def market(seed: int) -> tuple[Any, Any]:
    """Return mean returns and their covariance."""
    rng = np.random.default_rng(seed)
    loadings = rng.normal([0.12, 0, 0], 0.06, (N_ASSETS, 3))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.05, 0.3, N_ASSETS) ** 2)
    return 0.02 + 0.3 * np.sqrt(covariance.diagonal()) + rng.normal(0, 0.02, N_ASSETS), covariance


def costs(means: Any, covariance: Any, given: Any) -> Any:
    """Return the variance and the negative return of each row of weights."""
    W = given["w"] if isinstance(given, dict) else given
    return np.column_stack((((W @ covariance) * W).sum(axis=1), -W @ means))


def exact_front(means: Any, covariance: Any) -> Any:
    """Minimise the variance at each return; heavy rows hold the two equalities."""
    root, heavy = np.linalg.cholesky(covariance).T, 1e5
    A = np.vstack((root, heavy * np.ones(N_ASSETS), heavy * means))
    zeros = np.zeros(N_ASSETS)
    least = nnls(A[:-1], [*zeros, heavy])[0] @ means
    returns = np.linspace(least, means.max(), 1000)
    W = np.array([nnls(A, [*zeros, heavy, heavy * wanted])[0] for wanted in returns])
    return costs(means, covariance, W)


def main() -> None:
    """Print a Markdown table of the median share of the exact hypervolume."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", nargs="+", default=["adaptive-mode", "nsga2"])
    parser.add_argument("--runs", type=int, default=7)
    options, harness = parse(parser)
    print_header("Algorithm", "Form", "Market 1", "Market 2", "Market 3")
    for algorithm, form in itertools.product(options.algorithms, FORMS):
        medians = []
        for number in (1, 2, 3):
            exact, fun = exact_front(*market(number)), partial(costs, *market(number))
            corner = exact.max(axis=0) + 0.1 * np.ptp(exact, axis=0)
            problem = moedc.Problem(fun, n_obj=2, vectorized=True, **FORMS[form])
            (runs,) = harness.runs(
                {algorithm: algorithm}, f"market {number}", problem, options.runs, max_evals=BUDGET
            ).values()
            volume = statistics.median(hypervolume(run.F, corner) for run in runs)
            medians.append(f"{volume / hypervolume(exact, corner):.2%}")
        print_row(f"`{algorithm}`", form, *medians)


if __name__ == "__main__":
    main()
