"""The one-call interface."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from moedc._external.program import ExternalProgram
from moedc._model.adapters import adapted
from moedc._run import known
from moedc._run.amend.run import amended, measure_again, withdraw_misfits
from moedc._run.amend.stored import load_to_amend
from moedc._run.checkpoint import load
from moedc._run.driver import Driver
from moedc._run.failures import FailurePolicy
from moedc._run.history import History
from moedc._run.outage import retry_failures
from moedc._run.starts import read_seed
from moedc._run.state import RunState, require_asynchronous
from moedc._run.stopping import Rules
from moedc._util.checks import check_flag, warn_caller
from moedc._util.locking import locked
from moedc._util.progress import ProgressBar
from moedc._util.typing import ArrayLike
from moedc.algorithms import DEFAULT_ALGORITHM, Algorithm, algorithm_name, get_algorithm
from moedc.algorithms._shared.sweeps import SweepAlgorithm
from moedc.errors import CheckpointError, IdleWorkersWarning
from moedc.problem import Problem
from moedc.result import Result
from moedc.workers import open_pool
from moedc.workers._function import SerialFunction, SharedFunction
from moedc.workers._pool import Pool, SerialPool


def minimize(
    problem_or_fun: Any,
    bounds: Any = None,
    *,
    algorithm: str | Algorithm = DEFAULT_ALGORITHM,
    max_evals: int | None = None,
    max_gens: int | None = None,
    max_time: float | None = None,
    tol: float | None = None,
    seed: "int | np.random.Generator | None" = None,
    x0: Any = None,
    values0: Any = None,
    focus: Mapping[str, Any] | None = None,
    workers: Any = 1,
    asynchronous: bool = False,
    on_error: str = "raise",
    give_up_after: int | None = None,
    retry_failed: bool = False,
    callback: Callable[[Result], Any] | None = None,
    history: bool | int = False,
    archive: bool = False,
    evaluations: bool | None = None,
    log: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    amend: bool = False,
    fill: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    variables: Mapping[str, Any] | None = None,
    objectives: Mapping[str, str] | None = None,
    derived: Mapping[str, str] | None = None,
    require: Any = None,
    context: bool | None = None,
    n_obj: int | None = None,
    n_ineq: int | None = None,
    n_eq: int | None = None,
    eq_tol: float | None = None,
    constraints: Any = None,
    integrality: ArrayLike | None = None,
    maximize: ArrayLike | None = None,
    log_scale: ArrayLike | None = None,
    vectorized: bool | None = None,
    args: tuple[Any, ...] | None = None,
    name: str | None = None,
    var_names: Sequence[str] | None = None,
    obj_names: Sequence[str] | None = None,
    constraint_names: Sequence[str] | None = None,
    constraint_limits: ArrayLike | None = None,
) -> Result:
    """Find the trade-offs between a function's objectives.

    The first stopping rule that is met ends the run. With none, 25,000 evaluations do. Ctrl-C
    returns the result so far, and an exception carries it as ``moedc_result``.

    Parameters
    ----------
    problem_or_fun : Problem or callable
        A problem, the function for one, or a problem object of pymoo or pygmo.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        With a function only: the limits of each variable.
    algorithm : str or Algorithm, optional
        A name such as ``"nsga2"`` or ``"idmea:pop_size=200"``, or a settings object.
    max_evals : int, optional
        Most calls of the function.
    max_gens : int, optional
        Most generations after the first population.
    max_time : float, optional
        Seconds after which no further evaluation begins.
    tol : float, optional
        Stop once the front advances by less than this share of its extent in 25 generations.
    seed : int or numpy.random.Generator, optional
        Makes the run repeatable on one platform and release. ``Result.seed`` is the one used.
    x0 : array_like of shape (n_var,) or (n, n_var), dicts or a DataFrame, optional
        Known solutions to start from.
    values0 : array_like, optional
        The rows that the function gave for `x0`, so that they are not paid for again. In a
        list, None marks a point that has yet to be evaluated.
    focus : dict, optional
        Wishes for some objectives, such as ``{"cost": "<= 6.4"}``. The search spends its effort on
        the part of the front that meets them, or else comes nearest; nothing becomes infeasible.
        A `checkpoint` keeps its focus unless another is given, and ``{}`` lifts it.
    workers : int, concurrent.futures.Executor or distributed.Client, default=1
        Where evaluations run: in that many processes (-1 for all cores), or on the given pool.
    asynchronous : bool, default=False
        Give each worker its next point as soon as it is free, and not once the whole batch is
        done. The result then depends on the order in which evaluations end.
    on_error : {"raise", "skip"}, default="raise"
        Whether an exception from the function ends the run, or is a failed evaluation.
    give_up_after : int, optional
        Stop at an outage: a streak of at least this many failures that the earlier ones make
        unlikely. Its points stay pending. By default only a `Simulator` stops so.
    retry_failed : bool, default=False
        Whether the failures in a `checkpoint` are evaluated again. Their cost is given back.
    callback : callable, optional
        Gets the result so far after each generation; a true return stops the run.
    history : bool or int, default=False
        Keep snapshots of the front: at most 2,000 evenly spaced ones, or one at this interval
        of generations.
    archive : bool, default=False
        Keep every non-dominated point ever seen.
    evaluations : bool, optional
        Whether to keep every evaluation, as ``Result.evaluations``. By default they are kept if
        the budget is at most 10,000.
    log : path, optional
        A CSV file to which every evaluation is appended.
    checkpoint : path, optional
        A file to save to as the run goes, and to resume from if it is there. One run at a time
        may use it.
    amend : bool, default=False
        Whether a `checkpoint` of a different problem is carried over to this one, as by
        `Optimizer.amend`. If a result is new, the old front is evaluated again first.
    fill : dict, optional
        With `amend`, the value that each new variable had in the old rows.
    progress : bool, optional
        Whether to draw a bar on standard error; by default, if that is a terminal.
    variables, objectives, derived, require, context
        With a function only: as in `Problem`.
    n_obj, n_ineq, n_eq, eq_tol, constraints, integrality, maximize, log_scale
        With a function only: as in `Problem`.
    vectorized, args, name, var_names, obj_names, constraint_names, constraint_limits
        With a function only: as in `Problem`.

    Returns
    -------
    Result

    Raises
    ------
    EvaluationError
        If every evaluation fails, or at an outage.
    CheckpointError
        If `checkpoint` is damaged, too new, from another run, or in use.
    WorkerError
        If the function cannot be sent to `workers`, or they cannot go on.

    Notes
    -----
    **Known solutions.** A point that is repeated with the same values counts once, and if all are
    alike, random points join them. The labels of a dict, a Series or a DataFrame of pandas or
    polars are matched by name, in `x0`, `values0`, `Optimizer.tell` and the function's row. A match
    of only some names is refused, and labels that match none are ignored. A named tuple goes by
    name if all its names match, and otherwise by position.

    **Stopping.** `tol` is checked every 25 generations. Points that only shuffle along the front
    are no advance. While nothing is feasible, it applies to the relative change in the least
    violation. A `callback` that reads only counters costs next to nothing, since the front is
    chosen only when it is read or the result is kept. In an asynchronous run, a generation is as
    many results as the first population has, and ``batch_size`` plays no part in handing out
    points.

    **Failures** rank behind every other point. If the whole first population fails, another is
    drawn. ``on_error="skip"`` also covers SciPy constraints, but not ``SystemExit``, an exception
    from `callback`, or an ``OSError`` that says the machine has run short. With a vectorized
    function, which points it fails depends on how the batch was split among workers.

    **Outages.** A streak is an outage if it has at least `give_up_after` consecutive ids, and the
    share of failures before it gives it a chance under 1 in 1,000 over the run so far. With
    workers, a failure that was running as it began counts as part of it. If nothing has worked
    since the run began or resumed, `give_up_after` failures are enough, and the checkpoint stays as
    it was. An `Optimizer` never stops at an outage.

    **Penalties.** A value far above all others of its objective or constraint, across an empty gap,
    is an outlier. It sets no scale in the search, `tol`, the knee, the compromise, default
    reference points, a study's pooled reference or plots. Outliers that nothing dominates may keep
    about a tenth of the result's rows. ``P * violation``, added to one objective, is recognised
    only if ``P`` is about a million times that objective's range.

    **Signals.** A program that is ended by SIGINT, SIGKILL or a scheduler's signal is run again,
    and fails only the third time. That also holds for a ``CalledProcessError`` under
    ``on_error="skip"``. A scheduler signals a job's processes one by one, so a slow evaluation's
    failure is stored only after a wait of up to a quarter of a second. ``moedc run`` leaves a
    signal to your own handler, if it has one. Ctrl-C also reaches the programs that the function
    has started, and the function may then return a penalty or an old file's numbers. So a worker's
    result is given up if it ends from a quarter of a second before Ctrl-C on, and was not yet taken
    in.

    **Workers.** Slow evaluations are handed out one at a time, and quick ones in chunks of about 10
    ms. A vectorized function gets an equal part of the batch on each worker. Copies of one random
    generator repeat one another's draws, which gets a warning. An executor tells its size by
    ``_max_workers`` or ``num_workers``; one that has neither gets a task for each core, or a
    quarter more than have been seen running at once. A point is blamed once it has killed three
    workers while alone in its task, or on Dask one that it had to itself. The run's processes end
    if the calling process is killed, though one inside C code that holds the GIL ends only when
    that call returns.

    **Dask.** The scheduler needs no moedc. A cluster without workers is waited for, with a warning,
    but not beyond `max_time`. Ctrl-C ends the simulators that are running on it. A failed command,
    ``OSError`` or ``ImportError`` on a worker that has had no success yet is tried on another. If
    two such points work there, the first worker is left out. These tries are not counted as
    evaluations.

    **Checkpoints.** An evaluation is saved as soon as it ends if it took at least 5 ms, and half
    the processor time of a save. Quicker ones are saved at most four times a second, and rarely
    enough that saving takes about 5% of the time. In an asynchronous run, a kill costs the
    evaluations that were running and those of the last quarter of a second, provided that a save
    and a suggestion each take under a tenth of a second. `max_time` does not count the time between
    calls. An algorithm that has a function among its settings must be passed again on resuming. The
    function is known by its name, so you can mend it first.

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [(-5, 5)], seed=1)
    >>> result.F.shape[1]
    2
    """
    problem = as_problem(
        problem_or_fun,
        bounds=bounds,
        variables=variables,
        objectives=objectives,
        derived=derived,
        require=require,
        context=context,
        n_obj=n_obj,
        n_ineq=n_ineq,
        n_eq=n_eq,
        eq_tol=eq_tol,
        constraints=constraints,
        integrality=integrality,
        maximize=maximize,
        log_scale=log_scale,
        vectorized=vectorized,
        args=args,
        name=name,
        var_names=var_names,
        obj_names=obj_names,
        constraint_names=constraint_names,
        constraint_limits=constraint_limits,
    )
    algorithm = get_algorithm(algorithm)
    if check_flag("asynchronous", asynchronous):
        require_asynchronous(algorithm, "asynchronous runs")
    failures = FailurePolicy.checked(on_error, problem.fun, give_up_after)
    bar = ProgressBar(algorithm_name(algorithm), progress)
    check_paths(log, checkpoint, retry_failed)
    if check_flag("amend", amend) and checkpoint is None:
        raise ValueError("amend changes the problem of a stored run, so it needs a checkpoint")
    if fill is not None and not amend:
        raise ValueError("fill gives old rows their new variables, so it needs amend=True")
    rules: dict[str, Any] = {
        "max_evals": max_evals,
        "max_gens": max_gens,
        "max_time": max_time,
        "tol": tol,
    }
    kept: dict[str, Any] = {"callback": callback, "history": history, "archive": archive}
    kept["evaluations"] = evaluations
    with contextlib.ExitStack() as stack:
        stack.enter_context(locked(checkpoint, 0))
        if checkpoint is not None and os.path.exists(checkpoint):
            run = resume(checkpoint, problem, algorithm, rules, seed, amend, **kept)
            run.engine.scoring.skips = failures.skips
            run = amended(run, problem, fill)[0] if amend else run
            run.set_focus(focus)
            withdraw_misfits(run)
            measure_again(run)
            if retry_failed:
                retry_failures(run)
        else:
            run = RunState(problem, algorithm, read_seed(seed), Rules.checked(rules), **kept)
            run.engine.scoring.skips = failures.skips
            run.set_focus(focus)
            known.begin(run, x0, values0)
        driver = driver_of(run, stack, workers, failures, checkpoint, log, bar, asynchronous)
        return driver.finish()


def driver_of(
    run: RunState,
    stack: contextlib.ExitStack,
    workers: Any,
    failures: FailurePolicy,
    checkpoint: Any,
    log: Any,
    bar: ProgressBar,
    asynchronous: bool,
) -> Driver:
    """Open the workers and the log of a run, which the `stack` closes."""
    problem = run.problem
    if checkpoint is not None and isinstance(problem.fun, ExternalProgram):
        _note_changes(run, problem.fun._checksums())
    one_by_one = log is not None or failures.limit is not None
    function = SerialFunction(problem, failures.skips_at_once, one_by_one, run.seed)
    pool: Pool = SerialPool(function)
    has_warned = False
    serial = isinstance(workers, int | np.integer) and workers == 1 and workers is not True
    if not serial or isinstance(problem.fun, ExternalProgram):
        pool = stack.enter_context(open_pool(workers, SharedFunction(problem, run.seed)))
        has_warned = not run.has_search or (not asynchronous and _warn_if_idle(run, pool.size))
    elif run.has_search:
        _warn_if_unbatched(run)
    log_file = None
    if log is not None:
        from moedc._run.log import Log

        log_file = stack.enter_context(contextlib.closing(Log(log, problem)))
    stack.callback(bar.close)
    driver = Driver(run, pool, failures, checkpoint, log_file, bar, asynchronous)
    driver.watch.has_warned = has_warned
    return driver


def as_problem(problem_or_fun: Any, **keywords: Any) -> Problem:
    given = {key: value for key, value in keywords.items() if value is not None}
    if isinstance(problem_or_fun, str):
        raise ValueError(f"for a built-in problem, pass moedc.get_problem({problem_or_fun!r})")
    problem_or_fun = adapted(problem_or_fun)
    if not isinstance(problem_or_fun, Problem):
        problem_or_fun = Problem(problem_or_fun, given.pop("bounds", None), **given)
    elif given:
        raise ValueError(f"{', '.join(given)} can be given with a function, not with a Problem")
    if problem_or_fun.fun is None:
        raise ValueError("the problem has no function; drive it with Optimizer.ask and tell")
    return problem_or_fun


def check_paths(log: Any, checkpoint: Any, retry_failed: bool) -> None:
    for name, path in (("log", log), ("checkpoint", checkpoint)):
        if path is not None and not (isinstance(path, str | os.PathLike) and os.fspath(path)):
            raise ValueError(f"{name} must be the path of a file, got {path!r}")
    if log and checkpoint and os.path.realpath(log) == os.path.realpath(checkpoint):
        raise ValueError(f"log and checkpoint must be different files, got {log} for both")
    if check_flag("retry_failed", retry_failed) and checkpoint is None:
        raise ValueError("retry_failed tries stored failures again, so it needs a checkpoint")


def resume(
    path: Any,
    problem: Problem,
    algorithm: Algorithm | None,
    rules: dict[str, Any],
    seed: Any,
    amend: bool,
    *,
    callback: Any = None,
    history: bool | int = False,
    archive: bool = False,
    evaluations: bool | None,
) -> RunState:
    """Load a checkpoint under this call's rules, or under its own if the call gives none."""
    new_rules = rules if any(limit is not None for limit in rules.values()) else {}
    options = {"rules": new_rules, "callback": callback, "evaluations": evaluations}
    run = (load_to_amend if amend else load)(path, problem, algorithm=algorithm, **options)
    name = f"checkpoint {os.fspath(path)}"
    if not isinstance(seed, np.random.Generator | None) and read_seed(seed) != run.seed:
        raise CheckpointError(f"{name} is from a run with seed {run.seed}, not {seed}")
    if check_flag("archive", archive) and not run.fronts.reports_archive:
        raise CheckpointError(f"{name} is from a run that kept no archive, so it cannot have one")
    run.fronts.history = run.fronts.history or History.asked(history)
    return run


