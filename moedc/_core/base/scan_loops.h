/* The loops behind scans.h, which includes this file once for each number of lanes.
   scans.pxd documents them. */

/* The first coordinates of a point, held in registers, and where to find the others. */
typedef struct {
    Lanes x, y, z;
    const double *rest;
    Py_ssize_t step;
} SCAN(Probe);

TARGET static inline SCAN(Probe) SCAN(probe)(const double *point, Py_ssize_t step) {
    SCAN(Probe) probe = {SPLAT(point[0]), SPLAT(point[step]), SPLAT(point[2 * step]), point, step};
    return probe;
}

TARGET static inline Lanes SCAN(squared_gaps)(PointSet cloud, SCAN(Probe) from, Py_ssize_t j) {
    const double *to = cloud.columns + j;
    Lanes x = LOAD(to) - from.x;
    Lanes y = LOAD(to + cloud.stride) - from.y;
    Lanes z = LOAD(to + 2 * cloud.stride) - from.z;
    Lanes sum = x * x + y * y + z * z;
    for (Py_ssize_t k = MIN_COLUMNS; k < cloud.width; k++) {
        Lanes gap = LOAD(to + k * cloud.stride) - SPLAT(from.rest[k * from.step]);
        sum = sum + gap * gap;
    }
    return sum;
}

TARGET static inline void SCAN(distances_from)(PointSet cloud, Py_ssize_t i, double *out) {
    SCAN(Probe) from = SCAN(probe)(cloud.columns + i, cloud.stride);
    for (Py_ssize_t j = 0; j < i; j += LANES)
        STORE(out + j, SQRT(SCAN(squared_gaps)(cloud, from, j)));
}

TARGET static inline Py_ssize_t SCAN(gather_within)(
    PointSet cloud, Py_ssize_t i, Py_ssize_t start, Py_ssize_t stop, double reach, double *out
) {
    SCAN(Probe) from = SCAN(probe)(cloud.columns + i, cloud.stride);
    Py_ssize_t found = 0;
    FOR_LANES(j, start, stop,
        Lanes gaps = SCAN(squared_gaps)(cloud, from, j);
        found += APPEND(out + found, gaps, LESS(gaps, SPLAT(reach)));
    )
    return found;
}

TARGET static inline void SCAN(lower_two_nearest)(
    PointSet cloud, Py_ssize_t i, Py_ssize_t start, Py_ssize_t stop, double *nearest
) {
    SCAN(Probe) from = SCAN(probe)(cloud.columns + i, cloud.stride);
    Lanes first = SPLAT(INFINITY), second = first;
    double firsts[LANES], seconds[LANES], own = cloud.columns[i];
    cloud.columns[i] = INFINITY; /* A point is not its own neighbour. */
    FOR_LANES(j, start, stop,
        Lanes gaps = SCAN(squared_gaps)(cloud, from, j);
        second = MIN(second, MAX(first, gaps));
        first = MIN(first, gaps);
    )
    cloud.columns[i] = own;
    STORE(firsts, first);
    STORE(seconds, second);
    for (int lane = 0; lane < LANES; lane++) {
        nearest[1] = lesser(nearest[1], lesser(seconds[lane], greater(nearest[0], firsts[lane])));
        nearest[0] = lesser(nearest[0], firsts[lane]);
    }
}

TARGET static inline double SCAN(kth_smallest)(
    double *values, Py_ssize_t n, Py_ssize_t k, double *spare
) {
    /* Distances along a front come in regular patterns, so the pivots must not. */
    for (uint32_t draw = 2654435769u;; draw = draw * 1664525u + 1013904223u) {
        double pivot = values[(draw * (uint64_t)n) >> 32], *low = spare;
        Py_ssize_t n_low = 0, n_high = 0;
        STORE(values + n, SPLAT(pivot));
        for (Py_ssize_t j = 0; j < n; j += LANES) {
            Lanes some = LOAD(values + j);
            n_low += APPEND(low + n_low, some, LESS(some, SPLAT(pivot)));
            n_high += APPEND(values + n_high, some, LESS(SPLAT(pivot), some));
        }
        if (k < n_low) {
            spare = values, values = low, n = n_low;
        } else if (k >= n - n_high) {
            k -= n - n_high, n = n_high;
        } else {
            return pivot;
        }
    }
}

