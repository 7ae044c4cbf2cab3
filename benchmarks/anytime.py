"""Draw the quality of the front against time, for `adaptive-mode` and its rivals.

``python benchmarks/anytime.py`` takes two or three minutes, writes anytime.png and prints the
manual's table. Each run is on one thread, so its CPU time is its wall time on an idle machine.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from measuring import Finish, print_header, print_row, run_moedc, with_algorithm
from rivals.matched import run_fcmaes, run_genoxide, run_pygmo, run_pymoo, run_pymoors
from threadpoolctl import threadpool_limits

import moedc

PROBLEMS = {"ZDT1": "zdt1", "ZDT4": "zdt4", "UF1": "uf1", "DTLZ2, 3 objectives": "dtlz2"}
BUDGETS = (400, 1200, 4000, 10_000, 24_000, 60_000, 150_000, 400_000, 1_000_000)
SIZES, SEEDS = (16, 40, 100), 3
MARKS = (0.003, 0.01, 0.03, 0.1, 0.3)  # Seconds. A curve ends once it is beyond the last.
OURS = "moedc adaptive-mode"
# Each library's colour, and a line style for each of its algorithms.
COLOURS = {"moedc": "#d62728", "genoxide": "#1f77b4", "pygmo": "#2ca02c", "fcmaes": "#9467bd"}
COLOURS |= {"pymoors": "#8c564b", "pymoo": "#7f7f7f"}
STYLES = {"nsga2": "--", "NSGA-II": "--", "MOEA/D-DE": ":", "SMS-EMOA": "-."}


RUNNERS = {
    OURS: with_algorithm(run_moedc, "adaptive-mode"),
    "moedc nsga2": with_algorithm(run_moedc, "nsga2"),
    "genoxide NSGA-II": with_algorithm(run_genoxide, "nsga2", distinct=True),
    "genoxide SMS-EMOA": with_algorithm(run_genoxide, "sms-emoa", distinct=True),
    "genoxide MOEA/D": with_algorithm(run_genoxide, "moead"),
    "genoxide MOEA/D-DE": with_algorithm(run_genoxide, "moead-de"),
    "pygmo NSGA-II": with_algorithm(run_pygmo, "nsga2"),
    "pygmo MOEA/D-DE": with_algorithm(run_pygmo, "moead-de"),
    "fcmaes MODE": run_fcmaes,
    "pymoors NSGA-II": run_pymoors,
    "pymoo NSGA-II": with_algorithm(run_pymoo, "nsga2"),
}


def measure(run: Callable[[int], Finish], front: np.ndarray) -> np.ndarray:
    """Return the median seconds and IGD+ of a few runs."""
    outcomes = []
    for seed in range(1, SEEDS + 1):
        began = time.process_time()
        F = run(seed).F
        outcomes.append((time.process_time() - began, moedc.indicators.igd_plus(F, front)))
    return np.median(outcomes, axis=0)


def curve(name: str, problem: moedc.Problem) -> np.ndarray:
    """Return the (seconds, IGD+) of the populations and budgets that no other beats in both."""
    run, front = partial(RUNNERS[name], problem), problem.pareto_front()
    run(SIZES[0], 10 * SIZES[0], 0)  # What is imported on first use is no part of the time.
    sizes, points = [100] if name == OURS else list(SIZES), []  # Ours sizes itself.
    for budget in BUDGETS:
        found = {size: measure(partial(run, size, budget), front) for size in sizes}
        points += found.values()
        # A population that loses to a larger one only falls further behind with more budget.
        best = min(found, key=lambda size: found[size][1])
        sizes = [size for size in sizes if size >= best]
        if min(found[size][0] for size in sizes) > MARKS[-1]:
            break
    table = np.array(sorted(map(tuple, points)))
    table[:, 1] = np.minimum.accumulate(table[:, 1])
    improves = np.diff(table[:, 1], prepend=np.inf) < 0
    improves[-1] = True
    return table[improves]


def quality_at(points: np.ndarray, seconds: float) -> float:
    """Return the IGD+ that a curve has reached; infinity before its first point."""
    return float(np.exp(np.interp(np.log(seconds), *np.log(points).T, left=np.inf)))


def draw(curves: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    """Write a panel for each problem."""
    figure = Figure(figsize=(11, 3.7), layout="constrained")
    panels = figure.subplots(1, len(curves))
    for axes, (title, by_name) in zip(panels, curves.items(), strict=True):
        for name, points in by_name.items():
            library, algorithm = name.split()
            look = {"color": COLOURS[library], "linestyle": STYLES.get(algorithm, "-")}
            width, order = (2.6, 3) if name == OURS else (1.3, 2)
            axes.loglog(
                1e3 * points[:, 0], points[:, 1], label=name, lw=width, zorder=order, **look
            )
        axes.set(title=title, xlabel="Milliseconds", xlim=(1, 1e3 * MARKS[-1]))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        if np.ptp(np.log10(axes.get_ylim())) < 2.5:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("IGD+ (lower is better)")
    lines, names = panels[0].get_legend_handles_labels()
    figure.legend(lines, names, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    """Draw the curves, and print our IGD+ over the best rival's at some times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("anytime.png"))
    path = parser.parse_args().out
    with threadpool_limits(1):
        curves = {
            title: {name: curve(name, moedc.get_problem(problem)) for name in RUNNERS}
            for title, problem in PROBLEMS.items()
        }
    draw(curves, path)
    print_header("Our IGD+ over the best rival's", *curves)
    for mark in MARKS:
        cells = []
        for by_name in curves.values():
            rivals = (points for name, points in by_name.items() if not name.startswith("moedc"))
            ratio = quality_at(by_name[OURS], mark) / min(quality_at(p, mark) for p in rivals)
            cells.append(
                f"{ratio:.{2 if ratio < 10 else 0}f}" if ratio < np.inf else "no result yet"
            )
        print_row(f"After {1e3 * mark:g} ms", *cells)


if __name__ == "__main__":
    main()
