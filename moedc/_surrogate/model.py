"""A Gaussian process for each result of a problem, fitted to any of its rows."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._core.surrogate.gaussian_process import GaussianProcess
from moedc._surrogate import regression
from moedc._surrogate.inputs import Inputs
from moedc._surrogate.layout import Layout
from moedc._surrogate.observations import Observations, Output
from moedc._surrogate.propagation import Propagated, Source
from moedc._surrogate.regression import Regression
from moedc._surrogate.tuning import ModelTuning
from moedc._util.typing import Floats


class Model:
    """What stays from one fit to the next, which starts from it.

    Attributes
    ----------
    fits : ndarray of shape (n_outputs, n_warps, n_columns + 3)
        For the objectives, the constraints and the failures, and then for each column of a row.
    n_fitted, n_afresh : int
        How many points there were at the last fit, and at the last from new starts.
    """

    def __init__(self, layout: Layout, noisy: bool, tuning: ModelTuning) -> None:
        self.layout, self.noisy, self.tuning = layout, noisy, tuning
        self.inputs = Inputs(layout.space, layout.dropped)
        self.prior = regression.Prior.of(self.inputs.choices, noisy)
        n_outputs = len(layout.signs) + len(layout.limits) + 1 + layout.n_values
        self.fits = np.full((n_outputs, regression.N_WARPS, self.inputs.n_columns + 3), np.nan)
        self.n_fitted = self.n_afresh = 0

    def usable(self, points: Population) -> Population:
        """Return the points that have a place in the model."""
        X = points.record[:, : self.inputs.n_var]
        return points.take(np.flatnonzero(self.inputs.can_place(X, points.ids)))

    def update(self, points: Population, room: int) -> "Posterior":
        """Return the posterior, with parameters that are renewed as the points grow in number."""
        n, afresh = len(points), None
        if n >= self.n_fitted * min(1.01 + n / 1500, 1.2):  # More points change a fit less.
            afresh = n >= self.tuning.refit_growth * self.n_afresh
            self.n_fitted, self.n_afresh = n, n if afresh else self.n_afresh
        return Posterior(self, points, self.fits, afresh, room)

    def fitted(self, points: Population) -> "Posterior":
        """Return the posterior after a whole fit, which leaves no trace on later ones."""
        return Posterior(self, points, self.fits.copy(), True, 0)

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        n_outputs = len(self.fits) - self.layout.n_values * (self.layout.derivation is None)
        return {"fits": self.fits[:n_outputs], "n_fitted": self.n_fitted, "n_afresh": self.n_afresh}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.fits[: len(state["fits"])] = state["fits"]
        self.n_fitted, self.n_afresh = state["n_fitted"], state["n_afresh"]


class Posterior:
    """What some points say of every other. A regression is made when it is first needed.

    It is fitted again unless `afresh` is None, and has `room` for so many Kriging beliefs.

    Attributes
    ----------
    rows : ndarray
        The points, as the regressions take them.
    seen : Observations
    """

    def __init__(
        self, model: Model, points: Population, fits: Floats, afresh: bool | None, room: int
    ) -> None:
        self.model, self.inputs, self.derivation = model, model.inputs, model.layout.derivation
        self.rows = self.inputs.fit(points.record[:, : self.inputs.n_var], points.ids)
        self.seen = Observations(
            points, self.rows, model.layout, model.noisy, model.tuning.most_points
        )
        self._fits, self._afresh, self._room = fits, afresh, room
        self._processes: list[GaussianProcess] = []
        self.source = functools.cache(self._source)

    def regression(self, k: int) -> Regression | None:
        """Return that of one of ``seen.outputs``, if it has any values."""
        if (output := self.seen.outputs[k]) is None or not np.isfinite(output.y).any():
            return None
        if self.derivation is None or (sources := self._sources_of(output.column)) is None:
            return self._learnt(output, self._fits[k])
        (warp,), data = regression.no_warp(output.y[np.isfinite(output.y)]), self.rows[-20:]
        return Regression(
            Propagated(self.inputs, self.derivation, output, warp, sources, data), warp
        )

    def add_kriging_belief(self, x: Floats) -> None:
        """Take a row to have its expected values, in all the regressions so far."""
        for process in self._processes:
            process.add_kriging_belief(x)

    def _source(self, column: int) -> Source | None:
        output, fits = self.seen.result(column), self._fits[len(self.seen.outputs) + column]
        learnt = output and self._learnt(output, fits)
        return Source(learnt, output) if output and learnt else None

    def _sources_of(self, column: int | None) -> dict[int, Source] | None:
        """Return what a formula is worked out from; None for a column that is learnt as it is."""
        if self.derivation is None or column not in self.derivation.formulas:
            return None
        formula, tuning = self.derivation.formulas[column], self.model.tuning
        if len(formula.inputs) and (formula.is_rescaling or not tuning.learns_inputs):
            return None
        sources = {k: source for k in formula.inputs.tolist() if (source := self.source(k))}
        return sources if len(sources) == len(formula.inputs) else None

    def _learnt(self, output: Output, fits: Floats) -> Regression | None:
        X, y = self.rows[self.seen.modelled], output.y[self.seen.modelled]
        if not (known := np.isfinite(y)).any():
            return None
        data = X[known], y[known], output.warps(y[known]), self.model.prior, fits
        if self._afresh is not None or np.isnan(fits[0, 0]):
            regression.fit(*data, bool(self._afresh))
        process, warp = regression.conditioned(*data, self._room + len(y) - int(known.sum()))
        for x in X[~known]:  # Nothing more is to be learnt where an evaluation gave nothing.
            process.add_kriging_belief(x)
        self._processes.append(process)
        return Regression(process, warp)
