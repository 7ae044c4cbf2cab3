"""Evaluated points, as arrays that are selected and joined together."""

import numpy as np

cimport numpy as cnp
from libc.string cimport memmove

from moedc._core.base.arrays cimport (
    at,
    data_of,
    doubles_of,
    indices_of,
    new_floats,
    new_indices,
    new_matrix,
    rows_of,
)

cnp.import_array()


cdef inline bint is_plain(indices):
    return (
        cnp.PyArray_CheckExact(indices)
        and cnp.PyArray_TYPE(indices) == cnp.NPY_INTP
        and cnp.PyArray_ISCARRAY_RO(indices)
    )


cdef int check_alike(Population a, Population b) except -1:
    if a.n_var != b.n_var or a.n_obj != b.n_obj or a.n_kept != b.n_kept:
        raise ValueError("only populations of the same problem can be joined")
    return 0


cdef inline void copy_row(
    Population target, Py_ssize_t i, Population source, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t k
    memmove(at(target.x, i), at(source.x, j), target.n_var * sizeof(double))
    memmove(at(target.kept, i), at(source.kept, j), target.n_kept * sizeof(double))
    for k in range(target.n_obj):
        at(target.f, i)[k] = at(source.f, j)[k]
    target.v[i], target.id[i] = source.v[j], source.id[j]


cdef Population unfilled(X, Py_ssize_t n_obj, record):
    """Points whose objectives, violations and ids are yet to be written."""
    cdef Py_ssize_t n = len(X)
    cdef Population points = Population.__new__(Population)
    points.hold(X, new_matrix(n, n_obj), new_floats(n), record, new_indices(n))
    return points


cdef class Population:
    """Evaluated points, one a row of each C-contiguous array.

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
    ids : ndarray of shape (n,)
        Each point's id in the table of evaluations; -1 if none was given.

    Examples
    --------
    >>> import moedc, numpy as np
    >>> X, F = np.array([[0.1], [0.9]]), np.array([[1.0, 4.0], [3.0, 2.0]])
    >>> points = moedc.Population(X, F, np.zeros(2), np.hstack((X, F)))
    >>> points.join(points.take([0])).X.tolist()
    [[0.1], [0.9], [0.1]]
    """

    def __init__(self, X, F, violation, record, ids=None):
        self.hold(X, F, violation, record, np.full(len(X), -1, np.intp) if ids is None else ids)

    cdef int hold(self, X, F, violation, record, ids) except -1:
        self.x, self.f, self.kept = rows_of("X", X), rows_of("F", F), rows_of("record", record)
        self.v = <double*>doubles_of("violation", violation, 1)
        self.id = <Py_ssize_t*>data_of("ids", ids, 1, cnp.NPY_INTP)
        self.X, self.F, self.violation, self.record, self.ids = X, F, violation, record, ids
        if not self.x.n == self.f.n == len(violation) == self.kept.n == len(ids):
            raise ValueError("a population's arrays must have the same number of rows")
        self.size = self.x.n
        self.n_var, self.n_obj, self.n_kept = self.x.width, self.f.width, self.kept.width
        return 0

    def __len__(self):
        return self.size

    def __reduce__(self):
        return Population, (self.X, self.F, self.violation, self.record, self.ids)

    cdef Population blank(self, Py_ssize_t size):
        return unfilled(new_matrix(size, self.n_var), self.n_obj, new_matrix(size, self.n_kept))

    cdef void assign(self, Py_ssize_t i, Population source, Py_ssize_t j) noexcept nogil:
        copy_row(self, i, source, j)

    cdef void assign_run(
        self, Py_ssize_t i, Population source, Py_ssize_t j, Py_ssize_t count
    ) noexcept nogil:
        cdef size_t column = count * sizeof(double)
        if count:
            memmove(at(self.x, i), at(source.x, j), column * self.n_var)
            memmove(at(self.f, i), at(source.f, j), column * self.n_obj)
            memmove(&self.v[i], &source.v[j], column)
            memmove(&self.id[i], &source.id[j], count * sizeof(Py_ssize_t))
            memmove(at(self.kept, i), at(source.kept, j), column * self.n_kept)

    def take(self, indices):
        """Return a new population of the members at the given integer indices."""
        if not is_plain(indices):
            indices = np.asarray(indices)
            if indices.ndim != 1 or (indices.dtype.kind not in "iu" and indices.size):
                raise ValueError("take needs a flat array of integer indices")
            indices = np.array(indices, dtype=np.intp)
        cdef const Py_ssize_t* rows = indices_of("indices", indices, 1, self.size)
        cdef Population taken = self.blank(len(indices))
        cdef Py_ssize_t i
        with nogil:
            for i in range(taken.size):
                copy_row(taken, i, self, rows[i])
        return taken

    def join(self, Population other not None):
        """Return a new population of these members, followed by those of `other`."""
        check_alike(self, other)
        cdef Population joined = self.blank(self.size + other.size)
        with nogil:
            joined.assign_run(0, self, 0, self.size)
            joined.assign_run(self.size, other, 0, other.size)
        return joined

    def _join_and_select(self, Population other not None, select):
        """Do as ``join`` and ``take(select(joined))``, but show `select` no points, only values."""
        return self._take_joined(other, select(self._join_values(other)))

    def _join_values(self, Population other not None):
        """Do as ``join``, but leave out the points, their records and their ids."""
        check_alike(self, other)
        nothing = new_matrix(self.size + other.size, 0)
        cdef Population values = unfilled(nothing, self.n_obj, nothing)
        cdef Py_ssize_t n_own = self.size * self.n_obj
        memmove(values.f.data, self.f.data, n_own * sizeof(double))
        memmove(values.f.data + n_own, other.f.data, other.size * self.n_obj * sizeof(double))
        memmove(values.v, self.v, self.size * sizeof(double))
        memmove(values.v + self.size, other.v, other.size * sizeof(double))
        return values

    def _take_joined(self, Population other not None, indices):
        """Do as ``join(other).take(indices)``, for intp indices into what `_join_values` gave."""
        cdef Py_ssize_t i, n = self.size + other.size
        cdef const Py_ssize_t* rows = indices_of("indices", indices, 1, n)
        cdef Population taken = self.blank(len(indices))
        with nogil:
            for i in range(taken.size):
                if rows[i] < self.size:
                    copy_row(taken, i, self, rows[i])
                else:
                    copy_row(taken, i, other, rows[i] - self.size)
        return taken

    def _head(self, Py_ssize_t n):
        """Return the first n members, in the memory of these."""
        return Population(self.X[:n], self.F[:n], self.violation[:n], self.record[:n], self.ids[:n])

    def copy(self):
        """Return a population that shares no memory with this one."""
        cdef Population copied = self.blank(self.size)
        copied.assign_run(0, self, 0, self.size)
        return copied


cdef class PopulationBuffer:
    """Points that gather in one reused block, since fresh memory costs more than copying."""

    cdef Population block
    cdef Py_ssize_t size

    def __init__(self, Population points not None, Py_ssize_t room=0):
        self.block, self.size = points.blank(max(points.size, room)), points.size
        self.block.assign_run(0, points, 0, points.size)

    def add(self, Population points not None, indices):
        """Append the points at the given intp indices."""
        cdef Population block = self.block
        check_alike(block, points)
        cdef const Py_ssize_t* rows = indices_of("indices", indices, 1, points.size)
        cdef Py_ssize_t i, count = len(indices)
        if self.size + count > block.size:
            self.block = block.blank(2 * (self.size + count))
            self.block.assign_run(0, block, 0, self.size)
        for i in range(count):
            self.block.assign(self.size + i, points, rows[i])
        self.size += count

    def keep(self, indices):
        """Drop all but the points at the given intp indices, which stay in their order."""
        cdef const Py_ssize_t* rows = indices_of("indices", indices, 1, self.size)
        cdef cnp.ndarray flags = np.zeros(self.size, bool)
        cdef char* stays = flags.data
        cdef Py_ssize_t i, filled = 0
        for i in range(len(indices)):
            stays[rows[i]] = True
        for i in range(self.size):
            if stays[i] and filled < i:
                self.block.assign(filled, self.block, i)
            filled += stays[i]
        self.size = filled

    def view(self):
        """Return the points, in memory that the next `keep` overwrites."""
        return self.block._head(self.size)
