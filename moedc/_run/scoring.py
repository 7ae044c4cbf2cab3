"""A problem's view of rows: which have failed, and how the others compare."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._core.evaluation.scoring import Scorer
from moedc._model.constraints import measure
from moedc._run.rows import DONE, FAILED, Rows
from moedc._util.typing import Floats, Indices
from moedc.problem import Problem
from moedc.workers._function import skips_nothing


class Scoring:
    """The limits of a run's constraints, and the `scorer` once a search has fixed any scale."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.limits = problem._known_limits()  # SciPy's follow once measured.
        self.scorer: Scorer | None = None
        self.skips: Callable[[BaseException], bool] = skips_nothing

    @property
    def signs(self) -> Floats:
        """What turns objectives into costs, and back."""
        return np.where(self.problem.maximize, -1.0, 1.0)

    @property
    def n_measured(self) -> int:
        """How many values the SciPy constraints give."""
        return len(self.limits) - len(self.problem._known_limits())

    def measure(self, X: Floats) -> Floats:
        """Return the values of the SciPy constraints at some points."""
        own = self.problem._known_limits()
        measured, limits = measure(self.problem.constraints, X, self.limits[len(own) :], self.skips)
        self.limits = np.vstack((own, limits))
        return measured

    def statuses(self, values: Floats) -> Any:
        """Return whether each row of values, followed by SciPy's, is done, failed or partial."""
        if np.isfinite(values).all():
            return np.full(len(values), DONE, np.uint8)
        if values.shape[1] != (self.problem.n_values or -np.inf) + self.n_measured:
            return np.full(len(values), FAILED, np.uint8)
        return self.new_scorer().statuses(np.ascontiguousarray(values))

    def score(self, unit: Floats, rows: Rows, looking: bool = False) -> Population:
        """Return finished rows as a population. Unless only `looking`, they may fix scales.

        Rows that cannot be on the front rank as failures do. Their records tell them apart.
        """
        scorer = self.new_scorer() if looking or self.scorer is None else self.scorer
        self.scorer = self.scorer if looking else scorer
        rows, barred = rows.widened(self.problem.n_values or 0, self.n_measured), ~rows.competes
        if not np.count_nonzero(barred):
            return scorer.score(unit, rows.record(), rows.ids)
        record = rows.unmeasured_in(barred & (rows.status != FAILED)).record()
        blanked = np.where(barred[:, None], np.nan, record)  # So that they set no scale.
        points = scorer.score(unit, blanked, rows.ids)
        points.record[barred] = record[barred]
        return points

    def new_scorer(self, scales: Floats | None = None, stand_ins: Floats | None = None) -> Scorer:
        """Return a copy of `scorer`, or one with these scales, or one that has none yet."""
        if self.scorer is not None:
            scales, stand_ins = self.scorer.scales.copy(), self.scorer.stand_ins.copy()
        signs, columns = self.signs, self.problem._limited_columns(len(self.limits))
        scales = np.zeros(len(self.limits)) if scales is None else scales
        stand_ins = np.full(len(signs), np.nan) if stand_ins is None else stand_ins
        return Scorer(signs, self.limits, self.problem.eq_tol, scales, stand_ins, columns)

    def limited(self) -> tuple[Indices, Floats]:
        """Return where a record holds each constraint, and its limits with any tolerance."""
        problem = self.problem
        slack = np.outer(self.limits[:, 0] == self.limits[:, 1], (-problem.eq_tol, problem.eq_tol))
        return problem.n_var + problem._limited_columns(len(self.limits)), self.limits + slack

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values for `restore`."""
        scales = {name: getattr(self.scorer, name, None) for name in ("scales", "stand_ins")}
        return scales | {"limits": self.limits}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.limits = state["limits"]
        if state["scales"] is not None:
            self.scorer = self.new_scorer(state["scales"], state["stand_ins"])


def blamed_formulas(problem: Problem, failed: Rows) -> dict[int, str]:
    """Return by id the causes of those failures that are a formula's fault."""
    if not problem._has_formulas:
        return {}
    causes = map(problem._derivation.cause, failed.X, failed.values)
    return {k: cause for k, cause in zip(failed.ids.tolist(), causes, strict=True) if cause}
