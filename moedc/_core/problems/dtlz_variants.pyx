"""Inverted and constrained DTLZ (Jain and Deb, 2014), and MaF1 to MaF6 (Cheng et al., 2017).

Each writes its objectives, then its constraints, which hold at <= 0.
"""

from libc.math cimport ldexp, sqrt

from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.problems.dtlz cimport objectives
from moedc._core.problems.shapes cimport plane, sum_of_squares, turn

ctypedef struct Setup:
    int number, n_obj

cdef enum:
    C1_DTLZ1, C1_DTLZ3, C2_DTLZ2, C3_DTLZ1, C3_DTLZ4

INVERTED = ("idtlz1", "idtlz2")
CONSTRAINED = ("c1-dtlz1", "c1-dtlz3", "c2-dtlz2", "c3-dtlz1", "c3-dtlz4")
MAF = ("maf1", "maf2", "maf3", "maf4", "maf5", "maf6")


cdef class DTLZVariant(CompiledObjective):
    """The function of that name, with any number of objectives."""

    cdef Setup setup
    cdef str name

    def __init__(self, str name, int n_var, int n_obj):
        if name not in INVERTED + CONSTRAINED + MAF or not 2 <= n_obj <= n_var:
            raise ValueError(f"there is no {name} with n_var={n_var} and n_obj={n_obj}")
        self.name, self.n_var, self.n_values = name, n_var, n_obj
        self.setup = Setup(int(name[len(name) - 1]), n_obj)
        self.user_data = &self.setup
        if name in CONSTRAINED:
            self.setup.number = CONSTRAINED.index(name)
            self.n_values += n_obj if self.setup.number >= C3_DTLZ1 else 1
            self.function = constrained
        else:
            self.function = inverted if name in INVERTED else maf

    def __reduce__(self):
        return DTLZVariant, (self.name, self.n_var, self.setup.n_obj)


cpdef double cap_radius(int n_obj) noexcept nogil:
    """The radius of C2-DTLZ2's feasible balls."""
    return 0.2 if n_obj == 2 else 0.4 if n_obj == 3 else 0.5


cdef inline void invert(double* f, int m, double top) noexcept nogil:
    cdef int i
    for i in range(m):
        f[i] = top - f[i]


cdef int inverted(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    cdef int number = (<Setup*>data).number
    cdef double g = objectives(number, n, x, m, f)
    invert(f, m, (1 + g) * (0.5 if number == 1 else 1))
    return 0


cdef int constrained(int n, const double* x, int width, double* f, void* data) noexcept nogil:
    cdef int i, kind = (<Setup*>data).number, m = (<Setup*>data).n_obj
    cdef int base = 3 if kind == C1_DTLZ3 else 2 if kind == C2_DTLZ2 else 1
    objectives(4 if kind == C3_DTLZ4 else base, n, x, m, f)
    cdef double radius, total = 0, largest = 0, square = sum_of_squares(f, m, 0)
    for i in range(m):
        total += f[i]
        largest = max(largest, f[i])

    if kind == C1_DTLZ1:
        f[m] = (total - f[m - 1]) / 0.5 + f[m - 1] / 0.6 - 1
    elif kind == C1_DTLZ3:
        radius = 9 if m <= 4 else 12.5 if m <= 8 else 15
        f[m] = (16 - square) * (square - radius * radius)
    elif kind == C2_DTLZ2:
        # The squared distance to the nearest centre, which is on an axis or on the diagonal.
        radius = cap_radius(m)
        f[m] = square + 1 - 2 * max(largest, total / sqrt(m)) - radius * radius
    else:
        for i in range(m):
            f[m + i] = 1 - total - f[i] if kind == C3_DTLZ1 else 1 - square + 0.75 * f[i] * f[i]
    return 0


cdef int maf(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    cdef int i, size, number = (<Setup*>data).number, k = n - m + 1
    cdef const double* tail = x + m - 1
    cdef double g
    if number == 1:
        g = sum_of_squares(tail, k, 0.5)
        plane(x, m, 1 + g, f)
        invert(f, m, 1 + g)
    elif number == 2:
        f[0] = 1
        for i in range(m - 1):
            turn(f, m - 1 - i, x[i] / 2 + 0.25)
        for i in range(m):  # Each objective has its own group of variables; the last has the rest.
            size = k // m if i < m - 1 else k - i * (k // m)
            f[i] *= 1 + sum_of_squares(tail + i * (k // m), size, 0.5) / 4
    elif number == 3:
        objectives(3, n, x, m, f)
        for i in range(m):
            f[i] *= f[i]
        for i in range(m - 1):
            f[i] *= f[i]
    elif number == 4:
        g = objectives(3, n, x, m, f)
        for i in range(m):
            f[i] = ldexp(1 + g - f[i], i + 1)
    elif number == 5:
        objectives(4, n, x, m, f)
        for i in range(m):
            f[i] = ldexp(f[i], m - i)
    else:
        g = objectives(5, n, x, m, f)
        for i in range(m):
            f[i] *= (1 + 100 * g) / (1 + g)
    return 0
