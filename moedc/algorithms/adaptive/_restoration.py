"""Move infeasible children back to the constraints, by the slopes that descents have measured."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from moedc._core.algorithms import quadratic
from moedc._core.base.population import Population
from moedc._util.ids import is_in
from moedc._util.typing import Floats, Indices
from moedc.algorithms.adaptive._outputs import Outputs, lengths, squared_distances
from moedc.algorithms.adaptive._sqp import EXCESS
from moedc.algorithms.adaptive._survival import Members

MOST_SLOPES = 2**17  # In the anchors' Jacobians, and again in the queue's.
MOST_ANCHORS, MOST_QUEUED = 40, 100
SPACING = 0.05  # A newer anchor within this distance replaces an older one.
LONGEST = 1.0  # Of a point's first move.
CONTRACTION = 0.6  # Its next move must be shorter than this part of its last.
LEAST_GAIN = 1e-3  # By which it must be expected to stick out beyond the members.
UNSENT = -1  # In place of an id.


class Queue(NamedTuple):
    """Points on their way to the limits, each with its last move and its own Jacobian."""

    ids: Indices
    X: Floats
    moves: Floats
    expected: Floats  # The outputs at X.
    jacobians: Floats

    def take(self, rows: Any) -> "Queue":
        """Return some of the points."""
        return Queue(*(column[rows] for column in self))


class Restoration:
    """Newton's method with Broyden's update, one step in each batch, for the children worth it.

    `anchors` are points whose `jacobians` are known. A child starts with that of the nearest.
    """

    def __init__(self, outputs: Outputs, members: Members, n_var: int) -> None:
        self.outputs, self.members, m = outputs, members, len(outputs.limits)
        room = max(MOST_SLOPES // (m * n_var), 2)
        self.most_anchors, self.most_queued = min(room, MOST_ANCHORS), min(room, MOST_QUEUED)
        self.anchors, self.jacobians = np.empty((0, n_var)), np.empty((0, m, n_var))
        points = self.anchors
        self.queue = Queue(np.empty(0, np.intp), points, points, np.empty((0, m)), self.jacobians)

    def add_anchor(self, x: Floats, variables: Indices, slopes: Floats) -> None:
        """Take note of the slopes in some variables. Of too many, the most remote goes."""
        jacobian = np.zeros((1, *self.jacobians.shape[1:]))
        jacobian[0][:, variables] = slopes
        kept = lengths(self.anchors - x) > SPACING
        if np.count_nonzero(kept) == self.most_anchors:
            kept[squared_distances(self.anchors, self.members.population.X).min(1).argmax()] = False
        self.anchors = np.vstack((self.anchors[kept], x))
        self.jacobians = np.concatenate((self.jacobians[kept], jacobian))

    def n_waiting(self) -> int:
        """Return how many points are ready to be tried."""
        return int(np.count_nonzero(self.queue.ids == UNSENT))

    def propose(self, count: int, first_id: int) -> Floats:
        """Return so many of the waiting points, which will have the ids from `first_id` on."""
        rows = np.flatnonzero(self.queue.ids == UNSENT)[:count]
        self.queue.ids[rows] = first_id + np.arange(count)
        return self.queue.X[rows]

    def keep_only(self, open_ids: Callable[[], Indices]) -> None:
        """Forget the points that were sent and will never come."""
        if (is_sent := self.queue.ids != UNSENT).any():
            self.queue = self.queue.take(~is_sent | is_in(self.queue.ids, open_ids()))

    def take(self, children: Population, count: int) -> None:
        """Queue those of the first `count` children that should gain if they were feasible."""
        queue, violation = self.queue, children.violation[:count]
        is_back = children.ids[:count, None] == queue.ids
        if is_back.any():
            self.queue = queue.take(~is_back.any(axis=0))
        # A first feasible point in a poor basin would keep the search from a better one.
        if not (len(self.anchors) and (self.members.n_feasible or self.outputs.has_equalities)):
            return
        if not len(rows := np.flatnonzero((violation > 0) & (violation < np.inf))):
            return
        back, queued = np.nonzero(is_back[rows])
        with np.errstate(all="ignore"):  # Results may be huge, or missing.
            moved = self._moved(children, rows, back, queue.take(queued))
        queue = Queue._make(map(np.concatenate, zip(moved, self.queue, strict=True)))
        # Those that are out stay, and then those that are nearest to their goal.
        order = np.argsort(lengths(queue.moves) * (queue.ids == UNSENT), kind="stable")
        self.queue = queue.take(order[: self.most_queued])

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return {"anchors": self.anchors, "jacobians": self.jacobians, "queue": list(self.queue)}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.anchors, self.jacobians = state["anchors"], state["jacobians"]
        self.queue = Queue(*map(np.array, state["queue"]))

    def _moved(self, children: Population, rows: Indices, back: Indices, tried: Queue) -> Queue:
        """Return the next steps of some children, of which those at `back` were `tried` before."""
        X, outputs = children.X[rows], self.outputs.of(children, rows)
        jacobians, longest = self.jacobians, np.full(len(rows), LONGEST)
        chosen = squared_distances(X, self.anchors).argmin(axis=1)
        if len(back):
            last = lengths(tried.moves)
            errors = np.nan_to_num(outputs[back] - tried.expected) / last[:, None] ** 2
            updated = tried.jacobians + errors[:, :, None] * tried.moves[:, None]
            chosen[back], longest[back] = len(jacobians) + np.arange(len(back)), CONTRACTION * last
            jacobians = np.concatenate((jacobians, updated))
        targets, n_obj, members = self.outputs.targets, self.outputs.n_obj, self.members
        moves, expected = quadratic.restoring_moves(X, outputs, targets, jacobians, chosen, EXCESS)
        length, F = lengths(moves), expected[:, :n_obj]
        worth = (length > 0) & (length < longest) & ~np.isnan(expected[:, n_obj:]).all(axis=1)
        if members.n_feasible:
            known = np.flatnonzero(worth & np.isfinite(F).all(axis=1))
            worth[known] = (
                members.gains(members.scaled(F[known]), np.zeros(len(known))) > LEAST_GAIN
            )
        ids, X = np.full(np.count_nonzero(worth), UNSENT, np.intp), (X + moves)[worth].clip(0, 1)
        return Queue(ids, X, moves[worth], expected[worth], jacobians[chosen[worth]])
