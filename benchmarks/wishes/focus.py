"""What a focus gains: IGD+ to the wished part of the front, without it over with it.

A focus is either on a twentieth of the true front, or out of reach, where the nearest twentieth
counts. Objectives are scaled by the front's ranges for the score, and have unequal units for the
search. A star marks the problems that were kept out of tuning. `--rivals` first makes the runs of
pymoo's R-NSGA-II and R-NSGA-III that `focus.json` lacks, which takes six minutes.
"""

import argparse
import functools
import itertools
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy import stats

import moedc
from moedc._util.typing import Floats

sys.path.append(str(Path(__file__).parents[1]))
from harness import read_scores, write_scores
from measuring import print_header, print_row

TUNING = ("dtlz2:3", "dtlz2:5", "dtlz2:10", "dtlz7:3", "maf1:4", "wfg4:3", "wfg7:6", "maf2:5")
HELD_OUT = ("idtlz2:3", "wfg6:8", "wfg2:4", "maf5:5")
BUDGETS, SEEDS, SHARE, BEYOND = (60, 100, 5000), range(1, 8), 1 / 20, 0.15
RIVALS = Path(__file__).with_name("focus.json")


class Case(NamedTuple):
    """A problem in unequal `units`, and its wishes. `front` and `target` are in its own units."""

    inner: moedc.Problem
    units: Floats
    wishes: Floats  # The most for each objective.
    front: Floats
    target: Floats

    def score(self, F: Floats) -> float:
        """Return the IGD+ of costs in the unequal units."""
        ranges = np.ptp(self.front, axis=0)
        return float(moocore.igd_plus(F / self.units / ranges, ref=self.target / ranges))


