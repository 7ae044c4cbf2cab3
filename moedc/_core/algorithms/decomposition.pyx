"""Scalar subproblems, one for each member, and replacement under them."""

import numpy as np

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from moedc._core.base.arrays cimport Rows, at, doubles_of, rows_of
from moedc._core.base.population cimport Population, compare

cnp.import_array()

cdef enum:
    BLOCK = 32  # Members that follow each other in `order`.
    CORNERS_LAST = 256  # Children. Values only fall, so old corners are loose but never wrong.


cdef inline double tchebycheff(
    const double* pull, const double* offset, Py_ssize_t n_obj
) noexcept nogil:
    cdef double term, largest = pull[0] * offset[0]
    cdef Py_ssize_t k
    if n_obj == 2:  # The usual sizes, unrolled.
        return max(largest, pull[1] * offset[1])
    if n_obj == 3:
        return max(max(largest, pull[1] * offset[1]), pull[2] * offset[2])
    for k in range(1, n_obj):
        term = pull[k] * offset[k]
        largest = term if term > largest else largest
    return largest


cdef inline Py_ssize_t reached(
    const double* pull, const double* value, const double* offset, Py_ssize_t n_obj,
    const Py_ssize_t* pool, Py_ssize_t n_pool, Py_ssize_t* out,
) noexcept nogil:
    """List the members of `pool` whose value the offset ties or beats, which are few."""
    cdef Py_ssize_t i, count = 0
    for i in range(n_pool):
        if tchebycheff(pull + pool[i] * n_obj, offset, n_obj) <= value[pool[i]]:
            out[count] = pool[i]
            count += 1
    return count


