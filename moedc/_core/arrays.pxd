# Direct access to NumPy arrays, for kernels so short that memoryviews would be much of their
# cost. A module that uses these calls `numpy.import_array()` first.

cimport numpy as cnp


cdef inline const double* doubles_of(str name, cnp.ndarray array, int ndim) except NULL:
    """The data of an array that is checked to be readable as plain C doubles."""
    if not (
        cnp.PyArray_NDIM(array) == ndim
        and cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(array)
    ):
        raise ValueError(f"{name} must be an aligned, C-contiguous, {ndim}-D float64 array")
    return <const double*>cnp.PyArray_DATA(array)


cdef inline cnp.ndarray new_floats(cnp.npy_intp n):
    return cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, False)


cdef inline cnp.ndarray new_indices(cnp.npy_intp n):
    return cnp.PyArray_EMPTY(1, &n, cnp.NPY_INTP, False)
