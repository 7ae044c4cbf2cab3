"""Take each part out of `adaptive-mode`, and print how much worse it does without it.

The parts are not options, so this script passes the algorithm another tuning. The held-out
problems take no part, and the seeds are not those of the comparison. Without `--columns`, each part
is tried where it matters most, in about ten minutes; all columns take over an hour.
"""

import argparse
import functools
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor

import engineering
import family
import narrow
import numpy as np
import scoring
from cases import CASES, GROUPS, load
from coco_targets import gaps
from public import MW, WFG
from scipy import stats
from tails import TAILS

import moedc
from moedc._util.typing import Floats
from moedc.algorithms.adaptive._tuning import Tuning

TUNED = [case for case in CASES if case not in GROUPS["own, held out"] + TAILS]
WIDE = ["zdt1:100", "zdt3:100", "dtlz2:100", "dtlz7:100", "uf1:100", "uf2:100", "uf4:100"]
RUGGED = ["bbob17-10", "bbob25-5", "bbob37-5", "rastrigin-powers-5", "ridge-schaffer-20"]
# Those with Gallagher's or Rastrigin's function, rotated.
BASINS = ["bbob37-5", "bbob45-20", "bbob49-5", "rastrigin-powers-5", "rastrigin-rastrigin-10"]
# COCO's pairs with Gallagher's function, in 10 variables, on an instance that tuning did not use.
GALLAGHER = [f"coco:{pair}" for pair in (10, 19, 27, 34, 40, 45, 49, 52, 54, 55)]
INSTANCE = 6
# title: (cases, budget, seeds). UF8 is the built-in problem whose front collapses.
COLUMNS = {
    "1,000": (TUNED, 1_000, range(101, 107)),
    "10,000": (TUNED, 10_000, range(101, 103)),
    "100 variables": (WIDE, 3_000, range(101, 112)),
    "Rugged": (RUGGED, 2_000, range(101, 112)),
    "Basins": (BASINS, 10_000, range(101, 109)),
    "Gallagher": (GALLAGHER, 10_000, range(101, 113)),
    "WFG": (WFG, 10_000, range(101, 107)),
    "Narrow": ([*narrow.TUNING, *MW], 2_000, range(101, 121)),
    "Tails": (TAILS, 1_000, range(101, 121)),
    "Tails, longer": (TAILS, 10_000, range(101, 111)),
    "Designs": (list(engineering.TUNING), 1_000, range(101, 121)),
    "Published": (GROUPS["built-in"], 1_000, range(101, 107)),
    "Moved": ([*family.TUNING, *TAILS], 1_000, range(101, 115)),
    "UF8": (["uf8"], 100_000, range(101, 131)),
}
LEAST_SCORE = 1e-5  # Stored scores are rounded, so ratios of smaller ones mean little.
INFEASIBLE_SCORE = 10.0  # Of a run that found nothing feasible.
stored = functools.cache(scoring.read_results)


def without(values: tuple[float, ...], index: int) -> tuple[float, ...]:
    """Return the values with one of them set to 0."""
    return tuple(0.0 if i == index else value for i, value in enumerate(values))


