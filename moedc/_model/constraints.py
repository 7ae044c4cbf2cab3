"""Constraints as limits on measured values, from a row's columns or from SciPy objects."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from moedc._core.evaluation.scoring import Scorer
from moedc._core.operators.linear import TOLERANCE
from moedc._util.checks import as_floats
from moedc._util.typing import Flags, Floats
from moedc.errors import RowError

EQ_TOL = 1e-4
FAILED = 3  # As `Scorer.statuses` says it.


def read_limits(limits: Any, n_ineq: int, n_eq: int) -> Floats:
    """Return the (low, high) range that each constraint column of a row must lie in."""
    if limits is None:
        return np.array([(-np.inf, 0.0)] * n_ineq + [(0.0, 0.0)] * n_eq).reshape(-1, 2)
    pairs = as_floats("constraint_limits", limits).copy()
    pairs = pairs.reshape(0, 2) if pairs.size == 0 else pairs
    if pairs.shape != (n_ineq + n_eq, 2):
        raise ValueError(
            f"constraint_limits must be n_ineq + n_eq = {n_ineq + n_eq} (low, high) pairs, "
            f"got shape {pairs.shape}"
        )
    for k, (low, high) in enumerate(pairs):
        if not (low < high if k < n_ineq else low == high and np.isfinite(low)):
            rule = "low < high" if k < n_ineq else "finite low == high"
            raise ValueError(f"constraint_limits[{k}] must have {rule}, got ({low}, {high})")
    return pairs


def is_object(item: Any) -> bool:
    """Return whether `item` is one of SciPy's constraints."""
    return hasattr(item, "lb") and (hasattr(item, "A") or hasattr(item, "fun"))


def read_objects(constraints: Any, n_var: int, argument: str = "constraints") -> tuple[Any, ...]:
    """Return checked ``LinearConstraint`` and ``NonlinearConstraint`` objects."""
    single = not isinstance(constraints, Iterable) or isinstance(constraints, dict | str)
    objects = () if constraints is None else (constraints,) if single else tuple(constraints)
    for k, item in enumerate(objects):
        if not is_object(item):
            raise ValueError(
                f"constraints[{k}] must be a scipy.optimize LinearConstraint or "
                f"NonlinearConstraint, got {item!r:.80}; to return constraints from the "
                "objective, use n_ineq and n_eq"
            )
        if hasattr(item, "A") and item.A.shape[1] != n_var:
            raise ValueError(
                f"{argument}[{k}].A must have {n_var} columns, got shape {item.A.shape}"
            )
        if not np.all(np.less_equal(item.lb, item.ub)):
            raise ValueError(f"{argument}[{k}] must have lb <= ub, got {item.lb} and {item.ub}")
    return objects


def measure(
    objects: tuple[Any, ...], X: Floats, limits: Floats, skips: Callable[[BaseException], bool]
) -> tuple[Floats, Floats]:
    """Return the SciPy constraints' values at each point, and their (low, high) limits.

    `limits` are those found before, if any. A point whose exception is skipped gets NaN.
    """
    rows = {}
    for i, x in enumerate(X):
        try:
            rows[i], found = _measure_point(objects, x)
        except Exception as error:
            # If no point of the first batch works, not even the number of values is known.
            if not skips(error) or (i == len(X) - 1 and not len(limits)):
                error.add_note(f"A constraint raised this at x = {x.tolist()}")
                raise
            continue
        if len(limits) not in (0, len(found)):
            raise RowError(f"the constraints gave {len(limits)} values before, now {len(found)}")
        limits = found
    measured = np.full((len(X), len(limits)), np.nan)
    for i, row in rows.items():
        measured[i] = row
    return measured, limits


def _measure_point(objects: tuple[Any, ...], point: Floats) -> tuple[Floats, Floats]:
    values, limits = [], []
    for k, item in enumerate(objects):
        # One point at a time: a matrix product rounds differently for each batch size. An absent
        # variable is NaN, and has no coefficient.
        value = (
            item.A @ (x := np.nan_to_num(point)) if hasattr(item, "A") else item.fun(point.copy())
        )
        try:
            value = as_floats(f"the value of constraints[{k}]", value).flatten()
            ends = [np.broadcast_to(end, value.shape) for end in (item.lb, item.ub)]
        except ValueError as error:
            raise RowError(f"constraints[{k}] does not fit its lb and ub: {error}") from None
        if hasattr(item, "A"):  # However large its numbers, rounding alone violates nothing.
            nearest = value.clip(*ends)
            rounded = np.abs(value - nearest) <= TOLERANCE * np.ravel(abs(item.A) @ np.abs(x))
            value = np.where(rounded, nearest, value)
        values.append(value)
        limits.append(np.column_stack(ends).astype(float))
    return np.concatenate(values), np.concatenate(limits)


def standard_form(values: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Split measured values into G, feasible at <= 0, and H, feasible near 0."""
    if not len(limits):
        return values, values
    low, high = limits.T
    equal = low == high
    with np.errstate(invalid="ignore"):  # An infinite value meets an infinite limit.
        return np.fmax(low - values, values - high)[:, ~equal], (values - low)[:, equal]


def has_failed(rows: Floats, limits: Floats, eq_tol: float) -> Flags:
    """Return which rows lack a value that no violated constraint, in the last columns, excuses."""
    signs = np.ones(rows.shape[1] - len(limits))
    scorer = Scorer(signs, np.ascontiguousarray(limits), eq_tol, np.zeros(len(limits)), signs)
    return np.asarray(scorer.statuses(np.ascontiguousarray(rows)) == FAILED)


def numbers_of(constraint: Any) -> Floats:
    """Return a SciPy constraint's limits and matrix, by which stored runs recognise it."""
    matrix = getattr(constraint, "A", ())
    # A sparse matrix has the numbers of its dense twin.
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    parts = (constraint.lb, constraint.ub, dense)
    return np.concatenate([np.ravel(part) for part in parts]).astype("<f8")
