"""The parts of a formula, as functions of a matrix of points.

Each gives one row for each point, or a single row if it is constant.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._core.operators.linear import TOLERANCE
from moedc._model.blocks import Block
from moedc._model.options import find_option, spelling
from moedc._util.typing import Floats, Indices
from moedc.variables import Option

Function = Callable[[Floats], Any]
EQUAL = 1e-9  # How nearly a nonlinear equality must hold, relative to the size of its terms.
UNDEFINED = 1e30  # The violation where a formula has no value, as at the root of -1.
MOST_COEFFICIENTS = 4 * 10**6  # A larger linear term is treated as any other.
NO_POINTS = np.empty((1, 0))


class Number(NamedTuple):
    """`size` numbers. If they are linear, `affine` has their coefficients and then a constant."""

    value: Function
    size: int
    affine: Floats | None = None
    constant: Floats | None = None
    summands: tuple["Number", ...] = ()

    def magnitude(self, X: Floats) -> Any:
        """Return the size of the terms that make it up, which sets its rounding error."""
        if not self.summands:
            return np.abs(self.value(X))
        parts = [each.magnitude(X) for each in self.summands]
        return sum(p if self.size > 1 else p.sum(axis=1, keepdims=True) for p in parts)


class Options(NamedTuple):
    """`size` choices, as their places among `options`."""

    places: Function
    size: int
    options: tuple[Option, ...]
    name: str = ""  # Empty for a literal.


class Comparison(NamedTuple):
    """``difference <= 0``, ``< 0`` or ``== 0``."""

    difference: Number
    sign: str

    def excess(self, X: Floats) -> Any:
        """Return how far it is from holding: 0 if it does, to within rounding error."""
        value, size = self.difference.value(X), self.difference.magnitude(X)
        size = np.where(np.isfinite(size), size, 0.0)
        if self.sign == "<":
            met = value < -TOLERANCE * size
        elif self.sign == "==":
            met = np.abs(value) <= (EQUAL if self.difference.affine is None else TOLERANCE) * size
        else:
            met = value <= TOLERANCE * size
        return np.where(met, 0.0, np.fmin(np.abs(value) + 1e-300, UNDEFINED))


class Condition(NamedTuple):
    """`size` truths, each as a violation that is 0 if it holds.

    It holds if all its `parts` do; it has none unless it is a comparison or a conjunction.
    """

    excess: Function
    size: int
    parts: tuple["Comparison | Condition", ...] = ()


Term = Number | Options | Condition | list[Any]


class Algebra:
    """Builds terms over the columns of one problem."""

    def __init__(self, n_var: int) -> None:
        self.n_var = n_var

    def constant(self, values: Any) -> Number:
        """Return numbers that are the same at every point."""
        row = np.array(values, dtype=float).reshape(1, -1)
        affine = self._coefficients(row.shape[1])
        if affine is not None:
            affine[:, -1] = row[0]
        return Number(lambda X: row, row.shape[1], affine, row)

    def variable(self, block: Block, chosen: Indices) -> Term:
        """Return some columns of a variable, counted from its first."""
        columns = block.start + chosen
        if block.by_index and block.options:
            return Options(
                lambda X: X[:, columns].astype(int), len(chosen), block.options, block.name
            )
        affine = self._coefficients(len(columns))
        if affine is not None:
            affine[np.arange(len(columns)), columns] = 1.0
        return Number(lambda X: X.take(columns, axis=1), len(columns), affine)

    def number(self, term: Term) -> Number:
        """Return a term as numbers; a truth is 1 or 0."""
        if isinstance(term, Number):
            return term
        if isinstance(term, Condition):
            return Number(lambda X: (term.excess(X) == 0).astype(float), term.size)
        if isinstance(term, list):
            return self._joined([self.number(item) for item in term])
        for option in term.options:
            if not isinstance(option, int | float):
                example = f"{term.name or 'name'} == {option!r}"
                raise ValueError(f"{term.name or option!r} is not a number; write as in {example}")
        if not term.name:
            return self.constant(term.options)
        table = np.array(term.options, dtype=float)
        return Number(lambda X: table[term.places(X)], term.size)

    def condition(self, term: Term) -> Condition:
        """Return a term as truths; a number holds unless it is 0."""
        if isinstance(term, Condition):
            return term
        return self.negated(self.compare("==", self.number(term), self.constant(0)))

    def add(self, terms: Sequence[Number]) -> Number:
        """Return the sum of some terms."""
        size, linear = common_size(terms), [t.affine for t in terms if t.affine is not None]
        affine = functools.reduce(np.add, linear) if len(linear) == len(terms) else None
        return self._folded(
            Number(lambda X: sum(t.value(X) for t in terms), size, affine, None, tuple(terms)),
            terms,
        )

    def multiply(self, factors: Sequence[Number]) -> Number:
        """Return the product of some terms."""
        size, affine = common_size(factors), None
        varying = [each for each in factors if each.constant is None]
        if len(varying) == 1 and varying[0].affine is not None:
            constants = [each.constant.T for each in factors if each.constant is not None]
            if size * self.n_var <= MOST_COEFFICIENTS:
                affine = functools.reduce(np.multiply, constants, varying[0].affine)

        def value(X: Floats) -> Any:
            return functools.reduce(np.multiply, (each.value(X) for each in factors))

        return self._folded(Number(value, size, affine), factors)

    def negative(self, term: Number) -> Number:
        """Return a term with the other sign."""
        return self.multiply([self.constant(-1), term])._replace(summands=(term,))

    def apply(self, function: Any, *terms: Number) -> Number:
        """Return an elementwise function of some terms."""
        return self._folded(
            Number(lambda X: function(*(t.value(X) for t in terms)), common_size(terms)), terms
        )

    def fold(self, function: Any, terms: Sequence[Number]) -> Number:
        """Return the least or greatest of some terms, element by element."""
        return self.apply(lambda *each: functools.reduce(function, each), *terms)

    def reduce(self, function: Any, term: Number) -> Number:
        """Return the sum, least or greatest of a term's numbers."""
        is_sum = function is np.add
        affine = (
            term.affine.sum(axis=0, keepdims=True) if is_sum and term.affine is not None else None
        )

        def value(X: Floats) -> Any:
            # In order, so that the bits do not depend on how many points there are.
            return function.accumulate(term.value(X), axis=1)[:, -1:]

        return self._folded(Number(value, 1, affine, None, (term,) * is_sum), [term])

    def compare(self, sign: str, left: Term, right: Term) -> Condition:
        """Return a comparison."""
        if sign == "!=":
            return self.negated(self.compare("==", left, right))
        if sign == "==" and (isinstance(left, Options) or isinstance(right, Options)):
            if (same := self._same_option(left, right)) is not None:
                return same
        elif any(isinstance(side, Options) and not side.name for side in (left, right)):
            raise ValueError(f"an option can be compared with ==, != or in, but not with {sign}")
        if sign in (">", ">="):
            sign, left, right = sign.replace(">", "<"), right, left
        difference = self.add([self.number(left), self.negative(self.number(right))])
        comparison = Comparison(difference, sign)
        return Condition(comparison.excess, difference.size, (comparison,))

    def negated(self, term: Condition) -> Condition:
        """Return the opposite truth."""
        return Condition(lambda X: (term.excess(X) == 0).astype(float), term.size)

    def all_of(self, terms: Sequence[Condition]) -> Condition:
        """Return a conjunction."""
        parts = tuple(part for term in terms for part in term.parts or (term,))
        return Condition(lambda X: sum(t.excess(X) for t in terms), common_size(terms), parts)

    def any_of(self, terms: Sequence[Condition]) -> Condition:
        """Return a disjunction."""
        return Condition(
            lambda X: functools.reduce(np.minimum, (t.excess(X) for t in terms)), common_size(terms)
        )

    def _same_option(self, left: Term, right: Term) -> Condition | None:
        """Compare by option, unless one side is a number that varies."""
        sides = [_as_options(side) for side in (left, right)]
        if sides[0] is None or sides[1] is None:
            return None
        first, second = sorted((sides[0], sides[1]), key=lambda side: not side.name)
        if not first.name:
            return None
        if second.name:
            differ = [[spelling(a) != spelling(b) for b in second.options] for a in first.options]
        else:
            try:
                place = find_option(first.options, second.options[0])
            except ValueError as error:
                raise ValueError(f"{first.name} {error}") from None
            differ = [[k != place] for k in range(len(first.options))]
        table = np.array(differ, dtype=float)
        return Condition(
            lambda X: table[first.places(X), second.places(X)], common_size((first, second))
        )

    def _joined(self, items: list[Number]) -> Number:
        def value(X: Floats) -> Any:
            return np.hstack([np.broadcast_to(t.value(X), (len(X), t.size)) for t in items])

        size, linear = sum(t.size for t in items), [t.affine for t in items if t.affine is not None]
        fits = len(linear) == len(items) and size * self.n_var <= MOST_COEFFICIENTS
        return self._folded(Number(value, size, np.vstack(linear) if fits else None), items)

    def _folded(self, term: Number, parts: Sequence[Number]) -> Number:
        if any(part.constant is None for part in parts):
            return term
        return self.constant(term.value(NO_POINTS))

    def _coefficients(self, size: int) -> Floats | None:
        return np.zeros((size, self.n_var + 1)) if size * self.n_var <= MOST_COEFFICIENTS else None


def literal(option: Option) -> Options:
    """Return a text, a boolean or None, to be compared with a choice."""
    return Options(lambda X: np.zeros((1, 1), int), 1, (option,))


def _as_options(term: Term) -> Options | None:
    if isinstance(term, Number) and term.constant is not None and term.size == 1:
        return literal(float(term.constant[0, 0]))
    return term if isinstance(term, Options) else None


def common_size(terms: Sequence[Any]) -> int:
    """Return the size of terms that are combined element by element."""
    sizes = sorted({term.size for term in terms} - {1})
    if len(sizes) > 1:
        raise ValueError(f"arrays of {sizes[0]} and {sizes[1]} values cannot be combined")
    return sizes[0] if sizes else 1
