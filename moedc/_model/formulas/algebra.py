"""Put the terms of a formula together, and keep track of their form."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._model.blocks import Block
from moedc._model.formulas import logic
from moedc._model.formulas.affine import Affine, added, stacked
from moedc._model.formulas.logic import Among, Curved, Logic
from moedc._model.formulas.terms import (
    Comparison,
    Condition,
    Function,
    Number,
    Options,
    Points,
    Term,
    by_point,
    common_size,
    remembered,
)
from moedc._model.options import find_option, spelling
from moedc._util.typing import Indices
from moedc.variables import Option

EXTREMES = (np.minimum, np.maximum)
MOST_OPERANDS = 200  # Of an extreme or a product that is split into branches.


class Algebra:
    """Builds terms over the columns of a problem."""

    def __init__(self) -> None:
        self._n_splits = 0

    def constant(self, values: Any) -> Number:
        """Return numbers that are the same at every point."""
        row = np.array(values, dtype=float).reshape(1, -1)
        return Number(lambda _: row, row.shape[1], Affine.constant(row[0]), (), row)

    def variable(self, block: Block, chosen: Indices) -> Term:
        """Return some columns of a variable, counted from its first."""
        columns, size = block.start + chosen, len(chosen)
        if block.by_index and block.options:
            named, last = (block.labels, block.name, columns), len(block.labels) - 1
            # An absent choice is NaN, and must still give an index.
            return Options(lambda p: np.fmin(abs(p.X[:, columns]), last).astype(int), size, *named)
        return Number(lambda p: p.X.take(columns, axis=1), size, Affine.of_columns(columns))

    def adopted(self, term: Number | Condition) -> Number | Condition:
        """Return a term that a plain `Algebra` has made, for use in this one."""
        return term

    def number(self, term: Term) -> Number:
        """Return a term as numbers; a truth is 1 or 0."""
        if isinstance(term, Number):
            return term
        if isinstance(term, Condition):
            form = Affine.constant(np.zeros(term.size)), ((np.ones(term.size), term.logic),)
            return Number(lambda points: (term.excess(points) == 0).astype(float), term.size, *form)
        if isinstance(term, list):
            return self._joined([self.number(item) for item in term])
        for option in term.options:
            if not isinstance(option, int | float):
                example = f"{term.name or 'name'} == {option!r}"
                raise ValueError(f"{term.name or option!r} is not a number; write as in {example}")
        if not term.name:
            return self.constant(term.options)
        table = np.array(term.options, dtype=float)
        return Number(lambda points: table[term.places(points)], term.size)

    def condition(self, term: Term) -> Condition:
        """Return a term as truths; a number holds unless it is 0."""
        if isinstance(term, Condition):
            return term
        return self.negated(self.compare("==", self.number(term), self.constant(0)))

    def add(self, terms: Sequence[Number]) -> Number:
        """Return the sum of some terms."""
        size = common_size(terms)
        linear = [t.affine for t in terms if t.affine and (t.size == size or not t.counted)]
        affine = added(linear, size) if len(linear) == len(terms) else None
        counted = tuple(each for term in terms for each in term.counted) if affine else ()
        form = affine, counted, None, np.add, tuple(terms)
        return self._folded(Number(lambda p: sum(t.value(p) for t in terms), size, *form), terms)

    def multiply(self, factors: Sequence[Number], divides: Sequence[bool] = ()) -> Number:
        """Return the product of some terms from left to right. Some of them may divide."""
        size, affine, counted = common_size(factors), None, ()
        divides = divides or [False] * len(factors)
        functions = [np.divide if each else np.multiply for each in divides]
        steps = list(zip(functions, factors, strict=True))
        varying = [step for step in steps if step[1].constant is None]
        if len(varying) == 1 and varying[0][0] is np.multiply:
            affine, counted = _scaled(varying[0][1], size, steps)

        def value(points: Points) -> Any:
            product = factors[0].value(points)
            for function, factor in steps[1:]:
                product = function(product, factor.value(points))
            return product

        numerators = tuple(factor for function, factor in varying if function is np.multiply)
        form = affine, counted, None, np.multiply, numerators
        return self._folded(Number(value, size, *form), factors)

    def negative(self, term: Number) -> Number:
        """Return a term with the other sign."""
        return self.multiply([self.constant(-1), term])._replace(operation=np.add, operands=(term,))

    def apply(self, function: Any, *terms: Number) -> Number:
        """Return an elementwise function of some terms."""
        term = Number(lambda p: function(*(t.value(p) for t in terms)), common_size(terms))
        if function is np.abs:
            term = term._replace(operation=np.maximum, operands=(*terms, self.negative(terms[0])))
        return self._folded(term, terms)

    def fold(self, function: Any, terms: Sequence[Number]) -> Number:
        """Return the least or greatest of some terms, element by element."""
        term = self.apply(lambda *each: functools.reduce(function, each), *terms)
        return term if term.affine else term._replace(operation=function, operands=tuple(terms))

    def reduce(self, function: Any, term: Number) -> Number:
        """Return the sum, least or greatest of a term's numbers."""
        form: Any = None, ()
        if function is np.add and term.operation is list:
            form = self.add([self.reduce(np.add, item) for item in term.operands])[2:4]
        elif function is np.add and term.affine:
            form = term.affine.total(), term.counted

        def value(points: Points) -> Any:
            # In order, so that the bits do not depend on how many points there are.
            return function.accumulate(term.value(points), axis=1)[:, -1:]

        return self._folded(Number(value, 1, form[0], form[1], None, function, (term,)), [term])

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
        left, right = self.number(left), self.number(right)
        comparison = Comparison(difference := self.add([left, self.negative(right)]), sign)
        form = self._split(sign, left, right) or _linear(difference, sign)
        condition = _condition(comparison.excess, difference.size, form)
        if isinstance(curved := condition.logic, Curved):
            smooth = curved._replace(value=by_point(difference.value), sign=sign)
            condition = condition._replace(logic=smooth)
        return condition._replace(comparison=comparison)

    def negated(self, term: Condition) -> Condition:
        """Return the opposite truth."""
        form = logic.opposite(term.logic)
        return _condition(lambda points: (term.excess(points) == 0).astype(float), term.size, form)

    def all_of(self, terms: Sequence[Condition]) -> Condition:
        """Return a conjunction."""
        if len(terms) == 1:
            return terms[0]
        size, parts = common_size(terms), (part for term in terms for part in term.parts or (term,))
        form = logic.at_least(len(terms), [term.logic for term in terms], size)
        both = _condition(lambda points: sum(t.excess(points) for t in terms), size, form)
        return both._replace(parts=tuple(parts))

    def any_of(self, terms: Sequence[Condition]) -> Condition:
        """Return a disjunction."""
        size = common_size(terms)
        return _condition(
            lambda points: functools.reduce(np.minimum, (t.excess(points) for t in terms)),
            size,
            logic.at_least(1, [term.logic for term in terms], size),
        )

    def _split(self, sign: str, left: Number, right: Number) -> Logic | None:
        """Return the branches of a comparison of an extreme, or of a product with 0."""
        size = common_size((left, right))
        for side, other, is_left in ((left, right, True), (right, left, False)):
            operands = side.operands
            if not operands[1:] and operands and operands[0].operation is list:
                operands = operands[0].operands
            sums_elements = any(each.size > side.size for each in operands)
            if (sums_elements and size > 1) or self._n_splits + len(operands) > MOST_OPERANDS:
                continue
            is_zero = sign == "==" and other.constant is not None and not other.constant.any()
            is_product = side.operation is np.multiply and len(side.operands) > 1 and is_zero
            if not (is_product or side.operation in EXTREMES):
                continue
            self._n_splits += len(operands)
            if sign == "==" and not is_product:
                pairs = (left, right), (right, left)
                return logic.at_least(2, [self.compare("<=", *pair).logic for pair in pairs], size)
            pairs_of_each = ((each, other) if is_left else (other, each) for each in operands)
            items = [self.compare(sign, *pair).logic for pair in pairs_of_each]
            n_all = sum(item.size for item in items) if size == 1 else len(items)
            needs_all = not is_product and (side.operation is np.maximum) == is_left
            return logic.at_least(n_all if needs_all else 1, items, size)
        return None

    def _same_option(self, left: Term, right: Term) -> Condition | None:
        """Compare by option, unless one side is a number that varies."""
        sides = [_as_options(side) for side in (left, right)]
        if sides[0] is None or sides[1] is None:
            return None
        first, second = sorted((sides[0], sides[1]), key=lambda side: not side.name)
        if first.columns is None:
            return None
        form = None
        if second.name:
            differ = [[spelling(a) != spelling(b) for b in second.options] for a in first.options]
        else:
            try:
                place = find_option(first.options, second.options[0])
            except ValueError as error:
                raise ValueError(f"{first.name} {error}") from None
            differ = [[k != place] for k in range(len(first.options))]
            form = Among(first.columns, np.arange(len(first.options)) == place)
        table, size = np.array(differ, dtype=float), common_size((first, second))
        return _condition(lambda p: table[first.places(p), second.places(p)], size, form)

    def _joined(self, items: list[Number]) -> Number:
        def value(points: Points) -> Any:
            n = len(points.X)
            return np.hstack([np.broadcast_to(t.value(points), (n, t.size)) for t in items])

        linear = [t.affine for t in items if t.affine and not t.counted]
        affine = stacked(linear) if len(linear) == len(items) else None
        form = affine, (), None, list, tuple(items)
        return self._folded(Number(value, sum(t.size for t in items), *form), items)

    def _folded(self, term: Number, parts: Sequence[Number]) -> Number:
        if any(part.constant is None for part in parts):
            return term
        return self.constant(term.value(Points(np.empty((1, 0)), {})))


