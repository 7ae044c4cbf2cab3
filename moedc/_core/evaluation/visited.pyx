"""Keep a search on integers from evaluating a point twice."""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from moedc._core.base.draw cimport below, bitgen_of, bitgen_t, bits, other, uniform
from moedc._core.evaluation.space cimport Space
from moedc._core.operators.variation cimport clip

CAPACITY = 2**20  # Points remembered; a longer run forgets them and starts again.

cdef enum:
    NEAR_RETRIES = 12
    RETRIES = 32

cdef uint64_t START = 0x9E3779B97F4A7C15ULL


cdef inline uint64_t absorb(uint64_t mixed, double value) noexcept nogil:
    cdef uint64_t word
    value += 0.0  # -0.0 and 0.0 are one point.
    memcpy(&word, &value, 8)
    mixed ^= word
    mixed = (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9ULL
    mixed = (mixed ^ (mixed >> 29)) * 0x94D049BB133111EBULL
    return mixed ^ (mixed >> 32)


cdef uint64_t fingerprint(const double* x, Py_ssize_t n_var) noexcept nogil:
    """A 64-bit hash that is never 0. Stored in checkpoints, so it must not change."""
    cdef uint64_t mixed = START
    cdef Py_ssize_t j
    for j in range(n_var):
        mixed = absorb(mixed, x[j])
    return mixed if mixed else 1


cdef void four_fingerprints(const double* x, Py_ssize_t n_var, uint64_t* keys) noexcept nogil:
    """Those of four rows in a row, whose multiplications do not wait for one another."""
    cdef uint64_t a = START, b = START, c = START, d = START
    cdef Py_ssize_t j
    for j in range(n_var):
        a, b = absorb(a, x[j]), absorb(b, x[n_var + j])
        c, d = absorb(c, x[2 * n_var + j]), absorb(d, x[3 * n_var + j])
    keys[0], keys[1], keys[2], keys[3] = a + (not a), b + (not b), c + (not c), d + (not d)


cdef class Visited:
    """The fingerprints of proposed points.

    `size` is the number of points in the space if that is at most CAPACITY, else 0.
    """

    def __init__(self, Space space, Py_ssize_t size):
        self.space, self.size = space, size
        self.free = np.flatnonzero(np.less(space.low, space.high))
        self.table, self.order = np.zeros(64, dtype=np.uint64), np.empty(space.n_var, np.intp)

    @property
    def room(self):
        """How many more points it takes, before the space is full or it forgets them all."""
        return max((self.size or CAPACITY) - self.count, 0)

    def fingerprints(self):
        """Return what `remember` needs to rebuild this set."""
        table = np.asarray(self.table)
        return table[table != 0]

    def remember(self, const uint64_t[::1] fingerprints):
        """Add stored fingerprints."""
        cdef Py_ssize_t i
        self.reserve(fingerprints.shape[0])
        for i in range(fingerprints.shape[0]):
            self.insert(fingerprints[i])

    def add(self, const double[:, ::1] X):
        """Add points as they are."""
        cdef Py_ssize_t i
        self.reserve(X.shape[0])
        for i in range(X.shape[0]):
            self.insert(fingerprint(&X[i, 0], X.shape[1]))

    def move_repeats(self, double[:, ::1] unit, double[:, ::1] X, rng):
        """Move visited rows to new points, and return how many rows the space had room for."""
        cdef bitgen_t* source = bitgen_of(rng)
        cdef Py_ssize_t i, n = X.shape[0]
        cdef uint64_t keys[4]
        if self.size:
            n = min(n, self.size - self.count)
        self.make_room(n)
        with nogil:
            for i in range(n):
                if i >= n - n % 4:
                    keys[i % 4] = fingerprint(&X[i, 0], X.shape[1])
                elif i % 4 == 0:
                    four_fingerprints(&X[i, 0], X.shape[1], keys)
                self.make_new(source, &unit[i, 0], &X[i, 0], keys[i % 4])
        return n

    cdef void decode_new(self, bitgen_t* rng, double* unit, double* x) noexcept nogil:
        """Write the values of a row of the unit box, moving it first if it was visited."""
        self.space.decode_point(unit, x)
        self.space.decode_orders(unit, x, &self.order[0])
        self.make_new(rng, unit, x, fingerprint(x, self.space.n_var))
        self.space.to_values(x)

    cdef void make_new(self, bitgen_t* rng, double* unit, double* x, uint64_t key) noexcept nogil:
        """Add the codes `x`, whose fingerprint is `key`, after moving them until they are new."""
        cdef Py_ssize_t attempt = 0
        while not self.insert(key):
            if attempt < RETRIES:
                self.nudge(rng, unit, x, attempt < NEAR_RETRIES)
            elif self.cursor < self.size:
                self.point_numbered(self.cursor, x)
                self.space.encode_point(x, unit)
                self.cursor += 1
            else:
                break
            key = fingerprint(x, self.space.n_var)
            attempt += 1

    def add_new(self, const double[:, ::1] X):
        """Add points, and return which of them were new."""
        self.make_room(X.shape[0])
        cdef Py_ssize_t i
        new = [self.insert(fingerprint(&X[i, 0], X.shape[1])) for i in range(X.shape[0])]
        return np.array(new, dtype=bool)

    def nudge_all(self, double[:, ::1] unit, double[:, ::1] X, bint small_step, rng):
        """Change one variable in each row."""
        cdef bitgen_t* source = bitgen_of(rng)
        cdef Py_ssize_t i
        for i in range(X.shape[0] if self.free.shape[0] else 0):
            self.nudge(source, &unit[i, 0], &X[i, 0], small_step)

    def numbered(self, Py_ssize_t start, Py_ssize_t stop):
        """Return some of the points of a space that has a `size`."""
        points = np.empty((stop - start, self.space.n_var))
        cdef double[:, ::1] X = points
        cdef Py_ssize_t i
        for i in range(stop - start):
            self.point_numbered(start + i, &X[i, 0])
        return points

    cdef int make_room(self, Py_ssize_t more) except -1:
        if not self.size and self.count >= CAPACITY:
            self.table[:] = 0
            self.count = 0
        return self.reserve(more)

    cdef int reserve(self, Py_ssize_t more) except -1:
        if 2 * (self.count + more) > self.table.shape[0]:
            known = self.fingerprints()
            self.table = np.zeros(2 ** int(2 * (self.count + more)).bit_length(), dtype=np.uint64)
            self.count = 0
            self.remember(known)
        return 0

    cdef bint insert(self, uint64_t key) noexcept nogil:
        """Add a fingerprint; return whether it is new."""
        cdef uint64_t mask = self.table.shape[0] - 1, slot = key & mask
        while self.table[slot]:
            if self.table[slot] == key:
                return False
            slot = (slot + 1) & mask
        self.table[slot] = key
        self.count += 1
        return True

    cdef void nudge(self, bitgen_t* rng, double* unit, double* x, bint small_step) noexcept nogil:
        """Change one variable: by a small step, or to anywhere."""
        cdef Py_ssize_t j = self.free[below(rng, self.free.shape[0])]
        cdef bint down
        if self.space.permutation_of(j) >= 0:
            self.swap_items(rng, j, unit, x)
            return
        if not small_step:
            unit[j] = uniform(rng)
        elif self.space.has_unordered and self.space.unordered[j]:
            x[j] = other(rng, <Py_ssize_t>self.space.high[j] + 1, <Py_ssize_t>x[j])
            unit[j] = self.space.encode_value(j, x[j])
        elif self.space.integer[j]:
            down = x[j] == self.space.high[j] or (x[j] > self.space.low[j] and bits(rng) & 1)
            unit[j] = self.space.encode_value(j, x[j] - 1.0 if down else x[j] + 1.0)
        else:
            unit[j] = clip(unit[j] + 0.02 * (uniform(rng) - 0.5))
        x[j] = self.space.decode_value(j, unit[j])

    cdef void swap_items(self, bitgen_t* rng, Py_ssize_t j, double* unit, double* x) noexcept nogil:
        """Exchange the item in column j with another of its permutation."""
        cdef Py_ssize_t start = self.space.permutations[self.space.permutation_of(j), 0]
        cdef Py_ssize_t size = self.space.permutations[self.space.permutation_of(j), 1]
        cdef Py_ssize_t k = start + other(rng, size, j - start)
        x[j], x[k] = x[k], x[j]
        for k in range(size):  # Keys may be tied, so all are written anew.
            unit[start + <Py_ssize_t>x[start + k]] = (k + 0.5) / size

    cdef void point_numbered(self, Py_ssize_t rest, double* x) noexcept nogil:
        """Count through the space: the last resort when it is nearly full."""
        cdef Py_ssize_t j, levels, start
        for j in range(self.space.n_var):
            if self.space.permutation_of(j) < 0:
                levels = <Py_ssize_t>(self.space.high[j] - self.space.low[j]) + 1
                x[j] = self.space.low[j] + rest % levels
            else:  # Each new item takes the place of any so far, which moves to the end.
                start = self.space.permutations[self.space.permutation_of(j), 0]
                levels = j - start + 1
                x[j] = j - start
                x[j], x[start + rest % levels] = x[start + rest % levels], x[j]
            rest //= levels
