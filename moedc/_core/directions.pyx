"""DMEA's steps towards the front and along it."""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy

from moedc._core.draw cimport below, bitgen_of, bitgen_t, other, uniform
from moedc._core.variation cimport choose_variables, clip


cdef inline double distance(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t j
    for j in range(n):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return sqrt(total)


def perturb(
    const double[:, ::1] X,              # (n, n_var): the parents, n >= 2
    const unsigned char[::1] dominated,  # (n,)
    const double[:, ::1] archive,        # (n_archive, n_var), not empty
    double rate,
    rng,
):
    """Return one clipped child for each parent."""
    cdef:
        Py_ssize_t n_var = X.shape[1]
        Py_ssize_t[::1] chosen = np.empty(n_var, dtype=np.intp)
        # A lone archive member gives no direction along the front.
        const double[:, ::1] guides = archive if archive.shape[0] > 1 else X
        bitgen_t* source = bitgen_of(rng)
        const double* head
        const double* tail
        Py_ssize_t i, j, k, first
        double step, length
    children = np.empty((X.shape[0], n_var))
    cdef double[:, ::1] out = children
    with nogil:
        for i in range(X.shape[0]):
            step = 2.0 * uniform(source)
            if dominated[i]:
                head, tail = &archive[below(source, archive.shape[0]), 0], &X[i, 0]
                length = distance(head, tail, n_var)
                step = step / length if length > 0.0 else 0.0
            else:
                first = below(source, guides.shape[0])
                head, tail = &guides[first, 0], &guides[other(source, guides.shape[0], first), 0]
            memcpy(&out[i, 0], &X[i, 0], n_var * sizeof(double))
            for k in range(choose_variables(source, &chosen[0], n_var, rate, False)):
                j = chosen[k]
                out[i, j] = clip(X[i, j] + step * (head[j] - tail[j]))
    return children
