"""Kill an asynchronous run at random moments, and measure what each kill loses.

Run ``python benchmarks/clusters/kills.py`` on an idle machine. It takes a few minutes, prints
Markdown, and fails if a result is lost that had been back for a quarter of a second.
"""

import os
import random
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import moedc

ALLOWED_SECONDS = 0.25
KILLS, WORKERS = 50, 32


class Losses(NamedTuple):
    """What some kills did."""

    n_kept: int
    n_lost: int
    oldest: float  # Seconds for which a lost result had been back.


def run(folder: Path, algorithm: str, median: float, max_evals: int) -> None:
    """Start or resume the run. Each call writes a line as it returns, with a mark of its own."""
    zdt1 = moedc.get_problem("zdt1", n_var=6)
    journal = os.open(folder / "returned", os.O_WRONLY | os.O_APPEND | os.O_CREAT)

    def model(x: np.ndarray, context: moedc.Context) -> dict[str, float | str]:
        # A time that depended on the id would leave only the longest points, kill after kill.
        time.sleep(median * random.lognormvariate(0, 1))
        (f1, f2), mark = zdt1.fun(x), f"{os.getpid()}-{context.id}"
        os.write(journal, f"{mark} {time.monotonic()}\n".encode())
        return {"f1": f1, "f2": f2, "mark": mark}

    with ThreadPoolExecutor(WORKERS) as threads:
        moedc.minimize(
            moedc.Problem(model, zdt1.bounds, n_obj=2, context=True),
            algorithm=algorithm,
            max_evals=max_evals,
            seed=1,
            workers=threads,
            asynchronous=True,
            checkpoint=folder / "run.ckpt",
            evaluations=True,
            progress=False,
        )


def marks_kept(folder: Path) -> dict[int, str]:
    """Return the marks in the checkpoint by id, after checking that each counts once."""
    if not (folder / "run.ckpt").exists():
        return {}
    optimizer = moedc.Optimizer.load(folder / "run.ckpt")
    table = optimizer.evaluations
    assert table is not None
    done = np.flatnonzero(table.status == "done")
    marks = {
        int(table.ids[k]): str(extras["mark"]) for k, extras in enumerate(table.extras) if extras
    }
    assert optimizer.n_evals == len(done) == len(set(marks.values()))
    assert len(np.unique(table.X, axis=0)) == len(set(table.ids.tolist())) == len(table)
    if len(done):
        assert np.array_equal(table.F[done], moedc.get_problem("zdt1", n_var=6).fun(table.X[done]))
    return marks


def kill_often(algorithm: str, median: float, longest: float, max_evals: int) -> Losses:
    """Kill one run `KILLS` times, each after up to `longest` seconds."""
    kept: dict[int, str] = {}
    ages: list[float] = []
    moedc.minimize(moedc.get_problem("zdt1"), algorithm=algorithm, max_evals=40)  # For its imports.
    with TemporaryDirectory() as name:
        folder = Path(name)
        for seconds in np.random.default_rng(1).uniform(0, longest, KILLS):
            (folder / "returned").write_text("")
            if not (child := os.fork()):
                try:
                    run(folder, algorithm, median, max_evals)
                finally:
                    os._exit(1)
            time.sleep(seconds)
            killed = time.monotonic()
            os.kill(child, signal.SIGKILL)
            assert os.waitpid(child, 0)[1] == signal.SIGKILL, "the run ended before its kill"
            before, kept = kept, marks_kept(folder)
            assert before.items() <= kept.items()
            returned = dict(map(str.split, (folder / "returned").read_text().splitlines()))
            ages += [killed - float(returned[mark]) for mark in returned.keys() - kept.values()]
    return Losses(len(kept), len(ages), max(ages, default=0.0))


if __name__ == "__main__":
    print("| Algorithm | Median | Results kept | Lost | The oldest of those |\n" + "|---" * 5 + "|")
    worst = 0.0
    for algorithm, median, longest, budget in (
        ("adaptive-mode", 0.1, 1.5, 20_000),
        ("bayes", 2.0, 2.0, 1000),
    ):
        n_kept, n_lost, oldest = kill_often(algorithm, median, longest, budget)
        print(f"| {algorithm} | {median:g} s | {n_kept:,} | {n_lost} | {oldest:.2f} s |")
        worst = max(worst, oldest)
    sys.exit(worst > ALLOWED_SECONDS)
