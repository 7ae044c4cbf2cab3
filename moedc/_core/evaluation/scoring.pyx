"""Turn the user's rows into what algorithms compare: minimised objectives and one violation."""

import numpy as np

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, fmax, isfinite
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from moedc._core.base.arrays cimport Rows, at, new_floats, new_matrix, rows_of
from moedc._core.base.ordering cimport Item, sort_items
from moedc._core.base.population cimport Population
from moedc._core.ranking.outliers cimport Values, foot_of_cliff

cnp.import_array()

cdef double HUGE = 1e300
# A result that was not measured is a NaN with this payload, so that it goes wherever numbers go.
cdef uint64_t UNMEASURED = 0x7FF8_0000_0000_0B5EULL
UNMEASURED_BITS = UNMEASURED


cdef inline bint is_unmeasured(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits == UNMEASURED


cdef inline bint all_finite(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t k
    cdef bint finite = True
    for k in range(n):
        finite &= fabs(values[k]) < INFINITY
    return finite


cdef class Scorer:
    """Signs of the objectives, and limits and scales of the constraints.

    A constraint's scale is 0 until a batch violates it, and from then on that batch's largest
    finite violation that is no penalty. An infeasible row whose objectives were not computed gets
    `stand_ins`: NaN, which counts as 0, until a batch has objectives, and from then on that
    batch's worst. Both arrays are changed in place. `sources` says which value of a row each
    constraint limits; by default those after the objectives, in order.
    """

    def __init__(self, signs, limits, double eq_tol, scales, stand_ins, sources=None):
        self.source = len(signs) + np.arange(len(limits)) if sources is None else sources
        self.width = len(signs)
        for k in range(len(limits)):
            self.width = max(self.width, self.source[k] + 1)
        self.signs, self.limits = signs, limits
        self.slack = np.where(limits[:, 0] == limits[:, 1], eq_tol, 0.0)
        self.scale = self.scales = scales
        self.stand_in = self.stand_ins = stand_ins

    cdef double excess(self, Py_ssize_t k, double value) noexcept nogil:
        """How far a value lies beyond its limits: 0 or less within them, NaN for NaN."""
        if value < self.limits[k, 0]:
            return min(self.limits[k, 0] - value - self.slack[k], HUGE)
        if value > self.limits[k, 1]:
            return min(value - self.limits[k, 1] - self.slack[k], HUGE)
        return 0.0 if value == value else value

    cdef int status_of(self, const double* values) noexcept nogil:
        """A row has failed if it has a gap that is not unmeasured, unless it is infeasible."""
        cdef bint has_gap = False, is_partial = False, violated = False
        cdef Py_ssize_t k
        cdef double value
        for k in range(self.signs.shape[0]):
            is_partial |= is_unmeasured(values[k])
            has_gap |= not (fabs(values[k]) < INFINITY or is_unmeasured(values[k]))
        for k in range(self.scale.shape[0]):
            value = values[self.source[k]]
            is_partial |= is_unmeasured(value)
            has_gap |= value != value and not is_unmeasured(value)
            violated |= fabs(value) < INFINITY and self.excess(k, value) > 0
        return FAILED if has_gap and not violated else PARTIAL if is_partial else DONE

    cdef void score_rows(self, Population points, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef:
            Py_ssize_t n_obj = points.n_obj
            Py_ssize_t i, k
            const double* values
            bint usable
        for i in range(start, stop):
            values = at(points.kept, i) + points.n_var
            usable = all_finite(values, points.n_kept - points.n_var)
            usable = usable or self.status_of(values) == DONE
            points.v[i] = 0.0 if usable else INFINITY
            for k in range(n_obj):
                at(points.f, i)[k] = self.signs[k] * values[k] if usable else INFINITY
        if self.scale.shape[0]:
            self.add_violations(points, start, stop)
            self.fill_objectives(points, start, stop)

    cdef void add_violations(
        self, Population points, Py_ssize_t start, Py_ssize_t stop
    ) noexcept nogil:
        cdef:
            Py_ssize_t i, k, column
            double value, excess
        for k in range(self.scale.shape[0]):
            column = points.n_var + self.source[k]
            if self.scale[k] == 0.0:
                for i in range(start, stop):
                    value = at(points.kept, i)[column]
                    if points.v[i] < INFINITY and fabs(value) < INFINITY:
                        self.scale[k] = max(self.scale[k], self.excess(k, value))
                if self.scale[k]:
                    self.spare_penalties(points, start, stop, k)
            for i in range(start, stop):
                value = at(points.kept, i)[column]
                excess = self.excess(k, value)
                if excess <= 0.0 or points.v[i] == INFINITY:
                    continue
                if fabs(value) < INFINITY:
                    # Neither rounding to 0 (feasible) nor to infinity (failed) may happen.
                    points.v[i] += min(max(excess / self.scale[k], 1e-300), HUGE)
                elif value == value and all_finite(at(points.f, i), points.n_obj):
                    points.v[i] += HUGE
                else:
                    points.v[i] += 1.0  # Not computed either, and taken to be violated.

    cdef void spare_penalties(
        self, Population points, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t k
    ) noexcept nogil:
        """Take constraint k's scale from its other values, if some lie above a cliff."""
        cdef Values values = Values(<Item*>malloc(2 * (stop - start) * sizeof(Item)), 0)
        cdef Py_ssize_t i
        cdef double value
        if values.items == NULL:
            return
        for i in range(start, stop):
            value = at(points.kept, i)[points.n_var + self.source[k]]
            if points.v[i] < INFINITY and fabs(value) < INFINITY:
                value = max(self.limits[k, 0] - value, value - self.limits[k, 1]) - self.slack[k]
                values.items[values.n] = Item(max(-HUGE, min(value, HUGE)), i)
                values.n += 1
        sort_items(values.items, values.items + values.n, values.n)
        i = foot_of_cliff(values)
        if i:  # If only penalties violate it, the range of the other values has to do.
            value = values.items[i].value
            value = value if value > 0 else value - values.items[0].value
            self.scale[k] = min(value, self.scale[k])
        free(values.items)

    cdef void fill_objectives(
        self, Population points, Py_ssize_t start, Py_ssize_t stop
    ) noexcept nogil:
        """Give finite objectives to every row that did not fail, as the algorithms expect."""
        cdef Py_ssize_t i, k
        for k in range(points.n_obj):
            if self.stand_in[k] != self.stand_in[k]:
                for i in range(start, stop):
                    if fabs(at(points.f, i)[k]) < INFINITY:
                        self.stand_in[k] = fmax(self.stand_in[k], at(points.f, i)[k])
            for i in range(start, stop):
                if points.v[i] < INFINITY and not fabs(at(points.f, i)[k]) < INFINITY:
                    at(points.f, i)[k] = self.stand_in[k] if isfinite(self.stand_in[k]) else 0.0

    def statuses(self, values):
        """Return whether each row of objectives and constraints is done, failed or partial."""
        cdef Rows rows = rows_of("values", values)
        if rows.width < self.width:
            raise ValueError("values must hold every objective and constraint")
        cdef Py_ssize_t i
        return np.array([self.status_of(at(rows, i)) for i in range(rows.n)], dtype=np.uint8)

    def score(self, unit, record, ids=None):
        """Return the population of these points and their records."""
        cdef Py_ssize_t n = len(unit)
        cdef Population points = Population(
            unit, new_matrix(n, self.signs.shape[0]), new_floats(n), record, ids
        )
        with nogil:
            self.score_rows(points, 0, n)
        return points
