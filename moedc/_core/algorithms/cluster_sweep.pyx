"""The ranking and the replacement of MOEA/D-MODE. The steps are those of `moedc.MOEADMODE`."""

import numpy as np

cimport cython

from moedc._core.algorithms.moead_sweeps cimport NeighbourSweep, set_pool
from moedc._core.algorithms.sweep cimport vary
from moedc._core.base.population cimport Population


@cython.final
cdef class ClusterSweep(NeighbourSweep):
    """`labels` gives each member's cluster (0, 1 or 2), which is also the case of its child."""

    cdef const Py_ssize_t[::1] labels
    cdef Py_ssize_t[:, ::1] ranked  # Row c: the members of cluster c, best first when up to date.
    cdef Py_ssize_t sizes[3]
    cdef Py_ssize_t elites[3]
    cdef Py_ssize_t sorted_at[3]

    def __init__(self, subproblems, neighbours, variation, labels, elite_shares):
        NeighbourSweep.__init__(self, subproblems, neighbours, variation)
        self.labels = labels
        self.ranked = ranked = np.empty((3, self.n), dtype=np.intp)
        for cluster, share in enumerate(elite_shares):
            members = np.flatnonzero(labels == cluster)
            ranked[cluster, :len(members)] = members
            self.sizes[cluster] = len(members)
            self.elites[cluster] = max(1, round(share * len(members)))
            self.sorted_at[cluster] = -1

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

    cdef inline int replace_in_cluster(
        self, Py_ssize_t cluster, Population children, Py_ssize_t k
    ) except -1 nogil:
        cdef const Py_ssize_t* pool = &self.ranked[cluster, 0]
        cdef Py_ssize_t i, count = self.sizes[cluster]
        if self.subproblems.has_blocks and children.v[k] == 0.0:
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
