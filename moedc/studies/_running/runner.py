"""Do a study's runs, here or on workers, and store each as it ends."""

import contextlib
import dataclasses
import numbers
import os
import platform
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import moedc
from moedc._run.history import History
from moedc._util.progress import ProgressBar
from moedc._util.typing import Indices
from moedc.algorithms import Algorithm
from moedc.errors import InfeasibleWarning, WorkerError
from moedc.optimizer import minimize
from moedc.problem import Problem
from moedc.problems import BuiltinProblem
from moedc.studies._running.peers import FUNCTION, Peer, PeerRun
from moedc.studies._running.store import StoredRun, Trace, write_run
from moedc.workers import count_workers, open_pool
from moedc.workers._function import cancel_programs, own_copy
from moedc.workers._pool import Outcome, SerialPool, Workload

TRACED_RUNS = 10  # Snapshots are most of a folder's size, so only the first runs keep them.
_SNAPSHOTS_TAKEN, _SNAPSHOTS_KEPT = 50, 16
_WIDTH_IF_UNKNOWN = 512
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclasses.dataclass(frozen=True)
class Job:
    """One run that is still to do."""

    problem: Problem
    algorithm: Algorithm
    seed: int
    max_evals: int | None
    max_gens: int | None
    on_error: str
    is_traced: bool
    code: str
    description: str
    path: str


def perform(job: Job) -> tuple[StoredRun, Trace]:
    """Do one run."""
    import scipy

    start = time.perf_counter()
    try:
        found, trace = (_by_peer if isinstance(job.algorithm, Peer) else _by_moedc)(job)
    except Exception as error:
        error.add_note(f"in {job.description}, with seed {job.seed}")
        raise
    seconds = time.perf_counter() - start - found.pop("untimed", 0.0)
    versions = {
        "moedc": moedc.__version__,
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
    }
    if isinstance(job.algorithm, Peer) and job.algorithm.solver.library != FUNCTION:
        library = job.algorithm.solver.library
        versions[library] = sys.modules[library].__version__
    if isinstance(job.problem, BuiltinProblem):
        found["X"] = None
    run = StoredRun(**found, seed=job.seed, seconds=seconds, versions=versions, code=job.code)
    if not job.is_traced:
        return run, []
    earlier = [shot for shot in trace if shot[0] < run.n_evals]
    # Most happens early, so the snapshots that are kept are denser there.
    places = (np.linspace(0, 1, _SNAPSHOTS_KEPT, endpoint=False) ** 2 * len(earlier)).astype(int)
    kept = [earlier[place] for place in np.unique(places) if place < len(earlier)]
    return run, [*kept, (run.n_evals, run.n_gens, run.F)]


def _by_moedc(job: Job) -> tuple[dict[str, Any], Trace]:
    n_gens = job.max_gens if job.max_evals is None else job.max_evals // job.algorithm.pop_size
    history: Any = History(max((n_gens or 0) // _SNAPSHOTS_TAKEN, 1), False, is_quick=True)
    result = minimize(
        job.problem,
        algorithm=job.algorithm,
        max_evals=job.max_evals,
        max_gens=job.max_gens,
        seed=job.seed,
        on_error=job.on_error,
        history=job.is_traced and history,
        evaluations=False,
        progress=False,
    )
    if result.interrupted:
        raise KeyboardInterrupt  # A run that was cut short must not pass for a finished one.
    count = len(result.F) if result.feasible else 0
    found = {"F": result.F[:count], "X": result.X[:count], **_counts(result, result)}
    found["untimed"] = history.seconds
    return found, [(shot.n_evals, shot.n_gens, shot.F) for shot in result.history or ()]


def _by_peer(job: Job) -> tuple[dict[str, Any], Trace]:
    assert isinstance(job.algorithm, Peer)
    run = PeerRun(job.problem, job.seed, job.max_evals, job.on_error == "skip")
    front, trace = run.perform(job.algorithm, job.max_gens)
    X = front.record[:, : job.problem.n_var].copy()
    found = {"F": run.values_of(front), "X": X, **_counts(run, job.problem)}
    return found | {"untimed": run.snapshot_seconds}, trace


def _counts(run: Any, named: Any) -> dict[str, Any]:
    counts = {name: int(getattr(run, name)) for name in ("n_evals", "n_gens", "n_failed")}
    flags = [bool(flag) for flag in named.maximize]
    return counts | {"obj_names": list(named.obj_names), "maximize": flags}


class _Runs(Workload):
    """A study's runs as the work of a pool. An id is a place in the list of jobs."""

    chunked = False

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.problems = {id(job.problem): own_copy(job.problem) for job in jobs}
        self.jobs = [
            dataclasses.replace(job, problem=self.problems[id(job.problem)]) for job in jobs
        ]
        # Each worker has one core, so more threads for linear algebra would only collide.
        self.environment = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}

    def run(self, ids: Indices, X: Any) -> list[Outcome]:
        try:
            with warnings.catch_warnings(action="ignore", category=InfeasibleWarning):
                return [Outcome(ids[:1], perform(self.jobs[ids[0]]), None, 0.0)]
        except BaseException as error:
            return [Outcome(ids[:1], None, error, 0.0)]

    def functions(self) -> list[Any]:
        return [problem.fun for problem in self.problems.values()]

    def cancel(self) -> None:
        for problem in self.problems.values():
            cancel_programs(problem.fun)


def perform_all(
    title: str, jobs: Sequence[Job], n_done: int, workers: Any, progress: bool | None
) -> None:
    """Do the jobs, storing each as it ends."""
    if isinstance(workers, numbers.Real):
        workers = min(count_workers(workers), max(len(jobs), 1))
    runs, ids = _Runs(jobs), np.arange(len(jobs))
    with (
        _progress_bar(title, n_done, n_done + len(jobs), progress) as advance,
        # The tables count such runs. Threads share the filter, so it is set here too.
        warnings.catch_warnings(action="ignore", category=InfeasibleWarning),
        contextlib.nullcontext(SerialPool(runs))
        if workers == 1
        else open_pool(workers, runs) as pool,
    ):
        if not jobs:
            return
        pool.submit(ids, ids)
        try:
            for outcomes in pool.collect(lambda: False):
                # Successes come first, so that they are stored before a failure is raised.
                for (number,), run, error, *_ in sorted(outcomes, key=lambda each: not each.values):
                    if isinstance(error, WorkerError):
                        raise WorkerError(f"{jobs[number].description}: {error}") from error
                    if error is not None:
                        raise error
                    write_run(Path(jobs[number].path), *run)
                    advance()
        except WorkerError as error:
            raise WorkerError(
                f"{error}. Finished runs are stored; run the study again to resume it, with one "
                "worker if this happens again"
            ) from error


@contextlib.contextmanager
def _progress_bar(
    title: str, done: int, total: int, wanted: bool | None
) -> Iterator[Callable[[], None]]:
    counts = iter(range(done, total + 1))

    def advance() -> None:
        count = next(counts)
        bar.update(count / total, f"{count}/{total} runs", at_once=True)

    with contextlib.closing(ProgressBar(title, wanted, at_once=True)) as bar:
        if done < total:
            advance()
        yield advance
