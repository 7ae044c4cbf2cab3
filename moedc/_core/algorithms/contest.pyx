"""The contest of each target with its trials, in EP-MODE and GDE3."""

cimport numpy as cnp

from moedc._core.base.arrays cimport at, new_indices, new_matrix
from moedc._core.base.population cimport Population, compare, unfilled

cnp.import_array()


cdef inline int dominance(Population a, Py_ssize_t i, Population b, Py_ssize_t j) noexcept nogil:
    """1 if member i of `a` dominates member j of `b`, -1 if it is dominated, else 0."""
    return compare(at(a.f, i), a.v[i], at(b.f, j), b.v[j], a.n_obj)


def contest(Population population, Population children):
    """Return the targets and the trials that stay, between n and 2n members.

    Each target has one trial or two, and a second one counts only if it dominates the first. Those
    that stay come as their values alone, and their rows in ``population.join(children)``, so that
    only the survivors among them are copied in full.
    """
    cdef:
        Py_ssize_t n = population.size
        cnp.ndarray places = new_indices(2 * n)
        Py_ssize_t* rows = <Py_ssize_t*>places.data
        Py_ssize_t i, candidate, size = n, n_trials = children.size // n
        int verdict
    with nogil:
        for i in range(n):
            candidate = n_trials * i
            if n_trials == 2:
                candidate += dominance(children, candidate + 1, children, candidate) == 1
            verdict = dominance(children, candidate, population, i)
            rows[i] = n + candidate if verdict == 1 else i
            rows[size] = n + candidate  # Kept only by a tie; this spares a branch.
            size += verdict == 0
    return values_of(population, children, rows, size), places[:size]


cdef Population values_of(
    Population first, Population second, const Py_ssize_t* rows, Py_ssize_t size
):
    """The given rows of ``first.join(second)``, without their points, records and ids."""
    cdef const double* f[2]
    cdef const double* v[2]
    cdef Py_ssize_t i, k, side, row, n = first.size, n_obj = first.n_obj
    f[0], f[1], v[0], v[1] = first.f.data, second.f.data, first.v, second.v
    nothing = new_matrix(size, 0)
    cdef Population values = unfilled(nothing, n_obj, nothing)
    with nogil:
        for i in range(size):
            side = rows[i] >= n  # An index, as a branch would be mispredicted.
            row = rows[i] - side * n
            values.v[i] = v[side][row]
            for k in range(n_obj):
                at(values.f, i)[k] = f[side][row * n_obj + k]
    return values
