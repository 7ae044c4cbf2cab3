from moedc._core.base.population cimport Population


cdef enum:  # As the table of evaluations stores them.
    DONE = 2
    FAILED = 3
    PARTIAL = 5


cdef class Scorer:
    cdef readonly object scales, stand_ins
    cdef const double[::1] signs, slack
    cdef const double[:, ::1] limits
    cdef const Py_ssize_t[::1] source
    cdef Py_ssize_t width
    cdef double[::1] scale, stand_in

    cdef double excess(self, Py_ssize_t k, double value) noexcept nogil
    cdef void score_rows(self, Population points, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef int status_of(self, const double* values) noexcept nogil
    cdef void add_violations(
        self, Population points, Py_ssize_t start, Py_ssize_t stop
    ) noexcept nogil
    cdef void spare_penalties(
        self, Population points, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t k
    ) noexcept nogil
    cdef void fill_objectives(
        self, Population points, Py_ssize_t start, Py_ssize_t stop
    ) noexcept nogil
