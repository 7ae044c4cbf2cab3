"""Survival by constrained dominance, then by crowding."""

import numpy as np

from moedc._core.crowding import crowding_distance
from moedc._core.sorting import pareto_rank


def ranks(F, violation):
    """Return each point's front: feasible ones by dominance, then the rest by violation."""
    feasible = violation == 0
    rank = np.zeros(len(F), np.intp)
    rank[feasible] = pareto_rank(F[feasible])
    levels = np.unique(violation[~feasible], return_inverse=True)[1]
    rank[~feasible] = levels + rank[feasible].max(initial=-1) + 1
    return rank


def first_front(F, violation):
    """Return the indices of the points of rank 0, ascending."""
    return np.flatnonzero(ranks(F, violation) == 0)


def survivors(F, violation, count):
    """Return the indices, ranks and crowding of the best `count` points, best first."""
    rank = ranks(F, violation)
    crowding = np.zeros(len(F))
    for front in np.unique(np.sort(rank)[:count]):
        crowding[rank == front] = crowding_distance(F[rank == front])
    best = np.lexsort((-crowding, rank))[:count]
    return best, rank[best], crowding[best]
