"""The model of one output: a warp of its values, and a Gaussian process on the warped ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from moedc._core.surrogate.gaussian_process import GaussianProcess
from moedc._core.surrogate.quasi_newton import minimize
from moedc._util.typing import Flags, Floats

N_WARPS = 4
STRAIGHT = 100.0  # A warp on this scale leaves values from -1 to 1 as they are.
TIED = 1e-9  # Scaled values that differ by less are taken for one.
# Means and deviations of normal priors on the logarithms. A weight is also divided by n_var.
WEIGHT, SIGNAL, NOISE, DECLARED_NOISE = (0.5, 2.5), (-1.0, 2.5), (-9.0, 4.0), (-3.0, 2.0)
TREND = 0.4  # The variance of all parabolas together, as a share of the signal's.
MOST_CALLS, LEAST_CALLS = 60, 8  # Of the likelihood, in one fit.
WORK = 4e7  # Multiplications, roughly, that one fit may take.
BEHIND = 5.0  # In log posterior: a warp that trails by more is left out of most fits.


class Warp(NamedTuple):
    """z = (asinh((y - origin) / scale) - mean) / std: straight near `origin`, then logarithmic."""

    origin: float
    scale: float
    mean: float
    std: float

    @classmethod
    def of(cls, y: Floats, origin: float, scale: float) -> "Warp":
        """Return the warp that standardises `y`."""
        scale = max(scale, 1e-100)
        z = np.arcsinh((y - origin) / scale)
        return cls(origin, scale, float(z.mean()), float(z.std()) if np.ptp(z) else 1 / scale)

    def __call__(self, y: Floats) -> Floats:
        """Return the warped values."""
        return np.asarray((np.arcsinh((y - self.origin) / self.scale) - self.mean) / self.std)

    def inverse(self, z: Floats) -> Floats:
        """Return the values that were warped."""
        return self.origin + self.scale * np.sinh((z * self.std + self.mean).clip(-300, 300))

    def slope(self, y: Floats) -> Floats:
        """Return dz / dy."""
        return np.asarray(1 / (self.std * np.hypot(y - self.origin, self.scale)))

    def log_jacobian(self, y: Floats) -> float:
        """Return what makes likelihoods under different warps comparable."""
        slopes = self.slope(y)
        # Else many values on a floor would make the steepest warp seem the likeliest.
        slopes[np.abs(y - self.origin) < TIED] = 1 / (y.std() or 1)
        return float(np.log(slopes).sum())


class Process(Protocol):
    """A `GaussianProcess`, or something that is worked out from some."""

    @property
    def n_var(self) -> int:
        """The number of columns in a row."""

    @property
    def noise(self) -> float:
        """The variance of a measurement."""

    def predict(self, X: Floats) -> Floats:
        """Return the means and the deviations at some rows, without noise."""


class Regression(NamedTuple):
    """A conditioned process, and the warp of its values."""

    process: Process
    warp: Warp

    def expected(self, X: Floats) -> Floats:
        """Return the median of the posterior at each row, before the warp."""
        return self.warp.inverse(self.process.predict(X)[0])


class Prior(NamedTuple):
    """The arguments of `GaussianProcess` that do not depend on the data."""

    moments: Floats
    trend: Floats

    @classmethod
    def of(cls, choices: Flags, noisy: bool) -> "Prior":
        """Return the prior for variables of which some are `choices`."""
        weights = [(WEIGHT[0] - math.log(len(choices)), WEIGHT[1])] * len(choices)
        moments = np.array([*weights, SIGNAL, DECLARED_NOISE if noisy else NOISE]).T.copy()
        # Two options are 1 apart, but two uniform numbers only √(1/6).
        moments[0, :-2] -= math.log(6) * choices
        return cls(moments, np.where(choices, 0.0, TREND / len(choices)))


def no_warp(y: Floats) -> list[Warp]:
    """Return the one warp that only standardises."""
    return [Warp.of(y, 0, STRAIGHT)]


def objective_warps(y: Floats) -> list[Warp]:
    """Return warps for values from 0 to 1: none, two for a long upper tail, one for a lower."""
    levels = np.unique(y)
    if len(levels) < 4:
        return no_warp(y)
    low, middle = levels[[max(len(levels) // 6, 1), len(levels) // 2]]
    return [*no_warp(y), Warp.of(y, 0, middle), Warp.of(y, 0, low), Warp.of(y, 1, 1 - middle)]


def constraint_warps(y: Floats) -> list[Warp]:
    """Return warps for values from -1 to 1 whose limit is 0: none, and one for long tails."""
    sizes = np.unique(np.abs(y[y != 0]))
    return no_warp(y) + ([] if len(sizes) < 4 else [Warp.of(y, 0, sizes[len(sizes) // 4])])


def fit(
    X: Floats, y: Floats, warps: Sequence[Warp], prior: Prior, fits: Floats, afresh: bool
) -> None:
    """Bring `fits` up to date: for each warp, its parameters and then minus its log posterior.

    A row of NaN has not been fitted yet. Warps that were far behind are fitted only `afresh`, from
    the best one's parameters, and the best one then gets a second start from the usual ones.
    """
    n, n_var = X.shape
    calls = int(min(max(WORK / (n * n * (n / 10 + n_var + 10)), LEAST_CALLS), MOST_CALLS))
    mean, deviation = prior.moments
    lower, upper = mean - 5 * deviation, np.minimum(mean + 5 * deviation, 10)
    usual = mean + np.append(np.ones(n_var + 1), 0)
    usual[-1], upper[-1] = max(usual[-1], -5), 1
    before, best = fits.copy(), _likeliest(fits)
    fits[:, -1] = np.inf
    for k, warp in enumerate(warps):
        if before[k, -1] > before[best, -1] + BEHIND and not afresh:
            continue
        last = before[best if afresh else k, :-1]
        starts = [usual] if np.isnan(last[0]) else [last, usual] if afresh and k == best else [last]
        process, found = GaussianProcess(X, warp(y), *prior), np.array(starts)
        values = [minimize(process, x, lower, upper, calls, 0.01, 2.0) for x in found]
        fits[k] = *found[np.argmin(values)], min(values) - warp.log_jacobian(y)


def conditioned(
    X: Floats, y: Floats, warps: Sequence[Warp], prior: Prior, fits: Floats, room: int
) -> tuple[GaussianProcess, Warp]:
    """Return the likeliest model in `fits`, with more noise if its matrix is singular."""
    k = _likeliest(fits[: len(warps)])
    process = GaussianProcess(X, warps[k](y), *prior, room)
    parameters = np.where(np.isfinite(fits[k, :-1]), fits[k, :-1], prior.moments[0])
    while not process.condition(parameters):
        parameters[-1] = max(parameters[-1], parameters[-2] - 25) + 2
    return process, warps[k]


def _likeliest(fits: Floats) -> int:
    return int(np.where(np.isnan(fits[:, -1]), np.inf, fits[:, -1]).argmin())
