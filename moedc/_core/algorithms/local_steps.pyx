"""The arithmetic of AdaptiveMODE's local searches, in the unit box. Arguments do not change."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, exp, fabs, isnan, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from moedc._core.base.arrays cimport Rows, at, doubles_of, new_floats, new_matrix, rows_of
from moedc._core.base.ordering cimport Item, sort_items
from moedc._core.base.scratch cimport allocate
from moedc._core.base.vectors cimport dot, matrix, vector
from moedc._core.operators.variation cimport clip

cnp.import_array()


cdef void add_rows(double* out, const double* weights, Rows rows) noexcept nogil:
    """Add the weighted sum of some rows to `out`. Four at a time save on loads and stores."""
    cdef Py_ssize_t i, j, n = rows.width
    cdef const double* row
    cdef double a, b, c, d
    for i in range(0, rows.n - 3, 4):
        row, a, b, c, d = at(rows, i), weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for j in range(n):
            out[j] += (a * row[j] + b * row[n + j]) + (c * row[2 * n + j] + d * row[3 * n + j])
    for i in range(rows.n - rows.n % 4, rows.n):
        row, a = at(rows, i), weights[i]
        for j in range(n):
            out[j] += a * row[j]


cdef inline void sum_rows(double* out, const double* weights, Rows rows) noexcept nogil:
    memset(out, 0, rows.width * sizeof(double))
    add_rows(out, weights, rows)


def probes(start, distances, Py_ssize_t first, Py_ssize_t stop):
    """Return `start` moved by its distance along each of some axes. Past the last, it stays."""
    cdef Py_ssize_t j, n = len(start)
    cdef const double* x = vector("start", start, n)
    cdef const double* distance = vector("distances", distances, n)
    if not 0 <= first <= stop:
        raise ValueError(f"there are no axes from {first} to {stop}")
    points = new_matrix(stop - first, n)
    cdef Rows X = rows_of("points", points)
    for j in range(first, stop):
        memcpy(at(X, j - first), x, n * sizeof(double))
        if j < n:
            at(X, j - first)[j] = clip(x[j] + distance[j])
    return points


def inwards(start, double least, grain=None):
    """Return for each axis a distance towards the middle: `least`, or its `grain` if larger."""
    cdef Py_ssize_t j, n = len(start)
    cdef const double* x = vector("start", start, n)
    cdef const double* steps = NULL if grain is None else vector("grain", grain, n)
    distances = new_floats(n)
    cdef double* distance = vector("distances", distances, n)
    for j in range(n):
        distance[j] = max(least, steps[j]) if steps else least
        distance[j] = (x[j] + (-distance[j] if x[j] > 0.5 else distance[j])) - x[j]
    return distances


def slopes(double value, distances, heights, double limit):
    """Return the gradient from the heights of `probes`. A height from `limit` on shows no slope."""
    cdef Py_ssize_t j, n = len(distances)
    cdef const double* distance = vector("distances", distances, n)
    cdef const double* height = vector("heights", heights, n)
    gradient = new_floats(n)
    cdef double* slope = vector("gradient", gradient, n)
    for j in range(n):
        slope[j] = (height[j] - value) / distance[j] if max(height[j], value) < limit else 0
    return gradient


def line(start, move, factors):
    """Return the points at some multiples of `move` from `start`."""
    cdef Py_ssize_t i, j, n = len(start)
    cdef const double* x = vector("start", start, n)
    cdef const double* step = vector("move", move, n)
    cdef const double* factor = doubles_of("factors", factors, 1)
    points = new_matrix(len(factors), n)
    cdef Rows X = rows_of("points", points)
    for i in range(X.n):
        for j in range(n):
            at(X, i)[j] = clip(x[j] + factor[i] * step[j])
    return points


def sample(mean, double sigma, shape, draws):
    """Return the moves ``draws @ shape``, and the points that `sigma` times those lead to."""
    cdef Py_ssize_t i, j, n = len(mean), size = len(draws)
    cdef const double* x = vector("mean", mean, n)
    moves, points = new_matrix(size, n), new_matrix(size, n)
    cdef Rows M = matrix("shape", shape, n, n), z = matrix("draws", draws, size, n)
    cdef Rows d = rows_of("moves", moves), X = rows_of("points", points)
    with nogil:
        for i in range(size):
            sum_rows(at(d, i), at(z, i), M)
            for j in range(n):
                at(X, i)[j] = clip(x[j] + sigma * at(d, i)[j])
    return moves, points


def clipped_squares(mean, double sigma, moves, points):
    """Return how far each point lies from where `sample` aimed it, in sigmas, squared."""
    cdef Py_ssize_t i, j, n = len(mean), size = len(moves)
    cdef const double* x = vector("mean", mean, n)
    cdef Rows d = matrix("moves", moves, size, n), X = matrix("points", points, size, n)
    result = new_floats(size)
    cdef double* squares = vector("result", result, size)
    cdef double miss
    for i in range(size):
        squares[i] = 0
        for j in range(n):
            miss = x[j] + sigma * at(d, i)[j] - at(X, i)[j]
            squares[i] += miss * miss
        squares[i] /= sigma * sigma
    return result


def adapt(mean, double sigma, shape, path, draws, moves, costs, weights, rates):
    """Return the mean, sigma, shape and path of an MA-ES after a sample that had these `costs`.

    `weights` (2, size) go by rank: for the mean and the path, then for the shape. `rates` are
    mu_eff, c_sigma, c_1 and c_mu. The shape's rows keep a mean square length of 1.
    """
    cdef Py_ssize_t i, j, n = len(mean), size = len(costs)
    cdef double mu_eff, c_sigma, c_1, c_mu, width
    mu_eff, c_sigma, c_1, c_mu = rates
    mean, shape, path, work = mean.copy(), shape.copy(), path.copy(), new_floats(3 * size + n)
    cdef double* x = vector("mean", mean, n)
    cdef double* s = vector("path", path, n)
    cdef const double* cost = vector("costs", costs, size)
    cdef Rows M = matrix("shape", shape, n, n), by_rank = matrix("weights", weights, 2, size)
    cdef Rows z = matrix("draws", draws, size, n), d = matrix("moves", moves, size, n)
    cdef double* good = vector("work", work, 3 * size + n)
    cdef double* both = good + size
    cdef double* factors = both + size
    cdef double* total = factors + size
    cdef Item* items = <Item*>allocate(size, 2 * sizeof(Item))
    with nogil:
        for i in range(size):
            items[i] = Item(cost[i], i)
        sort_items(items, items + size, size)
        for i in range(size):
            good[items[i].index], both[items[i].index] = at(by_rank, 0)[i], at(by_rank, 1)[i]
        free(items)
        sum_rows(total, good, d)
        for j in range(n):
            x[j] += sigma * total[j]
        sum_rows(total, good, z)
        for j in range(n):
            s[j] = (1 - c_sigma) * s[j] + sqrt(mu_eff * c_sigma * (2 - c_sigma)) * total[j]
        sum_rows(total, s, M)
        for i in range(n):
            for j in range(n):
                at(M, i)[j] = (1 - c_1) * at(M, i)[j] + c_1 * s[i] * total[j]
            for j in range(size):
                factors[j] = c_mu * both[j] * at(z, j)[i]
            add_rows(at(M, i), factors, d)
        width = sqrt(dot(M.data, M.data, n * n) / n)
        for i in range(n * n):
            M.data[i] *= 1 / width
        sigma *= width * exp(min(1.0, c_sigma / 2 * (dot(s, s, n) / n - 1)))
    return mean, sigma, shape, path


def along_axes(start, positions):
    """Return `start` with one variable changed, for each position in its row that is not NaN."""
    cdef Py_ssize_t i, axis, count = 0, n = len(start)
    cdef const double* x = vector("start", start, n)
    cdef Rows asked = matrix("positions", positions, n, positions.shape[1])
    for i in range(n * asked.width):
        count += not isnan(asked.data[i])
    points = new_matrix(count, n)
    cdef Rows X = rows_of("points", points)
    count = 0
    for axis in range(n):
        for i in range(asked.width):
            if not isnan(at(asked, axis)[i]):
                memcpy(at(X, count), x, n * sizeof(double))
                at(X, count)[axis] = at(asked, axis)[i]
                count += 1
    return points


def merge_scans(positions, heights, asked, values, double limit):
    """Return each axis's positions and heights in order, with the `values` of `along_axes` added.

    Values stop at `limit`. A position that was not asked for is 2, and has twice that height.
    """
    cdef Rows old = rows_of("positions", positions)
    cdef Rows low = matrix("heights", heights, old.n, old.width)
    cdef Rows new = matrix("asked", asked, old.n, asked.shape[1])
    cdef Py_ssize_t axis, i, j, used = 0, n_values = len(values), width = old.width + new.width
    cdef const double* value = doubles_of("values", values, 1)
    merged = new_matrix(old.n, width), new_matrix(old.n, width)
    cdef Rows P = rows_of("positions", merged[0]), H = rows_of("heights", merged[1])
    cdef double position, height
    for axis in range(old.n):
        memcpy(at(P, axis), at(old, axis), old.width * sizeof(double))
        memcpy(at(H, axis), at(low, axis), old.width * sizeof(double))
        for i in range(new.width):
            position, height, j = 2, 2 * limit, old.width + i
            if not isnan(at(new, axis)[i]) and used < n_values:
                position, height, used = at(new, axis)[i], min(value[used], limit), used + 1
            while j and at(P, axis)[j - 1] > position:
                at(P, axis)[j], at(H, axis)[j] = at(P, axis)[j - 1], at(H, axis)[j - 1]
                j -= 1
            at(P, axis)[j], at(H, axis)[j] = position, height
    return merged


def vertices(positions, heights, Py_ssize_t count, bint beyond):
    """Return the vertices of parabolas through each axis's lowest `count` dips, padded with NaN.

    With `beyond`, a last column goes twice as far from the lowest dip. Also returns the numbers
    of all dips, and of the vertices.
    """
    cdef Rows P = rows_of("positions", positions), H = matrix("heights", heights, P.n, P.width)
    result = new_matrix(P.n, count + beyond)
    cdef Rows out = rows_of("result", result)
    cdef Py_ssize_t axis, i, found, n_dips = 0, n_vertices = 0
    cdef double left, right, fall, rise
    cdef const double* p
    cdef const double* h
    cdef Item* dips = <Item*>allocate(P.width, 2 * sizeof(Item) + sizeof(double))
    cdef double* shifts = <double*>(dips + 2 * P.width)
    for axis in range(P.n):
        p, h, found = at(P, axis), at(H, axis), 0
        for i in range(1, P.width - 1):
            left, right = p[i] - p[i - 1], p[i + 1] - p[i]
            fall, rise = h[i - 1] - h[i], h[i + 1] - h[i]
            if fall >= 0 and rise > 0 and left > 0 and right > 0 and p[i + 1] <= 1:
                shifts[i] = 0.5 * (fall * (right * right) - rise * (left * left))
                shifts[i] /= fall * right + rise * left
                dips[found], n_dips = Item(h[i], i), n_dips + 1
                found += 1e-12 <= fabs(shifts[i]) < INFINITY
        sort_items(dips, dips + found, found)
        for i in range(count):
            at(out, axis)[i] = clip(p[dips[i].index] + shifts[dips[i].index]) if i < found else NAN
        if beyond:
            i = dips[0].index if found else 0
            at(out, axis)[count] = clip(p[i] + shifts[i] + shifts[i]) if found else NAN
        n_vertices += min(found, count)
    free(dips)
    return result, n_dips, n_vertices
