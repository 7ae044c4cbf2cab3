"""AGE-MOEA's selection, in the Lp norm whose unit sphere fits the front."""

import numpy as np

from libc.math cimport INFINITY, fabs, log


cdef extern from "../operators/power.h" nogil:
    void choose_twins()
    void fastest_powers(double* values, Py_ssize_t n, double exponent)

choose_twins()


def curvature(const double[:, ::1] Z, const Py_ssize_t[::1] extremes):
    """Return the p, from 0.1 to 20, for which the row nearest the diagonal has norm 1; else 1."""
    cdef Py_ssize_t i, k, m = Z.shape[1]
    cdef double total, squares, least = INFINITY, mean = 0.0
    cdef bint is_extreme
    for i in range(Z.shape[0]):
        total, squares, is_extreme = 0.0, 0.0, False
        for k in range(m):
            total, squares = total + Z[i, k], squares + Z[i, k] * Z[i, k]
            is_extreme |= extremes[k] == i
        if not is_extreme and squares - total * total / m < least:
            least, mean = squares - total * total / m, total / m
    cdef double p = log(m) / -log(mean) if 0.0 < mean < 1.0 else 1.0
    return min(p, 20.0) if p > 0.1 else 1.0


cdef void distances_to(
    const double* columns, Py_ssize_t stride, Py_ssize_t m, const double* point, Py_ssize_t n,
    double p, double* terms, double* out,
) noexcept nogil:
    """The Lp distance of a point from each of n, whose objective k begins at k * stride."""
    cdef Py_ssize_t i, k
    for k in range(m):
        for i in range(n):
            terms[k * n + i] = fabs(columns[k * stride + i] - point[k])
    fastest_powers(terms, m * n, p)
    for i in range(n):
        out[i] = terms[i]
    for k in range(1, m):
        for i in range(n):
            out[i] += terms[k * n + i]
    fastest_powers(out, n, 1.0 / p)


def norms(Z, double p):
    """Return the Lp norm of each row."""
    cdef const double[:, ::1] columns = np.ascontiguousarray(Z.T)
    cdef Py_ssize_t m = columns.shape[0], n = columns.shape[1]
    cdef double[::1] out = np.empty(n), terms = np.empty(m * n), origin = np.zeros(m)
    if n:
        distances_to(&columns[0, 0], n, m, &origin[0], n, p, &terms[0], &out[0])
    return np.asarray(out)


def spread_out(const double[:, ::1] Z, const Py_ssize_t[::1] extremes, double p, Py_ssize_t count):
    """Return `count` rows in the order taken: the extremes, then by falling survival score.

    That is the sum of a row's distances from the two nearest that are taken, over its norm.
    """
    cdef:
        Py_ssize_t size = Z.shape[0], m = Z.shape[1], n = size, i, k, best, turn = 0, n_taken = 0
        double[:, ::1] table = np.vstack((np.transpose(Z), np.full((3, size), INFINITY)))
        double[::1] terms = np.empty(m * size), distances = np.empty(size)
        Py_ssize_t[::1] rows = np.arange(size), taken = np.empty(min(count, size), np.intp)
        double* first = &table[m, 0]
        double* second = &table[m + 1, 0]
        double* weights = &table[m + 2, 0]
        double score, top
    np.asarray(table)[m + 2] = 1 / norms(np.asarray(Z), p).clip(1e-12)
    with nogil:
        while n_taken < taken.shape[0]:
            best, top = -1, -1.0
            while turn < m and best < 0:
                for i in range(n):
                    best = i if rows[i] == extremes[turn] else best
                turn += 1
            for i in range(n if best < 0 else 0):
                score = (first[i] + (second[i] if n_taken > 1 else 0.0)) * weights[i]
                if score > top:
                    best, top = i, score
            best = max(best, 0)
            taken[n_taken], n_taken, n = rows[best], n_taken + 1, n - 1
            rows[best] = rows[n]
            for k in range(m + 3):
                table[k, best] = table[k, n]
            distances_to(
                &table[0, 0], size, m, &Z[taken[n_taken - 1], 0], n, p, &terms[0], &distances[0]
            )
            for i in range(n):
                second[i] = min(second[i], max(first[i], distances[i]))
                first[i] = min(first[i], distances[i])
    return np.asarray(taken)
