"""The default between 1,000 and 10,000 evaluations, where the model's phase grows shorter.

It prints the share of hypervolume that is missed on the costly problems without noise, beside the
stored shares of the release 89b1e3d, and then the time of a run beside pymoo's NSGA-II. To store
that release's shares again, run `--store` with its built checkout in PYTHONPATH.
"""

import argparse
import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from cases import CASES, HELD_OUT, missed
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from measuring import print_header, print_row, run_moedc

RELEASED = Path(__file__).with_name("budgets.json")
NAMES = [name for name, case in CASES.items() if not case.noise]
BUDGETS, SEEDS = (1_000, 3_000, 4_500, 6_000, 10_000), range(1, 6)
LEAST = 1e-4  # The true fronts are themselves the results of runs.


def share_missed(name: str, algorithm: str, budget: int, seed: int) -> float:
    """Return the score of one run."""
    with threadpool_limits(1):
        problem = CASES[name].problem()
        run = moedc.minimize(problem, algorithm=algorithm, max_evals=budget, seed=seed)
    return round(max(missed(name, run.X), LEAST), 6)


def measure(algorithm: str, budgets: list[int], workers: int) -> dict[str, list[float]]:
    """Return each seed's score, by problem and budget."""
    with ProcessPoolExecutor(workers) as pool:
        jobs = {
            f"{name} {budget}": pool.map(partial(share_missed, name, algorithm, budget), SEEDS)
            for budget in budgets
            for name in NAMES
        }
        return {key: list(scores) for key, scores in jobs.items()}


def print_fronts(scores: dict[str, list[float]], budgets: list[int]) -> None:
    """Print geometric means over the seeds, in percent, as ours / the release's."""
    sides = scores, json.loads(RELEASED.read_text())
    print_header("Problem", *(f"{budget:,}" for budget in budgets))
    rows = {name + "*" * (name in HELD_OUT): [name] for name in NAMES}
    for title, names in (rows | {"Held out": set(NAMES) & set(HELD_OUT), "All": NAMES}).items():
        means = [
            [100 * gmean([side[f"{name} {budget}"] for name in names], None) for side in sides]
            for budget in budgets
        ]
        print_row(title, *("{:.3f} / {:.3f}".format(*pair) for pair in means))


def print_times(algorithm: str, budgets: list[int]) -> None:
    """Print the median time of five runs on DTLZ2 with 10 variables and 3 objectives."""
    from rivals.matched import run_pymoo

    problem = moedc.get_problem("dtlz2", n_var=10, n_obj=3)
    runs = partial(run_moedc, problem, algorithm, 100), partial(run_pymoo, problem, "nsga2", 100)
    print_header("Evaluations", "Seconds", "pymoo's NSGA-II", "Ratio")
    for budget in budgets:
        seconds = np.empty((len(SEEDS), 2))
        for row, side in np.ndindex(seconds.shape):
            began = time.process_time()
            runs[side](budget, SEEDS[row])
            seconds[row, side] = time.process_time() - began
        ours, theirs = np.median(seconds, axis=0).tolist()
        print_row(f"{budget:,}", ours, theirs, ours / theirs)


def main() -> None:
    """Print the tables, or store the scores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--budgets", nargs="+", type=int, default=BUDGETS, choices=BUDGETS)
    parser.add_argument("--only", choices=("fronts", "times"))
    parser.add_argument("--store", action="store_true")
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    if given.only != "times":
        scores = measure(given.algorithm, given.budgets, given.workers)
        if given.store:
            scores = json.loads(RELEASED.read_text()) | scores
            lines = (json.dumps({key: each})[1:-1] for key, each in scores.items())
            RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            return
        print_fronts(scores, given.budgets)
    if given.only != "fronts":
        with threadpool_limits(1):
            print_times(given.algorithm, given.budgets)


if __name__ == "__main__":
    main()
