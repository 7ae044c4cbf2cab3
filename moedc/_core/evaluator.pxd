from moedc._core.objective cimport CompiledObjective


cdef class Evaluator:
    cdef CompiledObjective compiled
    cdef object problem, fun, args, argument, skips
    cdef double[::1] point
    cdef bint is_compiled, vectorized
    cdef Py_ssize_t n_values
    cdef double slice_seconds, started
    cdef readonly bint calling
    cdef public object error

    cdef void begin(self) noexcept nogil
    cdef bint slice_over(self) noexcept nogil
    cdef bint evaluate(self, const double* x, double* values) noexcept nogil
    cdef bint call_python(self, const double* x, double* values) noexcept
    cdef int store(self, value, double* values) except -1
