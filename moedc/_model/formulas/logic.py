"""What a condition is made of, so that a point can be moved into one of its branches.

These only guide the repair. Whether a point is valid is always asked of the formula itself.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moedc._model.formulas.affine import Affine
from moedc._util.typing import Flags, Floats, Indices

MOST_WORK = 5000  # For `work_of`. A larger condition is treated as a whole.


class Inequality(NamedTuple):
    """``sign * affine(x) + shift <= sum(weights * items)``, or ``<``, where an item is 1 or 0.

    Without items it is a linear inequality. With a constant `affine` it asks for so many of its
    items: one for ``or``, all for ``and``, nine zeros of twelve for ``sum(w > 0) <= 3``. A single
    row sums over all its items' elements, and several rows go element by element.
    """

    affine: Affine
    sign: int
    shift: Floats | float
    is_strict: bool
    items: tuple["Logic", ...] = ()
    weights: tuple[Floats, ...] = ()
    work: int = 1

    @property
    def size(self) -> int:
        """How many truths it gives."""
        return len(self.affine.offsets)


class Among(NamedTuple):
    """The choices in some columns are options that are `allowed`."""

    columns: Indices
    allowed: Flags

    @property
    def size(self) -> int:
        """How many truths it gives."""
        return len(self.columns)


class Curved(NamedTuple):
    """Any other condition. If it compares a smooth `value` with 0, it has a `sign`."""

    holds: Callable[[Floats], Flags]
    size: int
    value: Callable[[Floats], Floats] | None = None
    sign: str = ""


class Not(NamedTuple):
    """The opposite truth."""

    item: "Logic"
    size: int


Logic = Inequality | Among | Curved | Not
Counted = tuple[tuple[Floats, Logic], ...]  # Truths that a number adds up, with their weights.


def opposite(logic: Logic) -> Logic:
    """Return the negation."""
    return logic.item if isinstance(logic, Not) else Not(logic, logic.size)


def at_least(count: int, items: Sequence[Logic], size: int) -> Inequality:
    """Return the condition that so many items hold."""
    weights = tuple(np.ones(item.size) for item in items)
    affine = Affine.constant(np.full(size, float(count)))
    return Inequality(affine, 1, 0.0, False, tuple(items), weights, _work_above(items))


def at_most_zero(affine: Affine, counted: Counted, sign: int, is_strict: bool) -> Inequality:
    """Return the condition that a linear term with truths in it, times `sign`, is at most 0."""
    items, weights, shift = [], [], np.zeros(len(affine.offsets))
    for factors, item in counted:
        rising, falling = (sign * factors).clip(min=0), (-sign * factors).clip(min=0)
        shift += rising.sum() if len(shift) == 1 else rising  # w t = w - w (not t).
        for part, helpful in ((rising, opposite(item)), (falling, item)):
            if part.any():
                items.append(helpful)
                weights.append(part)
    work = _work_above(items)
    return Inequality(affine, sign, shift, is_strict, tuple(items), tuple(weights), work)


def work_of(logic: Logic) -> int:
    """Return the size of a condition's tree, in which deep parts count more."""
    return getattr(logic.item if isinstance(logic, Not) else logic, "work", 1)


def _work_above(items: Sequence[Logic]) -> int:
    return 1 + 3 * sum(map(work_of, items))


def inequalities_in(logic: Logic) -> Iterator[Inequality]:
    """Yield those of a condition's tree."""
    node = logic.item if isinstance(logic, Not) else logic
    if isinstance(node, Inequality):
        yield node
        for item in node.items:
            yield from inequalities_in(item)
