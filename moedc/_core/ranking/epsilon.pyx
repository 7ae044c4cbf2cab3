"""Survival by the additive epsilon indicator, in scaled objectives Z.

The indicator of a point b over a point a is max_k(b_k - a_k). It is negative if b is better in
every objective, and large if a has something that b lacks. The rival of a has the least.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from moedc._core.base.arrays cimport (
    Rows, at, doubles_of, indices_of, new_floats, new_indices, new_matrix, rows_of,
)
from moedc._core.base.ordering cimport Item, sort_items
from moedc._core.base.scratch cimport allocate
from moedc._core.ranking.epsilon_tree cimport Rival, RivalTree, Level, find_rival, plant
from moedc._core.base.scans cimport BLOCK, choose_scans, kth_smallest

cnp.import_array()
choose_scans()

cdef Py_ssize_t TREE_FROM = 64  # Points for each objective. Fewer are quicker to scan.
cdef double FAR = 1e20  # Scaled objectives stop here, so that sums and squares stay finite.
cdef double TWIN = -1e300  # The fitness of a point that another one equals.


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


def measure(objectives, normalization, Py_ssize_t decile=9):
    """Set `normalization` (2, n_obj) to the ideal point, and ranges that resist a few outliers.

    A scale is half the distance to a decile, of which the tenth is the worst value; halves cannot
    overflow. An objective that is constant keeps the scale it had. There is at least one row, and
    all are finite.
    """
    if not 0 <= decile <= 10:
        raise ValueError(f"there is no decile {decile}")
    cdef Rows F = rows_of("objectives", objectives), out = rows_of("normalization", normalization)
    cdef double* values = <double*>allocate(2 * (F.n + BLOCK), sizeof(double))
    cdef Py_ssize_t i, k
    cdef double ideal, worst, bulk, whole
    with nogil:
        for k in range(F.width):
            ideal, worst = INFINITY, -INFINITY
            for i in range(F.n):
                values[i] = at(F, i)[k]
                ideal, worst = smaller(values[i], ideal), larger(values[i], worst)
            at(out, 0)[k], whole = ideal, 0.5 * worst - 0.5 * ideal
            if 1e-3 * whole > 0:
                bulk = worst
                if decile < 10:
                    bulk = kth_smallest(values, F.n, decile * (F.n - 1) // 10, values + F.n + BLOCK)
                at(out, 1)[k] = larger(0.5 * bulk - 0.5 * ideal, 1e-3 * whole)
        free(values)


cdef inline double normalized(double value, Rows normalization, Py_ssize_t k) noexcept nogil:
    cdef double half = 0.5 * value - 0.5 * at(normalization, 0)[k]
    return larger(-FAR, smaller(FAR, half / at(normalization, 1)[k]))


def scaled(objectives, normalization):
    """Return the objectives under a normalization that `measure` set."""
    cdef Rows F = rows_of("objectives", objectives), box = rows_of("normalization", normalization)
    result = new_matrix(F.n, F.width)
    cdef Rows Z = rows_of("result", result)
    cdef Py_ssize_t i, k
    for k in range(F.width):
        for i in range(F.n):
            at(Z, i)[k] = normalized(at(F, i)[k], box, k)
    return result


cdef inline double gain_of(RivalTree* tree, const double* point, Py_ssize_t near) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(tree.n_obj):
        tree.point[k] = point[k]
    return find_rival(tree, near).gap


def gains(points, front, violations=None):
    """Return how far each point sticks out beyond `front`; negative if it lies behind.

    A point whose violation is positive gets -1.
    """
    cdef const double* violation = NULL
    if violations is not None:
        violation = doubles_of("violations", violations, 1)
    cdef Rows Z = rows_of("points", points), members = rows_of("front", front)
    result = new_floats(Z.n)
    cdef double* gain = <double*>cnp.PyArray_DATA(result)
    cdef Item* items = <Item*>allocate(members.n, 2 * sizeof(Item))
    cdef RivalTree tree
    cdef Py_ssize_t i
    try:
        with nogil:
            plant(&tree, members, items, min(Z.n, members.n) < TREE_FROM * Z.width)
            for i in range(Z.n):
                gain[i] = -1 if violation and violation[i] > 0 else gain_of(&tree, at(Z, i), -1)
            free(tree.point)
    finally:
        free(items)
    return result


def not_behind(gains, violations):
    """Return the rows that are feasible, and whose gain is not negative."""
    cdef const double* gain = doubles_of("gains", gains, 1)
    cdef const double* violation = doubles_of("violations", violations, 1)
    cdef Py_ssize_t i, filled = 0, n = min(len(gains), len(violations))
    indices = new_indices(n)
    cdef Py_ssize_t* rows = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    for i in range(n):
        rows[filled] = i
        filled += (gain[i] >= 0) & (violation[i] == 0)
    return indices[:filled]


def entrants(Py_ssize_t n_members, gains, Py_ssize_t n_bred, double least_bred, double least):
    """Return rows of members followed by children, less the children that gain too little.

    The first `n_bred` children need a gain of `least_bred`, and the others more than `least`.
    """
    cdef const double* gain = doubles_of("gains", gains, 1)
    cdef Py_ssize_t i, filled = 0, n = len(gains)
    indices = new_indices(n_members + n)
    cdef Py_ssize_t* rows = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    for i in range(-n_members, n):
        rows[filled] = n_members + i
        filled += i < 0 or (gain[i] >= least_bred if i < n_bred else gain[i] > least)
    return indices[:filled]


def nadir(points, traded):
    """Return the worst value in each objective of the points that are sound.

    Those are the points whose row in `traded` no other row is better than in every column.
    """
    cdef Rows Z = rows_of("points", points), W = rows_of("traded", traded)
    if (Z.n, Z.width) != (W.n, W.width) or not Z.n:
        raise ValueError("points and traded must have the same shape, and a row")
    result = new_floats(Z.width)
    cdef double* worst = <double*>cnp.PyArray_DATA(result)
    cdef Item* items = <Item*>allocate(Z.n, 2 * sizeof(Item))
    cdef RivalTree tree
    cdef Py_ssize_t i, k
    try:
        with nogil:
            plant(&tree, W, items, True)
            for k in range(Z.width):
                for i in range(Z.n):
                    items[i] = Item(-at(Z, i)[k], i)
                sort_items(items, items + Z.n, Z.n)
                i = 0
                while i < Z.n - 1 and gain_of(&tree, at(W, items[i].index), -1) < 0:
                    i += 1
                worst[k] = -items[i].value
            free(tree.point)
    finally:
        free(items)
    return result


def scalarise(
    objectives, violations, normalization, reference, double smoothing, double infeasible
):
    """Return a smooth maximum of each point's scaled excess over a `reference` point.

    With a `smoothing` of 0, return the sum that `reference` weighs instead. A point that is not
    feasible gets `infeasible` times one more than its violation, which stops at 1e50.
    """
    cdef Rows F = rows_of("objectives", objectives), box = rows_of("normalization", normalization)
    result, excesses = new_floats(F.n), new_floats(F.width)
    cdef double* values = <double*>cnp.PyArray_DATA(result)
    cdef double* excess = <double*>cnp.PyArray_DATA(excesses)
    cdef const double* target = doubles_of("reference", reference, 1)
    cdef const double* violation = doubles_of("violations", violations, 1)
    cdef Py_ssize_t i, k
    cdef double z, top, total
    for i in range(F.n):
        top, total = -INFINITY, 0
        for k in range(F.width):
            z = normalized(at(F, i)[k], box, k)
            excess[k] = z - target[k]
            top, total = larger(excess[k], top), total + z * target[k]
        if violation[i] > 0:
            total = infeasible * (1 + smaller(violation[i], 1e50))
        elif smoothing:
            total = 0
            for k in range(F.width):
                total += exp((excess[k] - top) / smoothing) if excess[k] != top else 1.0
            total = top + smoothing * log(total)
        values[i] = total
    return result


cdef void find_directions(
    const double* Z, Py_ssize_t n, Py_ssize_t n_obj, double* U
) noexcept nogil:
    """Write to U (n_obj, n) the directions of Z (n, n_obj) from its ideal point, each of sum 1."""
    cdef Py_ssize_t i, k
    cdef double low, total
    for k in range(n_obj):
        low = INFINITY
        for i in range(n):
            low = smaller(low, Z[i * n_obj + k])
        for i in range(n):
            U[k * n + i] = Z[i * n_obj + k] - low + 1e-12
    for i in range(n):
        total = 0
        for k in range(n_obj):
            total += U[k * n + i]
        for k in range(n_obj):
            U[k * n + i] /= total


cdef struct Candidates:
    Py_ssize_t n
    RivalTree tree
    Py_ssize_t* place  # Of each point in the tree.
    Py_ssize_t* rival  # The place of each point's rival.
    # A knock-out tournament for the least fitness. Node i has the children 2i and 2i + 1, and the
    # points are the leaves from `first_leaf` on. Worths are held as `ordered` gives them.
    Py_ssize_t first_leaf
    int64_t* fitness
    Py_ssize_t* winner


cdef inline int64_t ordered(double value) noexcept nogil:
    """An integer that compares as `value` does, and can be chosen without a branch."""
    cdef int64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return bits if bits >= 0 else INT64_MIN - bits


cdef inline double unordered(int64_t bits) noexcept nogil:
    cdef double value
    bits = bits if bits >= 0 else INT64_MIN - bits
    memcpy(&value, &bits, sizeof(bits))
    return value


cdef inline bint is_gone(Candidates* candidates, Py_ssize_t place) noexcept nogil:
    return candidates.tree.levels[0].columns[place] == INFINITY


cdef inline double appraise(Candidates* candidates, Py_ssize_t i) noexcept nogil:
    """Find the rival of point i, and return its indicator, which is the fitness of i."""
    cdef RivalTree* tree = &candidates.tree
    cdef Level points = tree.levels[0]
    cdef Py_ssize_t k, place = candidates.place[i]
    for k in range(tree.n_obj):
        tree.point[k] = points.columns[k * points.stride + place]
    points.columns[place] = INFINITY  # A point is not its own rival.
    cdef Rival best = find_rival(tree, place)
    points.columns[place], candidates.rival[i] = tree.point[0], best.place
    if best.gap != 0:
        return best.gap
    for k in range(tree.n_obj):
        if points.columns[k * points.stride + best.place] != tree.point[k]:
            return 0
    return TWIN


cdef inline void replay(Candidates* candidates, Py_ssize_t i, int64_t fitness) noexcept nogil:
    """Give point i a new fitness. Of equals, the first wins."""
    cdef size_t node = candidates.first_leaf + i
    cdef int64_t* fitnesses = candidates.fitness
    cdef Py_ssize_t* winners = candidates.winner
    cdef int64_t loses
    fitnesses[node] = fitness
    while node > 1:
        loses = -<int64_t>(fitnesses[node ^ 1] - <int64_t>(node & 1) < fitness)
        fitness, i = min(fitness, fitnesses[node ^ 1]), i ^ (i ^ winners[node ^ 1]) & loses
        node >>= 1
        fitnesses[node], winners[node] = fitness, i


cdef void drop_least(
    Candidates* candidates, Py_ssize_t count, const Py_ssize_t* pinned, Py_ssize_t n_pinned
) noexcept nogil:
    """Drop points until `count` are left. Worth only rises, so it is renewed only when least."""
    cdef Py_ssize_t i, child, first = candidates.first_leaf, left = candidates.n
    cdef int64_t* fitness = candidates.fitness
    for i in range(first):
        fitness[first + i] = ordered(appraise(candidates, i)) if i < left else INT64_MAX
        candidates.winner[first + i] = i
    for i in range(n_pinned):
        fitness[first + pinned[i]] = INT64_MAX
    for i in range(first - 1, 0, -1):
        child = 2 * i + (fitness[2 * i + 1] < fitness[2 * i])
        fitness[i], candidates.winner[i] = fitness[child], candidates.winner[child]
    while left > count:
        i = candidates.winner[1]
        if is_gone(candidates, candidates.rival[i]) and fitness[1] < ordered(INFINITY):
            replay(candidates, i, ordered(appraise(candidates, i)))
        else:
            candidates.tree.levels[0].columns[candidates.place[i]] = INFINITY
            replay(candidates, i, INT64_MAX)
            left -= 1


def prune(points, Py_ssize_t count, pinned=None):
    """Drop the point of least fitness until `count` are left; return their indices and fitness.

    A point's fitness is how far it sticks out beyond its rival. Of equals, the
    first goes. There is a point, and `count` is positive. The `pinned` rows, at most `count`, stay.
    """
    cdef Rows Z = rows_of("points", points)
    cdef Py_ssize_t i, n = Z.n, filled = 0, first = 1
    cdef Py_ssize_t n_pinned = 0 if pinned is None else len(pinned)
    cdef const Py_ssize_t* stay = indices_of("pinned", pinned, 1, n) if n_pinned else NULL
    if n_pinned > count:
        raise ValueError(f"{n_pinned} rows are pinned, but only {count} may stay")
    count = min(n, count)
    indices, fitnesses = new_indices(count), new_floats(count)
    cdef Py_ssize_t* kept = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    cdef double* fitness = <double*>cnp.PyArray_DATA(fitnesses)
    cdef Candidates candidates
    while first < n:
        first *= 2
    cdef Item* items = <Item*>allocate(3 * n + 2 * first, 2 * sizeof(int64_t))
    candidates.n, candidates.first_leaf, candidates.fitness = n, first, <int64_t*>(items + 2 * n)
    candidates.winner = <Py_ssize_t*>(candidates.fitness + 2 * first)
    candidates.place = candidates.winner + 2 * first
    candidates.rival = candidates.place + n
    try:
        with nogil:
            plant(&candidates.tree, Z, items, n < TREE_FROM * Z.width)
            for i in range(n):
                candidates.place[items[i].index] = i
            drop_least(&candidates, count, stay, n_pinned)
            for i in range(n):
                if filled < count:
                    kept[filled] = i
                    filled += not is_gone(&candidates, candidates.place[i])
            for i in range(filled):
                fitness[i] = unordered(candidates.fitness[first + kept[i]])
                if not fitness[i] < INFINITY or is_gone(&candidates, candidates.rival[kept[i]]):
                    fitness[i] = appraise(&candidates, kept[i])
            free(candidates.tree.point)
    finally:
        free(items)
    if filled < count:
        raise ValueError("points must be finite")
    return indices, fitnesses


def isolation(points):
    """Return each point's least difference of direction from the points before it."""
    cdef Rows Z = rows_of("points", points)
    result, directions = new_floats(Z.n), new_matrix(Z.width, Z.n)
    both_signs = new_matrix(Z.n, 2 * Z.width)  # In which a gap is the largest absolute difference.
    cdef double* least = <double*>cnp.PyArray_DATA(result)
    cdef Rows U = rows_of("directions", directions), W = rows_of("both_signs", both_signs)
    cdef Item* items = <Item*>allocate(Z.n, 2 * sizeof(Item))
    cdef Item* places = items + Z.n
    cdef RivalTree tree
    cdef Py_ssize_t i, k
    try:
        with nogil:
            find_directions(Z.data, Z.n, Z.width, U.data)
            for i in range(Z.n):
                for k in range(Z.width):
                    at(W, i)[2 * k], at(W, i)[2 * k + 1] = at(U, k)[i], -at(U, k)[i]
            plant(&tree, W, items, Z.n < TREE_FROM * Z.width)
            for i in range(Z.n):
                places[items[i].index].index, tree.levels[0].columns[i] = i, INFINITY
            for i in range(Z.n):  # Each takes its place once it has been measured.
                least[i] = gain_of(&tree, at(W, i), places[i].index)
                tree.levels[0].columns[places[i].index] = at(W, i)[0]
            free(tree.point)
    finally:
        free(items)
    return result
