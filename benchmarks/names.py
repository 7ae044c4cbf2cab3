"""Measure what names cost: a trivial function with ``variables``, beside its twin with ``bounds``.

Run ``python benchmarks/names.py``. The two take turns, and each ratio is the median over the
seeds. The exit status is 1 if a named problem costs over twice as much for each evaluation.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any

from measuring import print_header, print_row

import moedc

BUDGET, REPEATS, MOST = 50_000, 11, 2.0
OBJECTIVES = {"mass": "min", "sag": "min"}


def by_place(x: Any) -> tuple[float, float]:
    """Return two objectives of an array."""
    return x[0] + x[1], 1 - x[0] + x[1]


def by_name(p: dict[str, Any]) -> dict[str, float]:
    """Return the same of a dict."""
    return {"mass": p["x0"] + p["x1"], "sag": 1 - p["x0"] + p["x1"]}


def of_array(p: dict[str, Any]) -> dict[str, float]:
    """Return the same of a dict that holds one array."""
    x = p["x"]
    return {"mass": x[0] + x[1], "sag": 1 - x[0] + x[1]}


def named_problems() -> Iterator[tuple[str, moedc.Problem]]:
    """Yield each problem with its label."""
    for n in (2, 10, 30):
        variables = {f"x{k}": (0, 1) for k in range(n)}
        yield f"{n} reals", moedc.Problem(by_name, variables=variables, objectives=OBJECTIVES)
    variables = {"x": moedc.Real(0, 1, size=30)}
    yield "An array of 30", moedc.Problem(of_array, variables=variables, objectives=OBJECTIVES)
    variables = {
        "x0": (0, 1),
        "x1": moedc.Real(0, 1, step=0.01),
        "metal": moedc.Choice(["steel", "aluminium"]),
        "ribs": moedc.Integer(1, 9),
    }
    yield "Mixed", moedc.Problem(by_name, variables=variables, objectives=OBJECTIVES)


def cost(problem: moedc.Problem, algorithm: str, seed: int) -> float:
    """Return the microseconds of one evaluation in one run."""
    began = time.process_time()
    moedc.minimize(problem, algorithm=algorithm, max_evals=BUDGET, seed=seed, progress=False)
    return 1e6 * (time.process_time() - began) / BUDGET


def main() -> None:
    """Print a Markdown table. The twin of the mixed problem has four reals."""
    print_header("Variables", "Algorithm", "With bounds, µs", "With names, µs", "Ratio")
    ratios = []
    for label, named in named_problems():
        plain = moedc.Problem(by_place, [(0, 1)] * named.n_var, n_obj=2)
        for algorithm in ("nsga2", "moead-mode"):
            pairs = [[cost(p, algorithm, seed) for p in (plain, named)] for seed in range(REPEATS)]
            ratios.append(statistics.median(ours / theirs for theirs, ours in pairs))
            print_row(
                label, algorithm, *map(statistics.median, zip(*pairs, strict=True)), ratios[-1]
            )
    sys.exit(max(ratios) > MOST)


if __name__ == "__main__":
    main()
