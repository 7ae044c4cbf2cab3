"""Objectives between an ideal point and an estimate of the nadir point."""

import numpy as np

from libc.math cimport INFINITY, fabs

from moedc._core.base.scaling cimport fraction

cdef double FARTHEST = 1e30  # In ranges. Ten such values can be multiplied.
cdef double OFF_AXIS = 1e3  # What a step away from an axis costs, in steps along it.


def by_ranges(const double[:, ::1] F, const Py_ssize_t[::1] rows, Py_ssize_t n_leading):
    """Return some rows of F, scaled so that the first `n_leading` of them span 0 to 1.

    An objective in which those agree is scaled by all the rows.
    """
    scaled = np.empty((rows.shape[0], F.shape[1]))
    cdef double[:, ::1] Z = scaled
    cdef Py_ssize_t i, k
    cdef double low, high
    with nogil:
        for k in range(F.shape[1]):
            low, high = INFINITY, -INFINITY
            for i in range(rows.shape[0]):
                if i == n_leading and low < high:
                    break
                low, high = min(low, F[rows[i], k]), max(high, F[rows[i], k])
            for i in range(rows.shape[0]):
                Z[i, k] = min(fraction(F[rows[i], k], low, high), FARTHEST)
    return scaled


def by_intercepts(double[:, ::1] Z, Py_ssize_t n_leading):
    """Divide in place by the intercepts of the plane through the extreme points; return these.

    The extreme points are the best along each axis, among the first `n_leading` rows, which span
    0 to 1. An intercept is at most 1, and all are 1 if there is no such plane.
    """
    cdef:
        Py_ssize_t m = Z.shape[1], i, j, k
        Py_ssize_t[::1] extremes = np.zeros(m, np.intp)
        double[:, ::1] system = np.ones((m, m + 1))
        double value, least
    with nogil:
        for k in range(m):
            least = INFINITY
            for i in range(n_leading):
                value = Z[i, k]
                for j in range(m):
                    value = max(value, OFF_AXIS * Z[i, j] if j != k else 0.0)
                if value < least:
                    least, extremes[k] = value, i
            for j in range(m):
                system[k, j] = Z[extremes[k], j]
        if solve(&system[0, 0], m):
            for k in range(m):
                value = max(system[k, m], 1.0)
                for i in range(Z.shape[0]):
                    Z[i, k] = min(Z[i, k] * value, FARTHEST)
    return np.asarray(extremes)


cdef bint solve(double* rows, Py_ssize_t m) noexcept nogil:
    """Turn the last of m + 1 columns into the solution; return whether that is all positive."""
    cdef Py_ssize_t i, j, k, pivot, width = m + 1
    cdef double factor
    for k in range(m):
        pivot = k
        for i in range(k + 1, m):
            pivot = i if fabs(rows[i * width + k]) > fabs(rows[pivot * width + k]) else pivot
        factor = rows[pivot * width + k]
        if fabs(factor) < 1e-12:
            return False
        for j in range(width):
            rows[pivot * width + j], rows[k * width + j] = (
                rows[k * width + j], rows[pivot * width + j] / factor
            )
        for i in range(m):
            factor = rows[i * width + k] if i != k else 0.0
            for j in range(width):
                rows[i * width + j] -= factor * rows[k * width + j]
    for k in range(m):
        if not rows[k * width + m] > 0.0:
            return False
    return True
