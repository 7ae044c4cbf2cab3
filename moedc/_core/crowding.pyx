"""The crowding distance of NSGA-II (Deb et al., 2002)."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdlib cimport free

from moedc._core.ordering cimport Item, sort_items
from moedc._core.scratch cimport allocate


cdef inline double finite_range(const Item* items, Py_ssize_t n) noexcept nogil:
    """The range of the finite values among sorted items, or 0 if there are none."""
    cdef Py_ssize_t low = 0, high = n - 1
    while low < high and items[low].value == -INFINITY:
        low += 1
    while low < high and items[high].value == INFINITY:
        high -= 1
    return items[high].value - items[low].value if low < high else 0.0


cdef inline void add_gaps(Item* items, Py_ssize_t n, double* distance) noexcept nogil:
    """Add the share of one objective, given its sorted values."""
    cdef Py_ssize_t i
    cdef double gap, span
    if items[0].value == items[n - 1].value:
        return  # A constant objective has no ends and says nothing about spacing.
    span = finite_range(items, n)
    if span == INFINITY:  # The subtraction overflowed.
        for i in range(n):
            items[i].value *= 0.5
        span = finite_range(items, n)
    distance[items[0].index] = distance[items[n - 1].index] = INFINITY
    for i in range(1, n - 1):
        gap = (items[i + 1].value - items[i - 1].value) / span
        if gap == gap:  # Equal neighbours can give inf - inf or 0 / 0, and add nothing.
            distance[items[i].index] += gap


cdef void crowd_rows(
    const double* F,  # IN: rows of n_obj objectives, without NaN
    Py_ssize_t n_obj,
    const Py_ssize_t* rows,  # IN: (n,), the rows of one front, or NULL for the first n
    Py_ssize_t n,  # At least 1.
    Item* items,  # Scratch: (2 * n,)
    double* distance,  # OUT: (n,), aligned with `rows`
) noexcept nogil:
    """Crowding within one front. Equal values stand in the order of `rows`."""
    cdef Py_ssize_t i, k
    if n == 1:
        distance[0] = INFINITY
        return
    for i in range(n):
        distance[i] = 0.0
    for k in range(n_obj):
        for i in range(n):
            items[i] = Item(F[(rows[i] if rows else i) * n_obj + k], i)
        sort_items(items, items + n, n)
        add_gaps(items, n, distance)


def crowding_distance(const double[:, ::1] F not None):
    """Return the crowding distance of each row of one front."""
    cdef Py_ssize_t n = F.shape[0]
    cdef Item* items
    result = np.empty(n)
    cdef double[::1] distance = result
    if n:
        with nogil:
            items = <Item*>allocate(n, 2 * sizeof(Item))
            crowd_rows(&F[0, 0], F.shape[1], NULL, n, items, &distance[0])
            free(items)
    return result
