"""The table of evaluations: the facts of a run, by id, and the count of what they cost."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from moedc._core.evaluation.recording import Recorder
from moedc._model.outputs import Extras
from moedc._run import rows as codes
from moedc._run.rows import Rows, join
from moedc._util.typing import Floats, Indices

COUNTERS = ("next_id", "n_evals", "n_failed")
FEWEST_PRUNED = 2000


class EvaluationTable(Recorder):
    """A row for each point. It is `open` until the search has taken it, and closed from then on.

    Attributes
    ----------
    keeps, is_whole : bool
        Whether closed rows stay, and have from the start. If not, only those stay that no search
        holds but an amendment may need, and memory does not grow with the run.
    unit : ndarray
        The open points in the unit box, as the search knows them.
    extras, causes : dict
        By id, other numbers and texts, and why an evaluation failed.
    listeners : list of callable
        Each is shown the rows of evaluations as they end.
    """

    def __init__(self, n_var: int, keeps: bool, budget: int | None) -> None:
        super().__init__(keeps, budget or 0)
        self._none = self.open = Rows.queued(0, np.empty((0, n_var)), codes.SEARCH)
        self.unit, self.is_whole, self._pruned_at = self._none.X, keeps, FEWEST_PRUNED
        self._closed: list[Rows] = []

    def keep_from_now(self) -> None:
        """Let closed rows stay."""
        if not self.keeps:
            self.keeps, self.is_whole = True, len(self.unit) == self.next_id

    def add(self, unit: Floats, X: Floats, origin: Any) -> Indices:
        """Queue new points, and return their ids."""
        rows = Rows.queued(self.next_id, X, origin)
        self.insert(rows, unit)
        return rows.ids

    def insert(self, rows: Rows, unit: Floats) -> None:
        """Add open rows, by rising id."""
        if len(unit):
            self.next_id = max(self.next_id, int(rows.ids[-1]) + 1)
        if len(self.unit):
            order = np.concatenate((self.open.ids, rows.ids)).argsort(kind="stable")
            rows, unit = join((self.open, rows)), np.concatenate((self.unit, unit))[order]
        self.open, self.unit = rows, unit

    def reopen(self, rows: Rows, unit: Floats) -> None:
        """Replace all rows. Those that are not withdrawn are then open."""
        self.forget_recorded()
        self.open, self.unit, self._closed = self._none, self._none.X, []
        self.insert(rows, unit)
        self.close(self.open_ids(codes.WITHDRAWN))

    def update(self, ids: Indices, unit: Floats | None = None, **columns: Any) -> None:
        """Change some columns of open rows."""
        rows, places = self.open, self._places(ids)
        wide = rows._replace(**columns)
        rows = self.open = rows.widened(wide.values.shape[1], wide.measured.shape[1])
        for name, column in columns.items():
            getattr(rows, name)[places] = column
        if unit is not None:
            self.unit = self.unit.copy()  # The search may still hold it.
            self.unit[places] = unit

    def hand_out(self, ids: Indices) -> None:
        """Mark queued points as pending: somebody is evaluating them."""
        places = self.open.ids.searchsorted(ids)
        places = places[self.open.status[places] == codes.QUEUED]
        self.open.status[places], self.open.times[places, 0] = codes.PENDING, time.time()

    def finish(self, ids: Indices, values: Floats, status: Any, times: Floats | None) -> None:
        """Keep the values of open points. Without `times`, they took since they were handed out."""
        places = self._places(ids)
        if times is None:
            began, seconds = self.open.times[places].T
            seconds = np.where(np.isnan(seconds), time.time() - began, seconds)
            times = np.column_stack((began, seconds))
        self.update(ids, values=values, status=status, times=times)
        paid = self.open.origin[places] != codes.VALUES0
        self.n_evals += int(np.count_nonzero(paid))
        self.n_failed += int(np.count_nonzero(paid & (status == codes.FAILED)))
        for listener in self.listeners:
            listener(self.rows(ids))

    def announce(self, recorded: tuple[Any, ...]) -> None:
        """Show `listeners` the rows of a compiled loop."""
        for listener in self.listeners:
            listener(self._as_rows(recorded))

    def annotate(self, extras: Iterable[tuple[int, Extras]]) -> None:
        """Keep numbers and texts by id, beside any that the rows have."""
        self.extras.update((k, self.extras.get(k, {}) | each) for k, each in extras if each)

    def prune(self, held: Callable[[], list[Indices]]) -> None:
        """Once many have gathered, forget the extras and causes of rows that nobody holds."""
        if not self.keeps and len(self.extras) + len(self.causes) >= self._pruned_at:
            ids = np.concatenate((self.all_rows().ids, *held())).tolist()
            self.extras = {k: self.extras[k] for k in ids if k in self.extras}
            self.causes = {k: self.causes[k] for k in ids if k in self.causes}
            self._pruned_at = max(FEWEST_PRUNED, 2 * (len(self.extras) + len(self.causes)))

    def remove(self, ids: Indices) -> tuple[Floats, Rows]:
        """Take open rows out, given by rising id; return them and their places in the unit box."""
        unit, rows = self.unit, self.open
        if len(ids) == len(unit):
            self.unit, self.open = self._none.X, self._none
            return unit, rows
        stays = np.ones(len(unit), dtype=bool)
        stays[places := rows.ids.searchsorted(ids)] = False
        self.unit, self.open = unit[stays], rows.take(stays.nonzero()[0])
        return unit[places], rows.take(places)

    def close(self, ids: Indices) -> tuple[Floats, Rows]:
        """Do as `remove` with finished rows, for the search to take."""
        unit, rows = self.remove(ids)
        self.add_closed(rows)
        return unit, rows

    def withdraw(self, ids: Indices) -> None:
        """Close open rows, given by rising id, as never run."""
        self.update(ids, status=codes.WITHDRAWN, values=np.full_like(self.rows(ids).values, np.nan))
        self.close(ids)

    def add_closed(self, rows: Rows) -> None:
        """Keep those of some finished rows that are to stay."""
        if self.keeps:
            self._closed.append(rows)
        elif (stays := rows.outside | (rows.status == codes.PARTIAL)).any():
            self._closed.append(rows.take(stays))

    def open_ids(self, *statuses: int) -> Indices:
        """Return the ids of the open rows, or of those with one of some statuses."""
        return self.open.ids[self.open.has(*statuses)] if statuses else self.open.ids

    def unfinished(self) -> Indices:
        """Return the ids of the rows that lack values."""
        finished = self.open.status > codes.PENDING
        return self.open.ids[~finished] if np.count_nonzero(finished) else self.open.ids

    def rows(self, ids: Indices) -> Rows:
        """Return a copy of open rows."""
        return self.open.take(self.open.ids.searchsorted(ids))

    def points(self, ids: Indices) -> Floats:
        """Return a copy of open points."""
        return self.open.X[self._places(ids)].copy()

    def units(self, ids: Indices) -> Floats:
        """Return the places of open points in the unit box."""
        return self.unit[self.open.ids.searchsorted(ids)]

    def closed(self) -> list[Rows]:
        """Return blocks of the closed rows that are kept. They never change."""
        recorded = self.recorded()
        return [self._none, *self._closed, *([self._as_rows(recorded)] if recorded else [])]

    def all_rows(self) -> Rows:
        """Return a copy of the open rows and of the closed ones that are kept."""
        self._closed = [join([self._none, *self._closed])]  # The next call has fewer to join.
        return join([self.open, *self.closed()])

    def state(self, with_closed_rows: bool) -> dict[str, Any]:
        """Return arrays and JSON values for `restore`."""
        return {name: getattr(self, name) for name in (*COUNTERS, "keeps", "is_whole", "unit")} | {
            "open": self.open._asdict(),
            "closed": join(self.closed() if with_closed_rows else [self._none])._asdict(),
            "extras": [[k, [*each.items()]] for k, each in self.extras.items() if with_closed_rows],
            "causes": list(self.causes.items()),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`, but leave `keeps` as it is."""
        for name in (*COUNTERS, "unit"):
            setattr(self, name, state[name])
        self.open, self.is_whole = Rows(**state["open"]), self.keeps and state["is_whole"]
        self.add_closed(Rows(**state["closed"]))
        self.extras = {k: dict(items) for k, items in state["extras"]}
        self.causes = dict(state["causes"])

    def _as_rows(self, recorded: tuple[Any, ...]) -> Rows:
        ids, record, status, origin, times = recorded
        n, n_var = len(ids), self.unit.shape[1]
        parts = record[:, :n_var], record[:, n_var:], record[:, :0]
        return Rows(ids, *parts, status, origin, np.zeros(n, bool), times)

    def _places(self, ids: Indices) -> Indices | slice:
        # A whole batch is the usual case, and needs no copies.
        return slice(None) if ids is self.open.ids else self.open.ids.searchsorted(ids)
