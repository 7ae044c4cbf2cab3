"""The quadratic programs of a descent, in the unit box. Arguments do not change.

The inverse Hessian is that of limited-memory BFGS: `scale` times the identity, updated by `pairs`,
whose rows each hold a move and then the change of the gradient. Constraints are solved for by the
dual active-set method of Goldfarb and Idnani (1983). They are slightly elastic, so that any which
contradict each other are met in the sense of least squares.
"""

import numpy as np

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, fabs, hypot, sqrt
from libc.string cimport memcpy, memmove, memset

from moedc._core.base.arrays cimport (
    Rows, at, doubles_of, indices_of, new_floats, new_indices, new_matrix, rows_of,
)
from moedc._core.base.vectors cimport add_multiple, dot, matrix, vector
from moedc._core.operators.variation cimport clip

cnp.import_array()

cdef Py_ssize_t MOST_ACTIVE = 200  # Constraints and bounds. Further bounds are met by clipping.
cdef double ELASTIC = 1e-10, STIFF = 1e-14  # How far a constraint gives way, and a bound.
cdef double SLIGHT = 1e-11  # A violation, as a distance, that is left alone.
cdef double INSET = 1e-8  # The distance by which a move stays within a limit, despite rounding.


cdef struct Inverse:
    Rows pairs
    double scale
    double* factors  # Two for each pair.


cdef struct Program:
    Inverse H
    Py_ssize_t n, n_active
    const double* x
    const double* free  # 1 for a variable that may move, else 0.
    Rows slopes
    double* low  # The least and the greatest change of each output.
    double* high
    double* lengths  # Of their rows of slopes.
    # The active set. Outputs are numbered first, then the variables.
    Py_ssize_t* active
    Py_ssize_t* is_active
    double* signs
    double* multipliers
    Rows bent  # The inverse Hessian times each normal.
    Rows lower  # The Cholesky factor of the normals' products under it.
    double* shifts


cdef void multiply(Inverse H, double* v, const double* free, Py_ssize_t n) noexcept nogil:
    """Multiply the free part of `v` by the inverse Hessian, in two loops over the pairs."""
    cdef Py_ssize_t j, k
    cdef double* s
    for j in range(n):
        v[j] *= free[j]
    for k in range(H.pairs.n - 1, -1, -1):
        s = at(H.pairs, k)
        H.factors[2 * k] = 1 / dot(s, s + n, n)
        H.factors[2 * k + 1] = H.factors[2 * k] * dot(s, v, n)
        add_multiple(v, -H.factors[2 * k + 1], s + n, n)
    for j in range(n):
        v[j] *= H.scale
    for k in range(H.pairs.n):
        s = at(H.pairs, k)
        add_multiple(v, H.factors[2 * k + 1] - H.factors[2 * k] * dot(s + n, v, n), s, n)
    for j in range(n):
        v[j] *= free[j]


cdef inline bint is_free(double x, double slope) noexcept nogil:
    """Whether a variable can move downhill."""
    return x > 0 if slope > 0 else x < 1


def remember(pairs, point, move, gradient, last_gradient, Py_ssize_t most):
    """Return the last `most` pairs after a `move` to `point`, and its length per change of slope.

    Variables held by a bound are left out. A wrong curvature gives the same pairs, and 0.
    """
    cdef Py_ssize_t j, n = len(point), kept = min(len(pairs), most - 1)
    cdef const double* x = vector("point", point, n)
    cdef const double* new = vector("gradient", gradient, n)
    cdef const double* old = vector("last_gradient", last_gradient, n)
    if kept < 0:
        raise ValueError("there must be room for a pair")
    result = new_matrix(kept + 1, 2 * n)
    cdef Rows out = rows_of("result", result)
    cdef double* s = at(out, kept)
    cdef double* y = s + n
    memcpy(s, vector("move", move, n), n * sizeof(double))
    for j in range(n):
        y[j] = new[j] - old[j] if is_free(x[j], new[j]) else 0
    cdef double curvature = dot(s, y, n), steepness = dot(y, y, n)
    if not curvature > 1e-10 * sqrt(steepness * dot(s, s, n)) + 1e-100:
        return pairs, 0.0
    if kept:
        s = at(matrix("pairs", pairs, len(pairs), 2 * n), len(pairs) - kept)
        memcpy(out.data, s, kept * 2 * n * sizeof(double))
    return result, curvature / steepness


