"""Take each part out of `adaptive-mode`, and print how much worse it does without it.

The parts are not options, so this script patches the algorithm's private modules. The held-out
problems take no part, and the seeds are not those of the comparison.
"""

import argparse
import contextlib
import functools
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest import mock

import numpy as np
import scoring
from cases import BUDGETS, CASES, GROUPS, budgets_of, load
from scipy import stats

import moedc
from moedc._core.breeding import pay
from moedc._typing import Floats
from moedc.algorithms import Search
from moedc.algorithms.adaptive import _search, _survival, _team

SEEDS = {1_000: range(101, 129), 10_000: range(101, 115), 100_000: range(101, 108)}
FRESH = range(301, 322)
LEAST_SCORE = 1e-5  # Stored scores are rounded, so ratios of smaller ones mean little.
INFEASIBLE_SCORE = 10.0  # Of a run that found nothing feasible.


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
    "small population": (_search, "AMPLE", 1e-9),
    "infeasible mates": (_survival, "OUTSIDE", 0.0),
    "archive": (_search.AdaptiveSearch, "front", Search.front),
}


def log_scores(part: str | None, budget: int, seeds: range, case: str) -> Floats:
    """Return the logarithm of each seed's score, with a part taken out or with none."""
    entry, problem = scoring.read_results()[case], load(case)
    patch = mock.patch.object(*PARTS[part]) if part else contextlib.nullcontext()
    with patch, warnings.catch_warnings(action="ignore", category=moedc.InfeasibleWarning):
        runs = [moedc.minimize(problem, max_evals=budget, seed=s, progress=False) for s in seeds]
    box = np.array(entry["box"])
    measures = [scoring.measure(case, run.F if run.feasible else run.F[:0], box) for run in runs]
    scores = [INFEASIBLE_SCORE if m is None else entry["best"] + m for m in measures]
    return np.log(np.maximum(scores, LEAST_SCORE))


def interval(logs: Floats) -> Floats:
    """Return the geometric mean of ratios, and the ends of the 95% interval that the seeds leave.

    `logs` holds their logarithms, in a row for each case and a column for each seed.
    """
    error = np.sqrt(logs.var(axis=1, ddof=1).mean() / logs.size)
    margin = stats.t.ppf(0.975, logs.size - len(logs)) * error
    return np.exp(logs.mean() + np.array([0, -margin, margin]))


def summary(logs: Floats) -> str:
    """Return `interval` as text."""
    return "{:.2f} ({:.2f}–{:.2f})".format(*interval(logs))


def print_table(parts: list[str], budgets: list[int], spread: Callable) -> None:
    """Print a Markdown row for each part. Ratios are the score without it over that with it."""

    @functools.cache
    def scores(part: str | None, budget: int, seeds: range, *cases: str) -> Floats:
        return np.array(list(spread(functools.partial(log_scores, part, budget, seeds), cases)))

    def log_ratios(part: str, *runs: Any) -> Floats:
        return scores(part, *runs) - scores(None, *runs)

    titles = [f"{budget:,}" for budget in budgets] + ["Missed most", "Missed least"]
    print("| Without |", " | ".join(titles), "|\n" + "|---" * (1 + len(titles)) + "|")
    for part in parts:
        cells, intervals = [], {}
        for budget in budgets:
            cases = [
                case
                for case in CASES
                if case not in GROUPS["held-out"]
                and budget in budgets_of(case)
                and (part != "infeasible mates" or load(case).n_ineq)
            ]
            logs = log_ratios(part, budget, SEEDS[budget], *cases)
            cells.append(summary(logs))
            intervals |= {(case, budget): interval(logs[[i]]) for i, case in enumerate(cases)}
        # The extremes of many noisy ratios are partly luck, so new seeds measure them again.
        most = max(intervals, key=lambda key: intervals[key][1])
        least = min(intervals, key=lambda key: intervals[key][2])
        for case, budget in (most, least):
            cells.append(f"{case}, {budget:,}: {summary(log_ratios(part, budget, FRESH, case))}")
        print(f"| {part} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {min(unknown)!r}; choose from {', '.join(PARTS)}")
    with ProcessPoolExecutor(options.workers) as pool:
        print_table(options.parts, options.budgets, pool.map)
