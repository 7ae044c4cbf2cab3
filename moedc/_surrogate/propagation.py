"""What is expected of a formula, from what is expected of the results that it uses."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from moedc._model.derivation import Derivation, Formula
from moedc._surrogate.inputs import Inputs
from moedc._surrogate.observations import Output
from moedc._surrogate.regression import Regression, Warp
from moedc._util.sequences import low_discrepancy
from moedc._util.typing import Floats

DRAWS = 32
EXACT = 1e-4  # Of an output's spread: the deviation of what is known, which keeps slopes finite.
FAR = 1e3  # Of an output's range. A formula that has no value is taken to be this bad.


class Source(NamedTuple):
    """The regression of a measured result, and its scale."""

    regression: Regression
    output: Output

    def quantiles(self, rows: Floats, z: Floats, of_noise: bool = False) -> Floats:
        """Return in the user's units, for each row, the values at some normal deviates."""
        process, warp = self.regression
        mean, std = process.predict(rows)
        std = np.full_like(std, process.noise**0.5) if of_noise else std
        return self.output.unscaled(warp.inverse(mean[:, None] + std[:, None] * z))


@functools.cache
def deviates(count: int, n_sources: int) -> Floats:
    """Return evenly spread draws of independent standard normals, a row for each source."""
    ranks = low_discrepancy(count, n_sources).T.argsort(axis=1).argsort(axis=1)
    z = ndtri((ranks + 0.5) / count)
    return np.asarray(z / z.std(axis=1, keepdims=True))


def drawn(
    derivation: Derivation, formula: Formula, X: Floats, draws: Mapping[int, Floats]
) -> Floats:
    """Return a formula at some points, with a column for each of the `draws` of its inputs."""
    count = max((each.shape[1] for each in draws.values()), default=1)
    values = np.zeros((len(X) * count, len(derivation.names)))
    for column, each in draws.items():
        values[:, column] = each.ravel()
    return formula.at(derivation.points(X.repeat(count, axis=0), values)).reshape(len(X), count)


class Propagated:
    """A formula as a process: normal, with the moments that some draws of its `sources` give it."""

    def __init__(
        self,
        inputs: Inputs,
        derivation: Derivation,
        output: Output,
        warp: Warp,
        sources: Mapping[int, Source],
        data: Floats,
    ) -> None:
        assert output.column is not None
        self.derivation, self.n_var = derivation, inputs.n_columns
        self.inputs, self.output, self.warp, self.sources = inputs, output, warp, sources
        self.formula = self.derivation.formulas[output.column]
        self.noise = float(np.median(self._warped(data, of_noise=True).var(axis=1)))

    def predict(self, X: Floats) -> Floats:
        """Return the means and the deviations at some rows, without noise."""
        z = self._warped(X, of_noise=False)
        return np.array((z.mean(axis=1), np.hypot(z.std(axis=1), EXACT)))

    def _warped(self, rows: Floats, of_noise: bool) -> Floats:
        z = deviates(DRAWS, len(self.sources)) if self.sources else ()
        pairs = zip(self.sources.items(), z, strict=True)
        draws = {column: each.quantiles(rows, own, of_noise) for (column, each), own in pairs}
        with np.errstate(over="ignore", invalid="ignore"):
            y = self.output.scaled(
                drawn(self.derivation, self.formula, self.inputs.points(rows), draws)
            )
        worst = -FAR if self.output.limits[1] == np.inf > -self.output.limits[0] else FAR
        return self.warp(np.where(np.isnan(y), worst, y).clip(-FAR, FAR))