def newton_move(pairs, double scale, point, gradient, double first_length):
    """Return the move in the free variables, and whether it is finite and not zero.

    Without `pairs` it goes straight downhill, for `first_length`.
    """
    cdef Py_ssize_t j, n = len(point), n_pairs = len(pairs)
    cdef const double* x = vector("point", point, n)
    cdef const double* slope = vector("gradient", gradient, n)
    move, work = new_floats(n), new_floats(n + 2 * n_pairs)
    cdef double* step = vector("move", move, n)
    cdef double* free = vector("work", work, n + 2 * n_pairs)
    cdef Inverse H = Inverse(Rows(NULL, 0, 0), scale, free + n)
    cdef bint moves = False, is_finite = True
    for j in range(n):
        free[j] = is_free(x[j], slope[j])
        step[j] = -slope[j] if free[j] else 0
    if n_pairs:
        H.pairs = matrix("pairs", pairs, n_pairs, 2 * n)
    else:
        H.scale = first_length / (sqrt(dot(step, step, n)) or 1.0)
    multiply(H, step, free, n)
    for j in range(n):
        moves, is_finite = moves or step[j] != 0, is_finite and fabs(step[j]) < INFINITY
    return move, moves and is_finite


cdef list prepare(Program* p, Py_ssize_t n, Py_ssize_t m, Py_ssize_t n_pairs):
    """Give a program its memory, and return the arrays that own it."""
    cdef Py_ssize_t room = min(n + m, max(MOST_ACTIVE, 2 * min(n, m))) + 1
    numbers, indices = new_floats(3 * m + 3 * room + 2 * n_pairs), new_indices(room + m + n)
    bent, lower = new_matrix(room, n), new_matrix(room, room)
    p.n, p.bent, p.lower = n, rows_of("bent", bent), rows_of("lower", lower)
    p.low = <double*>cnp.PyArray_DATA(numbers)
    p.high, p.lengths, p.signs = p.low + m, p.low + 2 * m, p.low + 3 * m
    p.multipliers, p.shifts, p.H.factors = p.signs + room, p.signs + 2 * room, p.signs + 3 * room
    p.active = <Py_ssize_t*>cnp.PyArray_DATA(indices)
    p.is_active = p.active + room
    return [numbers, indices, bent, lower]


cdef void aim(Program* p, const double* outputs, Rows limits, double excess) noexcept nogil:
    """Set the allowed changes, which overshoot a broken limit by `excess` of the violation."""
    cdef Py_ssize_t i, j
    cdef double low, high, length, inset
    for i in range(limits.n):
        low, high, length = at(limits, i)[0] - outputs[i], at(limits, i)[1] - outputs[i], 0
        for j in range(p.n):
            length += p.free[j] * at(p.slopes, i)[j] * at(p.slopes, i)[j]
        length = sqrt(length)
        if not (0 < length < INFINITY and (fabs(low) < INFINITY or fabs(high) < INFINITY)):
            p.lengths[i] = 0  # It has no limit, no value, or no slope to follow.
            continue
        inset = min(INSET * length + excess * max(low, -high, 0.0), (high - low) / 2)
        p.low[i], p.high[i], p.lengths[i] = low + inset, high - inset, length


cdef inline double along(Program* p, Py_ssize_t k, const double* v) noexcept nogil:
    """Return the product of `v` with the unit normal of output or variable k."""
    if k >= p.slopes.n:
        return v[k - p.slopes.n]
    return dot(at(p.slopes, k), v, p.n) / p.lengths[k]


cdef double most_violated(Program* p, const double* d, Py_ssize_t* which) noexcept nogil:
    """Return the farthest distance beyond a limit, which is negative below a lower one."""
    cdef Py_ssize_t k, m = p.slopes.n
    cdef double value, beyond, worst = 0
    for k in range(m + p.n):
        if p.is_active[k] or (k < m and not p.lengths[k]):
            continue
        if k < m:
            value = dot(at(p.slopes, k), d, p.n)
            beyond = (value - min(max(value, p.low[k]), p.high[k])) / p.lengths[k]
        else:
            value = p.x[k - m] + d[k - m]
            beyond = value - clip(value)
        if fabs(beyond) > fabs(worst):
            worst, which[0] = beyond, k
    return worst


