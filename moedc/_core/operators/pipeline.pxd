cimport cython

from moedc._core.operators.mating cimport Family, Mating
from moedc._core.operators.steps cimport Compound


@cython.final
cdef class Pipeline(Compound):
    cdef Mating mating
    cdef Py_ssize_t n_leading

    cdef int make(self, Family* family, Py_ssize_t n_steps) except -1 nogil
    cdef int finish(self, Family* families, Py_ssize_t n) except -1 nogil
