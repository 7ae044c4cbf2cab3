"""Move points so that they meet linear rows, low <= A x <= high, within their bounds."""

import numpy as np

from libc.math cimport NAN, ceil, fabs, floor

from moedc._core.base.draw cimport below, bitgen_of, bitgen_t, uniform

cdef double ROUNDING = 1e-12  # Relative to the size of a row's terms.
cdef double EXACT = 1e-15  # What a projection aims at.
TOLERANCE = ROUNDING

cdef struct Range:
    double low
    double high

cdef enum:
    MISSED, MET, UNREACHABLE

cdef enum:
    SWEEPS = 60  # Over the rows, before the projection starts again from where it has got to.
    RESTARTS = 3
    PASSES = 20  # Over the discrete variables.


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return min(max(value, low), high)


cdef inline double beyond(double value, double low, double high) noexcept nogil:
    return max(max(low - value, value - high), 0.0)


cdef class LinearRows:
    """The rows of A with their (low, high) limits, and the (low, high) bounds of the columns.

    Only the coefficients that are not 0 are kept: those of row r are `starts[r]` onwards.
    """

    cdef const double[:, ::1] A
    cdef const double[::1] a
    cdef const Py_ssize_t[::1] starts, columns
    cdef const double[:, :, ::1] all_limits, all_bounds
    cdef Py_ssize_t m, n, n_points

    def __init__(self, A, limits, bounds):
        rows, columns = np.nonzero(A)
        self.A, self.a, self.columns = A, A[rows, columns], np.ascontiguousarray(columns)
        self.m, self.n = A.shape
        self.starts = np.searchsorted(rows, np.arange(self.m + 1))
        self.take(limits[None], bounds[None])

    def within(self, limits, bounds):
        """Return the same rows with limits and bounds of its own for each of some points."""
        cdef LinearRows twin = LinearRows.__new__(LinearRows)
        twin.A, twin.a, twin.starts, twin.columns = self.A, self.a, self.starts, self.columns
        twin.m, twin.n = self.m, self.n
        twin.take(limits, bounds)
        return twin

    cdef int take(self, limits, bounds) except -1:
        self.n_points = len(limits)
        if limits.shape[1:] != (self.m, 2) or bounds.shape != (self.n_points, self.n, 2):
            raise ValueError("limits needs a pair for each row, and bounds for each column")
        self.all_limits, self.all_bounds = limits, bounds
        return 0

    cdef const Range* limits(self, Py_ssize_t i) noexcept nogil:
        return <const Range*>&self.all_limits[i % self.n_points, 0, 0] if self.m else NULL

    cdef const Range* bounds(self, Py_ssize_t i) noexcept nogil:
        return <const Range*>&self.all_bounds[i % self.n_points, 0, 0]

    cdef double product(self, Py_ssize_t r, const double* x, double* size) noexcept nogil:
        """Row r at x. `size` gets the sum of its terms' magnitudes."""
        cdef double total = 0.0, magnitude = 0.0
        cdef Py_ssize_t e
        for e in range(self.starts[r], self.starts[r + 1]):
            total += self.a[e] * x[self.columns[e]]
            magnitude += fabs(self.a[e] * x[self.columns[e]])
        size[0] = magnitude
        return total

    cdef double miss(
        self, Py_ssize_t r, const double* x, Range limit, double tolerance
    ) noexcept nogil:
        cdef double size, value = self.product(r, x, &size)
        cdef double distance = beyond(value, limit.low, limit.high)
        return distance if distance > tolerance * size else 0.0

    def excess(self, const double[:, ::1] X):
        """Return how far each point misses each row; 0 within rounding error."""
        self.check_shape(X.shape[0], X.shape[1])
        result = np.empty((X.shape[0], self.m))
        cdef double[:, ::1] out = result
        cdef const Range* limits
        cdef Py_ssize_t i, r
        with nogil:
            for i in range(X.shape[0]):
                limits = self.limits(i)
                for r in range(self.m):
                    out[i, r] = self.miss(r, &X[i, 0], limits[r], ROUNDING)
        return result

    def project(self, double[:, ::1] X, weights, Py_ssize_t sweeps=SWEEPS):
        """Move each point to about the nearest that meets the rows.

        A column moves in proportion to its weight. Returns which points did not get there,
        although they may be able to.
        """
        self.check_shape(X.shape[0], X.shape[1])
        self.check_shape(X.shape[0], len(weights))
        cdef Projection projection = Projection(self, weights, sweeps)
        result = np.zeros(X.shape[0], dtype=bool)
        cdef unsigned char[::1] missed = result.view(np.uint8)
        cdef Py_ssize_t i
        with nogil:
            for i in range(X.shape[0]):
                missed[i] = projection.move(&X[i, 0], self.limits(i), self.bounds(i)) == MISSED
        return result

    def step_inside(self, double[:, ::1] X, const double[::1] steps, rng):
        """Move columns by whole steps, in a random order, wherever that lessens the violation."""
        self.check_shape(X.shape[0], X.shape[1])
        self.check_shape(X.shape[0], steps.shape[0])
        cdef:
            bitgen_t* source = bitgen_of(rng)
            Py_ssize_t[::1] order = np.flatnonzero((np.asarray(steps) > 0) & np.any(self.A, axis=0))
            double[::1] values = np.empty(self.m), slack = np.empty(self.m)
            Py_ssize_t i, r
        with nogil:
            for i in range(X.shape[0] if order.shape[0] else 0):
                for r in range(self.m):
                    values[r] = self.product(r, &X[i, 0], &slack[r])
                    slack[r] *= 0.5 * ROUNDING
                self.descend(source, i, &X[i, 0], &steps[0], order, &values[0], &slack[0])

    cdef void descend(
        self,
        bitgen_t* rng,
        Py_ssize_t i,
        double* x,
        const double* steps,
        Py_ssize_t[::1] order,
        double* values,
        const double* slack,
    ) noexcept nogil:
        cdef const Range* limits = self.limits(i)
        cdef const Range* bounds = self.bounds(i)
        cdef double share, change, trial, total = self.total_after(limits, values, slack, 0, 0.0)
        cdef Py_ssize_t n_pass, k, j, r
        cdef bint improved
        for n_pass in range(PASSES):
            improved = False
            for k in range(order.shape[0]):
                if total == 0.0:
                    return
                r = k + below(rng, order.shape[0] - k)
                order[k], order[r] = order[r], order[k]
                j = order[k]
                # At first a column takes a random share, so that no one of them takes it all.
                share = 1.0 if n_pass else uniform(rng)
                change = self.wanted_change(limits, values, j, steps[j], share)
                change = clamp(x[j] + change, bounds[j].low, bounds[j].high) - x[j]
                trial = self.total_after(limits, values, slack, j, change) if change else total
                if trial < total:
                    x[j], total, improved = x[j] + change, trial, True
                    for r in range(self.m):
                        values[r] += self.A[r, j] * change
            if n_pass and not improved:
                return

    cdef double wanted_change(
        self, const Range* limits, const double* values, Py_ssize_t j, double step, double share
    ) noexcept nogil:
        """Whole steps of column j towards the limit of the worst row that it has a part in."""
        cdef double gap, worst = 0.0, needed = 0.0
        cdef Py_ssize_t r
        cdef bint equal = False
        for r in range(self.m):
            gap = clamp(values[r], limits[r].low, limits[r].high) - values[r]
            if self.A[r, j] != 0.0 and fabs(gap) > worst:
                worst, needed = fabs(gap), gap / self.A[r, j]
                equal = limits[r].low == limits[r].high
        cdef double count = share * fabs(needed) / step
        count = max(floor(count + 0.5) if equal else ceil(count - 1e-9), 1.0)
        return 0.0 if needed == 0.0 else count * step if needed > 0.0 else -count * step

    cdef double total_after(
        self,
        const Range* limits,
        const double* values,
        const double* slack,
        Py_ssize_t j,
        double change,
    ) noexcept nogil:
        cdef double total = 0.0, distance
        cdef Py_ssize_t r
        for r in range(self.m):
            distance = beyond(values[r] + self.A[r, j] * change, limits[r].low, limits[r].high)
            total += distance if distance > slack[r] else 0.0
        return total

    cdef int check_shape(self, Py_ssize_t n_points, Py_ssize_t width) except -1:
        if self.n_points not in (1, n_points):
            raise ValueError(f"expected {self.n_points} points, got {n_points}")
        if width != self.n:
            raise ValueError(f"expected {self.n} columns, got {width}")
        return 0


