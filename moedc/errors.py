"""The package's own exceptions and warnings."""


class RowError(ValueError):
    """Values have the wrong shape or type. This is a bug, so ``on_error`` never skips it.

    Examples
    --------
    >>> import moedc
    >>> try:
    ...     moedc.minimize(lambda x: (1, 2, 3), [(0, 1)], n_obj=2)
    ... except moedc.RowError as error:
    ...     print(error)
    fun's value must have 2 values for each point (n_obj=2, n_ineq=0, n_eq=0), got 3
    """


class EvaluationError(RuntimeError):
    """Every evaluation failed, so there is no front to report.

    Examples
    --------
    >>> import moedc
    >>> try:
    ...     moedc.minimize(lambda x: None, [(0, 1)], n_obj=2, max_evals=20)
    ... except moedc.EvaluationError as error:
    ...     print(error)
    every evaluation failed: all 20 gave NaN, None or an infinity, or raised
    """


class WorkerError(RuntimeError):
    """The function cannot reach the workers, they cannot go on, or a point keeps killing them.

    Examples
    --------
    >>> import threading, moedc
    >>> lock = threading.Lock()  # It cannot be copied to another process.
    >>> try:
    ...     moedc.minimize(lambda x, lock: x, [(0, 1)] * 2, args=(lock,), workers=2)
    ... except moedc.WorkerError as error:
    ...     print("lock" in str(error))
    True
    """


class CheckpointError(ValueError):
    """A checkpoint is damaged, too new, or belongs to another run. It is left untouched.

    Examples
    --------
    >>> import moedc
    >>> moedc.Optimizer(moedc.get_problem("bnh")).save("bnh.ckpt")
    >>> try:
    ...     moedc.Optimizer.load("bnh.ckpt", moedc.get_problem("srn"))
    ... except moedc.CheckpointError as error:
    ...     print(str(error).partition(". ")[0])
    checkpoint bnh.ckpt is from a different problem: it has name = 'bnh', not 'srn'
    """


class InfeasibleWarning(UserWarning):
    """No feasible point was found; the result holds the least-violating ones.

    Examples
    --------
    >>> import warnings, moedc
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = moedc.minimize(lambda x: (*x, 1), [(0, 1)] * 2, n_ineq=1, max_gens=1)
    >>> caught[0].category is moedc.InfeasibleWarning
    True
    """


class IdleWorkersWarning(UserWarning):
    """Workers wait much of the time: a batch is too small for them, or its run times are uneven.

    Examples
    --------
    >>> import warnings, moedc
    >>> bnh = moedc.get_problem("bnh")
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = moedc.minimize(bnh, algorithm="moead", workers=2, max_evals=110)
    >>> caught[0].category is moedc.IdleWorkersWarning
    True
    """


class WorkerWarning(UserWarning):
    """Workers are missing, left out or fewer than asked, or they repeat one another's draws.

    Examples
    --------
    >>> import warnings, moedc
    >>> from numpy.random import default_rng
    >>> rng = default_rng(1)  # Each worker gets a copy; `Context.rng` is the cure.
    >>> noisy = moedc.Problem(lambda x: x + rng.normal(size=2), [(0, 1)] * 2)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = moedc.minimize(noisy, workers=2, max_gens=1)
    >>> caught[0].category is moedc.WorkerWarning
    True
    """
