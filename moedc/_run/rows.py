"""Rows of the table of evaluations, held by column."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._model.unmeasured import UNMEASURED
from moedc._util.typing import Flags, Floats, Indices

# Checkpoints store these codes. A queued point has not been handed to anybody yet.
QUEUED, PENDING, DONE, FAILED, WITHDRAWN, PARTIAL = range(6)
STATUSES = ("queued", "pending", "done", "failed", "withdrawn", "partial")
TOLD = DONE, FAILED, PARTIAL
X0, VALUES0, INITIAL, SEARCH, CHECKPOINT, USER = range(6)
ORIGINS = ("x0", "values0", "initial", "search", "checkpoint", "user")


class Rows(NamedTuple):
    """`values` holds the function's rows and `measured` those of SciPy constraints.

    Both are NaN where they are not known, and have no columns while their width is not. A row
    that is `outside` the problem is never on the front. `times` are when it began, and its seconds.
    """

    ids: Indices
    X: Floats
    values: Floats
    measured: Floats
    status: Any
    origin: Any
    outside: Flags
    times: Floats

    @classmethod
    def queued(cls, first_id: int, X: Floats, origin: Any) -> "Rows":
        """Return new points without values."""
        n, unknown, times = len(X), np.empty((len(X), 0)), np.empty((len(X), 2))
        status, origins, outside = np.zeros(n, np.uint8), np.empty(n, np.uint8), np.zeros(n, bool)
        ids, origins[:], times[:] = np.arange(first_id, first_id + n), origin, np.nan
        return cls(ids, X, unknown, unknown, status, origins, outside, times)

    @classmethod
    def of_records(cls, record: Floats, n_var: int, n_values: int, **columns: Any) -> "Rows":
        """Undo `record`, for points whose origin is lost unless it is among the `columns`."""
        X, values, measured = np.hsplit(record, [n_var, n_var + n_values])
        return cls.queued(0, X, CHECKPOINT)._replace(values=values, measured=measured, **columns)

    @property
    def competes(self) -> Flags:
        """Which rows may be on the front."""
        return (self.status == DONE) & ~self.outside

    @property
    def is_usable(self) -> Flags:
        """Which rows any search can take as they are."""
        return self.has(DONE, FAILED) & ~self.outside

    @property
    def is_paid(self) -> Flags:
        """Which rows count in the budget."""
        return self.has(*TOLD) & (self.origin != VALUES0)

    def has(self, *statuses: int) -> Flags:
        """Return which rows have one of some statuses."""
        if len(statuses) == 1:
            return self.status == statuses[0]
        return np.array([code in statuses for code in range(len(STATUSES))])[self.status]

    def take(self, rows: Any) -> "Rows":
        """Return some rows: a copy, unless they are a slice."""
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

    def unmeasured_in(self, rows: Flags) -> "Rows":
        """Return the rows with each NaN of some taken as unmeasured, and not as a failure."""
        gaps = rows[:, None] & np.isnan(self.values)
        return self._replace(values=np.where(gaps, UNMEASURED, self.values))

    def record(self) -> Floats:
        """Return each point beside all its values, as a population holds it."""
        return np.concatenate((self.X, self.values, self.measured), axis=1)


def join(blocks: Sequence[Rows]) -> Rows:
    """Return all the rows of one or more blocks, by rising id."""
    n_values = max(block.values.shape[1] for block in blocks)
    n_measured = max(block.measured.shape[1] for block in blocks)
    columns = zip(*(block.widened(n_values, n_measured) for block in blocks), strict=True)
    rows = Rows(*map(np.concatenate, columns))
    is_sorted = (rows.ids[1:] > rows.ids[:-1]).all()
    return rows if is_sorted else rows.take(rows.ids.argsort(kind="stable"))


def is_among(X: Floats, others: Floats) -> Flags:
    """Return which points repeat one of the `others` exactly."""
    keys = {x.tobytes() for x in others + 0.0} if len(X) else ()  # -0.0 and 0.0 are one point.
    return np.array([x.tobytes() in keys for x in X + 0.0], dtype=bool)
