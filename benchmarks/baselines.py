"""Check that NSGA-II, SPEA2 and MOEA/D-DE are as strong as pygmo's and pymoo's versions.

Run ``python benchmarks/baselines.py``; it takes about ten minutes, nearly all of them pymoo's.
"""

import statistics
from collections.abc import Callable

from rivals import Finish, print_header, print_row, run_moedc, run_pygmo, run_pymoo

import moedc

PROBLEMS = ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz2", "uf1")
BUDGET = 10_000
SEEDS = range(11)
ALLOWED_RATIO = 1.15
# pygmo's MOEA/D-DE does not scale its objectives, and bounces off the bounds.
PAIRS = (
    ("nsga2", "nsga2", run_pygmo),
    ("moead-de:normalize=false,repair=bounce", "moead-de", run_pygmo),
    ("spea2", "spea2", run_pymoo),
)


def median_igd(run: Callable[..., Finish], name: str, algorithm: str) -> float:
    """Return the median IGD of the non-dominated points that runs end with."""
    problem = moedc.get_problem(name)
    size = 100 if problem.n_obj == 2 else 104 if algorithm == "nsga2" else 105
    fronts = (run(problem, algorithm, size, BUDGET, seed).F for seed in SEEDS)
    reference = problem.pareto_front(1000)
    return statistics.median(
        moedc.indicators.igd(F[moedc.is_nondominated(F)], reference) for F in fronts
    )


def main() -> None:
    """Print our median IGD over the peer's, and fail if a geometric mean is too large."""
    print_header("Algorithm", "Peer", *PROBLEMS, "Geometric mean")
    means = []
    for ours, theirs, run_peer in PAIRS:
        ratios = [
            median_igd(run_moedc, name, ours) / median_igd(run_peer, name, theirs)
            for name in PROBLEMS
        ]
        means.append(statistics.geometric_mean(ratios))
        peer = run_peer.__name__.removeprefix("run_")
        print_row(theirs, peer, *(f"{ratio:.2f}" for ratio in (*ratios, means[-1])))
    raise SystemExit(max(means) > ALLOWED_RATIO)


if __name__ == "__main__":
    main()
