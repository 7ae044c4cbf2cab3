"""What a table's row of results amounts to, when some of its cells are empty or not finite."""

import numpy as np

from moedc._model.result_limits import ResultLimits
from moedc._model.unmeasured import is_unmeasured
from moedc._util.typing import Flags, Floats
from moedc.problem import Problem


def violated(problem: Problem, measured: Floats) -> Flags:
    """Return which rows break a constraint. An infinity is a value, and NaN breaks none."""
    return ResultLimits.of(problem).broken(problem.constraint_names, measured)


def is_void(values: Floats) -> Flags:
    """Return which values are NaN, but do not say that they were not measured."""
    return np.isnan(values) & ~is_unmeasured(values)


def judge(problem: Problem, values: Floats, empty: Flags) -> tuple[Flags, Flags]:
    """Return which rows need no further results, and which of those say that they failed.

    An infeasible design needs none, since its objectives may never be computed.
    """
    n_obj = values.shape[1] - len(problem.constraint_names)
    infeasible = violated(problem, values[:, n_obj:])
    spoilt = (is_void(values) & ~empty).any(axis=1) | np.isinf(values[:, :n_obj]).any(axis=1)
    return infeasible | spoilt | ~empty.any(axis=1), spoilt & ~infeasible
