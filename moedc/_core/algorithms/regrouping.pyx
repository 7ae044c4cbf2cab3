"""The sets of rows from which DMEA and IDMEA put a population together."""

cimport numpy as cnp

from moedc._core.base.arrays cimport indices_of, new_indices

cnp.import_array()


def others(indices, Py_ssize_t n):
    """Return the numbers below n that are not among the distinct `indices`, ascending."""
    cdef const Py_ssize_t* listed = indices_of("indices", indices, 1, n)
    cdef cnp.ndarray marks = mark(listed, len(indices), n), rest = new_indices(n - len(indices))
    cdef Py_ssize_t i = 0, count = 0, size = len(rest)
    while count < size:
        (<Py_ssize_t*>rest.data)[count] = i
        count += not marks.data[i]
        i += 1
    return rest


def regroup(first, second, front, Py_ssize_t n):
    """Return the rows `first` and then `second`, all below n, and flags for those off `front`."""
    cdef:
        const Py_ssize_t* head = indices_of("first", first, 1, n)
        const Py_ssize_t* tail = indices_of("second", second, 1, n)
        cnp.ndarray leading = mark(indices_of("front", front, 1, n), len(front), n)
        Py_ssize_t i, n_head = len(first), size = n_head + len(second)
        cnp.ndarray members = new_indices(size), dominated = mark(NULL, 0, size)
        Py_ssize_t* rows = <Py_ssize_t*>members.data
    for i in range(size):
        rows[i] = head[i] if i < n_head else tail[i - n_head]
        dominated.data[i] = not leading.data[rows[i]]
    return members, dominated


cdef cnp.ndarray mark(const Py_ssize_t* indices, Py_ssize_t count, cnp.npy_intp n):
    cdef cnp.ndarray flags = cnp.PyArray_ZEROS(1, &n, cnp.NPY_BOOL, False)
    cdef Py_ssize_t i
    for i in range(count):
        flags.data[indices[i]] = 1
    return flags
