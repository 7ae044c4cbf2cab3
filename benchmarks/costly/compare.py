"""Run the default, and print it beside the stored rivals: the median share of hypervolume missed.

A star marks the problems that were kept out of tuning.
"""

import argparse

import numpy as np
from cases import CASES, HELD_OUT, IN_BATCHES
from ours import scores
from rivals import BUDGETS, read_rivals

TITLES = {"gp": "Optuna GP", "tpe": "Optuna TPE", "random": "Random", "qlognehvi": "qLogNEHVI"}


def stored(name: str, rival: str, batch: int, budget: int) -> float:
    """Return a rival's median; NaN if it was not run."""
    runs = read_rivals().items()
    found = [run[str(budget)] for key, run in runs if key.startswith(f"{name} {rival} {batch} ")]
    return float(np.median(found)) if found else np.nan


def main() -> None:
    """Print a table for each budget."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1)
    first = parser.parse_args().first_seed
    for batch, budget in ((batch, n) for batch, budgets in BUDGETS.items() for n in budgets):
        algorithm, names = (
            ("auto", CASES) if batch == 1 else (f"auto:batch_size={batch}", IN_BATCHES)
        )
        print(f"\n{budget} evaluations, {algorithm}\n")
        print("| Problem | moedc | Its worst seed |", " | ".join(TITLES.values()), "|")
        wins = chance = 0
        for name in names:
            ours = scores(name, algorithm, budget, range(first, first + 7))
            theirs = {rival: stored(name, rival, batch, budget) for rival in TITLES}
            wins += np.median(ours) <= min(theirs["gp"], theirs["tpe"])
            chance += np.median(ours) <= theirs["random"]
            cells = (f"{each:.4f}" for each in (np.median(ours), max(ours), *theirs.values()))
            print(f"| {name}{'*' * (name in HELD_OUT)} |", " | ".join(cells), "|", flush=True)
        print(f"No worse than both of Optuna's on {wins} of {len(names)}, than random on {chance}")


if __name__ == "__main__":
    main()
