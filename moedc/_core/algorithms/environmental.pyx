"""EP-MODE's trials and contest. Steps and symbols are those of `moedc.EPMODE`."""

cimport numpy as cnp
from libc.string cimport memcpy

from moedc._core.base.arrays cimport Rows, at, new_indices, new_matrix, rows_of
from moedc._core.base.draw cimport bitgen_of, bitgen_t, three_others, uniform
from moedc._core.base.population cimport Population, compare, unfilled
from moedc._core.operators.mutations cimport draw_factors, environmental, rand_1
from moedc._core.operators.variation cimport Repair, choose_variables, repair_point

from moedc._core.operators.variation import REPAIRS

cnp.import_array()


cdef inline double draw_between(bitgen_t* rng, (double, double) limits) noexcept nogil:
    return limits[0] + (limits[1] - limits[0]) * uniform(rng)


cdef inline void repair_both(bitgen_t* rng, double* t, double x, Repair how) noexcept nogil:
    """Bring one variable of the two mutants back into the box."""
    cdef double parent[2]
    if (t[0] < 0.0) | (t[0] > 1.0) | (t[1] < 0.0) | (t[1] > 1.0):
        parent[0] = parent[1] = x
        repair_point(rng, t, parent, 2, how)


def trials(
    Population population, (double, double) F_range, (double, double) CR_range, repair, rng
):
    """Steps 1 to 3: return u1 of target i in row 2i, and u2 in row 2i + 1.

    The population is sorted best first. The mask is drawn first, so that the mutants are
    computed only in the variables that crossover takes from them.
    """
    cdef:
        Py_ssize_t n = population.size, n_var = population.n_var
        cnp.ndarray mask = new_indices(n_var), result = new_matrix(2 * n, n_var)
        Py_ssize_t* crossed = <Py_ssize_t*>mask.data
        Rows X = population.x, U = rows_of("trials", result)
        const double* x_best = at(X, 0)
        const double* x_worst = at(X, n - 1)
        const double* x
        Repair how = REPAIRS.index(repair)
        bitgen_t* source = bitgen_of(rng)
        Py_ssize_t abc[3]
        Py_ssize_t i, j, k, count
        double F, CR
        double t[2]
    with nogil:
        for i in range(n):
            x = at(X, i)
            memcpy(at(U, 2 * i), x, n_var * sizeof(double))
            memcpy(at(U, 2 * i + 1), x, n_var * sizeof(double))
            three_others(source, n, i, abc)
            F = draw_between(source, F_range)
            CR = draw_between(source, CR_range)
            count = choose_variables(source, crossed, n_var, CR, True)
            for k in range(count):
                j = crossed[k]
                t[0] = environmental(x[j], x_best[j], x_worst[j], draw_factors(source))  # Step 1.
                t[1] = rand_1(at(X, abc[0])[j], at(X, abc[1])[j], at(X, abc[2])[j], F)  # Step 2.
                repair_both(source, t, x[j], how)  # Step 3.
                at(U, 2 * i)[j], at(U, 2 * i + 1)[j] = t[0], t[1]
    return result


cdef inline int dominance(Population a, Py_ssize_t i, Population b, Py_ssize_t j) noexcept nogil:
    """1 if member i of `a` dominates member j of `b`, -1 if it is dominated, else 0."""
    return compare(at(a.f, i), a.v[i], at(b.f, j), b.v[j], a.n_obj)


def contest(Population population, Population children):
    """Steps 4 and 5: return the targets and candidates that stay, between n and 2n members.

    They come as their values alone, and their rows in ``population.join(children)``, so that only
    those that also survive step 6 are copied in full.
    """
    cdef:
        Py_ssize_t n = population.size
        cnp.ndarray places = new_indices(2 * n)
        Py_ssize_t* rows = <Py_ssize_t*>places.data
        Py_ssize_t i, u1, u2, candidate, size = n
        int verdict
    with nogil:
        for i in range(n):
            u1, u2 = 2 * i, 2 * i + 1
            candidate = u1 + (dominance(children, u2, children, u1) == 1)  # Step 4.
            verdict = dominance(children, candidate, population, i)  # Step 5.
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
