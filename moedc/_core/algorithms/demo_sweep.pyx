"""One step of DEMO/parent."""

cimport numpy as cnp

from moedc._core.algorithms.sweep cimport Sweep, vary
from moedc._core.base.arrays cimport at, indices_of
from moedc._core.base.population cimport Population, compare

cnp.import_array()


cdef class DemoSweep(Sweep):
    """Holds the n targets of a generation, followed by the children that tied with theirs.

    Those have no rank yet, so they are no donors if the members are `ranked`.
    """

    cdef Population spare  # Fresh memory would cost a large population more than its steps.
    cdef Py_ssize_t n, count
    cdef bint ranked

    def __init__(self, Population population, Py_ssize_t n, variation, bint ranked, n_elite):
        Sweep.__init__(self, population.blank(2 * n), variation)
        self.n, self.count, self.ranked = n, population.size, ranked
        self.spare, self.mating.order.n, self.mating.n_elite = population.blank(n), n, n_elite
        self.members.assign_run(0, population, 0, self.count)

    def keep(self, indices):
        """Go on from the n members at these intp indices; if donors are ranked, the best first."""
        cdef const Py_ssize_t* rows = indices_of("indices", indices, 1, self.count)
        cdef Py_ssize_t i
        if len(indices) != self.n:
            raise ValueError(f"{self.n} members must be kept, got {len(indices)}")
        for i in range(self.n):
            self.spare.assign(i, self.members, rows[i])
        self.members.assign_run(0, self.spare, 0, self.n)
        self.count = self.n

    def view(self):
        """Return the members, in memory that the next step overwrites."""
        return self.members._head(self.count)

    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil:
        self.mating.pool.n, self.mating.n_queued = self.n if self.ranked else self.count, 0
        return vary(self, child, step, step, 0)

    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil:
        cdef int verdict = compare(
            at(children.f, k), children.v[k], at(self.members.f, step), self.members.v[step],
            children.n_obj,
        )
        if verdict == 1:
            self.members.assign(step, children, k)
        elif verdict == 0:
            self.members.assign(self.count, children, k)
            self.count += 1
        return 0
