"""Survival by constrained dominance, then by crowding.

`violation` is 0 for a feasible point. Feasible points rank by dominance, ahead of the others,
which rank by violation alone.
"""

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memset

from moedc._core.base.arrays cimport doubles_of, indices_of, new_floats, new_indices
from moedc._core.ranking.crowding cimport crowd_rows
from moedc._core.base.ordering cimport Item, sort_items
from moedc._core.base.scratch cimport allocate
from moedc._core.ranking.sorting cimport rank_rows

cnp.import_array()


cdef struct Points:
    const double* F  # (n, n_obj)
    const double* violation  # (n,)
    Py_ssize_t n
    Py_ssize_t n_obj


cdef Points points_of(cnp.ndarray F, cnp.ndarray violation) except *:
    cdef Points points
    points.F, points.violation = doubles_of("F", F, 2), doubles_of("violation", violation, 1)
    points.n, points.n_obj = F.shape[0], F.shape[1]
    if points.n != violation.shape[0] or points.n_obj == 0:
        raise ValueError(
            f"F of shape ({points.n}, {points.n_obj}) needs at least one column "
            f"and one violation a row, got {violation.shape[0]} violations"
        )
    return points


cdef Py_ssize_t rank_constrained(
    Points points,
    Py_ssize_t needed,  # From 1 to n.
    Py_ssize_t* rank,  # OUT: (n,)
) except -1 nogil:
    """Rank enough fronts to hold `needed` points and return how many, as `rank_rows` does."""
    cdef Py_ssize_t n_feasible = 0, n_infeasible = 0, n_fronts = 0, n_levels, i
    cdef Py_ssize_t* rows = <Py_ssize_t*>allocate(points.n, sizeof(Py_ssize_t))
    try:
        for i in range(points.n):
            rows[n_feasible] = i
            n_feasible += points.violation[i] <= 0
        n_fronts = rank_rows(points.F, points.n_obj, rows, n_feasible, needed, rank)
        if n_feasible < points.n:
            for i in range(points.n):
                if not points.violation[i] <= 0:
                    rows[n_infeasible] = i
                    rank[i] = n_fronts
                    n_infeasible += 1
        if n_feasible < needed:
            # The violation is the one objective of the infeasible points.
            n_levels = rank_rows(points.violation, 1, rows, n_infeasible, needed - n_feasible, rank)
            for i in range(n_infeasible):
                rank[rows[i]] += n_fronts
            n_fronts += n_levels
    finally:
        free(rows)
    return n_fronts


cdef Py_ssize_t list_first_front(
    const Py_ssize_t* rank,  # IN: (n,)
    Py_ssize_t n,
    Py_ssize_t* rows,  # OUT: (n,), ascending; it may be `rank` itself
) noexcept nogil:
    cdef Py_ssize_t i, size = 0
    cdef bint is_first
    for i in range(n):
        is_first = rank[i] == 0
        rows[size] = i
        size += is_first
    return size


cdef void group_by_front(
    const Py_ssize_t* rank,  # IN: (n,)
    Py_ssize_t n,
    Py_ssize_t n_fronts,
    Py_ssize_t* rows,  # OUT: (n,), by front, then ascending; the unranked ones come last
    Py_ssize_t* ends,  # OUT: (n_fronts + 1,), where each front ends in `rows`
) noexcept nogil:
    cdef Py_ssize_t i, front, start = 0
    memset(ends, 0, (n_fronts + 1) * sizeof(Py_ssize_t))
    for i in range(n):
        ends[min(rank[i], n_fronts)] += 1
    for front in range(n_fronts + 1):
        ends[front], start = start, start + ends[front]
    for i in range(n):
        front = min(rank[i], n_fronts)
        rows[ends[front]] = i
        ends[front] += 1


cdef void order_by_crowding(const double* distance, Py_ssize_t n, Item* items) noexcept nogil:
    """Fill the indices of the first n of 2n items by falling distance, ties ascending."""
    cdef Py_ssize_t i, n_infinite = 0, n_finite = 0
    for i in range(n):  # Without the infinities, the sort can split by value.
        items[n_infinite].index = i
        n_infinite += distance[i] == INFINITY
    for i in range(n):
        if distance[i] != INFINITY:
            items[n_infinite + n_finite] = Item(-distance[i], i)
            n_finite += 1
    sort_items(items + n_infinite, items + n, n_finite)


