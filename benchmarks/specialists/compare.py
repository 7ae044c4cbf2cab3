"""The default beside plain specialists: multi-start SLSQP, L-BFGS-B, and itself on rounded reals.

A score is the IGD where the front is known, and else the share of the best known hypervolume that
is missed. A star marks the problems that were kept out of tuning. `results.json` holds the best
known fronts' extents and the rivals' scores; `--rivals` measures those again.
"""

import argparse
import functools
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import balances
import large
import moocore
import numpy as np
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

import moedc
from moedc._util.typing import Floats

sys.path.append(str(Path(__file__).parents[1]))
from harness import read_scores, write_scores
from measuring import print_header, print_row
from rivals.gradients import run_lbfgsb, run_slsqp

RESULTS = Path(__file__).with_name("results.json")
REFERENCE = 1.1  # Of the hypervolume, with the best known front between 0 and 1.
LSMOP = [f"lsmop{k}{kind}" for kind in ("", " shifted") for k in range(1, 10)]
Runner = Callable[[moedc.Problem, int, int], Floats]


def run_default(problem: moedc.Problem, budget: int, seed: int, algorithm: Any = "auto") -> Floats:
    """Return the feasible front of a run."""
    result = moedc.minimize(problem, algorithm=algorithm, max_evals=budget, seed=seed)
    return result.F if result.feasible else result.F[:0]


class Suite(NamedTuple):
    """Problems with their budgets, and the rival on them."""

    cases: list[tuple[str, int]]
    title: str
    rival: Runner
    n_seeds: int


def with_variables(n_var: int) -> Suite:
    """Return the large problems in one size, with 200 evaluations for each variable."""
    cases = [(f"{name}, {n_var}", 200 * n_var) for name in (*LSMOP, *large.BOWLS)]
    return Suite(cases, "L-BFGS-B", run_lbfgsb, 3)


BALANCES = balances.TUNING | balances.HELD_OUT
SUITES = {
    "equalities": Suite([(name, 20_000) for name in BALANCES], "SLSQP", run_slsqp, 5),
    "equalities-short": Suite([(name, 3_000) for name in BALANCES], "SLSQP", run_slsqp, 5),
    "300": with_variables(300),
    "1000": with_variables(1000),
    "integers": Suite([(name, 20_000) for name in large.SIZINGS], "As reals", run_default, 5),
}


@functools.cache
def load(case: str, is_rival: bool = False) -> tuple[moedc.Problem, Floats | None]:
    """Return a problem, and its true front if that is known."""
    if case in BALANCES:
        return balances.make_balance(case), None
    if case in large.SIZINGS:
        return large.make_sizing(case, is_rival), None
    name, n_var = case.split(", ")
    if name in large.BOWLS:
        return large.make_bowls(name, int(n_var))
    problem = moedc.get_problem(name.split()[0], n_var=int(n_var), n_obj=2)
    return problem.shifted(1) if "shifted" in name else problem, problem.pareto_front(1000)


def front_of(runner: Runner, case: str, is_rival: bool, budget: int, seed: int) -> Floats:
    """Make one run."""
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        return runner(load(case, is_rival)[0], budget, seed)


def volume(F: Floats, box: Any) -> float:
    """Return the hypervolume within a front's ideal and nadir points."""
    Z = (F - box[0]) / np.subtract(box[1], box[0])
    return float(moocore.hypervolume(Z, ref=np.full(Z.shape[1], REFERENCE))) if len(Z) else 0.0


def best_known(case: str, suite: Suite, pool: Executor) -> dict[str, Any]:
    """Return the extent and the hypervolume of the pooled fronts of long runs of both sides."""
    sides = (
        (functools.partial(run_default, algorithm="auto:pop_size=400"), False),
        (suite.rival, True),
    )
    jobs = [
        pool.submit(front_of, run, case, side, 60_000, k) for run, side in sides for k in (0, 99)
    ]
    F = moocore.filter_dominated(np.vstack([job.result() for job in jobs]))
    # Points that gain next to nothing for a large loss must not stretch the box.
    Z = (F - F.min(axis=0)) / np.ptp(F, axis=0)
    sound = F[moocore.is_nondominated(Z + 1e-3 * Z.sum(axis=1, keepdims=True))]
    box = [sound.min(axis=0).tolist(), sound.max(axis=0).tolist()]
    return {"box": box, "volume": volume(F, box)}


def score(case: str, F: Floats, results: dict[str, Any]) -> float:
    """Return a front's score, which is 1 if it is empty."""
    if (front := load(case)[1]) is not None:
        return round(moedc.indicators.igd(F, front), 6)
    return round(1 - volume(F, results[case]["box"]) / results[case]["volume"], 6)


def compare(suite: Suite, ours: Runner, given: argparse.Namespace, pool: Executor) -> None:
    """Print the median scores on one suite."""
    results, seeds, rows = read_scores(RESULTS), range(1, suite.n_seeds + 1), []
    print_header("Problem", "Evaluations", "The default", suite.title, "Feasible runs")
    for case, budget in suite.cases:
        is_held_out = case.replace(",", " ").split()[0] in {*balances.HELD_OUT, *large.HELD_OUT}
        if is_held_out and given.tuning:
            continue
        if load(case)[1] is None and case not in results:
            results[case] = best_known(case, suite, pool)
        key = f"{case} at {budget}"
        if given.rivals or key not in results or suite.rival is run_default:
            theirs = pool.map(functools.partial(front_of, suite.rival, case, True, budget), seeds)
            results[key] = [score(case, F, results) for F in theirs]
            write_scores(RESULTS, results, " ")
        fronts = list(pool.map(functools.partial(front_of, ours, case, False, budget), seeds))
        medians = np.median([score(case, F, results) for F in fronts]), np.median(results[key])
        rows.append((*medians, n_feasible := sum(len(F) > 0 for F in fronts), is_held_out))
        print_row(case + "*" * is_held_out, budget, *map(float, medians), n_feasible)
    for title, chosen in (("All", rows), ("Held out", [row for row in rows if row[3]])):
        if chosen:
            mine, rival, n_feasible, _ = np.array(chosen).T
            print(
                f"\n{title}: at least as good on {np.sum(mine <= rival)} of {len(mine)}, with "
                f"{gmean(np.maximum(mine, 1e-5) / np.maximum(rival, 1e-5)):.2f} of its score; "
                f"feasible in {n_feasible.sum():.0f} of {len(mine) * len(seeds)} runs"
            )


def main() -> None:
    """Print a table for each suite."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="+", default=SUITES, choices=SUITES)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--rivals", action="store_true")
    parser.add_argument("--tuning", action="store_true", help="leave out the held-out problems")
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    ours = functools.partial(run_default, algorithm=given.algorithm)
    with ProcessPoolExecutor(given.workers) as pool:
        for name in given.suites:
            compare(SUITES[name], ours, given, pool)


if __name__ == "__main__":
    main()
