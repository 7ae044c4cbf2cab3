cdef void find_directions(const double* Z, Py_ssize_t n, Py_ssize_t n_obj, double* U) noexcept nogil
