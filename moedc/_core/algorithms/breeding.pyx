"""The variation operators of AdaptiveMODE, and adaptive operator selection among them.

Each kind has LEVELS settings, such as step sizes. An operator is a kind at one level.
"""

import numpy as np

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, copysign, exp, fabs, log, sqrt, sqrtf
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from moedc._core.base.arrays cimport (
    Rows, at, data_of, doubles_of, new_indices, new_matrix, rows_of,
)
from moedc._core.ranking.epsilon cimport find_directions
from moedc._core.base.draw cimport below, bitgen_of, bitgen_t, bits, uniform
from moedc._core.operators.variation cimport (
    BOUNCE, CLIP, add_difference, choose_variables, clip, repair_point,
)

cnp.import_array()

cdef enum:
    CROSSOVER, LOCAL_DIFFERENCE, BLEND, N_KINDS
cdef enum:
    LEVELS = 6
    N_OPERATORS = N_KINDS * LEVELS

OPERATORS = N_OPERATORS

cdef double LEVEL_FLOOR = 0.05
cdef double MEMORY = 280  # Children after which credit has faded to about a third.


cdef inline double power(double base, double exponent) noexcept nogil:
    """Quicker than pow if the base is a constant."""
    return exp(log(base) * exponent)


cdef inline double bell(bitgen_t* rng) noexcept nogil:
    """Nearly normal, with variance 1: a sum of four uniform numbers."""
    cdef uint64_t word = bits(rng)
    word = (word & 0xFFFF) + (word >> 16 & 0xFFFF) + (word >> 32 & 0xFFFF) + (word >> 48)
    return (<int64_t>word - 131070) * (1.7320508 / 65536)


