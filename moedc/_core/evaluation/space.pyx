"""The map between the unit box and the user's variables."""

import numpy as np

cimport numpy as cnp
from libc.math cimport exp, floor, log, rint
from libc.stdlib cimport free, malloc

from moedc._core.base.arrays cimport Rows, at, new_floats, new_indices, new_matrix, rows_of
from moedc._core.base.ordering cimport argsort
from moedc._core.operators.variation cimport clip


cdef extern from "twins.h" nogil:
    """
    TWINS(
        stretch,
        (const double* unit, const double* low, const double* high, double* x, Py_ssize_t n),
        (unit, low, high, x, n)
    )
    """
    void choose_twins()
    void fastest_stretch(
        const double* unit, const double* low, const double* high, double* x, Py_ssize_t n
    )

cnp.import_array()
choose_twins()


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    value = value if value > low else low
    return value if value < high else high


cdef void stretch "stretch"(
    const double* unit, const double* low, const double* high, double* x, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        x[j] = clamp(low[j] + unit[j] * (high[j] - low[j]), low[j], high[j])


cdef int order_of(
    const double* keys, Py_ssize_t n, Py_ssize_t* order, double* x
) except -1 nogil:
    """Write the items in the order of their keys. Keys in n distinct bins need no sorting."""
    cdef Py_ssize_t i, place
    for i in range(n):
        order[i] = -1
    for i in range(n):
        place = <Py_ssize_t>clamp(keys[i] * n, 0, n - 1)
        if order[place] >= 0:
            argsort(keys, n, 1, order)
            break
        order[place] = i
    for i in range(n):
        x[i] = order[i]
    return 0


cdef class Space:
    """Linear, logarithmic and integer variables. Decoded points always lie in the bounds.

    The columns of a permutation are integers, and in the unit box a random key for each item.

    The bounds are those of codes. For a column whose values are others, `recoded` has its place
    and either its list of numbers, or its (low, high, step, decimals).
    """

    def __init__(self, bounds, integer, logarithmic, unordered=None, permutations=(), recoded=()):
        cdef const double[:, :] ends = bounds
        cdef Py_ssize_t j
        self.n_var, self.n_permutations = len(bounds), len(permutations)
        self.integer, self.logarithmic = integer.view(np.uint8), logarithmic.view(np.uint8)
        self.has_unordered = unordered is not None
        if self.has_unordered:
            self.unordered = unordered.view(np.uint8)
        if permutations:
            self.permutations = np.array(permutations, dtype=np.intp)
            owners = np.full(self.n_var, -1, dtype=np.intp)
            for k, (start, size) in enumerate(permutations):
                owners[start : start + size] = k
            self.owners = owners
        cdef double[:, ::1] table = np.empty((4, self.n_var))
        self.linear = self.counting = True
        for j in range(self.n_var):
            table[0, j], table[1, j] = ends[j, 0], ends[j, 1]
            # Half a step beyond each end gives an integer's ends a full share of the box.
            table[2, j] = ends[j, 0] - 0.5 * self.integer[j]
            table[3, j] = ends[j, 1] + 0.5 * self.integer[j]
            self.linear &= not (self.integer[j] or self.logarithmic[j])
            self.counting &= self.integer[j] and not self.logarithmic[j]
            self.counting &= ends[j, 0] == 0 and ends[j, 1] < 2e9
        if not self.linear:
            scaled = np.asarray(table)[2:]
            scaled[:, logarithmic] = np.log(scaled[:, logarithmic])
        for j in range(self.n_var):
            table[3, j] -= table[2, j]
        self.low, self.high, self.origin, self.width = table[0], table[1], table[2], table[3]
        if recoded:
            self.read_recodings(recoded)

    def __dealloc__(self):
        free(self.recodings)

    cdef int read_recodings(self, recoded) except -1:
        self.recodings = <Recoding*>malloc(len(recoded) * sizeof(Recoding))
        if self.recodings == NULL:
            raise MemoryError
        options = []
        for k, (column, rule) in enumerate(recoded):
            if isinstance(rule, list):
                self.recodings[k] = Recoding(column, len(options), 0, 0, 0, 0)
                options += rule
            else:
                low, high, step, decimals = rule
                scale = 0 if decimals is None else 10**decimals
                self.recodings[k] = Recoding(column, -1, low, high, step, scale)
        self.options, self.n_recodings = np.array(options, dtype=float), len(recoded)
        return 0

    cdef Py_ssize_t permutation_of(self, Py_ssize_t j) noexcept nogil:
        """Which permutation a column belongs to, or -1."""
        return self.owners[j] if self.n_permutations else -1

    cdef double decode_value(self, Py_ssize_t j, double unit) noexcept nogil:
        if unit <= 0.0:
            return self.low[j]
        if unit >= 1.0:
            return self.high[j]
        cdef double x = self.origin[j] + unit * self.width[j]
        if self.logarithmic[j]:
            x = exp(x)
        if self.integer[j]:
            x = floor(x + 0.5)
        return clamp(x, self.low[j], self.high[j])

    cdef void decode_point(self, const double* unit, double* x) noexcept nogil:
        """Decode all but the permutations."""
        cdef:
            const double* low = &self.low[0]
            const double* high = &self.high[0]
            const double* width = &self.width[0]
            Py_ssize_t j, n_var = self.n_var
        if self.linear:
            fastest_stretch(unit, low, high, x, n_var)
        elif self.counting and not self.n_permutations:
            # All are integers from 0, so a cast rounds down as `decode_value` does, and vectorises.
            for j in range(n_var):
                x[j] = <int>clamp(-0.5 + unit[j] * width[j] + 0.5, 0, high[j])
        else:
            for j in range(n_var):
                if not self.n_permutations or self.owners[j] < 0:
                    x[j] = self.decode_value(j, unit[j])

    cdef void decode_orders(self, const double* unit, double* x, Py_ssize_t* order) noexcept nogil:
        """Decode the permutations, with room for n_var indices in `order`."""
        cdef Py_ssize_t k, start
        for k in range(self.n_permutations):
            start = self.permutations[k, 0]
            order_of(unit + start, self.permutations[k, 1], order, x + start)

    cdef void to_values(self, double* x) noexcept nogil:
        """Replace a point's codes by the values that they stand for."""
        cdef Py_ssize_t j, k
        cdef Recoding rule
        cdef double code
        for k in range(self.n_recodings):
            rule = self.recodings[k]
            j = rule.column
            code = clamp(x[j], self.low[j], self.high[j])
            if rule.first_option >= 0:
                x[j] = self.options[rule.first_option + <Py_ssize_t>code]
            elif code == self.high[j]:
                x[j] = rule.high
            else:
                x[j] = rule.low + (code - self.low[j]) * rule.step
                x[j] = (rint(x[j] * rule.scale) / rule.scale if rule.scale else x[j]) + 0.0

    cdef void encode_point(self, const double* x, double* unit) noexcept nogil:
        cdef Py_ssize_t j, k, start, size
        for j in range(self.n_var):
            unit[j] = self.encode_value(j, x[j])
        for k in range(self.n_permutations):
            start, size = self.permutations[k, 0], self.permutations[k, 1]
            for j in range(size):
                unit[start + <Py_ssize_t>clamp(x[start + j], 0, size - 1)] = (j + 0.5) / size

    cdef double encode_value(self, Py_ssize_t j, double x) noexcept nogil:
        if self.width[j] == 0.0:
            return 0.5
        return clip(((log(x) if self.logarithmic[j] else x) - self.origin[j]) / self.width[j])

    def zero(self):
        """Return the unit coordinates of the value 0; 0 for fixed and logarithmic variables."""
        cdef Py_ssize_t j
        cdef cnp.ndarray places = new_floats(self.n_var)
        cdef double* place = <double*>places.data
        for j in range(self.n_var):
            place[j] = 0.0
            if self.low[j] < self.high[j] and not self.logarithmic[j]:
                place[j] = (0.0 - self.origin[j]) / self.width[j]
        return places

    def decode(self, unit):
        """Return the codes for rows of the unit box."""
        points = new_matrix(len(unit), self.n_var)
        cdef Rows source = rows_of("unit", unit), X = rows_of("points", points)
        cdef cnp.ndarray scratch = new_indices(self.n_var)
        cdef Py_ssize_t* order = <Py_ssize_t*>scratch.data
        cdef Py_ssize_t i
        with nogil:
            for i in range(X.n):
                self.decode_point(at(source, i), at(X, i))
                self.decode_orders(at(source, i), at(X, i), order)
        return points

    def values(self, codes):
        """Return the user's points for rows of codes; the same array if they are the same."""
        if not self.n_recodings:
            return codes
        points = np.array(codes, dtype=float, order="C")
        cdef Rows X = rows_of("codes", points)
        cdef Py_ssize_t i
        if X.width != self.n_var:
            raise ValueError(f"codes must have {self.n_var} columns")
        for i in range(X.n):
            self.to_values(at(X, i))
        return points

    def encode(self, const double[:, ::1] X):
        """Return rows of the unit box for codes."""
        points = np.empty((X.shape[0], self.n_var))
        cdef double[:, ::1] unit = points
        cdef Py_ssize_t i
        with nogil:
            for i in range(X.shape[0]):
                self.encode_point(&X[i, 0], &unit[i, 0])
        return points
