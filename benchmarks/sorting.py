"""Time `pareto_rank` beside moocore's, and measure its memory on a million points.

``python benchmarks/sorting.py`` prints the manual's table in about a minute. With ``--all`` it also
prints each case, and the memory.
"""

import argparse
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import moocore
import numpy as np
from measuring import print_header, print_row

from moedc._util.typing import Floats, Indices
from moedc.ranking import pareto_rank

SIZES = {
    2: (200, 2_000, 20_000, 100_000),
    3: (200, 2_000, 20_000, 100_000),
    5: (200, 2_000, 20_000),
    10: (200, 2_000, 20_000),
}
# Each turns a uniform cloud into another kind of input. The rows stay in random order.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "cloud": lambda U: U,
    "front": lambda U: U / U.sum(axis=1, keepdims=True),
    "chain": lambda U: U[:, :1] + 0 * U,
    "ties": lambda U: np.floor(10 * U),
}
# Beyond two objectives, moocore's time on a chain grows with the square of its length.
LONGEST_CHAIN = {3: 30_000, 5: 8_000, 10: 8_000}
REPEATS = 5
ROWS_PER_REPEAT = 20_000
SLOW_SECONDS = 1.0
GOAL = 5  # For the geometric mean without the chains.
STATUS = Path("/proc/self/status")


def make_points(shape: str, n: int, n_obj: int, seed: int = 0) -> Floats:
    """Return seeded points of the named shape."""
    return SHAPES[shape](np.random.default_rng(seed).random((n, n_obj)))


def timed(rank: Callable[[Floats], Indices], inputs: list[Floats]) -> tuple[float, list[Indices]]:
    """Return the CPU seconds that ranking all inputs takes, and the ranks."""
    start = time.process_time()
    ranks = [rank(F) for F in inputs]
    return time.process_time() - start, ranks


def compare(shape: str, n: int, n_obj: int) -> tuple[float, float]:
    """Return the median seconds a call of moedc and of moocore, whose ranks must agree."""
    # Many small inputs, because the processor would learn the branches of a single one.
    inputs = [make_points(shape, n, n_obj, seed) for seed in range(max(1, ROWS_PER_REPEAT // n))]
    ours: list[float] = []
    theirs: list[float] = []
    for _ in range(REPEATS):
        seconds, ranks = timed(pareto_rank, inputs)
        ours.append(seconds)
        if not theirs or theirs[0] < SLOW_SECONDS:  # Its long chains are timed once.
            seconds, expected = timed(moocore.pareto_rank, inputs)
            theirs.append(seconds)
            np.testing.assert_array_equal(ranks, expected)
    calls = len(inputs)
    return statistics.median(ours) / calls, statistics.median(theirs) / calls


def cases() -> Iterator[tuple[str, int, int]]:
    """Yield each shape, size and number of objectives to compare."""
    for n_obj, sizes in SIZES.items():
        for n in sizes:
            for shape in SHAPES:
                yield shape, min(n, LONGEST_CHAIN.get(n_obj, n)) if shape == "chain" else n, n_obj


def report_speed(each_case: bool) -> None:
    """Print the range of ratios for each kind of input, and their means."""
    seconds = {case: compare(*case) for case in cases()}
    ratios = {case: theirs / ours for case, (ours, theirs) in seconds.items()}
    if each_case:
        print_header("Input", "Points", "Objectives", "moedc (ms)", "moocore (ms)", "Ratio")
        for case, (ours, theirs) in seconds.items():
            print_row(*case, 1e3 * ours, 1e3 * theirs, ratios[case])
    print_header("Objectives", "Random cloud", "One front", "Chain", "Many ties")
    for n_obj in SIZES:
        groups = ([r for (s, _, m), r in ratios.items() if (s, m) == (x, n_obj)] for x in SHAPES)
        print_row(n_obj, *(f"{min(group):.2g}–{float(f'{max(group):.2g}'):g}×" for group in groups))
    mean = statistics.geometric_mean(r for case, r in ratios.items() if case[0] != "chain")
    least = min(ratios.values())
    print(f"\nThe geometric mean without the chains is {mean:.1f}×, and the least is {least:.1f}×.")
    print("\nGoals missed:", "none" if mean >= GOAL and least >= 1 else f"{GOAL}×, and no loss")


def resident_bytes(field: str) -> int:
    """Return one of the memory figures that Linux keeps for this process."""
    return 1024 * int(STATUS.read_text().split(f"{field}:")[1].split()[0])


def extra_memory(path: Path) -> int:
    """Return how far ranking the saved points raises the memory of a new process."""
    F = np.load(path)
    before = resident_bytes("VmRSS")
    pareto_rank(F)
    return resident_bytes("VmHWM") - before


def report_memory() -> None:
    """Print the peak memory beyond the input, for a million points."""
    if not STATUS.exists():
        print("\nMemory is measured on Linux only.")
        return
    print("\nPeak memory beyond the input for a million points, in MB:\n")
    print(f"| Objectives | {' | '.join(SHAPES)} |\n|--:|{'--:|' * len(SHAPES)}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.npy")
        for n_obj in (2, 3):
            cells = []
            for shape in SHAPES:
                np.save(path, make_points(shape, 1_000_000, n_obj))
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    cells.append(f"{pool.apply(extra_memory, (path,)) / 1e6:.0f}")
            print(f"| {n_obj} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    everything = parser.parse_args().all
    report_speed(everything)
    if everything:
        report_memory()
