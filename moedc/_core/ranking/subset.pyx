"""Subsets of a front that have a large hypervolume."""

import numpy as np

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from moedc._core.base.arrays cimport Rows, at, new_floats, new_indices, rows_of
from moedc._core.base.ordering cimport Item, sort_items, sort_rows
from moedc._core.base.scratch cimport allocate
from moedc._core.ranking.epsilon_tree cimport group


cdef extern from "twins.h" nogil:
    """
    TWINS(improve_subset, (void* volume, Py_ssize_t passes), (volume, passes))
    TWINS(find_farthest, (void* search), (search))
    """
    void choose_twins()
    void fastest_improve_subset(void* volume, Py_ssize_t passes)
    void fastest_find_farthest(void* search)

cnp.import_array()
choose_twins()

cdef enum:
    BLOCK = 40  # Rays that are skipped together when a point adds nothing on any of them.
    SAMPLE = 64  # Steps of a staircase that show how large its steps are.

RAY_BLOCK = BLOCK


def distinct(objectives, bint falling=False):
    """Return the index of the first of each distinct row, in lexicographic order.

    With `falling`, only of rows whose last value is the least so far: a front in two objectives.
    """
    cdef Rows F = rows_of("objectives", objectives)
    indices = new_indices(F.n)
    cdef Py_ssize_t* rows = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    cdef Item* items = <Item*>allocate(F.n, sizeof(Item) + 1)
    cdef char* repeats = <char*>(items + F.n)
    cdef Py_ssize_t i, filled = 0
    cdef double last, least = INFINITY
    try:
        with nogil:
            for i in range(F.n):
                items[i].index = i
            sort_rows(F.data, F.width, items, F.n, repeats)
            for i in range(F.n):
                rows[filled], last = items[i].index, at(F, items[i].index)[F.width - 1]
                filled += last < least if falling else not repeats[i]
                least = min(last, least)
    finally:
        free(items)
    return indices[:filled]


def ends(points, double trade, double slight):
    """Return for each objective the row that is best in it, of those not far behind in their sum.

    That is more than `slight` behind the row that is best if its sum counts `trade` times.
    """
    cdef Rows Z = rows_of("points", points)
    indices, totals = new_indices(Z.width), new_floats(Z.n)
    cdef Py_ssize_t* best = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    cdef double* sums = <double*>cnp.PyArray_DATA(totals)
    cdef Py_ssize_t i, k
    cdef double least, limit = 0
    with nogil:
        for i in range(Z.n):
            sums[i] = 0
            for k in range(Z.width):
                sums[i] += at(Z, i)[k]
        for k in range(Z.width):
            least, best[k] = INFINITY, 0
            for i in range(Z.n):
                if at(Z, i)[k] + trade * sums[i] < least:
                    least, limit = at(Z, i)[k] + trade * sums[i], sums[i] + slight
            least = INFINITY
            for i in range(Z.n):
                if at(Z, i)[k] < least and sums[i] <= limit:
                    least, best[k] = at(Z, i)[k], i
    return indices


def in_blocks(directions):
    """Return an order of the rows in which each RAY_BLOCK of them lie close together."""
    cdef Rows rays = rows_of("directions", directions)
    indices = new_indices(rays.n)
    cdef Py_ssize_t* order = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    cdef Item* items = <Item*>allocate(rays.n, 2 * sizeof(Item))
    cdef Py_ssize_t i
    with nogil:
        group(rays, items, BLOCK)
        for i in range(rays.n):
            order[i] = items[i].index
        free(items)
    return indices


