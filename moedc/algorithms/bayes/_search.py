"""One run of Bayes: fit the models, then choose points one after another."""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._surrogate.model import Model
from moedc._util.blas import one_blas_thread
from moedc._util.typing import Flags, Floats
from moedc.algorithms._shared.focus import SHARE
from moedc.algorithms._shared.outliers import rule_for
from moedc.algorithms._shared.subsets import thin_by_volume
from moedc.algorithms.base import Run, Search
from moedc.algorithms.bayes._acquisition import Surrogate
from moedc.algorithms.bayes._candidates import Candidates
from moedc.algorithms.bayes._maximise import least_explored, log_basin_volume, most_promising
from moedc.algorithms.bayes._tuning import Tuning


class BayesSearch(Search):
    """The search of `Bayes`. Its population is every point that the model can place."""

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
        self.domain, self.rng, self.n_obj, self.focus = run.domain, run.rng, run.n_obj, run.focus
        self.batch_size, self.noisy, self.horizon = batch_size, noisy, horizon
        self.tuning, self.model = tuning, Model(run.domain, noisy, tuning)
        self.population, self.outliers = first, rule_for(first)
        self.candidates = Candidates(run, self.model.inputs)

    def propose(self) -> Floats:
        """Return a batch."""
        return self.suggest(self.batch_size, self.population.X[:0])

    def accept(self, children: Population) -> None:
        """Keep the batch."""
        self.ingest(children)

    def ingest(self, points: Population) -> None:
        """Keep the points. The model takes them in when it is next asked."""
        self.population = self.population.join(self.model.usable(points))

    def suggest(self, count: int, pending: Floats) -> Floats:
        """Return points that are each the best, if those before them turn out as expected."""
        with self._modelling():
            inputs, n_believed = self.model.inputs, min(len(pending), self.tuning.most_pending)
            posterior = self.model.update(self.population, n_believed + count)
            taken = np.vstack((posterior.rows, self.candidates.rows(pending)))
            surrogate = Surrogate(posterior, self.focus.box, self.candidates)
            for x in taken[len(taken) - n_believed :]:
                surrogate.add_kriging_belief(x)
            for _ in range(count):
                taken = np.vstack((taken, self._next(surrogate, taken)))
                surrogate.add_kriging_belief(taken[-1])
            return inputs.present(inputs.unit(taken[-count:]))

    def estimate(self, points: Population) -> tuple[Floats, Floats]:
        """Return the posterior's means and deviations. A penalty is left as it was measured."""
        mean, std = points.F.copy(), np.zeros(points.F.shape)
        with self._modelling():
            posterior = self.model.fitted(points)
            seen = posterior.seen
            for j in range(self.n_obj):
                if not self.domain.is_exact(j) and (model := posterior.regression(j)):
                    z, deviation = model.process.predict(posterior.rows[seen.whole])
                    y = model.warp.inverse(z)
                    mean[seen.whole, j] = 2 * (seen.low[j] + seen.span[j] * y)
                    std[seen.whole, j] = 2 * seen.span[j] * deviation / model.warp.slope(y)
        return mean, std

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues."""
        return super().state() | self.model.state()

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        super().restore(state)
        self.model.restore(state)

    def _estimate_violation(self, points: Population) -> Floats:
        """Count as feasible only what is so as measured, and by the models with a margin.

        The best of many points is the likeliest to have been lucky. If no point has the margin,
        the models' means decide.
        """
        excess = np.zeros((2, len(points)))
        with self._modelling():
            posterior = self.model.fitted(points)
            for j, output in list(enumerate(posterior.seen.outputs))[self.n_obj : -1]:
                if output is None or self.domain.is_exact(output.column):
                    continue
                if model := posterior.regression(j):
                    z, deviation = model.process.predict(posterior.rows)
                    low, high = model.warp(np.array(output.limits))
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

    def _next(self, surrogate: Surrogate, taken: Floats) -> Floats:
        """Return the most promising row, or one in a gap if the models promise next to nothing."""
        candidates, members, n_var = (
            self.candidates,
            surrogate.parents(),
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
        if surrogate.wished is not None:  # Most hidden basins would lie outside the focus.
            hidden += math.log(SHARE)
        if x is None or gain < hidden + log_basin_volume(n_var):
            probe, chance = least_explored(surrogate.chance(), candidates, taken, self.tuning)
            x = probe if x is None or (probe is not None and hidden + chance > gain) else x
        # With no valid candidate at all, the optimiser's own repair has to find a point.
        return candidates.rows(self.rng.random((1, taken.shape[1])))[0] if x is None else x
