# What several suites share: shapes of front, which turn m - 1 positions into m objectives, and
# small terms.

from libc.math cimport M_PI, M_PI_2, cos, sin

from moedc._core.problems.waves cimport sine


cdef inline void plane(const double* x, int m, double total, double* f) noexcept nogil:
    """DTLZ1's simplex, whose objectives sum to `total`."""
    cdef int j
    for j in range(m - 1):
        f[m - 1 - j] = total * (1 - x[j])
        total *= x[j]
    f[0] = total


cdef inline void turn(double* f, int k, double position) noexcept nogil:
    """Rotate f[0] towards axis `k` by this share of a right angle: one step of `sphere`."""
    cdef double angle = position * M_PI_2
    if 0 <= position <= 1:  # The last term is what rounding took from the right angle.
        f[k], f[0] = f[0] * sine(angle), f[0] * sine((M_PI_2 - angle) + 6.123233995736766e-17)
    else:
        f[k], f[0] = f[0] * sin(angle), f[0] * cos(angle)


cdef inline void sphere(const double* x, int m, double radius, double* f) noexcept nogil:
    """DTLZ2's sphere."""
    cdef int j
    f[0] = radius
    for j in range(m - 1):
        turn(f, m - 1 - j, x[j])


cdef inline void patches(const double* x, int m, double g, double* f) noexcept nogil:
    """DTLZ7's disconnected front, which is reached at g = 1."""
    cdef int j
    f[m - 1] = (1 + g) * m
    for j in range(m - 1):
        f[j] = x[j]
        f[m - 1] -= x[j] * (1 + sin(3 * M_PI * x[j]))


cdef inline double sum_of_squares(const double* x, int n, double centre) noexcept nogil:
    cdef int j
    cdef double total = 0
    for j in range(n):
        total += (x[j] - centre) * (x[j] - centre)
    return total


cdef inline double whole_power(double base, int exponent) noexcept nogil:
    """By squaring, which is several times as fast as ``pow``."""
    cdef double result = 1
    while exponent > 0:
        if exponent & 1:
            result *= base
        base *= base
        exponent >>= 1
    return result
