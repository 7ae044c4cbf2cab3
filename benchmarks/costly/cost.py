"""The CPU time of the model, on one thread. `--optuna` adds that sampler, and needs torch."""

import argparse
import time

import numpy as np
from cases import CASES
from compare import rival_on
from threadpoolctl import threadpool_limits

import moedc


def suggestion_seconds(n_points: int, n_var: int) -> tuple[float, float]:
    """Return the time of a first suggestion, which fits from nothing, and of later ones."""
    problem = moedc.get_problem("dtlz2", n_var=n_var, n_obj=3)
    X, times = np.random.default_rng(1).random((n_points, n_var)), []
    run = moedc.Optimizer(problem, "bayes:batch_size=1", seed=1, x0=X, values0=problem.evaluate(X))
    for _ in range(21):
        began = time.process_time()
        X = run.ask()
        times.append(time.process_time() - began)
        run.tell(problem.evaluate(X))
    return times[0], float(np.mean(times[1:]))


def run_seconds(problem: moedc.Problem, algorithm: str, budget: int) -> float:
    """Return the time of a whole run on a function that costs next to nothing."""
    began = time.process_time()
    moedc.minimize(problem, algorithm=algorithm, max_evals=budget, seed=1)
    return time.process_time() - began


def own_seconds(name: str, budget: int) -> float:
    """Return the time of a run of `auto` outside the function, which may be slow."""
    case, began = CASES[name], time.process_time()
    run = moedc.Optimizer(case.problem(), "auto", max_evals=budget, seed=1)
    while not run.done:
        X = run.ask()
        began -= time.process_time()
        rows = case.true(X)
        began += time.process_time()
        run.tell(rows)
    run.result()
    return time.process_time() - began


def beside_optuna() -> None:
    """Time a run of 60 of each in turn, on BoTorch's nine problems."""
    import torch  # noqa: F401  Loading it is no part of a run.

    ratios = []
    for name in (name for name, case in CASES.items() if case.fun.__module__ == "published"):
        ours, began = own_seconds(name, 60), time.process_time()
        rival_on(name, "gp")(CASES[name].problem(), 60, 1)
        theirs = time.process_time() - began
        ratios.append(theirs / ours)
        print(f"{name}: {ours:.2f} s, Optuna GP {theirs:.1f} s", flush=True)
    print(
        f"Optuna takes {np.exp(np.log(ratios).mean()):.0f} times as long (least {min(ratios):.0f})"
    )


def main() -> None:
    """Print the times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--optuna", action="store_true")
    given = parser.parse_args()
    own_seconds("gmm", 20)  # Loads SciPy.
    print("| Points | 5 variables | 20 | 100 |")
    for n_points in (50, 200, 1000):
        cells = ("{:.3f} / {:.3f}".format(*suggestion_seconds(n_points, n)) for n in (5, 20, 100))
        print(f"| {n_points} |", " | ".join(cells), "|", flush=True)
    for name in ("dtlz2", "dtlz7", "dtlz1"):
        problem = moedc.get_problem(name, n_var=10, n_obj=3)
        cells = (f"{n}: {run_seconds(problem, 'auto', n):.2f} s" for n in (100, 300, 1000, 9999))
        print(name, "with 10 variables and 3 objectives,", ", ".join(cells), flush=True)
    for budget in (10_000, 25_000):
        zdt1, names = moedc.get_problem("zdt1"), ("auto", "adaptive-mode")
        least = np.min([[run_seconds(zdt1, name, budget) for name in names] for _ in range(9)], 0)
        print(
            f"At {budget} evaluations auto takes {least[0] / least[1]:.2f} of adaptive-mode's time"
        )
    if given.optuna:
        beside_optuna()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
