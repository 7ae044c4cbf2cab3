from moedc._core.base.arrays cimport Rows


cdef class Population:
    cdef readonly object X, F, violation, record, ids
    cdef Rows x, f, kept
    cdef double* v
    cdef Py_ssize_t* id
    cdef Py_ssize_t size, n_var, n_obj, n_kept

    cdef int hold(self, X, F, violation, record, ids) except -1
    cdef Population blank(self, Py_ssize_t size)
    cdef void assign(self, Py_ssize_t i, Population source, Py_ssize_t j) noexcept nogil
    cdef void assign_run(
        self, Py_ssize_t i, Population source, Py_ssize_t j, Py_ssize_t count
    ) noexcept nogil


cdef Population unfilled(X, Py_ssize_t n_obj, record)


cdef inline int compare(
    const double* a, double a_violation, const double* b, double b_violation, Py_ssize_t n_obj
) noexcept nogil:
    """1 if a dominates b, -1 if b dominates a, else 0. Less violation always wins."""
    cdef Py_ssize_t k
    cdef int better = 0, worse = 0
    if a_violation > 0 or b_violation > 0:
        return <int>(a_violation < b_violation) - <int>(a_violation > b_violation)
    for k in range(n_obj):
        better |= a[k] < b[k]
        worse |= a[k] > b[k]
    return better - worse
