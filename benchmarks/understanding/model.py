"""How far `fit_model` can be trusted after an ordinary run of 80, and how long `explain` takes.

Each figure is the median of some seeds. Coverage is the share of 2,000 fresh random points whose
true value is in its 90% interval, and width is in standard deviations of the function. The error is
the largest among the total Sobol indices, which count as 0 if nothing is ranked.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import CASES, Case

import moedc

sys.path.append(str(Path(__file__).parents[1]))
from measuring import print_header, print_row

BUDGET, FRESH, NOISE_SEEDS = 80, 2000, 40


def scores(case: Case, seed: int, checkpoint: Path, sobol: dict[str, float]) -> list[float]:
    """Return coverage, width, error, the share of indices in their intervals, and R²."""
    algorithm = "bayes:noisy=True" if case.is_declared else "auto"
    options = {"algorithm": algorithm, "max_evals": BUDGET, "seed": seed, "checkpoint": checkpoint}
    model = moedc.fit_model(moedc.minimize(case.problem(), **options))
    fresh = case.drawn(FRESH, 100 + seed)
    y, found = case.truth(**fresh), model.predict(fresh)
    low, high = found.low["y"], found.high["y"]
    ranked, ends = model.importance["y"], model.importance_interval["y"]
    held = [ends[n][0] - 0.005 <= s <= ends[n][1] + 0.005 for n, s in sobol.items() if n in ends]
    return [
        100 * np.mean((low <= y) & (y <= high)),
        np.median(high - low) / y.std(),
        max(abs(ranked.get(name, 0) - share) for name, share in sobol.items()),
        100 * np.mean(held) if held else np.nan,
        model.r2["y"],
    ]


def accuracy(folder: Path, n_seeds: int, with_held_out: bool) -> None:
    """Print the table."""
    print_header("Function", "Coverage (%)", "Worst seed", "Width", "Sobol error", "Held (%)", "R²")
    rows = {}
    for k, (name, case) in enumerate(CASES.items()):
        if with_held_out or "*" not in name:
            sobol, seeds = case.sobol(), range(1, n_seeds + 1)
            found = np.array([scores(case, s, folder / f"{k}-{s}.ckpt", sobol) for s in seeds])
            rows[name] = np.insert(np.nanmedian(found, axis=0), 1, found[:, 0].min())
            print_row(name, *(f"{value:.3g}" for value in rows[name]))
    for label, mark in (("Median", ""), ("Median, held out", "*"))[: 1 + with_held_out]:
        middle = np.nanmedian([row for name, row in rows.items() if mark in name], axis=0)
        print_row(label, *(f"{value:.3g}" for value in middle))


def pure_noise() -> None:
    """Say how often a result that is only noise gets a ranking, after a search that chased it."""
    n_ranked = 0
    for seed in range(NOISE_SEEDS):
        rng, n_var = np.random.default_rng(seed), (2, 3, 5, 10)[seed % 4]
        result = moedc.minimize(
            lambda x, rng=rng: (x.sum(), rng.normal()),
            [(0, 1)] * n_var,
            algorithm="auto" if seed < 8 else "nsga2:pop_size=16",
            max_evals=BUDGET,
            seed=seed,
        )
        n_ranked += bool(moedc.fit_model(result).importance["f2"])
    print(f"\nPure noise was ranked in {n_ranked} of {NOISE_SEEDS} runs")


def timing(folder: Path) -> None:
    """Time the whole command, with Python's start, on three results of ten variables."""
    problem = moedc.get_problem("dtlz2", n_var=10, n_obj=3)
    for n_rows in (100, 10_000):
        path = folder / f"timed-{n_rows}.ckpt"
        moedc.minimize(problem, max_evals=n_rows, seed=1, evaluations=True, checkpoint=path)
        began = time.perf_counter()
        command = [sys.executable, "-m", "moedc", "explain", "--state", str(path)]
        subprocess.run(command, check=True, capture_output=True)
        print(f"moedc explain on {n_rows:,} rows: {time.perf_counter() - began:.1f} s")


def main() -> None:
    """Run the parts that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["accuracy", "noise", "time"])
    parser.add_argument("--seeds", type=int, default=7)
    parser.add_argument("--folder", type=Path, help="keeps the runs, to fit them again")
    parser.add_argument("--tuning", action="store_true", help="leave out the starred functions")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        (folder := options.folder or Path(temporary)).mkdir(exist_ok=True)
        if "accuracy" in options.parts:
            accuracy(folder, options.seeds, not options.tuning)
        if "noise" in options.parts:
            pure_noise()
        if "time" in options.parts:
            timing(folder)


if __name__ == "__main__":
    main()
