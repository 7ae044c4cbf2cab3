"""Rank the three papers' algorithms beside NSGA-III, RVEA and the default, with many objectives.

Run ``python benchmarks/many_objectives.py --folder FOLDER``: about five minutes of CPU time, which
resume if they are stopped. Every algorithm has its default settings.
"""

import argparse

import harness
from measuring import print_header, print_row

from moedc.studies import Study

ALGORITHMS = ("moead-mode", "idmea", "ep-mode", "nsga3", "rvea", "auto")
BUDGET, RUNS = 25_000, 20


def main() -> None:
    """Print mean ranks over WFG and MaF, and how often MOEA/D-MODE beats each of the others."""
    _, where = harness.parse(argparse.ArgumentParser(description=__doc__))
    print_header("Objectives", "Figure", *ALGORITHMS, "Critical difference")
    for n_obj in (5, 10):
        suites = [f"{suite}:n_obj={n_obj}" for suite in ("wfg", "maf")]
        study = Study(ALGORITHMS, suites, runs=RUNS, max_evals=BUDGET, seed=where.seed, scaled=True)
        result = study.run(where.folder, workers=where.workers, progress=False)
        for name in ("igd_plus", "hv"):
            ranks = [f"{rank:.1f}" for rank in result.mean_ranks(name).values()]
            print_row(n_obj, f"Rank in {name}", *ranks, f"{result.critical_difference():.1f}")
            outcomes = result.compare(name).outcomes.T
            records = ["/".join(str((each == k).sum()) for k in (1, 0, -1)) for each in outcomes]
            print_row(n_obj, "Its wins/ties/losses", "", *records, "")


if __name__ == "__main__":
    main()
