"""Compare `adaptive-mode` with the best of six rivals on each problem.

Without arguments, print the stored results. `--run adaptive-mode` measures it again, and
`--run` with the names of rivals does the same for them.
"""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import scoring
from cases import BUDGETS, CASES, GROUPS, SEEDS, load

import moedc
from moedc._atomic import replacing
from moedc._typing import Floats

OURS = "adaptive-mode"


def fronts_of(name: str, case: str, budgets: Sequence[int], seed: int) -> dict[str, Floats]:
    """Run one algorithm, and return its feasible objectives at each budget that it takes."""
    problem = load(case)
    if name == OURS:
        results = (moedc.minimize(problem, max_evals=b, seed=seed, progress=False) for b in budgets)
        populations = [result.X for result in results]
    else:
        from peers import RIVALS  # Slow to import.

        runner, largest = RIVALS[name]
        budgets = [budget for budget in budgets if budget <= largest]
        populations = runner(problem, budgets, seed) if budgets else None
    fronts = {}
    for budget, X in zip(budgets, populations or (), strict=False):
        F, G = np.hsplit(problem.evaluate(X), [problem.n_obj])
        fronts[str(budget)] = F[(G <= 0).all(axis=1)]
    return fronts


def run(name: str, budgets: Sequence[int], folder: Path) -> None:
    """Write the fronts that `folder` lacks."""
    (folder / name).mkdir(parents=True, exist_ok=True)
    for seed in SEEDS:
        for case in CASES:
            path = folder / name / f"{case}-{seed}.npz"
            fronts = dict(np.load(path)) if path.exists() else {}
            if missing := [budget for budget in budgets if str(budget) not in fronts]:
                fronts |= fronts_of(name, case, missing, seed)
                with replacing(path) as file:
                    np.savez(file, **fronts)


def record(results: dict[str, Any], case: str, folder: Path) -> None:
    """Put the scores of a case's fronts in `folder` in place of the stored ones."""
    runs: dict[tuple[str, str], list[Floats]] = {}
    for path in sorted(folder.glob(f"*/{case}-[0-9].npz")):
        for budget, F in np.load(path).items():
            runs.setdefault((path.parent.name, budget), []).append(F)
    if not runs:
        return
    if case not in results:
        theirs = [F for (name, _), fronts in runs.items() if name != OURS for F in fronts]
        results[case] = {"box": scoring.extent(case, theirs).tolist(), "best": 0.0, "runs": {}}
    entry = results[case]
    box = np.array(entry["box"])
    if scoring.true_front(case) is None:
        pooled = moocore.filter_dominated(
            np.vstack([F for fronts in runs.values() for F in fronts])
        )
        entry["best"] = max(entry["best"], float(scoring.volume(pooled, box)))
    for (name, budget), fronts in runs.items():
        measures = [scoring.measure(case, F, box) for F in fronts]
        entry["runs"].setdefault(budget, {})[name] = measures


def standing(entry: dict[str, Any], budget: int) -> tuple[float, float, str, int]:
    """Return our median score, the best rival's, its name, and the fewest seeds behind them.

    A rival that is worse than the best in a majority of all seeds needs no more of them: its
    median cannot be the best.
    """
    runs = entry["runs"][str(budget)]
    scores = {name: scoring.median_score(entry, measures) for name, measures in runs.items()}
    ours = scores.pop(OURS)
    rival = min(scores, key=scores.__getitem__)
    seeds = len(runs[OURS])
    for name in scores:
        worse = sum(scoring.median_score(entry, [m]) > scores[rival] for m in runs[name])
        if worse <= len(SEEDS) // 2:
            seeds = min(seeds, len(runs[name]))
    return ours, scores[rival], rival, seeds


def report(results: dict[str, Any], budgets: Sequence[int]) -> None:
    """Print a summary and every case, as Markdown tables. Ratios are ours over the rival's."""
    table = {(case, b): standing(results[case], b) for case in CASES for b in budgets}
    print("| Problems | Evaluations | Seeds | At least as good | Median ratio | Worst ratio |")
    print("|---" * 6 + "|")
    for group, cases in GROUPS.items():
        for budget in budgets:
            ratios = np.array([table[case, budget][0] / table[case, budget][1] for case in cases])
            seeds, wins = min(table[case, budget][3] for case in cases), (ratios <= 1).sum()
            print(
                f"| {group} | {budget:,} | {seeds} | {wins} of {len(cases)} | "
                f"{np.median(ratios):.2f} | {ratios.max():.2f} ({cases[ratios.argmax()]}) |"
            )
    print("\n| Problem |", " | ".join(f"{budget:,}" for budget in budgets), "|")
    print("|---" * (1 + len(budgets)) + "|")
    for case in CASES:
        cells = (table[case, budget] for budget in budgets)
        texts = (f"{a:.3g} / {b:.3g} = {a / b:.2f} ({name})" for a, b, name, _ in cells)
        print(f"| {case} |", " | ".join(texts), "|")


def main() -> None:
    """Run what is asked for, store its scores, and print the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", nargs="+", default=(), metavar="NAME", help="algorithms to run")
    parser.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--fronts", type=Path, help="keep the fronts here, and resume from them")
    options = parser.parse_args()
    results, budgets = scoring.read_results(), sorted(options.budgets)
    if options.run or options.fronts:
        with tempfile.TemporaryDirectory() as scratch:
            folder = options.fronts or Path(scratch)
            for name in options.run:
                run(name, budgets, folder)
            for case in CASES:
                record(results, case, folder)
        scoring.write_results(results)
    report(results, budgets)


if __name__ == "__main__":
    main()
