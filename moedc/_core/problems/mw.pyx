"""The constrained MW test functions (Ma and Wang, 2019).

Each writes its objectives, then its constraints, which hold at <= 0 and depend only on the
objectives.
"""

import numpy as np

from libc.math cimport M_PI, M_PI_2, M_PI_4, M_SQRT2, asin, atan2, cos, exp, fabs, pow, sin, sqrt

from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.problems.shapes cimport sphere, sum_of_squares, whole_power
from moedc._core.problems.waves cimport cos_turns

N_CONSTRAINTS = (1, 1, 2, 1, 3, 1, 2, 1, 1, 3, 4, 2, 2, 1)

ctypedef struct Setup:
    int number, n_obj


cdef class MW(CompiledObjective):
    """MW1 to MW14. MW4, MW8 and MW14 take any number of objectives, and the others two."""

    cdef Setup setup

    def __init__(self, int number, int n_var, int n_obj):
        if not (1 <= number <= 14 and 2 <= n_obj < n_var and (n_obj == 2 or number in (4, 8, 14))):
            raise ValueError(f"there is no MW{number} with n_var={n_var} and n_obj={n_obj}")
        self.setup = Setup(number, n_obj)
        self.n_var, self.n_values = n_var, n_obj + N_CONSTRAINTS[number - 1]
        self.function = mw
        self.user_data = &self.setup

    def __reduce__(self):
        return MW, (self.setup.number, self.n_var, self.setup.n_obj)

    def constraints(self, F):
        """Return the constraints of each row of objectives."""
        cdef int m = self.setup.n_obj
        values = np.empty((len(F), self.n_values))
        values[:, :m] = F
        cdef double[:, ::1] rows = values
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                constrain(self.setup.number, m, &rows[i, 0])
        return values[:, m:]


cdef inline double distance(int number, int n, const double* x, int m) noexcept nogil:
    """The function g, which is at least 1: biased, multimodal, or with linked variables."""
    cdef int j
    cdef double y, g = 1
    for j in range(m - 1, n):
        if number in (1, 4, 5, 9, 12):
            y = whole_power(x[j], n - m) - 0.5 - j / (2.0 * n)
            g += 1 - exp(-10 * y * y)
        elif number in (2, 6, 8, 10, 13):
            y = x[j] - <double>j / n
            y = 1 - exp(-10 * y * y)
            g += 0.1 / n * y * y + 1.5 * (1 - cos_turns(y))
        else:
            y = x[j] + (x[j - 1] - 0.5) * (x[j - 1] - 0.5) - 1
            g += 2 * y * y
    return g


cdef inline double height(int number, double t) noexcept nogil:
    """The second objective at g = 1, where the first is `t`, from MW5 on."""
    if number == 9:
        return 1 - pow(t, 0.6)
    if number == 10:
        return 1 - t * t
    if number == 12:
        return 0.85 - 0.8 * t - 0.08 * fabs(sin(3.2 * M_PI * t))
    if number == 13:
        return 5 - exp(t) - 0.5 * fabs(sin(3 * M_PI * t))
    # At MW11's upper bound, rounding leaves a little less than nothing.
    return sqrt(max((1.1 * 1.1 if number == 6 else 2 if number == 11 else 1) - t * t, 0.0))


cdef inline double ripple(double t) noexcept nogil:
    """The term that MW14's last objective and its constraint share."""
    return 1.5 * sin(1.1 * M_PI * t * t)


cdef int mw(int n, const double* x, int width, double* f, void* data) noexcept nogil:
    cdef int j, number = (<Setup*>data).number, m = (<Setup*>data).n_obj
    cdef double t, g = distance(number, n, x, m)
    if number <= 3:
        f[0], f[1] = x[0], g - (0.85 if number == 1 else 1) * x[0]
    elif number == 4:
        f[0] = g
        for j in range(m - 1):
            f[m - 1 - j], f[0] = f[0] * x[j], f[0] * (1 - x[j])
    elif number == 8:
        sphere(x, m, g, f)
    elif number == 14:
        f[m - 1] = 0
        for j in range(m - 1):
            f[j] = x[j]
            f[m - 1] += g / (m - 1) * (6 - exp(x[j]) - ripple(x[j]))
    else:
        t = whole_power(x[0], n) if number == 10 else x[0]
        f[0], f[1] = g * t, g * height(number, t)
    constrain(number, m, f)
    return 0


