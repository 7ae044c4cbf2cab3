"""The steps of variation. Each changes a child in place, given its parents."""

import numpy as np

cimport cython
cimport numpy as cnp
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from moedc._core.base.arrays cimport doubles_of, new_matrix
from moedc._core.base.draw cimport below, between, draw_words, uniform
from moedc._core.base.scratch cimport allocate
from moedc._core.operators.mating cimport CHILD, FIRST_DONOR, TARGET, Parents
from moedc._core.operators.variation cimport (
    BOUNCE,
    CLIP,
    Mutation,
    Repair,
    cross_pairs,
    mutate_many,
    mutate_point,
    mutation_of,
    repair_point,
)

from moedc._core.operators.variation import REPAIRS


cdef extern from "masks.h" nogil:
    void choose_twins()
    void fastest_clip(double* x, Py_ssize_t n)
    void fastest_blend(
        double* child, const double* target, const uint64_t* lots, uint64_t threshold, Py_ssize_t n
    )

cnp.import_array()
choose_twins()


cdef class Step:
    """The children of a batch lie one after another, in the order of their families."""

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        return 0  # Abstract.

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        """Vary the families of one case, or all if that is negative."""
        cdef Py_ssize_t i
        for i in range(n):
            if case < 0 or families[i].case == case:
                self.vary(mating, &families[i])
        return 0


cdef class Compound(Step):
    """Holds other steps, in a form that needs no GIL."""

    def __init__(self, parts):
        cdef Step step
        self.parts, self.n_steps = tuple(parts), len(parts)
        self.steps = <void**>allocate(self.n_steps, sizeof(void*))
        for k, step in enumerate(self.parts):
            self.steps[k] = <void*>step

    def __dealloc__(self):
        free(self.steps)


@cython.final
cdef class Cases(Compound):
    """Gives each child the step of its case."""

    def __init__(self, parts):
        Compound.__init__(self, parts)
        self.in_bulk = any([(<Step>step).in_bulk for step in parts])
        self.overwrites = all([(<Step>step).overwrites for step in parts])

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        return (<Step>self.steps[family.case]).vary(mating, family)

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        cdef int k
        for k in range(self.n_steps):
            (<Step>self.steps[k]).vary_all(mating, families, n, k)
        return 0


@cython.final
cdef class Either(Compound):
    """Takes the first of two steps with the probability `share`."""

    cdef double share
    cdef int taken
    cdef bint has_effect

    def __init__(self, parts, double share):
        Compound.__init__(self, parts)
        self.share, self.has_effect = share, not all([(<Step>step).is_idle for step in parts])

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        if not family.is_sibling:
            self.taken = not uniform(mating.rng) < self.share
        return (<Step>self.steps[self.taken]).vary(mating, family) if self.has_effect else 0


