"""From the rows that a search proposes to points that are valid, and new where that matters."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._core.evaluation.visited import CAPACITY, Visited
from moedc._util.checks import warn_caller
from moedc._util.equality import differ
from moedc._util.typing import Flags, Floats, Indices
from moedc.problem import Problem

if TYPE_CHECKING:
    from moedc._model.region import Region

TRIES, NEAR_TRIES = 24, 12
DRAWS = 30  # Of a first population's point, before it is moved towards a valid one instead.
SCAN = 4096  # Points of a nearly full space that are checked at a time.


class Proposals:
    """Decodes rows of the unit box, repairs them, and moves those that were proposed before.

    Attributes
    ----------
    visited : Visited or None
        None where a repeat is as good as impossible.
    """

    def __init__(self, problem: Problem, rng: "np.random.Generator") -> None:
        self.region, self.rng, self.has_warned = problem._region, rng, False
        self.space = problem._space if self.region is None else self.region.space
        self.fixed = self.space.bounds[:, 0] == self.space.bounds[:, 1]
        # A projection repeats points too, at the corners.
        repeats = self.space.discrete.any() or self.fixed.all() or self.region is not None
        self.visited = Visited(self.space.kernel, self.space.count(CAPACITY)) if repeats else None

    @property
    def is_small(self) -> bool:
        """Whether the space has so few points that they are counted."""
        return self.visited is not None and self.visited.size > 0

    @property
    def exhausted(self) -> bool:
        """Whether every valid point of a small space has been proposed."""
        visited = self.visited
        return visited is not None and 0 < visited.size <= max(visited.count, visited.cursor)

    @functools.cached_property
    def seeds(self) -> Floats:
        """Some valid points. Finding them raises ValueError if there are none."""
        from moedc._model.feasibility import find_valid

        assert self.region is not None
        return find_valid(self.region)

    @contextlib.contextmanager
    def confined(self, region: "Region", seeds: Floats) -> Iterator[None]:
        """Keep to a part of the valid points for a while. Using it up leaves the rest as it is."""
        assert self.visited is not None
        before, cursor = dict(vars(self)), self.visited.cursor
        self.region, self.seeds = region, seeds
        try:
            yield
        finally:
            self.visited.cursor = cursor
            vars(self).clear()
            vars(self).update(before)

    def note(self, X: Floats) -> None:
        """Take note of points that a user gave. Those off a step or outside cannot be repeated."""
        if self.visited is not None and len(X) and len(X := X[self._is_on_grid(X)]):
            self.visited.add(self.space.codes(self.space.filled(X)))

    def avoid_repeats(self, X: Floats) -> None:
        """Move every repeat from now on, also of these points and on real variables."""
        if self.visited is None:
            self.visited = Visited(self.space.kernel, 0)
            self.note(X)

    def forget(self, X: Floats) -> None:
        """Undo `note`."""
        assert self.visited is not None
        known, size = self.visited.fingerprints(), self.visited.size
        self.visited = Visited(self.space.kernel, size)
        self.note(X)
        known = np.setdiff1d(known, self.visited.fingerprints())
        self.visited = Visited(self.space.kernel, size)
        self.visited.remember(known)

    def nearest_units(self, X: Floats) -> Floats:
        """Return the rows of the unit box that are nearest to any points."""
        return self.space.encode(self.space.filled(X).clip(*self.space.bounds.T))

    def is_valid(self, X: Floats) -> Flags:
        """Return which of any points could be proposed."""
        valid = self._is_on_grid(X)
        if self.region is not None and valid.any():
            valid[valid] = self.region.holds(X[valid])
        return valid

    def realise(
        self, unit: Floats, known: Callable[[], Floats], is_drawn: bool
    ) -> tuple[Floats, Floats]:
        """Return the rows as they end up, and their points; fewer if the space has run out.

        `known` gives valid points, if there are any yet. Rows that are only `is_drawn` at random
        are drawn again rather than moved.
        """
        if self.visited is None:
            return unit, self.space.decode(unit)
        unit = unit.copy()
        if self.region is None:
            codes = self.space.kernel.decode(unit)
            n = self.visited.move_repeats(unit, codes, self.rng)
            return unit[:n], self.space.values(codes[:n])
        anchors = functools.cache(
            lambda: self.space.filled(found) if len(found := known()) else self.seeds
        )
        X, has_valid, left = self._try(unit, anchors, DRAWS * is_drawn)
        if len(left) and self.visited.size:
            found = self._scan(len(left))
            unit[left[: len(found)]], X[left[: len(found)]] = self.space.encode(found), found
            unit, X = (np.delete(each, left[len(found) :], 0) for each in (unit, X))
            return unit, self.space.settled(X)
        if len(left) and not self.has_warned:
            self.has_warned = True
            rules = "has the fixed settings" if self.region.fixed else "meets require"
            cause = f"no new point was found that {rules}, so points are repeated"
            warn_caller(f"{cause}; the valid ones may be used up", UserWarning)
        for i in left:  # A repeat is better than a point that is not valid.
            X[i] = X[i] if has_valid[i] else anchors()[self.rng.integers(len(anchors()))]
            unit[i] = self.space.encode(X[i : i + 1])
        return unit, self.space.settled(X)

    def state(self) -> dict[str, Any] | None:
        """Return arrays and JSON values for `restore`."""
        if self.visited is None:
            return None
        return {"fingerprints": np.sort(self.visited.fingerprints()), "cursor": self.visited.cursor}

    def restore(self, state: dict[str, Any] | None) -> None:
        """Continue from `state`."""
        if state is not None:
            self.visited = self.visited or Visited(self.space.kernel, 0)
            self.visited.remember(state["fingerprints"])
            self.visited.cursor = state["cursor"]

    def _is_on_grid(self, X: Floats) -> Flags:
        space = self.space
        nearest = space.values(space.codes(space.filled(X).clip(*space.bounds.T)))
        return np.asarray(~differ(space.settled(nearest), X).any(axis=1))

    def _codes(self, X: Floats) -> Floats:
        """Return codes that are the same for points which differ only in inactive variables."""
        return self.space.codes(self.space.filled(self.space.settled(X)))

    def _try(
        self, unit: Floats, anchors: Callable[[], Floats], n_draws: int
    ) -> tuple[Floats, Flags, Indices]:
        """Repair and nudge `unit` in place; return the points, which are valid, and the rest."""
        space, region, visited, rng = self.space, self.region, self.visited, self.rng
        assert region is not None and visited is not None
        points, has_valid = np.empty_like(unit), np.zeros(len(unit), dtype=bool)
        left = np.arange(len(unit))
        for attempt in range(-n_draws, TRIES):
            rows = unit[left]
            proposed = space.decode(rows)
            X = region.project(proposed, rng, is_drawn=attempt < 0)
            valid = region.holds(X)
            if attempt >= 0 and not valid.all():
                X[~valid], valid[~valid] = region.towards(
                    rows[~valid], space.encode(anchors()), rng
                )
            moved = (proposed != X).any(axis=1)
            if moved.any():
                rows[moved] = space.encode(X[moved])
            codes, new = self._codes(X), valid.copy()
            new[valid] = visited.add_new(codes[valid])
            points[left[valid]], unit[left] = X[valid], rows
            has_valid[left[valid]] = True
            left, rows, codes = left[~new], rows[~new], codes[~new]
            if not len(left) or self.exhausted:
                break
            if attempt < 0:
                rows = rng.random(rows.shape)
            elif attempt % 3 == 2:
                rows = self._beside(space.encode(anchors()), len(rows))
            else:
                for _ in range(1 + attempt // 2):
                    visited.nudge_all(rows, codes, attempt < NEAR_TRIES, rng)
            unit[left] = rows
        return points, has_valid, left

    def _beside(self, anchors: Floats, count: int) -> Floats:
        """Return anchors with real variables moved by any distance, and two discrete ones swapped.

        A swap keeps a limit on how many are chosen, which a single change would break.
        """
        rows, rng = anchors[self.rng.integers(len(anchors), size=count)], self.rng
        discrete = np.flatnonzero(self.space.discrete & ~self.fixed)
        for row in rows if len(discrete) else ():
            j = rng.choice(discrete)
            if len(others := discrete[row[discrete] != row[j]]) and rng.random() < 0.75:
                k = rng.choice(others)
                row[j], row[k] = row[k], row[j]
        sizes = 10.0 ** rng.uniform(-4, -1, (count, 1))
        return (rows + ~self.space.discrete * sizes * rng.standard_normal(rows.shape)).clip(0, 1)

    def _scan(self, count: int) -> Floats:
        """Return up to `count` new valid points of a small space, in their order."""
        visited = self.visited
        found: list[Floats] = []
        assert self.region is not None and visited is not None
        while len(found) < count and not self.exhausted:
            start, stop = visited.cursor, min(visited.cursor + SCAN, visited.size)
            codes, visited.cursor = visited.numbered(start, stop), stop
            codes = self._codes(X := self.space.values(codes))
            for i in np.flatnonzero(self.region.holds(X)):
                if visited.add_new(codes[i : i + 1])[0]:
                    found.append(X[i])
                    if len(found) == count:
                        visited.cursor = start + int(i) + 1
                        break
        return np.array(found).reshape(-1, len(self.fixed))
