"""The WFG test functions (Huband, Hingston, Barone and While, 2006).

The transformations have the paper's names and constants. Its formulas choose a branch by
``floor``; here the branches are written out.
"""

from libc.math cimport M_PI, M_PI_2, cos, fabs, pow, sin
from libc.stdlib cimport free, malloc

from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.problems.shapes cimport turn
from moedc._core.problems.waves cimport cos_turns

ctypedef struct Setup:
    int number, n_position


cdef class WFG(CompiledObjective):
    """WFG1 to WFG9, with `n_position` position variables (k in the paper)."""

    cdef Setup setup

    def __init__(self, int number, int n_var, int n_obj, int n_position):
        if (
            not (1 <= number <= 9 and 2 <= n_obj and 0 < n_position < n_var)
            or n_position % (n_obj - 1)
            or (number in (2, 3) and (n_var - n_position) % 2)
        ):
            raise ValueError(
                f"there is no WFG{number} with n_var={n_var}, n_obj={n_obj} and k={n_position}"
            )
        self.setup = Setup(number, n_position)
        self.n_var, self.n_values = n_var, n_obj
        self.function = wfg
        self.user_data = &self.setup

    def __reduce__(self):
        return WFG, (self.setup.number, self.n_var, self.n_values, self.setup.n_position)


cdef inline double s_linear(double y) noexcept nogil:
    return max((0.35 - y) * (1 / 0.35), (y - 0.35) * (1 / 0.65))


cdef inline double s_multi(double y, double hill) noexcept nogil:
    cdef double offset = s_linear(y)
    return (1 - cos_turns(30.5 * offset) + hill * offset * offset) / (hill + 2)


cdef inline double s_decept(double y) noexcept nogil:
    cdef double offset = fabs(y - 0.35)
    if offset <= 0.001:
        return offset / 0.001
    return 1 - 0.95 * (offset - 0.001) / (0.349 if y < 0.35 else 0.649)


cdef inline double b_flat(double y) noexcept nogil:
    # For some i no double divided by 2i gives 0.35, and b_poly would raise that rounding error to
    # about 0.5. So it counts as 0, or else the front could not be reached.
    if y < 2e-15:
        return 0
    return min(y * (0.8 / 0.75), 0.8) + max(y - 0.85, 0.0) * (0.2 / 0.15)


cdef inline double b_param(double y, double mean) noexcept nogil:
    return pow(y, 0.02 + 1.96 * mean if mean <= 0.5 else 98 * mean - 48)


cdef inline double r_nonsep(const double* y, int size) noexcept nogil:
    """With the degree of non-separability equal to `size`, as all nine problems have it."""
    cdef int i, j
    cdef double gaps, total = 0, half = (size + 1) // 2
    for i in range(size):
        gaps = 0
        for j in range(i):
            gaps += fabs(y[i] - y[j])
        total += y[i] + 2 * gaps
    return total / (half * (1 + 2 * size - 2 * half))


cdef inline void bias_by_others(int number, int n, int k, double* y) noexcept nogil:
    """Bias variables by the mean of those before them (WFG8) or after them, as they were given."""
    cdef int j
    cdef double given, total = 0
    for j in range(n):
        if number == 8:
            given = y[j]
            if j >= k:
                y[j] = b_param(given, total / j)
        else:
            given = y[n - 1 - j]
            if j >= (1 if number == 9 else n - k):
                y[n - 1 - j] = b_param(given, total / j)
        total += given


cdef inline void transform(int number, int n, int k, double* y) noexcept nogil:
    """Apply the shifts and the biases."""
    cdef int j
    if number >= 7:
        bias_by_others(number, n, k, y)
    if number == 4:
        for j in range(n):
            y[j] = s_multi(y[j], 10)
    elif number == 5:
        for j in range(n):
            y[j] = s_decept(y[j])
    elif number == 9:
        for j in range(k):
            y[j] = s_decept(y[j])
        for j in range(k, n):
            y[j] = s_multi(y[j], 95)
    else:
        for j in range(k, n):
            y[j] = s_linear(y[j])
    if number == 1:
        for j in range(n):
            y[j] = pow(y[j] if j < k else b_flat(y[j]), 0.02)  # b_poly


cdef inline double reduce(int number, const double* y, int start, int stop) noexcept nogil:
    """Reduce a group of variables to one."""
    cdef int j
    cdef double weight, weights = 0, total = 0
    if number == 6 or number == 9:
        return r_nonsep(y + start, stop - start)
    for j in range(start, stop):
        weight = j + 1 if number == 1 else 1
        total += weight * y[j]
        weights += weight
    return total / weights


cdef int wfg(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    cdef int j, number = (<Setup*>data).number, k = (<Setup*>data).n_position
    cdef int stop = n, size = k // (m - 1)
    cdef double distance, position, first = 0
    cdef double* y = <double*>malloc(n * sizeof(double))  # Threads share the object.
    if y == NULL:
        return 1
    for j in range(n):
        y[j] = x[j] / (2.0 * (j + 1))
    transform(number, n, k, y)
    if number == 2 or number == 3:
        stop = (n + k) // 2
        for j in range(k, stop):
            y[j] = r_nonsep(y + 2 * j - k, 2)
    distance = reduce(number, y, k, stop)

    f[0] = 1
    for j in range(m - 1):
        position = reduce(number, y, j * size, (j + 1) * size)
        if j == 0:
            first = position
        elif number == 3:  # Degenerate: at no distance, only the first position counts.
            position = distance * (position - 0.5) + 0.5
        if number <= 2:
            f[m - 1 - j] = f[0] * (1 - sin(M_PI_2 * position))
            f[0] *= 1 - cos(M_PI_2 * position)
        elif number == 3:
            f[m - 1 - j] = f[0] * (1 - position)
            f[0] *= position
        else:
            turn(f, m - 1 - j, 1 - position)
    free(y)
    if number == 1:
        f[m - 1] = 1 - first + sin(10 * M_PI * first) / (10 * M_PI)
    elif number == 2:
        f[m - 1] = 1 - first * (1 + cos_turns(5 * first)) / 2
    for j in range(m):
        f[j] = distance + 2 * (j + 1) * f[j]
    return 0
