/* The loops behind epsilon_tree.h, compiled once for each number of lanes. */

TARGET UNROLLED Lanes SCAN(epsilons)(
    Level level, Py_ssize_t j, SCAN(Probe) of, Py_ssize_t n_obj
) {
    const double *at = level.columns + j;
    Lanes gaps = LOAD(at) - of.x;
    if (n_obj > 1)
        gaps = MAX(gaps, LOAD(at + level.stride) - of.y);
    if (n_obj > 2)
        gaps = MAX(gaps, LOAD(at + 2 * level.stride) - of.z);
    for (Py_ssize_t k = MIN_COLUMNS; k < n_obj; k++)
        gaps = MAX(gaps, LOAD(at + k * level.stride) - SPLAT(of.rest[k]));
    return gaps;
}

/* A bit for each of FAN gaps that is at most `limit`. */
TARGET UNROLLED unsigned SCAN(within)(const double *gaps, double limit) {
    unsigned found = 0;
    for (int j = 0; j < FAN; j += LANES)
        found |= (unsigned)BITS(AT_MOST(LOAD(gaps + j), SPLAT(limit))) << j;
    return found;
}

/* The first best of `count` places from `start` on, if it is better than `best`. */
TARGET UNROLLED Rival SCAN(improve)(
    Level level, Py_ssize_t start, Py_ssize_t count, SCAN(Probe) of, Py_ssize_t n_obj,
    double *gaps, Rival best
) {
    Lanes least = SPLAT(INFINITY);
    for (Py_ssize_t j = 0; j < count; j += 2 * LANES) {
        Lanes first = SCAN(epsilons)(level, start + j, of, n_obj);
        Lanes second = SCAN(epsilons)(level, start + j + LANES, of, n_obj);
        STORE(gaps + j, first);
        STORE(gaps + j + LANES, second);
        least = MIN(least, MIN(first, second));
    }
    double gap = LEAST(least) + 0.0; /* Which zero is least would depend on the lanes. */
    if (gap < best.gap) {
        Py_ssize_t j = 0;
        unsigned found;
        while (!(found = SCAN(within)(gaps + j, gap)))
            j += FAN;
        best.gap = gap, best.place = start + j + moedc_lowest_bit(found);
    }
    return best;
}

TARGET UNROLLED Rival SCAN(search)(const RivalTree *tree, Py_ssize_t near, Py_ssize_t n_obj) {
    const Rival none = {INFINITY, 0};
    const Level *levels = tree->levels;
    SCAN(Probe) of = SCAN(probe)(tree->point, 1);
    double gaps[FAN], bounds[16][FAN];
    unsigned open[16]; /* The nodes still to visit, of those from `starts` on, at each level. */
    Py_ssize_t starts[16], node = 0;
    int level = tree->top;
    if (!level)
        return SCAN(improve)(levels[0], 0, levels[0].stride, of, n_obj, tree->gaps, none);

    Py_ssize_t first_leaf = near < 0 ? 0 : near / FAN;
    for (int i = level; i && near < 0; i--)
        first_leaf = SCAN(improve)(levels[i], first_leaf * FAN, FAN, of, n_obj, gaps, none).place;
    Rival best = SCAN(improve)(levels[0], first_leaf * FAN, FAN, of, n_obj, gaps, none);
    for (;;) {
        if (level) {
            starts[level] = node * FAN;
            for (int j = 0; j < FAN; j += LANES)
                STORE(bounds[level] + j, SCAN(epsilons)(levels[level], node * FAN + j, of, n_obj));
            open[level] = SCAN(within)(bounds[level], best.gap);
        } else {
            if (node != first_leaf)
                best = SCAN(improve)(levels[0], node * FAN, FAN, of, n_obj, gaps, best);
            level = 1;
        }
        int next;
        do {
            while (!open[level])
                if (level++ == tree->top)
                    return best;
            next = moedc_lowest_bit(open[level]);
            open[level] &= open[level] - 1;
        } while (!(bounds[level][next] < best.gap));
        node = starts[level--] + next;
    }
}

TARGET static inline Rival SCAN(find_rival)(const RivalTree *tree, Py_ssize_t near) {
    switch (tree->n_obj) {
    case 2: return SCAN(search)(tree, near, 2);
    case 3: return SCAN(search)(tree, near, 3);
    case 4: return SCAN(search)(tree, near, 4);
    case 5: return SCAN(search)(tree, near, 5);
    default: return SCAN(search)(tree, near, tree->n_obj);
    }
}