FOR_CONSTRAINTS = ("infeasible parents", "crossing constraints", "following constraints")
OPERATORS = ("crossover", "local differences", "blends")
METHODS = ("descent", "axis scan", "evolution strategy")
PARTS = {
    **{
        name: Tuning(first_shares=without(Tuning.first_shares, i)) for i, name in enumerate(METHODS)
    },
    "restarts": Tuning(slow=0),
    "restarts on one objective": Tuning(most_ends=0),
    "crossing constraints": Tuning(crosses_constraints=False),
    "following constraints": Tuning(follows_constraints=False),
    "a start near the centre": Tuning(first_spread=1),
    "small batches": Tuning(shrinks_batches=False),
    "test for ruggedness": Tuning(tests_ruggedness=False),
    "random starts": Tuning(stuck=0),
    "credit for local searches": Tuning(credits_local_searches=False),
    **{
        name: Tuning(operator_floors=without(Tuning.operator_floors, i))
        for i, name in enumerate(OPERATORS)
    },
    "credit for operators": Tuning(credits_operators=False),
    "screening": Tuning(heeds_model=False),
    "small population": Tuning(ample=1e-9),
    "infeasible parents": Tuning(infeasible_share=0),
    "keeping the ends": Tuning(keeps_ends=False),
    "selection by hypervolume": Tuning(spreading=np.inf),
    "archive": Tuning(reports_archive=False),
}
# Where each part gains most, and where some lose.
EXAMPLES = {
    "descent": ["100 variables"],
    "axis scan": ["Narrow", "Tails"],
    "evolution strategy": ["Rugged"],
    "restarts": ["Gallagher", "WFG"],
    "restarts on one objective": ["Gallagher", "WFG"],
    "crossing constraints": ["Narrow"],
    "following constraints": ["Narrow", "Designs"],
    "a start near the centre": ["Published", "Moved"],
    "small batches": ["Basins"],
    "test for ruggedness": ["Rugged"],
    "random starts": ["UF8"],
    "credit for local searches": ["Narrow"],
    "crossover": ["100 variables"],
    "local differences": ["Tails"],
    "blends": ["Narrow"],
    "credit for operators": ["Basins"],
    "screening": ["Narrow"],
    "small population": ["100 variables"],
    "infeasible parents": ["Narrow"],
    "keeping the ends": ["Tails"],
    "selection by hypervolume": ["Tails", "Tails, longer"],
    "archive": ["Tails"],
}


def score(algorithm: moedc.Algorithm, case: str, budget: int, seed: int) -> float:
    """Return the score of one run."""
    name, _, number = case.partition(":")
    if name == "coco":
        return gaps(int(number), INSTANCE, [(-5, 5)] * 10, algorithm, budget, seed)[budget]
    problem = moedc.get_problem(name, n_var=int(number)) if number else load(case)
    case = f"{name}-3" if number and problem.n_obj == 3 else name
    run = moedc.minimize(problem, algorithm=algorithm, max_evals=budget, seed=seed, progress=False)
    entry = stored()[case]
    measure = scoring.measure(case, run.F if run.feasible else run.F[:0], np.array(entry["box"]))
    return INFEASIBLE_SCORE if measure is None else entry["best"] + measure


def log_scores(part: str | None, case: str, budget: int, seeds: range) -> Floats:
    """Return the logarithm of each seed's score, with a part taken out or with none."""
    algorithm = moedc.AdaptiveMODE()._tuned(PARTS[part] if part else Tuning())
    with warnings.catch_warnings(action="ignore"):
        scores = [score(algorithm, case, budget, seed) for seed in seeds]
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


def print_table(parts: list[str], columns: list[str] | None, pool: Executor) -> None:
    """Print Markdown rows. Ratios are the score without a part over that with it."""
    submit = functools.cache(functools.partial(pool.submit, log_scores))
    print("| Without | Problems | Ratio |\n|---|---|---|")
    for part in parts:
        titles = columns or EXAMPLES[part]
        jobs = [
            [
                (submit(part, case, budget, seeds), submit(None, case, budget, seeds))
                for case in cases
                if part not in FOR_CONSTRAINTS or (case in CASES and load(case).n_ineq)
            ]
            for cases, budget, seeds in map(COLUMNS.__getitem__, titles)
        ]
        for title, pairs in zip(titles, jobs, strict=True):
            cell = summary([a.result() - b.result() for a, b in pairs])
            print(f"| {part} | {title} | {cell} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--columns", nargs="+", choices=COLUMNS)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {min(unknown)!r}; choose from {', '.join(PARTS)}")
    with ProcessPoolExecutor(options.workers) as pool:
        print_table(options.parts, options.columns, pool)
