"""Whether there is anything to amend. That a function has changed shows only in its answers."""

import numpy as np

from moedc._run.amend import stored
from moedc._run.amend.changes import differences
from moedc._run.checkpoint import identity
from moedc._run.proposals import Proposals
from moedc._run.rows import QUEUED, Rows
from moedc._run.state import RunState

SAME = 1e-9  # How far a constraint's values may differ through rounding, relative to their size.


def found_changes(run: RunState, new: RunState, before: Rows, rows: Rows) -> list[str]:
    """Say how the problems of two runs differ, given the same rows as each of them has them."""
    described = identity.describe_problem(run.problem)
    is_same = stored.is_same(described, new.problem) and not run.is_stand_in
    lines = [] if is_same else differences(run.problem, new.problem)
    if not _measure_alike(run, new, before, rows):
        lines.append("the SciPy constraints have changed")
    if lines or (is_same and (rows.outside == before.outside).all() and _allow_alike(run, new)):
        return lines
    return ["a function of require, or a SciPy constraint, has changed"]


def _measure_alike(run: RunState, new: RunState, before: Rows, rows: Rows) -> bool:
    if not len(rows.ids):
        return True
    scorings = run.engine.scoring, new.engine.scoring
    had, has = (each.limits[len(each.limits) - each.n_measured :] for each in scorings)
    known = ~np.isnan(before.measured)
    return np.array_equal(had, has) and np.allclose(
        before.measured[known], rows.measured[known], SAME, 0, equal_nan=True
    )


def _allow_alike(run: RunState, new: RunState) -> bool:
    """Return whether the planned points are still valid, and an exhausted space has no others."""
    old, planned = run.engine.proposals, run.table.points(run.table.open_ids(QUEUED))
    probe = Proposals(new.problem, np.random.default_rng(0))
    if old.exhausted and old.region is not None:
        probe.restore((old.state() or {}) | {"cursor": 0})
        if len(probe.realise(np.zeros((1, new.problem.n_var)), lambda: planned, False)[0]):
            return False
    return bool(probe.is_valid(planned).all())
