from moedc._core.base.draw cimport bitgen_t
from moedc._core.base.population cimport Population
from moedc._core.operators.mating cimport Family, Mating
from moedc._core.operators.pipeline cimport Pipeline


cdef class Sweep:
    cdef Population members
    cdef readonly Population children
    cdef public object error
    cdef Pipeline variation
    cdef Mating mating
    cdef Family family
    cdef const double** points
    cdef bitgen_t* rng

    cdef int vary(
        self, double* child, Py_ssize_t target, Py_ssize_t own, int case
    ) except -1 nogil
    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil
    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil
