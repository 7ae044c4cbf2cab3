cimport cython

from moedc._core.base.arrays cimport Rows
from moedc._core.evaluation.designs cimport Designs
from moedc._core.evaluation.objective cimport CompiledObjective


@cython.final
cdef class Evaluator:
    cdef CompiledObjective compiled
    cdef Designs designs
    cdef object problem, fun, args, skips, seed
    cdef tuple keys
    cdef bint is_compiled, has_context
    cdef Py_ssize_t n_var, n_values, unclocked, countdown
    cdef double slice_seconds, started, now, lap
    cdef const Py_ssize_t* ids
    cdef Rows timed
    cdef readonly bint vectorized, calling
    cdef readonly Py_ssize_t width
    cdef readonly object times
    cdef public object error
    cdef public dict extras, causes

    cdef int begin(self, ids) except -1
    cdef bint slice_over(self, Py_ssize_t k) noexcept nogil
    cdef bint evaluate(self, Py_ssize_t k, const double* x, double* values) noexcept nogil
    cdef bint call_python(self, Py_ssize_t first, Rows X, Rows values) noexcept
    cdef object argument(self, Rows X)
    cdef int store(self, Py_ssize_t first, value, Rows values) except -1
    cdef bint store_numbers(self, items, double* values) except -1
    cdef bint is_plain(self, value, Py_ssize_t n) noexcept
    cdef Py_ssize_t fill_rows(self, Rows X, Rows values) noexcept
    cdef Py_ssize_t fill_compiled(self, Rows X, Rows values) noexcept nogil
    cdef void share_time(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
