# Vectorised scans over points stored by column. Every output needs BLOCK spare places.

from libc.stdlib cimport calloc


cdef extern from "scans.h" nogil:
    enum:
        BLOCK
        MIN_COLUMNS

    ctypedef struct PointSet:
        void* memory
        double* columns
        Py_ssize_t size, stride, width

    void choose_scans()

    # out[j] = the distance from point i to point j, for j < i.
    void distances_from "DISPATCH(distances_from)"(PointSet cloud, Py_ssize_t i, double* out)

    # Store and count the squared distances below `reach` from point i to the points in whole
    # blocks from start to stop, itself included.
    Py_ssize_t gather_within "DISPATCH(gather_within)"(
        PointSet cloud, Py_ssize_t i, Py_ssize_t start, Py_ssize_t stop, double reach, double* out
    )

    # Merge the squared distances from point i to the others in those blocks into the two least.
    void lower_two_nearest "DISPATCH(lower_two_nearest)"(
        PointSet cloud, Py_ssize_t i, Py_ssize_t start, Py_ssize_t stop, double* nearest
    )

    # k counts from 0. Both arrays are overwritten.
    double kth_smallest "DISPATCH(kth_smallest)"(
        double* values, Py_ssize_t n, Py_ssize_t k, double* spare
    )

    # The point nearest to the line along the unit vector `ray` or, if `parallel`, to the point
    # `ray`. `squares` holds the points' squared lengths, and DBL_MAX beyond the last.
    Py_ssize_t nearest_to_ray "DISPATCH(nearest_to_ray)"(
        PointSet cloud, const double* squares, const double* ray, Py_ssize_t n_obj, bint parallel
    )

    # Each of `turns` names a row of `rays`, and is replaced by the entry of `rows` for the
    # nearest point that is left. The points, `squares` and `rows` are shuffled.
    void take_by_rays "DISPATCH_WIDE(take_by_rays)"(
        PointSet cloud, double* squares, const double* rays, Py_ssize_t n_obj, bint parallel,
        Py_ssize_t* rows, Py_ssize_t* turns, Py_ssize_t count,
    )

    # Add to `strength` the number of points from `start` on that are no better than point i in
    # every column but the first, add the total to their `raw`, and return it. `hits` is
    # a column to work in.
    double spread_strength "DISPATCH(spread_strength)"(
        PointSet cloud, Py_ssize_t i, Py_ssize_t start, double strength, double* raw,
        Py_ssize_t* hits,
    )


cdef inline PointSet new_point_set(Py_ssize_t size, Py_ssize_t width, Py_ssize_t n_spare) except *:
    """A cloud of zeros, followed by `n_spare` columns to work in. Free its `memory`."""
    cdef PointSet cloud
    cloud.size = size
    cloud.width = max(width, <Py_ssize_t>MIN_COLUMNS)
    cloud.stride = (size // BLOCK + 2) * BLOCK
    cloud.memory = calloc(cloud.stride * (cloud.width + n_spare) + BLOCK, sizeof(double))
    if not cloud.memory:
        raise MemoryError
    cloud.columns = <double*>((<size_t>cloud.memory | (BLOCK * sizeof(double) - 1)) + 1)
    return cloud


cdef inline double* column(PointSet cloud, Py_ssize_t k) noexcept nogil:
    return cloud.columns + k * cloud.stride


cdef inline double* spare_column(PointSet cloud, Py_ssize_t k) noexcept nogil:
    return column(cloud, cloud.width + k)


cdef inline void pad(PointSet cloud, double* values, double filler) noexcept nogil:
    """Fill a column beyond the last point."""
    cdef Py_ssize_t i
    for i in range(cloud.size, cloud.stride):
        values[i] = filler


cdef inline bint coincide(PointSet cloud, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(cloud.width):
        if column(cloud, k)[i] != column(cloud, k)[j]:
            return False
    return True
