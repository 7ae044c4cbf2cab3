"""Evaluated points, as arrays that are selected and joined together."""

import numpy as np

from libc.string cimport memmove

cdef object empty = np.empty


cdef class Population:
    """Evaluated points, one a row of each C-contiguous float64 array.

    Algorithms get populations from the optimiser and derive others by `take` and `join`.

    Attributes
    ----------
    X : ndarray of shape (n, n_var)
        The points in the unit box.
    F : ndarray of shape (n, n_obj)
        Objectives, all to be minimised. A failed evaluation has +inf throughout.
    violation : ndarray of shape (n,)
        Total constraint violation: 0 if feasible, +inf if the evaluation failed.
    record : ndarray of shape (n, n_var + row length)
        Each point and its values exactly as evaluated. Algorithms only carry it along.
    """

    def __init__(self, X, F, violation, record):
        self.X, self.F, self.violation, self.record = X, F, violation, record
        self.x, self.f, self.v, self.kept = X, F, violation, record
        self.size = self.x.shape[0]
        self.n_var, self.n_obj, self.n_kept = self.x.shape[1], self.f.shape[1], self.kept.shape[1]
        if not self.size == self.f.shape[0] == self.v.shape[0] == self.kept.shape[0]:
            raise ValueError("a population's arrays must have the same number of rows")

    def __len__(self):
        return self.size

    def __reduce__(self):
        return Population, (self.X, self.F, self.violation, self.record)

    cdef Population blank(self, Py_ssize_t size):
        return Population(
            empty((size, self.n_var)),
            empty((size, self.n_obj)),
            empty(size),
            empty((size, self.n_kept)),
        )

    cdef void assign(self, Py_ssize_t i, Population source, Py_ssize_t j) noexcept nogil:
        self.assign_run(i, source, j, 1)

    cdef void assign_run(
        self, Py_ssize_t i, Population source, Py_ssize_t j, Py_ssize_t count
    ) noexcept nogil:
        cdef size_t column = count * sizeof(double)
        if count:
            memmove(&self.x[i, 0], &source.x[j, 0], column * self.n_var)
            memmove(&self.f[i, 0], &source.f[j, 0], column * self.n_obj)
            memmove(&self.v[i], &source.v[j], column)
            memmove(&self.kept[i, 0], &source.kept[j, 0], column * self.n_kept)

    def take(self, indices):
        """Return a new population of the members at the given integer indices."""
        indices = np.asarray(indices)
        if indices.ndim != 1 or (indices.dtype.kind not in "iu" and indices.size):
            raise ValueError("take needs a flat array of integer indices")
        cdef const Py_ssize_t[::1] rows = np.ascontiguousarray(indices, dtype=np.intp)
        cdef Py_ssize_t i
        for i in range(rows.shape[0]):
            if not 0 <= rows[i] < self.size:
                raise IndexError(f"no member {rows[i]} in a population of {self.size}")
        cdef Population taken = self.blank(rows.shape[0])
        with nogil:
            for i in range(rows.shape[0]):
                taken.assign(i, self, rows[i])
        return taken

    def join(self, Population other not None):
        """Return a new population of these members, followed by those of `other`."""
        if (other.n_var, other.n_obj, other.n_kept) != (self.n_var, self.n_obj, self.n_kept):
            raise ValueError("only populations of the same problem can be joined")
        cdef Population joined = self.blank(self.size + other.size)
        with nogil:
            joined.assign_run(0, self, 0, self.size)
            joined.assign_run(self.size, other, 0, other.size)
        return joined

    def copy(self):
        """Return a population that shares no memory with this one."""
        cdef Population copied = self.blank(self.size)
        copied.assign_run(0, self, 0, self.size)
        return copied
