"""Crossover, mutation and repair in the unit box. All of them work in place."""

cimport numpy as cnp
from libc.math cimport M_LN2, copysign, fabs, log1p, pow
from libc.stdint cimport uint32_t, uint64_t

from moedc._core.base.arrays cimport Rows, at, new_matrix, rows_of
from moedc._core.base.draw cimport below, bitgen_of, bitgen_t, bits, tournament, uniform

cnp.import_array()


cdef extern from "power.h" nogil:
    void choose_twins()
    void fastest_powers(double* values, Py_ssize_t n, double exponent)

cdef extern from "spread.h" nogil:
    enum:
        CROSSINGS "MOEDC_CROSSINGS"
    ctypedef struct Crossings:
        double first[CROSSINGS]
        double second[CROSSINGS]
        uint32_t lots[CROSSINGS]
    float quick_log2(float x)
    void fastest_spread_children(Crossings* crossings, Py_ssize_t n, double eta, bint bounded)

cdef extern from "masks.h" nogil:
    void fastest_clip(double* x, Py_ssize_t n)
    uint64_t fastest_outside(const double* x, Py_ssize_t n)

cdef extern from "bitscan.h" nogil:
    int highest_bit "moedc_highest_bit"(uint64_t word)

choose_twins()

REPAIRS = ("clip", "resample", "bounce")

cdef enum:
    BLOCK = 64  # Variables that one random word chooses among, or that are mutated together.


cdef inline double power(double base, double exponent) noexcept nogil:
    """pow, but by squaring for the small whole exponents that everybody uses."""
    cdef int rest = <int>exponent if exponent < 1024.0 else 0
    cdef double result = 1.0
    if rest != exponent:
        return pow(base, exponent)
    while rest:
        result *= base if rest & 1 else 1.0
        base *= base
        rest >>= 1
    return result


cdef Mutation mutation_of(double rate, double eta, bint bounded) noexcept nogil:
    cdef Mutation mutation
    mutation.rate, mutation.eta, mutation.bounded = rate, eta, bounded
    mutation.skip_scale = 1.0 / log1p(-rate) if 0.0 < rate < 1.0 else 0.0
    return mutation


cdef inline Py_ssize_t next_mutated(
    bitgen_t* rng, Py_ssize_t start, Py_ssize_t n_var, const Mutation* mutation
) noexcept nogil:
    """The first mutated variable from `start`, or n_var: a geometric skip, from one draw."""
    cdef double r = uniform(rng)
    if -r * mutation.skip_scale >= n_var - start:
        return n_var  # The skip is at least this long, which often saves the logarithm.
    cdef double skip = quick_log2(<float>(1.0 - r)) * (M_LN2 * mutation.skip_scale)
    return start + <Py_ssize_t>skip if skip < n_var - start else n_var


cdef inline double step_base(double r, double tail) noexcept nogil:
    """For r in [-1, 1), a variable moves the way of r's sign, by 1 - base ** (1 / (eta + 1))."""
    return (1.0 - fabs(r)) + fabs(r) * tail


cdef inline double behind(double x, double r) noexcept nogil:
    """The share of the box behind x. Its power eta + 1 is the tail of a bounded mutation."""
    return fabs((r <= 0.0) - x)


cdef void mutate_point(
    bitgen_t* rng, double* x, Py_ssize_t n_var, const Mutation* mutation
) noexcept nogil:
    """Polynomial mutation of Deb and Goyal (1996); the mutated variables are clipped."""
    cdef Py_ssize_t j = next_mutated(rng, 0, n_var, mutation) if mutation.rate > 0.0 else n_var
    cdef double r, tail = 0.0, k = mutation.eta + 1.0
    while j < n_var:
        r = 2.0 * uniform(rng) - 1.0
        if mutation.bounded:
            x[j] = clip(x[j])
            tail = power(behind(x[j], r), k)
        x[j] = clip(x[j] + copysign(1.0 - pow(step_base(r, tail), 1.0 / k), r))
        j = next_mutated(rng, j + 1, n_var, mutation)


cdef void mutate_many(
    bitgen_t* rng, double* x, Py_ssize_t n, const Mutation* mutation
) noexcept nogil:
    """The same for the variables of many points, with the powers taken in bulk."""
    cdef:
        Py_ssize_t chosen[BLOCK]
        double values[BLOCK]
        double draws[BLOCK]
        double steps[BLOCK]
        Py_ssize_t k, count, j = next_mutated(rng, 0, n, mutation) if mutation.rate > 0.0 else n
    while j < n:
        count = 0
        while count < BLOCK and j < n:
            chosen[count], draws[count] = j, 2.0 * uniform(rng) - 1.0
            count += 1
            j = next_mutated(rng, j + 1, n, mutation)
        for k in range(count):
            values[k] = x[chosen[k]]
        if mutation.bounded:
            for k in range(count):
                values[k] = clip(values[k])
                steps[k] = behind(values[k], draws[k])
            fastest_powers(steps, count, mutation.eta + 1.0)
        for k in range(count):
            steps[k] = step_base(draws[k], steps[k] if mutation.bounded else 0.0)
        fastest_powers(steps, count, 1.0 / (mutation.eta + 1.0))
        for k in range(count):
            values[k] = clip(values[k] + copysign(1.0 - steps[k], draws[k]))
        for k in range(count):
            x[chosen[k]] = values[k]


