cdef double objectives(int number, int n, const double* x, int m, double* f) noexcept nogil