/* Each gap carries its point's place in its last bits, so that one minimum finds both. */
TARGET static inline Py_ssize_t SCAN(least_ray_gap)(
    PointSet cloud, const double *squares, const double *ray, Py_ssize_t n_obj, int parallel
) {
    SCAN(Probe) along = SCAN(probe)(ray, 1);
    Lanes least = SPLAT(INFINITY);
    Places places = FIRST_PLACES;
    int64_t place_bits = 255;
    while (place_bits < cloud.stride)
        place_bits = 2 * place_bits + 1;
    for (Py_ssize_t j = 0; j < cloud.size; j += LANES) {
        const double *at = cloud.columns + j;
        Lanes dot = LOAD(at) * along.x + LOAD(at + cloud.stride) * along.y;
        if (n_obj > 2)
            dot = dot + LOAD(at + 2 * cloud.stride) * along.z;
        for (Py_ssize_t k = MIN_COLUMNS; k < n_obj; k++)
            dot = dot + LOAD(at + k * cloud.stride) * SPLAT(ray[k]);
        Lanes gaps = LOAD(squares + j) - (parallel ? dot + dot : dot * dot);
        least = MIN(least, TAG(gaps, place_bits, places));
        places = places + LANES;
    }
    return (Py_ssize_t)(bits_of(LEAST(least)) & place_bits);
}

TARGET static inline Py_ssize_t SCAN(nearest_to_ray)(
    PointSet cloud, const double *squares, const double *ray, Py_ssize_t n_obj, int parallel
) {
    if (n_obj == 3 && !parallel)
        return SCAN(least_ray_gap)(cloud, squares, ray, 3, 0);
    return SCAN(least_ray_gap)(cloud, squares, ray, n_obj, parallel);
}

TARGET static inline void SCAN(take_turns)(
    PointSet cloud, double *squares, const double *rays, Py_ssize_t n_obj, int parallel,
    Py_ssize_t *rows, Py_ssize_t *turns, Py_ssize_t count
) {
    for (Py_ssize_t turn = 0; turn < count; turn++) {
        const double *ray = rays + turns[turn] * cloud.width;
        Py_ssize_t i = SCAN(least_ray_gap)(cloud, squares, ray, n_obj, parallel);
        Py_ssize_t last = --cloud.size;
        turns[turn] = rows[i];
        for (Py_ssize_t k = 0; k < n_obj; k++)
            cloud.columns[k * cloud.stride + i] = cloud.columns[k * cloud.stride + last];
        rows[i] = rows[last], squares[i] = squares[last], squares[last] = DBL_MAX;
    }
}

TARGET static inline void SCAN(take_by_rays)(
    PointSet cloud, double *squares, const double *rays, Py_ssize_t n_obj, int parallel,
    Py_ssize_t *rows, Py_ssize_t *turns, Py_ssize_t count
) {
    if (n_obj == 2 && !parallel)
        SCAN(take_turns)(cloud, squares, rays, 2, 0, rows, turns, count);
    else if (n_obj == 3 && !parallel)
        SCAN(take_turns)(cloud, squares, rays, 3, 0, rows, turns, count);
    else if (n_obj == 4 && !parallel)
        SCAN(take_turns)(cloud, squares, rays, 4, 0, rows, turns, count);
    else if (n_obj == 5 && !parallel)
        SCAN(take_turns)(cloud, squares, rays, 5, 0, rows, turns, count);
    else
        SCAN(take_turns)(cloud, squares, rays, n_obj, parallel, rows, turns, count);
}

TARGET static inline Mask SCAN(no_better)(PointSet cloud, SCAN(Probe) than, Py_ssize_t j) {
    const double *at = cloud.columns + j;
    Mask all = BOTH(AT_MOST(than.y, LOAD(at + cloud.stride)),
                    AT_MOST(than.z, LOAD(at + 2 * cloud.stride)));
    for (Py_ssize_t k = MIN_COLUMNS; k < cloud.width; k++)
        all = BOTH(all, AT_MOST(SPLAT(than.rest[k * than.step]), LOAD(at + k * cloud.stride)));
    return all;
}

TARGET static inline double SCAN(spread_strength)(
    PointSet cloud, Py_ssize_t i, Py_ssize_t start, double strength, double *raw, Py_ssize_t *hits
) {
    SCAN(Probe) than = SCAN(probe)(cloud.columns + i, cloud.stride);
    Py_ssize_t count = 0, n_hits = 0;
    FOR_LANES(j, start, cloud.size,
        int beaten = BITS(SCAN(no_better)(cloud, than, j));
        hits[n_hits] = j;
        n_hits += beaten != 0;
        count += COUNT(beaten);
    )
    strength += (double)count;
    for (Py_ssize_t hit = 0; hit < n_hits; hit++) {
        Py_ssize_t j = hits[hit];
        STORE(raw + j, LOAD(raw + j) + WHERE(SCAN(no_better)(cloud, than, j), SPLAT(strength)));
    }
    return strength;
}

#ifdef MORE_LOOPS /* A kernel's own, which it names before it includes scans.h. */
#include MORE_LOOPS
#endif

#undef SCAN
#undef TARGET
#undef LANES
#undef Lanes
#undef Mask
#undef LOAD
#undef STORE
#undef SPLAT
#undef MIN
#undef MAX
#undef LEAST
#undef SQRT
#undef LESS
#undef AT_MOST
#undef BOTH
#undef WHERE
#undef BITS
#undef COUNT
#undef APPEND
#undef Places
#undef FIRST_PLACES
#undef TAG
