"""Feed one search: its points go into the table, and finished rows come back to it.

A batch is only a set of ids that come back together, and in their order.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._core.evaluation.margins import Margins
from moedc._run import rows as codes
from moedc._run.amend.dropped import DroppedVariables
from moedc._run.focus import Wishes, box_of
from moedc._run.hooks import checked_points, checked_rows, restore_ids
from moedc._run.proposals import Proposals
from moedc._run.scoring import Scoring
from moedc._run.starts import first_population, n_to_draw
from moedc._run.table import EvaluationTable
from moedc._surrogate.layout import Layout
from moedc._util.checks import check_integer
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms._shared.domain import Domain
from moedc.algorithms._shared.focus import Focus
from moedc.algorithms.base import Algorithm, Run, Search, pack, unpack
from moedc.problem import Problem

MOST_ANCHORS = 200  # Valid points that others are moved towards.
SAVED = ("n_gens", "n_given", "n_ingested", "horizon", "batch")


class Engine:
    """Everything in a run that decides its next point: the part that must resume bit for bit.

    Finished rows wait until there are enough to start the search from. From then on they go to it
    at once, or with their `batch`. Without batches, `size` of them count as a generation.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        seed: int,
        horizon: int | None,
        table: EvaluationTable,
    ) -> None:
        self.problem, self.algorithm, self.horizon, self.table = problem, algorithm, horizon, table
        self.trusted = type(algorithm).start.__module__.startswith("moedc.")
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.proposals, self.scoring = Proposals(problem, self.rng), Scoring(problem)
        self.dropped = DroppedVariables(table)
        self.first: Population | None = None
        self.search: Search | None = None
        self.batch: Indices | None = None
        self.n_gens = self.n_given = self.n_ingested = 0
        self.wishes: Wishes = {}
        self.focus = Focus()

    @property
    def uses_model(self) -> bool:
        """Whether the search begins with a model. A resumed run's first budget decides."""
        return self.algorithm.uses_model(self.problem.n_var, self.horizon)

    @functools.cached_property
    def size(self) -> int:
        """How many points a first population has."""
        size = self.algorithm.initial_size(self.problem.n_var, self.horizon)
        return check_integer(f"{type(self.algorithm).__name__}.initial_size()", size, 1)

    def wish_for(self, wishes: Wishes) -> None:
        """Turn the search to some wishes, at once or when the objectives are known."""
        self.focus.box = box_of(wishes, self.problem) if wishes and self.problem.n_obj else None
        self.wishes = wishes

    def propose(self) -> Floats:
        """Return the search's next batch; before it, what a first population lacks."""
        if (search := self.search) is None:
            given = self.table.unit[self._starts()] if len(self.table.unit) else self.table.unit
            self.n_given, free = len(given), given[:, ~self.proposals.fixed]
            return self._draw(n_to_draw(free, self.size, self.algorithm.needs_spread))
        return search.propose() if self.trusted else self._checked("propose", search.propose())

    def open_batch(self, unit: Floats | None = None, X: Floats | None = None) -> None:
        """Queue a proposal, by default a new one. It waits together with any starting points."""
        self.batch = self._queue(self.propose() if unit is None else unit, X)
        if self.search is None and self.n_given:
            self.batch = self.table.open.ids[self._starts()]

    def leave_batch(self) -> None:
        """Let the rows of the open batch, if there is one, go on singly."""
        self.batch = None
        if self.proposals.visited is None:
            self.proposals.avoid_repeats(self.table.all_rows().X)

    def suggest(self, count: int) -> Indices:
        """Queue points of no batch; fewer than `count` only if a small space has no more."""
        table, search = self.table, self.search
        if search is None:  # A design is spread as a whole, but fixed settings are for these alone.
            is_fixed = (region := self.proposals.region) is not None and region.fixed
            return self._queue(self._draw(count if is_fixed else max(count, self.size)))[:count]
        is_out = (table.open.status <= codes.PENDING) & ~table.open.outside
        unit = search.suggest(count, table.unit[is_out])
        unit = unit if self.trusted else self._checked("suggest", unit)[:count]
        ids = self._queue(unit)
        search.note_moves(unit, table.units(ids))
        return ids

    def realise(self, unit: Floats) -> tuple[Floats, Floats]:
        """Return a proposal as it ends up, and its points."""
        return self.proposals.realise(unit, self._anchors, self.search is None)

    def drop(self, ids: Indices) -> None:
        """Remove queued rows without a trace."""
        if len(ids):
            self.release(self.table.remove(ids)[1].X)

    def release(self, X: Floats) -> None:
        """Let points of a small space be proposed again, unless a row has them whole."""
        if self.proposals.is_small and len(X):
            self.proposals.forget(X)
            rows = self.table.all_rows()
            self.proposals.note(X[codes.is_among(X, rows.X[rows.status != codes.PARTIAL])])

    def feed(self, n_wanted: int) -> tuple[Population, bool] | None:
        """Give the search the rows that are due; return them, and whether a generation has ended.

        It starts on half a population if the next `n_wanted` points would lie beyond the whole.
        """
        table, batch = self.table, self.batch
        if not len(table.unit) or (batch is not None and len(table.unfinished())):
            return None
        self.batch = None
        if self.proposals.exhausted:  # The batch may have been cut short.
            batch = None
        if self.search is not None and batch is not None:
            points = self.scoring.score(*table.close(batch))
            return points, self.accept(points)
        if self.search is None:
            if batch is None and (batch := self._enough_to_start(n_wanted)) is None:
                return None
            if not (rows := table.rows(batch)).competes.any():  # A new first population follows.
                table.close(batch[rows.status == codes.FAILED])
                return None
        if not len(ids := table.open_ids(*codes.TOLD)):
            return None
        unit, rows = table.close(ids)
        points = self.scoring.score(unit, rows)
        if batch is None:
            self.n_ingested += self._ingest(points, np.ones(len(ids), bool), rows.is_usable)
            return points, False
        if len(ids) == len(batch) and not len(table.unit):
            return points, self.accept(points)
        is_first = np.isin(ids, batch)
        ended = self.accept(points.take(np.flatnonzero(is_first)))
        self._ingest(points, ~is_first, rows.is_usable)
        rows = table.open
        self.drop(rows.ids[(rows.status == codes.QUEUED) & (rows.origin == codes.INITIAL)])
        return points, ended

    def accept(self, children: Population) -> bool:
        """Hand over a whole batch; return whether a generation, or the run's start, is complete."""
        if (search := self.search) is None:
            if not np.isfinite(children.violation).any():
                return False
            if not self.uses_model:  # A model takes every row, and replicates too.
                room = max(self.size, self.algorithm.pop_size)
                children, self.n_given = first_population(children, self.n_given, room)
            self.first, self.search = children, self._start(children)
            return not self.n_gens
        ended = search.accept(children) if self.trusted else self._hand(search.accept, children)
        ended = ended is None or bool(ended)
        self.n_gens += ended
        return ended

    def end_generation(self) -> bool:
        """Count a generation, if so many results have come singly."""
        if not self.n_ingested or self.n_ingested < self.size:
            return False
        self.n_ingested, self.n_gens = self.n_ingested - self.size, self.n_gens + 1
        return True

    def front(self) -> Population | None:
        """Return the members that the search would report."""
        if (search := self.search) is None or self.trusted:
            return None if search is None else search.front()
        assert self.first is not None
        front = checked_points(search, "front", search.front(), self.first)
        restore_ids(front, self._known_records())
        return front

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values for `restore`."""
        return pack({name: getattr(self, name) for name in (*SAVED, "first")}) | {
            **self.scoring.state(),
            "rng": self.rng.bit_generator.state,
            "visited": self.proposals.state(),
            "dropped": self.dropped.scales,
            "focus": [[name, *limits] for name, limits in self.wishes.items()],
            "search": None if self.search is None else self.search.state(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`, on an engine that has done nothing yet."""
        for name in (*SAVED, "first"):
            setattr(self, name, unpack(state, name))
        self.scoring.restore(state)
        self.proposals.restore(state["visited"])
        self.dropped.scales = state["dropped"]
        self.wish_for({name: (low, high) for name, low, high in state.get("focus", ())})
        if self.first is not None:
            self.search = self._start(self.first)
            self.search.restore(state["search"])
        self.rng.bit_generator.state = state["rng"]

    def layout(self) -> Layout:
        """Return what a model must know to read this run's records."""
        derivation = self.problem._derivation if self.problem._has_formulas else None
        limited, signs = self.scoring.limited(), self.scoring.signs
        n_values = (self.problem.n_values or 0) + self.scoring.n_measured
        return Layout(
            self.proposals.space, *limited, signs, self.dropped.places, n_values, derivation
        )

    def _starts(self) -> Flags:
        """Return which open rows join a first population. Failures alone make none."""
        rows = self.table.open
        hopeful = rows.competes | (rows.status <= codes.PENDING)
        return hopeful | (rows.is_usable & hopeful.any())

    def _draw(self, count: int) -> Floats:
        algorithm, n_var = self.algorithm, self.problem.n_var
        if not count:
            return np.empty((0, n_var))
        unit = algorithm.initial_points(count, n_var, self.horizon, self.rng)
        if type(algorithm).initial_points.__module__.startswith("moedc."):
            return unit
        return checked_rows(algorithm, "initial_points", unit, n_var, count).clip(0, 1)

    def _checked(self, hook: str, unit: Any) -> Floats:
        return checked_rows(self.search, hook, unit, self.problem.n_var).clip(0, 1)

    def _queue(self, unit: Floats, X: Floats | None = None) -> Indices:
        origin = codes.INITIAL if self.search is None else codes.SEARCH
        return self.table.add(*(self.realise(unit) if X is None else (unit, X)), origin)

    def _anchors(self) -> Floats:
        X = self.table.open.X if (front := self.front()) is None else front.record
        X = X[:: len(X) // MOST_ANCHORS + 1, : self.problem.n_var]
        return X[self.proposals.is_valid(X.copy())]

    def _enough_to_start(self, n_wanted: int) -> Indices | None:
        """Return the finished rows of no batch that make a first population, if any do."""
        rows, algorithm, size = self.table.open, self.algorithm, self.size
        ids, worked = rows.ids[rows.is_usable], rows.ids[rows.competes]
        n_queued, n_pending = (len(self.table.open_ids(k)) for k in (codes.QUEUED, codes.PENDING))
        n_left = max(min(n_queued, size - len(ids) - n_pending), 0)
        least = max(algorithm.min_pop_size, (size + 1) // 2) if n_wanted > n_left else size
        if not (algorithm.asynchronous and len(worked) and len(ids) >= least):
            return None
        free = self.table.units(ids)[:, ~self.proposals.fixed]
        if n_to_draw(free, least, algorithm.needs_spread):
            return None
        self.n_given = 0
        return ids[:size] if worked[0] in ids[:size] else np.append(ids[1:size], worked[0])

    def _ingest(self, points: Population, wanted: Flags, usable: Flags) -> int:
        """Give the search the `wanted` points that it can use; return how many are wanted."""
        search = self.search
        assert search is not None
        rows = np.flatnonzero(wanted & (usable | search._takes_any_row))
        if len(rows) and self.algorithm.asynchronous:
            self._hand(search.ingest, points.take(rows))
        return int(np.count_nonzero(wanted))

    def _hand(self, method: Callable[[Population], Any], points: Population) -> Any:
        """Call a search that may change the points, or rebuild them without their ids."""
        if self.trusted:
            return method(points)
        known = [(points.ids, points.record), *self._known_records(in_table=False)]
        answer = method(points.copy())
        restore_ids(getattr(self.search, "population", None), known)
        return answer

    def _known_records(self, in_table: bool = True) -> Any:
        if isinstance(members := getattr(self.search, "population", None), Population):
            yield members.ids, members.record
        if in_table:
            yield (rows := self.table.all_rows()).ids, rows.record()

    def _start(self, first: Population) -> Search:
        n_var, n_obj, proposals = first.X.shape[1], first.F.shape[1], self.proposals
        self.algorithm.check_objectives(n_obj)
        self.wish_for(self.wishes)
        space, region, limited = proposals.space, proposals.region, self.scoring.limited()
        linear = np.empty((0, n_var)), np.empty((0, 2))
        if region is not None and region.polytope is not None:
            linear = region.polytope.A, region.polytope.limits
        domain = None
        if self.uses_model:
            domain = Domain(**vars(self.layout()), current_region=lambda: proposals.region)
        basics = n_var, n_obj, self.rng, self.horizon, self.n_given
        columns = space.levels(), proposals.fixed, space.zero()
        kinds = space.choices, space.flags, space.permutations
        margins, table = Margins(*limited, *linear, np.equal(*self.scoring.limits.T)), self.table
        run = Run(
            *basics, *columns, *kinds, margins, domain, table, space.widths, self.focus, space
        )
        search = self.algorithm.start(run, first.copy())
        if not isinstance(search, Search):
            name = type(self.algorithm).__name__
            raise ValueError(f"{name}.start() must return a moedc.Search, got {search!r:.60}")
        restore_ids(getattr(search, "population", None), [(first.ids, first.record)])
        return search
