# Ranking in three objectives, by a sweep along the first.
#
# Each front keeps the staircase of its points so far in the other two objectives: y rises
# and z falls. A front dominates a new point if the last step at or left of it is not above
# it, and bisection finds the first front that does not. A staircase is stored in flights of
# O(sqrt(n)) steps, so that an insertion never shifts the whole of a long one.

from libc.math cimport sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

from moedc._core.scratch cimport allocate, reallocate
from moedc._core.tally cimport Tally, admit


cdef struct Step:
    double y
    double z

cdef struct Flight:
    double start  # The y of the first step; not kept up for the first flight.
    Step* steps
    int size
    int capacity

cdef struct Staircase:
    Flight* flights
    Py_ssize_t size

cdef struct Place:
    Py_ssize_t flight
    Py_ssize_t step  # How many steps of that flight are at or left of the point.


cdef inline Place locate(const Staircase* stairs, double y) noexcept nogil:
    """Bisect with masks, since a branch here would be mispredicted every other time."""
    cdef Py_ssize_t flight = 0, step = 0, half, size = stairs.size
    cdef const Flight* last = stairs.flights + size - 1
    if size > 1:  # A front that is a curve grows only at one end.
        if y >= last.steps[last.size - 1].y:
            return Place(size - 1, last.size)
        if y < stairs.flights[0].steps[0].y:
            return Place(0, 0)
    while size > 1:
        half = size >> 1
        flight += half & -<Py_ssize_t>(stairs.flights[flight + half].start <= y)
        size -= half
    cdef const Step* steps = stairs.flights[flight].steps
    size = stairs.flights[flight].size
    while size > 1:
        half = size >> 1
        step += half & -<Py_ssize_t>(steps[step + half].y <= y)
        size -= half
    return Place(flight, step + (steps[step].y <= y))


cdef inline int add_flight(Staircase* stairs, Py_ssize_t at, int capacity) except -1 nogil:
    """Insert an empty flight."""
    stairs.flights = <Flight*>reallocate(stairs.flights, stairs.size + 1, sizeof(Flight))
    cdef Step* steps = <Step*>allocate(capacity, sizeof(Step))
    memmove(stairs.flights + at + 1, stairs.flights + at, (stairs.size - at) * sizeof(Flight))
    stairs.flights[at] = Flight(0.0, steps, 0, capacity)
    stairs.size += 1
    return 0


cdef inline int make_room(Staircase* stairs, Py_ssize_t at, int longest) except -1 nogil:
    """Enlarge a full flight, or split it in two if it is long."""
    cdef Flight* flight = stairs.flights + at
    if flight.size < longest:
        flight.steps = <Step*>reallocate(flight.steps, 2 * flight.capacity, sizeof(Step))
        flight.capacity *= 2
        return 0
    add_flight(stairs, at + 1, flight.capacity)
    flight = stairs.flights + at
    flight[1].size = flight.size >> 1
    flight.size -= flight[1].size
    memcpy(flight[1].steps, flight.steps + flight.size, flight[1].size * sizeof(Step))
    flight[1].start = flight[1].steps[0].y
    return 0


cdef inline void trim_flights(Staircase* stairs, Py_ssize_t first, double z) noexcept nogil:
    """Remove the steps at or above z from flight `first` onwards."""
    cdef Flight* flight = stairs.flights + first
    cdef Flight* end = stairs.flights + stairs.size
    cdef int covered = 0
    while flight < end and flight.steps[flight.size - 1].z >= z:
        free(flight.steps)
        flight += 1
    if flight < end and flight.steps[0].z >= z:
        while flight.steps[covered].z >= z:
            covered += 1
        flight.size -= covered
        memmove(flight.steps, flight.steps + covered, flight.size * sizeof(Step))
        flight.start = flight.steps[0].y
    if flight > stairs.flights + first:
        memmove(stairs.flights + first, flight, (end - flight) * sizeof(Flight))
        stairs.size = first + (end - flight)


cdef inline int add_step(Staircase* stairs, Place place, Step step, int longest) except -1 nogil:
    """Put a step in place of those it covers. Every flight keeps room for one more."""
    cdef Flight* flight = stairs.flights + place.flight
    cdef Py_ssize_t kept = place.step
    while kept < flight.size and flight.steps[kept].z >= step.z:
        kept += 1
    cdef Py_ssize_t n_after = flight.size - kept
    if n_after == 0:
        trim_flights(stairs, place.flight + 1, step.z)
    memmove(flight.steps + place.step + 1, flight.steps + kept, n_after * sizeof(Step))
    flight.steps[place.step] = step
    flight.size = <int>(place.step + 1 + n_after)
    if flight.size == flight.capacity:
        make_room(stairs, place.flight, longest)
    return 0


cdef inline int rank_by_staircases(
    const double* points,  # IN: (n, 2), distinct sorted points without their first objective
    Py_ssize_t n,
    Tally* tally,
    Py_ssize_t* rank,  # OUT: (n,)
) except -1 nogil:
    cdef Staircase* fronts = <Staircase*>allocate(n, sizeof(Staircase))
    cdef int longest = max(64, <int>(0.25 * sqrt(<double>n)))
    cdef Py_ssize_t i, k, low, high, middle, n_opened = 0
    cdef Place place, probe
    cdef Step step
    try:
        for i in range(n):
            step = Step(points[2 * i], points[2 * i + 1])
            place = Place(0, 0)
            low, high = 0, tally.n_fronts
            while low < high:
                middle = (low + high - 1) >> 1
                probe = locate(fronts + middle, step.y)
                if probe.step and (
                    fronts[middle].flights[probe.flight].steps[probe.step - 1].z <= step.z
                ):
                    low = middle + 1
                else:
                    high, place = middle, probe
            rank[i] = low
            if admit(tally, low):
                if low == n_opened:
                    fronts[low] = Staircase(NULL, 0)
                    n_opened += 1
                    # A chain has as many fronts as points, so later fronts start small.
                    add_flight(fronts + low, 0, 32 if low < 32 else 2)
                add_step(fronts + low, place, step, longest)
    finally:
        for i in range(n_opened):
            for k in range(fronts[i].size):
                free(fronts[i].flights[k].steps)
            free(fronts[i].flights)
        free(fronts)
    return 0
