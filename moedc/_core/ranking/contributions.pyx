"""Remove, one by one, the point that adds least to the hypervolume of a front."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, pow
from libc.stdlib cimport free
from libc.string cimport memcpy

from moedc._core.base.scratch cimport allocate, reallocate


cdef extern from "twins.h" nogil:
    """
    TWINS(count_worse, (double* marks, double* column, Py_ssize_t n, double own),
          (marks, column, n, own))
    TWINS(keep_below, (double* marks, double* column, Py_ssize_t n, double limit),
          (marks, column, n, limit))
    """
    void choose_twins()
    void fastest_count_worse(double* marks, double* column, Py_ssize_t n, double own)
    void fastest_keep_below(double* marks, double* column, Py_ssize_t n, double limit)

choose_twins()


cdef void count_worse "count_worse"(
    double* marks, double* column, Py_ssize_t n, double own
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        marks[j] += 1.0 if column[j] > own else 0.0


cdef void keep_below "keep_below"(
    double* marks, double* column, Py_ssize_t n, double limit
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        marks[j] = marks[j] if column[j] < limit else 0.0


cdef struct Stack:  # Places are offsets, since the memory moves as it grows.
    double* values
    Py_ssize_t size


cdef double uncovered(
    Stack* stack, Py_ssize_t start, Py_ssize_t n, Py_ssize_t m
) except -1 nogil:
    """The volume in a box that none of n points dominates.

    From `start` on lie its lower and its upper corner, and then the points, which are inside it.
    The point that dominates most is the pivot; what it leaves is cut into a box for each axis.
    """
    cdef double* low = stack.values + start
    cdef double* high = low + m
    cdef double* point
    cdef double* out
    cdef double volume, largest = -1.0, total = 0.0
    cdef Py_ssize_t i, j, k, count, pivot = 0, top = start + (n + 2) * m
    if not n:
        total = 1.0
        for k in range(m):
            total *= high[k] - low[k]
        return total
    if 2 * top > stack.size:
        stack.size = 4 * top
        stack.values = <double*>reallocate(stack.values, stack.size, sizeof(double))
        return uncovered(stack, start, n, m)
    for i in range(n):
        point, volume = high + (i + 1) * m, 1.0
        for k in range(m):
            volume *= high[k] - point[k]
        if volume > largest:
            largest, pivot = volume, (i + 2) * m
    for k in range(m):
        low = stack.values + start
        if low[pivot + k] == low[k]:
            continue
        memcpy(stack.values + top, low, 2 * m * sizeof(double))
        stack.values[top + m + k], count = low[pivot + k], 0
        for i in range(n):
            point = low + (i + 2) * m
            if point[k] < low[pivot + k]:
                out, count = stack.values + top + (count + 2) * m, count + 1
                for j in range(m):
                    out[j] = max(point[j], low[j])
        low[k] = low[pivot + k]
        total += uncovered(stack, top, count, m)
    return total


@cython.final
cdef class Front:
    """The points that are left are the first n columns; `rows` says which they were."""

    cdef double[:, ::1] columns
    cdef const double[:, ::1] rays  # Reciprocals of directions; none, if contributions are exact.
    cdef Py_ssize_t[::1] rows
    cdef double[::1] marks
    cdef Py_ssize_t n, m
    cdef double reference
    cdef Stack stack

    def __init__(self, Z, double reference, rays):
        self.columns, self.rays, self.reference = np.array(Z.T, order="C"), rays, reference
        self.n, self.m = Z.shape
        self.rows, self.marks = np.arange(self.n), np.empty(self.n)
        self.stack.size = 4 * (self.n + 2) * self.m
        self.stack.values = <double*>allocate(self.stack.size, sizeof(double))

    def __dealloc__(self):
        free(self.stack.values)

    cdef double contribution(self, Py_ssize_t i) except -1 nogil:
        cdef:
            Py_ssize_t n = self.n, m = self.m, j, k, count = 0
            double* low = self.stack.values
            double* high = low + m
            double* marks = &self.marks[0]
            double own
        # A point that is worse in one objective alone bounds the box in that one.
        for j in range(n):
            marks[j] = 0.0
        for k in range(m):
            low[k], high[k] = self.columns[k, i], max(self.reference, self.columns[k, i])
            fastest_count_worse(marks, &self.columns[k, 0], n, low[k])
        marks[i] = 2.0
        for j in range(n):
            if marks[j] == 0.0:
                return 0.0
            if marks[j] == 1.0:
                for k in range(m):
                    own = self.columns[k, j]
                    high[k] = min(high[k], own if own > low[k] else INFINITY)
        for k in range(m):
            fastest_keep_below(marks, &self.columns[k, 0], n, high[k])
        marks[i] = 0.0
        for j in range(n):
            if marks[j]:
                count += 1
                for k in range(m):
                    high[count * m + k] = max(self.columns[k, j], low[k])
        return self.estimate(count) if self.rays.shape[0] else uncovered(&self.stack, 0, count, m)

    cdef double estimate(self, Py_ssize_t count) noexcept nogil:
        """Up to a factor, a volume is the mean over rays of their free length to the power m."""
        cdef const double* low = self.stack.values
        cdef const double* point
        cdef const double* ray
        cdef double length, reach, total = 0.0
        cdef Py_ssize_t r, j, k, m = self.m
        for r in range(self.rays.shape[0]):
            ray, length = &self.rays[r, 0], INFINITY
            for k in range(m):
                length = min(length, (low[m + k] - low[k]) * ray[k])
            for j in range(count):
                point, reach = low + (j + 2) * m, 0.0
                for k in range(m):
                    reach = max(reach, (point[k] - low[k]) * ray[k])
                length = min(length, reach)
            total += pow(length, m)
        return total / self.rays.shape[0]

    def contributions(self):
        """Return that of each point that is left."""
        return np.array([self.contribution(i) for i in range(self.n)])

    def prune(self, Py_ssize_t count):
        """Return the `count` rows that are left in the end.

        A removal can only add to the others' contributions, so old ones serve as lower bounds.
        """
        cdef double[::1] bounds = np.empty(self.n)
        cdef Py_ssize_t[::1] found_at = np.full(self.n, self.n)
        cdef Py_ssize_t i, k, least
        with nogil:
            for i in range(self.n):
                bounds[i] = self.contribution(i)
            while self.n > max(count, 0):
                least = 0
                for i in range(1, self.n):
                    least = i if bounds[i] <= bounds[least] else least
                if found_at[least] != self.n:
                    bounds[least], found_at[least] = self.contribution(least), self.n
                    continue
                i = self.n = self.n - 1
                bounds[least], found_at[least] = bounds[i], found_at[i]
                self.rows[least] = self.rows[i]
                for k in range(self.m):
                    self.columns[k, least] = self.columns[k, i]
        return np.asarray(self.rows[: self.n])
