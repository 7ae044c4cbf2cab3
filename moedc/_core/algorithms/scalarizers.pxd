from moedc._core.base.arrays cimport Rows


cdef class Scalarizer:
    cdef int measure(self, Rows F, Rows weights, double* values) except -1 nogil
