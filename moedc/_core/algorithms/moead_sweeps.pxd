from moedc._core.algorithms.decomposition cimport Subproblems
from moedc._core.algorithms.sweep cimport Sweep
from moedc._core.base.population cimport Population


cdef class NeighbourSweep(Sweep):
    cdef Subproblems subproblems
    cdef const Py_ssize_t[:, ::1] neighbours
    cdef Py_ssize_t[::1] losers
    cdef Py_ssize_t n, n_near

    cdef int replace_beaten(
        self, Population children, Py_ssize_t k, const Py_ssize_t* pool, Py_ssize_t n_pool,
        Py_ssize_t limit,
    ) except -1 nogil


cdef inline void set_pool(NeighbourSweep sweep, Py_ssize_t step, bint whole) noexcept nogil:
    """Let donors come from a member's neighbours, or from the whole population."""
    cdef const Py_ssize_t* near = &sweep.neighbours[step, 0]
    sweep.mating.pool.rows, sweep.mating.pool.n = near, sweep.n_near
    sweep.mating.far = sweep.points[near[sweep.n_near - 1]]
    if whole:
        sweep.mating.pool.rows, sweep.mating.pool.n = NULL, sweep.n
