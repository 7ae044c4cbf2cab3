"""Remove the most crowded point of a front, again and again (Kukkonen and Deb, 2006)."""

import numpy as np

from libc.math cimport INFINITY

from moedc._core.base.ordering cimport argsort


cdef inline double crowding_of(
    const double[:, ::1] Z, Py_ssize_t[:, :, ::1] links, Py_ssize_t i
) noexcept nogil:
    cdef Py_ssize_t k, before, after
    cdef double total = 0.0
    for k in range(Z.shape[1]):
        before, after = links[k, i, 0], links[k, i, 1]
        if (before < 0) != (after < 0):
            return INFINITY
        if before >= 0:
            total += Z[after, k] - Z[before, k]
    return total


def prune(const double[:, ::1] Z, Py_ssize_t count):
    """Return the `count` rows that are left, ascending.

    Each objective of Z spans 0 to 1, or is 0 and then adds nothing.
    """
    cdef:
        Py_ssize_t n = Z.shape[0], m = Z.shape[1], left = n, i, k, side, gone, near
        Py_ssize_t[:, :, ::1] links = np.full((m, n, 2), -1)  # The neighbours in each objective.
        Py_ssize_t[::1] order = np.empty(n, np.intp)
        double[::1] distances = np.empty(n)
    with nogil:
        for k in range(m if n else 0):
            argsort(&Z[0, k], n, m, &order[0])
            for i in range(1, n if Z[order[n - 1], k] > 0.0 else 0):
                links[k, order[i], 0], links[k, order[i - 1], 1] = order[i - 1], order[i]
        for i in range(n):
            order[i], distances[i] = i, crowding_of(Z, links, i)
        while left > max(count, 0):
            gone = 0
            for i in range(1, left):
                gone = i if distances[order[i]] <= distances[order[gone]] else gone
            left -= 1
            order[gone], order[left] = order[left], order[gone]
            gone = order[left]
            for k in range(m):
                for side in range(2):
                    if (near := links[k, gone, side]) >= 0:
                        links[k, near, 1 - side] = links[k, gone, 1 - side]
            for k in range(m):
                for side in range(2):
                    if (near := links[k, gone, side]) >= 0:
                        distances[near] = crowding_of(Z, links, near)
    return np.sort(order[:left])
