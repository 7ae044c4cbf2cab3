"""The default algorithm's cost for each evaluation, beside pygmo's NSGA-II."""

import functools
import itertools

from rivals import cost_per_evaluation, print_header, print_row, run_moedc, run_pygmo

import moedc

CASES = [("zdt1", 2), ("zdt4", 2), ("uf1", 2), ("dtlz2", 3), ("dtlz2", 5), ("dtlz2", 10)]
BUDGETS = (10_000, 100_000)
REPEATS = 21  # With few short runs, a slow spell of the machine can move one median alone.


def main() -> None:
    """Print microseconds an evaluation for whole runs, the choice of the result included."""
    print_header("Problem", "Objectives", "Evaluations", "adaptive-mode", "pygmo NSGA-II", "Ratio")
    for (name, n_obj), budget in itertools.product(CASES, BUDGETS):
        problem = moedc.get_problem(name, n_obj=n_obj)
        runs = {
            "ours": functools.partial(run_moedc, problem, "adaptive-mode", 100, budget),
            "pygmo": functools.partial(run_pygmo, problem, "nsga2", 100, budget),
        }
        ours, pygmo = cost_per_evaluation(runs, REPEATS).values()
        print_row(name, n_obj, f"{budget:,}", ours, pygmo, ours / pygmo)


if __name__ == "__main__":
    main()
