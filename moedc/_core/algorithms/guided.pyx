"""Children that differ from their parents in flags, choices or permutations.

A recipe is a row (operator, group, view, rounds, tries). With one try its moves are blind. With
more, each round makes the move for which the model promises most, if that is a gain.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, pow
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from moedc._core.algorithms.effects cimport (
    NEIGHBOUR, PLACE, PRECEDENCE, SUCCESSOR, TOLLED, VALUE, Effects, Features, Terms, View,
    choice_terms, effect, flag_terms, link_terms, place_terms, precedence_terms,
)
from moedc._core.base.arrays cimport at
from moedc._core.base.draw cimport below, bits, other, uniform
from moedc._core.base.population cimport Population
from moedc._core.evaluation.margins cimport Margins
from moedc._core.operators.discrete cimport Crossover, Variation
from moedc._core.operators.genes cimport FLAGS, ORDER, Encoding, Group
from moedc._core.operators.moves cimport (
    INSERT, RESET, SHIFT, SWAP, Move, Step, apply_move, either, find_minority, mix,
    order_move, value_move,
)

from moedc._core.operators.discrete import CROSSOVERS, STEPS

OPERATORS = (*STEPS, "any", "level", "keep", *CROSSOVERS)

cdef enum:
    ANY = SHIFT + 1  # Blind moves of any kind, in any group.
    LEVEL  # Many flags take one value.
    KEEP  # The genes stay as they are.
    FIRST_CROSSOVER
cdef enum:
    OPERATOR, GROUP, VIEW, ROUNDS, TRIES
cdef enum:
    MOST_TRIES = 64
    RECENT = 1 << 15  # Slots for the fingerprints of proposed points.

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL  # The step of SplitMix64.
cdef double ANY_MATE = 0.6  # The share of mates that are not chosen for being near.
cdef double LEAST_Z = 0.05  # Bounds the weight of an objective in which a parent is the best.
# Margins, and the costs of breaking them, are counted in typical effects.
cdef double FAR = 1e9
cdef double TOLERANCE = 0.02
cdef double SLOPE = 3
cdef double BREACH = 1  # A further cost, which is reached on a slope of STEEP.
cdef double STEEP = 20


@cython.final
cdef class GuidedVariation(Variation):
    """Makes children by recipes, and teaches the model what came of them.

    `recent` holds fingerprints of proposed points, so that the best move is not made twice.
    """

    cdef Effects effects
    cdef Margins limits
    cdef const int[:, ::1] recipes
    cdef readonly object recent
    cdef uint32_t[::1] slots
    cdef const uint32_t[::1] salts
    cdef const Py_ssize_t[::1] numeric
    cdef const int* parent
    cdef double[::1] prices, outputs, shifts  # One for each output.
    cdef Py_ssize_t n_obj, n_outputs
    cdef Move moves[MOST_TRIES]
    cdef Terms terms[MOST_TRIES]
    cdef double[:, ::1] sums

    def __init__(self, Effects effects not None, Margins limits not None, recipes, rng):
        cdef Encoding encoding = effects.encoding
        super().__init__(encoding, rng)
        self.effects, self.limits, self.recipes = effects, limits, recipes
        self.n_outputs, self.n_obj = effects.n_outputs, effects.n_outputs - len(limits)
        self.slots = self.recent = np.zeros(RECENT, np.uint32)
        salts = [<uint32_t>(mix(j + 1) | 1) for j in range(encoding.n_genes)]
        self.salts, self.numeric = np.array(salts, np.uint32), encoding.numeric
        self.prices, self.outputs, self.shifts = np.empty((3, self.n_outputs))
        self.sums = np.empty((MOST_TRIES, self.n_outputs))

    def pick_parents(self, const double[:, ::1] Z, const double[::1] fitness, Py_ssize_t count):
        """Return parents, each the fitter of two members, and a mate for each."""
        picked = np.empty((2, count), np.intp)
        cdef Py_ssize_t[:, ::1] pairs = picked
        cdef Py_ssize_t i, k, parent, drawn, n = Z.shape[0]
        cdef double apart, least
        with nogil:
            for i in range(count):
                parent, drawn, least = below(self.rng, n), below(self.rng, n), INFINITY
                if fitness[drawn] > fitness[parent]:
                    parent = drawn
                pairs[0, i] = pairs[1, i] = parent
                for _ in range(0 if n == 1 else 1 if uniform(self.rng) < ANY_MATE else 4):
                    drawn, apart = other(self.rng, n, parent), 0
                    for k in range(Z.shape[1]):
                        apart += fabs(Z[drawn, k] - Z[parent, k])
                    if apart < least:
                        least, pairs[1, i] = apart, drawn
        return picked[0], picked[1]

    def neighbour(self, const double[::1] x):
        """Return a point that is one blind move away, if possible with genes not yet returned."""
        cdef double[::1] moved = np.array(x)
        for _ in range(12):
            self.encoding.read(&x[0], self.genes)
            self.wander(0, ANY, 1)
            if self.is_new(self.genes, 0):
                break
        self.encoding.write(self.genes, &moved[0])
        return np.asarray(moved)

    def breed(
        self,
        double[:, ::1] X,  # IN: the parents, perhaps with new numbers; OUT: their children
        const Py_ssize_t[:, ::1] origins,  # Each child's recipe and parent
        const Py_ssize_t[::1] mates,
        Population members not None,
        const double[:, ::1] Z,  # The members' objectives, from their ideal point
        const double[::1] scales,  # The units of Z
    ):
        """Change the genes of each row by its recipe."""
        cdef const int[:, ::1] genes = self.encoding.genes(members.X)
        cdef const int* recipe
        cdef Py_ssize_t i, parent
        with nogil:
            for i in range(X.shape[0]):
                recipe, parent = &self.recipes[origins[i, 0], 0], origins[i, 1]
                if recipe[OPERATOR] == KEEP:
                    continue
                self.parent = &genes[parent, 0]
                if recipe[OPERATOR] >= FIRST_CROSSOVER:
                    self.cross_numbers(&X[i, 0], at(members.x, mates[i]))
                elif recipe[TRIES] > 1:
                    self.set_prices(&Z[parent, 0], &scales[0])
                self.make_new(recipe, &X[i, 0], at(members.kept, parent), &genes[mates[i], 0])
                self.encoding.write(self.genes, &X[i, 0])

    def learn(
        self,
        const Py_ssize_t[:, ::1] origins,
        Population members not None,
        Population children not None,
    ):
        """Learn from the children, as they were evaluated, that differ in one group alone."""
        cdef const int[:, ::1] genes = self.encoding.genes(members.X)
        cdef Py_ssize_t i, k, g, parent
        cdef int op
        with nogil:
            for i in range(origins.shape[0]):
                op, parent = self.recipes[origins[i, 0], OPERATOR], origins[i, 1]
                if children.v[i] == INFINITY:
                    continue
                if self.numbers_differ(at(members.x, parent), at(children.x, i)):
                    continue
                self.parent = &genes[parent, 0]
                self.encoding.read(at(children.x, i), self.genes)
                g = self.changed_group()
                if g < 0:
                    continue
                self.measure(members, parent, &self.outputs[0])
                self.measure(children, i, &self.shifts[0])
                for k in range(self.n_outputs):
                    self.shifts[k] -= self.outputs[k]
                if self.encoding.groups[g].kind != ORDER:
                    self.teach(g, VALUE, op)
                    continue
                self.teach(g, NEIGHBOUR, op)
                if op == SWAP:
                    self.teach(g, PLACE, op)
                if op == INSERT:
                    self.teach(g, PRECEDENCE, op)
                if op == INSERT or op == SHIFT:
                    self.teach(g, SUCCESSOR, op)

    cdef void measure(self, Population points, Py_ssize_t i, double* outputs) noexcept nogil:
        cdef const double* told = at(points.kept, i) + points.n_var
        cdef Py_ssize_t k
        for k in range(self.n_obj):  # One that was not computed has a stand-in in `f`.
            outputs[k] = at(points.f, i)[k] if fabs(told[k]) < INFINITY else NAN
        self.limits.measure(at(points.kept, i), outputs + self.n_obj)

    cdef void cross_numbers(self, double* x, const double* mate) noexcept nogil:
        for j in range(self.numeric.shape[0]):
            if bits(self.rng) & 1:
                x[self.numeric[j]] = mate[self.numeric[j]]

    cdef bint numbers_differ(self, const double* x, const double* y) noexcept nogil:
        for j in range(self.numeric.shape[0]):
            if x[self.numeric[j]] != y[self.numeric[j]]:
                return True
        return False

    cdef Py_ssize_t changed_group(self) noexcept nogil:
        """The only group in which the genes differ from the parent's, or -1."""
        cdef Py_ssize_t g, size, found = -1
        cdef Group group
        for g in range(self.encoding.n_groups):
            group = self.encoding.groups[g]
            size = group.size * sizeof(int)
            if memcmp(self.parent + group.first, self.genes + group.first, size):
                if found >= 0:
                    return -1
                found = g
        return found

    cdef void teach(self, Py_ssize_t g, View view, int op) noexcept nogil:
        cdef Features f = self.effects.features(g, view)
        self.effects.compare(&f, &self.parent[f.group.first], self.genes + f.group.first)
        self.effects.update(&self.shifts[0], f.toll if op <= ANY else 0)

    cdef void make_new(
        self, const int* recipe, const double* x, const double* record, const int* mate
    ) noexcept nogil:
        """Follow a recipe until it gives a new point. After a few attempts, add blind moves."""
        cdef uint64_t word, numbers = 0
        cdef size_t size = self.encoding.n_genes * sizeof(int)
        cdef int attempt, op = recipe[OPERATOR]
        for j in range(self.numeric.shape[0]):
            memcpy(&word, &x[self.numeric[j]], 8)
            numbers = mix(numbers ^ word)
        for attempt in range(12):
            if attempt < (1 if op >= FIRST_CROSSOVER else 2 if recipe[TRIES] > 1 else 8):
                memcpy(self.genes, self.parent, size)
                if op >= FIRST_CROSSOVER:
                    self.cross(<Crossover>(op - FIRST_CROSSOVER), self.genes, mate)
                elif op == LEVEL:
                    self.level(self.encoding.groups[recipe[GROUP]])
                elif recipe[TRIES] > 1:
                    self.descend(recipe, record)
                else:
                    self.wander(recipe[GROUP], op, recipe[ROUNDS])
            else:
                self.wander(recipe[GROUP], min(op, ANY), 1)
            if memcmp(self.genes, self.parent, size) and self.is_new(self.genes, numbers):
                return

    cdef bint is_new(self, const int* genes, uint64_t numbers) noexcept nogil:
        """Note a point, and return whether it is not among the recent ones."""
        cdef const uint32_t* salts = &self.salts[0]
        cdef uint32_t total = 0
        for j in range(self.encoding.n_genes):
            total += <uint32_t>genes[j] * salts[j]
        cdef uint64_t word = mix(numbers + total + 1)
        cdef bint new = self.slots[word & (RECENT - 1)] != word >> 32
        self.slots[word & (RECENT - 1)] = word >> 32
        return new

    cdef inline Move draw(self, uint64_t word, Step step, Group group) noexcept nogil:
        if group.kind == ORDER:
            return order_move(word, step, group.size)
        return value_move(word, step, self.genes + group.first, group, &self.rare)

    cdef void wander(self, Py_ssize_t g, int step, int count) noexcept nogil:
        """Make blind moves."""
        if step == ANY:
            g = below(self.rng, self.encoding.n_groups)
            step = <int>below(self.rng, 3)
            step = SWAP + step if self.encoding.groups[g].kind == ORDER else step // 2
        cdef Group group = self.encoding.groups[g]
        cdef int* genes = self.genes + group.first
        find_minority(&self.rare, genes, group)
        for _ in range(count):
            apply_move(self.draw(bits(self.rng), <Step>step, group), genes)

    cdef void level(self, Group group) noexcept nogil:
        """Set or clear a random share of the flags, to reach sparse and dense sets quickly."""
        cdef int value = bits(self.rng) & 1
        for _ in range(<int>pow(group.size + 1, 0.4 + 0.6 * uniform(self.rng))):
            self.genes[group.first + below(self.rng, group.size)] = value

    cdef void set_prices(self, const double* z, const double* scales) noexcept nogil:
        """Weigh the objectives as a convex front's normal would, and count in typical effects."""
        cdef double unit = 0
        cdef Py_ssize_t k
        for k in range(self.n_obj):
            self.prices[k] = 1 / (max(z[k], 0.0) + LEAST_Z) / scales[k]
            unit += self.prices[k] * self.effects.sizes[k]
        for k in range(self.n_outputs):
            if k >= self.n_obj:
                self.prices[k], unit = 1, self.effects.sizes[k]
            self.prices[k] = self.prices[k] / unit if unit else 0.0

    cdef void descend(self, const int* recipe, const double* record) noexcept nogil:
        """Make the moves that the model favours, or the least harmful if none gains.

        A few more rounds follow while the model expects a constraint to be broken.
        """
        cdef Features f = self.effects.features(recipe[GROUP], <View>recipe[VIEW])
        cdef int* genes = self.genes + f.group.first
        cdef int done = 0, rounds = recipe[ROUNDS]
        cdef bint moved = False
        cdef Move fallback = Move(SWAP, 0, 0, 0)
        cdef double cost, toll = 0, harm = INFINITY
        cdef Py_ssize_t k, best
        for k in range(self.n_obj):
            toll += self.prices[k] * at(f.cells, f.toll)[k] / TOLLED
        self.limits.measure(record, &self.outputs[0] + self.n_obj)
        find_minority(&self.rare, genes, f.group)
        while done < rounds or (moved and done < rounds + 4 and self.violates()):
            self.draw_many(f, <Step>recipe[OPERATOR], recipe[TRIES])
            best = self.cheapest(recipe[TRIES], toll, &cost)
            if cost < 0:
                for k in range(self.n_obj, self.n_outputs):
                    self.outputs[k] += effect(&self.terms[best], k)
                apply_move(self.moves[best], genes)
                moved = True
            elif cost < harm:
                harm, fallback = cost, self.moves[best]
            done += 1
        if not moved:
            apply_move(fallback, genes)

    cdef void draw_many(self, Features f, Step step, int count) noexcept nogil:
        """Fill `moves` at random, and `terms` with what the model knows of each."""
        cdef const int* genes = self.genes + f.group.first
        cdef uint64_t seed = bits(self.rng)
        cdef int i
        if f.view == VALUE:
            # Swaps alone could never change how many genes have a value.
            for i in range(count):
                self.moves[i] = value_move(
                    mix(seed + <uint64_t>i * GOLDEN), step if 4 * i >= count else RESET,
                    genes, f.group, &self.rare,
                )
        else:
            for i in range(count):
                self.moves[i] = order_move(mix(seed + <uint64_t>i * GOLDEN), step, f.group.size)
        if f.group.kind == FLAGS:
            for i in range(count):
                flag_terms(&self.terms[i], &f, self.moves[i], genes)
        elif f.view == VALUE:
            for i in range(count):
                choice_terms(&self.terms[i], &f, self.moves[i], genes)
        elif f.view == PLACE:
            for i in range(count):
                place_terms(&self.terms[i], &f, self.moves[i], genes)
        elif f.view == PRECEDENCE:
            for i in range(count):
                precedence_terms(&self.terms[i], &f, self.moves[i], genes, &self.sums[i, 0])
        else:
            for i in range(count):
                link_terms(&self.terms[i], &f, self.moves[i], genes)

    cdef Py_ssize_t cheapest(self, int count, double toll, double* least) noexcept nogil:
        """Return the best of the moves, and its predicted cost; negative is a gain."""
        cdef double costs[MOST_TRIES]
        cdef Py_ssize_t k
        cdef int i, best = 0
        cdef double price, margin, now = 0, lowest = INFINITY
        for i in range(count):
            costs[i] = toll * self.terms[i].count
        for k in range(self.n_obj):
            price = self.prices[k]
            for i in range(count):
                costs[i] += price * effect(&self.terms[i], k)
        for k in range(self.n_obj, self.n_outputs):
            price, margin = self.prices[k], self.prices[k] * self.outputs[k]
            if fabs(margin) < FAR:  # Else it is not known, or one move is lost in its rounding.
                now += penalty(margin)
                for i in range(count):
                    costs[i] += penalty(margin + price * effect(&self.terms[i], k))
        for i in range(count):
            best, lowest = either(costs[i] < lowest, i, best), min(costs[i], lowest)
        least[0] = lowest - now
        return best

    cdef bint violates(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_obj, self.n_outputs):
            if self.prices[k] * self.outputs[k] > TOLERANCE:
                return True
        return False


cdef inline double penalty(double margin) noexcept nogil:
    """The cost of a margin: none if it is met."""
    cdef double excess = 0.5 * (margin + fabs(margin))
    return SLOPE * excess + min(STEEP * excess, BREACH)
