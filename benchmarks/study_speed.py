"""Time a study of NSGA-II, NSGA-III and RVEA beside the same study written for pymoo.

Run ``python benchmarks/study_speed.py``: about five minutes. Each side uses one core, with its own
problems, algorithms and indicators. Ours also computes the true fronts, which pymoo is then given,
stores its runs with their snapshots, and makes the tables with their tests. The exit status is 1
if ours takes over a tenth of the time.
"""

import sys
import time
from functools import partial
from typing import Any

import numpy as np
from measuring import print_header, print_row
from pymoo.algorithms.moo import nsga2, nsga3, rvea
from pymoo.indicators import hv, igd, igd_plus
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.many.dtlz import InvertedDTLZ1
from threadpoolctl import threadpool_limits

import moedc
from moedc.studies import Study

BUDGET, RUNS, SIZE, MOST = 25_000, 5, 100, 0.1
# One problem of each size from WFG, and one from each other new suite that pymoo has.
SAMPLE = (("wfg1", 3), ("wfg4", 5), ("wfg9", 10), ("idtlz1", 5), ("c2-dtlz2", 3), ("mw3", 2))
MOST_VOLUME_OBJECTIVES = 6  # pymoo's exact hypervolume would outlast its runs.


def ours(name: str, n_obj: int) -> np.ndarray:
    """Return the mean IGD+ of each algorithm."""
    algorithms = [f"{each}:pop_size={SIZE}" for each in ("nsga2", "nsga3", "rvea")]
    study = Study(algorithms, f"{name}:n_obj={n_obj}", runs=RUNS, max_evals=BUDGET)
    result = study.run(workers=1, progress=False)
    str(result)  # The tables, which score by IGD, IGD+ and hypervolume.
    return result.scores("igd_plus")[0].mean(axis=1)


def theirs(name: str, n_obj: int, n_var: int, front: np.ndarray) -> np.ndarray:
    """Return the same by pymoo."""
    sizes: dict[str, Any] = {"n_var": n_var} | ({} if name == "mw3" else {"n_obj": n_obj})
    make = InvertedDTLZ1 if name == "idtlz1" else partial(get_problem, name.replace("-", ""))
    problem = make(**sizes)
    directions = moedc.operators.spread_weights(SIZE, n_obj)
    measures = [igd_plus.IGDPlus(front), igd.IGD(front)]
    if n_obj <= MOST_VOLUME_OBJECTIVES:
        measures.append(hv.HV(ref_point=front.max(axis=0) + 0.1 * np.ptp(front, axis=0)))
    scores = []
    for algorithm in nsga2.NSGA2(SIZE), nsga3.NSGA3(directions), rvea.RVEA(directions):
        runs = [
            minimize(problem, algorithm, ("n_gen", BUDGET // SIZE), seed=k) for k in range(RUNS)
        ]
        found = [run.F for run in runs if run.F is not None]
        scores.append(np.mean([[measure(F) for measure in measures] for F in found], axis=0)[0])
    return np.array(scores)


def main() -> None:
    """Print a Markdown table. The sides take turns, problem by problem."""
    str(Study(["nsga2", "rvea"], "wfg2", runs=2, max_evals=200).run(workers=1))  # Late imports.
    print_header("Problem", "Objectives", "Our seconds", "pymoo's", "Share", "IGD+ over pymoo's")
    totals = np.zeros(2)
    with threadpool_limits(1):
        for name, n_obj in SAMPLE:
            began = time.perf_counter()
            our_scores, ours_took = ours(name, n_obj), time.perf_counter() - began
            problem = moedc.get_problem(name, n_obj=n_obj)
            front, began = problem.pareto_front(1000 if n_obj == 2 else 2000), time.perf_counter()
            ratios = our_scores / theirs(name, n_obj, problem.n_var, front)
            totals += (seconds := [ours_took, time.perf_counter() - began])
            shown = ", ".join(f"{ratio:.2f}" for ratio in ratios)
            print_row(name, n_obj, *seconds, seconds[0] / seconds[1], shown)
    print_row("All", "", *totals.tolist(), float(totals[0] / totals[1]), "")
    sys.exit(int(totals[0] > MOST * totals[1]))


if __name__ == "__main__":
    main()
