"""One run of Bayes: fit the models, then choose points one after another."""

import contextlib
import math
import time
from collections.abc import Iterator

import numpy as np

from moedc._core.base.population import Population
from moedc._util.blas import one_blas_thread
from moedc._util.typing import Flags, Floats
from moedc.algorithms._shared.outliers import rule_for
from moedc.algorithms._shared.subsets import thin_by_volume
from moedc.algorithms.base import Run, Search
from moedc.algorithms.bayes import _regression as regression
from moedc.algorithms.bayes._candidates import Candidates
from moedc.algorithms.bayes._maximise import least_explored, log_basin_volume, most_promising
from moedc.algorithms.bayes._observations import Observations, Output
from moedc.algorithms.bayes._regression import Model
from moedc.algorithms.bayes._surrogate import Surrogate
from moedc.algorithms.bayes._tuning import Tuning


class BayesSearch(Search):
    """The search of `Bayes`. Its population is every point that the models can place.

    Attributes
    ----------
    fits : ndarray of shape (n_outputs, n_warps, n_columns + 3)
        The last fit of each model, from which the next starts.
    n_fitted, n_afresh : int
        How many points there were at the last fit, and at the last from new starts.
    """

    saved = ("population", "fits", "n_fitted", "n_afresh")
    _takes_any_row = True

    def __init__(
        self,
        run: Run,
        first: Population,
        batch_size: int,
        noisy: bool,
        horizon: int,
        tuning: Tuning,
    ) -> None:
        assert run.domain is not None
        self.domain, self.rng, self.n_obj = run.domain, run.rng, run.n_obj
        self.batch_size, self.noisy, self.horizon = batch_size, noisy, horizon
        self.tuning = tuning
        self.population, self.outliers = first, rule_for(first)
        self.candidates = Candidates(run)
        self.prior = regression.Prior.of(self.candidates.choices, noisy)
        n_outputs = run.n_obj + len(run.domain.limits) + 1
        self.fits = np.full((n_outputs, regression.N_WARPS, len(self.candidates.fixed) + 3), np.nan)
        self.n_fitted = self.n_afresh = 0

    def propose(self) -> Floats:
        """Return a batch."""
        return self.suggest(self.batch_size, self.population.X[:0])

    def accept(self, children: Population) -> None:
        """Keep the batch."""
        self.ingest(children)

    def ingest(self, points: Population) -> None:
        """Keep the points. The models take them in when they are next asked."""
        placed = points.take(np.flatnonzero(self.candidates.can_place(points)))
        self.population = self.population.join(placed)

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Return points that are each the best, if those before them turn out as expected."""
        with self._modelling():
            n, candidates = len(self.population), self.candidates
            taken = np.vstack((candidates.placed(self.population), candidates.rows(pending)))
            believed = taken[n:][-self.tuning.most_pending :]
            surrogate = self._surrogate(taken[:n], len(believed) + count)
            for x in believed:
                surrogate.add_kriging_belief(x)
            for _ in range(count):
                taken = np.vstack((taken, self._next(surrogate, taken)))
                surrogate.add_kriging_belief(taken[-1])
            return np.ascontiguousarray(candidates.unit(taken[-count:])[:, : candidates.n_var])

    def estimate(self, points: Population) -> tuple[Floats, Floats]:
        """Return the posterior's means and deviations. A penalty is left as it was measured."""
        mean, std = points.F.copy(), np.zeros(points.F.shape)
        with self._modelling():
            X = self.candidates.placed(points)
            seen = Observations(points, X, self.domain, True, self.tuning.most_points)
            for j, output in enumerate(seen.outputs[: self.n_obj]):
                if output and (model := self._model(output, seen, X, self.fits[j].copy(), True, 0)):
                    z, deviation = model.process.predict(X[seen.whole])
                    y = model.warp.inverse(z)
                    mean[seen.whole, j] = 2 * (seen.low[j] + seen.span[j] * y)
                    std[seen.whole, j] = 2 * seen.span[j] * deviation / model.warp.slope(y)
        return mean, std

    def _estimate_violation(self, points: Population) -> Floats:
        """Count as feasible only what is so as measured, and by the models with a margin.

        The best of many points is the likeliest to have been lucky. If no point has the margin,
        the models' means decide.
        """
        excess = np.zeros((2, len(points)))
        with self._modelling():
            X = self.candidates.placed(points)
            seen = Observations(points, X, self.domain, True, self.tuning.most_points)
            for j, output in list(enumerate(seen.outputs))[self.n_obj : -1]:
                if output and (model := self._model(output, seen, X, self.fits[j].copy(), True, 0)):
                    (z, deviation), (low, high) = (
                        model.process.predict(X),
                        model.warp(np.array(output.limits)),
                    )
                    margins = np.outer([self.tuning.noisy_margin, 0], deviation)
                    excess += (np.maximum(low - z, z - high) + margins).clip(min=0)
        is_met = points.violation == 0
        judged = excess[0] if (is_met & (excess[0] == 0)).any() else excess[1]
        return np.where(is_met, judged, points.violation + judged)

    def _only_inform(self, points: Population) -> Flags:
        return self.domain.only_inform(points)

    def thin(self, front: Population, count: int) -> Population:
        """Choose by hypervolume."""
        return thin_by_volume(front, count, self.outliers)

    @contextlib.contextmanager
    def _modelling(self) -> Iterator[None]:
        """Use one BLAS thread: more would be slower on such matrices, and change the bits."""
        began = time.monotonic()
        with one_blas_thread(), np.errstate(under="ignore"):
            yield
        self.model_seconds += time.monotonic() - began

    def _surrogate(self, X: Floats, room: int) -> Surrogate:
        seen = Observations(self.population, X, self.domain, self.noisy, self.tuning.most_points)
        n, afresh = len(X), None
        if n >= self.n_fitted * min(1.01 + n / 1500, 1.2):  # More points change a fit less.
            afresh = n >= self.tuning.refit_growth * self.n_afresh
            self.n_fitted, self.n_afresh = n, n if afresh else self.n_afresh
        objectives, constraints, limits = [], [], []
        for k, (output, fits) in enumerate(zip(seen.outputs, self.fits, strict=True)):
            if output and (model := self._model(output, seen, X, fits, afresh, room)):
                if k < self.n_obj:
                    objectives.append(model)
                else:
                    constraints.append(model)
                    limits.append(model.warp(np.array(output.limits)))
        return Surrogate(objectives, constraints, np.reshape(limits, (-1, 2)), seen, X, self.noisy)

    def _model(
        self,
        output: Output,
        seen: Observations,
        X: Floats,
        fits: Floats,
        afresh: bool | None,
        room: int,
    ) -> Model | None:
        """Return the model of an output, fitted again unless `afresh` is None."""
        X, y = X[seen.modelled], output.y[seen.modelled]
        if not (known := np.isfinite(y)).any():
            return None
        data = X[known], y[known], output.warps(y[known]), self.prior, fits
        if afresh is not None or np.isnan(fits[0, 0]):
            regression.fit(*data, bool(afresh))
        model = regression.conditioned(*data, room + len(y) - int(known.sum()))
        for x in X[~known]:  # Nothing more is to be learnt where an evaluation gave nothing.
            model.process.add_kriging_belief(x)
        return model

    def _next(self, surrogate: Surrogate, taken: Floats) -> Floats:
        """Return the most promising row, or one in a gap if the models promise next to nothing."""
        candidates, members, n_var = (
            self.candidates,
            surrogate.members,
            len(self.candidates.movable),
        )
        progress = len(taken) / self.horizon
        # Past its horizon a run may go on for any time, as if it were half-way.
        left = max(1 - progress / self.tuning.finish, 0) if progress < 1 else 0.5
        if not len(members):
            members = taken[self.population.violation.argsort(kind="stable")[:5]]
        x, gain = None, -math.inf
        if (acquisition := surrogate.acquisition(self.tuning.breadth * left)) is not None:
            local = self.rng.random() < self.tuning.local_share
            x, gain = most_promising(acquisition, candidates, members, taken, local, self.tuning)
        hidden = (
            math.log(self.tuning.hidden_gains[surrogate.has_wells] * left**0.3)
            if left and len(surrogate.front)
            else -math.inf
        )
        if x is None or gain < hidden + log_basin_volume(n_var):
            probe, chance = least_explored(surrogate.chance(), candidates, taken, self.tuning)
            x = probe if x is None or (probe is not None and hidden + chance > gain) else x
        # With no valid candidate at all, the optimiser's own repair has to find a point.
        return candidates.rows(self.rng.random((1, taken.shape[1])))[0] if x is None else x
