from moedc._core.surrogate.quasi_newton cimport Function


cdef struct Moments:
    double mean, std


cdef class GaussianProcess(Function):
    cdef:
        readonly int n
        readonly Py_ssize_t n_var
        readonly double mean, signal, noise
        int n_measured
        double[:, ::1] columns, factor, slopes, sums, parabolas
        const double[::1] y, trend
        const double[:, ::1] prior
        double[::1] weights, alpha, k, dk, work

    cdef double correlate(self, const double* x, int count, double* k, double* dk) noexcept nogil
    cdef double factorise(self, const double* parameters) noexcept nogil
    cdef inline double deviation(self, double variance) noexcept nogil
    cdef Moments predict_one(self, const double* x, double* d_mean, double* d_std) noexcept nogil
