"""Set the baselines for many objectives beside their peers: their fronts, and their speed.

Run ``python benchmarks/new_baselines.py fronts FOLDER`` for a study against pymoo, which resumes if
it is stopped; ``... pymoo`` and ``... genoxide`` for the speed; and ``... ibea`` for the claim of
IBEA's paper, as no peer has it. Names of algorithms may follow, to run only those.
"""

import argparse
import statistics
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from measuring import cost_per_evaluation, print_header, print_row, run_moedc
from rivals.matched import run_genoxide
from scipy import stats

import moedc
from moedc.studies import Case, Study

BUDGET, SEEDS = 10_000, 7
PROBLEMS = ("dtlz1", "dtlz2", "dtlz3", "dtlz4")
# Members for each number of objectives. They fill a lattice of weights.
SIZES = {3: 91, 5: 126, 10: 55}
# pymoo's SMS-EMOA would take a quarter of an hour for a run with 126 members in five objectives.
SMS_SIZES = {3: 91, 5: 20}


def pymoo_peers(n_obj: int, size: int, is_timed: bool = False) -> dict[str, Callable[[], Any]]:
    """Return a maker of each peer, with the settings of our defaults."""
    from pymoo.algorithms.moo import age, gde3, nsga3, rvea, sms
    from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
    from pymoo.functions.standard import pruning_cd
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding, metrics

    def genetic(eta: float) -> dict[str, Any]:
        return {"crossover": SBX(prob=1.0, eta=eta), "mutation": PM(prob=1.0, eta=20)}

    weights = moedc.operators.spread_weights(size, n_obj)
    by_volume = sms.LeastHypervolumeContributionSurvival(eps=1.0)
    # Its compiled pruning crashes. The one in Python would be slow, so a timed run does without.
    pruning = "cd" if is_timed else metrics.FunctionalDiversity(pruning_cd.calc_pcd, True)
    return {
        "nsga3": lambda: nsga3.NSGA3(weights, size, **genetic(30)),
        "rvea": lambda: rvea.RVEA(weights, pop_size=size, **genetic(30)),
        "sms-emoa": lambda: sms.SMSEMOA(size, survival=by_volume, **genetic(20)),
        "gde3": lambda: gde3.GDE3(
            size, CR=0.2, F=0.2, gamma=None, survival=RankAndCrowding(crowding_func=pruning)
        ),
        "age-moea": lambda: age.AGEMOEA(size, **genetic(20)),
        "random": lambda: RandomSearch(size),
    }


def studies(name: str, runs: int) -> Iterator[tuple[int, Study]]:
    """Yield the study of one baseline and its peer for each number of objectives."""
    for n_obj, size in (SMS_SIZES if name == "sms-emoa" else SIZES).items():
        cases = [Case(moedc.get_problem(each, n_obj=n_obj), label=each) for each in PROBLEMS]
        # pymoo's random search reports every non-dominated point, so ours must keep them all too.
        ours = f"{name}:pop_size={BUDGET if name == 'random' else size}"
        sides = {"ours": ours, "pymoo": pymoo_peers(n_obj, size, runs == 1)[name]()}
        yield n_obj, Study(sides, cases, runs=runs, max_evals=BUDGET, indicators=["igd"])


def fronts(folder: Path, names: list[str]) -> None:
    """Print our IGD over pymoo's, as geometric means over the seeds."""
    print_header("Algorithm", "Objectives", *map(str.upper, PROBLEMS), "Geometric mean")
    for name in names or pymoo_peers(3, 91):
        ratios = []
        for n_obj, study in studies(name, SEEDS):
            result = study.run(folder / f"{name}-{n_obj}", workers=1, progress=False)
            igd = stats.gmean(result.scores("igd"), axis=2)
            ratios.append(row := igd[:, 0] / igd[:, 1])
            print_row(name, n_obj, *row.tolist(), float(stats.gmean(row)))
        print_row(name, "all", *[""] * len(PROBLEMS), float(stats.gmean(np.ravel(ratios))))


def against_pymoo(names: list[str]) -> None:
    """Print the cost of an evaluation, from one run on each problem. The sides take turns."""
    print_header("Algorithm", "Objectives", "Our µs", "pymoo's µs", "Speed ratio")
    for name in names or pymoo_peers(3, 91):
        for n_obj, study in studies(name, 1):
            replace(study, problems=study.problems[0], max_evals=500).run(
                workers=1
            )  # numba compiles.
            result = study.run(workers=1, progress=False)
            runs = [
                [result.get_run(each, side, 0) for side in study.algorithms] for each in PROBLEMS
            ]
            ours, theirs = stats.gmean([[1e6 * r.seconds / r.n_evals for r in row] for row in runs])
            print_row(name, n_obj, float(ours), float(theirs), float(theirs / ours))


def against_genoxide(names: list[str]) -> None:
    """Print the cost of an evaluation. genoxide takes up to six objectives."""
    print_header("Algorithm", "Objectives", "Our µs", "genoxide's µs", "Speed ratio")
    for name in names or ("nsga3", "sms-emoa"):
        for n_obj in (3, 5):
            size = (SMS_SIZES if name == "sms-emoa" else SIZES)[n_obj]
            runs = {
                (run, each): partial(run, moedc.get_problem(each, n_obj=n_obj), name, size, BUDGET)
                for each in PROBLEMS
                for run in (run_moedc, run_genoxide)
            }
            costs = np.reshape([*cost_per_evaluation(runs, SEEDS).values()], (-1, 2))
            ours, theirs = stats.gmean(costs).tolist()
            print_row(name, n_obj, ours, theirs, theirs / ours)


def ibea_claim() -> None:
    """Print the additive epsilon of IBEA, which its paper finds below NSGA-II's and SPEA2's."""
    names = ("ibea", "nsga2", "spea2")
    print_header("Problem", *names, "p, at most")
    study = Study(names, ["zdt6", "dtlz2"], runs=30, max_gens=200)
    with tempfile.TemporaryDirectory() as folder:
        result = study.run(folder, workers=1, progress=False)
        for problem in result.problems:
            front = moedc.get_problem(problem).pareto_front()
            scores = [
                [
                    moocore.epsilon_additive(result.get_run(problem, name, k).F, front)
                    for k in range(30)
                ]
                for name in names
            ]
            p = max(
                stats.mannwhitneyu(scores[0], rival, alternative="less")[1] for rival in scores[1:]
            )
            print_row(problem, *map(statistics.median, scores), float(p))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("fronts", "pymoo", "genoxide", "ibea"))
    parser.add_argument("rest", nargs="*")
    options = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # pymoo's, on degenerate fronts.
    if options.what == "fronts":
        fronts(Path(options.rest[0]), options.rest[1:])
    elif options.what == "pymoo":
        against_pymoo(options.rest)
    elif options.what == "genoxide":
        against_genoxide(options.rest)
    else:
        ibea_claim()
