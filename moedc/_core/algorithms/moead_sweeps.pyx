"""The mating pools and the replacement of MOEA/D, MOEA/D-DU and MOEA/D-DE."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt

from moedc._core.algorithms.decomposition cimport Subproblems
from moedc._core.algorithms.sweep cimport Sweep, vary
from moedc._core.base.arrays cimport at
from moedc._core.base.draw cimport below, uniform
from moedc._core.base.population cimport Population
from moedc._core.operators.mating cimport row_at


cdef class NeighbourSweep(Sweep):
    """MOEA/D of Zhang and Li (2007). `neighbours` lists each weight's nearest, itself first."""

    def __init__(self, Subproblems subproblems, neighbours, variation):
        Sweep.__init__(self, subproblems.members, variation)
        self.subproblems, self.neighbours = subproblems, neighbours
        self.n, self.n_near = self.members.size, self.neighbours.shape[1]
        self.losers = np.empty(self.n, dtype=np.intp)

    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil:
        cdef Py_ssize_t own = below(self.rng, self.n_near)
        set_pool(self, step, False)
        return vary(self, child, self.neighbours[step, own], own, 0)

    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil:
        self.subproblems.lower_ideal(children, k)
        return self.replace_beaten(children, k, &self.neighbours[step, 0], self.n_near, self.n)

    cdef int replace_beaten(
        self, Population children, Py_ssize_t k, const Py_ssize_t* pool, Py_ssize_t n_pool,
        Py_ssize_t limit,
    ) except -1 nogil:
        cdef Py_ssize_t i
        cdef Py_ssize_t count = self.subproblems.beaten(
            children, k, pool, n_pool, False, &self.losers[0]
        )
        for i in range(min(count, limit)):
            self.subproblems.replace(self.losers[i], children, k)
        return 0


@cython.final
cdef class DistanceSweep(NeighbourSweep):
    """MOEA/D-DU. `directions` holds the weights at unit length."""

    cdef const Py_ssize_t[::1] order  # Of the directions, by their first coordinate.
    cdef const double[:, ::1] directions  # In that order.
    cdef double[::1] scaled, cosines
    cdef Py_ssize_t[::1] nearest
    cdef double neighbour_prob
    cdef bint platemo

    def __init__(self, subproblems, neighbours, variation, settings, directions):
        NeighbourSweep.__init__(self, subproblems, neighbours, variation)
        self.order = order = directions[:, 0].argsort()
        self.directions, self.neighbour_prob = directions[order], settings.neighbor_prob
        self.platemo = settings.platemo
        self.nearest = np.empty(min(settings.n_nearest, self.n), dtype=np.intp)
        self.scaled, self.cosines = np.empty(directions.shape[1]), np.empty(len(self.nearest))

    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil:
        set_pool(self, step, uniform(self.rng) >= self.neighbour_prob)
        return vary(self, child, step, -1, 0)

    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil:
        cdef Py_ssize_t axis
        if not self.platemo or self.subproblems.ideal[0] == INFINITY:
            self.subproblems.lower_ideal(children, k)
        if children.v[k] > 0.0:  # Only violations are compared, so its direction means nothing.
            return self.replace_beaten(children, k, &self.neighbours[step, 0], self.n_near, 1)
        for axis in range(children.n_obj):
            self.scaled[axis] = at(children.f, k)[axis]
            if not self.platemo:
                self.scaled[axis] -= self.subproblems.ideal[axis]
                self.scaled[axis] /= self.subproblems.span[axis]
        self.find_nearest()
        return self.replace_beaten(children, k, &self.nearest[0], self.nearest.shape[0], 1)

    cdef void find_nearest(self) noexcept nogil:
        """List the weights at the least angles to `scaled`, going outwards from its own place."""
        cdef Py_ssize_t axis, side, i, found = 0, start = 0, stop = self.n
        cdef Py_ssize_t wanted = self.nearest.shape[0]
        cdef double gap, length = 0.0
        for axis in range(self.scaled.shape[0]):
            length += self.scaled[axis] * self.scaled[axis]
        cdef bint has_direction = 1e-290 < length < INFINITY
        cdef double shrink = 1.0 / sqrt(length), first = self.scaled[0] * shrink
        while start < stop:
            i = (start + stop) >> 1
            start, stop = (i + 1, stop) if self.directions[i, 0] < first else (start, i)
        for side in range(-1, 2, 2):
            i = start - (side < 0)
            while 0 <= i < self.n:
                # Between unit vectors, the squared distance is 2 - 2 cos.
                gap = self.directions[i, 0] - first
                if has_direction and found == wanted and (
                    gap * gap > 2.0 - 2.0 * self.cosines[wanted - 1] * shrink + 1e-12
                ):
                    break
                self.consider(i, found)
                found, i = min(found + 1, wanted), i + side

    cdef void consider(self, Py_ssize_t i, Py_ssize_t found) noexcept nogil:
        """Insert direction i among those found; of equal ones, the earlier weight comes first."""
        cdef Py_ssize_t axis, place = found, wanted = self.nearest.shape[0]
        cdef double cosine = 0.0  # Up to the child's length, which does not change the order.
        for axis in range(self.scaled.shape[0]):
            cosine += self.scaled[axis] * self.directions[i, axis]
        while place and (
            cosine > self.cosines[place - 1]
            or cosine == self.cosines[place - 1] and self.order[i] < self.nearest[place - 1]
        ):
            if place < wanted:
                self.nearest[place] = self.nearest[place - 1]
                self.cosines[place] = self.cosines[place - 1]
            place -= 1
        if place < wanted:
            self.nearest[place], self.cosines[place] = self.order[i], cosine


