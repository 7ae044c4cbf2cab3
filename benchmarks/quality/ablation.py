"""Take each part out of `adaptive-mode`, and print how much worse it does at 10,000 evaluations.

The parts are not options, so this script patches the algorithm's private modules. The held-out
problems take no part.
"""

import argparse
import contextlib
from typing import Any
from unittest import mock

import numpy as np
import scoring
from cases import GROUPS, load

import moedc
from moedc.algorithms import Search
from moedc.algorithms.adaptive import _search, _survival, _team


def without(values: tuple[float, ...], index: int) -> tuple[float, ...]:
    """Return the values with one of them set to 0."""
    return tuple(0.0 if i == index else value for i, value in enumerate(values))


OPERATORS = ("crossover", "sparse differences", "local differences", "blends")
SCOUTS = ("quasi-Newton scout", "axis scan", "cloud")
# part: (owner, attribute, replacement)
PARTS: dict[str, tuple[Any, str, Any]] = {
    **{name: (_team, "FIRST_ODDS", without(_team.FIRST_ODDS, i)) for i, name in enumerate(SCOUTS)},
    **{name: (_search, "FLOORS", without(_search.FLOORS, i)) for i, name in enumerate(OPERATORS)},
    "growing population": (_search, "AMPLE", 1e-9),
    "infeasible members": (_survival, "OUTSIDE", 0.0),
    "archive": (_search.AdaptiveSearch, "front", Search.front),
    "credit for operators": (_search.breeding, "pay", None),
}


def scores(part: str | None, cases: list[str], n_seeds: int) -> np.ndarray:
    """Return each case's median score, with a part taken out or with none."""
    results, medians = scoring.read_results(), []
    patch: Any = contextlib.nullcontext()
    if part is not None:
        owner, attribute, replacement = PARTS[part]
        pay = _search.breeding.pay

        def pay_nobody(ledger: np.ndarray, *others: Any) -> float:
            return pay(ledger.copy(), *others)

        patch = mock.patch.object(
            owner, attribute, pay_nobody if attribute == "pay" else replacement
        )
    with patch:
        for case in cases:
            entry, problem = results[case], load(case)
            if part == "infeasible members" and not problem.n_ineq:
                medians.append(np.nan)
                continue
            runs = (
                moedc.minimize(problem, max_evals=10_000, seed=100 + seed, progress=False)
                for seed in range(n_seeds)
            )
            measures = [scoring.measure(case, run.F, np.array(entry["box"])) for run in runs]
            medians.append(scoring.median_score(entry, measures))
    return np.array(medians)


def main() -> None:
    """Print a Markdown row for each part. Ratios are the score without it over that with it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    cases = GROUPS["built-in"] + GROUPS["tuning"]
    whole = scores(None, cases, options.seeds)
    print("| Without | Mean ratio | 20% worse | 20% better | Worst ratio |\n" + "|---" * 5 + "|")
    for part in options.parts:
        ratios = scores(part, cases, options.seeds) / whole
        worst = cases[np.nanargmax(ratios)]
        print(
            f"| {part} | {np.exp(np.nanmean(np.log(ratios))):.2f} | {(ratios > 1.2).sum()} | "
            f"{(ratios < 1 / 1.2).sum()} | {np.nanmax(ratios):.1f} ({worst}) |",
            flush=True,
        )


if __name__ == "__main__":
    main()
