"""The regression of one measured result, checked on clusters of rows that it has not seen.

A search crowds its points, so a row that is left out alone has close neighbours, and is predicted
far better than a new design would be. Here a row's neighbours are left out with it.
"""

import numpy as np
from scipy.special import ndtri

from moedc._core.problems.farthest import farthest_first
from moedc._core.surrogate.gaussian_process import GaussianProcess
from moedc._surrogate import regression
from moedc._surrogate.observations import Output
from moedc._surrogate.regression import Prior, Warp
from moedc._util.typing import Flags, Floats, Indices

N_FOLDS, N_CLUSTERS = 8, 24
SMOOTHER, MORE_TREND = 0.7, 6.0  # Off the logarithm of each weight; times the trend's variance.
CALIBRATED_AT = 0.9  # The share of the left-out rows that the widened intervals hold.


def prior_of(choices: Flags, is_noisy: bool) -> Prior:
    """Return the search's prior, made smoother: here the whole space counts, not only the best."""
    moments, trend = Prior.of(choices, is_noisy)
    moments[0, :-2] -= SMOOTHER
    return Prior(moments, MORE_TREND * trend)


def spread_out(rows: Floats, choices: Flags, count: int) -> Indices:
    """Return some rows, each the farthest from those before it."""
    places = _places(rows, choices)
    return np.asarray(farthest_first(places, [0], min(count, len(rows))), np.intp)


def clusters_of(rows: Floats, choices: Flags) -> Indices:
    """Return the number of the nearest of some centres, for each row."""
    places = _places(rows, choices)
    centres = places[spread_out(rows, choices, N_CLUSTERS)]
    return np.argmin([((places - centre) ** 2).sum(axis=1) for centre in centres], axis=0)


def _places(rows: Floats, choices: Flags) -> Floats:
    """Return rows between which distances are Euclidean, with a column for each option."""
    flags = [(column[:, None] == np.unique(column)) * 0.5 for column in rows.T[choices]]
    return np.ascontiguousarray(np.hstack((rows[:, ~choices], *flags)))


class Validated:
    """A Gaussian process on all rows, and one without each fold of whole clusters.

    Attributes
    ----------
    left_out : ndarray
        What each row was expected to give by the fit that had not seen it; NaN if it has no value.
    inflation : float
        By how much the deviations had to be widened to hold those rows.
    """

    def __init__(
        self, rows: Floats, output: Output, clusters: Indices, prior: Prior, is_noisy: bool
    ) -> None:
        self.output, self.is_noisy = output, is_noisy
        known = np.flatnonzero(np.isfinite(output.y))
        X, y = rows[known], output.y[known]
        clusters = np.unique(clusters[known], return_inverse=True)[1]
        warps = output.warps(y)
        fits = np.full((regression.N_WARPS, X.shape[1] + 3), np.nan)
        for _ in range(2):  # The second round starts every warp from the best one's parameters.
            regression.fit(X, y, warps, prior, fits, True)
        self.process, self.warp = regression.conditioned(X, y, warps, prior, fits, 0)
        self.folds: list[GaussianProcess] = []
        start, errors = fits[[warps.index(self.warp)]], np.zeros(len(y))
        self.left_out, self.inflation = np.full(len(rows), np.nan), 1.0
        for fold in range(min(N_FOLDS, clusters.max() + 1) if clusters.any() else 0):
            out = clusters % N_FOLDS == fold
            process = _refitted(X[~out], y[~out], self.warp, prior, start)
            mean, std = process.predict(X[out])
            errors[out] = np.abs(self.warp(y[out]) - mean) / np.sqrt(std**2 + process.noise)
            self.left_out[known[out]] = self._unwarped(mean)
            self.folds.append(process)
        # Each cluster counts alike, however crowded it is.
        order = errors.argsort()
        shares = np.cumsum(1 / np.bincount(clusters)[clusters][order]) / (clusters.max() + 1)
        error = errors[order[min(shares.searchsorted(CALIBRATED_AT), len(y) - 1)]]
        self.inflation = max(1.0, error / ndtri((1 + CALIBRATED_AT) / 2))

    def medians(self, rows: Floats, fold: int | None = None) -> Floats:
        """Return the best estimates in the user's units, by the whole fit or without a fold."""
        is_whole = fold is None or fold >= len(self.folds)
        return self._unwarped((self.process if is_whole else self.folds[fold or 0]).means(rows))

    def quantiles(self, rows: Floats, z: Floats) -> Floats:
        """Return for each row the values at some normal deviates, in the user's units.

        Noise that nobody declared may be the model's own error, so it is included.
        """
        mean, std = self.process.predict(rows)
        variance = (self.inflation * std) ** 2 + (not self.is_noisy) * self.process.noise
        if self.folds:  # How much the estimate depends on which rows there happen to be.
            variance += np.var([process.means(rows) for process in self.folds], axis=0) / 2
        return self._unwarped(mean[:, None] + np.sqrt(variance)[:, None] * z)

    def _unwarped(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.output.unscaled(self.warp.inverse(z))


def _refitted(X: Floats, y: Floats, warp: Warp, prior: Prior, start: Floats) -> GaussianProcess:
    fits = start.copy()
    regression.fit(X, y, [warp], prior, fits, True)
    return regression.conditioned(X, y, [warp], prior, fits, 0)[0]
