"""Compare this checkout with another built one: the bits of seeded runs, and their cost.

Run ``python benchmarks/regression.py OTHER bits`` or ``... OTHER speed``, where OTHER is the root
of the other checkout. Each side runs in a process of its own, and the two take turns. The rows
of ``speed`` are those of speed.py. The exit status is 1 if bits differ, or a row is 15% slower.
"""

import argparse
import hashlib
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import EVOLUTIONARY, print_header, print_row, run_moedc
from speed import BUDGET, BUILT_IN, PAPERS, zdt1_point, zdt1_rows

import moedc

SLOWEST = 1.15
RELEASED = EVOLUTIONARY[: EVOLUTIONARY.index("mode-rmo") + 1]  # Those that 89b1e3d has too.
KINDS = ("plain", "constrained", "integer")


def make_problem(name: str) -> moedc.Problem:
    """Return a problem of the speed rows, or of the comparison of bits."""
    if name in ("NumPy zdt1", "Python zdt1"):
        vectorized = name == "NumPy zdt1"
        fun = zdt1_rows if vectorized else zdt1_point
        return moedc.Problem(fun, [(0, 1)] * 30, n_obj=2, vectorized=vectorized)
    if name == "integer":
        bounds, whole = [(0, 1)] + [(-9, 9)] * 5, [False] + [True] * 5
        return moedc.Problem(lambda x: (x @ x, (x - 2) @ (x - 2)), bounds, integrality=whole)
    return moedc.get_problem({"plain": "dtlz2", "constrained": "osy"}.get(name, name))


def bits(problem: str, algorithm: str, seed: int) -> str:
    """Return a digest of all that a run reports."""
    result = moedc.minimize(
        make_problem(problem), algorithm=algorithm, max_evals=8000, seed=seed, archive=True
    )
    arrays = [result.X, result.values, result.archive.X, np.array([result.n_gens])]
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def cost(problem: str, algorithm: str, size: int, budget: int, seed: int) -> float:
    """Return the microseconds of one evaluation in one run."""
    made, began = make_problem(problem), time.process_time()
    run_moedc(made, algorithm, size, budget, seed)
    return 1e6 * (time.process_time() - began) / budget


def speed_rows() -> Iterator[tuple[str, str, int, int]]:
    """Yield the problem, algorithm, population and budget of each row."""
    for name, size in BUILT_IN:
        for budget, algorithms in (
            (BUDGET, ("nsga2", "moead-de", *PAPERS)),
            (10_000, ("nsga2", "moead", "spea2")),
        ):
            for algorithm in algorithms:
                yield name, algorithm, size - size % 4 * (algorithm == "nsga2"), budget
    yield from (("NumPy zdt1", name, 100, BUDGET) for name in ("nsga2", "idmea", "ep-mode"))
    yield from (("Python zdt1", name, 100, BUDGET) for name in RELEASED)


class Checkout:
    """A process that calls `bits` and `cost` on the moedc of one checkout."""

    def __init__(self, root: Path) -> None:
        self.process = subprocess.Popen(
            [sys.executable, __file__, str(root), "serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(root), "OPENBLAS_NUM_THREADS": "1"},
        )

    def __call__(self, *request: Any) -> Any:
        """Return the answer to a function's name and its arguments."""
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def serve(root: Path) -> None:
    """Answer requests on standard input."""
    if not Path(moedc.__file__).is_relative_to(root):
        raise SystemExit(f"{root} holds no moedc")
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps({"bits": bits, "cost": cost}[name](*arguments)), flush=True)


def compare_bits(ours: Checkout, theirs: Checkout, names: list[str]) -> bool:
    """Print whether each algorithm gives the same bits for three seeds."""
    print_header("Algorithm", *KINDS)
    agree = True
    for name in names:
        requests = [[("bits", kind, name, seed) for seed in range(3)] for kind in KINDS]
        same = [all(ours(*each) == theirs(*each) for each in seeds) for seeds in requests]
        print_row(name, *("same" if each else "differs" for each in same))
        agree &= all(same)
    return agree


def compare_speed(ours: Checkout, theirs: Checkout, names: list[str], repeats: int) -> bool:
    """Print each row's median costs, and the median ratio of runs made one after the other."""
    print_header("Work", "Algorithm", "Evaluations", "µs", "Other's µs", "Ratio")
    ratios = []
    for row in (row for row in speed_rows() if row[1] in names):
        costs: dict[Checkout, list[float]] = {ours: [], theirs: []}
        for seed in range(repeats):
            for side in (ours, theirs) if seed % 2 else (theirs, ours):
                costs[side].append(side("cost", *row, seed))
        ratios.append(statistics.median(np.divide(costs[ours], costs[theirs])))
        medians = map(statistics.median, costs.values())
        print_row(row[0], row[1], f"{row[3]:,}", *medians, f"{ratios[-1]:.3f}")
    return max(ratios) <= SLOWEST


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=lambda text: Path(text).resolve())
    parser.add_argument("what", choices=("bits", "speed", "serve"))
    parser.add_argument("--algorithms", nargs="+", default=RELEASED)
    parser.add_argument("--repeats", type=int, default=31)
    options = parser.parse_args()
    if options.what == "serve":
        return serve(options.other)
    sides = Checkout(Path(__file__).resolve().parents[1]), Checkout(options.other)
    if options.what == "bits":
        sys.exit(not compare_bits(*sides, options.algorithms))
    sys.exit(not compare_speed(*sides, options.algorithms, options.repeats))


if __name__ == "__main__":
    main()
