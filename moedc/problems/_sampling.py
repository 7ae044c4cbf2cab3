"""Deterministic ways to spread points over curves and surfaces."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from moedc._core.problems.farthest import farthest_first
from moedc._util.sequences import low_discrepancy
from moedc._util.typing import Flags, Floats
from moedc.algorithms.weights import lattice

Intervals = Sequence[tuple[float, float]]

_TABLE_SIZE = 10_001
_SCAN_SIZE = 100_001
_CANDIDATES_PER_POINT = 20


class Piece(NamedTuple):
    """A connected part of a front: ``shape(t)`` for t from `start` to `stop`."""

    shape: Callable[[Floats], Floats]
    start: float
    stop: float


def along_curve(pieces: Sequence[Piece], n_points: int, spacing: str) -> Floats:
    """Take equal steps of scaled length, or of the first objective, skipping the gaps."""
    grids = [np.linspace(piece.start, piece.stop, _TABLE_SIZE) for piece in pieces]
    tables = [piece.shape(grid) for piece, grid in zip(pieces, grids, strict=True)]
    span = np.ptp(np.vstack(tables), axis=0)
    columns = slice(1 if spacing == "f1" else None)
    steps = [np.linalg.norm((np.diff(F, axis=0) / span)[:, columns], axis=1) for F in tables]
    lengths = [np.concatenate([[0], np.cumsum(step)]) for step in steps]
    ends = np.cumsum([length[-1] for length in lengths])
    targets = np.linspace(0, ends[-1], n_points)
    owners = np.searchsorted(ends, targets)  # A tie goes to the earlier piece's closed end.
    parts = [
        piece.shape(
            np.interp(targets[owners == k], lengths[k] - lengths[k][-1] + ends[k], grids[k])
        )
        for k, piece in enumerate(pieces)
    ]
    return np.vstack(parts)


def optimal_pieces(
    curves: Sequence[Piece], is_allowed: Callable[[Floats], Flags] | None = None
) -> list[Piece]:
    """Scan curves in two objectives for their allowed stretches that no other dominates."""
    grids = [np.linspace(curve.start, curve.stop, _SCAN_SIZE) for curve in curves]
    F = np.vstack([curve.shape(grid) for curve, grid in zip(curves, grids, strict=True)])
    rows = np.arange(len(F)) if is_allowed is None else np.flatnonzero(is_allowed(F))
    rows = rows[np.lexsort(F[rows].T[::-1])]
    is_optimal = np.zeros(len(F), dtype=bool)
    is_optimal[rows] = np.diff(np.minimum.accumulate(F[rows, 1]), prepend=np.inf) < 0
    pieces = []
    for curve, grid, kept in zip(curves, grids, is_optimal.reshape(len(curves), -1), strict=True):
        for first, stop in np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(
            -1, 2
        ):
            if stop - first > 1:
                pieces.append(Piece(curve.shape, grid[first], grid[stop - 1]))
    return sorted(pieces, key=lambda piece: piece.shape(np.array([piece.start]))[0, 0])


def largest_lattice(n_obj: int, limit: int) -> Floats:
    """Return the largest simplex lattice of at most `limit` points (at least the corners)."""
    divisions = 1
    while math.comb(divisions + n_obj, n_obj - 1) <= limit:
        divisions += 1
    return lattice(n_obj, divisions)


def n_candidates(n_points: int) -> int:
    """Say how many points `thin` needs to choose from."""
    return _CANDIDATES_PER_POINT * max(n_points, 100)


def simplex_candidates(n_obj: int, n_points: int) -> Floats:
    """Cover the unit simplex densely enough to thin to `n_points`."""
    count = n_candidates(n_points)
    points = largest_lattice(n_obj, count)
    # With many objectives lattices are far apart in size, and have no inner points.
    cuts = np.sort(low_discrepancy(max(count - len(points), 0), n_obj - 1), axis=1)
    return np.vstack([points, np.diff(cuts, axis=1, prepend=0, append=1)])


def cube_candidates(intervals: Intervals, n_dims: int, n_points: int) -> Floats:
    """Cover the boxes in which each coordinate lies in one of `intervals`, for `thin`."""
    count = n_candidates(n_points)
    side = int(count ** (1 / n_dims) / len(intervals))
    axis = np.concatenate([np.linspace(*interval, side) for interval in intervals])
    grid = np.array(list(itertools.product(axis, repeat=n_dims))).reshape(-1, n_dims)
    # Many objectives leave the grid coarse or empty, so scatter more points over the boxes.
    scattered = onto_intervals(low_discrepancy(count - len(grid), n_dims), intervals)
    corners = np.vstack([np.zeros(n_dims), intervals[-1][1] * np.eye(n_dims)])
    return np.vstack([corners, grid, scattered])


def onto_intervals(shares: Floats, intervals: Intervals) -> Floats:
    """Stretch [0, 1] evenly over rising intervals, the first of which starts at 0."""
    length = 0.0
    for low, high in intervals:
        length = length + high - low
    values = shares * length
    for (_, end), (start, _) in itertools.pairwise(intervals):
        values[values > end] += start - end
    return values


def thin(candidates: Floats, n_points: int) -> Floats:
    """Start from each objective's maximiser, and keep adding the farthest candidate."""
    points = candidates / np.ptp(candidates, axis=0)
    order = np.argsort(points[:, 0], kind="stable")
    points = np.ascontiguousarray(points[order])
    extremes = list(dict.fromkeys(points.argmax(axis=0).tolist()))
    return candidates[order[farthest_first(points, extremes, n_points)]]
