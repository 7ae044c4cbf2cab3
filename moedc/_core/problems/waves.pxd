# Waves without branches, which on scattered arguments are several times as fast as the C library's.


cdef inline double sine(double angle) noexcept nogil:
    """Return the sine of at most a right angle, by its Taylor series."""
    cdef double a2 = angle * angle
    cdef double a4 = a2 * a2
    cdef double tail = 1.0 / 355687428096000.0 - a2 * (1.0 / 121645100408832000.0)
    tail = 1.0 / 6227020800.0 - a2 * (1.0 / 1307674368000.0) + a4 * (
        tail + a4 * (1.0 / 51090942171709440000.0)
    )
    tail = 1.0 / 362880.0 - a2 * (1.0 / 39916800.0) + a4 * tail
    tail = 1.0 / 120.0 - a2 * (1.0 / 5040.0) + a4 * tail
    return angle * (1 - a2 * (1.0 / 6.0) + a4 * tail)


cdef inline double cos_turns(double turns) noexcept nogil:
    """Return cos(2 pi turns) within 1e-15: never above 1, and exactly 1 at whole turns."""
    cdef double rounder = 6755399441055744.0  # Adding 1.5 * 2**52 drops the fraction.
    cdef double half = sine(3.141592653589793 * (turns - ((turns + rounder) - rounder)))
    return 1 - 2 * half * half
