"""Weight vectors on the unit simplex, with their neighbourhoods and clusters."""

import bisect
import functools
import itertools
import math
from typing import Any

import numpy as np

from moedc._util.checks import as_points, check_memory
from moedc._util.typing import Floats, Indices

# Up to this many weights, comparing all pairs is quicker than loading and building a k-d tree.
_ALL_PAIRS_LIMIT = 512


def lattice(n_obj: int, divisions: int) -> Floats:
    """Return the Das–Dennis lattice: all weights in steps of ``1 / divisions`` that sum to 1.

    Parameters
    ----------
    n_obj, divisions : int
        Both at least 1.

    Returns
    -------
    ndarray of shape (comb(divisions + n_obj - 1, n_obj - 1), n_obj)
        The weights, in lexicographic order.
    """
    size = _lattice_size(n_obj, divisions)
    check_memory(f"a lattice of {size} weights", 24 * size * n_obj)
    # Stars and bars: each placing of n_obj - 1 bars splits the divisions among the objectives.
    slots = divisions + n_obj - 1
    placings = itertools.chain.from_iterable(itertools.combinations(range(slots), n_obj - 1))
    bars = np.fromiter(placings, np.intp, size * (n_obj - 1)).reshape(size, n_obj - 1)
    return (np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / divisions


@functools.lru_cache(maxsize=16)
def spread_weights(n: int, n_obj: int) -> Floats:
    """Return exactly `n` well-spread weights, the same ones on every call.

    They are the largest lattice of at most `n` weights, followed by interior weights in its
    widest gaps. With fewer weights than objectives, each weight covers its own share of the
    objectives, so that none is ignored.

    Parameters
    ----------
    n, n_obj : int
        Both at least 1.

    Returns
    -------
    ndarray of shape (n, n_obj)
        Read-only rows that sum to 1. Components can be exactly 0.
    """
    check_memory(f"a set of {n} weights", 24 * n * n_obj)
    if n_obj == 1:
        weights = np.ones((n, 1))
    elif n < n_obj:
        covers = np.arange(n_obj) % n == np.arange(n)[:, None]
        weights = covers / covers.sum(axis=1, keepdims=True)
    else:
        divisions = bisect.bisect_right(range(1, n), n, key=lambda h: _lattice_size(n_obj, h))
        weights = lattice(n_obj, divisions)
        if len(weights) < n:
            weights = np.vstack([weights, _fill_gaps(n - len(weights), n_obj, divisions)])
    weights.flags.writeable = False
    return weights


def neighbours(weights: Floats, count: int) -> Indices:
    """Return the indices of each weight's nearest weights: itself, then the nearest first.

    Parameters
    ----------
    weights : ndarray of shape (n, n_obj)
    count : int
        The size of a neighbourhood, at least 1.

    Returns
    -------
    ndarray of shape (n, min(count, n))
    """
    n = len(weights)
    count = min(count, n)
    if n <= _ALL_PAIRS_LIMIT:
        return _neighbours_among_few(np.asarray(weights, np.float64).tobytes(), n, count).copy()

    from scipy.spatial import KDTree

    check_memory(f"a table of {count} neighbours for each of {n} weights", 16 * n * count)
    nearest = KDTree(weights).query(weights, count)[1].reshape(n, count)
    # Where weights coincide, the tree may list a twin first, or leave the weight itself out.
    own = np.arange(n)
    nearest[own, (nearest == own[:, None]).argmax(axis=1)] = nearest[:, 0].copy()
    nearest[:, 0] = own
    return np.ascontiguousarray(nearest, dtype=np.intp)


def _spatial_order(weights: Floats) -> Indices | None:
    """Return an order that keeps near weights together, or None if they are too few to need one."""
    if len(weights) <= _ALL_PAIRS_LIMIT:
        return None

    from scipy.spatial import KDTree

    return np.array(KDTree(weights).indices, dtype=np.intp)


def clusters(weights: Floats, k: int, rng: "np.random.Generator") -> Indices:
    """Split the weights into at most `k` clusters by k-means, from a k-means++ start.

    Parameters
    ----------
    weights : ndarray of shape (n, n_obj)
    k : int
        At least 1. There are fewer clusters if fewer weights are distinct, or if one empties.
    rng : numpy.random.Generator
        Chooses the start.

    Returns
    -------
    ndarray of shape (n,)
        Each weight's cluster. Every label from 0 to the largest is in use.
    """
    from scipy.cluster.vq import kmeans, vq

    centres = [weights[rng.integers(len(weights))]]
    gaps = np.full(len(weights), np.inf)
    while len(centres) < k:
        gaps = np.minimum(gaps, np.square(weights - centres[-1]).sum(axis=1))
        if not gaps.any():
            break
        centres.append(weights[rng.choice(len(weights), p=gaps / gaps.sum())])
    if len(centres) == 1:
        return np.zeros(len(weights), dtype=np.intp)
    settled, _ = kmeans(weights, np.array(centres), check_finite=False)
    labels, _ = vq(weights, settled, check_finite=False)
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.intp) - 1)[labels]


def _check_weights(name: str, weights: Any) -> tuple[tuple[float, ...], ...]:
    rows = as_points(name, weights, finite=True)
    if (rows < 0).any() or not rows.any(axis=1).all() or not len(rows):
        raise ValueError(f"{name} must be rows of non-negative numbers, none of them all zero")
    return tuple(map(tuple, rows.tolist()))


def _check_columns(weights: Any, n_obj: int) -> None:
    if weights is not None and len(weights[0]) != n_obj:
        raise ValueError(
            f"weights must have one column for each of the {n_obj} objectives, "
            f"got {len(weights[0])}"
        )


def _lattice_size(n_obj: int, divisions: int) -> int:
    return math.comb(divisions + n_obj - 1, n_obj - 1)


def _fill_gaps(count: int, n_obj: int, divisions: int) -> Floats:
    """Choose interior weights one by one, each farthest from the lattice and those before it."""
    # A bit generator's raw stream is the one that NumPy keeps the same in every version.
    size = 2 * count + min(30 * count, 2000)
    cuts = np.sort(np.random.PCG64(0).random_raw((size, n_obj - 1)) / 2.0**64, axis=1)
    pool = np.diff(cuts, axis=1, prepend=0.0, append=1.0)
    pool[0] = 1 / n_obj

    # The nearest lattice point rounds up the largest remainders, as many as keep the sum.
    remainders = np.sort(pool * divisions % 1, axis=1)[:, ::-1]
    rounded_up = np.arange(n_obj) < np.rint(remainders.sum(axis=1, keepdims=True))
    gaps = np.square((remainders - rounded_up) / divisions).sum(axis=1)

    squares = np.square(pool).sum(axis=1)
    columns = np.ascontiguousarray(-2 * pool.T)
    chosen = np.empty(count, dtype=np.intp)
    for slot in range(count):
        chosen[slot] = widest = gaps.argmax()
        np.minimum(gaps, pool[widest] @ columns + squares + squares[widest], out=gaps)
    return pool[chosen]


@functools.lru_cache(maxsize=8)
def _neighbours_among_few(weight_bytes: bytes, n: int, count: int) -> Indices:
    distances = np.zeros((n, n))
    for column in np.frombuffer(weight_bytes).reshape(n, -1).T:
        distances += np.square(column[:, None] - column)
    np.fill_diagonal(distances, -1.0)
    return distances.argsort(axis=1, kind="stable")[:, :count].copy()