cdef inline double square(double value) noexcept nogil:
    return value * value


cdef void constrain(int number, int m, double* f) noexcept nogil:
    """Write the constraints after the `m` objectives."""
    cdef int j
    cdef double norm, total = 0
    if number == 4:
        for j in range(m - 1):
            total += f[j]
        f[m] = total + f[m - 1] - 1 - 0.4 * whole_power(sin(2.5 * M_PI * (f[m - 1] - total)), 8)
    elif number == 8:
        norm = sum_of_squares(f, m, 0)
        f[m] = norm - square(1.25 - 0.5 * square(sin(6 * asin(min(f[m - 1] / sqrt(norm), 1.0)))))
    elif number == 14:
        for j in range(m - 1):
            total += 5.1 - f[j] - 0.5 * f[j] * f[j] - ripple(f[j])
        f[m] = f[m - 1] - total / (m - 1)
    elif number <= 3:
        across_a_line(number, f[0] + f[1], M_PI * M_SQRT2 * (f[1] - f[0]), f + 2)
    elif number <= 7:
        around_a_circle(number, f[0], f[1], f + 2)
    else:
        between_curves(number, f[0], f[1], f + 2)


cdef inline void across_a_line(int number, double total, double phase, double* c) noexcept nogil:
    cdef double wave
    if number == 3:
        wave = square(sin(0.75 * phase))
        c[0], c[1] = total - 1.05 - 0.45 * wave * wave * wave, 0.85 - total + 0.3 * wave
    else:
        c[0] = total - 1 - 0.5 * whole_power(sin((2 if number == 1 else 3) * phase), 8)


cdef inline void around_a_circle(int number, double u, double v, double* c) noexcept nogil:
    cdef double wave, angle = atan2(v, u), norm = u * u + v * v
    if number == 5:
        wave = sin(6 * whole_power(M_PI_2 - 2 * fabs(angle - M_PI_4), 3))
        c[0] = norm - square(1.7 - 0.2 * sin(2 * angle))
        c[1], c[2] = square(1 + 0.5 * wave) - norm, square(1 - 0.45 * wave) - norm
    elif number == 6:
        wave = whole_power(cos(6 * whole_power(angle, 4)), 10)
        c[0] = square(u / (1 + 0.15 * wave)) + square(v / (1 + 0.75 * wave)) - 1
    else:
        wave = whole_power(sin(4 * angle), 8)
        c[0], c[1] = norm - square(1.2 + 0.4 * wave * wave), square(1.15 - 0.2 * wave) - norm


cdef inline double wavy(double top, double slope, double phase, double u, double v) noexcept nogil:
    return top - slope * u - v + 0.08 * sin(2 * M_PI * phase)


cdef inline void between_curves(int number, double u, double v, double* c) noexcept nogil:
    """Each constraint is a product, whose sign says whether a point is between two curves."""
    cdef double rest, s = u * u
    if number == 9:
        c[0] = min(
            (1 - 0.64 * s - v) * (1 - 0.36 * s - v),
            (1.35 * 1.35 - square(u + 0.35) - v) * (1.15 * 1.15 - square(u + 0.15) - v),
        )
    elif number == 10:
        c[0] = -(2 - 4 * s - v) * (2 - 8 * s - v)
        c[1] = (2 - 2 * s - v) * (2 - 16 * s - v)
        c[2] = (1 - s - v) * (1.2 - 1.2 * s - v)
    elif number == 11:
        c[0] = -(3 - s - v) * (3 - 2 * s - v)
        c[1] = (3 - 0.625 * s - v) * (3 - 7 * s - v)
        c[2] = -(1.62 - 0.18 * s - v) * (1.125 - 0.125 * s - v)
        c[3] = (2.07 - 0.23 * s - v) * (0.63 - 0.07 * s - v)
    elif number == 12:
        c[0] = -wavy(1, 0.625, v - u / 1.6, u, v) * wavy(1.4, 0.875, v / 1.4 - u / 1.6, u, v)
        c[1] = wavy(1, 0.8, v - u / 1.5, u, v) * wavy(1.8, 1.125, v / 1.8 - u / 1.6, u, v)
    else:
        rest = 5 - 0.5 * sin(3 * M_PI * u) - v
        c[0] = -(rest - (1 + u + 0.5 * s)) * (rest - (1 + 0.7 * u))
        c[1] = (rest - exp(u)) * (rest - (1 + 0.4 * u))
