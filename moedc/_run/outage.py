"""Tell an outage, in which everything fails, from designs that fail; and try failures again."""

import bisect
import math

import numpy as np

from moedc._run import rows as codes
from moedc._run.rows import Rows, join
from moedc._run.state import RunState
from moedc._util.checks import warn_caller

FALSE_ALARMS = 1e-3  # How likely a streak may be by chance, summed over a whole run.


class OutageWatch:
    """Looks for a streak of failures that the earlier ones make unlikely.

    A streak is of consecutive ids. Failures tend to end sooner than other evaluations, so in the
    order in which they end, workers would make streaks of their own.

    Attributes
    ----------
    first : int or None
        The id at which an outage began.
    """

    def __init__(self, run: RunState, least: int, is_parallel: bool) -> None:
        self.run, self.least, self.is_parallel = run, least, is_parallel
        self._began: dict[int, float] = {}  # Of the rows that worked.
        self.first: int | None = None
        self._stored = run.table.n_evals, run.table.n_failed
        self._ended: list[int] = []
        self._failed: list[int] = []
        self._other_end: dict[int, int] = {}  # Of each streak, from either end.
        self._rows: list[Rows] = []
        run.table.listeners.append(self._note)

    def failures(self) -> Rows:
        """Return the rows that have failed since the outage began."""
        rows, first = join(self._rows), self.first or 0
        # One with an earlier id may still have been running when the last good one began.
        overlaps = rows.times.sum(axis=1) > self._began.get(first - 1, np.inf)
        return rows.take((rows.ids >= first) | overlaps)

    def _note(self, rows: Rows) -> None:
        has_failed = rows.status == codes.FAILED
        self._rows += [rows.take(has_failed)] if has_failed.any() else []
        if self.is_parallel:
            worked = rows.ids[~has_failed].tolist()
            self._began.update(zip(worked, rows.times[~has_failed, 0].tolist(), strict=True))
        for number in rows.ids.tolist():
            bisect.insort(self._ended, number)
        for number in rows.ids[has_failed].tolist():
            bisect.insort(self._failed, number)
            start, end = (self._other_end.get(number + way, number) for way in (-1, 1))
            self._other_end[start], self._other_end[end] = end, start
            if self._is_unlikely(start, end - start + 1):
                self.first = min(start, start if self.first is None else self.first)

    def _is_unlikely(self, start: int, length: int) -> bool:
        n = self._stored[0] + bisect.bisect_left(self._ended, start)
        n_failed = self._stored[1] + bisect.bisect_left(self._failed, start)
        if length < self.least or n == n_failed:
            return False
        # Laplace's rule of succession, for each failure in turn.
        above, below = (math.lgamma(k + length) - math.lgamma(k) for k in (n_failed + 1, n + 2))
        return above - below < math.log(FALSE_ALARMS / n)


def make_pending(run: RunState, failed: Rows) -> None:
    """Take failures back, with what they cost, so that their points are evaluated again."""
    table = run.table
    table.n_evals, table.n_failed = (
        table.n_evals - len(failed.ids),
        table.n_failed - len(failed.ids),
    )
    for number in failed.ids.tolist():
        table.causes.pop(number, None)
    unknown = {name: np.full_like(getattr(failed, name), np.nan) for name in ("measured", "times")}
    failed = failed._replace(status=np.full_like(failed.status, codes.PENDING), **unknown)
    if np.isin(failed.ids, table.open.ids).all():  # The search has seen none of them.
        table.update(failed.ids, status=failed.status, **unknown)
        run.message = ""
    else:
        rows = run.all_rows()
        run.restart(join((rows.take(~np.isin(rows.ids, failed.ids)), failed)))
        run.engine.open_batch()
    run.is_saved = False


def retry_failures(run: RunState) -> None:
    """Make the stored failures pending, but for those that a user gave or that no longer fit."""
    rows = run.all_rows()
    rows = rows.take((rows.status == codes.FAILED) & rows.is_paid)
    if (n_lost := run.table.n_failed - len(rows.ids)) > 0:
        cause = "the run did not keep their points; evaluations=True keeps them all"
        warn_caller(f"{n_lost:,} failures cannot be tried again, as {cause}", UserWarning)
    if (fits := run.engine.proposals.is_valid(rows.X.copy())).any():
        make_pending(run, rows.take(fits))
        run.check_rules()
