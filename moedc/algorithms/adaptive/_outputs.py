"""The results of a point whose slopes a descent measures, and their limits."""

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Floats, Indices
from moedc.algorithms.base import Run


class Outputs:
    """Reads a point's objectives, followed by its measured constraints.

    Attributes
    ----------
    limits, targets : ndarray of shape (n_outputs, 2)
        The range in which each is feasible, and the same without the tolerance of an equality.
    """

    def __init__(self, run: Run) -> None:
        assert run.margins is not None
        self.n_obj, self.objectives = run.n_obj, slice(run.n_var, run.n_var + run.n_obj)
        self.columns: Indices = run.margins.sources
        self.limits = np.vstack((np.tile([-np.inf, np.inf], (run.n_obj, 1)), run.margins.limits))
        equalities = run.n_obj + np.flatnonzero(run.margins.is_equality)
        self.has_equalities, self.targets = run._has_equalities, self.limits.copy()
        self.targets[equalities] = (self.limits[equalities] / 2).sum(axis=1, keepdims=True)

    def of(self, points: Population, rows: Indices | slice) -> Floats:
        """Return the outputs of some points; NaN for those that were not computed."""
        record = points.record[rows]
        outputs = np.concatenate((points.F[rows], record[:, self.columns]), axis=1)
        outputs[:, : self.n_obj][~np.isfinite(record[:, self.objectives])] = np.nan
        outputs[np.isinf(outputs) | (points.violation[rows, None] == np.inf)] = np.nan
        return outputs


def violations(outputs: Floats, limits: Floats) -> Floats:
    """Return how far each output is beyond its limits; NaN if it is unknown."""
    return np.maximum(np.maximum(limits[:, 0] - outputs, outputs - limits[:, 1]), 0)


def lengths(rows: Floats) -> Floats:
    """Return the length of each row. Unlike a product by BLAS, it has the same bits every time."""
    return np.asarray(np.sqrt((rows * rows).sum(axis=-1)))


def squared_distances(X: Floats, Y: Floats) -> Floats:
    """Return that of each row of X from each row of Y, likewise without BLAS."""
    squares = (X * X).sum(axis=1)[:, None] + (Y * Y).sum(axis=1)
    return np.asarray(squares - 2 * np.einsum("ik,jk->ij", X, Y))
