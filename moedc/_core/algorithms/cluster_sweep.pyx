"""The ranking and the replacement of MOEA/D-MODE. The steps are those of `moedc.MOEADMODE`."""

import numpy as np

cimport cython
from libc.stdint cimport uint64_t

from moedc._core.algorithms.moead_sweeps cimport NeighbourSweep, set_pool
from moedc._core.algorithms.sweep cimport vary
from moedc._core.base.arrays cimport at
from moedc._core.base.population cimport Population


cdef extern from * nogil:
    """
    #include "bitscan.h"
    #define MORE_LOOPS "reach_loops.h"
    #include "scans.h"
    """
    void choose_scans()
    int highest_bit "moedc_highest_bit"(uint64_t word)
    uint64_t within_corners "DISPATCH_WIDE(within_corners)"(
        const double* corners, Py_ssize_t stride, Py_ssize_t count, const double* point,
        Py_ssize_t n_obj,
    )

choose_scans()

cdef enum:
    SMALL = 64  # Members of a cluster that a child is compared with all at once.


@cython.final
cdef class ClusterSweep(NeighbourSweep):
    """`labels` gives each member's cluster (0, 1 or 2), which is also the case of its child."""

    cdef const Py_ssize_t[::1] labels
    cdef Py_ssize_t[:, ::1] ranked  # Row c: the members of cluster c, best first when up to date.
    cdef Py_ssize_t sizes[3]
    cdef Py_ssize_t elites[3]
    cdef Py_ssize_t sorted_at[3]
    # For small clusters: the members, and how far from the ideal point a child may be to beat each.
    cdef Py_ssize_t[:, ::1] listed
    cdef double[:, :, ::1] corners
    cdef Py_ssize_t corners_at[3]

    def __init__(self, subproblems, neighbours, variation, labels, elite_shares):
        NeighbourSweep.__init__(self, subproblems, neighbours, variation)
        self.labels = labels
        self.ranked = ranked = np.empty((3, self.n), dtype=np.intp)
        for cluster, share in enumerate(elite_shares):
            members = np.flatnonzero(labels == cluster)
            ranked[cluster, :len(members)] = members
            self.sizes[cluster] = len(members)
            self.elites[cluster] = max(1, round(share * len(members)))
            self.sorted_at[cluster] = self.corners_at[cluster] = -1
        self.listed, self.corners = ranked.copy(), np.full((3, self.subproblems.n_obj, SMALL), -1.0)

    cdef int breed(self, Py_ssize_t s, double* child) except -1 nogil:
        cdef Py_ssize_t cluster = self.labels[s]
        self.rank(cluster)  # Step 1.
        self.mating.order.rows, self.mating.order.n = &self.ranked[cluster, 0], self.sizes[cluster]
        self.mating.n_elite = self.elites[cluster]
        set_pool(self, s, False)
        return vary(self, child, s, 0, <int>cluster)  # Steps 2 to 4.

    cdef int absorb(self, Py_ssize_t s, Population children, Py_ssize_t k) except -1 nogil:
        self.subproblems.lower_ideal(children, k)  # Step 5.
        return self.replace_in_cluster(self.labels[s], children, k)

    cdef inline void rank(self, Py_ssize_t cluster) noexcept nogil:
        """Sort a cluster by g: by insertion, since a step changes the order little."""
        if self.sorted_at[cluster] == self.subproblems.revision:
            return
        cdef Py_ssize_t* ranked = &self.ranked[cluster, 0]
        cdef Py_ssize_t i, place, member
        for i in range(1, self.sizes[cluster]):
            member, place = ranked[i], i
            while place and self.precedes(member, ranked[place - 1]):
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place] = member
        self.sorted_at[cluster] = self.subproblems.revision

    cdef inline bint precedes(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """A total order, so that the ranking does not depend on the one before it."""
        if self.subproblems.value[a] != self.subproblems.value[b]:
            return self.subproblems.value[a] < self.subproblems.value[b]
        if self.members.v[a] != self.members.v[b]:
            return self.members.v[a] < self.members.v[b]
        return a < b

    cdef inline void set_corner(self, Py_ssize_t cluster, Py_ssize_t place) noexcept nogil:
        cdef Py_ssize_t axis
        for axis in range(self.subproblems.n_obj):
            self.corners[cluster, axis, place] = self.subproblems.corner(
                self.listed[cluster, place], axis
            )

    cdef inline Py_ssize_t reached(self, Py_ssize_t cluster, const double* f) noexcept nogil:
        """List in `losers` the members of a small cluster that feasible objectives may beat."""
        cdef Py_ssize_t place, count = 0, size = self.sizes[cluster]
        cdef uint64_t found
        if self.corners_at[cluster] != self.subproblems.revision:
            self.corners_at[cluster] = self.subproblems.revision
            for place in range(size):
                self.set_corner(cluster, place)
        self.subproblems.aim(f)
        found = within_corners(
            &self.corners[cluster, 0, 0], SMALL, size, &self.subproblems.offset[0],
            self.subproblems.n_obj,
        )
        while found:
            self.losers[count] = self.listed[cluster, highest_bit(found & -found)]
            count, found = count + 1, found & (found - 1)
        return count

    cdef inline int replace_in_cluster(
        self, Py_ssize_t cluster, Population children, Py_ssize_t k
    ) except -1 nogil:
        cdef const Py_ssize_t* pool = &self.ranked[cluster, 0]
        cdef Py_ssize_t i, count = self.sizes[cluster]
        if count <= SMALL and children.v[k] == 0.0 and self.subproblems.scalarizer is None:
            pool, count = &self.losers[0], self.reached(cluster, at(children.f, k))
            if not count:
                return 0
        elif self.subproblems.has_blocks and children.v[k] == 0.0:
            pool, count = &self.losers[0], 0
            for i in range(self.subproblems.within_reach(children, k, &self.losers[0])):
                self.losers[count] = self.losers[i]
                count += self.labels[self.losers[i]] == cluster
        count = self.subproblems.beaten(children, k, pool, count, True, &self.losers[0])
        if count and children.v[k] > 0.0:
            # Every weight prefers less violation, so the whole cluster would become one point.
            for i in range(1, count):
                if self.precedes(self.losers[0], self.losers[i]):
                    self.losers[0] = self.losers[i]
            count = 1
        for i in range(count):
            self.subproblems.replace(self.losers[i], children, k)
            self.sorted_at[cluster] = -1
        return 0
