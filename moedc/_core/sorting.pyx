"""Non-dominated sorting."""

import numpy as np


def pareto_rank(const double[:, ::1] F):
    """Return the front of each row, counted from 0."""
    cdef Py_ssize_t n = F.shape[0], m = F.shape[1], i, j, k
    cdef const Py_ssize_t[::1] order = np.lexsort(np.asarray(F).T)
    result = np.zeros(n, np.intp)
    cdef Py_ssize_t[::1] rank = result
    cdef bint worse, better
    with nogil:
        for i in range(n):
            for j in range(i):
                worse = better = False
                for k in range(m):
                    worse |= F[order[j], k] > F[order[i], k]
                    better |= F[order[j], k] < F[order[i], k]
                if better and not worse:
                    rank[order[i]] = max(rank[order[i]], rank[order[j]] + 1)
    return result


def is_nondominated(F):
    """Return whether each row is in the first front."""
    return pareto_rank(F) == 0
