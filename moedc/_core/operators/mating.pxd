cimport cython

from moedc._core.base.draw cimport below, bitgen_t

cdef enum:  # In the order of mating.SYMBOLS.
    TARGET = 0
    FIRST_DONOR = 1
    N_DONORS = 5
    BEST = 6
    WORST = 7
    ELITE = 8
    FAR = 9
    ORIGIN = 10
    CHILD = 11

cdef enum Selection:  # In the order of mating.SELECTIONS.
    UNIFORM
    TOURNAMENT
    RANKED
    CHOSEN

cdef struct Pool:
    const double** points
    const Py_ssize_t* rows  # Which of the points belong to it; NULL for the first n.
    Py_ssize_t n

cdef struct Family:  # One child and its parents, which are NULL until a step asks for them.
    const double* parents[CHILD]
    double* child
    Py_ssize_t own  # The target's place in the pool, or -1 if donors need not avoid it.
    Py_ssize_t places[N_DONORS]
    int n_donors
    int case  # Which of several mutations it gets.
    bint is_sibling  # It has the target of the family before it, and shares its crossover mask.


cdef inline Py_ssize_t row_at(const Pool* pool, Py_ssize_t place) noexcept nogil:
    return pool.rows[place] if pool.rows else place


cdef inline void begin_family(
    Family* family, double* child, const double* target, Py_ssize_t own, int case
) noexcept nogil:
    cdef const double** parents = family.parents
    # A loop would be compiled to a block fill, which takes longer to start than these to finish.
    parents[1] = parents[2] = parents[3] = parents[4] = parents[N_DONORS] = NULL
    parents[BEST] = parents[WORST] = parents[ELITE] = parents[FAR] = parents[ORIGIN] = NULL
    family.parents[TARGET], family.child, family.own = target, child, own
    family.n_donors, family.case, family.is_sibling = 0, case, False


@cython.final
cdef class Mating:
    cdef bitgen_t* rng
    cdef Py_ssize_t n_var, n_elite, n_queued
    cdef Selection selection
    cdef Pool pool, spare, order
    cdef const double* far
    cdef const double* origin
    cdef const Py_ssize_t* queue
    cdef object generator, choose, chosen, origin_array, symbols, facts

    cdef Py_ssize_t draw(
        self, Py_ssize_t n, Py_ssize_t own, int k, Py_ssize_t taken
    ) except -1 nogil
    cdef int find_donors(self, Family* family, int count) except -1 nogil
    cdef const double* parent(self, Family* family, int symbol, double share) except NULL nogil


cdef inline const double* ranked_parent(
    Mating mating, Family* family, int symbol, double share
) noexcept nogil:
    """The point of a symbol from BEST to ORIGIN. A `share` above 0 sets the size of the elite."""
    cdef Py_ssize_t place = mating.order.n - 1 if symbol == WORST else 0
    if symbol >= FAR:
        return mating.far if symbol == FAR else mating.origin
    if symbol == ELITE:
        place = max(<Py_ssize_t>(share * mating.order.n + 0.5), 1) if share else mating.n_elite
        place = below(mating.rng, place)
    family.parents[symbol] = mating.order.points[row_at(&mating.order, place)]
    return family.parents[symbol]


@cython.final
cdef class Parents:
    cdef Mating mating
    cdef Family* families
    cdef Py_ssize_t n, count
    cdef int case
    cdef double low, high, elite_share
    cdef list known
