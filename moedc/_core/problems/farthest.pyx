"""Farthest-point sampling, which spreads the points of a true front."""

import numpy as np

from libc.math cimport INFINITY

cdef enum:
    BLOCK = 32


def farthest_first(const double[:, ::1] points, first, Py_ssize_t count):
    """Return `count` rows of `points`: those in `first`, then each the farthest from all before.

    Ties go to the earlier row. A row's distance is only brought up to date while it seems the
    largest, so most rows are never compared with most of the chosen ones.
    """
    cdef Py_ssize_t n = points.shape[0], m = points.shape[1], leaves = 1
    if n == 0 or not all([0 <= each < n for each in first]):
        raise ValueError(f"expected some points, and rows of them; got {n} and {first}")
    while leaves < n:
        leaves *= 2
    rows = np.zeros(max(count, len(first)), dtype=np.intp)
    rows[:len(first)] = first
    cdef:
        Py_ssize_t[::1] chosen = rows
        double[:, ::1] centres = np.empty((m, count))
        double[::1] gaps = np.where(np.arange(leaves) < n, np.inf, -1)  # Squared; upper bounds.
        Py_ssize_t[::1] seen = np.zeros(n, dtype=np.intp)  # The centres that a gap accounts for.
        Py_ssize_t[::1] winners = np.tile(np.arange(leaves, dtype=np.intp), 2)  # A tournament.
        Py_ssize_t k, j, row, node, n_given = len(first)

    with nogil:
        for node in range(leaves - 1, 0, -1):
            winners[node] = winners[2 * node]
        for k in range(count):
            while k >= n_given:
                row = chosen[k] = winners[1]
                if seen[row] == k:
                    break
                gaps[row] = min(
                    gaps[row], nearest(&points[row, 0], m, &centres[0, 0], count, seen[row], k)
                )
                seen[row] = k
                replay(&winners[0], &gaps[0], (leaves + row) // 2)
            for j in range(m):
                centres[j, k] = points[chosen[k], j]
    return rows[:count]


cdef inline void replay(Py_ssize_t* winners, const double* gaps, Py_ssize_t node) noexcept nogil:
    """Play the matches from `node` up to the final again."""
    cdef Py_ssize_t left, right
    while node:
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = left if gaps[left] >= gaps[right] else right
        node //= 2


cdef inline double nearest(
    const double* point,
    Py_ssize_t m,
    const double* centres,  # (m, stride)
    Py_ssize_t stride,
    Py_ssize_t start,
    Py_ssize_t stop,
) noexcept nogil:
    """The least squared distance to the centres from `start` to `stop`."""
    cdef double squares[BLOCK]
    cdef double offset, least = INFINITY
    cdef Py_ssize_t i, j, size
    while start < stop:
        size = min(<Py_ssize_t>BLOCK, stop - start)
        for i in range(BLOCK):
            squares[i] = 0
        for j in range(m):
            for i in range(size):
                offset = point[j] - centres[j * stride + start + i]
                squares[i] += offset * offset
        for i in range(size):
            least = min(least, squares[i])
        start += size
    return least
