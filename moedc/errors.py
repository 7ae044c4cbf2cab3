"""The package's own exceptions and warnings."""


class RowError(ValueError):
    """Values have the wrong shape or type. This is a bug, so ``on_error`` never skips it."""


class EvaluationError(RuntimeError):
    """Every evaluation failed, so there is no front to report."""


class WorkerError(RuntimeError):
    """The function cannot reach the workers, they cannot go on, or a point keeps killing them."""


class CheckpointError(ValueError):
    """A checkpoint is damaged, too new, or belongs to another run. It is left untouched."""


class InfeasibleWarning(UserWarning):
    """No feasible point was found; the result holds the least-violating ones."""


class IdleWorkersWarning(UserWarning):
    """Workers wait much of the time: a batch is too small for them, or its run times are uneven."""


class WorkerWarning(UserWarning):
    """Workers are missing, left out or fewer than asked, or they repeat one another's draws."""
