"""MaF13 (Cheng et al., 2017): a sphere in three objectives, which the others depend on."""

from libc.math cimport M_PI, sin

from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.problems.shapes cimport sphere, whole_power


cdef class MaF13(CompiledObjective):
    """MaF13, with three or more objectives."""

    def __init__(self, int n_var, int n_obj):
        if n_var < 5 or n_obj < 3:
            raise ValueError(f"there is no MaF13 with n_var={n_var} and n_obj={n_obj}")
        self.n_var, self.n_values = n_var, n_obj
        self.function = maf13

    def __reduce__(self):
        return MaF13, (self.n_var, self.n_values)


cdef int maf13(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    cdef int i, j
    cdef double y, total, shared = 0
    sphere(x, 3, 1, f)
    f[0], f[2] = f[2], f[0]
    for i in range(3):
        total = 0
        for j in range(2 if i == 2 else 3 + i, n, 3):
            y = x[j] - 2 * x[1] * sin(2 * M_PI * x[0] + (j + 1) * M_PI / n)
            total += y * y
            if j > 2:
                shared += y * y
        f[i] += 2 * total / (n // 3 if i == 2 else (n - 1 - i) // 3)
    shared = f[0] * f[0] + whole_power(f[1], 10) + whole_power(f[2], 10) + 2 * shared / (n - 3)
    for i in range(3, m):
        f[i] = shared
    return 0
