"""Feed a search without batches: points go out, and results come in, in any number and order."""

from collections.abc import Callable

import numpy as np

from moedc._core.base.population import Population
from moedc._run import rows as codes
from moedc._run.engine import Engine
from moedc._run.starts import n_to_draw
from moedc._util.typing import Floats, Indices
from moedc.algorithms import Algorithm, algorithm_name


def require_asynchronous(algorithm: Algorithm, wanted: str) -> None:
    """Refuse an algorithm that needs its whole batches."""
    if not algorithm.asynchronous:
        raise ValueError(
            f"{algorithm_name(algorithm)} works in whole batches, so it does not support {wanted}; "
            "use auto, bayes, adaptive-mode or nsga2"
        )


class SteadyState:
    """Works on the open rows of an engine that has no batch.

    Queued rows are handed out before any others are made. Finished rows wait until there are
    enough to start the search from, and from then on go to it at once.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine, self.table = engine, engine.table
        # Also the number of results that count as a generation.
        self.size = engine.algorithm.initial_size(engine.problem.n_var, engine.horizon)

    def leave_batch(self, skips: Callable[[BaseException], bool]) -> None:
        """Let the rows of the open batch, if there is one, go on singly."""
        engine = self.engine
        if engine.batch is not None:
            engine.open_batch(skips)
            engine.batch = None
        if not engine.unbatched:
            engine.unbatched = True
            engine.proposals.avoid_repeats(self.table.all_rows().X)

    def hand_out(self, ids: Indices, skips: Callable[[BaseException], bool]) -> None:
        """Make queued rows pending."""
        if self.engine.problem.constraints and len(ids):
            self.table.set_measured(ids, self.engine.measure(self.table.points(ids), skips))
        self.table.hand_out(ids)

    def queue(self, count: int) -> Indices:
        """Queue new points; fewer than `count` only if a small space has no more."""
        engine, table, search = self.engine, self.table, self.engine.search
        if search is None:
            known = engine.proposals.valid_among(table.points(table.open_ids()))
            unit = engine.initial_points(max(count, self.size))  # A design is spread as a whole.
            return engine.queue(unit, codes.INITIAL, known).ids[:count]
        suggested = search.suggest(count, table.units(engine.unfinished()))
        suggested = suggested if engine.trusted else engine.checked(suggested, "suggest")[:count]
        ids = engine.queue(suggested).ids
        search.note_moves(suggested, table.units(ids))
        return ids

    def start(self, n_wanted: int) -> Population | None:
        """Start the search if a first population is finished, and return all finished rows.

        Half of one will do if the `n_wanted` points that are to go out next lie beyond it.
        """
        engine, table = self.engine, self.table
        ids, least = table.open_ids(codes.DONE, codes.FAILED), engine.algorithm.min_pop_size
        n_left = min(
            n_queued := len(table.open_ids(codes.QUEUED)), self.size - table.n_open + n_queued
        )
        least = max(least, (self.size + 1) // 2) if n_wanted > max(n_left, 0) else self.size
        if len(ids) < least or not len(worked := table.open_ids(codes.DONE)):
            return None
        unit = table.units(ids)[:, ~engine.proposals.fixed]
        if n_to_draw(unit, least, engine.algorithm.needs_spread):
            return None
        points = engine.score(*table.close(ids))
        order = np.arange(len(ids))
        if (first_worked := int(ids.searchsorted(worked[0]))) >= self.size:
            order[[0, first_worked]] = first_worked, 0
        engine.n_given = 0
        engine.accept(points.take(order[: self.size]))
        assert engine.search is not None
        if len(ids) > self.size:
            engine.search.ingest(points.take(order[self.size :]))
        self.drop(table.open_ids(codes.QUEUED, origin=codes.INITIAL))
        return points

    def ingest(self) -> tuple[Population | None, bool]:
        """Give the search finished rows; return them, and whether they end a generation."""
        engine = self.engine
        ids = self.table.open_ids(codes.DONE, codes.FAILED)[: self.size - engine.n_ingested]
        if engine.search is None or not len(ids):
            return None, False
        points = engine.score(*self.table.close(ids))
        engine.search.ingest(points if engine.trusted else points.copy())
        engine.n_ingested = (engine.n_ingested + len(ids)) % self.size
        return points, not engine.n_ingested

    def drop(self, ids: Indices) -> None:
        """Remove queued rows, whose points may then be proposed again."""
        if len(ids):
            self.release(self.table.drop(ids))

    def release(self, X: Floats) -> None:
        """Let points of a small space be proposed again, unless a row has them."""
        proposals = self.engine.proposals
        if proposals.visited is not None and proposals.visited.size:
            proposals.forget(X)
            proposals.note_any(self.table.all_rows().X)

    def restart(self, withdrawn: Indices) -> None:
        """End the search, and open every finished row for a new one, and some `withdrawn` rows."""
        engine = self.engine
        engine.search = engine.first = engine.scorer = None
        self.table.reopen(engine.proposals.nearest_units, withdrawn)