cdef int select_best(
    Points points,
    Py_ssize_t count,  # From 1 to n.
    Py_ssize_t* best,  # OUT: (count,)
    Py_ssize_t* best_rank,  # OUT: (count,)
    double* best_crowding,  # OUT: (count,)
) except -1 nogil:
    cdef Py_ssize_t n = points.n, start = 0, front = 0
    cdef Py_ssize_t i, size, n_fronts
    cdef Item* items = <Item*>allocate(
        n + 1, 2 * sizeof(Item) + sizeof(double) + 3 * sizeof(Py_ssize_t)
    )
    cdef double* distance = <double*>(items + 2 * n)
    cdef Py_ssize_t* rank = <Py_ssize_t*>(distance + n)
    cdef Py_ssize_t* rows = rank + n
    cdef Py_ssize_t* ends = rows + n
    try:
        n_fronts = rank_constrained(points, count, rank)
        ends[0] = list_first_front(rank, n, rows)
        if ends[0] < count:
            group_by_front(rank, n, n_fronts, rows, ends)
        while start < count:
            size = ends[front] - start
            crowd_rows(points.F, points.n_obj, rows + start, size, items, distance)
            order_by_crowding(distance, size, items)
            for i in range(min(size, count - start)):
                best[start + i] = rows[start + items[i].index]
                best_rank[start + i] = front
                best_crowding[start + i] = distance[items[i].index]
            start += size
            front += 1
    finally:
        free(items)
    return 0


def ranks(cnp.ndarray F not None, cnp.ndarray violation not None):
    """Return the front of each point, counted from 0."""
    cdef Points points = points_of(F, violation)
    cdef cnp.ndarray rank = new_indices(points.n)
    if points.n:
        with nogil:
            rank_constrained(points, points.n, <Py_ssize_t*>rank.data)
    return rank


def leading_fronts(cnp.ndarray F not None, cnp.ndarray violation not None, Py_ssize_t count):
    """Return the rows of the fewest fronts that hold `count`, by front; and where the fronts end.

    `count` is from 1 to the number of points.
    """
    cdef Points points = points_of(F, violation)
    if not 1 <= count <= points.n:
        raise ValueError(f"count must be from 1 to {points.n}, got {count}")
    cdef cnp.ndarray rank = new_indices(points.n), rows = new_indices(points.n)
    cdef cnp.ndarray ends = new_indices(points.n + 1)
    cdef Py_ssize_t* stops = <Py_ssize_t*>ends.data
    cdef Py_ssize_t n_fronts, last = 0
    with nogil:
        n_fronts = rank_constrained(points, count, <Py_ssize_t*>rank.data)
        group_by_front(<Py_ssize_t*>rank.data, points.n, n_fronts, <Py_ssize_t*>rows.data, stops)
        while stops[last] < count:
            last += 1
    return rows[: stops[last]], ends[: last + 1].tolist()


def first_front(cnp.ndarray F not None, cnp.ndarray violation not None):
    """Return the indices of the points of rank 0, ascending, copies included."""
    cdef Points points = points_of(F, violation)
    cdef cnp.ndarray indices = new_indices(points.n)
    cdef Py_ssize_t* slots = <Py_ssize_t*>indices.data
    cdef Py_ssize_t size = 0
    if points.n:
        with nogil:
            rank_constrained(points, 1, slots)
            size = list_first_front(slots, points.n, slots)
    return indices[:size]


def survivors(cnp.ndarray F not None, cnp.ndarray violation not None, Py_ssize_t count):
    """Return the indices, ranks and crowding distances of the best `count` points, or of all.

    They are sorted by front, then by falling crowding, then by index. Crowding is computed once
    for each whole front, also for the one that is cut.
    """
    cdef Points points = points_of(F, violation)
    count = min(count, points.n)
    cdef cnp.ndarray best = new_indices(count), rank = new_indices(count)
    cdef cnp.ndarray crowding = new_floats(count)
    if count:
        with nogil:
            select_best(
                points, count, <Py_ssize_t*>best.data, <Py_ssize_t*>rank.data,
                <double*>crowding.data,
            )
    return best, rank, crowding


def sparsest(cnp.ndarray F not None, cnp.ndarray front not None, Py_ssize_t count):
    """Return the `count` rows of `front`, or all, that have the largest crowding distance."""
    cdef const double* values = doubles_of("F", F, 2)
    cdef const Py_ssize_t* rows = indices_of("front", front, 1, F.shape[0])
    cdef Py_ssize_t i, n = front.shape[0], n_obj = F.shape[1]
    count = min(count, n)
    cdef cnp.ndarray best = new_indices(count), distance = new_floats(n)
    cdef Item* items = <Item*>allocate(n, 2 * sizeof(Item))
    if count:
        with nogil:
            crowd_rows(values, n_obj, rows, n, items, <double*>distance.data)
            order_by_crowding(<double*>distance.data, n, items)
            for i in range(count):
                (<Py_ssize_t*>best.data)[i] = rows[items[i].index]
    free(items)
    return best
