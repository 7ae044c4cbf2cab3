"""The one door for a user's rows: starting points, results, corrections and notes.

Each call is checked whole before anything changes.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moedc._model.experiments import ID, ExperimentReader, as_dicts, ids_in
from moedc._model.outputs import Extras
from moedc._model.starts import read_starts
from moedc._model.tolerance import excursions
from moedc._run import rows as codes
from moedc._run.rows import Rows, is_among
from moedc._run.state import RunState
from moedc._util.checks import check_integer, warn_caller
from moedc._util.equality import differ
from moedc._util.ids import is_in
from moedc._util.typing import Flags, Floats, Indices

MOST_WARNINGS = 5  # Of rows that are outside. The others are counted.
# Why a row of each status does not suit a call that refuses it.
REFUSALS = {
    codes.QUEUED: "was never suggested",
    codes.PENDING: "has no result to correct; give it to ingest",
    codes.DONE: "was told before; use correct to replace its result",
    codes.FAILED: "was told before, as failed; use correct to replace its result",
    codes.PARTIAL: "was told before, in part; use correct to complete its result",
    codes.WITHDRAWN: "was withdrawn; use correct to give it a result after all",
}


class KnownRows:
    """Rows that are checked, but not yet in the table.

    Those that `is_new` get ids, and the others are the rows `before`. Those that `is_told` have
    the `values`.
    """

    def __init__(
        self, run: RunState, X: Floats, is_new: Flags, before: Rows, is_told: Flags, values: Floats
    ) -> None:
        self.run, self.X, self.is_new, self.before = run, X, is_new, before
        self.is_told, self.values, self.is_moved = is_told, values, is_new.copy()
        self.is_moved[~is_new] = differ(X[~is_new], before.X).any(axis=1)
        moved = X[self.is_moved]
        self.causes = excursions(run.problem, moved) if len(moved) else {}
        has_objects = run.problem.constraints and len(moved)
        self.measured = {"measured": run.engine.scoring.measure(moved)} if has_objects else {}

    def enter(self, origin: Any, notes: Sequence[Extras]) -> Indices:
        """Put the rows into the table, where those `before` are open; return their ids."""
        engine, table, moved, new = self.run.engine, self.run.table, self.is_moved, self.is_new
        ids = np.empty(len(self.X), np.intp)
        ids[~new] = self.before.ids
        if moved.any():
            unit, queued = engine.proposals.nearest_units(self.X), table.open_ids(codes.QUEUED)
            ids[new] = table.add(unit[new], self.X[new], origin)
            outside = np.isin(np.arange(moved.sum()), list(self.causes))
            table.update(ids[moved], unit[moved], X=self.X[moved], outside=outside, **self.measured)
            # The search is to keep away from the points that were run, and not from those planned.
            engine.proposals.note(self.X[moved])
            engine.release(self.before.X[moved[~new]])
            engine.drop(queued[is_among(table.points(queued), self.X)])
        # An amendment lets the point of a partial row be proposed again, until that is corrected.
        engine.proposals.note(self.X[~new][self.before.status == codes.PARTIAL])
        table.annotate(zip(ids.tolist(), notes, strict=False))
        if self.is_told.any():
            self.run.keep(ids[self.is_told], self.values)
        return ids

    def warn(self, ids: Indices) -> None:
        """Name the rows that stay off the front."""
        for k, cause in list(self.causes.items())[:MOST_WARNINGS]:
            said = f"id {ids[self.is_moved][k]} {cause}"
            warn_caller(f"{said}; it informs the search, but stays off the front", UserWarning)
        if (n_more := len(self.causes) - MOST_WARNINGS) > 0:
            warn_caller(f"{n_more} more rows are outside, and stay off the front", UserWarning)


def begin(run: RunState, x0: Any, values0: Any) -> None:
    """Open the first batch of a new run, with any starting points."""
    if x0 is None and values0 is None:
        if not run.starts_compiled:
            run.engine.open_batch()
        return
    X, is_told, values, notes = read_starts(run.problem, x0, values0)
    rows = KnownRows(run, X, np.ones(len(X), bool), run.table.open, is_told, values)
    ids = rows.enter(np.where(is_told, codes.VALUES0, codes.X0), notes)
    run.engine.open_batch()
    run.move_on()
    rows.warn(ids)


def begin_as_built(run: RunState, X: Floats, notes: Sequence[Extras]) -> None:
    """Open a batch of any points, which may be off a step or outside the problem."""
    is_told = np.zeros(len(X), bool)
    KnownRows(run, X, ~is_told, run.table.open, is_told, X[:0]).enter(codes.X0, notes)
    run.engine.open_batch()


def ingest(run: RunState, given: Any, correcting: bool = False) -> list[int]:
    """Take results of pending points and of the user's own, or replace some; return their ids."""
    if not (dicts := as_dicts("row" if correcting else "rows", given)):
        return []
    reader = ExperimentReader(run.problem, dicts)
    experiments = [reader.read(row, f"row {k}") for k, row in enumerate(dicts)]
    is_new = np.array([each.id is None for each in experiments])
    for k in np.flatnonzero(is_new & correcting)[:1]:
        raise ValueError(f"row {k} needs an {ID!r}, to say which result it replaces")
    allowed = (*codes.TOLD, codes.WITHDRAWN) if correcting else (codes.PENDING,)
    before = _find(run, [each.id for each in experiments if each.id is not None], allowed)
    stored = before.unmeasured_in(before.status == codes.PARTIAL).values
    points, values = reader.completed(experiments, before.X, stored, before.has(*codes.TOLD))
    # The table's own DataFrame calls that column "id".
    for k in (k for k in np.flatnonzero(is_new) if "id" in experiments[k].notes):
        out = run.table.rows(run.table.open_ids(codes.PENDING))
        if experiments[k].notes["id"] in out.ids[~differ(points[k], out.X).any(axis=1)].tolist():
            raise ValueError(f"row {k} is a pending point, so call its 'id' {ID!r}")
    rows = KnownRows(run, points, is_new, before, np.ones(len(points), bool), values)
    if correcting:
        _take_back(run, before.ids)
    elif rows.is_moved.any():  # Otherwise a batch stays whole, as with `tell`.
        run.engine.leave_batch()
    if run.problem.n_obj is None and reader.problem.n_obj is not None:
        run.problem._set_n_obj(reader.problem.n_obj)
    run.use_rows()
    ids = rows.enter(codes.USER, [each.notes for each in experiments])
    if correcting:
        run.fronts.retake_history()
    run.move_on(n_wanted=correcting)
    rows.warn(ids)
    for note, name in reader.misspellings.items():
        warn_caller(f"{note!r} is kept as a note. Did you mean {name!r}?", UserWarning)
    return ids.tolist()


