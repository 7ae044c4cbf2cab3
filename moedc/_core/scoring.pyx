"""Turn the user's rows into what algorithms compare: minimised objectives and one violation."""

import numpy as np

from libc.math cimport INFINITY, fabs

from moedc._core.population cimport Population


cdef inline bint all_finite(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t k
    cdef bint finite = True
    for k in range(n):
        finite &= fabs(values[k]) < INFINITY
    return finite


def count_failed(const double[:, :] values):
    """Return the number of rows that hold NaN or an infinity."""
    cdef Py_ssize_t i, k, count = 0
    for i in range(values.shape[0]):
        for k in range(values.shape[1]):
            if not fabs(values[i, k]) < INFINITY:
                count += 1
                break
    return count


cdef class Scorer:
    """Signs of the objectives, and limits and scales of the constraints.

    A constraint's scale is 0 until a batch violates it, and from then on that batch's largest
    violation. `scales` is changed in place.
    """

    def __init__(self, signs, limits, double eq_tol, scales):
        self.signs, self.limits = signs, limits
        self.slack = np.where(limits[:, 0] == limits[:, 1], eq_tol, 0.0)
        self.scale = self.scales = scales

    cdef double excess(self, Py_ssize_t k, double value) noexcept nogil:
        cdef double beyond = max(self.limits[k, 0] - value, value - self.limits[k, 1])
        return min(beyond - self.slack[k], 1e300)

    cdef void score_rows(self, Population points, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef:
            Py_ssize_t n_obj = points.n_obj, first = points.n_var + n_obj
            Py_ssize_t i, k
            double excess
            bint finite
        for i in range(start, stop):
            finite = all_finite(&points.kept[i, points.n_var], points.n_kept - points.n_var)
            points.v[i] = 0.0 if finite else INFINITY
            for k in range(n_obj):
                points.f[i, k] = (
                    self.signs[k] * points.kept[i, points.n_var + k] if finite else INFINITY
                )
        for k in range(self.scale.shape[0]):
            if self.scale[k] == 0.0:
                for i in range(start, stop):
                    if points.v[i] < INFINITY:
                        excess = self.excess(k, points.kept[i, first + k])
                        self.scale[k] = max(self.scale[k], excess)
            for i in range(start, stop):
                excess = self.excess(k, points.kept[i, first + k])
                if excess > 0.0 and points.v[i] < INFINITY:
                    # Neither rounding to 0 (feasible) nor to infinity (failed) may happen.
                    points.v[i] += min(max(excess / self.scale[k], 1e-300), 1e300)

    def score(self, unit, record):
        """Return the population of these points and their records."""
        cdef Py_ssize_t n = len(unit)
        cdef Population points = Population(
            unit, np.empty((n, self.signs.shape[0])), np.empty(n), record
        )
        with nogil:
            self.score_rows(points, 0, n)
        return points
