"""Crowding distance."""

import numpy as np


def crowding_distance(F):
    """Return the crowding distance of each row of one front."""
    distance = np.zeros(len(F))
    for column in F.T:
        order = np.argsort(column, kind="stable")
        values = column[order]
        if len(F) and values[0] < values[len(F) - 1]:
            finite = values[np.isfinite(values)]
            span = np.ptp(finite) if len(finite) else 0.0
            for i in range(1, len(F) - 1):
                if values[i + 1] > values[i - 1]:
                    distance[order[i]] += (values[i + 1] - values[i - 1]) / (span or 1.0)
            distance[order[[0, len(F) - 1]]] = np.inf
    return distance
