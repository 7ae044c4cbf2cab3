"""Steps of variation in a row: the one way in which composed algorithms make children."""

cimport cython
cimport numpy as cnp
from libc.stdlib cimport free

from moedc._core.base.arrays cimport Rows, at, data_of, indices_of, new_matrix, rows_of
from moedc._core.base.draw cimport below, tournament
from moedc._core.base.scratch cimport reallocate
from moedc._core.operators.mating cimport TOURNAMENT, UNIFORM, Pool, begin_family
from moedc._core.operators.steps cimport Step

cnp.import_array()

ELITE_SHARE = 0.2  # Of a population, unless the algorithm or the mutation names another.
cdef double elite_share = ELITE_SHARE


@cython.final
cdef class Pipeline(Compound):
    """A child starts as its target, and goes through each step.

    The steps before the first that works in bulk are done child by child, while it is in the cache.
    """

    def __init__(self, parts, Mating mating not None):
        parts = [step for step in parts if not (<Step>step).is_idle] or parts
        Compound.__init__(self, parts)
        self.mating, self.overwrites = mating, (<Step>parts[0]).overwrites
        self.pairs = any([(<Step>step).pairs for step in parts])
        self.n_leading = [*[(<Step>step).in_bulk for step in parts], True].index(True)

    def __dealloc__(self):
        free(self.memory)

    cdef Family* room(self, Py_ssize_t n_families, Py_ssize_t n_words) except NULL:
        """Memory that lasts until the next call: for some families, and pointers after them."""
        cdef Py_ssize_t size = n_families * sizeof(Family) + (n_words + 1) * sizeof(void*)
        if size > self.size:
            self.memory, self.size = reallocate(self.memory, size, 1), size
        return <Family*>self.memory

    cdef int finish(self, Family* families, Py_ssize_t n) except -1 nogil:
        """Take a batch through the steps that follow the leading ones."""
        cdef Py_ssize_t k
        for k in range(self.n_leading, self.n_steps if n else 0):
            (<Step>self.steps[k]).vary_all(self.mating, families, n, -1)
        return 0

    def breed(self, Py_ssize_t count, ranked):
        """Return `count` children of points that are sorted best first; mating draws the targets.

        Uniform mating takes every member once before it takes any again.
        """
        cdef:
            Mating mating = self.mating
            Rows X = points_of("ranked", ranked, mating)
            Py_ssize_t i, place, turn, n = count + (count & self.pairs)
            cnp.ndarray children = new_matrix(n, X.width)
            Rows out = rows_of("children", children)
            Family* families = self.room(n, 2 * X.n)
            const double** points = <const double**>(families + n)
            Py_ssize_t* deck = <Py_ssize_t*>(points + X.n)
        with nogil:
            for i in range(X.n):
                points[i], deck[i] = at(X, i), i
            set_population(mating, points, X.n)
            for i in range(n):
                if mating.selection == UNIFORM:
                    turn = i % X.n
                    place = turn + below(mating.rng, X.n - turn)
                    deck[turn], deck[place] = deck[place], deck[turn]
                    place = deck[turn]
                elif mating.selection == TOURNAMENT:
                    place = tournament(mating.rng, X.n)
                else:
                    place = mating.draw(X.n, -1, 0, -1)
                begin_family(&families[i], at(out, i), points[place], place, 0)
                make(self, &families[i], self.n_leading)
            self.finish(families, n)
        return children if n == count else children[:count]

    def breed_each(
        self, points, int copies=1, first_case=None, pool=None, order=None, more=None,
        members=None, dict given=None,
    ):
        """Return `copies` children for each point in turn; copy k has the case k.

        Parameters
        ----------
        first_case : ndarray of bool, optional
            Whether each point's only child has the case 0, rather than 1.
        pool : ndarray, optional
            The points that donors come from, if not the targets.
        order : ndarray of intp, optional
            The targets from best to worst, if they are not sorted so.
        more, members : ndarray, optional
            The targets are then these `members` of `points` followed by `more`.
        given : dict, optional
            For some places of `SYMBOLS`, the parent of each target.
        """
        cdef:
            Mating mating = self.mating
            Rows X = points_of("points", points, mating)
            Rows rest = X if members is None else points_of("more", more, mating)
            Rows donors = Rows(NULL, 0, 0) if pool is None else points_of("pool", pool, mating)
            Py_ssize_t n = X.n if members is None else len(members)
            const Py_ssize_t* rows = NULL
            const Py_ssize_t* ranking = NULL
            const char* flags = NULL
            cnp.ndarray children = new_matrix(n * copies, X.width)
            Rows out = rows_of("children", children), fixed
            Py_ssize_t i, row
            int k, case
            Family* family
        if members is not None:
            rows = indices_of("members", members, 1, X.n + rest.n)
        if order is not None:
            ranking = indices_of("order", order, 1, n)
        if first_case is not None:
            flags = <const char*>data_of("first_case", first_case, 1, cnp.NPY_BOOL)
        cdef Family* families = self.room(out.n, n + donors.n)
        cdef const double** targets = <const double**>(families + out.n)
        set_population(mating, targets, n)
        mating.order.rows = ranking
        if donors.n:
            mating.pool, mating.spare = Pool(targets + n, NULL, donors.n), mating.pool
        for i in range(donors.n):
            targets[n + i] = at(donors, i)
        for i in range(n):
            row = rows[i] if rows else i
            targets[i] = at(X, row) if row < X.n else at(rest, row - X.n)
            for k in range(copies):
                family, row = &families[i * copies + k], -1 if donors.n else i
                case = <int>(not flags[i]) if flags else k
                begin_family(family, at(out, i * copies + k), targets[i], row, case)
                family.is_sibling = k > 0
        for k, matrix in given.items() if given else ():
            fixed = points_of("given", matrix, mating)
            for i in range(out.n):
                families[i].parents[k] = at(fixed, i // copies)
        with nogil:
            for i in range(out.n):
                make(self, &families[i], self.n_leading)
            self.finish(families, out.n)
        return children


cdef Rows points_of(str name, points, Mating mating) except *:
    cdef Rows X = rows_of(name, points)
    if X.width != mating.n_var:
        raise ValueError(f"{name} must have {mating.n_var} columns, got {X.width}")
    return X


cdef void set_population(Mating mating, const double** points, Py_ssize_t n) noexcept nogil:
    """Let n points, sorted best first, be both the pool and the order."""
    mating.pool = mating.order = Pool(points, NULL, n)
    mating.spare.n, mating.n_queued = 0, 0
    mating.n_elite = max(<Py_ssize_t>(elite_share * n + 0.5), 1)