cdef class DifferentialSweep(NeighbourSweep):
    """MOEA/D-DE. Row i of `matings` keeps step i's pool (1 if whole), and two donors or -1."""

    cdef Py_ssize_t[:, ::1] matings
    cdef const Py_ssize_t[::1] everyone
    cdef double neighbour_prob
    cdef Py_ssize_t limit

    def __init__(self, subproblems, neighbours, variation, settings, matings):
        NeighbourSweep.__init__(self, subproblems, neighbours, variation)
        self.matings, self.everyone = matings, np.arange(self.n, dtype=np.intp)
        self.neighbour_prob, self.limit = settings.neighbor_prob, settings.max_replacements

    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil:
        cdef bint whole = uniform(self.rng) >= self.neighbour_prob
        cdef int k
        set_pool(self, step, whole)
        vary(self, child, step, -1, 0)
        self.matings[step, 0], self.matings[step, 1], self.matings[step, 2] = whole, -1, -1
        for k in range(min(self.family.n_donors, 2)):
            self.matings[step, k + 1] = row_at(&self.mating.pool, self.family.places[k])
        return 0

    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil:
        cdef:
            bint whole = self.matings[step, 0]
            const Py_ssize_t* pool = &self.everyone[0] if whole else &self.neighbours[step, 0]
            Py_ssize_t* losers = &self.losers[0]
            Py_ssize_t i, donor, count = self.n if whole else self.n_near, left = self.limit
        self.subproblems.lower_ideal(children, k)
        if whole and self.subproblems.has_blocks and children.v[k] == 0.0:
            pool, count = losers, self.subproblems.within_reach(children, k, losers)
        count = self.subproblems.beaten(children, k, pool, count, False, losers)
        # The shuffled pool begins with the donors; the rest of it is drawn only as far as needed.
        for donor in range(1, 3):
            for i in range(count if left else 0):
                if losers[i] == self.matings[step, donor]:
                    self.subproblems.replace(losers[i], children, k)
                    count, left = count - 1, left - 1
                    losers[i] = losers[count]
                    break
        while count and left:
            i = below(self.rng, count)
            self.subproblems.replace(losers[i], children, k)
            count, left = count - 1, left - 1
            losers[i] = losers[count]
        return 0
