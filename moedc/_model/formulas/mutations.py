"""Compile the formula of a mutation to a program for the kernel."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._core.operators.mating import SYMBOLS
from moedc._model.formulas.grammar import Parser
from moedc._util.checks import suggestion

DRAWS = ("rand", "normal", "cauchy")
MOST_OPERATIONS = 1000
NOTHING = SYMBOLS.index("F")  # The register after those of the parents, for an unused operand.
MOST_ROWS = 4  # In the sum of a linear operation.
Terms = tuple[tuple[int, int], ...]  # Signs and registers.


class Operation(NamedTuple):
    """``out = name(a, b)``, of registers. The name "linear" stands for ``a + b * sum(terms)``."""

    name: str
    out: int
    a: int = NOTHING
    b: int = NOTHING
    terms: Terms = ()


class Program(NamedTuple):
    """Operations on registers, each of which holds a row or a number, and is written once.

    Attributes
    ----------
    operations : tuple of Operation
        The draws come first, and the last gives the child.
    parents : tuple of int
        The places in `SYMBOLS` of those that it reads, ascending. They are their registers too.
    """

    operations: tuple[Operation, ...]
    is_row: tuple[bool, ...]
    constants: dict[int, float]
    parents: tuple[int, ...]

    @property
    def symbols(self) -> tuple[str, ...]:
        """The parents that it reads."""
        return tuple(SYMBOLS[place] for place in self.parents)

    @property
    def n_donors(self) -> int:
        """How many members it draws from the mating pool."""
        return max(("abcde".find(name) + 1 for name in self.symbols if len(name) == 1), default=0)


@functools.lru_cache(maxsize=256)
def compile_mutation(text: str, symbols: tuple[str, ...] = SYMBOLS) -> Program:
    """Return the program of a formula in some `symbols`, or raise ValueError."""
    parser = _MutationParser(text, symbols)
    try:
        return parser.algebra.program(parser.whole())
    except ValueError as error:
        place = parser.blamed.start + 1
        raise ValueError(f"at character {place} of {text!r:.200}, {error}") from None


class Product(NamedTuple):
    """Registers to multiply and to divide by. They wait, so that numbers combine before rows."""

    factors: tuple[tuple[str, int], ...]
    is_negative: bool = False


class _Compiler:
    """The algebra of mutations. As in `require`, a truth counts as 1 or 0."""

    def __init__(self) -> None:
        self.is_row = [True] * NOTHING + [False]
        self.constants: dict[int, float] = {}
        self.draws: list[Operation] = []
        self.known: dict[tuple[Any, ...], int] = {}
        self.sums: dict[int, Terms] = {}  # The registers that are short sums of rows.
        self.parents: set[int] = set()
        self.scale: Product | None = None
        self.one = self.register(self.constant(1.0))

    def program(self, term: Any) -> Program:
        result = self.register(term)
        if not self.is_row[result] or result not in self.known.values():
            result = self.emit("copy", result, is_row=True)
        steps, needed = [], {result}
        for (name, *operands), out in reversed(self.known.items()):
            if out in needed:  # A sum that a linear operation has taken in may be of no more use.
                steps.append(step := Operation(name, out, *operands))
                needed |= {step.a, step.b, *(row for _, row in step.terms)}
        parents = tuple(sorted(self.parents))
        return Program((*self.draws, *steps[::-1]), tuple(self.is_row), self.constants, parents)

    def new_register(self, is_row: bool) -> int:
        if len(self.is_row) > MOST_OPERATIONS:
            raise ValueError(f"a formula may have {MOST_OPERATIONS:,} terms; use a function")
        self.is_row.append(is_row)
        return len(self.is_row) - 1

    def emit(
        self, name: str, a: int, b: int = NOTHING, terms: Terms = (), is_row: bool | None = None
    ) -> int:
        """Return the register of an operation's result. A repeated one is computed once."""
        if (key := (name, a, b, terms)) not in self.known:
            gives_row = self.is_row[a] or self.is_row[b] if is_row is None else is_row
            self.known[key] = self.new_register(gives_row)
        return self.known[key]

    def parts(self, term: Product) -> tuple[int | None, int | None]:
        """Return the product of a term's numbers, and that of its rows, without its sign."""
        found: list[int | None] = [None, None]
        for name, factor in term.factors:
            if (so_far := found[self.is_row[factor]]) is None and name == "divide":
                so_far = self.one
            product = factor if so_far is None else self.emit(name, so_far, factor)
            found[self.is_row[factor]] = product
        return found[0], found[1]

    def register(self, term: Any) -> int:
        term = self.number(term)
        if [how for how, _ in term.factors] == ["multiply", "divide"] and not term.is_negative:
            return self.emit("divide", term.factors[0][1], term.factors[1][1])  # It rounds once.
        present: list[Any] = [part for part in self.parts(term) if part is not None]
        value = self.emit("multiply", *present) if present[1:] else present[0]
        return self.emit("negative", value) if term.is_negative else value

    def parent(self, name: str) -> Product:
        if name == "F":
            self.scale = self.scale or self.draw("F", False)
            return self.scale
        self.parents.add(place := SYMBOLS.index(name))
        return _single(place)

    def draw(self, name: str, is_row: bool) -> Product:
        self.draws.append(Operation(name, out := self.new_register(is_row)))
        return _single(out)

    def unit(self, term: Product) -> Product:
        length = self.emit("length", vector := self.register(term), is_row=False)
        return Product((("multiply", vector), ("divide", length)))

    def constant(self, value: float) -> Product:
        if not math.isfinite(value):
            raise ValueError("the number is too large")
        self.constants[out := self.new_register(False)] = value
        return _single(out)

    def number(self, term: Any) -> Product:
        if isinstance(term, list) and len(term) == 1:  # Square brackets, as papers nest them.
            return self.number(term[0])
        if not isinstance(term, Product):
            raise ValueError("a mutation has no lists")
        return term

    def negative(self, term: Product) -> Product:
        return term._replace(is_negative=not term.is_negative)

    def multiply(self, terms: Sequence[Product], divides: Sequence[bool]) -> Product:
        terms = [
            Product((("divide", self.register(term)),)) if is_divisor else term
            for term, is_divisor in zip(terms, divides, strict=True)
        ]
        factors = tuple(factor for term in terms for factor in term.factors)
        return Product(factors, sum(term.is_negative for term in terms) % 2 == 1)

    def add(self, terms: Sequence[Product]) -> Product:
        total = self.register(terms[0])
        for term in terms[1:]:
            sign, (factor, row) = -1 if term.is_negative else 1, self.split(term)
            if row is None or not self.is_row[total]:
                name = "subtract" if term.is_negative else "add"
                total = self.emit(name, total, self.register(Product(term.factors)))
                continue
            summed = tuple((sign * each, k) for each, k in self.sums.get(row, ((1, row),)))
            so_far = self.sums.get(total, ((1, total),))
            total = self.emit("linear", total, factor, summed)
            if factor == self.one and len(summed) == 1 and len(so_far) < MOST_ROWS:
                self.sums[total] = so_far + summed
        return _single(total)

    def split(self, term: Product) -> tuple[int, int | None]:
        """Return a factor, and the row that it multiplies if there is one."""
        *others, (how, last) = term.factors
        if how == "multiply" and self.is_row[last] and others:
            return self.register(Product(tuple(others))), last
        number, row = self.parts(term)
        return self.one if number is None else number, row

    def apply(self, function: Any, *terms: Product) -> Product:
        operands: list[Any] = [self.register(term) for term in terms]
        if function is np.floor_divide:
            return _single(self.emit("floor", self.emit("divide", *operands)))
        names = {np.abs: "abs", np.mod: "mod", np.minimum: "min", np.maximum: "max"}
        return _single(self.emit(names.get(function, function.__name__), *operands))

    def fold(self, function: Any, terms: Sequence[Product]) -> Product:
        return functools.reduce(functools.partial(self.apply, function), terms)

    def reduce(self, function: Any, term: Product) -> Product:
        if function is not np.add:
            raise ValueError("min and max need two arguments here, which they compare by variable")
        return _single(self.emit("sum", self.register(term), is_row=False))

    def compare(self, sign: str, left: Any, right: Any) -> Product:
        if sign == "!=":
            return self.negated(self.compare("==", left, right))
        operands: list[Any] = [self.register(left), self.register(right)]
        return _single(self.emit(sign.replace(">", "<"), *operands[:: -1 if ">" in sign else 1]))

    def negated(self, term: Any) -> Product:
        return self.compare("==", term, _single(NOTHING))

    def condition(self, term: Any) -> Product:
        return self.negated(self.negated(term))

    def all_of(self, terms: Sequence[Product]) -> Product:
        return self.fold(np.minimum, terms)

    def any_of(self, terms: Sequence[Product]) -> Product:
        return self.fold(np.maximum, terms)


