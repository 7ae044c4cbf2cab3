"""Evaluate given designs with all that a run has, except the search."""

import contextlib
import os
from typing import Any

from moedc._model.starts import as_built, notes_beside
from moedc._run import known
from moedc._run.failures import FailurePolicy
from moedc._run.outage import retry_failures
from moedc._run.starts import read_seed
from moedc._run.state import RunState
from moedc._run.stopping import Rules
from moedc._util.equality import differ
from moedc._util.locking import locked
from moedc._util.progress import ProgressBar
from moedc.algorithms.random_search import RandomSearch
from moedc.errors import CheckpointError
from moedc.evaluations import Evaluations
from moedc.optimizer._minimize import as_problem, check_paths, driver_of, resume


def evaluate(
    problem: Any,
    designs: Any,
    *,
    workers: Any = 1,
    on_error: str = "raise",
    give_up_after: int | None = None,
    retry_failed: bool = False,
    seed: int | None = None,
    log: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Evaluations:
    """Evaluate some designs as they are, with the workers and the safeguards of a run.

    Parameters
    ----------
    problem : Problem
        What to evaluate.
    designs : dict, list of dict, DataFrame, or array_like of shape (n, n_var)
        They may repeat, be off a step or outside the bounds, or break ``require``. Any other
        columns are kept as notes.
    workers, on_error, give_up_after, retry_failed, log, checkpoint, progress : optional
        As in `minimize`. A checkpoint is resumed only with the same designs.
    seed : int, optional
        For the `Context` of each evaluation.

    Returns
    -------
    Evaluations
        A row for each design, in order. Ctrl-C leaves those that were not run pending.

    Examples
    --------
    >>> import moedc
    >>> moedc.evaluate(moedc.get_problem("bnh"), [[1, 2], [6, 0]]).F
    array([[ 20.,  25.],
           [144.,  26.]])
    """
    problem = as_problem(problem)
    if not len(X := as_built(problem, "designs", designs)):
        raise ValueError("designs is empty")
    failures = FailurePolicy.checked(on_error, problem.fun, give_up_after)
    check_paths(log, checkpoint, retry_failed)
    # The designs are its first batch, and the budget leaves no room for more.
    algorithm, rules = RandomSearch(pop_size=len(X)), {"max_evals": len(X)}
    with contextlib.ExitStack() as stack:
        stack.enter_context(locked(checkpoint, 0))
        if checkpoint is not None and os.path.exists(checkpoint):
            run = resume(checkpoint, problem, None, {}, seed, amend=False, evaluations=True)
            stored = run.all_rows().X
            if run.algorithm != algorithm or stored.shape != X.shape or differ(stored, X).any():
                raise CheckpointError(
                    f"checkpoint {os.fspath(checkpoint)} holds other designs; give a new file"
                )
            run.engine.scoring.skips = failures.skips
            if retry_failed:
                retry_failures(run)
        else:
            run = RunState(
                problem, algorithm, read_seed(seed), Rules.checked(rules), evaluations=True
            )
            run.engine.scoring.skips = failures.skips
            known.begin_as_built(run, X, notes_beside(problem, designs, len(X)))
        run.has_search = False
        bar = ProgressBar("evaluate", progress)
        table = driver_of(run, stack, workers, failures, checkpoint, log, bar, False).finish()
    assert table.evaluations is not None
    return table.evaluations
