"""Compare hypervolumes on constrained and real-world problems with pymoo's NSGA-II.

Run ``python benchmarks/constrained.py``. It takes a few minutes and prints Markdown.
"""

import argparse
import functools
import statistics

import numpy as np
from harness import parse
from measuring import EVOLUTIONARY, print_header, print_row
from rivals.expert import run_pymoo

import moedc
from moedc.indicators import hypervolume

PROBLEMS = ("bnh", "srn", "tnk", "osy", "welded-beam", "re21", "cre31")
BUDGET, RUNS, REFERENCE = 20_000, 5, 1.1
PEER = "pymoo-nsga2"


def median_volume(fronts: list[np.ndarray], scale: np.ndarray) -> float:
    """Return the median hypervolume, with the points of `scale` spanning the unit box."""
    low, span = scale.min(axis=0), np.ptp(scale, axis=0)
    return statistics.median(hypervolume((F - low) / span, REFERENCE) for F in fronts)


def main() -> None:
    """Print each algorithm's median hypervolume as a percentage of the peer's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", nargs="+", default=EVOLUTIONARY)
    options, harness = parse(parser)
    sides = {PEER: functools.partial(run_pymoo, "nsga2")} | {a: a for a in options.algorithms}
    found = [
        harness.runs(sides, name, moedc.get_problem(name), RUNS, max_evals=BUDGET)
        for name in PROBLEMS
    ]
    print_header("Algorithm", *PROBLEMS, "Feasible runs")
    for algorithm in options.algorithms:
        cells, n_feasible = [], 0
        for runs in found:
            ours, theirs = ([run.F for run in runs[side]] for side in (algorithm, PEER))
            n_feasible += sum(len(F) > 0 for F in ours)
            scale = np.vstack(theirs)
            scale = scale[moedc.is_nondominated(scale)]
            cells.append(f"{100 * median_volume(ours, scale) / median_volume(theirs, scale):.1f}")
        print_row(f"`{algorithm}`", *cells, f"{n_feasible}/{len(PROBLEMS) * RUNS}")


if __name__ == "__main__":
    main()