def _single(register: int) -> Product:
    return Product((("multiply", register),))


class _MutationParser(Parser):
    functions = (*DRAWS, "unit", *Parser.functions)
    algebra: _Compiler

    def __init__(self, text: str, symbols: tuple[str, ...]) -> None:
        super().__init__(text, _Compiler())
        self.symbols = symbols

    def symbol(self, kind: str, text: str) -> Product:
        if kind != "text" and text in self.symbols:
            return self.algebra.parent(text)
        if text == "pi":
            return self.algebra.constant(math.pi)
        if text in self.functions:
            raise ValueError(f"{text} is a function; write {text}({'' if text in DRAWS else 'x'})")
        if text in SYMBOLS:
            cause = f"this algorithm has no {text!r}."
        else:
            cause = f"{text!r:.40} is not a symbol.{suggestion(text, self.symbols)}"
        raise ValueError(f"{cause} The symbols are {', '.join(self.symbols)}")

    def call(self, name: str) -> Any:
        if name in DRAWS:
            token, is_row = self.blamed, bool(self.takes("x"))
            if not self.takes(")"):
                self.blamed = token
                raise ValueError(f"write {name}() for one draw, or {name}(x) for each variable")
            return self.algebra.draw(name, is_row)
        if name in SYMBOLS:
            raise ValueError(f"a product needs its sign; write {name} * (...)")
        if name != "unit":
            return super().call(name)
        if len(terms := self.items(")")) > 1:
            raise ValueError("unit takes one argument")
        return self.algebra.unit(terms[0])
