cdef class Margins:
    cdef readonly object slopes, sources, limits, is_equality
    cdef const Py_ssize_t[::1] columns
    cdef const double[::1] signs, offsets
    cdef const double[:, ::1] rows

    cdef void measure(self, const double* record, double* margins) noexcept nogil
