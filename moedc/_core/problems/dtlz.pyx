"""The DTLZ test functions (Deb, Thiele, Laumanns and Zitzler, 2005)."""

from libc.math cimport pow

from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.problems.shapes cimport patches, plane, sum_of_squares, turn
from moedc._core.problems.waves cimport cos_turns


cdef class DTLZ(CompiledObjective):
    """DTLZ1 to DTLZ7, with any number of objectives."""

    cdef int number

    def __init__(self, int number, int n_var, int n_obj):
        if not (1 <= number <= 7 and 2 <= n_obj <= n_var):
            raise ValueError(f"there is no DTLZ{number} with n_var={n_var} and n_obj={n_obj}")
        self.number, self.n_var, self.n_values = number, n_var, n_obj
        self.function = dtlz
        self.user_data = &self.number

    def __reduce__(self):
        return DTLZ, (self.number, self.n_var, self.n_values)


cdef inline double distance(int number, const double* tail, int k) noexcept nogil:
    """The function g of the last `k` variables."""
    cdef int j
    cdef double y, total = 0
    if number == 1 or number == 3:
        for j in range(k):
            y = tail[j] - 0.5
            total += y * y - cos_turns(10 * y)
        return 100 * (k + total)
    if number == 6:
        for j in range(k):
            total += pow(tail[j], 0.1)
        return total
    if number == 7:
        for j in range(k):
            total += tail[j]
        return 1 + 9 * total / k
    return sum_of_squares(tail, k, 0.5)


cdef double objectives(int number, int n, const double* x, int m, double* f) noexcept nogil:
    """Write the objectives of DTLZ `number`, and return its g."""
    cdef int j
    cdef double position, g = distance(number, x + m - 1, n - m + 1)
    if number == 7:
        patches(x, m, g, f)
    elif number == 1:
        plane(x, m, 0.5 * (1 + g), f)
    else:
        f[0] = 1 + g
        for j in range(m - 1):
            position = x[j]
            if number == 4:
                position = pow(position, 100)
            elif number >= 5 and j > 0:
                position = (1 + 2 * g * position) / (2 * (1 + g))
            turn(f, m - 1 - j, position)
    return g


cdef int dtlz(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    objectives((<int*>data)[0], n, x, m, f)
    return 0
