"""Check that NSGA-II, SPEA2 and MOEA/D-DE are as strong as pygmo's and pymoo's versions.

Run ``python benchmarks/baselines.py``; it takes about ten minutes, nearly all of them pymoo's.
"""

import argparse
import statistics

from harness import Harness, parse
from measuring import print_header, print_row
from rivals.matched import pygmo_solver, pymoo_solver

import moedc

PROBLEMS = ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz2", "uf1")
BUDGET, RUNS = 10_000, 11
ALLOWED_RATIO = 1.15
# pygmo's MOEA/D-DE does not scale its objectives, and bounces off the bounds.
PAIRS = {
    "nsga2": ("nsga2", "pygmo"),
    "moead-de": ("moead-de:normalize=false,repair=bounce", "pygmo"),
    "spea2": ("spea2", "pymoo"),
}


def igd_ratio(harness: Harness, algorithm: str, name: str) -> float:
    """Return our median IGD on one problem over the peer's."""
    problem, (ours, library) = moedc.get_problem(name), PAIRS[algorithm]
    size = 100 if problem.n_obj == 2 else 104 if algorithm == "nsga2" else 105
    if library == "pygmo":
        peer = pygmo_solver(algorithm, problem, size, BUDGET)
    else:
        peer = pymoo_solver(algorithm, problem, size)
    sides, reference = {"ours": ours, library: peer}, problem.pareto_front(1000)
    a, b = (
        statistics.median(moedc.indicators.igd(run.F, reference) for run in runs)
        for runs in harness.runs(
            sides, name, problem, RUNS, max_evals=BUDGET, pop_size=size
        ).values()
    )
    return a / b


def main() -> None:
    """Print our median IGD over the peer's, and fail if a geometric mean is too large."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", nargs="+", choices=PAIRS, default=PAIRS)
    options, harness = parse(parser)
    print_header("Algorithm", "Peer", *PROBLEMS, "Geometric mean")
    means = []
    for algorithm in options.algorithms:
        ratios = [igd_ratio(harness, algorithm, name) for name in PROBLEMS]
        means.append(statistics.geometric_mean(ratios))
        print_row(*PAIRS[algorithm], *(f"{ratio:.2f}" for ratio in (*ratios, means[-1])))
    raise SystemExit(max(means) > ALLOWED_RATIO)


if __name__ == "__main__":
    main()
