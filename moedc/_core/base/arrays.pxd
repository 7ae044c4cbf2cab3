# Direct access to NumPy arrays, for kernels so short that memoryviews would be much of their
# cost. A module that uses these calls `numpy.import_array()` first.

cimport numpy as cnp


cdef extern from * nogil:
    """
    #ifdef MOEDC_CHECKED
    #define moedc_check_row(i, n) \
        ((size_t)(i) < (size_t)(n) ? (void)0 : Py_FatalError("moedc: row out of bounds"))
    #else
    #define moedc_check_row(i, n) ((void)0)
    #endif
    """
    void moedc_check_row(Py_ssize_t i, Py_ssize_t n)


cdef struct Rows:  # A matrix that an array owns.
    double* data
    Py_ssize_t n, width


cdef inline double* at(Rows rows, Py_ssize_t i) noexcept nogil:
    """Row i; a checked build stops if there is none."""
    moedc_check_row(i, rows.n)
    return rows.data + i * rows.width


cdef inline void* data_of(str name, cnp.ndarray array, int ndim, int kind) except NULL:
    if not (
        array is not None
        and cnp.PyArray_NDIM(array) == ndim
        and (
            cnp.PyArray_TYPE(array) == kind
            or cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(array), kind)
        )
        and cnp.PyArray_ISCARRAY_RO(array)
    ):
        raise ValueError(
            f"{name} must be an aligned, C-contiguous, {ndim}-D "
            f"{cnp.PyArray_DescrFromType(kind)} array"
        )
    return cnp.PyArray_DATA(array)


cdef inline const double* doubles_of(str name, cnp.ndarray array, int ndim) except NULL:
    """The data of an array that is checked to be readable as plain C doubles."""
    return <const double*>data_of(name, array, ndim, cnp.NPY_DOUBLE)


cdef inline const Py_ssize_t* indices_of(
    str name, cnp.ndarray array, int ndim, Py_ssize_t n
) except NULL:
    """The data of an array that is checked to hold indices below n."""
    cdef const Py_ssize_t* indices = <const Py_ssize_t*>data_of(name, array, ndim, cnp.NPY_INTP)
    cdef Py_ssize_t i
    for i in range(cnp.PyArray_SIZE(array)):
        if <size_t>indices[i] >= <size_t>n:
            raise IndexError(f"{name}: no row {indices[i]} among {n}")
    return indices


cdef inline Rows rows_of(str name, cnp.ndarray array) except *:
    cdef double* data = <double*>doubles_of(name, array, 2)
    return Rows(data, cnp.PyArray_DIM(array, 0), cnp.PyArray_DIM(array, 1))


cdef inline cnp.ndarray new_floats(cnp.npy_intp n):
    return cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, False)


cdef inline cnp.ndarray new_indices(cnp.npy_intp n):
    return cnp.PyArray_EMPTY(1, &n, cnp.NPY_INTP, False)


cdef inline cnp.ndarray new_matrix(cnp.npy_intp n, cnp.npy_intp width, int kind=cnp.NPY_DOUBLE):
    cdef cnp.npy_intp shape[2]
    shape[0], shape[1] = n, width
    return cnp.PyArray_EMPTY(2, shape, kind, False)
