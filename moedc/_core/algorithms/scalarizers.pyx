"""One value for each row of scaled objectives and its row of weights."""

cimport cython
cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy

from moedc._core.base.arrays cimport at, doubles_of, new_matrix

cnp.import_array()


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(n):
        total += a[k] * b[k]
    return total


cdef class Scalarizer:
    """The weighted sum."""

    cdef int measure(self, Rows F, Rows weights, double* values) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(F.n):
            values[i] = dot(at(F, i), at(weights, i), F.width)
        return 0


@cython.final
cdef class PBI(Scalarizer):
    """The distance along the weights, and `theta` times that from their line."""

    cdef double theta

    def __init__(self, double theta):
        self.theta = theta

    cdef int measure(self, Rows F, Rows weights, double* values) except -1 nogil:
        cdef const double* f
        cdef const double* w
        cdef double squared, share, gap, across
        cdef Py_ssize_t i, k
        for i in range(F.n):
            f, w, across = at(F, i), at(weights, i), 0.0
            squared = dot(w, w, F.width)
            share = dot(f, w, F.width) / squared
            for k in range(F.width):
                gap = f[k] - share * w[k]
                across += gap * gap
            values[i] = share * sqrt(squared) + self.theta * sqrt(across)
        return 0


@cython.final
cdef class Function(Scalarizer):
    """Takes the values from ``function(F, weights)``, which gives a plain array of them."""

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int measure(self, Rows F, Rows weights, double* values) except -1 nogil:
        with gil:
            answer = self.function(copy_of(F), copy_of(weights))
            memcpy(values, doubles_of("values", answer, 1), F.n * sizeof(double))
        return 0


cdef cnp.ndarray copy_of(Rows rows):
    cdef cnp.ndarray matrix = new_matrix(rows.n, rows.width)
    memcpy(matrix.data, rows.data, rows.n * rows.width * sizeof(double))
    return matrix
