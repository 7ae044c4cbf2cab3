"""Measure what one `Choice` costs the default on problems that are otherwise real.

Each wrong option adds to all objectives, so the front stays that of the built-in problem.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from harness import Harness, parse
from measuring import print_header, print_row

NAMES = ("zdt1", "zdt4", "zdt6", "dtlz2", "dtlz3", "uf1", "uf4")
SURCHARGES = np.array([0.3, 0.1, 0.0, 0.4, 0.2])
BUDGETS, RUNS = (2000, 10_000), 7


def with_choice(plain: moedc.Problem) -> moedc.Problem:
    """Return the problem with a choice among five options."""
    reals = {f"x{j}": tuple(bounds) for j, bounds in enumerate(plain.bounds.tolist())}

    def fun(p: dict[str, np.ndarray]) -> np.ndarray:
        X = np.column_stack([p[name] for name in reals])
        return plain.evaluate(X) + SURCHARGES[p["option"], None]

    variables = reals | {"option": moedc.Choice(range(len(SURCHARGES)))}
    return moedc.Problem(fun, variables=variables, vectorized=True)


def scores(harness: Harness, name: str, budget: int) -> list[float]:
    """Return the median IGD+ of the default without the choice and with it, and of `nsga2`."""
    plain, ours = moedc.get_problem(name), {"default": "adaptive-mode"}
    mixed, front = with_choice(plain), plain.pareto_front()
    cells = [
        *harness.runs(ours, name, plain, RUNS, max_evals=budget).values(),
        *harness.runs(ours | {"nsga2": "nsga2"}, name, mixed, RUNS, max_evals=budget).values(),
    ]
    return [np.median([moedc.indicators.igd_plus(run.F, front) for run in runs]) for runs in cells]


def main() -> None:
    """Print the scores, and the median of their ratios to the default's without the choice."""
    _, harness = parse(argparse.ArgumentParser(description=__doc__))
    print_header(
        "Problem", "Evaluations", "Default, plain", "With a choice", "`nsga2`, with a choice"
    )
    for budget in BUDGETS:
        ratios = []
        for name in NAMES:
            row = scores(harness, name, budget)
            ratios.append(np.divide(row, row[0]))
            print_row(name, f"{budget:,}", *row)
        print_row("median ratio", f"{budget:,}", *(f"{r:.2f}" for r in np.median(ratios, axis=0)))


if __name__ == "__main__":
    main()
