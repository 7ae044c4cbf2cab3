cdef struct Field:
    int kind
    Py_ssize_t start, size  # The size is 0 for a single value.
    bint may_be_absent


cdef class Designs:
    cdef Field* fields
    cdef Py_ssize_t n_var
    cdef tuple names, options
    cdef dict template

    cdef dict of_point(self, const double* x)
