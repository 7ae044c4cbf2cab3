"""Every result of a problem as a function of the variables: learnt if measured, else worked out."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from moedc._analysis import validation
from moedc._analysis.factors import Axis
from moedc._analysis.sample import Sample
from moedc._analysis.validation import Validated
from moedc._model.result_limits import ResultLimits
from moedc._surrogate.inputs import Inputs
from moedc._surrogate.observations import scaled_result
from moedc._surrogate.propagation import deviates, drawn
from moedc._util.blas import one_blas_thread
from moedc._util.typing import Flags, Floats, Indices

LEAST_ROWS, MOST_ROWS = 5, 300  # A fit takes time as the cube of the rows.
MOST_SCREENED = 20_000  # Rows, among which those of the fit are chosen.
# The kernel caps a distance at 1, which suits choices. So numbers are shrunk about their middle,
# which leaves room for estimates up to half a range beyond the rows and the bounds.
SHRINK = 1.5
UNVARIED = 0.005  # A standard deviation of the rows, in some direction.
DRAWS, CHUNK = 256, 2000  # Of the results that a formula uses; points at a time.


class NoModelError(ValueError):
    """There are too few rows for a model."""


class Fit:
    """A regression is made when it is first needed. Results go by their column in a row.

    Attributes
    ----------
    n_rows : int
        How many rows have a place in the model.
    values : ndarray
        The results of those that it is fitted to: all, or some that are well spread.
    """

    def __init__(self, sample: Sample) -> None:
        if sample.n_evals:
            raise NoModelError(
                "a model needs the table of evaluations, and this run has kept only its front; "
                "run with evaluations=True, or --evaluations"
            )
        problem, used = sample.problem, sample.informative
        self.sample, self.names = sample, problem.row_names
        self.limits = ResultLimits.of(problem)
        self.derivation = problem._derivation if problem._has_formulas else None
        self.inputs = inputs = Inputs(problem._space, sample.subject.dropped)
        used = used[np.isfinite(problem._space.filled(sample.X[used])).all(axis=1)]
        used = used[inputs.can_place(sample.X[used], sample.ids[used])]
        self.n_rows = len(used)
        if len(used) < LEAST_ROWS:
            raise NoModelError(
                f"a model needs {LEAST_ROWS} rows with settings and results, "
                f"and this has {len(used)}"
            )
        used = used[np.unique(np.linspace(0, len(used) - 1, MOST_SCREENED).astype(int))]
        rows = self._shrunk(inputs.fit(sample.X[used], sample.ids[used]))
        if len(used) > MOST_ROWS:
            kept = self._most_telling(rows, sample.values[used], sample.candidates.front[used])
            used, rows = used[kept], rows[kept]
        self.X, self.values, self._rows = sample.X[used], sample.values[used], rows
        self._clusters = validation.clusters_of(rows, inputs.choices)
        self._regressions: dict[int, Validated | None] = {}

    def judged(self) -> list[int]:
        """Return the objectives and the results with limits, except those that are variables."""
        problem = self.sample.problem
        wanted = {*problem.obj_names, *self.limits.by_name} - {*problem.var_names}
        return [k for k, name in enumerate(self.names) if name in wanted]

    def sources(self, column: int) -> list[int]:
        """Return the measured results on which one depends."""
        formula = self.derivation.formulas.get(column) if self.derivation else None
        return [column] if formula is None else formula.inputs.tolist()

    def is_known(self, column: int) -> bool:
        """Return whether enough rows have a result for any estimate of it."""
        return all(self._regression(k) for k in self.sources(column))

    def confounded(self, X: Floats) -> Flags:
        """Return the columns in which some points vary as the rows never do, or only in step.

        No left-out row can show that an effect was put down to the wrong one of those.
        """
        variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(self._rows.T)))
        unseen = directions[:, variances < UNVARIED**2]
        if unseen.size:  # A mixture's sum, for one, varies in no valid design either.
            along = self._shrunk(self.inputs.rows(X)) @ unseen
            variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(along.T)))
            unseen = unseen @ directions[:, variances > (4 * UNVARIED) ** 2]
        return np.asarray(np.linalg.norm(unseen, axis=1) > 0.1)

    def reaches(self, X: Floats) -> Flags:
        """Return which points are near enough to the bounds or the rows for an estimate."""
        distances = np.abs(self.inputs.rows(X) - 0.5)
        return np.asarray((distances <= np.where(self.inputs.choices, 1e100, SHRINK - 0.5)).all(1))

    def medians(self, column: int, X: Floats, fold: int | None = None) -> Floats:
        """Return the best estimates, by the whole fit or without a fold."""
        rows = self._shrunk(self.inputs.rows(X))
        return self._from(column, X, lambda each: each.medians(rows, fold)[:, None])[:, 0]

    def interval(self, column: int, X: Floats, level: float) -> Floats:
        """Return the best estimates, and the ends of their intervals, as three rows."""
        parts = np.array_split(X, 1 + len(X) // CHUNK)
        with one_blas_thread():
            return np.hstack([self._interval(column, part, level) for part in parts])

    def along(self, column: int, X: Floats, axis: Axis) -> Floats:
        """Return 90% bands, of shape (3, len(X), n_values), as one variable changes in each point.

        They are NaN where it does not exist. A requirement is not looked at, since one such as a
        mixture's lets no variable change alone.
        """
        space = self.inputs.space
        moved = space.filled(X).repeat(len(axis.values), axis=0)
        moved[:, axis.column] = np.tile(axis.values, len(X))
        bands = self.interval(column, space.settled(moved), 0.9)
        bands[:, space.inactive(moved)[:, axis.column]] = np.nan
        return bands.reshape(3, len(X), len(axis.values))

    def r2(self, column: int) -> float:
        """Return the share of a result's variance that is predicted for left-out rows."""
        expected = self._from(column, self.X, lambda each: each.left_out[:, None])[:, 0]
        known = np.isfinite(expected) & np.isfinite(self.values[:, column])
        y, size = self.values[known, column], np.abs(self.values[known, column]).max(initial=0)
        if not (self.sources(column) or self.is_constant(column)):
            return 1.0
        if known.sum() < LEAST_ROWS or not np.ptp(y / (size or 1)):
            return np.nan
        with np.errstate(over="ignore"):
            return float(1 - np.mean((expected[known] / size - y / size) ** 2) / np.var(y / size))

    def is_constant(self, column: int) -> bool:
        """Return whether all rows that have a result have the same."""
        values = self.values[:, column]
        return len(np.unique(values[np.isfinite(values)])) == 1

    def _shrunk(self, rows: Floats) -> Floats:
        return np.where(self.inputs.choices, rows, 0.5 + (rows - 0.5) / SHRINK)

    def _interval(self, column: int, X: Floats, level: float) -> Floats:
        rows, tails = self._shrunk(self.inputs.rows(X)), [(1 - level) / 2, (1 + level) / 2]
        best, sources = self.medians(column, X), self.sources(column)
        if not sources:
            return np.array([best] * 3)
        if sources == [column]:
            low, high = self._from(column, X, lambda each: each.quantiles(rows, ndtri(tails))).T
        else:
            z = iter(deviates(DRAWS, len(sources)))
            draws = self._from(column, X, lambda each: each.quantiles(rows, next(z)))
            # Where a formula has no value for some draws, the others stand for it.
            draws = np.where(np.isnan(draws), best[:, None], draws)
            with np.errstate(invalid="ignore"):
                low, high = np.quantile(draws, tails, axis=1)
        return np.array([best, np.minimum(low, best), np.maximum(high, best)])

    def _from(self, column: int, X: Floats, draw: Callable[[Validated], Floats]) -> Floats:
        """Return some draws of a result at each point, given how to draw a measured one."""
        if not self.is_known(column):
            return np.full((len(X), 2), np.nan)
        draws = {k: draw(each) for k in self.sources(column) if (each := self._regression(k))}
        if self.derivation is None or column in draws:
            return draws[column]
        return drawn(self.derivation, self.derivation.formulas[column], X, draws)

    def _regression(self, column: int) -> Validated | None:
        if column not in self._regressions:
            is_noisy, found = self.sample.is_noisy, None
            output = scaled_result(self.values[:, column], column, is_noisy)
            if output is not None and np.isfinite(output.y).sum() >= LEAST_ROWS:
                prior = validation.prior_of(self.inputs.choices, is_noisy)
                with one_blas_thread():
                    found = Validated(self._rows, output, self._clusters, prior, is_noisy)
            self._regressions[column] = found
        return self._regressions[column]

    def _most_telling(self, rows: Floats, values: Floats, front: Flags) -> Indices:
        """Return rows that cover the space, the front, and any result that few rows have."""
        has = np.isfinite(values)
        shares = [(np.ones(len(rows), bool), 0.8), (front, 0.2)]
        shares += [(each, 0.3) for each in has.T if each.mean() < 0.5]
        chosen = [
            np.flatnonzero(among)[
                validation.spread_out(rows[among], self.inputs.choices, int(share * MOST_ROWS))
            ]
            for among, share in shares
            if among.any()
        ]
        return np.unique(np.concatenate(chosen))