cdef void drop(Program* p, Py_ssize_t gone) noexcept nogil:
    """Remove an active constraint, and rotate the factor's columns until it is a triangle again."""
    cdef Py_ssize_t i, j
    cdef double c, s, r
    cdef double* row
    p.is_active[p.active[gone]] = False
    for i in range(gone, p.n_active):  # The row after the last is of the one that is entering.
        p.active[i], p.signs[i] = p.active[i + 1], p.signs[i + 1]
        p.multipliers[i] = p.multipliers[i + 1]
    memmove(at(p.bent, gone), at(p.bent, gone + 1), (p.n_active - gone) * p.n * sizeof(double))
    p.n_active -= 1
    for i in range(gone, p.n_active):
        memcpy(at(p.lower, i), at(p.lower, i + 1), (i + 2) * sizeof(double))
    for j in range(gone, p.n_active):
        row = at(p.lower, j)
        r = hypot(row[j], row[j + 1])
        c, s = row[j] / r, row[j + 1] / r
        for i in range(j, p.n_active):
            row = at(p.lower, i)
            row[j], row[j + 1] = c * row[j] + s * row[j + 1], c * row[j + 1] - s * row[j]


cdef void enter(Program* p, double* d, Py_ssize_t k, double beyond) noexcept nogil:
    """Move `d` until it meets constraint k, and drop the active ones that no longer push."""
    cdef Py_ssize_t i, j, blocking, last = p.n_active
    cdef double sign = 1 if beyond > 0 else -1, left = fabs(beyond), own, give, rate, step
    cdef double* bent = at(p.bent, last)
    cdef double* row
    if k < p.slopes.n:
        for j in range(p.n):
            bent[j] = sign * at(p.slopes, k)[j] / p.lengths[k]
    else:
        memset(bent, 0, p.n * sizeof(double))
        bent[k - p.slopes.n] = sign
    multiply(p.H, bent, p.free, p.n)
    own = sign * along(p, k, bent)
    give = own * (ELASTIC if k < p.slopes.n else STIFF)
    p.active[last], p.signs[last], p.multipliers[last], p.is_active[k] = k, sign, 0, True
    while own > 0:
        last = p.n_active
        bent, row = at(p.bent, last), at(p.lower, last)
        for i in range(last):
            rate = p.signs[i] * along(p, p.active[i], bent)
            row[i] = (rate - dot(at(p.lower, i), row, i)) / at(p.lower, i)[i]
        rate = max(own - dot(row, row, last), 0.0) + give
        row[last], step, blocking = sqrt(rate), left / rate, -1
        memcpy(p.shifts, row, last * sizeof(double))
        for i in range(last - 1, -1, -1):
            p.shifts[i] /= at(p.lower, i)[i]
            add_multiple(p.shifts, -p.shifts[i], at(p.lower, i), i)
            if p.shifts[i] > 0 and p.multipliers[i] < step * p.shifts[i]:
                step, blocking = p.multipliers[i] / p.shifts[i], i
        add_multiple(d, -step, bent, p.n)
        for i in range(last):
            add_multiple(d, step * p.shifts[i], at(p.bent, i), p.n)
            p.multipliers[i] -= step * p.shifts[i]
        p.multipliers[last] += step
        left -= step * rate
        if blocking < 0:
            p.n_active += 1
            return
        drop(p, blocking)


cdef double solve(Program* p, double* d) noexcept nogil:
    """Turn the move without constraints into that with them; return the violation that is left."""
    cdef Py_ssize_t j, k = 0
    cdef double beyond
    memset(p.is_active, 0, (p.slopes.n + p.n) * sizeof(Py_ssize_t))
    p.n_active = 0
    for _ in range(4 * p.bent.n):
        beyond = most_violated(p, d, &k)
        if not fabs(beyond) > SLIGHT or p.n_active == p.bent.n - 1:
            break
        enter(p, d, k, beyond)
    for j in range(p.n):
        beyond = p.x[j] + d[j]
        # On a bound exactly, so that it is seen to hold the variable.
        beyond = 0 if beyond < 1e-9 else 1 if beyond > 1 - 1e-9 else beyond
        d[j] = (beyond - p.x[j]) * p.free[j] if beyond == beyond else 0
    memset(p.is_active, 0, (p.slopes.n + p.n) * sizeof(Py_ssize_t))
    return fabs(most_violated(p, d, &k))


