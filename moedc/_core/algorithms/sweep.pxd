from moedc._core.base.draw cimport bitgen_t
from moedc._core.base.population cimport Population
from moedc._core.operators.mating cimport Family, Mating, begin_family
from moedc._core.operators.pipeline cimport Pipeline, make


cdef class Sweep:
    cdef Population members
    cdef readonly Population children
    cdef public object error
    cdef Pipeline variation
    cdef Mating mating
    cdef Family family
    cdef const double** points
    cdef bitgen_t* rng

    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil
    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil


cdef inline int vary(
    Sweep sweep, double* child, Py_ssize_t target, Py_ssize_t own, int case
) except -1 nogil:
    """Make a child of one member, once the pool of the mating is set."""
    begin_family(&sweep.family, child, sweep.points[target], own, case)
    return make(sweep.variation, &sweep.family, sweep.variation.n_steps)
