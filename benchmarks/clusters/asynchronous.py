"""Measure asynchronous runs beside synchronous ones, with lognormal run times (sigma = 1).

Run ``python benchmarks/clusters/asynchronous.py [PART ...]`` on an idle machine. The parts are
busy, quality, scale and limit. All four take about half an hour, and print Markdown.
"""

import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import moocore
import numpy as np
from simulation import SIGMA, Trace, simulate

import moedc
from moedc._util.typing import Floats

WORKERS = 32
HOUR = 3600.0  # A median run time beside which the coordinator's is nothing.
# Problems with their numbers of variables, budgets, and the number of seeds.
STUDIES = {
    "adaptive-mode": (
        ["zdt1:30", "zdt2:30", "zdt3:30", "zdt6:10", "dtlz2:12", "dtlz7:22", "uf1:30", "osy:6"],
        (1000, 2000, 5000),
        11,
    ),
    "nsga2": (["zdt1:30", "zdt3:30", "dtlz2:12", "osy:6"], (5000,), 11),
    "bayes": (["zdt1:6", "zdt3:6", "dtlz2:6", "osy:6"], (192,), 5),
}


def print_row(*cells: object, header: bool = False) -> None:
    """Print a row of a Markdown table."""
    print("\n" * header + "| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|---" * len(cells) + "|")


def load(case: str) -> moedc.Problem:
    """Return a built-in problem, given with its number of variables."""
    name, _, n_var = case.partition(":")
    return moedc.get_problem(name, n_var=int(n_var))


def in_batches(algorithm: str, n_workers: int) -> str:
    """Return the algorithm with a batch that has a point for each worker."""
    if algorithm == "nsga2":
        return algorithm
    return f"{algorithm}:batch_size={n_workers}"


def gap(F: Floats, front: Floats) -> float:
    """Return the share of the true front's hypervolume that F lacks."""
    low, span, reference = front.min(axis=0), np.ptp(front, axis=0), [1.1] * front.shape[1]
    ours, best = (moocore.hypervolume((each - low) / span, ref=reference) for each in (F, front))
    return 1 - ours / best


def on_threads(algorithm: str, median: float, n_workers: int, **keywords: Any) -> Trace:
    """Run ZDT1 on real threads, which sleep."""
    zdt1 = load("zdt1:10")

    def model(x: Floats, context: moedc.Context) -> dict[str, float]:
        began = time.monotonic()
        time.sleep(median * context.rng.lognormal(0, SIGMA))
        f1, f2 = zdt1.fun(x)
        return {"f1": f1, "f2": f2, "from": began, "to": time.monotonic()}

    problem = moedc.Problem(model, zdt1.bounds, n_obj=2, context=True)
    with ThreadPoolExecutor(n_workers) as threads:
        result = moedc.minimize(
            problem, algorithm=algorithm, workers=threads, seed=1, evaluations=True, **keywords
        )
    assert result.evaluations is not None
    times = np.array([(row["from"], row["to"]) for row in result.evaluations.extras])
    return Trace(result, times, n_workers)


def busy() -> None:
    """Print how busy 32 real threads are, from the first point handed out to the last."""
    print_row("Algorithm", "Median", "Evaluations", "Run", "Busy", "Seconds", header=True)
    for algorithm, median, budget, mode in (
        ("adaptive-mode", 0.1, 1000, "synchronous"),
        (in_batches("adaptive-mode", WORKERS), 0.1, 1000, "synchronous"),
        ("adaptive-mode", 0.1, 1000, "asynchronous"),
        ("adaptive-mode", 0.1, 1000, "asynchronous, with a checkpoint"),
        ("bayes", 3.0, 256, "asynchronous"),
    ):
        with TemporaryDirectory() as folder:
            trace = on_threads(
                algorithm,
                median,
                WORKERS,
                max_evals=budget,
                asynchronous=mode != "synchronous",
                checkpoint=Path(folder) / "run.ckpt" if "checkpoint" in mode else None,
            )
        cells = f"{median:g} s", budget, mode, f"{trace.busy():.1%}", f"{trace.seconds():.1f}"
        print_row(algorithm, *cells)


