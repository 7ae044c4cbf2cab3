cdef struct Recoding:  # How a column's codes stand for its values.
    Py_ssize_t column
    Py_ssize_t first_option  # In `options`; -1 for steps.
    double low, high, step
    double scale  # The power of ten to which values are rounded; 0 for none.


cdef class Space:
    cdef readonly Py_ssize_t n_var
    cdef Py_ssize_t n_permutations
    cdef bint linear, counting, has_unordered
    cdef const double[::1] low, high
    cdef const unsigned char[::1] integer, logarithmic, unordered
    cdef const Py_ssize_t[:, ::1] permutations  # The first column and the size of each.
    cdef const Py_ssize_t[::1] owners  # For each column; -1 outside them.
    cdef double[::1] origin, width
    cdef Recoding* recodings
    cdef Py_ssize_t n_recodings
    cdef const double[::1] options

    cdef int read_recodings(self, recoded) except -1
    cdef Py_ssize_t permutation_of(self, Py_ssize_t j) noexcept nogil
    cdef void decode_point(self, const double* unit, double* x) noexcept nogil
    cdef void decode_orders(self, const double* unit, double* x, Py_ssize_t* order) noexcept nogil
    cdef void to_values(self, double* x) noexcept nogil
    cdef void encode_point(self, const double* x, double* unit) noexcept nogil
    cdef double decode_value(self, Py_ssize_t j, double unit) noexcept nogil
    cdef double encode_value(self, Py_ssize_t j, double x) noexcept nogil
