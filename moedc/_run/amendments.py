"""Put into a run what a laboratory really did: `ingest`, `withdraw` and `correct`.

Each call is checked whole before anything changes.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from moedc._model.experiments import ID, Experiment, ExperimentReader, as_dicts
from moedc._model.tolerance import excursion
from moedc._run import rows as codes
from moedc._run.fronts import Archive
from moedc._run.rows import Rows
from moedc._run.state import BY_CALLBACK, RunState
from moedc._util.checks import check_integer, warn_caller
from moedc._util.typing import Floats, Indices

# Why a row of each status does not suit a call that refuses it.
REFUSALS = {
    codes.QUEUED: "was never suggested",
    codes.PENDING: "has no result to correct; give it to ingest",
    codes.DONE: "was told before; use correct to replace its result",
    codes.FAILED: "was told before, as failed; use correct to replace its result",
    codes.WITHDRAWN: "was withdrawn; use correct to give it a result after all",
}


class Report:
    """Rows as they were run, checked but not yet in the table."""

    def __init__(self, run: RunState, rows: Any, correcting: bool) -> None:
        dicts = as_dicts("row" if correcting else "rows", rows)
        self.run, reader = run, ExperimentReader(run.problem, dicts)
        self.n_obj = reader.problem.n_obj
        experiments = [reader.read(row, f"row {k}") for k, row in enumerate(dicts)]
        for each in experiments if correcting else ():
            if each.id is None:
                raise ValueError(f"{each.source} needs an {ID!r}, to say which result it replaces")
        allowed = (codes.DONE, codes.FAILED, codes.WITHDRAWN) if correcting else (codes.PENDING,)
        self.before = _find(run, [each.id for each in experiments if each.id is not None], allowed)
        self.is_own = np.array([each.id is None for each in experiments], dtype=bool)
        places = np.cumsum(~self.is_own) - 1
        read = [self._read(reader, *pair) for pair in zip(experiments, places, strict=True)]
        self.X, self.values = np.array([x for x, _ in read]), np.array([row for _, row in read])
        self.notes = [each.notes for each in experiments]
        self.is_moved = self.is_own.copy()
        if len(self.before.ids):
            self.is_moved[~self.is_own] = (self.X[~self.is_own] != self.before.X).any(axis=1)
        moved = self.X[self.is_moved]
        self.excursions = [excursion(run.problem, x) for x in moved]
        self.measured = None
        if run.problem.constraints and len(moved):
            self.measured = run.engine.measure(moved, run.skips)

    def enter(self) -> Indices:
        """Finish the rows, which are open unless they are the user's own; return their ids."""
        run, table, moved = self.run, self.run.table, self.is_moved
        if run.problem.n_obj is None and self.n_obj is not None:
            run.problem._set_n_obj(self.n_obj)
        ids = np.empty(len(self.X), np.intp)
        ids[~self.is_own] = self.before.ids
        if moved.any():
            unit, own = run.engine.proposals.nearest_units(self.X), self.is_own
            ids[own] = table.add(unit[own], self.X[own], codes.USER)
            table.hand_out(ids[own])
            table.move(ids[moved], unit[moved], self.X[moved])
            if self.measured is not None:
                table.set_measured(ids[moved], self.measured)
            table.mark_outside(self.X[moved][list(map(bool, self.excursions))])
            self._note_points()
        is_paid = self.is_own.copy()
        is_paid[~self.is_own] = self.before.origin != codes.VALUES0
        for paid in set(is_paid.tolist()):
            rows = np.flatnonzero(is_paid == paid)
            run.keep(ids[rows], self.values[rows], [self.notes[k] for k in rows], paid)
        return ids

    def warn(self, ids: Indices) -> None:
        """Name the rows that stay off the front."""
        for number, cause in zip(ids[self.is_moved], self.excursions, strict=True):
            if cause:
                warn_caller(
                    f"id {number} {cause}; it informs the search, but stays off the front",
                    UserWarning,
                )

    def _read(self, reader: ExperimentReader, row: Experiment, place: int) -> tuple[Floats, Floats]:
        if row.id is None:
            x, table = reader.point(row, None), self.run.table
            # The table's own DataFrame calls that column "id".
            if "id" in row.notes:
                pending = table.open_ids(codes.PENDING)
                if (
                    row.notes["id"]
                    in pending[codes.is_among(table.points(pending), x[None])].tolist()
                ):
                    raise ValueError(f"{row.source} is a pending point, so call its 'id' {ID!r}")
            return x, reader.values(row)
        told = self.before.values[place]
        was_told = self.before.status[place] in (codes.DONE, codes.FAILED)
        # A failure has no results to keep, unless the row changes none.
        keeps = was_told and (not row.results or not np.isnan(told).all())
        told = np.broadcast_to(told, reader.problem.n_values or 0) if keeps else None
        return reader.point(row, self.before.X[place]), reader.values(row, told)

    def _note_points(self) -> None:
        """Let the search keep away from the points that were run, and not from those planned."""
        table, steady = self.run.table, self.run.steady
        self.run.engine.proposals.note_any(self.X[self.is_moved])
        if len(planned := self.before.X[self.is_moved[~self.is_own]]):
            steady.release(planned)
        queued = table.open_ids(codes.QUEUED)
        steady.drop(queued[codes.is_among(table.points(queued), self.X)])


