from moedc._core.algorithms.decomposition cimport Subproblems
from moedc._core.algorithms.sweep cimport Sweep
from moedc._core.base.population cimport Population


cdef class NeighbourSweep(Sweep):
    cdef Subproblems subproblems
    cdef const Py_ssize_t[:, ::1] neighbours
    cdef Py_ssize_t[::1] losers
    cdef Py_ssize_t n, n_near

    cdef void set_pool(self, Py_ssize_t step, bint whole) noexcept nogil
    cdef int replace_beaten(
        self, Population children, Py_ssize_t k, const Py_ssize_t* pool, Py_ssize_t n_pool,
        Py_ssize_t limit,
    ) except -1 nogil
