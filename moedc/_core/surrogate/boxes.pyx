"""The region that a front does not dominate, cut into disjoint boxes.

Each box lies below one local upper bound, and these are found point by point (Lacour, Klamroth and
Fonseca, Computers & Operations Research 79, 2017). Ranks stand for the values, and have no ties.
"""

import numpy as np


def open_boxes(const Py_ssize_t[:, ::1] ranks not None, Py_ssize_t most):
    """Return the lower and upper corners, of shape (n_boxes, 2, n_obj).

    `ranks` has a row for each point, and each column holds 1 to n once. In a corner, 0 stands for
    minus infinity and n + 1 for the reference point. Of more than `most` boxes, those with the
    largest upper corners are kept.
    """
    cdef Py_ssize_t n = ranks.shape[0], n_obj = ranks.shape[1]
    if most < 1 or n_obj < 1:
        raise ValueError("there must be room for a box, and an objective")
    # A bound's face k is defined by a point, or by the reference point's stand-in in row n + k.
    every = np.vstack((ranks, (n + 1) * np.eye(n_obj, dtype=np.intp)))
    cdef:
        const Py_ssize_t[:, ::1] points = every
        Py_ssize_t[:, ::1] bounds = np.empty((most * (n_obj + 1), n_obj), dtype=np.intp)
        Py_ssize_t[:, ::1] fresh = np.empty((most * n_obj, n_obj), dtype=np.intp)
        Py_ssize_t i, j, k, b, count = 1, n_kept, n_fresh
        bint below
    for k in range(n_obj):
        bounds[0, k] = n + k
    for i in range(n):
        n_kept = n_fresh = 0
        for b in range(count):
            below = True
            for k in range(n_obj):
                below &= points[i, k] < points[bounds[b, k], k]
            if not below:
                for k in range(n_obj):
                    bounds[n_kept, k] = bounds[b, k]
                n_kept += 1
                continue
            for j in range(n_obj):
                below = True
                for k in range(n_obj):
                    below &= k == j or points[bounds[b, k], j] < points[i, j]
                    fresh[n_fresh, k] = i if k == j else bounds[b, k]
                n_fresh += below
        bounds[n_kept : n_kept + n_fresh] = fresh[:n_fresh]
        count = n_kept + n_fresh
        if count > most:
            held = np.asarray(bounds)[:count]
            sizes = np.log(every[held, np.arange(n_obj)]).sum(axis=1)
            held[:most] = held[np.argsort(-sizes, kind="stable")[:most]]
            count = most
    cdef Py_ssize_t[:, :, ::1] boxes = np.zeros((count, 2, n_obj), dtype=np.intp)
    for b in range(count):
        for j in range(n_obj):
            boxes[b, 1, j] = points[bounds[b, j], j]
            for k in range(j):
                boxes[b, 0, j] = max(boxes[b, 0, j], points[bounds[b, k], j])
    return np.asarray(boxes)