def withdraw(run: RunState, ids: Any, told: bool) -> None:
    """Mark pending points, and with `told` finished ones too, as never run."""
    numbers = list(dict.fromkeys(check_integer("an id", each, 0) for each in ids_in(ids)))
    rows = _find(run, numbers, (codes.PENDING, codes.WITHDRAWN, *codes.TOLD * told))
    if not len(standing := np.sort(rows.ids[rows.status != codes.WITHDRAWN])):
        return
    if len(struck := rows.ids[rows.has(*codes.TOLD)]):
        _take_back(run, struck)
    run.use_rows()
    if not run.algorithm.asynchronous:  # Its batch will never be whole.
        run.restart()
    run.engine.leave_batch()
    run.table.withdraw(standing)
    if len(struck):
        run.fronts.retake_history()
    run.move_on(n_wanted=len(struck) > 0)


def annotate(run: RunState, rows: Mapping[int, Mapping[str, Any]]) -> None:
    """Add notes to some rows by id, and to pending ones the results that they have so far."""
    table, names = run.table, run.problem.row_names
    found = _find(run, list(rows), tuple(range(len(codes.STATUSES))))
    found = found.widened(len(names), found.measured.shape[1])
    for values, row in zip(found.values, rows.values(), strict=True):
        values[:] = [row.get(name, value) for name, value in zip(names, values, strict=True)]
    if (pending := found.status <= codes.PENDING).any():
        table.update(found.ids[pending], values=found.values[pending])
    table.annotate((k, {n: v for n, v in row.items() if n not in names}) for k, row in rows.items())


def expect(run: RunState, X: Floats, pending: int | None) -> int:
    """Keep away from a point that somebody is running, in place of any `pending` one."""
    run.use_rows()
    run.engine.leave_batch()
    before = run.table.rows(np.array([] if pending is None else [pending], np.intp))
    rows = KnownRows(run, X, np.array([pending is None]), before, np.zeros(1, bool), X[:0])
    run.table.hand_out(ids := rows.enter(codes.USER, ()))
    return int(ids[0])


def _take_back(run: RunState, ids: Indices) -> None:
    """End the search, and make some rows pending again, with what they cost given back."""
    if run.declines_rows:
        raise ValueError("results cannot be changed in a run with evaluations=False")
    run.use_rows()
    table, rows = run.table, run.all_rows()
    taken = np.isin(rows.ids, ids)
    table.n_evals -= int(np.count_nonzero(paid := taken & rows.is_paid))
    table.n_failed -= int(np.count_nonzero(paid & (rows.status == codes.FAILED)))
    rows.status[taken] = codes.PENDING
    for number in ids.tolist():
        table.causes.pop(number, None)
    run.restart(rows)


def _find(run: RunState, ids: list[int], allowed: tuple[int, ...]) -> Rows:
    """Return the rows with some distinct ids, in that order, if each has an `allowed` status."""
    for number, count in Counter(ids).most_common(1):
        if count > 1:
            raise ValueError(f"id {number} is given more than once")
    table, wanted = run.table, np.array(ids, dtype=np.intp)
    rows = table.open if is_in(wanted, table.open.ids).all() else run.all_rows()
    rows = rows.take(is_in(rows.ids, np.sort(wanted)))
    statuses = dict(zip(rows.ids.tolist(), rows.status.tolist(), strict=True))
    for number in ids:
        if number not in statuses and number < table.next_id and not table.is_whole:
            raise ValueError(
                f"id {number} is not pending, and the run has not kept its row; "
                "start a run with evaluations=True to keep them all"
            )
        if (status := statuses.get(number, codes.QUEUED)) not in allowed or number not in statuses:
            raise ValueError(f"id {number} {REFUSALS[status]}")
    return rows.take(rows.ids.searchsorted(wanted))
