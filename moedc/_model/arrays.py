"""Constraints that are arrays. A row holds the value that comes nearest to breaking the limit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._model.outputs import Extras
from moedc._util.checks import as_floats
from moedc._util.typing import Floats
from moedc.errors import RowError


def worst(values: Floats, low: float, high: float) -> Floats:
    """Return along the last axis the value with the least margin, or a NaN if there is one."""
    with np.errstate(invalid="ignore"):  # An infinite value meets an infinite limit.
        excess = np.fmax(low - values, values - high)
    return np.take_along_axis(values, excess.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def elements(name: str, cell: Any, n: int | None) -> Floats | None:
    """Return a result as a row for each of `n` points, or for one; None if it is no array."""
    if isinstance(cell, str | bytes | Mapping) or not np.iterable(cell):
        return None
    try:
        values = as_floats(repr(name), cell)
    except ValueError:
        return None  # The reader of rows says what is wrong with it.
    if n is not None and (values.ndim < 2 or len(values) != n):
        return None
    if not values.size:
        raise RowError(f"{name!r} is an empty array, so there is nothing to hold to its limit")
    return values.reshape(n or 1, -1)


def names_of_ends(name: str) -> tuple[str, str]:
    """Return the extra outputs that hold an array's least and greatest value."""
    return f"min({name})", f"max({name})"


def ends(name: str, values: Floats) -> Extras:
    """Return those outputs, by which an array is judged anew if its limit changes sides."""
    return dict(zip(names_of_ends(name), (float(values.min()), float(values.max())), strict=True))
