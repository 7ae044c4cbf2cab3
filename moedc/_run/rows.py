"""Rows of the table of evaluations, held by column."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._util.typing import Flags, Floats, Indices

# Checkpoints store these codes. A queued point has not been handed to anybody yet.
QUEUED, PENDING, DONE, FAILED, WITHDRAWN = range(5)
STATUSES = ("queued", "pending", "done", "failed", "withdrawn")
X0, VALUES0, INITIAL, SEARCH, CHECKPOINT, USER = range(6)
ORIGINS = ("x0", "values0", "initial", "search", "checkpoint", "user")


class Rows(NamedTuple):
    """`values` holds the function's rows and `measured` those of SciPy constraints.

    Both are NaN where they are not known, and have no columns while their width is not.
    """

    ids: Indices
    X: Floats
    values: Floats
    measured: Floats
    status: Any
    origin: Any

    @classmethod
    def queued(cls, first_id: int, X: Floats, origin: int) -> "Rows":
        """Return new points without values."""
        n, unknown = len(X), np.empty((len(X), 0))
        status, origins = np.zeros(n, np.uint8), np.empty(n, np.uint8)
        origins.fill(origin)
        return cls(np.arange(first_id, first_id + n), X, unknown, unknown, status, origins)

    @property
    def finished(self) -> Flags:
        """Which rows wait for no values."""
        return self.status >= DONE

    def take(self, rows: Indices | Flags) -> "Rows":
        """Return a copy of some rows."""
        return Rows._make([column[rows] for column in self])

    def widened(self, n_values: int, n_measured: int) -> "Rows":
        """Return the rows at their full widths. What came before a width was known had failed."""
        if (self.values.shape[1], self.measured.shape[1]) == (n_values, n_measured):
            return self
        values, measured = (
            part if part.shape[1] == width else np.full((len(part), width), np.nan)
            for part, width in ((self.values, n_values), (self.measured, n_measured))
        )
        return self._replace(values=values, measured=measured)

    def record(self) -> Floats:
        """Return each point beside all its values, as a population holds it."""
        return np.concatenate((self.X, self.values, self.measured), axis=1)


def join(blocks: Sequence[Rows]) -> Rows:
    """Return all the rows of one or more blocks, by rising id."""
    n_values = max(block.values.shape[1] for block in blocks)
    n_measured = max(block.measured.shape[1] for block in blocks)
    columns = zip(*(block.widened(n_values, n_measured) for block in blocks), strict=True)
    rows = Rows(*map(np.concatenate, columns))
    return rows if (np.diff(rows.ids) > 0).all() else rows.take(rows.ids.argsort())


def is_among(X: Floats, others: Floats) -> Flags:
    """Return which points are exactly one of the `others`."""
    if not len(others):
        return np.zeros(len(X), dtype=bool)
    keys = {x.tobytes() for x in others + 0.0}  # -0.0 and 0.0 are one point.
    return np.array([x.tobytes() in keys for x in X + 0.0], dtype=bool)
