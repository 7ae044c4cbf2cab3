"""The parents of a child. Each is drawn when a step first asks for it."""

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject_GenericGetAttr
from libc.string cimport memcpy

from moedc._core.base.arrays cimport doubles_of, indices_of, new_matrix
from moedc._core.base.draw cimport below, between, bitgen_of, other, tournament, uniform

cnp.import_array()

SYMBOLS = ("x", "a", "b", "c", "d", "e", "best", "worst", "elite", "far", "origin", "child", "F")
SELECTIONS = ("uniform", "tournament", "ranked", "chosen")

cdef dict PLACES = {name: place for place, name in enumerate(SYMBOLS)}

cdef enum:
    MOST_CHOSEN = 16  # Tries for a distinct donor, since a function may always name one member.


cdef inline void draw_uniformly(
    bitgen_t* rng, const Pool* pool, Family* family, int count
) noexcept nogil:
    """The usual case of `find_donors`, in which the pool has enough."""
    cdef Py_ssize_t place, avoided = family.own
    cdef int earlier, k = family.n_donors
    cdef bint repeats
    while k < count:
        avoided = family.places[0] if k and family.own < 0 else avoided
        place, repeats = other(rng, pool.n, avoided) if avoided >= 0 else below(rng, pool.n), False
        for earlier in range(k):
            repeats |= place == family.places[earlier]
        if not repeats:
            family.places[k] = place
            family.parents[FIRST_DONOR + k], k = pool.points[row_at(pool, place)], k + 1
    family.n_donors = count


@cython.final
cdef class Mating:
    """Draws donors from `pool`, or from `spare` if a lone member would have to be two of them.

    `order` lists members from best to worst. Its owner sets these before each use. With the
    selection "chosen", ``choose(count)`` gives places in the pool. A user's function sees the
    `symbols`, and the `facts` by name.
    """

    def __init__(self, rng, origin, selection="uniform", choose=None, symbols=SYMBOLS, facts=None):
        self.generator, self.rng, self.n_var = rng, bitgen_of(rng), len(origin)
        self.origin_array, self.origin = origin, doubles_of("origin", origin, 1)
        self.selection, self.choose = SELECTIONS.index(selection), choose
        self.symbols, self.facts = dict.fromkeys(symbols), facts or {}

    cdef Py_ssize_t draw(
        self, Py_ssize_t n, Py_ssize_t own, int k, Py_ssize_t taken
    ) except -1 nogil:
        """A place among n for parent k. It may, but need not, avoid `own` and `taken`."""
        cdef Py_ssize_t place
        if self.selection == TOURNAMENT:
            return tournament(self.rng, n)
        if self.selection == CHOSEN:
            if not self.n_queued:
                with gil:
                    self.chosen = self.choose(n)
                    self.queue = indices_of("chosen", self.chosen, 1, n)
                    self.n_queued = len(self.chosen)
            place, self.n_queued, self.queue = self.queue[0], self.n_queued - 1, self.queue + 1
            return place
        while True:
            place = other(self.rng, n, own) if own >= 0 and n > 1 else below(self.rng, n)
            if self.selection == UNIFORM or k > 1 or n < 4:
                return place
            if place != taken and uniform(self.rng) * n < n - 1 - place:
                return place

    cdef int find_donors(self, Family* family, int count) except -1 nogil:
        """Draw donors until there are `count`. They repeat only if the pool has too few."""
        cdef bint is_lone = self.pool.n == 1 and count > 1 and self.spare.n
        cdef const Pool* pool = &self.spare if is_lone else &self.pool
        cdef Py_ssize_t place, own = family.own, taken
        cdef int k, earlier, tries
        cdef bint repeats
        if self.selection == UNIFORM and count < pool.n:
            draw_uniformly(self.rng, pool, family, count)
            return 0
        for k in range(family.n_donors, count):
            taken, tries = family.places[0] if k else -1, 0
            while True:
                place = self.draw(pool.n, own if own >= 0 else taken, k, taken)
                repeats, tries = place == own, tries + 1
                for earlier in range(k):
                    repeats |= place == family.places[earlier]
                if not repeats or k + (own >= 0) >= pool.n:
                    break
                if self.selection == CHOSEN and tries == MOST_CHOSEN:
                    break
            family.places[k], family.n_donors = place, k + 1
            family.parents[FIRST_DONOR + k] = pool.points[row_at(pool, place)]
        return 0

    cdef const double* parent(self, Family* family, int symbol, double share) except NULL nogil:
        """The point that any symbol stands for."""
        if symbol == CHILD:
            return family.child
        if family.parents[symbol]:
            return family.parents[symbol]
        if symbol < BEST:
            self.find_donors(family, symbol)
            return family.parents[symbol]
        return ranked_parent(self, family, symbol, share)


@cython.final
cdef class Parents:
    """What a user's function gets: each symbol as an array, with a row for each child."""

    def __getattribute__(self, name):
        place = PLACES.get(name)
        if place is not None and self.known is not None and self.known[place] is not None:
            return self.known[place]
        if name.startswith("_"):
            return PyObject_GenericGetAttr(self, name)
        if self.mating is None:
            raise AttributeError(f"m.{name} can be read only until the function returns")
        if name in self.mating.symbols:
            self.known[place] = rows = gather(self, place) if place <= CHILD else scales(self)
            return rows
        if name in self.mating.facts:
            return self.mating.facts[name]
        names = ", ".join([*self.mating.symbols, *self.mating.facts])
        raise AttributeError(f"this algorithm has no m.{name}; it has {names}")


cdef gather(Parents parents, int symbol):
    cdef Py_ssize_t i, n_var = parents.mating.n_var
    cdef cnp.ndarray rows = new_matrix(parents.count, n_var)
    cdef double* out = <double*>rows.data
    cdef const double* row
    for i in range(parents.n):
        if parents.case < 0 or parents.families[i].case == parents.case:
            row = parents.mating.parent(&parents.families[i], symbol, parents.elite_share)
            memcpy(out, row, n_var * sizeof(double))
            out += n_var
    return rows


cdef scales(Parents parents):
    if parents.low == parents.high:
        return parents.low
    cdef cnp.ndarray column = new_matrix(parents.count, 1)
    cdef Py_ssize_t i
    for i in range(parents.count):
        (<double*>column.data)[i] = between(parents.mating.rng, parents.low, parents.high)
    return column
