"""MaF8 and MaF9 (Cheng et al., 2017): the distances to a regular polygon's vertices or edges."""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt

from moedc._core.evaluation.objective cimport CompiledObjective

ctypedef struct Point:
    double x, y

ctypedef struct Setup:
    int number, n_obj
    # Unit vectors, clockwise from (0, 1) in steps of pi / n_obj, for two turns. Counting from 0,
    # vertex i is at 2 i + 2, and the normal of the edge that follows it is at 2 i + 3.
    const Point* compass


cdef class Polygon(CompiledObjective):
    """MaF8 or MaF9. From five objectives, MaF9 has a constraint after them, which holds at <= 0."""

    cdef Setup setup

    def __init__(self, int number, int n_obj):
        if number not in (8, 9) or n_obj < 3:
            raise ValueError(f"there is no polygon MaF{number} with {n_obj} objectives")
        angles = np.arange(4 * n_obj) * np.pi / n_obj
        self.owner = np.column_stack([np.sin(angles), np.cos(angles)])
        cdef const double[:, ::1] compass = self.owner
        self.setup = Setup(number, n_obj, <const Point*>&compass[0, 0])
        self.n_var, self.n_values = 2, n_obj + (number == 9 and n_obj >= 5)
        self.function = to_vertices if number == 8 else to_edges
        self.user_data = &self.setup

    def __reduce__(self):
        return Polygon, (self.setup.number, self.setup.n_obj)

    @property
    def vertices(self):
        """The polygon is the Pareto set."""
        return self.owner[2:2 * self.setup.n_obj + 2:2].copy()


cdef int to_vertices(int n, const double* x, int m, double* f, void* data) noexcept nogil:
    cdef int i
    cdef double dx, dy
    cdef const Point* compass = (<Setup*>data).compass
    for i in range(m):
        dx, dy = x[0] - compass[2 * i + 2].x, x[1] - compass[2 * i + 2].y
        f[i] = sqrt(dx * dx + dy * dy)
    return 0


cdef inline double beyond_edge(const Point* compass, int i, double x, double y) noexcept nogil:
    return x * compass[2 * i + 3].x + y * compass[2 * i + 3].y - compass[1].y


cdef inline double beyond_polygon(const Point* compass, int m, double x, double y) noexcept nogil:
    cdef int i
    cdef double most = -INFINITY
    for i in range(m):
        most = max(most, beyond_edge(compass, i, x, y))
    return most


cdef inline double intrusion(const Point* compass, int m, double x, double y) noexcept nogil:
    """How deep a point is in MaF9's forbidden regions, where it could be optimal too.

    The lines of the two edges beside a chain of `span` edges meet outside the polygon. A region
    lies between the chain and its reflection in that point: it is a rectangle, less the polygon
    and the polygon's reflection.
    """
    cdef int i, span
    cdef Point axis
    cdef double reach, depth, deepest = -INFINITY, outside = beyond_polygon(compass, m, x, y)
    for span in range(1, (m - 1) // 2):
        reach = compass[1].y / compass[span + 1].y  # From the centre to where the lines meet.
        for i in range(m):
            axis = compass[2 * i + span]
            depth = min(
                outside,
                compass[span].x - fabs(x * axis.y - y * axis.x),
                reach - compass[span].y - fabs(x * axis.x + y * axis.y - reach),
            )
            if depth > max(deepest, 0.0):
                depth = min(
                    depth,
                    beyond_polygon(compass, m, 2 * reach * axis.x - x, 2 * reach * axis.y - y),
                )
            deepest = max(deepest, depth)
    return deepest


cdef int to_edges(int n, const double* x, int width, double* f, void* data) noexcept nogil:
    cdef int i, m = (<Setup*>data).n_obj
    cdef const Point* compass = (<Setup*>data).compass
    for i in range(m):
        f[i] = fabs(beyond_edge(compass, i, x[0], x[1]))
    if width > m:
        f[m] = intrusion(compass, m, x[0], x[1])
    return 0
