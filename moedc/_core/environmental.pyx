"""EP-MODE's two trials for each target, and the contest between them."""

import numpy as np

from libc.string cimport memcpy

from moedc._core.draw cimport bitgen_of, bitgen_t, three_others, uniform
from moedc._core.population cimport Population, compare
from moedc._core.variation cimport Repair, choose_variables, repair_point

from moedc._core.variation import REPAIRS


def trials(Population population, scale, rate, repair, rng):
    """Return the environmental trial of target i in row 2i, and its DE/rand/1 trial in 2i + 1.

    The population is sorted best first. `scale` and `rate` are (low, high) ranges.
    """
    cdef:
        Py_ssize_t n = population.size, n_var = population.n_var
        Py_ssize_t[::1] chosen = np.empty(n_var, dtype=np.intp)
        double[:, ::1] X = population.x
        double scale_low = scale[0], scale_width = scale[1] - scale[0]
        double rate_low = rate[0], rate_width = rate[1] - rate[0]
        Repair how = REPAIRS.index(repair)
        bitgen_t* source = bitgen_of(rng)
        Py_ssize_t donors[3]
        Py_ssize_t i, j, k, count
        double step, towards_best, x
        double pair[2]
        double parent[2]
    result = np.empty((2 * n, n_var))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(n):
            memcpy(&out[2 * i, 0], &X[i, 0], n_var * sizeof(double))
            memcpy(&out[2 * i + 1, 0], &X[i, 0], n_var * sizeof(double))
            three_others(source, n, i, donors)
            step = scale_low + scale_width * uniform(source)
            count = choose_variables(
                source, &chosen[0], n_var, rate_low + rate_width * uniform(source), True
            )
            for k in range(count):
                j = chosen[k]
                x = parent[0] = parent[1] = X[i, j]
                towards_best = uniform(source)
                towards_best -= uniform(source)
                pair[0] = x + towards_best * (X[0, j] - x) + uniform(source) * (X[n - 1, j] - x)
                pair[1] = X[donors[0], j] + step * (X[donors[1], j] - X[donors[2], j])
                if (pair[0] < 0.0) | (pair[0] > 1.0) | (pair[1] < 0.0) | (pair[1] > 1.0):
                    repair_point(source, pair, parent, 2, how)
                out[2 * i, j], out[2 * i + 1, j] = pair[0], pair[1]
    return result


def contest(Population population, Population children):
    """Return the targets and candidates that stay: between n and 2n members."""
    cdef:
        Py_ssize_t n = population.size, n_obj = population.n_obj
        Py_ssize_t[::1] candidate = np.empty(n, dtype=np.intp)
        signed char[::1] verdict = np.empty(n, dtype=np.int8)
        Py_ssize_t i, c, size = n
        Population pool
    with nogil:
        for i in range(n):
            c = 2 * i
            c += compare(
                &children.f[c + 1, 0], children.v[c + 1], &children.f[c, 0], children.v[c], n_obj
            ) == 1
            candidate[i] = c
            verdict[i] = compare(
                &children.f[c, 0], children.v[c], &population.f[i, 0], population.v[i], n_obj
            )
            size += verdict[i] == 0
    pool = population.blank(size)
    with nogil:
        size = n
        for i in range(n):
            if verdict[i] == 1:
                pool.assign(i, children, candidate[i])
            else:
                pool.assign(i, population, i)
            if verdict[i] == 0:
                pool.assign(size, children, candidate[i])
                size += 1
    return pool
