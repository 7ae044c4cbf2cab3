"""The large-scale LSMOP test functions (Cheng et al., 2017), as PlatEMO defines them.

The distance variables form one group for each objective, and each group has subcomponents of one
size. Variables that are left over at the end have no effect.
"""

import numpy as np

from libc.math cimport M_E, exp, fabs, sqrt

from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.problems.shapes cimport patches, plane, sphere
from moedc._core.problems.waves cimport cos_turns

cdef enum:
    SPHERE, SCHWEFEL, ROSENBROCK, RASTRIGIN, GRIEWANK, ACKLEY

# For each problem, the landscapes of the first, third, ... group, and of the others.
LANDSCAPES = (
    (SPHERE, SPHERE),
    (GRIEWANK, SCHWEFEL),
    (RASTRIGIN, ROSENBROCK),
    (ACKLEY, GRIEWANK),
    (SPHERE, SPHERE),
    (ROSENBROCK, SCHWEFEL),
    (ACKLEY, ROSENBROCK),
    (GRIEWANK, SPHERE),
    (SPHERE, ACKLEY),
)

ctypedef struct Setup:
    int number, n_parts
    bint inverted
    int landscapes[2]
    const int* sizes  # Of the subcomponents of each group.
    const double* slopes  # Of each variable's linkage to the first.
    const double* frequencies  # Griewank's 1 / sqrt(j), in turns.


def group_shares(int n_obj):
    """Return each group's share of the distance variables, from the logistic map."""
    chaos = [0.1]
    for _ in range(n_obj):
        chaos.append(3.8 * chaos[len(chaos) - 1] * (1 - chaos[len(chaos) - 1]))
    return np.array(chaos[1:]) / sum(chaos[1:])


cdef class LSMOP(CompiledObjective):
    """LSMOP1 to LSMOP9, with `n_parts` subcomponents in a group. MaF15 is LSMOP8 `inverted`."""

    cdef Setup setup

    def __init__(self, int number, int n_var, int n_obj, int n_parts, bint inverted=False):
        if not (1 <= number <= 9 and 2 <= n_obj <= n_var and n_parts >= 1):
            raise ValueError(f"there is no LSMOP{number} with n_var={n_var} and n_obj={n_obj}")
        group_sizes = (group_shares(n_obj) * (n_var - n_obj + 1) / n_parts).astype(np.intc)
        if not group_sizes.all():
            raise ValueError(f"there is no LSMOP{number} with n_var={n_var}: a group is empty")
        index = np.arange(1.0, n_var + 1)
        linkage = index / n_var if number <= 4 else np.cos(index / n_var * np.pi / 2)
        cdef const int[::1] sizes = group_sizes
        cdef const double[::1] slopes = 1 + linkage, frequencies = 1 / (2 * np.pi * np.sqrt(index))
        self.owner = sizes, slopes, frequencies
        self.setup.number, self.setup.n_parts, self.setup.inverted = number, n_parts, inverted
        self.setup.landscapes[0], self.setup.landscapes[1] = LANDSCAPES[number - 1]
        self.setup.sizes, self.setup.slopes = &sizes[0], &slopes[0]
        self.setup.frequencies = &frequencies[0]
        self.n_var, self.n_values = n_var, n_obj
        self.function = lsmop
        self.user_data = &self.setup

    def __reduce__(self):
        cdef Setup* setup = &self.setup
        return LSMOP, (setup.number, self.n_var, self.n_values, setup.n_parts, setup.inverted)


cdef inline double subcomponent(
    const Setup* setup, int landscape, const double* x, int start, int size
) noexcept nogil:
    """One landscape's value on `size` variables, after their linkage to the first."""
    cdef int j
    cdef const double* slopes = setup.slopes + start
    cdef double y, valley, offset = 10 * x[0], total = 0, waves = 0, product = 1
    x += start
    if landscape == SCHWEFEL:
        for j in range(size):
            total = max(total, fabs(slopes[j] * x[j] - offset))
        return total
    if landscape == ROSENBROCK:
        for j in range(size - 1):
            y = slopes[j] * x[j] - offset
            valley = y * y - (slopes[j + 1] * x[j + 1] - offset)
            total += 100 * valley * valley + (y - 1) * (y - 1)
        return total

    for j in range(size):
        y = slopes[j] * x[j] - offset
        total += y * y
    if landscape == SPHERE:
        return total
    if landscape == GRIEWANK:
        for j in range(size):
            product *= cos_turns((slopes[j] * x[j] - offset) * setup.frequencies[j])
        return total / 4000 + (1 - product)
    for j in range(size):
        waves += cos_turns(slopes[j] * x[j] - offset)
    if landscape == RASTRIGIN:
        return total + 10 * (size - waves)
    return 20 * (1 - exp(-0.2 * sqrt(total / size))) + (M_E - exp(waves / size))


cdef int lsmop(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    cdef const Setup* setup = <Setup*>data
    cdef int i, start = m - 1
    cdef double g, previous = 0, total = 0
    if setup.number <= 4:
        plane(x, m, 1, f)
    elif setup.number <= 8:
        sphere(x, m, 1, f)
    if setup.inverted:
        for i in range(m):
            f[i] = 1 - f[i]

    for i in range(m):
        g = 0
        for _ in range(setup.n_parts):
            g += subcomponent(setup, setup.landscapes[i & 1], x, start, setup.sizes[i])
            start += setup.sizes[i]
        g /= setup.n_parts * setup.sizes[i]
        if setup.number <= 4:
            f[i] *= 1 + g
        elif setup.number <= 8 and i > 0:  # An objective depends on its group and on the next.
            f[i - 1] *= 1 + previous + g
        previous = g
        total += g
    if setup.number == 9:
        patches(x, m, 1 + total, f)
    elif setup.number >= 5:
        f[m - 1] *= 1 + previous
    return 0