@cython.final
cdef class Subproblems:
    """Member j minimises max_k weights[j, k] * |f_k - ideal_k| / span_k, or a `scalarizer` of them.

    All but the weights are changed in place. Only feasible points move the ideal point, which is
    +inf until there is one. Weights and spans are positive. Row k of `ends` is the best feasible
    point in objective k. A point above one of the `ceilings` moves only the ends. An `order`
    of the members that keeps like weights together lets `within_reach` rule out whole blocks.
    """

    def __init__(
        self, Population members, weights, ideal, span, ends, ceilings, order=None, scalarizer=None
    ):
        self.members, self.weights, self.ideal, self.span = members, weights, ideal, span
        self.ends, self.ceilings, self.n_obj = ends, ceilings, members.n_obj
        self.pool_F = np.empty((members.size + self.n_obj, self.n_obj))
        self.pool_violation = np.empty(members.size + self.n_obj)
        self.pull = np.empty((members.size, self.n_obj))
        self.value, self.offset = np.empty(members.size), np.empty(self.n_obj)
        self.scalarizer, self.has_blocks = scalarizer, order is not None and scalarizer is None
        if scalarizer is not None:
            self.trial_F, self.trial_weights = np.empty((2, members.size, self.n_obj))
            self.trial_values, self.offered = np.empty((2, members.size))
        if self.has_blocks:
            self.order, self.corners = order, np.empty((members.size // BLOCK + 1, self.n_obj))
        self.refresh()

    def refresh(self):
        """Take note of a changed ideal point or span."""
        cdef Py_ssize_t j, k
        for k in range(self.n_obj):
            self.offset[k] = 1.0 / max(self.span[k], 1e-290)
        for j in range(self.members.size):
            for k in range(self.n_obj):
                self.pull[j, k] = self.weights[j, k] * self.offset[k]
        self.revalue()

    def find_outliers(self, rule):
        """Set the ceilings by an `OutlierRule`, and take outliers out of the ideal point.

        Returns whether there are any, or were. If so, `normalize` or `refresh` must follow.
        """
        cdef Rows F = rows_of("F", self.pool_F)
        cdef double* violation = <double*>doubles_of("violation", self.pool_violation, 1)
        cdef Py_ssize_t j, k, n = self.members.size
        cdef bint had = False
        cdef double least
        memcpy(at(F, 0), at(self.members.f, 0), n * self.n_obj * sizeof(double))
        memcpy(at(F, n), &self.ends[0, 0], self.n_obj * self.n_obj * sizeof(double))
        for j in range(n):
            violation[j] = 0.0 if self.members.v[j] == 0.0 else INFINITY
        for k in range(self.n_obj):
            violation[n + k] = 0.0 if self.ends[k, k] < INFINITY else INFINITY
            had |= self.ceilings[k] < INFINITY
        found = rule.ceilings(self.pool_F, self.pool_violation)
        if found is None and not had:
            return False
        for k in range(self.n_obj):
            self.ceilings[k] = INFINITY if found is None else found[k]
        for k in range(self.n_obj):
            least = INFINITY
            for j in range(F.n):
                if violation[j] == 0.0 and at(F, j)[k] < least and self.is_ordinary(at(F, j)):
                    least = at(F, j)[k]
            self.ideal[k] = least
        return True

    def normalize(self):
        """Span each objective from the ideal point to the worst feasible member but outliers."""
        cdef Py_ssize_t j, k
        cdef double worst
        for k in range(self.n_obj):
            worst = -INFINITY
            for j in range(self.members.size):
                if (
                    self.members.v[j] == 0.0
                    and at(self.members.f, j)[k] > worst
                    and self.is_ordinary(at(self.members.f, j))
                ):
                    worst = at(self.members.f, j)[k]
            # With no range to go by, the last span is the only one in the right units.
            if 0.0 < worst - self.ideal[k] < INFINITY:
                self.span[k] = worst - self.ideal[k]
        self.refresh()

    def values(self, Population points, Py_ssize_t j):
        """Return the value of each point under subproblem j; +inf for infeasible ones."""
        values = np.full(points.size, INFINITY)
        cdef double[::1] out = values
        cdef Py_ssize_t k
        for k in range(points.size):
            if points.v[k] == 0.0 and self.ideal[0] < INFINITY:
                if self.scalarizer is not None:
                    self.put_trial(0, at(points.f, k), j)
                    self.measure_trials(1)
                    self.offered[j] = self.trial_values[0]
                self.aim(at(points.f, k))
                out[k] = self.value_at(j)
        return values

    def offer(self, Population children, const Py_ssize_t[::1] pool, Py_ssize_t limit):
        """Let each child in turn replace the first `limit` members of `pool` that it beats."""
        cdef Py_ssize_t[::1] losers = np.empty(pool.shape[0], dtype=np.intp)
        cdef Py_ssize_t i, k, count
        with nogil:
            for k in range(children.size):
                self.lower_ideal(children, k)
                count = self.beaten(children, k, &pool[0], pool.shape[0], False, &losers[0])
                for i in range(min(count, limit)):
                    self.replace(losers[i], children, k)

    cdef bint is_ordinary(self, const double* f) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_obj):
            if f[k] > self.ceilings[k]:
                return False
        return True

    cdef void put_trial(self, Py_ssize_t i, const double* f, Py_ssize_t j) noexcept nogil:
        """Let row i of the scalarizer's arguments be some objectives, under subproblem j."""
        cdef Py_ssize_t k
        for k in range(self.n_obj):
            self.trial_F[i, k] = min(fabs(f[k] - self.ideal[k]) / max(self.span[k], 1e-290), 1e150)
            self.trial_weights[i, k] = self.weights[j, k]

    cdef int measure_trials(self, Py_ssize_t count) except -1 nogil:
        if not count:
            return 0
        return self.scalarizer.measure(
            Rows(&self.trial_F[0, 0], count, self.n_obj),
            Rows(&self.trial_weights[0, 0], count, self.n_obj), &self.trial_values[0],
        )

    cdef inline double value_at(self, Py_ssize_t j) noexcept nogil:
        """The value under subproblem j of the feasible point that was last aimed at, or offered."""
        if self.scalarizer is not None:
            return self.offered[j]
        return tchebycheff(&self.pull[j, 0], &self.offset[0], self.n_obj)

    cdef int revalue(self) except -1 nogil:
        cdef Py_ssize_t j, count = 0
        self.revision += 1
        for j in range(self.members.size):
            self.value[j] = INFINITY
            if self.members.v[j] == 0.0 and self.scalarizer is None:
                self.aim(at(self.members.f, j))
                self.value[j] = tchebycheff(&self.pull[j, 0], &self.offset[0], self.n_obj)
            elif self.members.v[j] == 0.0:
                self.put_trial(count, at(self.members.f, j), j)
                count += 1
        self.measure_trials(count)
        for j in range(self.members.size - 1 if count else -1, -1, -1):
            if self.members.v[j] == 0.0:
                count -= 1
                self.value[j] = self.trial_values[count]
        return 0

    cdef int lower_ideal(self, Population children, Py_ssize_t k) except -1 nogil:
        cdef Py_ssize_t axis
        cdef bint lowered = False
        cdef const double* f = at(children.f, k)
        cdef double* end
        if children.v[k] == 0.0:
            for axis in range(self.n_obj):
                if f[axis] <= self.ideal[axis]:
                    end = &self.ends[axis, 0]
                    if f[axis] < end[axis] or compare(f, 0.0, end, 0.0, self.n_obj) == 1:
                        memcpy(end, f, self.n_obj * sizeof(double))
                    if f[axis] < self.ideal[axis] and self.is_ordinary(f):
                        self.ideal[axis], lowered = f[axis], True
        return self.revalue() if lowered else 0

    cdef void aim(self, const double* f) noexcept nogil:
        cdef Py_ssize_t axis
        for axis in range(self.n_obj):
            self.offset[axis] = fabs(f[axis] - self.ideal[axis])

    cdef void find_corners(self) noexcept nogil:
        cdef Py_ssize_t i, j, axis
        cdef double corner
        self.corners[:, :] = 0.0
        for i in range(self.members.size):
            j = self.order[i]
            for axis in range(self.n_obj):
                corner = self.corner(j, axis)
                self.corners[i // BLOCK, axis] = max(corner, self.corners[i // BLOCK, axis])
        self.corners_revision, self.corners_age = self.revision, 0

    cdef Py_ssize_t within_reach(
        self, Population children, Py_ssize_t k, Py_ssize_t* out
    ) noexcept nogil:
        """List the members, but for blocks in which feasible child k can beat none."""
        cdef Py_ssize_t block, axis, i, count = 0
        cdef bint beyond
        self.corners_age += 1
        if self.corners_revision != self.revision or self.corners_age > CORNERS_LAST:
            self.find_corners()
        self.aim(at(children.f, k))
        for block in range(self.corners.shape[0]):
            beyond = False
            for axis in range(self.n_obj):
                beyond |= self.offset[axis] > self.corners[block, axis]
            if not beyond:
                for i in range(block * BLOCK, min((block + 1) * BLOCK, self.members.size)):
                    out[count] = self.order[i]
                    count += 1
        return count

    cdef Py_ssize_t beaten(
        self, Population children, Py_ssize_t k, const Py_ssize_t* pool, Py_ssize_t n_pool,
        bint strict, Py_ssize_t* out,
    ) except -1 nogil:
        """List in `out` the members of `pool` that child k beats, and return their number.

        A tie goes to the point that dominates, else to the child unless `strict`. `out` may be
        `pool` itself.
        """
        cdef:
            const double* f = at(children.f, k)
            const double* pull = &self.pull[0, 0]
            const double* value = &self.value[0]
            const double* offset = &self.offset[0]
            double g, violation = children.v[k]
            Py_ssize_t i, j, count = 0, n_obj = self.n_obj
        if violation == INFINITY:
            return 0
        self.aim(f)
        if violation == 0.0 and self.scalarizer is not None:
            for i in range(n_pool):
                self.put_trial(i, f, pool[i])
            self.measure_trials(n_pool)
            for i in range(n_pool):
                self.offered[pool[i]] = self.trial_values[i]
        elif violation == 0.0:
            if n_obj == 2:  # With a constant number, the loop has no other branch.
                n_pool = reached(pull, value, offset, 2, pool, n_pool, out)
            elif n_obj == 3:
                n_pool = reached(pull, value, offset, 3, pool, n_pool, out)
            else:
                n_pool = reached(pull, value, offset, n_obj, pool, n_pool, out)
            pool = out
        for i in range(n_pool):
            j = out[count] = pool[i]
            g = self.value_at(j) if violation == 0.0 else INFINITY
            if violation > 0.0 or g == value[j]:
                count += compare(
                    f, violation, at(self.members.f, j), self.members.v[j], n_obj
                ) >= strict
            else:
                count += g < value[j]
        return count

    cdef void replace(self, Py_ssize_t j, Population children, Py_ssize_t k) noexcept nogil:
        """Put child k in place j. It must be the child last given to `beaten`."""
        self.members.assign(j, children, k)
        self.value[j] = self.value_at(j) if children.v[k] == 0.0 else INFINITY