@functools.cache
def case_of(name: str, is_within_reach: bool) -> Case:
    """Return a case. Within reach, every other one has wishes for half of its objectives."""
    suite, n_obj, place = *name.split(":"), (*TUNING, *HELD_OUT).index(name)
    n, rng = int(n_obj), np.random.default_rng(place)
    inner = moedc.get_problem(suite, n_obj=n, n_var=2 * n + 2 if "wfg" in suite else n + 3)
    front = inner.pareto_front(10_000)
    ranges, middle = np.ptp(front, axis=0), np.median(front, axis=0)
    # A point from the inner half of the front.
    inner_half = np.linalg.norm((front - middle) / ranges, axis=1).argsort()[: len(front) // 2]
    centre = front[rng.choice(inner_half)]
    wishes = centre - BEYOND * ranges
    if is_within_reach:
        wished = rng.permutation(n)[: (n + 1) // 2 if place % 2 else n]
        offset = np.quantile(((front - centre) / ranges)[:, wished].max(axis=1), SHARE)
        wishes = np.where(np.isin(np.arange(n), wished), centre + offset * ranges, np.inf)
    distances = np.linalg.norm(((front - wishes) / ranges).clip(min=0), axis=1)
    target = front[distances <= (0 if is_within_reach else np.quantile(distances, SHARE))]
    return Case(inner, 10.0 ** rng.integers(-3, 5, n), wishes, front, target)


def problem_of(case: Case) -> moedc.Problem:
    """Return the problem in its unequal units."""
    inner, units = case.inner, case.units
    return moedc.Problem(
        lambda X: inner.evaluate(X) * units, inner.bounds, n_obj=len(units), vectorized=True
    )


def ours(name: str, is_within_reach: bool | None, budget: int, seed: int) -> list[float]:
    """Return the score of a focused run; or of one without a focus, for both kinds of wishes."""
    cases = [case_of(name, kind) for kind in (True, False) if is_within_reach in (kind, None)]
    limits = enumerate(cases[0].wishes * cases[0].units, 1)
    focus = {f"f{k}": (-np.inf, most) for k, most in limits if most < np.inf}
    focus = {} if is_within_reach is None else focus
    problem = problem_of(cases[0])
    result = moedc.minimize(problem, max_evals=budget, seed=seed, focus=focus, progress=False)
    return [case.score(result.F / cases[0].units * case.units) for case in cases]


def rival_settings(n_obj: int, budget: int) -> list[tuple[str, int, float]]:
    """Return each rival with sizes and spreads. The best on each problem is taken, afterwards."""
    sizes = (10, 20) if budget < 1000 else (40, 100)
    first = itertools.product(["R-NSGA-II"], sizes, (0.001, 0.01))
    return [*first, *itertools.product(["R-NSGA-III"], sizes, (0.1, 0.3))]


def theirs(name: str, is_within_reach: bool, budget: int, rival: Any, seed: int) -> float:
    """Score all that a rival evaluated. It is told the true ranges and the target's middle."""
    from pymoo.algorithms.moo.rnsga2 import RNSGA2
    from pymoo.algorithms.moo.rnsga3 import RNSGA3
    from pymoo.optimize import minimize
    from rivals.adapters import pymoo_problem

    case, (kind, size, spread), seen = case_of(name, is_within_reach), rival, []
    low, ranges = case.front.min(axis=0), np.ptp(case.front, axis=0)

    def rows(X: Floats) -> Floats:
        seen.append(case.inner.evaluate(X))
        return (seen[-1] - low) / ranges

    point, n_obj = (case.target.mean(axis=0, keepdims=True) - low) / ranges, len(low)
    if kind == "R-NSGA-II":
        algorithm = RNSGA2(point, epsilon=spread, normalization="no", pop_size=size)
    else:  # It takes only so many directions as a lattice has.
        counts = [math.comb(n_obj + k - 1, k) for k in range(1, 20)]
        algorithm = RNSGA3(point, min(counts, key=lambda count: abs(count - size)), mu=spread)
    minimize(pymoo_problem(case.inner, rows), algorithm, ("n_eval", budget), seed=seed)
    return case.score(np.vstack(seen)[:budget] * case.units)


def complete_rivals(stored: dict[str, Any], pool: ProcessPoolExecutor) -> None:
    """Store the median score of each rival's best setting."""
    for name, kind, budget in itertools.product((*TUNING, *HELD_OUT), (True, False), BUDGETS):
        if (key := f"{name} {kind} {budget}") not in stored:
            medians: dict[str, float] = {}
            for rival in rival_settings(case_of(name, kind).inner.n_obj or 0, budget):
                scores = pool.map(functools.partial(theirs, name, kind, budget, rival), SEEDS)
                median = round(float(np.median([*scores])), 5)
                medians[rival[0]] = min(median, medians.get(rival[0], np.inf))
            stored[key] = medians
            write_scores(RIVALS, stored, " ")


def report(names: list[str], budget: int, rivals: dict[str, Any], pool: Any) -> None:
    """Print the table of one budget."""
    print(f"\n{budget:,} evaluations")
    kinds = {True: "Within reach", False: "Out of reach"}
    print_header("Problem", *(f"{text}: with, without, rival" for text in kinds.values()))
    gains, wins, worse = [], [], []
    for name in names:
        runs = {
            k: [*pool.map(functools.partial(ours, name, k, budget), SEEDS)] for k in (*kinds, None)
        }
        focused, plain = np.hstack([runs[kind] for kind in kinds]), np.array(runs[None])
        medians = np.median(focused, axis=0), np.median(plain, axis=0)
        best = [min(rivals.get(f"{name} {k} {budget}", {"": np.nan}).values()) for k in kinds]
        gains.append(medians[1] / medians[0])
        wins.append(medians[0] < best)
        worse += [name] * int((medians[0] > plain.max(axis=0)).sum())
        cells = (
            ", ".join(f"{each:.3g}" for each in row) for row in zip(*medians, best, strict=True)
        )
        print_row(name + "*" * (name in HELD_OUT), *cells)
    for title, chosen in (("All", names), ("Held out", HELD_OUT)):
        if (rows := np.isin(names, chosen)).any():
            means, won = stats.gmean(np.array(gains)[rows]), np.sum(np.array(wins)[rows], axis=0)
            pairs = zip(means, won, strict=True)
            print_row(
                title, *(f"{g:.2f} times; beats both on {n} of {rows.sum()}" for g, n in pairs)
            )
    print("\nMedians behind the worst seed without a focus:", ", ".join(worse) or "none")


def main() -> None:
    """Print a table for each budget."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rivals", action="store_true")
    parser.add_argument("--budgets", nargs="*", type=int, default=BUDGETS)
    parser.add_argument("--cases", nargs="+", default=[*TUNING, *HELD_OUT])
    parser.add_argument("--workers", type=int, default=1)
    options, rivals = parser.parse_args(), read_scores(RIVALS)
    with ProcessPoolExecutor(options.workers) as pool:
        if options.rivals:
            complete_rivals(rivals, pool)
        for budget in options.budgets:
            report(options.cases, budget, rivals, pool)


if __name__ == "__main__":
    main()
