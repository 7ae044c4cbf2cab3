cimport cython

from libc.math cimport INFINITY

from moedc._core.algorithms.scalarizers cimport Scalarizer
from moedc._core.base.population cimport Population


@cython.final
cdef class Subproblems:
    cdef Population members
    cdef const double[:, ::1] weights
    cdef double[:, ::1] pull, ends
    cdef object pool_F, pool_violation  # The members, followed by the ends.
    cdef double[::1] ideal, span, ceilings, value, offset
    cdef Py_ssize_t n_obj
    cdef Py_ssize_t revision  # Rises whenever the ideal point or the spans change every value.
    cdef Scalarizer scalarizer  # None for Tchebycheff's, which is inline.
    cdef double[:, ::1] trial_F, trial_weights  # Its arguments,
    cdef double[::1] trial_values, offered  # its values, and a child's by member.
    cdef bint has_blocks
    cdef const Py_ssize_t[::1] order
    cdef double[:, ::1] corners  # For each block of members, the greatest offsets that beat one.
    cdef Py_ssize_t corners_revision, corners_age

    cdef bint is_ordinary(self, const double* f) noexcept nogil
    cdef void put_trial(self, Py_ssize_t i, const double* f, Py_ssize_t j) noexcept nogil
    cdef int measure_trials(self, Py_ssize_t count) except -1 nogil
    cdef inline double value_at(self, Py_ssize_t j) noexcept nogil
    cdef int revalue(self) except -1 nogil
    cdef int lower_ideal(self, Population children, Py_ssize_t k) except -1 nogil
    cdef void aim(self, const double* f) noexcept nogil
    cdef void find_corners(self) noexcept nogil
    cdef Py_ssize_t within_reach(
        self, Population children, Py_ssize_t k, Py_ssize_t* out
    ) noexcept nogil
    cdef Py_ssize_t beaten(
        self, Population children, Py_ssize_t k, const Py_ssize_t* pool, Py_ssize_t n_pool,
        bint strict, Py_ssize_t* out,
    ) except -1 nogil
    cdef void replace(self, Py_ssize_t j, Population children, Py_ssize_t k) noexcept nogil

    cdef inline double corner(self, Py_ssize_t j, Py_ssize_t axis) noexcept nogil:
        """The offset beyond which no point beats member j, with margins for rounding."""
        cdef double corner = (self.value[j] + 1e-300) / self.pull[j, axis] * (1 + 1e-12)
        return corner if corner == corner else INFINITY