def _note_changes(run: RunState, checksums: dict[str, int]) -> None:
    """Warn if a simulator is not the one that gave the stored results."""
    stored, run.checksums = run.checksums, checksums
    changed = [name for name, value in checksums.items() if stored.get(name, value) != value]
    if changed and run.table.n_evals > run.table.n_failed:
        warn_caller(
            f"{', '.join(changed[:5])}{' and more' * (len(changed) > 5)} changed since the "
            "checkpoint was saved, so old and new results may be mixed; to start afresh, delete it",
            UserWarning,
        )


def _warn_if_unbatched(run: RunState) -> None:
    """Warn if a user's function could take many points, and will get them one at a time."""
    algorithm, problem = run.algorithm, run.problem
    is_own = not type(problem.fun).__module__.startswith("moedc.")
    if (
        isinstance(algorithm, SweepAlgorithm)
        and algorithm.batch_size == 1
        and problem.vectorized
        and is_own
    ):
        name = algorithm_name(algorithm)
        warn_caller(
            f"{name} makes one child at a time, as published, so the vectorized function gets one "
            f"row in each call, which is slow; set batch_size, as in '{name}:batch_size=20'",
            UserWarning,
        )


def _warn_if_idle(run: RunState, n_workers: int) -> bool:
    """Warn, and return True, if a batch has fewer points than there are workers."""
    algorithm = run.algorithm
    sizes = {"pop_size": algorithm.pop_size, "batch_size": getattr(algorithm, "batch_size", None)}
    if run.engine.uses_model:
        sizes = {"batch_size": algorithm.model_batch(run.engine.horizon)}
    small = {name: size for name, size in sizes.items() if size is not None and size < n_workers}
    if small:
        warn_caller(
            f"{algorithm_name(algorithm)} makes {min(small.values())} point(s) at a time, so some "
            f"of the {n_workers} workers sit idle; set {' and '.join(small)} to {n_workers} "
            f"or more{', or asynchronous=True' if algorithm.asynchronous else ''}",
            IdleWorkersWarning,
        )
    return bool(small)
