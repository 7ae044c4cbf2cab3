cimport cython
from libc.string cimport memcpy

from moedc._core.operators.mating cimport TARGET, Family, Mating
from moedc._core.operators.steps cimport Compound, Step


@cython.final
cdef class Pipeline(Compound):
    cdef Mating mating
    cdef Py_ssize_t n_leading, size
    cdef void* memory

    cdef Family* room(self, Py_ssize_t n_families, Py_ssize_t n_words) except NULL
    cdef int finish(self, Family* families, Py_ssize_t n) except -1 nogil


cdef inline int make(Pipeline pipeline, Family* family, Py_ssize_t n_steps) except -1 nogil:
    """Take one child through the first steps."""
    cdef Py_ssize_t k
    if not pipeline.overwrites:
        memcpy(family.child, family.parents[TARGET], pipeline.mating.n_var * sizeof(double))
    for k in range(n_steps):
        (<Step>pipeline.steps[k]).vary(pipeline.mating, family)
    return 0