def ingest(run: RunState, rows: Any) -> list[int]:
    """Take results of pending points and of the user's own; return their ids."""
    report = Report(run, rows, correcting=False)
    if not len(report.X):
        return []
    report_rows(run)
    if report.is_moved.any():  # Otherwise a batch stays whole, as with `tell`.
        run.steady.leave_batch(run.skips)
    ids = report.enter()
    run.move_on()
    report.warn(ids)
    return ids.tolist()


def correct(run: RunState, rows: Any) -> None:
    """Replace results, and start the search anew from the rows that stand."""
    report = Report(run, rows, correcting=True)
    if not len(report.X):
        return
    _take_back(run, report.before.ids)
    ids = report.enter()
    _start_anew(run, report.before)
    report.warn(ids)


def withdraw(run: RunState, ids: Any, told: bool) -> None:
    """Mark pending points, and with `told` finished ones too, as never run."""
    single = isinstance(ids, Mapping | str) or not isinstance(ids, Iterable)
    listed = [
        each.get(ID) if isinstance(each, Mapping) else each for each in ([ids] if single else ids)
    ]
    numbers = list(dict.fromkeys(check_integer("an id", each, 0) for each in listed))
    finished = (codes.DONE, codes.FAILED)
    rows = _find(run, numbers, (codes.PENDING, codes.WITHDRAWN, *finished * told))
    standing = np.sort(rows.ids[rows.status != codes.WITHDRAWN])
    if not len(standing):
        return
    if len(struck := rows.ids[np.isin(rows.status, finished)]):
        _take_back(run, struck)
        run.table.withdraw(standing)
        _start_anew(run, rows)
    else:
        report_rows(run)
        run.steady.leave_batch(run.skips)
        run.table.withdraw(standing)
        run.move_on()


def annotate(run: RunState, notes: Mapping[int, Mapping[str, Any]]) -> None:
    """Add numbers and texts to some rows."""
    rows = _find(run, list(notes), tuple(range(codes.PENDING, len(codes.STATUSES))))
    run.table.extras.detach()
    run.table.extras.add(rows.ids, rows.X, rows.values, [dict(each) for each in notes.values()])


def report_rows(run: RunState) -> None:
    """Keep the rows from now on, and let the front be that of them all."""
    if run.reports_rows:
        return
    table, engine, held = run.table, run.engine, run.held()
    if not run.declines_rows:
        table.keep_from_now()
    for points in held if table.keeps else ():  # The table may lack them.
        lost = ~codes.is_among(points.record[:, : run.problem.n_var], table.all_rows().X)
        if lost.any():
            failed = points.violation[lost] == np.inf
            table.add_lost(points.record[lost], run.problem.n_values or 0, failed)
    rows = table.all_rows()
    rows = rows.take((rows.status == codes.DONE) & ~np.isin(rows.ids, table.open_ids()))
    if len(rows.ids):
        held = [engine.preview(engine.proposals.nearest_units(rows.X), rows)]
    run.reports_rows, run.archive = True, Archive(replicates=True)
    for points in held:
        run.add_to_archive(points)


def _start_anew(run: RunState, before: Rows) -> None:
    """Go on after `_take_back`, with nothing left of the values that rows had `before`."""
    run.archive, run.landmark, run.movement = Archive(replicates=True), None, None
    if run.history is not None:
        wrong = before.values[:, : run.problem.n_obj]
        run.history.snapshots = [
            past
            for past in run.history.snapshots
            if past.n_evals <= run.table.n_evals and not codes.is_among(past.F, wrong).any()
        ]
    run.message = run.message if run.message == BY_CALLBACK else ""
    run.add_to_archive(run.steady.start(n_wanted=1))
    run.check_rules()


def _take_back(run: RunState, ids: Indices) -> None:
    """End the search, and make some rows pending again."""
    if run.declines_rows:
        raise ValueError("results cannot be changed in a run with evaluations=False")
    report_rows(run)
    run.steady.leave_batch(run.skips)
    run.steady.restart(ids)
    run.table.unfinish(ids)


def _find(run: RunState, ids: list[int], allowed: tuple[int, ...]) -> Rows:
    """Return the rows with some distinct ids, in that order, if each has an `allowed` status."""
    for number, count in Counter(ids).most_common(1):
        if count > 1:
            raise ValueError(f"id {number} is given more than once")
    table, wanted = run.table, np.array(ids, dtype=np.intp)
    rows = table.rows_with(wanted)
    statuses = dict(zip(rows.ids.tolist(), rows.status.tolist(), strict=True))
    for number in ids:
        if number not in statuses and number < table.next_id and not table.is_whole:
            raise ValueError(
                f"id {number} is not pending, and the run has not kept its row; "
                "start a run with evaluations=True to keep them all"
            )
        if (status := statuses.get(number, codes.QUEUED)) not in allowed:
            raise ValueError(f"id {number} {REFUSALS[status]}")
    return rows.take(rows.ids.searchsorted(wanted))
