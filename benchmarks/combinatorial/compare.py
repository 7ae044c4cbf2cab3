"""Compare moedc with the best of pymoo and genoxide on combinatorial and mixed problems.

Without arguments, print the stored results. A run is scored by the hypervolume of all feasible
points among its first evaluations, up to the budget, so a small population loses nothing by its
size. Objectives are scaled to the box of the front that the rivals' runs make together.

`results.json` holds medians of runs with the seeds 1 to 7. A study derives other seeds, so a score
that is measured again agrees with the stored one only within their spread. With `--seed`,
nothing is stored.
"""

import argparse
import functools
import sys
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from cases import CASES, HELD_OUT, TUNING, Array, Case, load

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from harness import Harness, parse, read_scores, write_scores
from measuring import print_header, print_row

RESULTS = Path(__file__).with_name("results.json")
RUNS = 7
OURS = ("adaptive-mode", "nsga2")
REFERENCES = (1.1, 2.0)  # With the box from 0 to 1. The far one rewards a wide front.


def run_unreported(algorithm: str, problem: moedc.Problem, budget: int, seed: int) -> None:
    """Run one of ours so that, like a rival, it is scored by all that it evaluates."""
    run = moedc.Optimizer(problem, algorithm, max_evals=budget, seed=seed)
    while not run.done:
        run.tell(problem.evaluate(run.ask()))


def rivals_of(case: Case) -> dict[str, Any]:
    """Return the runner of every rival on a case."""
    from rivals.discrete import rivals  # Slow to import.

    return dict(rivals(case.problem(), case.widths, case.style))


def fronts_of(harness: Harness, algorithms: dict[str, Any], name: str) -> dict[str, list[Array]]:
    """Return each algorithm's fronts on a case."""
    case, budget = load(name)
    found = harness.runs(algorithms, name, case.problem(), RUNS, max_evals=budget)
    return {label: [run.F for run in runs] for label, runs in found.items()}


def volumes(F: Array, box: Array) -> list[float]:
    """Return the hypervolume for each reference point."""
    Z = (F - box[0]) / np.subtract(box[1], box[0])
    return [round(moocore.hypervolume(Z, ref=ref), 5) if len(Z) else 0.0 for ref in REFERENCES]


def measure_rivals(harness: Harness, name: str) -> dict[str, Any]:
    """Return a case's box, and the median volumes of each rival."""
    fronts = fronts_of(harness, rivals_of(load(name)[0]), name)
    pooled = moocore.filter_dominated(np.vstack([F for runs in fronts.values() for F in runs]))
    box = [pooled.min(axis=0).tolist(), pooled.max(axis=0).tolist()]
    return {"box": box, "rivals": {rival: medians(runs, box) for rival, runs in fronts.items()}}


def medians(fronts: list[Array], box: Array) -> list[float]:
    """Return the median volume for each reference point."""
    return np.median([volumes(F, box) for F in fronts], axis=0).tolist()


def best_rival(entry: dict[str, Any]) -> Array:
    """Return the largest median volume of any rival, for each reference point."""
    return np.max(list(entry["rivals"].values()), axis=0)


def report(results: dict[str, Any]) -> None:
    """Print every case and a summary, as Markdown tables."""
    print_header("Problem", "Evaluations", "Best rival", "Its volumes", "Default", "`nsga2`")
    for name in CASES:
        entry = results[name]
        pairs = best_rival(entry), *(entry[ours] for ours in OURS)
        best = max(entry["rivals"], key=entry["rivals"].get)
        print_row(name, f"{CASES[name][0]:,}", best, *(f"{a:.3f}, {b:.3f}" for a, b in pairs))
    print_header(
        "Algorithm", "Problems", "At least as good: near", "Far", "Both", "Median ratio, far"
    )
    for algorithm in OURS:
        for group, names in (("tuning", TUNING), ("held out", HELD_OUT)):
            ours = np.array([results[name][algorithm] for name in names])
            theirs = np.array([best_rival(results[name]) for name in names])
            wins = ours >= theirs
            counts = (f"{won.sum()} of {len(names)}" for won in (*wins.T, wins.all(axis=1)))
            print_row(algorithm, group, *counts, f"{np.median(ours[:, 1] / theirs[:, 1]):.2f}")


def main() -> None:
    """Run what is asked for, store its scores, and print the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", nargs="+", default=(), choices=("rivals", *OURS))
    parser.add_argument("--cases", nargs="+", default=CASES, choices=CASES, metavar="NAME")
    options, harness = parse(parser)
    results = read_scores(RESULTS)
    ours = {each: functools.partial(run_unreported, each) for each in OURS if each in options.run}
    for name in options.cases if options.run else ():
        if "rivals" in options.run:
            results[name] = measure_rivals(harness, name)  # A new box voids our scores.
        for algorithm, fronts in fronts_of(harness, ours, name).items():
            results[name][algorithm] = medians(fronts, results[name]["box"])
        if harness.seed == Harness.seed:
            write_scores(RESULTS, results)
    if all(each in results.get(name, ()) for name in CASES for each in OURS):
        report(results)


if __name__ == "__main__":
    main()
