"""Limited-memory BFGS in a box, for functions so quick that a Python call would outweigh them."""

import numpy as np

from libc.math cimport INFINITY, fabs

cdef enum:
    MEMORY = 8  # Pairs of steps and changes of the gradient.

cdef double ARMIJO = 1e-4
cdef double DIFFERENCE = 1e-6


cdef class Function:
    """A smooth function of `size` numbers. It is infinite where it cannot be computed."""

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        return INFINITY

    def __call__(self, const double[::1] x not None):
        # The value and the gradient.
        if x.shape[0] != self.size:
            raise ValueError(f"x must have {self.size} values")
        cdef double[::1] gradient = np.zeros(self.size)
        return self.evaluate(&x[0], &gradient[0]), np.asarray(gradient)


cdef class Differenced(Function):
    """A Python function of the rows of a matrix, with slopes by steps that stay within bounds."""

    cdef object values_at, lower, upper, error

    def __init__(self, values_at, lower, upper):
        self.values_at, self.lower, self.upper, self.size = values_at, lower, upper, len(lower)

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        with gil:
            try:
                if self.error is None:
                    return self.fill(<double[:self.size]>x, <double[:self.size]>gradient)
            except BaseException as error:
                self.error = error
        return INFINITY

    def fill(self, x, gradient):
        """Write the gradient, and return the value."""
        x, gradient, free = np.asarray(x), np.asarray(gradient), self.lower < self.upper
        steps = np.where(x + DIFFERENCE < self.upper, DIFFERENCE, -DIFFERENCE)
        values = self.values_at(np.vstack((x, x + np.diag(steps)[free])))
        gradient[:] = 0.0
        gradient[free] = (values[1:] - values[0]) / steps[free]
        return values[0]

    def raise_error(self):
        """Raise what the function did, if anything. A search could not, and has only ended."""
        if self.error is not None:
            raise self.error


cdef inline double dot(
    const double* a, const double* b, const double* free, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(n):
        total += a[j] * b[j] * free[j]
    return total


cdef bint newton_step(
    const double[:, :, ::1] pairs,  # IN: (MEMORY, 2, n), a ring of steps and gradient changes
    Py_ssize_t n_pairs,
    const double* free,             # IN: 1 for the variables that may move, else 0
    double* step,                   # IN: minus the gradient. OUT: the step
) noexcept nogil:
    """The two-loop recursion on the free variables; return whether any pair had curvature."""
    cdef:
        double shares[MEMORY]
        double curvatures[MEMORY]
        double scale = 0, share
        Py_ssize_t age, j, n = pairs.shape[2], count = min(n_pairs, MEMORY)
        const double* s
        const double* y
    for age in range(count):
        s = &pairs[(n_pairs - 1 - age) % MEMORY, 0, 0]
        y = s + n
        curvatures[age] = dot(s, y, free, n)
        if curvatures[age] > 1e-30:
            scale = scale or curvatures[age] / dot(y, y, free, n)
            shares[age] = dot(s, step, free, n) / curvatures[age]
            for j in range(n):
                step[j] -= shares[age] * y[j] * free[j]
    if not scale:
        return False
    for j in range(n):
        step[j] *= scale
    for age in range(count - 1, -1, -1):
        if curvatures[age] > 1e-30:
            s = &pairs[(n_pairs - 1 - age) % MEMORY, 0, 0]
            share = shares[age] - dot(s + n, step, free, n) / curvatures[age]
            for j in range(n):
                step[j] += share * s[j] * free[j]
    return True


def minimize(
    Function function not None,
    double[::1] x not None,
    const double[::1] lower not None,
    const double[::1] upper not None,
    Py_ssize_t max_calls,
    double tolerance,
    double reach,
):
    """Move `x` downhill within its bounds, and return the function's value there.

    No variable moves further than `reach` in a step. The search ends when two steps in a row gain
    less than `tolerance`.
    """
    cdef Py_ssize_t n = function.size
    if not x.shape[0] == lower.shape[0] == upper.shape[0] == n:
        raise ValueError(f"x and its bounds must have {n} values")
    cdef:
        double[:, :, ::1] pairs = np.empty((MEMORY, 2, n))
        double[:, ::1] rows = np.zeros((5, n))
        double* gradient = &rows[0, 0]
        double* free = &rows[1, 0]
        double* step = &rows[2, 0]
        double* trial = &rows[3, 0]
        double* new_gradient = &rows[4, 0]
        double value, new_value = INFINITY, slope = 0, longest, length, blind = reach / 4
        Py_ssize_t j, calls = 1, n_pairs = 0, n_idle = 0
        bint curved
    with nogil:
        value = function.evaluate(&x[0], gradient)
        while calls < max_calls and n_idle < 2 and fabs(value) < INFINITY:
            for j in range(n):
                free[j] = x[j] > lower[j] if gradient[j] > 0 else x[j] < upper[j]
                step[j] = -gradient[j] * free[j]
            curved, longest = newton_step(pairs, n_pairs, free, step), 0
            for j in range(n):
                longest = max(longest, fabs(step[j]))
            if not 1e-12 < longest < INFINITY:
                break
            length = min(1, reach / longest) if curved else blind / longest
            while calls < max_calls and length * longest > 1e-9:
                slope = 0
                for j in range(n):
                    trial[j] = min(max(x[j] + length * step[j], lower[j]), upper[j])
                    slope += gradient[j] * (trial[j] - x[j])
                new_value, calls = function.evaluate(trial, new_gradient), calls + 1
                if new_value < value + ARMIJO * min(slope, 0):
                    break
                # The least of a parabola through both values, within limits.
                slope = -0.5 * slope / (new_value - value - slope)
                length *= min(slope, 0.5) if slope > 0.05 else 0.05
            if not new_value < value:
                break
            n_idle = n_idle + 1 if value - new_value < tolerance else 0
            blind, value = min(3 * length * longest, reach), new_value
            for j in range(n):
                pairs[n_pairs % MEMORY, 0, j] = trial[j] - x[j]
                pairs[n_pairs % MEMORY, 1, j] = new_gradient[j] - gradient[j]
                x[j], gradient[j] = trial[j], new_gradient[j]
            # Where the function curves downwards, old pairs would keep the steps short.
            slope = dot(&pairs[n_pairs % MEMORY, 0, 0], &pairs[n_pairs % MEMORY, 1, 0], free, n)
            n_pairs = n_pairs + 1 if slope > 0 else 0
    return value
