"""Objectives between an ideal point and an estimate of the nadir point."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from moedc._core.base.arrays cimport Rows, at, indices_of, new_indices, new_matrix, rows_of
from moedc._core.base.scaling cimport fraction

cnp.import_array()

cdef double FARTHEST = 1e30  # In ranges. Ten such values can be multiplied.
cdef double OFF_AXIS = 1e3  # What a step away from an axis costs, in steps along it.


def by_ranges(F, rows, Py_ssize_t n_leading):
    """Return some rows of F, scaled so that the first `n_leading` of them span 0 to 1.

    An objective in which those agree is scaled by all the rows.
    """
    cdef Rows values = rows_of("F", F)
    cdef const Py_ssize_t* chosen = indices_of("rows", rows, 1, values.n)
    scaled = new_matrix(len(rows), values.width)
    cdef Rows Z = rows_of("scaled", scaled)
    cdef Py_ssize_t i, k
    cdef double low, high
    with nogil:
        for k in range(Z.width):
            low, high = INFINITY, -INFINITY
            for i in range(Z.n):
                if i == n_leading and low < high:
                    break
                low, high = min(low, at(values, chosen[i])[k]), max(high, at(values, chosen[i])[k])
            for i in range(Z.n):
                at(Z, i)[k] = min(fraction(at(values, chosen[i])[k], low, high), FARTHEST)
    return scaled


def by_intercepts(scaled, Py_ssize_t n_leading):
    """Divide in place by the intercepts of the plane through the extreme points; return these.

    The extreme points are the best along each axis, among the first `n_leading` rows, which span
    0 to 1. An intercept is at most 1, and all are 1 if there is no such plane.
    """
    cdef:
        Rows Z = rows_of("scaled", scaled)
        Py_ssize_t m = Z.width, i, j, k
        cnp.ndarray found = new_indices(m), equations = new_matrix(m, m + 1)
        Py_ssize_t* extremes = <Py_ssize_t*>found.data
        Rows system = rows_of("equations", equations)
        double value, least
    with nogil:
        for k in range(m):
            least, extremes[k] = INFINITY, 0
            for i in range(n_leading):
                value = at(Z, i)[k]
                for j in range(m):
                    value = max(value, OFF_AXIS * at(Z, i)[j] if j != k else 0.0)
                if value < least:
                    least, extremes[k] = value, i
            for j in range(m + 1):
                at(system, k)[j] = at(Z, extremes[k])[j] if j < m else 1.0
        if solve(system.data, m):
            for k in range(m):
                value = max(at(system, k)[m], 1.0)
                for i in range(Z.n):
                    at(Z, i)[k] = min(at(Z, i)[k] * value, FARTHEST)
    return found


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