def thin_staircase(const double[:, ::1] Z, Py_ssize_t count):
    """Return at most `count` >= 2 points, ends included, by dropping ever larger steps.

    Z is a front in two objectives, by rising first objective. It takes nearly linear time.
    """
    indices = np.arange(Z.shape[0], dtype=np.intp)
    cdef Py_ssize_t[::1] kept = indices
    cdef Py_ssize_t i, filled, n = Z.shape[0]
    cdef double area, least, limit = 0
    cdef Item steps[2 * SAMPLE]
    with nogil:
        if n > max(count, 4 * SAMPLE):  # Far smaller limits would each cost a pass and drop few.
            for filled in range(SAMPLE):
                i = 1 + filled * (n - 2) // SAMPLE
                steps[filled] = Item((Z[i + 1, 0] - Z[i, 0]) * (Z[i - 1, 1] - Z[i, 1]), i)
            sort_items(steps, steps + SAMPLE, SAMPLE)
            limit = steps[SAMPLE * (n - count) // (3 * n)].value
        while n > count:
            filled, least = 1, INFINITY
            for i in range(1, n - 1):
                area = Z[kept[i + 1], 0] - Z[kept[i], 0]
                area *= Z[kept[filled - 1], 1] - Z[kept[i], 1]
                if area > limit or filled + n - i <= count:
                    kept[filled] = kept[i]
                    filled += 1
                    least = min(least, area)
            kept[filled] = kept[n - 1]
            n, limit = filled + 1, 2 * max(limit, least)
    return indices[:n]


cdef struct Span:  # Of points, with both ends.
    Py_ssize_t first, last


@cython.final
cdef class Staircases:
    """A dynamic programme for the least area under a staircase from the first point."""

    cdef const double[:, ::1] Z
    cdef double[::1] offset
    cdef Py_ssize_t[::1] hull

    def __init__(self, Z):
        self.Z, self.offset, self.hull = Z, np.empty(len(Z)), np.empty(len(Z), np.intp)

    cdef inline double extended(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return self.offset[a] + self.Z[a, 1] * self.Z[b, 0]

    cdef void add_step(
        self, Span old, const double* old_area, Span new, double* area, Py_ssize_t* before,
        double price,
    ) noexcept nogil:
        """Reach each `new` point from the best `old` one, by the lower envelope of their lines."""
        cdef Py_ssize_t a, b, point, i = old.first, head = 0, tail = 0
        cdef Py_ssize_t* hull = &self.hull[0]
        cdef double* offset = &self.offset[0]
        for point in range(new.first, new.last + 1):
            while i < point and i <= old.last:
                offset[i] = old_area[i] - self.Z[i, 1] * self.Z[i, 0]
                while tail - head > 1:
                    a, b = hull[tail - 2], hull[tail - 1]
                    if (offset[i] - offset[a]) * (self.Z[a, 1] - self.Z[b, 1]) > (
                        offset[b] - offset[a]
                    ) * (self.Z[a, 1] - self.Z[i, 1]):
                        break
                    tail -= 1
                hull[tail], tail, i = i, tail + 1, i + 1
            while tail - head > 1:
                if self.extended(hull[head], point) < self.extended(hull[head + 1], point):
                    break
                head += 1
            before[point - new.first] = hull[head]
            area[point] = self.extended(hull[head], point) + price

    cdef best_at(self, double price):
        """Return the best staircase of any length, if each step costs `price` in area."""
        cdef Py_ssize_t n = self.Z.shape[0], start = n - 1
        indices = np.full(n, n - 1, np.intp)
        cdef Py_ssize_t[::1] chosen = indices, before = np.empty(n, np.intp)
        cdef double[::1] area = np.zeros(n)
        with nogil:
            self.add_step(Span(0, n - 1), &area[0], Span(1, n - 1), &area[0], &before[1], price)
            while chosen[start]:
                chosen[start - 1], start = before[chosen[start]], start - 1
        return indices[start:]

    cdef best_within(self, const Py_ssize_t[::1] first, const Py_ssize_t[::1] last):
        """Return the best staircase whose point k is from first[k] to last[k]."""
        cdef Py_ssize_t k, count = len(first)
        indices, ends = np.array(last), np.cumsum(np.subtract(last, first) + 1)
        cdef Py_ssize_t[::1] chosen = indices, end = ends
        cdef Py_ssize_t[::1] before = np.empty(end[count - 1], np.intp)
        cdef double[:, ::1] area = np.zeros((2, self.Z.shape[0]))
        with nogil:
            for k in range(1, count):
                self.add_step(
                    Span(first[k - 1], last[k - 1]), &area[~k & 1, 0],
                    Span(first[k], last[k]), &area[k & 1, 0], &before[end[k - 1]], 0,
                )
            for k in range(count - 1, 0, -1):
                chosen[k - 1] = before[end[k - 1] + chosen[k] - first[k]]
        return indices


def best_staircase(Z, Py_ssize_t count):
    """Return the `count` points of largest hypervolume that include both ends, exactly.

    Z holds at least `count` >= 2 distinct non-dominated points in two objectives, by rising
    first objective. The best staircases of two lengths interleave, so one of about the right
    length, which a price for each step gives at once, leaves few choices for each point.
    """
    cdef Staircases staircases = Staircases(Z)
    cdef Py_ssize_t surplus = 0, n = len(Z)
    steps = np.diff(Z, axis=0)
    cdef double price = 0.5 * (np.sqrt(np.abs(steps[:, 0] * steps[:, 1])).sum() / count) ** 2
    for _ in range(4):
        guide = staircases.best_at(price)
        surplus = len(guide) - count
        if abs(surplus) <= 2:
            break
        price *= (<double>len(guide) / count) ** 2
    k = np.arange(count)
    # Point k has k points before it, and count - 1 - k after it.
    first = guide.take(k + min(surplus, 0) - 1, mode="clip") - k
    last = guide.take(k + max(surplus, 0) + 1, mode="clip") - k
    first, last = k + first.clip(0, n - count), k + last.clip(0, n - count)
    last[0] = 0
    return staircases.best_within(first, last)


@cython.final
cdef class RayVolume:
    """Rays from the reference point, and the two chosen points that reach farthest along each."""

    cdef const float[:, ::1] depth, rays
    cdef float[:, ::1] members  # (n_obj, count): the depths of the chosen points
    # (n_obj, n_blocks): a point adds nothing in a block unless it is deeper in every objective.
    cdef float[:, ::1] corners
    cdef float[::1] first, second, reach, along, is_open
    cdef Py_ssize_t[::1] chosen, hits
    cdef int[::1] winner, runner_up
    cdef double[::1] sole, cost  # What each chosen point alone adds; the same beside a newcomer.
    cdef Py_ssize_t n_pinned

    def __init__(self, depth, rays, chosen, n_pinned):
        self.depth, self.rays, self.chosen, self.n_pinned = depth, rays, chosen, n_pinned
        self.members = np.ascontiguousarray(depth[chosen].T)
        self.first, self.second, self.reach = np.zeros((3, rays.shape[1]), np.float32)
        self.winner, self.runner_up = np.zeros((2, rays.shape[1]), np.intc)
        self.hits = np.empty(rays.shape[1] + 1, np.intp)
        self.corners = np.empty((len(rays), rays.shape[1] // BLOCK), np.float32)
        self.is_open = np.empty(self.corners.shape[1], np.float32)
        self.along = np.empty(len(chosen), np.float32)
        self.sole, self.cost = np.zeros((2, len(chosen)))

    cdef void improve(self, Py_ssize_t passes) noexcept nogil:
        cdef Py_ssize_t i, swaps
        for i in range(self.rays.shape[1]):
            self.rank_on(i)
        for i in range(self.corners.shape[1]):
            self.find_corner(i)
        for _ in range(passes):
            swaps = 0
            for i in range(self.depth.shape[0]):
                swaps += self.offer(i)
            if not swaps:
                break

    cdef void rank_on(self, Py_ssize_t ray) noexcept nogil:
        cdef Py_ssize_t k
        cdef int winner, runner_up, count = <int>self.along.shape[0]
        cdef float* along = &self.along[0]
        cdef float first
        for k in range(self.rays.shape[0]):
            shorten(along, &self.members[k, 0], self.rays[k, ray], count, k == 0)
        winner = first_largest(along, count)
        first, along[winner] = along[winner], 0
        runner_up = first_largest(along, count)
        self.award(ray, first, winner, along[runner_up], runner_up)

    cdef inline void award(
        self, Py_ssize_t ray, float first, int winner, float second, int runner_up
    ) noexcept nogil:
        self.sole[self.winner[ray]] -= <double>self.first[ray] - self.second[ray]
        self.first[ray], self.second[ray] = first, second
        self.winner[ray], self.runner_up[ray] = winner, runner_up
        self.sole[winner] += <double>first - second

    cdef void find_corner(self, Py_ssize_t block) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef const float* second = &self.second[block * BLOCK]
        cdef const float* rays
        cdef float least, depth
        for k in range(self.rays.shape[0]):
            least, rays = INFINITY, &self.rays[k, block * BLOCK]
            for i in range(BLOCK):
                depth = second[i] / rays[i]
                least = depth if depth < least else least
            self.corners[k, block] = 0.999999 * least  # Rounding must not hide a ray.

    cdef Py_ssize_t find_hits(self, Py_ssize_t point) noexcept nogil:
        """List and count the rays on which a point would be first or second; set its `reach`."""
        cdef Py_ssize_t block, i, k, n_hits = 0, n_blocks = self.is_open.shape[0]
        cdef Py_ssize_t* hits = &self.hits[0]
        cdef const float* depth = &self.depth[point, 0]
        cdef float* is_open = &self.is_open[0]
        cdef const float* values
        cdef float* reach
        cdef float own
        cdef int any_hit
        for block in range(n_blocks):
            is_open[block] = 1
        for k in range(self.rays.shape[0]):
            own, values = depth[k], &self.corners[k, 0]
            for block in range(n_blocks):
                is_open[block] = is_open[block] if own > values[block] else 0
        for block in range(n_blocks):
            if not is_open[block]:
                continue
            reach, values, any_hit = &self.reach[block * BLOCK], &self.second[block * BLOCK], 0
            for k in range(self.rays.shape[0]):
                shorten(reach, &self.rays[k, block * BLOCK], depth[k], BLOCK, k == 0)
            for i in range(BLOCK):
                any_hit += reach[i] > values[i]
            for i in range(BLOCK if any_hit else 0):
                hits[n_hits] = block * BLOCK + i
                n_hits += reach[i] > values[i]
        return n_hits

    cdef bint offer(self, Py_ssize_t point) noexcept nogil:
        """Swap a point for the chosen one that it replaces best, if that adds volume."""
        cdef Py_ssize_t i, ray, out = 0, n_hits = self.find_hits(point)
        cdef double added = 0, least = INFINITY
        cdef float reach, shared
        memcpy(&self.cost[0], &self.sole[0], self.cost.shape[0] * sizeof(double))
        for i in range(n_hits):
            ray = self.hits[i]
            reach = self.reach[ray]
            shared = reach if reach < self.first[ray] else self.first[ray]
            added += <double>reach - shared
            self.cost[self.winner[ray]] -= <double>shared - self.second[ray]
        for i in range(self.n_pinned, self.cost.shape[0]):
            if self.cost[i] < least and added > 1.001 * self.cost[i] + 1e-9:
                least, out = self.cost[i], i
        if least == INFINITY:
            return False
        self.swap(out, point, n_hits)
        return True

    cdef void swap(self, int out, Py_ssize_t point, Py_ssize_t n_hits) noexcept nogil:
        cdef Py_ssize_t block, ray, k, hit = 0
        cdef int changes
        self.chosen[out], self.hits[n_hits] = point, self.rays.shape[1]
        for k in range(self.rays.shape[0]):
            self.members[k, out] = self.depth[point, k]
        for block in range(self.is_open.shape[0]):
            changes = self.hits[hit] < (block + 1) * BLOCK
            for ray in range(block * BLOCK, (block + 1) * BLOCK):
                changes += (self.winner[ray] == out) | (self.runner_up[ray] == out)
            if not changes:
                continue
            for ray in range(block * BLOCK, (block + 1) * BLOCK):
                if self.winner[ray] == out or self.runner_up[ray] == out:
                    self.rank_on(ray)
                elif self.hits[hit] == ray and self.reach[ray] > self.first[ray]:
                    self.award(ray, self.reach[ray], out, self.first[ray], self.winner[ray])
                elif self.hits[hit] == ray:
                    self.award(ray, self.first[ray], self.winner[ray], self.reach[ray], out)
                hit += self.hits[hit] == ray
            self.find_corner(block)


cdef inline int first_largest(const float* values, int n) noexcept nogil:
    """Of values that are not negative. Their bits compare alike, and those loops vectorise."""
    cdef int32_t bits, largest = 0
    cdef int i, first = n - 1
    for i in range(n):
        memcpy(&bits, &values[i], sizeof(bits))
        largest = max(bits, largest)
    for i in range(n):
        memcpy(&bits, &values[i], sizeof(bits))
        first = min(i if bits == largest else n, first)
    return first


cdef inline void shorten(
    float* out, const float* values, float factor, Py_ssize_t n, bint fresh
) noexcept nogil:
    cdef Py_ssize_t i
    cdef float value
    if fresh:
        for i in range(n):
            out[i] = values[i] * factor
    else:
        for i in range(n):
            value = values[i] * factor
            out[i] = value if value < out[i] else out[i]


def swap_for_volume(depth, rays, start, Py_ssize_t passes, size_t n_pinned=0):
    """Improve the subset `start` by swaps that spare its first `n_pinned`, and return its indices.

    The volume is taken as the sum over rays r of max_i min_k depth[i, k] * rays[k, r], which
    is the hypervolume in polar coordinates. Both are C-contiguous, float32 and not negative;
    the number of rays is a multiple of RAY_BLOCK.
    """
    chosen = np.array(start, np.intp)
    cdef RayVolume volume = RayVolume(depth, rays, chosen, n_pinned)
    with nogil:
        fastest_improve_subset(<void*>volume, passes)
    return chosen


cdef void improve_subset "improve_subset"(void* volume, Py_ssize_t passes) noexcept nogil:
    (<RayVolume>volume).improve(passes)


@cython.final
cdef class RaySearch:
    """The points' depths by objective, and the row that is found for each ray."""

    cdef const float[:, ::1] columns, rays
    cdef float[::1] along
    cdef Py_ssize_t[::1] found

    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t ray, k
        cdef int n = <int>self.along.shape[0]
        for ray in range(self.rays.shape[1]):
            for k in range(self.rays.shape[0]):
                shorten(&self.along[0], &self.columns[k, 0], self.rays[k, ray], n, k == 0)
            self.found[ray] = first_largest(&self.along[0], n)


def farthest(depth, rays):
    """Return the row that reaches farthest along each ray, in the sense of `swap_for_volume`."""
    if not len(depth) or depth.shape[1] != len(rays):
        raise ValueError("depth must have a row, and a column for each row of rays")
    cdef RaySearch search = RaySearch()
    found = np.empty(rays.shape[1], np.intp)
    search.columns, search.rays = np.ascontiguousarray(depth.T), rays
    search.along, search.found = np.empty(len(depth), np.float32), found
    with nogil:
        fastest_find_farthest(<void*>search)
    return found


cdef void find_farthest "find_farthest"(void* search) noexcept nogil:
    (<RaySearch>search).run()
