# The rival of a point a: the point b with the least additive epsilon, max_k(b_k - a_k).
#
# Level 0 holds the points by column, neighbours side by side. Each higher level holds the ideal
# points of FAN places of the level below; none of those has less than their ideal point.

from libc.math cimport INFINITY
from libc.string cimport memset

from moedc._core.base.arrays cimport Rows, at
from moedc._core.base.ordering cimport Item, sort_items
from moedc._core.base.scratch cimport allocate


cdef extern from "epsilon_tree.h" nogil:
    enum:
        FAN

    ctypedef struct Level:
        double* columns
        Py_ssize_t stride

    ctypedef struct RivalTree:
        Level levels[16]
        int top
        Py_ssize_t n_obj
        double* point
        double* gaps

    ctypedef struct Rival:
        double gap
        Py_ssize_t place

    # The rival of `tree.point`. The search begins at the place `near`, unless that is -1.
    Rival find_rival "DISPATCH_WIDE(find_rival)"(const RivalTree* tree, Py_ssize_t near)


cdef inline void group(Rows Z, Item* items, Py_ssize_t leaf) noexcept nogil:
    """List the rows in the first half of 2n items, so that each run of `leaf` lies close together.

    So do the runs of 4, 16, ... leaves. A shift along (1, ..., 1) counts for nothing.
    """
    cdef Py_ssize_t i
    for i in range(Z.n):
        items[i].index = i
    split(Z, items, items + Z.n, Z.n, leaf)


cdef inline void split(
    Rows Z, Item* items, Item* spare, Py_ssize_t n, Py_ssize_t leaf
) noexcept nogil:
    cdef Py_ssize_t i, k, widest = 0, part = leaf, step = n // 16 + 1
    cdef double low, high, value, width = 0
    if n <= leaf:
        return
    for k in range(Z.width if Z.width > 2 else 0):
        low, high, i = INFINITY, -INFINITY, 0
        while i < n:
            value = across(at(Z, items[i].index), k, Z.width)
            low, high, i = min(low, value), max(high, value), i + step
        if high - low > width:
            widest, width = k, high - low
    for i in range(n):
        items[i].value = across(at(Z, items[i].index), widest, Z.width)
    sort_items(items, spare, n)
    while 4 * part < n:
        part *= 4
    for i in range((n + part - 1) // part if Z.width > 2 else 0):
        split(Z, items + i * part, spare, min(part, n - i * part), leaf)


cdef inline double across(const double* point, Py_ssize_t k, Py_ssize_t n_obj) noexcept nogil:
    cdef double value = n_obj * point[k]
    for k in range(n_obj):
        value -= point[k]
    return value


cdef inline int plant(RivalTree* tree, Rows Z, Item* items, bint is_flat) except -1 nogil:
    """Hold the rows of Z, and say in the first half of 2n `items` which row each place has.

    A tree that `is_flat` has only level 0. Free `tree.point` afterwards.
    """
    cdef Py_ssize_t i, j, k, size = Z.n, total = 0
    cdef Level level, below
    tree.top, tree.n_obj = -1, Z.width
    while tree.top < 0 or (size > 1 and not is_flat):
        tree.top, size = tree.top + 1, (size + FAN - 1) // FAN
        tree.levels[tree.top].stride = size * FAN
        total += size * FAN
    total = (Z.width + 1) * total + Z.width + 12
    tree.point = <double*>allocate(total, sizeof(double))
    memset(tree.point, 0, total * sizeof(double))
    tree.gaps = <double*>((<size_t>(tree.point + Z.width + 2) | 63) + 1)
    group(Z, items, FAN if tree.top else Z.n)
    level = Level(tree.gaps + tree.levels[0].stride, tree.levels[0].stride)
    tree.levels[0] = level
    for k in range(Z.width):
        for i in range(Z.n):
            level.columns[k * level.stride + i] = at(Z, items[i].index)[k]
        for i in range(Z.n, level.stride):
            level.columns[k * level.stride + i] = INFINITY
    for j in range(1, tree.top + 1):
        below, level = level, Level(level.columns + Z.width * level.stride, tree.levels[j].stride)
        tree.levels[j] = level
        for k in range(Z.width):
            for i in range(level.stride):
                level.columns[k * level.stride + i] = least_under(below, k, i)
    return 0


cdef inline double least_under(Level level, Py_ssize_t k, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t i
    cdef double least = INFINITY
    for i in range(node * FAN, min((node + 1) * FAN, level.stride)):
        least = min(least, level.columns[k * level.stride + i])
    return least
