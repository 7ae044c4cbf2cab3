"""The loop of algorithms that make one child at a time."""

cimport numpy as cnp
from libc.stdlib cimport free

from moedc._core.base.arrays cimport Rows, at, new_matrix, rows_of
from moedc._core.base.scratch cimport allocate
from moedc._core.evaluation.evaluator cimport Evaluator
from moedc._core.base.population cimport Population
from moedc._core.evaluation.scoring cimport Scorer
from moedc._core.evaluation.space cimport Space
from moedc._core.evaluation.visited cimport Visited
from moedc._core.operators.mating cimport Pool

cnp.import_array()


cdef class Sweep:
    """Step i of a generation breeds a child for member i and, once evaluated, absorbs it.

    `run` does the same steps as `propose` and `accept`, without returning in between.
    """

    def __init__(self, Population members, Pipeline variation not None):
        cdef Py_ssize_t i
        self.members, self.children = members, members.blank(members.size)
        self.variation, self.mating, self.rng = variation, variation.mating, variation.mating.rng
        self.points = <const double**>allocate(members.size, sizeof(double*))
        for i in range(members.size):
            self.points[i] = at(members.x, i)
        self.mating.pool = self.mating.order = Pool(self.points, NULL, members.size)

    def __dealloc__(self):
        free(self.points)

    cdef int breed(self, Py_ssize_t step, double* child) except -1 nogil:
        return 0  # Abstract.

    cdef int absorb(self, Py_ssize_t step, Population children, Py_ssize_t k) except -1 nogil:
        return 0  # Abstract.

    def propose(self, Py_ssize_t start, Py_ssize_t stop):
        """Return the children of steps start..stop-1."""
        points = new_matrix(stop - start, self.members.n_var)
        cdef Rows out = rows_of("points", points)
        cdef Py_ssize_t step
        with nogil:
            for step in range(start, stop):
                self.breed(step, at(out, step - start))
        return points

    def accept(self, Py_ssize_t start, Population children):
        """Absorb the evaluated children of the steps from `start`."""
        cdef Py_ssize_t k
        with nogil:
            for k in range(children.size):
                self.absorb(start + k, children, k)

    def run(
        self,
        Py_ssize_t start,
        Py_ssize_t stop,
        Py_ssize_t first_id,
        Space space,
        Visited visited,
        Evaluator evaluator,
        Scorer scorer,
    ):
        """Do steps from `start` for one time slice, and return how many; see `children`.

        Unless `visited` is None, it moves repeats, and must have room for all the steps. If the
        evaluator met an exception, the next row of `children` is the child that raised. One from a
        component is left in `error`, so that the children before it are not lost.
        """
        cdef Population children = self.children
        cdef Py_ssize_t k = 0
        cdef double* record
        cdef bint is_over
        if visited is not None:
            visited.reserve(stop - start)
        self.error = None
        evaluator.begin(children.ids)
        try:
            with nogil:
                while start + k < stop:
                    self.breed(start + k, at(children.x, k))
                    record, children.id[k] = at(children.kept, k), first_id + k
                    if visited is None:
                        space.decode_point(at(children.x, k), record)
                    else:
                        visited.decode_new(self.rng, at(children.x, k), record)
                    if not evaluator.evaluate(k, record, record + children.n_var):
                        break
                    scorer.score_rows(children, k, k + 1)
                    is_over, k = evaluator.slice_over(k), k + 1
                    self.absorb(start + k - 1, children, k - 1)
                    if is_over:
                        break
        except BaseException as error:
            self.error = error
        return k