def literal(option: Option) -> Options:
    """Return a text, a boolean or None, to be compared with a choice."""
    return Options(lambda _: np.zeros((1, 1), int), 1, (option,))


def _as_options(term: Term) -> Options | None:
    if isinstance(term, Number) and term.constant is not None and term.size == 1:
        return literal(float(term.constant[0, 0]))
    return term if isinstance(term, Options) else None


def _scaled(term: Number, size: int, steps: Sequence[tuple[np.ufunc, Number]]) -> tuple[Any, Any]:
    """Return the linear form of a term, once the constants among some steps have acted on it."""
    affine, counted = term.affine, term.counted
    if affine is None or (term.size != size and (counted or added([affine], size) is None)):
        return None, ()
    for function, factor in steps:
        if factor.constant is not None:
            affine = affine.scaled(function, factor.constant[0])
            counted = tuple((function(weights, factor.constant[0]), t) for weights, t in counted)
    return affine, counted


def _linear(difference: Number, sign: str) -> Logic | None:
    if difference.affine is None:
        return None
    side = functools.partial(logic.at_most_zero, difference.affine, difference.counted)
    if sign == "==":
        return logic.at_least(2, [side(1, False), side(-1, False)], difference.size)
    return side(1, sign == "<")


def _condition(excess: Function, size: int, form: Logic | None) -> Condition:
    """Return a condition that is worked out once for some points, however often it is used."""
    excess = remembered(excess)
    if form is None or logic.work_of(form) > logic.MOST_WORK:
        form = Curved(by_point(lambda points: excess(points) == 0), size)
    return Condition(excess, size, form)