@cython.final
cdef class Breeder:
    """Makes children from a population, and learns which operators make good ones.

    Parameters
    ----------
    floors : ndarray of shape (N_KINDS,)
        The least share of each kind; 0 turns it off.
    movable : intp ndarray
        The variables that are not fixed; at least one.
    grain : ndarray of shape (n_var,)
        The least step that changes each variable.
    """

    cdef const double[::1] floors, grain
    cdef const Py_ssize_t[::1] movable
    cdef Py_ssize_t[::1] chosen
    cdef float[::1] spreads
    cdef object generator
    cdef bitgen_t* rng
    # The population, during `breed`.
    cdef Rows X, Z, U
    cdef double log_most_tries
    cdef Py_ssize_t* leaders  # The best in each objective of those with any fitness, or -1.

    def __init__(self, floors, movable, grain, rng):
        self.floors, self.movable, self.grain = floors, movable, grain
        self.chosen = new_indices(len(movable))
        self.spreads = np.empty(len(movable) + 3, np.float32)
        self.generator, self.rng = rng, bitgen_of(rng)

    def breed(self, points, objectives, fitnesses, rewards, Py_ssize_t count, Py_ssize_t tries=1):
        """Return `count` children of a population, and the operator and the parent of each.

        `rewards` (2, OPERATORS) holds each operator's credit, then its number of children. Each
        child gets `tries` rows, which are candidates of the same operator and parent.
        """
        self.X, self.Z = rows_of("points", points), rows_of("objectives", objectives)
        children = new_matrix(count * tries, self.X.width)
        origins = new_matrix(count, 2, cnp.NPY_INTP)
        directions = new_matrix(self.Z.width, self.Z.n)
        self.U, self.log_most_tries = rows_of("directions", directions), log(min(self.X.n, 100))
        leaders = new_indices(self.Z.width)
        self.leaders = <Py_ssize_t*>cnp.PyArray_DATA(leaders)
        cdef Rows out = rows_of("children", children), accounts = rows_of("rewards", rewards)
        cdef Py_ssize_t* origin = <Py_ssize_t*>cnp.PyArray_DATA(origins)
        cdef const double* fitness = doubles_of("fitnesses", fitnesses, 1)
        cdef double shares[N_OPERATORS]
        cdef double position
        cdef Py_ssize_t i, row, parent
        cdef int drawn = 0
        with nogil:
            find_directions(self.Z.data, self.Z.n, self.Z.width, self.U.data)
            self.find_leaders(fitness)
            self.share_out(at(accounts, 0), at(accounts, 1), shares)
            position = uniform(self.rng)  # Equal steps from it give each operator nearly its share.
            for i in range(count):
                while position >= shares[drawn] * count and drawn < N_OPERATORS - 1:
                    position -= shares[drawn] * count
                    drawn += 1
                position += 1
                parent = self.pick_parent(fitness)
                origin[2 * i], origin[2 * i + 1] = drawn, parent
                for row in range(i * tries, (i + 1) * tries):
                    self.vary(at(out, row), parent, drawn // LEVELS, drawn % LEVELS)
        return children, origins

    cdef void share_out(
        self, const double* credits, const double* counts, double* shares
    ) noexcept nogil:
        """Match shares to mean credit, among the kinds and then among each one's levels."""
        cdef double mean[N_KINDS]
        cdef double credit, tries, total = 0, spare = 1, among, share
        cdef Py_ssize_t kind, level
        for kind in range(N_KINDS):
            credit, tries = 1e-30, 1e-3
            for level in range(LEVELS):
                credit += credits[kind * LEVELS + level]
                tries += counts[kind * LEVELS + level]
            mean[kind] = credit / tries
            total += mean[kind] * (self.floors[kind] > 0)
            spare -= self.floors[kind]
        for kind in range(N_KINDS):
            share = self.floors[kind] + spare * mean[kind] * (self.floors[kind] > 0) / total
            among = 0
            for level in range(LEVELS):
                shares[level] = (credits[level] + mean[kind]) / (counts[level] + 1)
                among += shares[level]
            for level in range(LEVELS):
                shares[level] = share * (
                    LEVEL_FLOOR + (1 - LEVELS * LEVEL_FLOOR) * shares[level] / among
                )
            shares, credits, counts = shares + LEVELS, credits + LEVELS, counts + LEVELS

    cdef void find_leaders(self, const double* fitness) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef double least
        for k in range(self.Z.width):
            self.leaders[k], least = -1, INFINITY
            for i in range(self.Z.n):
                if at(self.Z, i)[k] < least and fitness[i] > 0:
                    self.leaders[k], least = i, at(self.Z, i)[k]

    cdef Py_ssize_t pick_parent(self, const double* fitness) noexcept nogil:
        """Any member, the fitter of two, or now and then the best in one objective."""
        cdef Py_ssize_t i, k, n = self.Z.n, parent = below(self.rng, n)
        cdef double draw = uniform(self.rng)
        if draw < 0.2:
            k = below(self.rng, self.Z.width)
            i = self.leaders[k]
            if i >= 0 and at(self.Z, i)[k] < at(self.Z, parent)[k]:
                return i
        elif draw < 0.6:
            i = below(self.rng, n)
            if fitness[i] > fitness[parent]:
                return i
        return parent

    cdef Py_ssize_t mate(self, Py_ssize_t parent, Py_ssize_t skip, Py_ssize_t tries) noexcept nogil:
        """The nearest in direction of `tries` other members, and not `skip` if it can be helped."""
        cdef Py_ssize_t i, k, drawn, n = self.U.width
        cdef const double* U = self.U.data
        cdef uint64_t word = 0, key, least = <uint64_t>-1
        cdef double angle
        if n == 1:
            return parent
        for i in range(tries):
            word = word << 32 if i & 1 else bits(self.rng)
            drawn = ((word >> 32) * <uint64_t>(n - 1)) >> 32
            drawn += drawn >= parent
            angle = fabs(U[drawn] - U[parent])
            # Directions sum to 1, so of two objectives the first tells all.
            for k in range(1, self.U.n if self.U.n > 2 else 0):
                angle += fabs(U[k * n + drawn] - U[k * n + parent])
            # The angle's leading bits and the turn decide, in one minimum without a branch.
            memcpy(&key, &angle, sizeof(key))
            key = (<uint64_t>(drawn == skip) << 31 | key >> 39 << 7 | i) << 32 | drawn
            least = min(least, key)
        return least & 0xFFFFFFFFU

    cdef void vary(self, double* x, Py_ssize_t parent, int kind, int level) noexcept nogil:
        cdef Py_ssize_t j, n_var = self.X.width
        cdef const double* own = at(self.X, parent)
        cdef double scale
        # Mates come from anywhere between the whole population and the closest neighbours.
        cdef Py_ssize_t tries = <Py_ssize_t>exp(self.log_most_tries * uniform(self.rng))
        memcpy(x, own, n_var * sizeof(double))
        if kind == CROSSOVER:
            self.cross(x, self.mate(parent, parent, 1 if level & 1 else tries + 3), level // 2)
        elif kind == LOCAL_DIFFERENCE:
            scale = 1.2 * power(1.6, -level - uniform(self.rng))
            self.add_local_difference(x, parent, tries, scale)
        else:
            self.blend(x, parent, tries, 0.6 * power(1.5, -level))
        repair_point(self.rng, x, own, n_var, CLIP if bits(self.rng) & 1 else BOUNCE)
        for j in range(self.movable.shape[0]):
            if fabs(x[self.movable[j]] - own[self.movable[j]]) > 1e-15:
                return
        j = self.nudge(x, power(1e-3, uniform(self.rng)))  # A copy would waste an evaluation.
        if not 0 <= x[j] <= 1:
            x[j] = clip(2 * own[j] - x[j])

    cdef Py_ssize_t nudge(self, double* x, double size) noexcept nogil:
        """Move one variable, and return which."""
        cdef Py_ssize_t j = self.movable[below(self.rng, self.movable.shape[0])]
        cdef double step = 0.3 * size * bell(self.rng)
        x[j] += copysign(max(fabs(step), self.grain[j]), step)
        return j

    cdef void cross(self, double* x, Py_ssize_t mate, int density) noexcept nogil:
        """Take some variables from near the mate's, as in SBX with index 15; often mutate one."""
        cdef Py_ssize_t* chosen = &self.chosen[0]
        cdef float* spreads = &self.spreads[0]
        cdef double rate = 0.2 + 0.3 * density
        cdef Py_ssize_t i, j, count = choose_variables(self.rng, chosen, len(self.chosen), rate, 1)
        cdef uint64_t word
        cdef float draw, ratio, one = 1, two = 2, step = 2.0 ** -23
        for i in range((count + 3) // 4 * 2):  # Whole vectors of uniform numbers from 0 to 2.
            word = bits(self.rng)
            spreads[2 * i] = <int>(word >> 40) * step
            spreads[2 * i + 1] = <int>(word & 0xFFFFFF) * step
        for i in range((count + 3) // 4 * 4):
            draw, ratio = spreads[i], one / (two - spreads[i])
            spreads[i] = sqrtf(sqrtf(sqrtf(sqrtf(draw if draw < one else ratio))))
        for i in range(count):
            j = self.movable[chosen[i]]
            x[j] += (0.5 + 0.5 * spreads[i]) * (at(self.X, mate)[j] - x[j])
        if bits(self.rng) & 1:
            self.nudge(x, power(0.03, uniform(self.rng)))

    cdef void add_local_difference(
        self, double* x, Py_ssize_t parent, Py_ssize_t tries, double scale
    ) noexcept nogil:
        """A step in all variables along a difference of members, which follows linked ones."""
        cdef Py_ssize_t plus = self.mate(parent, parent, tries)
        cdef Py_ssize_t minus = parent
        if uniform(self.rng) < 0.7:
            minus = self.mate(parent, plus, tries)
        if bits(self.rng) & 1:
            scale = -scale
        add_difference(x, x, at(self.X, plus), at(self.X, minus), self.X.width, scale)

    cdef void blend(
        self, double* x, Py_ssize_t parent, Py_ssize_t tries, double scale
    ) noexcept nogil:
        """The mean of four members, in which their errors cancel, plus two differences."""
        cdef Py_ssize_t i, mate
        for i in range(2, 5):
            mate = self.mate(parent, parent, tries)
            add_difference(x, x, at(self.X, mate), x, self.X.width, 1.0 / i)
        for _ in range(2):
            self.add_local_difference(x, parent, tries, scale * bell(self.rng))


def assign_credit(rewards, origins, parents, children, gains):
    """Credit the operators for their children, in scaled objectives; return the squared gains.

    Filling a gap in the front is easy and brings it no nearer, so nearly all credit goes to
    children that both stick out and dominate their parents.
    """
    cdef:
        Rows accounts = rows_of("rewards", rewards)
        Rows old = rows_of("parents", parents), new = rows_of("children", children)
        const Py_ssize_t* origin = <const Py_ssize_t*>data_of("origins", origins, 2, cnp.NPY_INTP)
        const double* gain = doubles_of("gains", gains, 1)
        Py_ssize_t i, k, count = len(origins)
        double progress, step, squares = 0
    with nogil:
        for i in range(accounts.n * accounts.width):
            accounts.data[i] *= MEMORY / (MEMORY + count)
        for i in range(count):
            at(accounts, 1)[origin[2 * i]] += 1
            if gain[i] < 0:
                continue
            progress = 0
            for k in range(new.width):
                step = at(old, origin[2 * i + 1])[k] - at(new, i)[k]
                progress += step if step >= 0 else -INFINITY
            step = min(gain[i], 1.0)
            at(accounts, 0)[origin[2 * i]] += sqrt(clip(progress)) + 1e-3 * sqrt(step)
            squares += step * step
    return squares