cdef class Projection:
    """Coordinate ascent on the dual (Hildreth, 1957), with the bounds kept by clipping.

    It keeps x = clip(z) and z = x0 - W A' duals, and solves for one multiplier at a time. A row
    with only one movable column is a bound of that column, as in ``share <= chosen``.
    """

    cdef LinearRows rows
    cdef const Range* limits
    cdef const double[::1] w, a
    cdef const Py_ssize_t[::1] starts, columns, joint, single, column_of
    cdef double[::1] z, duals, low, high
    cdef Py_ssize_t n, sweeps

    def __init__(self, LinearRows rows, weights, Py_ssize_t sweeps):
        self.rows, self.w, self.n, self.sweeps = rows, weights, rows.n, sweeps
        self.a, self.starts, self.columns = rows.a, rows.starts, rows.columns
        columns = np.asarray(rows.columns)
        movable = weights[columns] > 0
        owners = np.repeat(np.arange(rows.m), np.diff(rows.starts))[movable]
        counts, column_of = np.bincount(owners, minlength=rows.m), np.zeros(rows.m, np.intp)
        self.joint, self.single = np.flatnonzero(counts > 1), np.flatnonzero(counts == 1)
        column_of[owners] = columns[movable]
        self.column_of = column_of
        self.z, self.low, self.high = np.empty((3, rows.n))
        self.duals = np.empty(rows.m)

    cdef int move(self, double* x, const Range* limits, const Range* bounds) noexcept nogil:
        cdef Py_ssize_t k, _
        cdef int outcome
        self.limits = limits
        if not self.narrow(x, bounds):
            return UNREACHABLE
        for _ in range(RESTARTS):
            outcome = self.ascend(x)
            if outcome != MISSED:
                return outcome
        for k in range(self.joint.shape[0]):
            if self.rows.miss(self.joint[k], x, limits[self.joint[k]], ROUNDING) > 0.0:
                return MISSED
        return MET

    cdef bint narrow(self, double* x, const Range* bounds) noexcept nogil:
        """Set this point's bounds, and clip it to them; return whether they leave any room."""
        cdef Py_ssize_t j, k, r
        cdef double held, rest, size, first, second
        for j in range(self.n):
            self.low[j], self.high[j] = bounds[j].low, bounds[j].high
        for k in range(self.single.shape[0]):
            r = self.single[k]
            j = self.column_of[r]
            held, x[j] = x[j], 0.0
            rest, x[j] = self.rows.product(r, x, &size), held
            first = (self.limits[r].low - rest) / self.rows.A[r, j]
            second = (self.limits[r].high - rest) / self.rows.A[r, j]
            first, second = min(first, second), max(first, second)
            size /= fabs(self.rows.A[r, j])
            size = ROUNDING * (size + fabs(self.low[j]) + fabs(self.high[j]))
            if first > self.high[j] + size or second < self.low[j] - size:
                return False
            self.low[j] = clamp(first, self.low[j], self.high[j])
            self.high[j] = clamp(second, self.low[j], self.high[j])
        for j in range(self.n):
            x[j] = clamp(x[j], self.low[j], self.high[j])
        return True

    cdef bint is_done(self, const double* x) noexcept nogil:
        cdef Range limit
        cdef Py_ssize_t k
        for k in range(self.joint.shape[0]):
            limit = self.limits[self.joint[k]]
            if self.rows.miss(self.joint[k], x, limit, EXACT * (limit.low == limit.high)) > 0.0:
                return False
        return True

    cdef int ascend(self, double* x) noexcept nogil:
        cdef Py_ssize_t k, r, _
        for k in range(self.n):
            self.z[k] = x[k]
        self.duals[:] = 0.0
        for _ in range(self.sweeps):
            if self.is_done(x):
                return MET
            for k in range(self.joint.shape[0]):
                r = self.joint[k]
                self.shift(r, -self.duals[r], x)
                self.duals[r] = self.multiplier(r, x)
                if self.duals[r] != self.duals[r]:
                    return UNREACHABLE
                self.shift(r, self.duals[r], x)
        return MISSED

    cdef void shift(self, Py_ssize_t r, double dual, double* x) noexcept nogil:
        cdef Py_ssize_t e, j
        for e in range(self.starts[r], self.starts[r + 1] if dual != 0.0 else 0):
            j = self.columns[e]
            self.z[j] -= dual * self.w[j] * self.a[e]
            x[j] = clamp(self.z[j], self.low[j], self.high[j])

    cdef double value_at(self, Py_ssize_t r, double dual, double* slope) noexcept nogil:
        """Row r after a `shift` by this multiplier, and how fast it then falls."""
        cdef double moved, kept, value = 0.0, fall = 0.0
        cdef Py_ssize_t e, j
        for e in range(self.starts[r], self.starts[r + 1]):
            j = self.columns[e]
            moved = self.z[j] - dual * self.w[j] * self.a[e]
            kept = clamp(moved, self.low[j], self.high[j])
            value += self.a[e] * kept
            fall += self.w[j] * self.a[e] * self.a[e] if kept == moved else 0.0
        slope[0] = fall
        return value

    cdef double multiplier(self, Py_ssize_t r, const double* x) noexcept nogil:
        """Solve row r, which is piecewise linear, by Newton and bisection; NaN if out of reach."""
        cdef:
            double low = self.limits[r].low, high = self.limits[r].high
            double size, value = self.rows.product(r, x, &size)
            # An inequality is met with a little to spare, however it is summed afterwards.
            double spare = min(0.1 * ROUNDING * size, 0.5 * (high - low))
            double target = clamp(value, low + spare, high - spare)
            double sign = 1.0 if value > target else -1.0
            double near = 0.0, far = 0.0, t = 0.0, slope, pull, error
            Py_ssize_t e, j, _
        if value == target:
            return 0.0
        for e in range(self.starts[r], self.starts[r + 1]):
            j = self.columns[e]  # Beyond `far`, every column is at a bound.
            pull = sign * self.w[j] * self.a[e]
            if pull != 0.0:
                far = max(far, (self.z[j] - (self.low[j] if pull > 0.0 else self.high[j])) / pull)
        far *= 1.000001
        value = self.value_at(r, sign * far, &slope)
        if sign * (value - target) >= 0.0:
            return NAN if beyond(value, low, high) > ROUNDING * (size + fabs(value)) else sign * far
        for _ in range(60):
            error = sign * (self.value_at(r, sign * t, &slope) - target)
            if fabs(error) <= 0.25 * EXACT * size or far - near <= EXACT * far:
                break
            if error > 0.0:
                near = t
            else:
                far = t
            t = t + error / slope if slope > 0.0 else near
            if not near < t < far:
                t = 0.5 * (near + far)
        return sign * t