@cython.final
cdef class Binomial(Step):
    """Keeps each variable of the child at a rate between `low` and `high`, else the target's."""

    cdef double low, high, rate
    cdef bint forces_one
    cdef Py_ssize_t forced
    cdef uint64_t[::1] lots

    def __init__(self, Py_ssize_t n_var, double low, double high, bint forces_one):
        self.low, self.high, self.forces_one, self.rate = low, high, forces_one, 1.0
        self.is_idle = low >= 1.0
        self.lots = np.empty((n_var + 3) // 4, np.uint64)

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        if not family.is_sibling:
            self.rate = between(mating.rng, self.low, self.high)
            if self.rate < 1.0:
                self.forced = below(mating.rng, mating.n_var) if self.forces_one else 0
                draw_words(mating.rng, &self.lots[0], self.lots.shape[0])  # A word serves four.
        if self.rate >= 1.0:
            return 0
        cdef double kept = family.child[self.forced]
        cdef uint64_t threshold = <uint64_t>(self.rate * 65536.0 + 0.5)
        fastest_blend(family.child, family.parents[TARGET], &self.lots[0], threshold, mating.n_var)
        if self.forces_one:
            family.child[self.forced] = kept
        return 0


@cython.final
cdef class Exponential(Step):
    """Keeps one cyclic run of the child, which goes on at a rate between `low` and `high`."""

    cdef double low, high
    cdef Py_ssize_t start, length

    def __init__(self, double low, double high):
        self.low, self.high, self.is_idle = low, high, low >= 1.0

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        cdef Py_ssize_t step, j, n_var = mating.n_var
        cdef double rate
        if not family.is_sibling:
            rate, self.length = between(mating.rng, self.low, self.high), n_var
            if rate < 1.0:
                self.start, self.length = below(mating.rng, n_var), 1
            while self.length < n_var and uniform(mating.rng) < rate:
                self.length += 1
        for step in range(self.start + self.length, self.start + n_var):
            j = step if step < n_var else step - n_var
            family.child[j] = family.parents[TARGET][j]
        return 0


@cython.final
cdef class SimulatedBinary(Step):
    """Crosses the children of a batch in pairs, and a single child with its first donor."""

    cdef double probability, eta
    cdef bint bounded
    cdef double[::1] mate

    def __init__(self, Py_ssize_t n_var, double probability, double eta, bint bounded):
        self.probability, self.eta, self.bounded = probability, eta, bounded
        self.in_bulk = self.pairs = True
        self.mate = np.empty(n_var)

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        cdef const double* donor = mating.parent(family, FIRST_DONOR, 0)
        if uniform(mating.rng) < self.probability:
            memcpy(&self.mate[0], donor, mating.n_var * sizeof(double))
            cross_pairs(
                mating.rng, family.child, &self.mate[0], mating.n_var, 1, 1.0, self.eta,
                self.bounded,
            )
        return 0

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        if case >= 0:
            return Step.vary_all(self, mating, families, n, case)
        cross_pairs(
            mating.rng, families.child, families.child + mating.n_var, mating.n_var, n // 2,
            self.probability, self.eta, self.bounded,
        )
        return 0


@cython.final
cdef class Polynomial(Step):
    """Polynomial mutation."""

    cdef Mutation mutation

    def __init__(self, double rate, double eta, bint bounded):
        self.mutation, self.in_bulk = mutation_of(rate, eta, bounded), True

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        mutate_point(mating.rng, family.child, mating.n_var, &self.mutation)
        return 0

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        if case >= 0:
            return Step.vary_all(self, mating, families, n, case)
        mutate_many(mating.rng, families.child, n * mating.n_var, &self.mutation)
        return 0


@cython.final
cdef class Repairing(Step):
    """Brings a child into the unit box by the repair that is named."""

    cdef Repair how

    def __init__(self, how):
        self.how = REPAIRS.index(how)
        self.in_bulk = self.how != BOUNCE  # The others need no parent.

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        if self.how == CLIP:
            fastest_clip(family.child, mating.n_var)
        else:
            repair_point(mating.rng, family.child, family.parents[TARGET], mating.n_var, self.how)
        return 0

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        if case >= 0 or not self.in_bulk:
            return Step.vary_all(self, mating, families, n, case)
        repair_point(mating.rng, families.child, NULL, n * mating.n_var, self.how)
        return 0


@cython.final
cdef class Function(Step):
    """Takes the children from ``function(parents, rng)``.

    ``check(answer, shape)`` gets any answer but a plain matrix without NaN; it mends it, or raises.
    """

    cdef object function, check
    cdef double low, high, elite_share

    def __init__(self, function, check, double low, double high, double elite_share):
        self.function, self.check, self.low, self.high = function, check, low, high
        self.elite_share, self.in_bulk = elite_share, True

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        return self.vary_all(mating, family, 1, -1)

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        with gil:
            return self.call(mating, families, n, case)

    cdef int call(self, Mating mating, Family* families, Py_ssize_t n, int case) except -1:
        cdef Parents parents = Parents.__new__(Parents)
        cdef Py_ssize_t i, count = 0, n_var = mating.n_var
        for i in range(n):
            count += case < 0 or families[i].case == case
        if not count:
            return 0
        parents.mating, parents.families, parents.known = mating, families, [None] * (CHILD + 2)
        parents.n, parents.count, parents.case = n, count, case
        parents.low, parents.high, parents.elite_share = self.low, self.high, self.elite_share
        try:
            answer = self.function(parents, mating.generator)
        finally:
            parents.mating = None  # The function may have kept it, and the families will go.
        if not is_plain(answer, count, n_var):
            answer = self.check(answer, (count, n_var))
        cdef const double* rows = doubles_of("answer", answer, 2)
        for i in range(n):
            if case < 0 or families[i].case == case:
                memcpy(families[i].child, rows, n_var * sizeof(double))
                rows += n_var
        return 0


cdef bint is_plain(answer, Py_ssize_t n, Py_ssize_t n_var) noexcept:
    cdef Py_ssize_t j
    cdef bint has_nan = False
    if not (
        cnp.PyArray_CheckExact(answer)
        and cnp.PyArray_TYPE(answer) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(answer)
        and cnp.PyArray_NDIM(answer) == 2
        and cnp.PyArray_DIM(answer, 0) == n
        and cnp.PyArray_DIM(answer, 1) == n_var
    ):
        return False
    cdef const double* values = <double*>cnp.PyArray_DATA(answer)
    for j in range(n * n_var):
        has_nan |= values[j] != values[j]
    return not has_nan


@cython.final
cdef class InPlace(Step):
    """Lets ``function(children)`` change the matrix of a whole batch, whose rows form pairs."""

    cdef object function

    def __init__(self, function):
        self.function, self.in_bulk, self.pairs = function, True, True

    cdef int vary_all(
        self, Mating mating, Family* families, Py_ssize_t n, int case
    ) except -1 nogil:
        cdef size_t size = n * mating.n_var * sizeof(double)
        with gil:
            children = new_matrix(n, mating.n_var)
            memcpy(cnp.PyArray_DATA(children), families.child, size)
            self.function(children)
            memcpy(families.child, cnp.PyArray_DATA(children), size)
        return 0
