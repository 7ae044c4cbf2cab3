"""Compare `adaptive-mode` with the best rival, at its best population size, on each problem.

Without arguments, print the stored results. `--run` makes the runs of the named algorithms that
are not stored yet, so it can be interrupted; a name may have wildcards, as in 'genoxide-*'. To
measure one again, `--forget` it first. With `--seed`, every score is from a new run, and none is
stored.

`results.json` holds the scores of runs with the seeds 1, 2, 3 and so on. A study derives other
seeds, so a score that is measured again agrees with the stored one only within their spread.
"""

import argparse
import fnmatch
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import scoring
from cases import BUDGETS, CASES, GROUPS, budgets_of, load

import moedc
from moedc._util.typing import Floats

sys.path.append(str(Path(__file__).parents[1]))
from harness import Harness, parse
from measuring import print_header, print_row

OURS = "adaptive-mode"
N_RUNS, N_RIVAL_RUNS = 7, 3


def algorithms_for(case: str, budget: int, patterns: Sequence[str]) -> dict[str, Any]:
    """Return the algorithms that take a case and a budget, and whose names match."""
    known: dict[str, Any] = {OURS: OURS}
    if set(patterns) != {OURS}:
        from rivals.expert import rivals  # Slow to import.

        known.update(rivals(load(case), budget))
    return {name: known[name] for each in patterns for name in fnmatch.filter(known, each)}


def long_fronts(case: str) -> list[Floats]:
    """Return the fronts of long runs, which stand in for a true front that is not known."""
    runs = (
        moedc.minimize(load(case), algorithm=name, max_evals=50_000, seed=0, progress=False)
        for name in ("adaptive-mode:pop_size=500", "nsga2:pop_size=200")
    )
    return [run.F for run in runs if run.feasible]


def complete(
    harness: Harness, results: dict[str, Any], case: str, names: Sequence[str], budgets: list[int]
) -> None:
    """Make the runs on one case that `results` lacks, and add their scores."""
    stored = results.get(case, {}).get("runs", {})
    runs: list[tuple[str, str, Floats]] = []
    for budget in budgets:
        for name, algorithm in algorithms_for(case, budget, names).items():
            count = N_RUNS if name == OURS else N_RIVAL_RUNS
            if (n_done := len(stored.get(str(budget), {}).get(name, ()))) < count:
                made = harness.runs({name: algorithm}, case, load(case), count, max_evals=budget)
                runs += [(name, str(budget), run.F) for run in made[name][n_done:]]
    if not runs:
        return
    fronts = [F for *_, F in runs]
    if case not in results:
        fronts += long_fronts(case)
        results[case] = {"box": scoring.extent(case, fronts).tolist(), "best": 0.0, "runs": {}}
    entry = results[case]
    box = np.array(entry["box"])
    if scoring.true_front(case) is None:
        pooled = moocore.filter_dominated(np.vstack(fronts))
        entry["best"] = max(entry["best"], float(scoring.volume(pooled, box)))
    for name, budget, F in runs:
        measures = entry["runs"].setdefault(budget, {}).setdefault(name, [])
        measures.append(scoring.measure(case, F, box))


def standing(entry: dict[str, Any], budget: int) -> tuple[float, float, str, int]:
    """Return our median score, the best rival's, its name, and the fewest seeds of anyone."""
    runs = entry["runs"][str(budget)]
    scores = {name: scoring.median_score(entry, measures) for name, measures in runs.items()}
    ours = scores.pop(OURS)
    rival = min(scores, key=scores.__getitem__, default="no rival")
    return ours, scores.get(rival, np.inf), rival, min(map(len, runs.values()))


def ratio(ours: float, theirs: float) -> float:
    """Return our score over theirs, which is 1 if neither found anything feasible."""
    return 1.0 if ours == theirs else ours / theirs


def report(results: dict[str, Any], budgets: Sequence[int]) -> None:
    """Print a summary and every case, as Markdown tables. Ratios are ours over the rival's."""
    table = {
        (case, b): standing(results[case], b) for case in CASES for b in budgets_of(case, budgets)
    }
    print_header(
        "Problems", "Evaluations", "Seeds", "At least as good", "Median ratio", "Worst ratio"
    )
    for group, cases in GROUPS.items():
        for budget in budgets_of(cases[0], budgets):
            ratios = np.array([ratio(*table[case, budget][:2]) for case in cases])
            seeds = min(table[case, budget][3] for case in cases)
            wins = f"{(ratios <= 1).sum()} of {len(cases)}"
            worst = f"{ratios.max():.2f} ({cases[ratios.argmax()]})"
            print_row(group, f"{budget:,}", seeds, wins, f"{np.median(ratios):.2f}", worst)
    print_header("Problem", *(f"{budget:,}" for budget in budgets))
    for case in CASES:
        cells = (table[case, budget] for budget in budgets_of(case, budgets))
        print_row(
            case, *(f"{a:.3g} / {b:.3g} = {ratio(a, b):.2f} ({name})" for a, b, name, _ in cells)
        )


def main() -> None:
    """Run what is asked for, store its scores, and print the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", nargs="+", default=(), metavar="NAME", help="algorithms to run")
    parser.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--forget", metavar="NAME", help="drop this algorithm's scores first")
    parser.add_argument(
        "--stored-rivals", action="store_true", help="with --seed, use the rivals' stored scores"
    )
    options, harness = parse(parser)
    results, budgets = scoring.read_results(), sorted(options.budgets)
    heading = f"{N_RUNS} runs of ours, and at least {N_RIVAL_RUNS} of each rival."
    if is_fresh := harness.seed != Harness.seed:
        heading += f" The new runs are of the seed {harness.seed}."
        if OURS not in options.run or (set(options.run) == {OURS}) != options.stored_rivals:
            parser.error(
                f"no scores are stored for the seed {harness.seed}: give --run {OURS}, "
                "followed by either some rivals or --stored-rivals"
            )
        for runs in (runs for entry in results.values() for runs in entry["runs"].values()):
            for name in [OURS] if options.stored_rivals else list(runs):
                runs.pop(name, None)
        if options.stored_rivals:
            heading += " The rivals' scores are the stored ones, of other seeds."
    for name in options.run:
        if not algorithms_for(CASES[0], BUDGETS[0], [name]):
            parser.error(f"no algorithm is called {name!r}")
    if options.forget:
        for entry, budget in itertools.product(results.values(), budgets):
            entry["runs"].get(str(budget), {}).pop(options.forget, None)
    for case in CASES if options.run else ():
        complete(harness, results, case, options.run, budgets_of(case, budgets))
        if not is_fresh:
            scoring.write_results(results)
    print(heading)
    report(results, budgets)


if __name__ == "__main__":
    main()
