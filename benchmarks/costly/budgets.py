"""`auto` beside `adaptive-mode` from 30 evaluations to 10,000: the median share missed.

Neither is told about noise, which would keep `auto` on its model at any budget.
"""

import argparse
import itertools

import numpy as np
from cases import CASES
from ours import scores

BUDGETS = (30, 60, 100, 300, 1000, 3000, 10_000)
COMPARED = (100, 300, 1000, 3000)


def main() -> None:
    """Print both medians for each problem, how often `auto` leads, and where more is worse."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(CASES))
    names, ratios, cliffs = parser.parse_args().problems, [], []
    print("| Problem |", " | ".join(map(str, BUDGETS)), "|")
    for name in names:
        ours, theirs = (
            {n: scores(name, algorithm, n, declare_noise=False) for n in BUDGETS}
            for algorithm in ("auto", "adaptive-mode")
        )
        cells = (f"{np.median(ours[n]):.4f} / {np.median(theirs[n]):.4f}" for n in BUDGETS)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
        ratios.append([np.median(ours[n]) / np.median(theirs[n]) for n in COMPARED])
        pairs = itertools.combinations(BUDGETS, 2)
        cliffs += [
            (name, few, many) for few, many in pairs if np.median(ours[many]) > max(ours[few])
        ]
    for budget, column in zip(COMPARED, np.transpose(ratios), strict=True):
        print(
            f"{budget}: no worse on {np.sum(column <= 1)} of {len(names)}, within 5% on "
            f"{np.sum(column <= 1.05)}; "
            f"median ratio {np.median(column):.2f}, worst {column.max():.2f}"
        )
    print("Medians above the worst seed of a smaller budget:", cliffs or "none")


if __name__ == "__main__":
    main()
