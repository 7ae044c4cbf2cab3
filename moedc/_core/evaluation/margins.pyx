"""How far points are from each limit, with the sign that a total violation loses."""

import numpy as np

from moedc._core.base.arrays cimport at
from moedc._core.base.population cimport Population


def _sides(limits):
    """Return the row, the sign and the signed value of each finite limit."""
    rows, upper = np.nonzero(np.isfinite(limits))
    signs = 2.0 * upper - 1
    return rows, signs, signs * limits[rows, upper]


cdef class Margins:
    """One number for each finite side of a constraint or a linear requirement, met at <= 0.

    Parameters
    ----------
    columns, limits : ndarray of shapes (n,) and (n, 2)
        Where a record holds each measured value, and its limits with any tolerance.
    A, ends : ndarray of shapes (m, n_var) and (m, 2)
        The linear requirements, in the user's variables.
    is_equality : ndarray of shape (n,)
        Which of the measured constraints have limits that differ only by their tolerance.

    Attributes
    ----------
    slopes : ndarray of shape (n_linear, n_var)
        Those of the last margins, which belong to the requirements.
    sources, limits : ndarray
        `columns` and `limits`, as they were given.
    """

    def __init__(self, columns, limits, A, ends, is_equality=None):
        self.sources, self.limits = columns, limits
        self.is_equality = np.zeros(len(limits), bool) if is_equality is None else is_equality
        rows, self.signs, measured = _sides(limits)
        self.columns = columns[rows].astype(np.intp)
        rows, signs, required = _sides(ends)
        self.rows = self.slopes = np.ascontiguousarray(signs[:, None] * A[rows])
        self.offsets = np.concatenate((measured, required))

    def __len__(self):
        return self.offsets.shape[0]

    def of(self, Population points not None):
        """Return the margins of each point. Those that were not measured are not finite."""
        if points.n_kept < np.max(np.add(self.columns, 1), initial=self.rows.shape[1]):
            raise ValueError("the points are not of this problem")
        cdef double[:, ::1] margins = np.empty((points.size, len(self)))
        cdef Py_ssize_t i
        for i in range(points.size if len(self) else 0):
            self.measure(at(points.kept, i), &margins[i, 0])
        return np.asarray(margins)

    cdef void measure(self, const double* record, double* margins) noexcept nogil:
        cdef Py_ssize_t j, k, n = self.columns.shape[0]
        cdef double total
        for k in range(n):
            margins[k] = self.signs[k] * record[self.columns[k]] - self.offsets[k]
        for k in range(self.rows.shape[0]):
            total = 0
            for j in range(self.rows.shape[1]):
                if self.rows[k, j]:  # Other variables may be absent, and so NaN.
                    total += self.rows[k, j] * record[j]
            margins[n + k] = total - self.offsets[n + k]
