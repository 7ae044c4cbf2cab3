"""What a table's row of results amounts to, when some of its cells are empty or not finite."""

import numpy as np

from moedc._model.result_limits import ResultLimits
from moedc._model.unmeasured import is_unmeasured
from moedc._util.typing import Flags, Floats
from moedc.problem import Problem


def is_void(values: Floats) -> Flags:
    """Return which values are NaN, but do not say that they were not measured."""
    return np.isnan(values) & ~is_unmeasured(values)


def judge(problem: Problem, values: Floats, empty: Flags) -> tuple[Flags, Flags]:
    """Return which rows of measured results need no more, and which of those say that they failed.

    An infeasible design needs none, since its objectives may never be computed.
    """
    judged, names = problem._judged(values), problem.constraint_names
    n_obj = judged.shape[1] - len(names)
    infeasible = ResultLimits.of(problem).broken(names, judged[:, n_obj:])
    is_limited = (
        np.isin(problem.measured_names, names)
        if problem.n_obj
        else np.arange(values.shape[1]) >= n_obj
    )
    spoilt = (is_void(values) & ~empty | np.isinf(values) & ~is_limited).any(axis=1)
    return infeasible | spoilt | ~empty.any(axis=1), spoilt & ~infeasible
