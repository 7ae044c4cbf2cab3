"""Run the default, and print it beside the stored rivals: the median share of hypervolume missed.

A star marks the problems that were kept out of tuning. `--run` first makes the named rivals' runs
that are not stored. All of them take two hours, and `gp` and `qlognehvi` need torch and BoTorch.

`rivals.json` holds the share missed at each budget, and seconds, by "problem rival batch run", for
runs with the seeds 1, 2, 3 and so on. A study derives other seeds, so a score that is measured
again agrees with the stored one only within their spread.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cases import CASES, HELD_OUT, IN_BATCHES, REFERENCE, WITH_BOTORCH, missed, true_fronts
from threadpoolctl import threadpool_limits

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from harness import Harness, parse, read_scores, write_scores
from measuring import print_header, print_row
from rivals.costly import run_botorch, run_optuna

RIVALS = Path(__file__).with_name("rivals.json")
TITLES = {"gp": "Optuna GP", "tpe": "Optuna TPE", "random": "Random", "qlognehvi": "qLogNEHVI"}
RUNS, FEWER_RUNS = 7, {"gp": 3, "qlognehvi": 3}
# The problems, and the evaluations at which a run is scored, by the size of its batches.
PLANS = {1: (list(CASES), (30, 60)), 8: (IN_BATCHES, (96,))}


def rival_on(name: str, rival: str, batch: int = 1) -> Any:
    """Return the runner of BoTorch or of a sampler, with what it is told about a problem."""
    case, front = CASES[name], true_fronts()[name]
    if rival == "qlognehvi":
        far = front["ideal"] + REFERENCE * np.subtract(front["nadir"], front["ideal"])
        return partial(run_botorch, far)
    return partial(run_optuna, rival, batch=batch, noisy=case.noise > 0, can_fail=case.can_fail())


def measure(
    harness: Harness, name: str, label: str, algorithm: Any, budget: int, count: int = RUNS
) -> tuple[list[float], list[float]]:
    """Return the share that each run misses, and its seconds."""
    runs = harness.runs({label: algorithm}, name, CASES[name].problem(), count, max_evals=budget)
    return [missed(name, run.X) for run in runs[label]], [run.seconds for run in runs[label]]


def complete(harness: Harness, results: dict[str, Any], rival: str) -> None:
    """Make the runs of one rival that `results` lacks, and store their scores."""
    count = FEWER_RUNS.get(rival, RUNS)
    for batch, (names, budgets) in PLANS.items():
        for name in names if rival != "qlognehvi" else WITH_BOTORCH if batch == 1 else ():
            keys = [f"{name} {rival} {batch} {k + 1}" for k in range(count)]
            if all(key in results for key in keys):
                continue
            columns, runner = {}, rival_on(name, rival, batch)
            for budget in budgets:  # With the same seeds, so a shorter run starts a longer one.
                columns[str(budget)], seconds = measure(harness, name, rival, runner, budget, count)
            columns["seconds"] = seconds
            for k, key in enumerate(keys):
                results.setdefault(key, {title: round(c[k], 5) for title, c in columns.items()})
            write_scores(RIVALS, dict(sorted(results.items())), " ")


def stored(results: dict[str, Any], start: str, budget: int) -> float:
    """Return the median of the runs whose keys have this start; NaN if there are none."""
    found = [run[str(budget)] for key, run in results.items() if key.startswith(start)]
    return float(np.median(found)) if found else np.nan


def report(
    harness: Harness, results: dict[str, Any], names: list[str], batch: int, budget: int
) -> None:
    """Run the default at one budget, and print its table."""
    sizes = {"batch_size": batch} if batch > 1 else {}
    print(f"\n{budget} evaluations, in batches of {batch}")
    print_header("Problem", "moedc", "Its worst seed", *TITLES.values())
    wins = chance = 0
    for name in names:
        algorithm = moedc.Auto(noisy=CASES[name].noise > 0, **sizes)
        ours, _ = measure(harness, name, "auto", algorithm, budget)
        theirs = {rival: stored(results, f"{name} {rival} {batch} ", budget) for rival in TITLES}
        wins += np.median(ours) <= min(theirs["gp"], theirs["tpe"])
        chance += np.median(ours) <= theirs["random"]
        cells = (f"{each:.4f}" for each in (np.median(ours), max(ours), *theirs.values()))
        print_row(name + "*" * (name in HELD_OUT), *cells)
    print(f"\nNo worse than both of Optuna's on {wins} of {len(names)}, than random on {chance}")


def main() -> None:
    """Print a table for each budget."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", nargs="+", default=(), choices=TITLES)
    parser.add_argument("--cases", nargs="+", default=CASES, choices=CASES, metavar="NAME")
    (options, harness), results = parse(parser), read_scores(RIVALS)
    for rival in options.run:
        complete(harness, results, rival)
    for batch, (names, budgets) in PLANS.items():
        for budget in budgets:
            report(harness, results, [n for n in names if n in options.cases], batch, budget)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
