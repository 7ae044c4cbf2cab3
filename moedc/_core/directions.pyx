"""DMEA's steps towards the front and along it."""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from moedc._core.arrays cimport Rows, at, data_of, indices_of, new_indices, new_matrix, rows_of
from moedc._core.draw cimport below, bitgen_of, bitgen_t, other, uniform
from moedc._core.variation cimport choose_variables, clip

cnp.import_array()


cdef inline double distance(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t j
    for j in range(n):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return sqrt(total)


def perturb(parents, dominated, guides, double rate, rng):
    """Return one clipped child for each of at least two parents.

    `dominated` flags those that step towards the archive, whose points `guides` are.
    """
    cdef:
        Rows X = rows_of("parents", parents), archive = rows_of("guides", guides)
        # A lone archive member gives no direction along the front.
        Rows along = archive if archive.n > 1 else X
        const char* behind = <const char*>data_of("dominated", dominated, 1, cnp.NPY_BOOL)
        cnp.ndarray mask = new_indices(X.width), children = new_matrix(X.n, X.width)
        Py_ssize_t* chosen = <Py_ssize_t*>mask.data
        Rows out = rows_of("children", children)
        bitgen_t* source = bitgen_of(rng)
        const double* head
        const double* tail
        double* child
        Py_ssize_t i, j, k, first
        double step, length
    with nogil:
        memcpy(out.data, X.data, X.n * X.width * sizeof(double))
        for i in range(X.n):
            child, step = at(out, i), 2.0 * uniform(source)
            if behind[i]:
                head, tail = at(archive, below(source, archive.n)), at(X, i)
                length = distance(head, tail, X.width)
                step = step / length if length > 0.0 else 0.0
            else:
                first = below(source, along.n)
                head, tail = at(along, first), at(along, other(source, along.n, first))
            for k in range(choose_variables(source, chosen, X.width, rate, False)):
                j = chosen[k]
                child[j] = clip(child[j] + step * (head[j] - tail[j]))
    return children


def all_but(indices, cnp.npy_intp n):
    """Return n flags that are true except at `indices`."""
    cdef const Py_ssize_t* listed = indices_of("indices", indices, 1, n)
    cdef cnp.ndarray flags = cnp.PyArray_EMPTY(1, &n, cnp.NPY_BOOL, False)
    cdef Py_ssize_t i
    memset(flags.data, 1, n)
    for i in range(len(indices)):
        flags.data[listed[i]] = 0
    return flags
