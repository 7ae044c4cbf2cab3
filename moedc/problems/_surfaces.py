"""The true fronts that are surfaces, which most of them are from three objectives."""

import functools
import math

import numpy as np

from moedc._core.problems.dtlz_variants import DTLZVariant, cap_radius
from moedc._core.problems.mw import MW
from moedc._core.problems.polygons import Polygon
from moedc._util.typing import Flags, Floats
from moedc.problems import _curves, _sampling
from moedc.problems._sampling import Intervals, Piece

# Their fronts are images of the simplex, or parts of one.
FROM_SIMPLEX = ("dtlz1", "dtlz2", "uf9", "maf3", "maf13", "c2-dtlz2", "c3-dtlz1", "c3-dtlz4", "mw8")


def sample(name: str, n_obj: int, n_points: int, spacing: str) -> Floats:
    """Sample a surface."""
    n_weights = 3 if name == "maf13" else n_obj
    if name not in FROM_SIMPLEX:
        return _sampling.thin(_candidates(name, n_obj, n_points), n_points)
    if spacing == "f1":
        F = _from_simplex(name, n_obj, _sampling.largest_lattice(n_weights, n_points))
        return F[_is_optimal(name, F)][:n_points]
    F = _from_simplex(name, n_obj, _sampling.simplex_candidates(n_weights, n_points))
    if name == "c2-dtlz2":
        F = _into_caps(F)
    return _sampling.thin(F[_is_optimal(name, F)], n_points)


@functools.cache
def pieces(name: str) -> list[Piece]:
    """Return the curve that a surface is with two objectives."""
    if name in FROM_SIMPLEX:
        curve = Piece(lambda t: _from_simplex(name, 2, _curves.line(t)), 0, 1)
        return _sampling.optimal_pieces([curve], functools.partial(_is_optimal, name))
    curve = Piece(lambda t: _from_positions(name, t[:, None]), 0, 1.5 if name == "mw14" else 1)
    # WFG1's curve is level in places, where rounding would break it up.
    return _sampling.optimal_pieces([curve]) if name in ("wfg2", "mw14") else [curve]


def _intervals(name: str) -> Intervals:
    """Return the values of a position variable that leave the gaps of a front out."""
    if name == "dtlz7":
        return _curves.DTLZ7_INTERVALS
    return [(piece.start, piece.stop) for piece in pieces(name)]


def _from_simplex(name: str, n_obj: int, weights: Floats) -> Floats:
    match name:
        case "dtlz1":
            return weights / 2
        case "uf9":
            return weights
        case "maf3":
            return np.column_stack([weights[:, :-1] ** 2, weights[:, -1]])
        case "c3-dtlz1":
            return weights / (1 + weights.min(axis=1, keepdims=True))
    F = weights / np.linalg.norm(weights, axis=1, keepdims=True)
    if name == "c3-dtlz4":
        return F / np.sqrt(1 - 0.75 * F.max(axis=1, keepdims=True) ** 2)
    if name == "maf13":
        dependent = F[:, 0] ** 2 + F[:, 1] ** 10 + F[:, 2] ** 10
        return np.column_stack([F, *[dependent] * (n_obj - 3)])
    return F


def _is_optimal(name: str, F: Floats) -> Flags:
    """Say which points of a simplex or a sphere are on a front that is only part of it."""
    n_obj = F.shape[1]
    match name:
        case "uf9":
            low, high = np.sort(F[:, :2], axis=1).T
            return 3 * low <= high + 1e-12  # Two wedges, with their edges.
        case "c2-dtlz2":
            centres, cosine = _caps(n_obj)
            return (F @ centres.T).max(axis=1) >= cosine
        case "mw8":
            return MW(8, n_obj + 1, n_obj).constraints(F)[:, 0] <= 0
    return np.ones(len(F), dtype=bool)


def _caps(n_obj: int) -> tuple[Floats, float]:
    """Return the centres of C2-DTLZ2's feasible caps, and the cosine from a centre to its rim."""
    return np.vstack([np.eye(n_obj), np.full(n_obj, n_obj**-0.5)]), 1 - cap_radius(n_obj) ** 2 / 2


def _into_caps(F: Floats) -> Floats:
    """Move what is outside the caps to the nearest rim: with many objectives, nearly all is."""
    centres, cosine = _caps(F.shape[1])
    cosine += 1e-12
    outside = ~_is_optimal("c2-dtlz2", F)
    nearest = centres[(F[outside] @ centres.T).argmax(axis=1)]
    tangents = F[outside] - nearest * (F[outside] * nearest).sum(axis=1, keepdims=True)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    return np.vstack([F[~outside], cosine * nearest + math.sqrt(1 - cosine**2) * tangents])


def _candidates(name: str, n_obj: int, n_points: int) -> Floats:
    if name in ("maf8", "maf9"):
        polygon = Polygon(int(name[-1]), n_obj)
        return polygon(_within(polygon.vertices, n_points))[:, :n_obj]
    if name in ("wfg1", "wfg2"):
        # Positions that are even in their cube would crowd around the last objectives' axes.
        weights = _sampling.simplex_candidates(n_obj, n_points)
        radii = np.sqrt(np.cumsum(weights**2, axis=1))
        positions = np.arctan2(radii[:, :-1], weights[:, 1:])[:, ::-1] / (np.pi / 2)
        positions[:, 0] = _sampling.onto_intervals(positions[:, 0], _intervals(name))
    else:
        positions = _sampling.cube_candidates(_intervals(name), n_obj - 1, n_points)
    return _from_positions(name, positions)


def _within(vertices: Floats, n_points: int) -> Floats:
    """Cover a polygon around the origin by the triangle on each edge, without repeats."""
    weights = _sampling.largest_lattice(3, 2 * _sampling.n_candidates(n_points) // len(vertices))
    weights = weights[weights[:, 0] > 0, :2]
    edges = np.stack([vertices, np.roll(vertices, 1, axis=0)], axis=1)
    return np.vstack([np.zeros(2), *(weights @ edges)])


def _from_positions(name: str, positions: Floats) -> Floats:
    n_obj = positions.shape[1] + 1
    match name:
        case "dtlz7":
            return _curves.dtlz7(positions)
        case "mw14":
            terms = 6 - np.exp(positions) - 1.5 * np.sin(1.1 * np.pi * positions**2)
            return np.column_stack([positions, terms.mean(axis=1)])
        case "maf2":
            X = np.column_stack([positions, np.full(len(positions), 0.5)])
            return DTLZVariant(name, n_obj, n_obj)(X)
    # WFG's convex shape, whose last objective is mixed in WFG1 and disconnected in WFG2.
    first, angles = positions[:, 0], positions * np.pi / 2
    F = np.ones((len(positions), n_obj))
    F[:, -2::-1] = np.cumprod(1 - np.cos(angles), axis=1)
    F[:, :0:-1] *= 1 - np.sin(angles)
    if name == "wfg1":
        F[:, -1] = 1 - first + np.sin(10 * np.pi * first) / (10 * np.pi)
    else:
        F[:, -1] = 1 - first * np.cos(5 * np.pi * first) ** 2
    return F.clip(0) * 2 * np.arange(1, n_obj + 1)
