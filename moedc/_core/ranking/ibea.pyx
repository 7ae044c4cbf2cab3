"""IBEA's selection by the additive epsilon indicator."""

import numpy as np

from libc.math cimport INFINITY, exp


cdef inline void losses_to(
    const double[:, ::1] powers, Py_ssize_t j, Py_ssize_t n, double* out
) noexcept nogil:
    """What point j costs each of the first n: exp(-I(j, i) / kappa), a least ratio of powers."""
    cdef Py_ssize_t i, k
    cdef const double* column
    cdef double factor
    for i in range(n):
        out[i] = INFINITY
    for k in range(powers.shape[0]):
        column, factor = &powers[k, 0], 1.0 / powers[k, j]
        for i in range(n):
            out[i] = min(out[i], column[i] * factor)
    out[j] = 0.0


cdef void add_losses(
    const double[:, ::1] powers, Py_ssize_t n, double* loss, double* scratch
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        loss[i] = 0.0
    for j in range(n):
        losses_to(powers, j, n, scratch)
        for i in range(n):
            loss[i] += scratch[i]


def select(const double[:, ::1] Z, Py_ssize_t count, double kappa):
    """Return the `count` rows that are left, and their losses, which are minus their fitness.

    Each objective of Z spans 0 to 1, or is 0. The row with the greatest loss goes first.
    """
    cdef:
        Py_ssize_t n = Z.shape[0], i, k, worst
        double[:, ::1] powers = np.empty((Z.shape[1], n))
        double[::1] loss = np.empty(n + 1), scratch = np.empty(n + 1)
        Py_ssize_t[::1] rows = np.arange(n)
        double summed = 0.0
    with nogil:
        for i in range(n):
            for k in range(Z.shape[1]):
                powers[k, i] = exp(Z[i, k] / kappa)
        add_losses(powers, n, &loss[0], &scratch[0])
        while n > max(count, 0):
            worst = 0
            for i in range(1, n):
                worst = i if loss[i] >= loss[worst] else worst
            summed = max(summed, loss[worst])
            if loss[worst] < 1e-9 * summed:  # Subtraction has left too few digits.
                add_losses(powers, n, &loss[0], &scratch[0])
                summed = 0.0
                continue
            losses_to(powers, worst, n, &scratch[0])
            for i in range(n):
                loss[i] -= scratch[i]
            n -= 1
            loss[worst], rows[worst] = loss[n], rows[n]
            for k in range(Z.shape[1]):
                powers[k, worst] = powers[k, n]
        add_losses(powers, n, &loss[0], &scratch[0])
    return np.asarray(rows[:n]), np.asarray(loss[:n])
