"""The logic of ``when``, in which a variable may be absent.

It is Kleene's: a comparison of an absent value is unknown, and so is its opposite. A condition's
excess is 0 if it is true, 1 if it is false, and a half if it is unknown. Only a true one holds.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._model.formulas.algebra import Algebra
from moedc._model.formulas.terms import Condition, Number, Options, Points, Term, remembered

UNKNOWN = 0.5


class KleeneAlgebra(Algebra):
    """Builds terms over columns that may hold NaN."""

    def __init__(self) -> None:
        super().__init__()
        self._plain = Algebra()

    def adopted(self, term: Number | Condition) -> Number | Condition:
        """Return a term that a plain `Algebra` has made, for use in this one."""
        if isinstance(term, Number):
            return term
        return _remembered(lambda points: 1.0 * (term.excess(points) != 0), term)

    def number(self, term: Term) -> Number:
        """Return a term as numbers. An absent choice is NaN, and an unknown truth 0."""
        number = super().number(term)
        if not isinstance(term, Options) or term.columns is None:
            return number
        return Number(lambda p: np.where(_absent(term, p), np.nan, number.value(p)), number.size)

    def compare(self, sign: str, left: Term, right: Term) -> Condition:
        """Return a comparison."""
        sides = [each if isinstance(each, Options) else self.number(each) for each in (left, right)]
        plain = self._plain.compare(sign, *sides)

        def excess(points: Points) -> Any:
            is_unknown = _absent(sides[0], points) | _absent(sides[1], points)
            return np.where(is_unknown, UNKNOWN, plain.excess(points) != 0)

        return _remembered(excess, plain)

    def negated(self, term: Condition) -> Condition:
        """Return the opposite truth."""
        return _remembered(lambda points: 1 - term.excess(points), self._plain.negated(term))

    def all_of(self, terms: Sequence[Condition]) -> Condition:
        """Return a conjunction."""
        return _remembered(
            lambda points: functools.reduce(np.maximum, (t.excess(points) for t in terms)),
            self._plain.all_of(terms),
        )


def _absent(term: Number | Options, points: Points) -> Any:
    if isinstance(term, Number):
        return np.isnan(term.value(points))
    return False if term.columns is None else np.isnan(points.X[:, term.columns])


def _remembered(excess: Any, like: Condition) -> Condition:
    return Condition(remembered(excess), like.size, like.logic)