def sqp_moves(pairs, double scale, point, gradient, factors, slopes, outputs, limits, free):
    """Return the best move for some multiples of the gradient, where the outputs are linear.

    Parameters
    ----------
    slopes, outputs, limits : ndarray of shapes (m, n), (m,) and (m, 2)
        Each output's row of the Jacobian, its value at `point`, and the range that it must be in.
    free : ndarray of shape (n,)
        1 for each variable that may move, else 0.

    Returns
    -------
    moves : ndarray of shape (len(factors), n)
    multipliers : ndarray of shape (m,)
        Lagrange's, of the first move. They are positive at an upper limit.
    shortfall : float
        The largest distance by which that move misses a limit.
    """
    cdef Program p
    cdef Py_ssize_t i, j, n = len(point), m = len(outputs)
    _owners = prepare(&p, n, m, len(pairs))
    p.H.pairs = matrix("pairs", pairs, len(pairs), 2 * n) if len(pairs) else Rows(NULL, 0, 0)
    p.H.scale, p.x, p.free = scale, vector("point", point, n), vector("free", free, n)
    p.slopes = matrix("slopes", slopes, m, n)
    moves, multipliers = new_matrix(len(factors), n), np.zeros(m)
    cdef Rows out = rows_of("moves", moves), ranges = matrix("limits", limits, m, 2)
    cdef const double* slope = vector("gradient", gradient, n)
    cdef const double* factor = doubles_of("factors", factors, 1)
    cdef const double* values = vector("outputs", outputs, m)
    cdef double* multiplier = <double*>cnp.PyArray_DATA(multipliers)
    cdef double shortfall = 0
    with nogil:
        aim(&p, values, ranges, 0)
        for i in range(out.n - 1, -1, -1):
            for j in range(n):
                at(out, i)[j] = -factor[i] * slope[j]
            multiply(p.H, at(out, i), p.free, n)
            shortfall = solve(&p, at(out, i))
        for i in range(p.n_active if out.n else 0):
            if p.active[i] < m:
                multiplier[p.active[i]] = p.signs[i] * p.multipliers[i] / p.lengths[p.active[i]]
    return moves, multipliers, shortfall


def restoring_moves(points, outputs, limits, jacobians, chosen, double excess):
    """Return each point's shortest move to within the limits, and the outputs expected there.

    Point i has the slopes ``jacobians[chosen[i]]``, of shape (m, n). A move overshoots a broken
    limit by `excess` of the violation. If no move will do, its outputs are NaN.
    """
    cdef Program p
    cdef Rows X = rows_of("points", points), ranges = matrix("limits", limits, len(limits), 2)
    cdef Py_ssize_t i, k, n = X.width, m = ranges.n
    cdef Rows values = matrix("outputs", outputs, X.n, m)
    cdef const double* slopes = doubles_of("jacobians", jacobians, 3)
    if jacobians.shape[1:] != (m, n) or len(chosen) != X.n:
        raise ValueError(f"each point needs slopes of shape ({m}, {n})")
    cdef const Py_ssize_t* which = indices_of("chosen", chosen, 1, len(jacobians))
    _owners, free = prepare(&p, n, m, 0), np.ones(n)
    p.H.pairs, p.H.scale, p.free = Rows(NULL, 0, 0), 1, vector("free", free, n)
    moves, expected = np.zeros((X.n, n)), new_matrix(X.n, m)
    cdef Rows out = rows_of("moves", moves), after = rows_of("expected", expected)
    cdef double shortfall, length
    with nogil:
        for i in range(X.n):
            p.x, p.slopes = at(X, i), Rows(<double*>slopes + which[i] * m * n, m, n)
            aim(&p, at(values, i), ranges, excess)
            shortfall = solve(&p, at(out, i))
            length = sqrt(dot(at(out, i), at(out, i), n))
            for k in range(m):
                at(after, i)[k] = at(values, i)[k] + dot(at(p.slopes, k), at(out, i), n)
                if not shortfall < 0.1 * length:
                    at(after, i)[k] = NAN
    return moves, expected
