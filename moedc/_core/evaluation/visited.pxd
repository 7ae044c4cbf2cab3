from libc.stdint cimport uint64_t

from moedc._core.base.draw cimport bitgen_t
from moedc._core.evaluation.space cimport Space


cdef class Visited:
    cdef Space space
    cdef uint64_t[::1] table
    cdef const Py_ssize_t[::1] free
    cdef Py_ssize_t[::1] order  # For decoding permutations.
    cdef readonly Py_ssize_t size, count
    cdef public Py_ssize_t cursor  # The points numbered below it are all visited.

    cdef void decode_new(self, bitgen_t* rng, double* unit, double* x) noexcept nogil
    cdef void make_new(self, bitgen_t* rng, double* unit, double* x, uint64_t key) noexcept nogil
    cdef int make_room(self, Py_ssize_t more) except -1
    cdef int reserve(self, Py_ssize_t more) except -1
    cdef bint insert(self, uint64_t key) noexcept nogil
    cdef void nudge(self, bitgen_t* rng, double* unit, double* x, bint small_step) noexcept nogil
    cdef void swap_items(self, bitgen_t* rng, Py_ssize_t j, double* unit, double* x) noexcept nogil
    cdef void point_numbered(self, Py_ssize_t rest, double* x) noexcept nogil
