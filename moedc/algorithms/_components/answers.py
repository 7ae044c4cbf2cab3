"""Check what a user's function gives in place of a component."""

from collections.abc import Callable
from typing import Any

import numpy as np

from moedc._util.checks import as_floats
from moedc._util.typing import Floats, Indices
from moedc.algorithms._components.base import name_of


def checked_numbers(function: Callable[..., Any], answer: Any, shape: tuple[int, ...]) -> Floats:
    """Return an array of the given shape, without NaN."""
    name = f"{name_of(function)}()"
    values = as_floats(f"the value of {name}", answer)
    if values.shape != shape:
        raise ValueError(f"{name} must return shape {shape}, got {values.shape}")
    if np.isnan(values).any():
        raise ValueError(f"{name} returned NaN")
    return values


def checked_indices(
    function: Callable[..., Any], answer: Any, count: int, size: int, distinct: bool
) -> Indices:
    """Return `count` indices of a pool that has `size` members."""
    start = f"{name_of(function)}() must return {count} indices of the pool"
    try:
        rows = np.asarray(answer)
    except ValueError:
        rows = np.asarray(None)
    if rows.dtype.kind not in "iu" or rows.ndim != 1:
        raise ValueError(f"{start}, got {answer!r:.80}")
    if len(rows) != count:
        raise ValueError(f"{start}, got {len(rows)}")
    if not 0 <= rows.min() <= rows.max() < size:
        wrong = rows.min() if rows.min() < 0 else rows.max()
        raise ValueError(f"{start}, from 0 to {size - 1}, got {wrong}")
    rows = rows.astype(np.intp)
    if distinct and (counts := np.bincount(rows)).max() > 1:
        raise ValueError(f"{start}, all different, got {counts.argmax()} {counts.max()} times")
    return rows
