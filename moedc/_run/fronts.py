"""The one owner of a run's front: of the search's members, or of all the rows."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population, PopulationBuffer
from moedc._core.ranking import selection, subset
from moedc._model.tolerance import excursions
from moedc._run.engine import Engine
from moedc._run.history import History, snapshot_of
from moedc._run.hooks import checked_points, checked_rows, restore_ids
from moedc._run.rows import PENDING, TOLD, Rows, join
from moedc._run.stopping import WINDOW, front_movement
from moedc._util.typing import Indices
from moedc.algorithms.base import pack, unpack
from moedc.result import Estimates, Judged, Snapshot

SAVED = ("reports_archive", "reports_rows", "movement", "landmark")


def _first_front(points: Population) -> Indices:
    return selection.first_front(points.F, points.violation)


def best_of(population: Population, replicates: bool = False) -> Population:
    """Return the distinct non-dominated members that can compete, by the user's first value.

    With `replicates`, members at one point are distinct if their objectives differ.
    """
    front = _first_front(population)
    front = front[population.violation[front] < np.inf]
    n_var, n_obj = population.X.shape[1], population.F.shape[1]
    points = np.ascontiguousarray(population.record[front, : n_var + replicates * n_obj])
    np.fmin(points, np.inf, out=points)  # NaN, as an absent variable is.
    front = front[subset.distinct(points)]
    first = population.record[front, n_var]
    order = first.argsort()
    first = first[order]
    if not (first[:-1] < first[1:]).all():
        order = np.lexsort(population.record[front, n_var : n_var + n_obj].T[::-1])
    return population.take(front[order])


class Archive:
    """Every non-dominated point seen. Newcomers wait, so that sorting them is paid in bulk."""

    def __init__(self, members: Population | None = None) -> None:
        self._buffer = None if members is None else PopulationBuffer(members)
        self._n_sorted, self._n_waiting = len(members or ()), 0

    def add(self, points: Population) -> None:
        """Take note of evaluated points."""
        if self._buffer is None:
            self._buffer = PopulationBuffer(points)
        else:
            self._buffer.add(points, np.arange(len(points)))
        self._n_waiting += len(points)
        if self._n_waiting >= max(1000, self._n_sorted // 2):
            self.members()

    def members(self) -> Population | None:
        """Return the archive, replicates too, or None before the first points."""
        if self._buffer is not None and self._n_waiting:
            self._buffer = PopulationBuffer(best := best_of(self._buffer.view(), True))
            self._n_sorted, self._n_waiting = len(best), 0
        return None if self._buffer is None else self._buffer.view()


class Fronts:
    """Chooses the front whenever it is wanted, and follows it from generation to generation.

    Attributes
    ----------
    reports_rows : bool
        Whether it is that of all rows, as when a user has a hand in them, and not the search's.
    landmark, movement
        The front at the last check for stagnation, and how far it had moved.
    """

    def __init__(self, engine: Engine, history: History | None, reports_archive: bool) -> None:
        self.engine, self.table = engine, engine.table
        self.history, self.reports_archive, self.reports_rows = history, reports_archive, False
        self.forget()

    def forget(self) -> None:
        """Keep nothing of the points so far."""
        # A space that can be exhausted is owed its true front, which a population may have lost.
        wanted = self.reports_archive or self.reports_rows or self.engine.proposals.is_small
        self.archive = Archive() if wanted else None
        self.landmark: Population | None = None
        self.movement: float | None = None

    def use_rows(self, keeps: bool) -> None:
        """Let the front be that of all rows from now on, and perhaps keep them."""
        if not self.reports_rows:
            if keeps:
                self.table.keep_from_now()
            self.table.add_closed(lost := self.lost_rows())
            points = self._looked_at(join(self.table.closed() if self.table.keeps else [lost]))
            self.reports_rows, self.archive = True, Archive(points and best_of(points, True))

    def held(self) -> list[Population]:
        """Return the populations whose points may yet be reported."""
        held = [self.engine.front(), getattr(self.engine.search, "population", None)]
        return [points for points in (*held, self._archived()) if points]

    def lost_rows(self) -> Rows:
        """Return rows for the points that are held, but not in the table."""
        problem, rows = self.engine.problem, self.table.all_rows()
        if not (held := self.held()):
            return rows.take(slice(0))
        ids, places = np.unique(np.concatenate([each.ids for each in held]), return_index=True)
        lost = (ids >= 0) & ~np.isin(ids, rows.ids)
        record = np.vstack([each.record for each in held])[places[lost]]
        status = self.engine.scoring.statuses(record[:, (n_var := problem.n_var) :])
        rows = Rows.of_records(record, n_var, problem.n_values or 0, ids=ids[lost], status=status)
        rows.outside[list(excursions(problem, rows.X.copy()))] = True
        return rows

    def everything(self) -> Population | None:
        """Return the archive, with the rows that the search has yet to get."""
        return self._best(self._archived(), self._told())

    def measured(self) -> Population | None:
        """Return the front by the measured values, if any row has some."""
        if self.reports_rows or self.engine.proposals.exhausted:
            return self._thinned(self.everything())
        return self._thinned(self._best(self.engine.front(), self._told()))

    def reported(self) -> tuple[Population | None, Estimates | None, Judged | None]:
        """Do as `measured`, but go by a noisy search's estimates; give the front's, and all."""
        search, points = self.engine.search, self.engine.front()
        if search is None or points is None or not search.noisy:
            return self.measured(), None, None
        points = points if (told := self._told()) is None else points.join(told)
        (n, n_obj), n_var, signs = points.F.shape, points.X.shape[1], self.engine.scoring.signs
        mean, std = (checked_rows(search, "estimate", a, n_obj, n) for a in search.estimate(points))
        violation = search._estimate_violation(points)
        record = np.hstack((points.record[:, :n_var], signs * mean))
        front = best_of(Population(points.X, mean, violation, record, np.arange(n)))
        rows = (self._thinned(front) or front).ids
        known = np.isfinite(points.record[:, n_var : n_var + n_obj])
        mean, std = np.where(known, (signs * mean, std), np.nan)
        front = points.take(rows)
        front.violation[:] = violation[rows]
        judged = Judged(points.ids.copy(), Estimates(mean, std), violation == 0)
        return front, Estimates(mean[rows], std[rows]), judged

    def end_generation(self, checks_movement: bool) -> None:
        """Take the snapshots that are due."""
        history, n_gens = self.history, self.engine.n_gens
        if history and n_gens % history.interval == 0:
            began = time.perf_counter()
            if shot := self._snapshot(history):
                history.add(shot)
            history.seconds += time.perf_counter() - began
        if checks_movement and n_gens % WINDOW == 0 and (front := self.measured()):
            if self.landmark is not None and self.engine.first is not None:
                self.movement = front_movement(self.landmark, front, self.engine.first)
            self.landmark = front

    def retake_history(self) -> None:
        """Take the snapshots again, after rows have changed. That needs all the rows."""
        if (history := self.history) is not None:
            rows = self.table.all_rows()
            rows, front, start = rows.take(rows.has(*TOLD)), None, 0
            points, spent = self._looked_at(rows), rows.is_paid.cumsum()
            old, history.snapshots = history.snapshots, []
            for n_evals, n_gens, _ in old if self.table.is_whole and points else ():
                assert points is not None
                stop = int(spent.searchsorted(n_evals, "right"))
                front, start = self._best(front, points.take(np.arange(start, stop))), stop
                if (shown := self._thinned(front)) and n_evals <= self.table.n_evals:
                    history.snapshots.append(snapshot_of(shown, n_evals, n_gens))

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values for `restore`."""
        parts = {"archive": self._archived(), "history": self.history and self.history.state()}
        return pack({name: getattr(self, name) for name in SAVED} | parts)

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        for name in SAVED:
            setattr(self, name, unpack(state, name))
        self.movement = None if self.movement is None else float(self.movement)
        self.history = state["history"] and History.restored(state["history"])
        if self.archive or self.reports_rows:
            self.archive = Archive(unpack(state, "archive"))

    def _archived(self) -> Population | None:
        return None if self.archive is None else self.archive.members()

    def _looked_at(self, rows: Rows) -> Population | None:
        if not len(rows.ids) or self.engine.problem.n_obj is None:
            return None
        return self.engine.scoring.score(self.engine.proposals.nearest_units(rows.X), rows, True)

    def _told(self) -> Population | None:
        """Return the finished rows that are still open."""
        rows = self.table.open
        return self._looked_at(rows.take(rows.status > PENDING)) if len(rows.ids) else None

    def _best(self, first: Population | None, second: Population | None) -> Population | None:
        if first is not None and second is not None:
            # Only the front is copied, for an archive of many variables is large.
            first = first._join_and_select(second, _first_front)
        points = second if first is None else first
        # Only rows that a user gave are meant as replicates.
        return points and best_of(points, self.reports_rows or self.engine.n_given > 0)

    def _thinned(self, front: Population | None) -> Population | None:
        size, search = self.engine.algorithm.pop_size, self.engine.search
        if front is None or len(front) <= size:
            return front
        thin = self.engine.algorithm._thin if search is None else search.thin
        thinned = self.engine.focus.thin(front, size, thin)
        restore_ids(checked_points(search, "thin", thinned, front), [(front.ids, front.record)])
        return self._best(thinned, None)

    def _snapshot(self, history: History) -> Snapshot | None:
        """Return the front now. Of one that is taken every generation, a quick choice will do."""
        search, counts = self.engine.search, (self.table.n_evals, self.engine.n_gens)
        is_own = self.reports_rows or self.engine.wishes  # The search cannot choose that front.
        if search is not None and history.is_quick and history.snapshots and not is_own:
            last, maximize = history.snapshots[-1], self.engine.problem.maximize
            signs = self.engine.scoring.signs if any(maximize.tolist()) else None
            costs = last.F if signs is None else signs * last.F
            F = search.update_snapshot(costs, counts[0] - last.n_evals)
            if F is not None and signs is not None:
                F = (F := signs * F).take(subset.distinct(F), axis=0)
            if F is not None:
                return Snapshot(*counts, F)
        return snapshot_of(front, *counts) if (front := self.measured()) else None
