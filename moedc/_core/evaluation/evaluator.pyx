"""Call the objective, in C or in Python, with arrays or with names, from compiled loops."""

cimport cython
cimport numpy as cnp
from libc.math cimport NAN, fabs
from libc.string cimport memcpy

from moedc._core.base.arrays cimport Rows, at, data_of, new_floats, new_indices, new_matrix, rows_of
from moedc._core.base.population cimport Population, unfilled
from moedc._core.evaluation.objective cimport CompiledObjective
from moedc._core.evaluation.scoring cimport Scorer
from moedc._core.evaluation.space cimport Space

from moedc._util.wording import cause_of

cnp.import_array()


cdef extern from * nogil:
    """
    #include <time.h>
    static double moedc_seconds(void) {
        struct timespec now;
    #ifdef _WIN32
        timespec_get(&now, TIME_UTC);
    #else
        clock_gettime(CLOCK_REALTIME, &now);
    #endif
        return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    }
    """
    double moedc_seconds()


@cython.final
cdef class Evaluator:
    """Evaluates a problem whose row length is known.

    Loops over it return once `slice_seconds` have passed, so that the caller can see Ctrl-C,
    check the time and save. An exception is not raised but left in `error`, unless
    ``skips(exception)`` makes it a failed evaluation. `calling` is true inside a Python function.

    Attributes
    ----------
    times : ndarray
        When each evaluation of the last loop began, and how many seconds it took.
    extras, causes : dict
        By id, what else the function returned and what it raised, until the caller takes them.
    """

    def __init__(self, problem, skips, double slice_seconds, seed):
        self.problem, self.fun, self.args, self.seed = problem, problem.fun, problem.args, seed
        self.is_compiled = isinstance(self.fun, CompiledObjective)
        self.compiled = self.fun if self.is_compiled else None
        self.vectorized = problem.vectorized and not self.is_compiled
        self.has_context = problem.context
        self.designs = None if problem.variables is None else problem._space.designer
        self.keys = problem.row_names
        self.n_var, self.n_values = problem.n_var, problem.n_values
        self.width = self.n_var + self.n_values  # Of a record.
        # A built-in function is so quick that reading the clock after each call would show.
        self.unclocked = 15 if self.is_compiled and self.compiled.owner is None else 0
        self.skips, self.slice_seconds = skips, slice_seconds
        self.extras, self.causes = {}, {}

    cdef int begin(self, ids) except -1:
        """Start a loop over the points with these ids, which the caller keeps alive."""
        self.ids = <const Py_ssize_t*>data_of("ids", ids, 1, cnp.NPY_INTP)
        if self.timed.n < len(ids):
            self.times = new_matrix(len(ids), 2)
            self.timed = rows_of("times", self.times)
        self.started = self.now = moedc_seconds()
        self.countdown = 0
        return 0

    cdef bint slice_over(self, Py_ssize_t k) noexcept nogil:
        """Time the k-th evaluation, which has just ended, and say whether to return."""
        cdef double began = self.now
        if self.countdown:
            self.countdown -= 1
        else:
            self.now, self.countdown = moedc_seconds(), self.unclocked
            self.lap = fabs(self.now - began) / (self.unclocked + 1 if k else 1)
        at(self.timed, k)[0], at(self.timed, k)[1] = began, self.lap
        return fabs(self.now - self.started) >= self.slice_seconds

    cdef bint evaluate(self, Py_ssize_t k, const double* x, double* values) noexcept nogil:
        """Fill the `values` of the loop's k-th point; return False if an exception stopped that."""
        if self.is_compiled:
            self.compiled.evaluate(x, values)
            return True
        with gil:
            return self.call_python(k, Rows(<double*>x, 1, 0), Rows(values, 1, 0))

    cdef bint call_python(self, Py_ssize_t first, Rows X, Rows values) noexcept:
        """Call the function on the loop's points from `first`: one, unless it is vectorized."""
        cdef Py_ssize_t i, k
        cdef cnp.ndarray ids
        try:
            try:
                argument = self.argument(X)
                self.calling = True
                if not self.has_context:
                    value = self.fun(argument, *self.args) if self.args else self.fun(argument)
                elif self.vectorized:
                    ids = new_indices(X.n)
                    memcpy(ids.data, self.ids + first, X.n * sizeof(Py_ssize_t))
                    value = self.problem._call(argument, ids, self.seed)
                else:
                    value = self.problem._call(argument, self.ids[first], self.seed)
                self.calling = False
                self.store(first, value, values)
            except Exception as error:
                self.calling = False
                if not self.skips(error):
                    raise
                for i in range(X.n):
                    self.causes[self.ids[first + i]] = cause_of(error)
                    for k in range(self.n_values):
                        at(values, i)[k] = NAN
        except BaseException as error:
            self.calling = False
            self.error = error
            return False
        return True

    cdef object argument(self, Rows X):
        cdef cnp.ndarray points
        cdef Py_ssize_t i
        if self.designs is not None and not self.vectorized:
            return self.designs.of_point(X.data)
        points = new_matrix(X.n, self.n_var) if self.vectorized else new_floats(self.n_var)
        for i in range(X.n):
            memcpy(<double*>points.data + i * self.n_var, at(X, i), 8 * self.n_var)
        return points if self.designs is None else self.problem._space.arrays(points)

    cdef int store(self, Py_ssize_t first, value, Rows values) except -1:
        """Copy the usual kinds of answer directly; the problem checks any other."""
        cdef Py_ssize_t i, k, n = values.n
        problem, rows = self.problem, value
        if self.vectorized:
            if not self.is_plain(value, n):
                rows = problem.read_rows(value, n)
                for i, extras in enumerate(problem._extras(value, n) or ()):
                    if extras:
                        self.extras[self.ids[first + i]] = extras
        elif type(value) in (tuple, list) and self.store_numbers(value, values.data):
            return 0
        elif type(value) is dict and self.store_numbers(
            [(<dict>value).get(key) for key in self.keys], values.data
        ):
            if len(<dict>value) > self.n_values and (extras := problem._extras_of_one(value)):
                self.extras[self.ids[first]] = extras
            return 0
        elif not self.is_plain(value, n):
            rows = problem.read_row(value)
            if extras := problem._extras_of_one(value):
                self.extras[self.ids[first]] = extras
        for i in range(n):
            for k in range(self.n_values):
                at(values, i)[k] = (<double*>cnp.PyArray_DATA(rows))[i * self.n_values + k]
        return 0

    cdef bint store_numbers(self, items, double* values) except -1:
        """Copy a list or a tuple, if it is a whole row of plain numbers."""
        cdef Py_ssize_t k
        if len(items) != self.n_values:
            return False
        for k in range(self.n_values):
            item = (<tuple>items)[k] if type(items) is tuple else items[k]
            if not isinstance(item, (float, int)):
                return False
            values[k] = item
        return True

    cdef bint is_plain(self, value, Py_ssize_t n) noexcept:
        return (
            cnp.PyArray_CheckExact(value)
            and cnp.PyArray_TYPE(value) == cnp.NPY_DOUBLE
            and cnp.PyArray_ISCARRAY_RO(value)
            and cnp.PyArray_NDIM(value) == 1 + self.vectorized
            and cnp.PyArray_DIM(value, self.vectorized) == self.n_values
            and cnp.PyArray_SIZE(value) == n * self.n_values
        )

    cdef Py_ssize_t fill_rows(self, Rows X, Rows values) noexcept:
        cdef Py_ssize_t k = 0
        if self.is_compiled:
            with nogil:
                return self.fill_compiled(X, values)
        if self.vectorized:
            if self.call_python(0, X, values):
                k = X.n
                self.share_time(0, k)
            return k
        while k < X.n and self.call_python(k, Rows(at(X, k), 1, 0), Rows(at(values, k), 1, 0)):
            k += 1
            if self.slice_over(k - 1):
                break
        return k

    cdef Py_ssize_t fill_compiled(self, Rows X, Rows values) noexcept nogil:
        cdef Py_ssize_t i, first, stop = 0
        while stop < X.n:
            first, stop = stop, min(stop + self.unclocked + 1, X.n)
            for i in range(first, stop):
                self.compiled.evaluate(at(X, i), at(values, i))
            self.share_time(first, stop)
            if fabs(self.now - self.started) >= self.slice_seconds:
                break
        return stop

    cdef void share_time(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        """Divide the time since the clock was last read among some evaluations."""
        cdef double began = self.now
        cdef Py_ssize_t k
        self.now = moedc_seconds()
        self.lap = fabs(self.now - began) / (stop - first)
        for k in range(first, stop):
            at(self.timed, k)[0], at(self.timed, k)[1] = began, self.lap

    def fill(self, ids, points, values):
        """Evaluate rows for one time slice, or in one vectorized call; return how many."""
        cdef Rows X = rows_of("points", points), rows = rows_of("values", values)
        if not len(ids) == X.n == rows.n:
            raise ValueError("each point needs an id and a row")
        self.begin(ids)
        return self.fill_rows(X, rows)

    def run(self, Py_ssize_t first_id, unit, points, Space space, Scorer scorer, record):
        """Do as `fill` for a batch, which is decoded unless its `points` are given.

        Returns the children and how many have values. They are scored only if all do. Their
        records are written into `record`, if that is given.
        """
        if record is None:
            record = new_matrix(len(unit), self.width)
        cdef Population children = unfilled(unit, scorer.signs.shape[0], record)
        cdef Rows X = children.kept, values = Rows(X.data + self.n_var, X.n, X.width)
        cdef Py_ssize_t i, count
        cdef bint decodes = points is None
        if not decodes:
            record[:, : self.n_var] = points
        self.begin(children.ids)
        with nogil:
            for i in range(X.n):
                children.id[i] = first_id + i
                if decodes:
                    space.decode_point(at(children.x, i), at(X, i))
        count = self.fill_rows(X, values)
        if count == X.n:
            scorer.score_rows(children, 0, count)
        return children, count