def compare(case: str, algorithm: str, budget: int, n_workers: int, seed: int) -> list[float]:
    """Return the gaps of both runs, the synchronous one's at the other's end, and the speed-up."""
    problem = load(case)
    keywords: dict[str, Any] = {"max_evals": budget, "seed": seed, "charges": False}
    batched, free = (
        simulate(problem, n_workers, HOUR, algorithm=name, evaluations=True, **keywords, **mode)
        for name, mode in (
            (in_batches(algorithm, n_workers), {}),
            (algorithm, {"asynchronous": True}),
        )
    )
    table = batched.result.evaluations
    assert table is not None
    is_feasible = (table.values[:, problem.n_obj :] <= 0).all(axis=1)
    so_far = table.F[is_feasible & (batched.times[:, 1] <= free.seconds())]
    fronts = batched.result.F, free.result.F, so_far
    true = problem.pareto_front(2000)
    return [*(gap(F, true) for F in fronts), batched.seconds() / free.seconds()]


def quality(*algorithms: str) -> None:
    """Print hypervolume gaps on 32 simulated workers: geometric means over the seeds."""
    columns = "Synchronous", "Asynchronous", "Ratio", "Synchronous at equal time", "Speed-up"
    print_row("Algorithm", "Evaluations", "Problem", *columns, header=True)
    for algorithm in algorithms or STUDIES:
        cases, budgets, n_seeds = STUDIES[algorithm]
        seeds = range(1, n_seeds + 1)
        for budget in budgets:
            logarithms = {
                case: np.log([compare(case, algorithm, budget, WORKERS, s) for s in seeds])
                for case in cases
            }
            logarithms["all"] = np.vstack(list(logarithms.values()))
            for case, rows in logarithms.items():
                batched, free, so_far, speed_up = np.exp(rows.mean(axis=0))
                cells = f"{batched:.4f}", f"{free:.4f}", f"{free / batched:.2f}", f"{so_far:.4f}"
                print_row(algorithm, budget, case, *cells, f"{speed_up:.1f}")


def scale() -> None:
    """Print the busy share of simulated workers, which wait while the coordinator computes."""
    for algorithm, case, medians, sizes in (
        ("adaptive-mode", "zdt1:30", (0.01, 0.1, 1, 10), {32: 3000, 256: 5000, 1024: 10_000}),
        ("bayes", "zdt1:10", (0.3, 3, 30), {32: 256}),
        ("bayes", "zdt1:10", (3, 30, 300), {256: 768}),
        ("bayes", "zdt1:10", (30,), {1024: 1536}),
    ):
        print_row(algorithm, "Evaluations", *(f"Median {m:g} s" for m in medians), header=True)
        for n_workers, budget in sizes.items():
            keywords: dict[str, Any] = {"algorithm": algorithm, "max_evals": budget, "seed": 1}
            traces = [
                simulate(load(case), n_workers, m, asynchronous=True, **keywords) for m in medians
            ]
            print_row(f"{n_workers} workers", budget, *(f"{trace.busy():.1%}" for trace in traces))


def limit() -> None:
    """Print the most evaluations a second: on real threads, with run times of next to nothing."""
    print_row("Threads", "Evaluations a second", "With a checkpoint", header=True)
    for n_workers in (32, 256, 1024):
        with TemporaryDirectory() as folder:
            traces = [
                on_threads(
                    "adaptive-mode",
                    1e-3,
                    n_workers,
                    max_evals=10_000,
                    asynchronous=True,
                    checkpoint=path,
                )
                for path in (None, Path(folder) / "run.ckpt")
            ]
        print_row(n_workers, *(f"{10_000 / trace.seconds():,.0f}" for trace in traces))


if __name__ == "__main__":
    warnings.simplefilter("ignore", moedc.IdleWorkersWarning)
    parts = {"busy": busy, "quality": quality, "scale": scale, "limit": limit}
    for part in sys.argv[1:] or parts:
        parts[part]()
