"""What a model must know about a problem to read its rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from moedc._core.base.population import Population
from moedc._model.design_space import DesignSpace
from moedc._model.unmeasured import is_unmeasured
from moedc._util.typing import Flags, Floats, Indices

if TYPE_CHECKING:
    from moedc._model.derivation import Derivation


@dataclass(frozen=True, eq=False)
class Layout:
    """The variables, and the results that follow them in a population's record.

    Attributes
    ----------
    columns, limits : ndarray
        Where a record holds each constraint, and its limits with any tolerance.
    signs : ndarray
        What turns the objectives into costs.
    dropped : callable
        Gives, for some ids, a column for each variable that the problem once had: the distance
        from the middle of its range, or 0 if unknown.
    n_values : int
        How many results a record has, those of SciPy's constraints included.
    derivation : Derivation or None
        Those of them that are formulas.
    """

    space: DesignSpace
    columns: Indices
    limits: Floats
    signs: Floats
    dropped: Callable[[Indices], Floats]
    n_values: int
    derivation: "Derivation | None"

    def is_exact(self, column: int | None) -> bool:
        """Return whether a result is a formula of the variables alone."""
        formulas = {} if self.derivation is None else self.derivation.formulas
        return column in formulas and not len(formulas[column].inputs)

    def constraints(self, points: Population) -> Floats:
        """Return the value of each constraint; it is not finite where it was not measured."""
        return points.record[:, self.columns]

    def objectives(self, points: Population) -> Floats:
        """Return the costs as they were measured, also of points that cannot compete."""
        n_var = points.X.shape[1]
        return self.signs * points.record[:, n_var : n_var + len(self.signs)]

    def only_inform(self, points: Population) -> Flags:
        """Return which points did not fail, but cannot compete: partial ones, or outside."""
        values = np.hstack((self.objectives(points), self.constraints(points)))
        judged = np.append(points.X.shape[1] + np.arange(len(self.signs)), self.columns)
        gaps = np.isnan(values) & ~is_unmeasured(points.record.take(judged, axis=1))
        gaps[:, : len(self.signs)] |= np.isinf(values[:, : len(self.signs)])
        return (points.violation == np.inf) & ~gaps.any(axis=1)