cdef void repair_point(
    bitgen_t* rng, double* x, const double* parent, Py_ssize_t n_var, Repair how
) noexcept nogil:
    """NaN counts as below the box."""
    cdef Py_ssize_t j, start = 0
    cdef uint64_t outside
    if how == CLIP:
        fastest_clip(x, n_var)
        return
    while start < n_var:
        outside = fastest_outside(x + start, min(<Py_ssize_t>BLOCK, n_var - start))
        while outside:
            j = start + highest_bit(outside & -outside)
            outside &= outside - 1
            if how == RESAMPLE:
                x[j] = uniform(rng)
            else:
                x[j] = clip(parent[j] + uniform(rng) * (clip(x[j]) - parent[j]))
        start += BLOCK


cdef void add_difference(
    double* out, const double* base, const double* plus, const double* minus, Py_ssize_t n_var,
    double scale,
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n_var):
        out[j] = base[j] + scale * (plus[j] - minus[j])


cdef inline uint64_t threshold_of(double rate) noexcept nogil:
    """A rate in steps of 2**-16, so that one random word decides four variables."""
    return <uint64_t>(rate * 65536.0 + 0.5)


cdef Py_ssize_t choose_variables(
    bitgen_t* rng, Py_ssize_t* chosen, Py_ssize_t n_var, double rate, bint force_one
) noexcept nogil:
    """List the variables of a binomial mask in `chosen` (n_var,), and return their number."""
    cdef:
        uint64_t word = 0, threshold = threshold_of(rate)
        Py_ssize_t forced = below(rng, n_var) if force_one else -1
        Py_ssize_t j, count = 0
    for j in range(n_var):
        word = word >> 16 if j & 3 else bits(rng)
        chosen[count] = j
        count += ((word & 0xFFFF) < threshold) | (j == forced)
    return count


cdef void cross_chosen(
    bitgen_t* rng, double* first, double* second, const Py_ssize_t* chosen, Py_ssize_t count,
    double eta, bint bounded,
) noexcept nogil:
    """Cross up to CROSSINGS listed variables of `first` with those of `second`."""
    cdef Crossings crossings
    cdef Py_ssize_t k, padded = (count + 7) & ~7
    cdef uint64_t word
    for k in range(max(padded - 8, 0), padded):
        crossings.first[k], crossings.second[k], crossings.lots[k] = 0.0, 0.0, 0
    for k in range(count):
        crossings.first[k], crossings.second[k] = first[chosen[k]], second[chosen[k]]
    for k in range((count + 1) >> 1):
        word = bits(rng)
        crossings.lots[2 * k], crossings.lots[2 * k + 1] = <uint32_t>word, <uint32_t>(word >> 32)
    fastest_spread_children(&crossings, padded, eta, bounded)
    for k in range(count):
        first[chosen[k]], second[chosen[k]] = crossings.first[k], crossings.second[k]


cdef void cross_pairs(
    bitgen_t* rng, double* first, double* second, Py_ssize_t n_var, Py_ssize_t n_pairs,
    double probability, double eta, bint bounded,
) noexcept nogil:
    """Simulated binary crossover of Deb and Agrawal (1995), in half the variables.

    Each pair of parents lies 2 * n_var doubles after the last.
    """
    cdef Py_ssize_t chosen[CROSSINGS]
    cdef Py_ssize_t pair, j, start, stop, count = 0
    cdef uint64_t word
    for pair in range(n_pairs):
        if probability < 1.0 and uniform(rng) >= probability:
            continue
        start, stop = 2 * pair * n_var, (2 * pair + 1) * n_var
        while start < stop:
            if count > CROSSINGS - BLOCK:
                cross_chosen(rng, first, second, chosen, count, eta, bounded)
                count = 0
            word = bits(rng)
            for j in range(start, min(start + BLOCK, stop)):
                chosen[count] = j
                count += word & 1
                word >>= 1
            start += BLOCK
    cross_chosen(rng, first, second, chosen, count, eta, bounded)


def mutate(points, double rate, double eta, bint bounded, rng):
    """Apply polynomial mutation to each row."""
    cdef Rows X = rows_of("points", points)
    cdef bitgen_t* source = bitgen_of(rng)
    cdef Mutation mutation = mutation_of(rate, eta, bounded)
    with nogil:
        mutate_many(source, X.data, X.n * X.width, &mutation)


def repair(points, parents, how, rng):
    """Bring each row into the unit box by the repair named `how`."""
    cdef Rows X = rows_of("points", points), P = rows_of("parents", parents)
    cdef bitgen_t* source = bitgen_of(rng)
    cdef Repair method = REPAIRS.index(how)
    cdef Py_ssize_t i
    with nogil:
        for i in range(X.n):
            repair_point(source, at(X, i), at(P, i), X.width, method)


def simulated_binary(points, double probability, double eta, bint bounded, rng):
    """Cross rows 0 and 1, 2 and 3, and so on, each pair with the given probability."""
    cdef Rows X = rows_of("points", points)
    cdef bitgen_t* source = bitgen_of(rng)
    with nogil:
        cross_pairs(source, X.data, X.data + X.width, X.width, X.n // 2, probability, eta, bounded)


def tournaments(Py_ssize_t n, Py_ssize_t count, Py_ssize_t group, rng):
    """Return (count, group) winners of binary tournaments among n members sorted best first.

    The winners in a row are distinct, so `group` is at most n.
    """
    cdef cnp.ndarray winners = new_matrix(count, group, cnp.NPY_INTP)
    cdef Py_ssize_t* row = <Py_ssize_t*>winners.data
    cdef bitgen_t* source = bitgen_of(rng)
    cdef Py_ssize_t k, earlier
    with nogil:
        for _ in range(count):
            k = 0
            while k < group:
                row[k] = tournament(source, n)
                earlier = 0
                while row[earlier] != row[k]:
                    earlier += 1
                k += earlier == k
            row += group
    return winners
