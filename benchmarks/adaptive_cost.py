"""What the default algorithm costs beside genoxide's NSGA-II, and what watching it adds."""

import functools
from typing import Any

from measuring import Finish, cost_per_evaluation, print_header, print_row
from rivals.matched import run_genoxide

import moedc

CASES = [("zdt1", 2), ("zdt4", 2), ("uf1", 2), ("dtlz2", 3), ("dtlz2", 5)]
BUDGETS = (10_000, 100_000)
WATCHED_CASES, WATCHED_BUDGET = [("zdt1", 2), ("dtlz2", 3), ("dtlz2", 5)], 25_000
# Each way of watching a run, and the most that it may multiply the cost by.
WATCHERS: dict[str, tuple[dict[str, Any], float | None]] = {
    "A callback on counters": ({"callback": lambda so_far: so_far.n_evals < so_far.n_gens}, 1.25),
    "`history=True`": ({"history": True}, 2),
    "A callback on the front": ({"callback": lambda so_far: not len(so_far.F)}, None),
}
REPEATS = 11  # With few short runs, a slow spell of the machine can move one median alone.


def run_default(problem: moedc.Problem, budget: int, seed: int, **options: Any) -> Finish:
    """Run `minimize` as a user would who names no algorithm."""
    result = moedc.minimize(problem, max_evals=budget, seed=seed, progress=False, **options)
    return Finish(result.F, result.n_evals)


def print_costs() -> None:
    """Print microseconds an evaluation for whole runs, the choice of the result included."""
    print_header("Problem", "Objectives", "Evaluations", "The default", "genoxide", "Our speed")
    for name, n_obj in CASES:
        problem = moedc.get_problem(name, n_obj=n_obj)
        for budget in BUDGETS:
            runs = {
                "ours": functools.partial(run_default, problem, budget),
                "genoxide": functools.partial(run_genoxide, problem, "nsga2", 100, budget),
            }
            ours, theirs = cost_per_evaluation(runs, REPEATS).values()
            print_row(name, n_obj, f"{budget:,}", ours, theirs, f"{theirs / ours:.2f}×")


def print_watching() -> None:
    """Print the factors by which each watcher multiplies the cost, and the goals missed."""
    print_header("Problem", "Objectives", *WATCHERS)
    missed = []
    for name, n_obj in WATCHED_CASES:
        run = functools.partial(run_default, moedc.get_problem(name, n_obj=n_obj), WATCHED_BUDGET)
        factors = []
        for label, (options, most) in WATCHERS.items():
            runs = {"alone": run, "watched": functools.partial(run, **options)}
            alone, watched = cost_per_evaluation(runs, REPEATS if most else 1).values()
            factors.append(f"{watched / alone:.2f}×")
            if most and watched > most * alone:
                missed.append(f"{label} on {name}, {n_obj} objectives")
        print_row(name, n_obj, *factors)
    print("\nGoals missed:", "; ".join(missed) or "none")


if __name__ == "__main__":
    print_costs()
    print_watching()
