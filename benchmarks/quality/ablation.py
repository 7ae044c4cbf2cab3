"""Take each part out of `adaptive-mode`, and print how much worse it does without it.

The parts are not options, so this script patches the algorithm's private modules. The held-out
problems take no part, and the seeds are not those of the comparison.
"""

import argparse
import contextlib
import functools
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest import mock

import numpy as np
import scoring
from cases import BUDGETS, CASES, GROUPS, budgets_of, load

import moedc
from moedc._core.breeding import pay
from moedc._typing import Floats
from moedc.algorithms import Search
from moedc.algorithms.adaptive import _search, _survival, _team

FIRST_SEED = 101
RESAMPLES = 2000


def without(values: tuple[float, ...], index: int) -> tuple[float, ...]:
    """Return the values with one of them set to 0."""
    return tuple(0.0 if i == index else value for i, value in enumerate(values))


def pay_nobody(ledger: Floats, *others: Any) -> float:
    """Work out the gains, and leave the operators' credit as it was."""
    return pay(ledger.copy(), *others)


OPERATORS = ("crossover", "sparse differences", "local differences", "blends")
SCOUTS = ("quasi-Newton scout", "axis scan", "cloud")
# part: (owner, attribute, replacement)
PARTS: dict[str, tuple[Any, str, Any]] = {
    **{name: (_team, "FIRST_ODDS", without(_team.FIRST_ODDS, i)) for i, name in enumerate(SCOUTS)},
    "random starts": (_team, "STUCK", 0.0),
    "credit for scouts": (_team.Team, "_scale_odds", lambda *_: None),
    **{name: (_search, "FLOORS", without(_search.FLOORS, i)) for i, name in enumerate(OPERATORS)},
    "credit for operators": (_search.breeding, "pay", pay_nobody),
    "growing population": (_search, "AMPLE", 1e-9),
    "infeasible mates": (_survival, "OUTSIDE", 0.0),
    "archive": (_search.AdaptiveSearch, "front", Search.front),
}


def log_scores(part: str | None, budget: int, n_seeds: int, case: str) -> Floats:
    """Return the logarithm of each seed's score, with a part taken out or with none."""
    entry, problem = scoring.read_results()[case], load(case)
    with mock.patch.object(*PARTS[part]) if part else contextlib.nullcontext():
        fronts = [
            moedc.minimize(problem, max_evals=budget, seed=FIRST_SEED + i, progress=False)
            for i in range(n_seeds)
        ]
    box = np.array(entry["box"])
    measures = [scoring.measure(case, run.F if run.feasible else run.F[:0], box) for run in fronts]
    return np.log(np.clip([scoring.median_score(entry, [m]) for m in measures], 1e-5, 1e5))


def summary(lacking: Floats, whole: Floats) -> str:
    """Return the geometric mean of the cases' ratios of medians, and its 95% interval.

    Both arguments have a row for each case and a column for each seed. The seeds are resampled.
    """
    rng, (n_cases, n_seeds) = np.random.default_rng(1), whole.shape
    picks = np.arange(n_cases)[:, None], rng.integers(n_seeds, size=(RESAMPLES, n_cases, n_seeds))
    means = (np.median(lacking[picks], axis=2) - np.median(whole[picks], axis=2)).mean(axis=1)
    mean = (np.median(lacking, axis=1) - np.median(whole, axis=1)).mean()
    low, high = mean - 1.96 * means.std(), mean + 1.96 * means.std()
    return "{:.2f} ({:.2f}–{:.2f})".format(*np.exp([mean, low, high]))


def print_table(parts: list[str], budgets: list[int], n_seeds: int, spread: Callable) -> None:
    """Print a Markdown row for each part. Ratios are the score without it over that with it."""

    @functools.cache
    def scores(part: str | None, budget: int, cases: tuple[str, ...]) -> Floats:
        return np.array(list(spread(functools.partial(log_scores, part, budget, n_seeds), cases)))

    print("| Without |", " | ".join(f"{budget:,}" for budget in budgets), "| Hurt most |")
    print("|---" * (2 + len(budgets)) + "|")
    for part in parts:
        cells, losses = [], []
        for budget in budgets:
            cases = tuple(
                case
                for case in CASES
                if case not in GROUPS["held-out"]
                and budget in budgets_of(case)
                and (part != "infeasible mates" or load(case).n_ineq)
            )
            lacking, whole = scores(part, budget, cases), scores(None, budget, cases)
            cells.append(summary(lacking, whole))
            ratios = np.exp(np.median(lacking, axis=1) - np.median(whole, axis=1))
            losses.append((ratios.max(), cases[ratios.argmax()], budget))
        worst = "{:,.1f} ({} at {:,})".format(*max(losses))
        print(f"| {part} |", " | ".join(cells), f"| {worst} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--seeds", type=int, default=7)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        print_table(options.parts, options.budgets, options.seeds, pool.map)
