/* Which subproblems a point may improve, compiled once for each number of lanes. */

/* A bit for each of up to 64 corners, stored by column in whole blocks, that `point` is within. */
TARGET static inline uint64_t SCAN(within_corners)(
    const double *corners, Py_ssize_t stride, Py_ssize_t count, const double *point, Py_ssize_t n_obj
) {
    uint64_t found = 0;
    for (Py_ssize_t j = 0; j < count; j += LANES) {
        Mask within = AT_MOST(SPLAT(point[0]), LOAD(corners + j));
        for (Py_ssize_t k = 1; k < n_obj; k++)
            within = BOTH(within, AT_MOST(SPLAT(point[k]), LOAD(corners + k * stride + j)));
        found |= (uint64_t)BITS(within) << j;
    }
    return found;
}
