"""Take each part out of `adaptive-mode`, and print how much worse it does without it.

The parts are not options, so this script patches the algorithm's private modules. The held-out
problems take no part, and the seeds are not those of the comparison.
"""

import argparse
import contextlib
import functools
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any
from unittest import mock

import numpy as np
import scoring
from cases import BUDGETS, CASES, GROUPS, load
from scipy import stats

import moedc
from moedc._core.algorithms.breeding import pay
from moedc._util.typing import Floats
from moedc.algorithms import Search
from moedc.algorithms.adaptive import _scheduler, _search, _survival

Key = tuple[str, int]  # A case and a budget.

SEEDS = {1_000: range(101, 115), 10_000: range(101, 111), 100_000: range(101, 108)}
NEW_SEEDS, FINALISTS = range(301, 315), 3
LONG_RUNS = [case for case in GROUPS["built-in"] if case[:2] in ("uf", "bt")] + GROUPS["tuning"]
LEAST_SCORE = 1e-5  # Stored scores are rounded, so ratios of smaller ones mean little.
INFEASIBLE_SCORE = 10.0  # Of a run that found nothing feasible.


def without(values: tuple[float, ...], index: int) -> tuple[float, ...]:
    """Return the values with one of them set to 0."""
    return tuple(0.0 if i == index else value for i, value in enumerate(values))


def pay_nobody(rewards: Floats, *others: Any) -> float:
    """Work out the gains, and leave the operators' credit as it was."""
    return pay(rewards.copy(), *others)


OPERATORS = ("crossover", "local differences", "blends")
METHODS = ("quasi-Newton search", "axis scan", "evolution strategy")
# part: (owner, attribute, replacement)
PARTS: dict[str, tuple[Any, str, Any]] = {
    **{
        name: (_scheduler, "FIRST_ODDS", without(_scheduler.FIRST_ODDS, i))
        for i, name in enumerate(METHODS)
    },
    "random starts": (_scheduler, "STUCK", 0.0),
    "credit for local searches": (_scheduler.LocalScheduler, "_scale_odds", lambda *_: None),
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
        runs = [
            moedc.minimize(
                problem, algorithm="adaptive-mode", max_evals=budget, seed=s, progress=False
            )
            for s in seeds
        ]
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


def summary(rows: list[Floats]) -> str:
    """Return `interval` as text."""
    return "{:.2f} ({:.2f}–{:.2f})".format(*interval(np.array(rows))) if rows else "–"


def clearest(logs: dict[Key, Floats], sign: int) -> list[Key]:
    """Sort by how far the whole interval lies above 1, or below it if `sign` is -1."""
    return sorted(logs, key=lambda key: -interval(sign * logs[key][None])[1])


def cases_for(part: str, budget: int) -> list[str]:
    """Return the cases that a part is measured on. Long runs are kept for the hardest."""
    cases = LONG_RUNS if budget > 10_000 else [c for c in CASES if c not in GROUPS["held-out"]]
    return [case for case in cases if part != "infeasible mates" or load(case).n_ineq]


def print_table(parts: list[str], cases: list[str], budgets: list[int], pool: Executor) -> None:
    """Print a Markdown row for each part. Ratios are the score without it over that with it."""
    submit = functools.cache(functools.partial(pool.submit, log_scores))

    def log_ratios(part: str, keys: list[Key], seeds: dict[int, range]) -> dict[Key, Floats]:
        jobs = [[submit(p, b, seeds[b], case) for p in (part, None)] for case, b in keys]
        return {key: a.result() - b.result() for key, (a, b) in zip(keys, jobs, strict=True)}

    titles = [f"{budget:,}" for budget in budgets] + ["Where it helps", "Where it harms"]
    print("| Without |", " | ".join(titles), "|\n" + "|---" * (1 + len(titles)) + "|")
    for part in parts:
        keys = [(c, b) for b in budgets for c in cases or cases_for(part, b)]
        logs = log_ratios(part, keys, SEEDS)
        cells = [summary([row for (_, b), row in logs.items() if b == each]) for each in budgets]
        # The extremes of many noisy ratios are partly luck, so new seeds measure them again.
        helps, harms = clearest(logs, +1)[:FINALISTS], clearest(logs, -1)[:FINALISTS]
        again = log_ratios(part, helps + harms, dict.fromkeys(budgets, NEW_SEEDS))
        for sign in (+1, -1):
            case, budget = clearest(again, sign)[0]
            cells.append(f"{case}, {budget:,}: {summary([again[case, budget]])}")
        print(f"| {part} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=[], metavar="CASE")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {min(unknown)!r}; choose from {', '.join(PARTS)}")
    with ProcessPoolExecutor(options.workers) as pool:
        print_table(options.parts, options.cases, options.budgets, pool)
