"""Measure the result of 20,000 evaluations on a knapsack of 300 items and a tour of 100 cities.

The knapsack's hypervolume is a share of the exact front's, with the reference point a tenth of
that front's range beyond its nadir. The tour's is a share of the box from (0, 0) to (52, 52).
`--exact` computes the knapsack's front again, which takes long.
"""

import argparse
import json
import sys
from pathlib import Path

import cases
import moocore
import numpy as np
from compare import OURS, RUNS, rivals_of
from scipy.optimize import Bounds, LinearConstraint, milp

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from harness import parse
from measuring import print_header, print_row

BUDGET, ITEMS, CITIES, BOX, INSTANCE = 20_000, 300, 100, 52, 2026
EXACT = Path(__file__).with_name("knapsack_front.json")
PROFITS, WEIGHTS = cases.knapsack_items(np.random.default_rng(INSTANCE), ITEMS)
ROOM = WEIGHTS.sum() // 2


def exact_front() -> list[list[int]]:
    """Return both profits of every optimal knapsack, by the epsilon-constraint method."""
    found, least = [], 0
    while True:
        rows = np.vstack((WEIGHTS.T, PROFITS[:, 1]))
        best = milp(
            -PROFITS[:, 0],
            constraints=LinearConstraint(rows, [0, least], [ROOM, np.inf]),
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if not best.success:
            return moocore.filter_dominated(np.array(found), maximise=True).astype(int).tolist()
        found.append(best.x.round() @ PROFITS)
        least = found[-1][1] + 1


def required() -> moedc.Problem:
    """Return the knapsack with its capacity as a requirement."""
    weight = LinearConstraint(WEIGHTS.T, -np.inf, ROOM)
    variables = {"take": moedc.Binary(ITEMS)}
    return moedc.Problem(
        lambda p: -(p["take"] @ PROFITS), variables=variables, require=[weight], vectorized=True
    )


def main() -> None:
    """Print the median, the least and the largest share of each algorithm."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exact", action="store_true")
    parser.add_argument("--rivals", action="store_true", help="run them too")
    options, harness = parse(parser)
    if options.exact:
        EXACT.write_text(json.dumps(exact_front(), separators=",:") + "\n")
    exact = -np.array(json.loads(EXACT.read_text()), dtype=float)
    far = exact.max(axis=0) + 0.1 * np.ptp(exact, axis=0)
    full = moocore.hypervolume(exact, ref=far)
    knapsack = cases.knapsack(np.random.default_rng(INSTANCE), ITEMS)
    tour = cases.tour(np.random.default_rng(INSTANCE), CITIES)
    print_header("Problem", "Algorithm", "Median", "Range")
    for name, case, reference, whole in (
        ("knapsack", knapsack, far, full),
        ("knapsack, require", None, far, full),
        ("tour", tour, BOX, BOX**2),
    ):
        # Ours are scored by their results, which have at most 100 points.
        sides = {ours: ours for ours in OURS} | (rivals_of(case) if case and options.rivals else {})
        problem = case.problem() if case else required()
        for label, runs in harness.runs(sides, name, problem, RUNS, max_evals=BUDGET).items():
            shares = [moocore.hypervolume(run.F, ref=reference) / whole for run in runs]
            spread = f"{min(shares):.1%} to {max(shares):.1%}"
            print_row(name, label, f"{np.median(shares):.1%}", spread)


if __name__ == "__main__":
    main()
