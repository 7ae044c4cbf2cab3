"""The columns of a problem's row that are formulas, or variables, and not measured."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moedc._model.arrays import worst
from moedc._model.design_space import DesignSpace
from moedc._model.formulas.algebra import Algebra
from moedc._model.formulas.scope import FormulaError, needs_otherwise
from moedc._model.formulas.terms import Number, Points
from moedc._model.outputs import BLAME
from moedc._model.unmeasured import UNMEASURED, is_unmeasured
from moedc._util.typing import Floats, Indices


class Formula(NamedTuple):
    """One such column. It uses some `variables`, and the measured `inputs` of the row."""

    term: Number
    limits: tuple[float, float]
    variables: Indices
    inputs: Indices

    @property
    def is_rescaling(self) -> bool:
        """Whether it is linear in measured results alone, and so as smooth as they are."""
        return not (
            len(self.variables)
            or self.term.affine is None
            or self.term.counted
            or self.term.size > 1
        )

    def at(self, points: Points) -> Floats:
        """Return its values; of an array, the one that comes nearest to breaking the limit."""
        with np.errstate(all="ignore"):
            values = np.broadcast_to(self.term.value(points), (len(points.X), self.term.size))
        return values[:, 0] if self.term.size == 1 else worst(values, *self.limits)


class Derivation:
    """Completes rows of measured results.

    A row has the objectives, the constraints, and then `other_names`: the results that only
    formulas use, and the formulas that are only there to be looked at.

    Attributes
    ----------
    formulas : dict of Formula
        By column.
    measured : ndarray
        The other columns.
    """

    def __init__(
        self,
        space: DesignSpace,
        obj_names: Sequence[str],
        limits: Mapping[str, tuple[float, float]],
    ) -> None:
        self.space, scope, algebra = space, space.scope, Algebra()
        judged = dict.fromkeys((*obj_names, *limits))
        shown = [name for name in space.derived if scope.terms[name].size == 1]
        self.other_names = tuple(name for name in (*scope.measured, *shown) if name not in judged)
        self.names = names = (*judged, *self.other_names)
        self._inputs = np.array([names.index(name) for name in scope.measured], np.intp)
        self.formulas: dict[int, Formula] = {}
        for k, name in enumerate(names):
            section = "objectives" if name in obj_names else "constraints"
            if name in space.derived:
                term, sources = algebra.number(scope.terms[name]), scope.sources[name]
            elif found := self._variable(name, section):
                term, sources = found
            else:
                continue
            if term.size > 1 and name in obj_names:
                cause = f"it has {term.size} values; derive one, as in sum({name})"
                raise FormulaError((section, name), cause)
            blocks = [block for block in space.blocks if block.name in sources]
            variables = [j for block in blocks for j in range(block.start, block.columns.stop)]
            inputs = [names.index(each) for each in scope.measured if each in sources]
            columns = (np.array(each, np.intp) for each in (variables, inputs))
            self.formulas[k] = Formula(term, limits.get(name, (-np.inf, np.inf)), *columns)
        self.measured = np.array([k for k in range(len(names)) if k not in self.formulas], np.intp)

    def points(self, X: Floats, values: Floats) -> Points:
        """Return some rows as the formulas take them."""
        return Points(np.concatenate((X, values[:, self._inputs]), axis=1), {})

    def completed(self, X: Floats, values: Floats) -> Floats:
        """Return the rows with every formula worked out. One that lacks a result does so too."""
        points, values = self.points(X, values), values.copy()
        for k, formula in self.formulas.items():
            values[:, k] = formula.at(points)
        if np.isnan(given := values[:, self.measured]).any():
            is_void = np.isnan(values) & ~is_unmeasured(values)
            for k, formula in self.formulas.items():
                values[np.isnan(values[:, formula.inputs]).any(axis=1), k] = UNMEASURED
                values[is_void[:, formula.inputs].any(axis=1), k] = np.nan
            # Where nothing was measured, no formula's limit may pass the failure off as infeasible.
            values[(np.isnan(given) & ~is_unmeasured(np.ascontiguousarray(given))).all(1)] = np.nan
        return values

    def without_points(self, values: Floats) -> Floats:
        """Do as `completed`, but take each formula of a variable to be within its limits."""
        values = self.completed(np.zeros((len(values), len(self.space.names))), values)
        for k, formula in self.formulas.items():
            if len(formula.variables):
                lacks = np.isnan(values[:, formula.inputs]).any(axis=1)
                values[~lacks, k] = np.clip(0.0, *formula.limits)
        return values

    def cause(self, x: Floats, row: Floats) -> str | None:
        """Name the formula that makes a row fail, although it has all that it needs."""
        if np.isnan(row).all() and len(self.measured):
            return None
        for k, formula in self.formulas.items():
            if np.isfinite(row[formula.inputs]).all() and not np.isfinite(row[k]):
                given = [(self.names[i], row[i]) for i in formula.inputs]
                given += [(self.space.names[j], x[j]) for j in formula.variables]
                at = ", ".join(f"{name} = {value:.6g}" for name, value in given[:6])
                text = self.space.derived.get(self.names[k], "")
                return f"{BLAME} {self.names[k]} = {text:.80} gives {row[k]} at {at}"
        return None

    def _variable(self, name: str, section: str) -> tuple[Number, frozenset[str]] | None:
        for block in self.space.blocks:
            if name == block.name or (block.size and name in block.column_names):
                if block.may_be_absent:
                    raise FormulaError((section, name), needs_otherwise(block))
                if block.by_index:
                    cause = "a choice has no size; for numbers, make it ordered"
                    raise FormulaError((section, name), cause)
                places = np.arange(block.size or 1)
                chosen = places if name == block.name else places[[block.column_names.index(name)]]
                algebra = Algebra()
                return algebra.number(algebra.variable(block, chosen)), frozenset([block.name])
        return None


def known_values(space: DesignSpace, x: Floats) -> dict[str, float | list[float]]:
    """Return the formulas of the variables alone at one point."""
    found, scope, points = {}, space.scope, Points(x[None], {})
    for name in filter(scope.is_known, space.derived):
        term = Algebra().number(scope.terms[name])
        with np.errstate(all="ignore"):
            values = np.broadcast_to(term.value(points), (1, term.size))[0].tolist()
        found[name] = values if term.size > 1 else values[0]
    return found
