"""Write a sample checkpoint for each algorithm that has none in the present format.

A sample stands for users' files, so it is never replaced: later releases must resume it.
"""

import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parents[1]))

from named_support import reactor, reactor_problem  # noqa: E402
from run_support import ASYNCHRONOUS, BUILT_IN, awkward, awkward_problem, small  # noqa: E402

import moedc  # noqa: E402
from moedc._run.checkpoint.container import VERSION  # noqa: E402


def write_sample(name, path):
    optimizer = moedc.Optimizer(
        awkward_problem(), small(name), max_evals=200, tol=1e-9, seed=1, history=2, archive=True
    )
    while optimizer.n_gens < 2:
        optimizer.tell([awkward(x) for x in optimizer.ask()])
    for _ in range(5):  # Into the middle of a batch, or of a sweep.
        optimizer.tell(awkward(optimizer.ask()[0]), optimizer.pending[0])
    optimizer.extra = {
        "asked": optimizer.ask(),
        "n_evals": optimizer.n_evals,
        "archive": optimizer.result().archive.F,
    }
    optimizer.save(path)


def write_named_sample(name, path):
    optimizer = moedc.Optimizer(reactor_problem(), small(name), max_evals=300, seed=1)
    while optimizer.n_evals < 100:
        optimizer.tell([reactor(p) for p in optimizer.problem.designs(optimizer.ask())])
    optimizer.extra = {"asked": optimizer.ask(), "X": optimizer.evaluations.X}
    optimizer.save(path)


def write_unbatched_sample(name, path):
    """A run with pending, withdrawn and own rows. By then `auto` has handed over."""
    algorithm = small(name) + (",noisy=True" if name == "bayes" else "")
    optimizer = moedc.Optimizer(awkward_problem(), algorithm, max_evals=400, seed=1)
    optimizer.ingest([{"x1": 0.5, "x2": 0.3, "x3": 0.4, "f1": 0.5, "f2": 0.25, "g1": -0.1}])
    while optimizer.n_evals < (320 if name == "auto" else 40):
        optimizer.suggest(10)
        optimizer.tell([awkward(x) for x in optimizer.ask()[1:11]], optimizer.pending[1:11])
    optimizer.withdraw(optimizer.pending[:1])
    optimizer.suggest(5)
    table = optimizer.evaluations
    optimizer.extra = {"X": table.X, "status": table.status.tolist(), "F": optimizer.result().F}
    optimizer.save(path)


def write_screened_sample(path):
    """A run of `adaptive-mode` with a local model, in the middle of its test for ruggedness."""
    optimizer = moedc.Optimizer(awkward_problem(), "adaptive-mode", max_evals=400, seed=1)
    while optimizer.n_evals < 210:
        optimizer.tell([awkward(x) for x in optimizer.ask()])
    optimizer.extra = {"asked": optimizer.ask(), "F": optimizer.result().F}
    optimizer.save(path)


def write_restarting_sample(path):
    """A run of `adaptive-mode` in the middle of a restart, after one on a single objective."""
    problem = moedc.get_problem("zdt3", n_var=4)
    optimizer = moedc.Optimizer(problem, "adaptive-mode:pop_size=20", max_evals=5000, seed=1)
    scheduler = None
    while not (scheduler and scheduler.runs and any(goal.returned for goal in scheduler.goals[1:])):
        optimizer.tell(problem.evaluate(optimizer.ask()))
        scheduler = optimizer._run.engine.search.scheduler
        scheduler = scheduler if scheduler.searches[scheduler.turn] is scheduler.restart else None
    optimizer.extra = {"asked": optimizer.ask(), "promises": scheduler.state()["promises"]}
    optimizer.save(path)


if __name__ == "__main__":
    folder = HERE / f"v{VERSION}"
    folder.mkdir(exist_ok=True)
    for name in BUILT_IN:
        if not (path := folder / f"{name}.ckpt").exists():
            write_sample(name, path)
            print("wrote", path)
    (folder / "named").mkdir(exist_ok=True)
    for name in ("adaptive-mode", "nsga2"):  # They treat the kinds of variable apart.
        if not (path := folder / "named" / f"{name}.ckpt").exists():
            write_named_sample(name, path)
            print("wrote", path)
    (folder / "unbatched").mkdir(exist_ok=True)
    for name in ASYNCHRONOUS:
        if not (path := folder / "unbatched" / f"{name}.ckpt").exists():
            write_unbatched_sample(name, path)
            print("wrote", path)
    for kind, write in (
        ("screened", write_screened_sample),
        ("restarting-at-ends", write_restarting_sample),
    ):
        (folder / kind).mkdir(exist_ok=True)
        if not (path := folder / kind / "adaptive-mode.ckpt").exists():
            write(path)
            print("wrote", path)
