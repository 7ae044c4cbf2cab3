"""Selection along reference directions, by NSGA-III's niches and by RVEA's angles."""

import numpy as np

cimport numpy as cnp
from libc.math cimport INFINITY, acos, sqrt

from moedc._core.base.draw cimport below, bitgen_of, bitgen_t, shuffle

cnp.import_array()


cdef extern from "twins.h" nogil:
    """
    TWINS(
        project,
        (double* z, double* columns, Py_ssize_t n_obj, Py_ssize_t n, double* out),
        (z, columns, n_obj, n, out)
    )
    """
    void choose_twins()
    void fastest_project(double* z, double* columns, Py_ssize_t n_obj, Py_ssize_t n, double* out)

choose_twins()


cdef void project "project"(
    double* z, double* columns, Py_ssize_t n_obj, Py_ssize_t n, double* out
) noexcept nogil:
    """The length of z along each of n directions."""
    cdef Py_ssize_t j, k
    cdef double value = z[0]
    for j in range(n):
        out[j] = value * columns[j]
    for k in range(1, n_obj):
        value = z[k]
        for j in range(n):
            out[j] += value * columns[k * n + j]


cdef inline Py_ssize_t greatest(const double* values, Py_ssize_t n) noexcept nogil:
    """The first place of the greatest value, found by four chains that do not wait."""
    cdef double tops[4]
    cdef Py_ssize_t j, k
    tops[:] = [values[n - 1], values[max(n - 2, 0)], values[max(n - 3, 0)], values[0]]
    for j in range(n >> 2):
        for k in range(4):
            tops[k] = values[4 * j + k] if values[4 * j + k] > tops[k] else tops[k]
    cdef double top = max(max(tops[0], tops[1]), max(tops[2], tops[3]))
    for j in range(n):
        if values[j] == top:
            return j
    return 0


cdef class Directions:
    """Reference directions, from weights that are not negative."""

    cdef double[:, ::1] columns  # (n_obj, n), of unit length.
    cdef double[::1] lengths, gaps
    cdef Py_ssize_t n, n_obj

    def __init__(self, weights):
        cdef Py_ssize_t j
        cdef double[:, ::1] units = weights / np.sqrt(np.square(weights).sum(axis=1, keepdims=True))
        self.n, self.n_obj = weights.shape
        self.columns = np.ascontiguousarray(np.transpose(units))
        self.lengths, self.gaps = np.empty((2, self.n))
        for j in range(self.n):
            fastest_project(&units[j, 0], &self.columns[0, 0], self.n_obj, self.n, &self.lengths[0])
            self.lengths[j] = 0.0
            self.gaps[j] = acos(min(self.lengths[greatest(&self.lengths[0], self.n)], 1 - 1e-12))

    cdef Py_ssize_t nearest(self, const double* z, double* along, double* squared) noexcept nogil:
        """The direction at the least angle to z; also z's length along it, and its square."""
        fastest_project(<double*>z, &self.columns[0, 0], self.n_obj, self.n, &self.lengths[0])
        cdef Py_ssize_t k, j = greatest(&self.lengths[0], self.n)
        along[0], squared[0] = self.lengths[j], 0.0
        for k in range(self.n_obj):
            squared[0] += z[k] * z[k]
        return j

    def fill_niches(self, const double[:, ::1] Z, Py_ssize_t n_kept, Py_ssize_t count, rng):
        """Return `count` of the rows that follow the first `n_kept`, as NSGA-III picks them.

        The direction with the fewest members goes next, by lot among equals. It takes its nearest
        row if it has no member, and else any of its rows.
        """
        cdef:
            bitgen_t* source = bitgen_of(rng)
            Py_ssize_t n = Z.shape[0], i, j, k, size, level = 0, n_open = 0, n_taken = 0
            cnp.ndarray taken = np.empty(count, np.intp)
            Py_ssize_t* out = <Py_ssize_t*>taken.data
            Py_ssize_t[:, ::1] scratch = np.zeros((6, max(n, self.n) + 1), np.intp)
            Py_ssize_t* members = &scratch[0, 0]
            Py_ssize_t* left = &scratch[1, 0]
            Py_ssize_t* starts = &scratch[2, 0]
            Py_ssize_t* niches = &scratch[3, 0]
            Py_ssize_t* rows = &scratch[4, 0]
            Py_ssize_t* due = &scratch[5, 0]
            Py_ssize_t* own
            double[::1] distances = np.empty(n + 1)
            double along, squared
        if self.n_obj != Z.shape[1] or not 0 <= count <= n - n_kept:
            raise ValueError(f"cannot take {count} of {n - n_kept} rows of {Z.shape[1]} objectives")
        with nogil:
            for i in range(n):
                j = niches[i] = self.nearest(&Z[i, 0], &along, &squared)
                distances[i] = squared - along * along
                members[j] += i < n_kept
                starts[j + 1] += i >= n_kept
            for j in range(self.n):
                starts[j + 1] += starts[j]
            for i in range(n_kept, n):
                j = niches[i]
                rows[starts[j] + left[j]], left[j] = i, left[j] + 1
            while n_taken < count:
                n_open = 0
                for j in range(self.n):
                    due[n_open] = j
                    n_open += (left[j] > 0) & (members[j] == level)
                shuffle(source, due, n_open)
                for k in range(min(n_open, count - n_taken)):
                    j = due[k]
                    own, size, i = rows + starts[j], left[j], 0
                    if level:
                        i = below(source, size)
                    for size in range(1, 0 if level else size):
                        i = size if distances[own[size]] < distances[own[i]] else i
                    out[n_taken], n_taken = own[i], n_taken + 1
                    left[j], members[j] = left[j] - 1, members[j] + 1
                    own[i] = own[left[j]]
                level += 1
        return taken

    def penalised_distances(self, const double[:, ::1] Z, double weight):
        """Return each row's angle-penalised distance, and its place by that in its direction."""
        cdef:
            Py_ssize_t n = Z.shape[0], i, j
            double[::1] distances = np.empty(n)
            Py_ssize_t[::1] places = np.empty(n, np.intp), counts = np.zeros(self.n, np.intp)
            double along, squared, length
        if self.n_obj != Z.shape[1]:
            raise ValueError(f"Z must have {self.n_obj} columns")
        with nogil:
            for i in range(n):
                j = places[i] = self.nearest(&Z[i, 0], &along, &squared)
                length = distances[i] = sqrt(squared)
                if 0.0 < length < INFINITY:
                    distances[i] *= 1.0 + weight * acos(min(along / length, 1.0)) / self.gaps[j]
        cdef const Py_ssize_t[::1] order = np.argsort(distances, kind="stable")
        for i in range(n):
            j = places[order[i]]
            places[order[i]], counts[j] = counts[j], counts[j] + 1
        return np.asarray(distances), np.asarray(places)
