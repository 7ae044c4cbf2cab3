cimport cython

from moedc._core.operators.mating cimport Family, Mating


cdef class Step:
    cdef bint in_bulk  # Whether it is to get all the children of a batch in one call.
    cdef bint overwrites  # Whether it makes a child without reading it.
    cdef bint is_idle  # Whether it neither changes a child nor draws.
    cdef bint pairs  # Whether it crosses the children of a batch two by two.

    cdef int vary(self, Mating mating, Family* family) except -1 nogil
    cdef int vary_all(self, Mating mating, Family* families, Py_ssize_t n, int case) except -1 nogil


cdef class Compound(Step):
    cdef tuple parts
    cdef void** steps
    cdef Py_ssize_t n_steps
