cdef class Function:
    cdef readonly Py_ssize_t size

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil
