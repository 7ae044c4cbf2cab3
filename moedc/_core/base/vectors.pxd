# Plain vectors of a known size, and arithmetic in an order that does not depend on the processor.

from moedc._core.base.arrays cimport Rows, doubles_of, rows_of


cdef inline double* vector(str name, array, Py_ssize_t n) except NULL:
    cdef const double* data = doubles_of(name, array, 1)
    if len(array) != n:
        raise ValueError(f"{name} must have {n} values, got {len(array)}")
    return <double*>data


cdef inline Rows matrix(str name, array, Py_ssize_t n, Py_ssize_t width) except *:
    cdef Rows rows = rows_of(name, array)
    if rows.n != n or rows.width != width:
        raise ValueError(f"{name} must have shape ({n}, {width}), got {array.shape}")
    return rows


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef Py_ssize_t j
    for j in range(n // 2):
        even += a[2 * j] * b[2 * j]
        odd += a[2 * j + 1] * b[2 * j + 1]
    return even + odd + (a[n - 1] * b[n - 1] if n & 1 else 0)


cdef inline void add_multiple(
    double* out, double factor, const double* v, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] += factor * v[j]
