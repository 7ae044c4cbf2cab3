"""Call the objective, in C or in Python, from compiled loops."""

import numpy as np

from libc.math cimport NAN, fabs
from libc.string cimport memcpy

from moedc._core.objective cimport CompiledObjective


cdef extern from * nogil:
    """
    #include <time.h>
    static double moedc_seconds(void) {
        struct timespec now;
    #ifdef _WIN32
        timespec_get(&now, TIME_UTC);
    #else
        clock_gettime(CLOCK_MONOTONIC, &now);
    #endif
        return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    }
    """
    double moedc_seconds()

cdef object ndarray = np.ndarray
cdef object float64 = np.dtype(np.float64)


cdef class Evaluator:
    """Evaluates single points of a problem whose row length is known.

    Loops over it return once `slice_seconds` have passed, so that the caller can see Ctrl-C,
    check the time and save. An exception is not raised but left in `error`, unless
    ``skips(exception)`` makes it a failed evaluation. `calling` is true inside a Python function.
    """

    def __init__(self, problem, skips, double slice_seconds):
        self.problem, self.fun, self.args = problem, problem.fun, problem.args
        self.is_compiled = isinstance(self.fun, CompiledObjective)
        self.compiled = self.fun if self.is_compiled else None
        self.vectorized, self.n_values = problem.vectorized, problem.n_values
        self.skips, self.slice_seconds = skips, slice_seconds
        point = np.empty(problem.n_var)
        self.point, self.argument = point, point[None] if self.vectorized else point

    cdef void begin(self) noexcept nogil:
        self.started = moedc_seconds()

    cdef bint slice_over(self) noexcept nogil:
        return fabs(moedc_seconds() - self.started) >= self.slice_seconds

    cdef bint evaluate(self, const double* x, double* values) noexcept nogil:
        """Fill `values`; return False if an exception stopped that."""
        if self.is_compiled:
            self.compiled.evaluate(x, values)
            return True
        with gil:
            return self.call_python(x, values)

    cdef bint call_python(self, const double* x, double* values) noexcept:
        cdef Py_ssize_t k
        memcpy(&self.point[0], x, self.point.shape[0] * sizeof(double))
        try:
            try:
                argument = self.argument.copy()
                self.calling = True
                value = self.fun(argument, *self.args) if self.args else self.fun(argument)
                self.calling = False
                self.store(value, values)
            except Exception as error:
                self.calling = False
                if not self.skips(error):
                    raise
                for k in range(self.n_values):
                    values[k] = NAN
        except BaseException as error:
            self.calling = False
            self.error = error
            return False
        return True

    cdef int store(self, value, double* values) except -1:
        """Copy the usual kinds of row directly; the problem checks any other."""
        cdef const double[:] row
        cdef Py_ssize_t k = 0
        if self.vectorized:
            value = self.problem.read_rows(value, 1)[0]
        elif isinstance(value, (tuple, list)) and len(value) == self.n_values:
            for item in value:
                if not isinstance(item, (float, int)):
                    break
                values[k] = item
                k += 1
            if k == self.n_values:
                return 0
        if not (
            type(value) is ndarray and value.dtype is float64 and value.shape == (self.n_values,)
        ):
            value = self.problem.read_row(value)
        row = value
        for k in range(self.n_values):
            values[k] = row[k]
        return 0

    def fill(self, const double[:, ::1] X, double[:, ::1] values, Py_ssize_t start):
        """Evaluate rows from `start` for one time slice; return the first row not evaluated."""
        with nogil:
            self.begin()
            while start < X.shape[0] and self.evaluate(&X[start, 0], &values[start, 0]):
                start += 1
                if self.slice_over():
                    break
        return start
