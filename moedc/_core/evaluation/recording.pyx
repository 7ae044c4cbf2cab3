"""Keep the rows that compiled loops evaluate, at little cost."""

import numpy as np

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from moedc._core.base.arrays cimport at
from moedc._core.base.population cimport Population
from moedc._core.evaluation.evaluator cimport Evaluator
from moedc._core.evaluation.scoring cimport DONE, FAILED, Scorer

cnp.import_array()

cdef Py_ssize_t FIRST_BYTES = 2**23


cdef class Recorder:
    """Counts a run's points, and appends their rows if it `keeps` them or has `listeners`.

    Room for the `expected` rows is taken at once, since fresh memory costs more than copying.
    """

    cdef public Py_ssize_t next_id, n_evals, n_failed
    cdef public bint keeps
    cdef public list listeners
    cdef public dict extras, causes
    cdef Py_ssize_t size, capacity, expected
    cdef cnp.ndarray ids, records, statuses, origins, times

    def __init__(self, bint keeps, Py_ssize_t expected):
        self.keeps, self.expected = keeps, expected if keeps else 0
        self.listeners, self.extras, self.causes = [], {}, {}

    def add_evaluated(
        self,
        Population points not None,
        Py_ssize_t count,
        int origin,
        Evaluator evaluator not None,
        Scorer scorer not None,
    ):
        """Add the first `count` points of the evaluator's last loop."""
        cdef Py_ssize_t i, start = self.size, width = points.n_kept
        cdef bint appends = count and (self.keeps or len(self.listeners))
        cdef int status
        if not 0 <= count <= min(points.size, evaluator.timed.n):
            raise ValueError(f"count must be from 0 to {points.size}, got {count}")
        if appends:
            self.reserve(count, width)
            if <double*>self.records.data + start * width != points.kept.data:
                memcpy(self.records.data + 8 * start * width, points.kept.data, 8 * count * width)
            memcpy(<Py_ssize_t*>self.ids.data + start, points.id, count * sizeof(Py_ssize_t))
            memcpy(self.times.data + 16 * start, evaluator.timed.data, 16 * count)
            memset(self.statuses.data + start, DONE, count)
            memset(self.origins.data + start, origin, count)
            self.size += count
        for i in range(count):
            if points.v[i] == INFINITY:
                status = scorer.status_of(at(points.kept, i) + points.n_var)
                self.n_failed += status == FAILED
                if appends:
                    self.statuses.data[start + i] = status
        self.next_id += count
        self.n_evals += count
        if evaluator.extras or evaluator.causes:
            self.extras.update(evaluator.extras)
            self.causes.update(evaluator.causes)
            evaluator.extras, evaluator.causes = {}, {}
        if appends and self.listeners:
            recorded = self.recorded(start)
            self.size = self.size if self.keeps else start
            self.announce(recorded)

    def announce(self, recorded):
        """Show `listeners` some rows, whose memory may be used again. The table overrides it."""

    def next_records(self, Py_ssize_t count, Py_ssize_t width):
        """Return where the next records go, to be filled in place; None if they are not kept."""
        if self.keeps:
            self.reserve(count, width)
            return self.records[self.size : self.size + count]

    def recorded(self, Py_ssize_t start=0):
        """Return the ids, records, statuses, origins and times, which never change; or None."""
        if self.size > start:
            parts = self.ids, self.records, self.statuses, self.origins, self.times
            return tuple([part[start : self.size] for part in parts])

    def forget_recorded(self):
        """Start anew, in memory that nobody has seen."""
        self.size = self.capacity = 0

    cdef int reserve(self, Py_ssize_t count, Py_ssize_t width) except -1:
        if self.capacity and self.records.shape[1] != width:
            raise ValueError("only points of the same problem can be recorded together")
        if self.size + count > self.capacity:
            before = self.recorded()
            n = max(min(self.expected, FIRST_BYTES // 8 // width), 2 * self.size + count)
            self.capacity, self.ids, self.times = n, np.empty(n, np.intp), np.empty((n, 2))
            self.statuses, self.origins = np.empty(n, np.uint8), np.empty(n, np.uint8)
            self.records = np.empty((n, width))
            for old, new in zip(before or (), self.recorded() or ()):
                new[...] = old
        return 0
