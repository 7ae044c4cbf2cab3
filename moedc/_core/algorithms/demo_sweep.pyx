"""One step of DEMO/parent, with plain or ranking-based choice of donors."""

cimport numpy as cnp

from moedc._core.base.arrays cimport at, indices_of
from moedc._core.base.draw cimport other, three_others, uniform
from moedc._core.base.population cimport Population, compare
from moedc._core.algorithms.sweep cimport Sweep
from moedc._core.operators.variation cimport Repair, add_difference, cross_binomial, repair_point

from moedc._core.operators.variation import REPAIRS

cnp.import_array()


cdef class DemoSweep(Sweep):
    """Holds the n targets of a generation, followed by the children that tied with theirs."""

    cdef Population spare  # Fresh memory would cost a large population more than its steps.
    cdef Py_ssize_t n, count
    cdef double scale, rate
    cdef Repair repair
    cdef bint ranked

    def __init__(self, Population population, settings, rng, bint ranked):
        self.n = settings.pop_size
        Sweep.__init__(self, population.blank(2 * self.n), rng)
        self.scale, self.rate, self.repair = settings.F, settings.CR, REPAIRS.index(settings.repair)
        self.ranked, self.spare = ranked, population.blank(self.n)
        self.count = population.size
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

    cdef Py_ssize_t by_rank(self, Py_ssize_t target, Py_ssize_t taken) noexcept nogil:
        cdef Py_ssize_t index
        while True:
            index = other(self.rng, self.n, target)
            if index != taken and uniform(self.rng) * self.n < self.n - 1 - index:
                return index

    cdef void breed(self, Py_ssize_t step, double* child) noexcept nogil:
        cdef Py_ssize_t donors[3]
        cdef Py_ssize_t n_var = self.members.n_var
        cdef const double* target = at(self.members.x, step)
        if self.ranked:
            donors[0] = self.by_rank(step, -1)
            donors[1] = donors[2] = self.by_rank(step, donors[0])
            while donors[2] == donors[0] or donors[2] == donors[1]:
                donors[2] = other(self.rng, self.n, step)
        else:
            three_others(self.rng, self.count, step, donors)
        add_difference(
            child, at(self.members.x, donors[0]), at(self.members.x, donors[1]),
            at(self.members.x, donors[2]), n_var, self.scale,
        )
        cross_binomial(self.rng, child, target, n_var, self.rate, True)
        repair_point(self.rng, child, target, n_var, self.repair)

    cdef void absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) noexcept nogil:
        cdef int verdict = compare(
            at(children.f, k), children.v[k], at(self.members.f, step), self.members.v[step],
            children.n_obj,
        )
        if verdict == 1:
            self.members.assign(step, children, k)
        elif verdict == 0:
            self.members.assign(self.count, children, k)
            self.count += 1
