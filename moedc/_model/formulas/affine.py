"""Linear functions of a point, which hold only the coefficients that they use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moedc._util.typing import Floats, Indices

MOST_COEFFICIENTS = 10**7  # A larger linear term is treated as any other.


class Affine(NamedTuple):
    """Row r is ``coefficients[r] @ x[columns[r]] + offsets[r]``. A column may be repeated."""

    columns: Indices
    coefficients: Floats
    offsets: Floats

    @classmethod
    def constant(cls, offsets: Floats) -> "Affine":
        """Return rows that use no variable."""
        return cls(np.empty((len(offsets), 0), np.intp), np.empty((len(offsets), 0)), offsets)

    @classmethod
    def of_columns(cls, columns: Indices) -> "Affine":
        """Return one row for each of some variables."""
        return cls(columns[:, None], np.ones((len(columns), 1)), np.zeros(len(columns)))

    @property
    def width(self) -> int:
        """How many coefficients a row has."""
        return int(self.columns.shape[1])

    def at(self, X: Floats) -> Floats:
        """Return the rows at each point."""
        return np.asarray((X[:, self.columns] * self.coefficients).sum(axis=2) + self.offsets)

    def scaled(self, function: np.ufunc, numbers: Floats) -> "Affine":
        """Return the rows multiplied or divided by one number, or by one each."""
        coefficients = function(self.coefficients, numbers[:, None])
        columns = np.broadcast_to(self.columns, coefficients.shape)
        return Affine(columns, coefficients, function(self.offsets, numbers))

    def total(self) -> "Affine":
        """Return the sum of the rows."""
        flat = self.columns.reshape(1, -1), self.coefficients.reshape(1, -1)
        return Affine(*flat, self.offsets.sum(keepdims=True))

    def matrix(self, n_var: int) -> Floats:
        """Return all the coefficients, with a column for each variable."""
        A = np.zeros((len(self.offsets), n_var))
        np.add.at(A, (np.arange(len(A))[:, None], self.columns), self.coefficients)
        return A

    def reach(self, bounds: Floats) -> Floats:
        """Return how large each row's terms can be in all, which sets its rounding error."""
        largest = np.abs(bounds[self.columns]).max(axis=2)
        return np.asarray(np.abs(self.offsets) + (np.abs(self.coefficients) * largest).sum(axis=1))


def added(parts: Sequence[Affine], size: int) -> Affine | None:
    """Return the sum of some functions that have one row or `size`, unless it is too large."""
    if size * sum(part.width for part in parts) > MOST_COEFFICIENTS:
        return None
    columns = np.hstack([np.broadcast_to(part.columns, (size, part.width)) for part in parts])
    values = np.hstack([np.broadcast_to(part.coefficients, (size, part.width)) for part in parts])
    return Affine(columns, values, sum((part.offsets for part in parts), np.zeros(size)))


def stacked(parts: Sequence[Affine]) -> Affine | None:
    """Return the rows of some functions one below another, unless they are too many."""
    width, offsets = max(part.width for part in parts), np.hstack([p.offsets for p in parts])
    if len(offsets) * width > MOST_COEFFICIENTS:
        return None
    columns, values = np.zeros((len(offsets), width), np.intp), np.zeros((len(offsets), width))
    start = 0
    for part in parts:
        block = np.s_[start : (start := start + len(part.offsets)), : part.width]
        columns[block], values[block] = part.columns, part.coefficients
    return Affine(columns, values, offsets)
