"""The parts of a formula, as functions of some points.

Each gives one row for each point, or a single row if it is constant.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._core.operators.linear import TOLERANCE
from moedc._model.formulas.affine import Affine
from moedc._model.formulas.logic import Counted, Logic
from moedc._util.typing import Floats, Indices
from moedc.variables import Option

EQUAL = 1e-9  # How nearly a nonlinear equality must hold, relative to the size of its terms.
UNDEFINED = 1e30  # The violation where a formula has no value, as at the root of -1.


class Points(NamedTuple):
    """A matrix of points, and the conditions that have been worked out for it."""

    X: Floats
    known: dict[Any, Any]


Function = Callable[[Points], Any]


class Number(NamedTuple):
    """`size` numbers, and what is known of their form.

    Attributes
    ----------
    affine, counted
        If they are linear in the variables and in some truths, those two parts.
    operation, operands
        The ufunc that made them, and its terms, if that is a sum, a product or an extreme. A list
        has the operation `list`.
    """

    value: Function
    size: int
    affine: Affine | None = None
    counted: Counted = ()
    constant: Floats | None = None
    operation: Any = None
    operands: tuple["Number", ...] = ()

    def magnitude(self, points: Points) -> Any:
        """Return the size of the terms that make it up, which sets its rounding error."""
        if self.operation is not np.add:
            return np.abs(self.value(points))
        parts = [each.magnitude(points) for each in self.operands]
        return sum(p if self.size > 1 else p.sum(axis=1, keepdims=True) for p in parts)


class Options(NamedTuple):
    """`size` choices, as their places among `options`. A literal has no name and no columns."""

    places: Function
    size: int
    options: tuple[Option, ...]
    name: str = ""
    columns: Indices | None = None


class Comparison(NamedTuple):
    """``difference <= 0``, ``< 0`` or ``== 0``."""

    difference: Number
    sign: str

    @property
    def linear(self) -> Affine | None:
        """The difference, if it is linear in the variables alone."""
        return None if self.difference.counted else self.difference.affine

    def excess(self, points: Points) -> Any:
        """Return how far it is from holding: 0 if it does, to within rounding error."""
        value, size = self.difference.value(points), self.difference.magnitude(points)
        size = np.where(np.isfinite(size), size, 0.0)
        if self.sign == "<":
            met = value < -TOLERANCE * size
        elif self.sign == "==":
            met = np.abs(value) <= (EQUAL if self.linear is None else TOLERANCE) * size
        else:
            met = value <= TOLERANCE * size
        return np.where(met, 0.0, np.fmin(np.abs(value) + 1e-300, UNDEFINED))


class Condition(NamedTuple):
    """`size` truths, each as a violation that is 0 if it holds.

    A conjunction has `parts`, and a single comparison has its `comparison`.
    """

    excess: Function
    size: int
    logic: Logic
    parts: tuple["Condition", ...] = ()
    comparison: Comparison | None = None


Term = Number | Options | Condition | list[Any]


def by_point(function: Function) -> Callable[[Floats], Any]:
    """Return a term's function as one of a matrix, with a row for each point."""

    def rows(X: Floats) -> Any:
        with np.errstate(all="ignore"):
            values = function(Points(X, {}))
        return np.broadcast_to(values, (len(X), values.shape[1]))

    return rows


def remembered(function: Function) -> Function:
    """Return a function that is worked out once for some points, however often it is used."""

    def once(points: Points) -> Any:
        if once not in points.known:
            points.known[once] = function(points)
        return points.known[once]

    return once


def common_size(terms: Sequence[Any]) -> int:
    """Return the size of terms that are combined element by element."""
    sizes = sorted({term.size for term in terms} - {1})
    if len(sizes) > 1:
        raise ValueError(f"arrays of {sizes[0]} and {sizes[1]} values cannot be combined")
    return sizes[0] if sizes else 1
