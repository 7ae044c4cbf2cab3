"""The grammar of all formulas, read by recursive descent."""

import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from moedc._util.checks import suggestion

Term = Any  # Whatever the algebra makes of a part of a formula.

MOST_DEPTH, MOST_CHARACTERS = 30, 100_000
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"""
    r"""|(?P<word>[^\W\d]\w*)|`(?P<name>[^`]+)`|(?P<text>"[^"]*"|'[^']*')"""
    r"""|(?P<sign>\*\*|//|[<>=!]=|\S))"""
)
_SPELLINGS = {"=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "^": "**", "−": "-", "×": "*", "·": "*"}
_ELEMENTWISE = {
    name: getattr(np, name)
    for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "floor", "ceil")
}
_REDUCING = {"sum": np.add, "min": np.minimum, "max": np.maximum}


class Token(NamedTuple):
    """One word, number or sign."""

    kind: str
    text: str
    start: int


def tokens_of(text: str) -> list[Token]:
    """Return the tokens of a formula, and one for its end."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"a formula may have {MOST_CHARACTERS:,} characters; use a function")
    tokens = []
    for match in _TOKEN.finditer(text.rstrip()):
        kind = match.lastgroup or ""
        word = _SPELLINGS.get(match[kind], match[kind]) if kind == "sign" else match[kind]
        tokens.append(Token(kind, word, match.start(kind)))
    return [*tokens, Token("end", "", len(text.rstrip()))]


def names_in(text: str) -> list[str]:
    """Return the words of a formula that are no function's names, and the names in backticks."""
    names = [
        token.text
        for token, after in itertools.pairwise(tokens_of(text))
        if token.kind == "name" or (token.kind == "word" and after[:2] != ("sign", "("))
    ]
    return list(dict.fromkeys(names))


class Parser(ABC):
    """Lets an algebra, which has the methods of `algebra.Algebra`, put a formula together.

    Attributes
    ----------
    blamed : Token
        The one that the last error is about.
    """

    functions: ClassVar[tuple[str, ...]] = (*_REDUCING, *_ELEMENTWISE)

    def __init__(self, text: str, algebra: Any) -> None:
        self.algebra, self.tokens = algebra, tokens_of(text)
        self.place = self.depth = 0
        self.blamed = self.tokens[0]

    @abstractmethod
    def symbol(self, kind: str, text: str) -> Term:
        """Return what a word, a name in backticks or a text in quotes stands for."""

    def whole(self) -> Term:
        """Read all the tokens."""
        term = self.disjunction()
        if self.next.kind != "end":
            raise self.unexpected()
        return term

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def takes(self, *texts: str) -> str | None:
        """Step over the next token and return it, if it is one of these signs or words."""
        token = self.next
        if token.kind in ("sign", "word") and token.text in texts:
            self.place, self.blamed = self.place + 1, token
            return token.text
        return None

    def expect(self, sign: str) -> None:
        if not self.takes(sign):
            raise ValueError(f"{self.unexpected()} where {sign!r} is needed")

    def unexpected(self) -> ValueError:
        self.blamed = self.next
        if self.next.kind == "end":
            return ValueError("it ends too soon")
        hint = {"&": "; write and", "|": "; write or", "!": "; write not"}.get(self.next.text, "")
        return ValueError(f"{self.next.text!r:.40} is out of place{hint}")

    def nested(self, rule: Callable[[], Term]) -> Term:
        self.depth += 1
        if self.depth > MOST_DEPTH:
            raise ValueError("it is nested too deeply")
        term = rule()
        self.depth -= 1
        return term

    def disjunction(self) -> Term:
        return self.joined("or", self.conjunction, self.algebra.any_of)

    def conjunction(self) -> Term:
        return self.joined("and", self.negation, self.algebra.all_of)

    def joined(self, word: str, rule: Callable[[], Term], join: Any) -> Term:
        terms = [rule()]
        while self.takes(word):
            terms.append(rule())
        return join([self.algebra.condition(term) for term in terms]) if terms[1:] else terms[0]

    def negation(self) -> Term:
        if self.takes("not"):
            return self.algebra.negated(self.algebra.condition(self.nested(self.negation)))
        return self.comparison()

    def comparison(self) -> Term:
        left, links = self.sum(), []
        if word := self.takes("in", "not"):
            if word == "not":
                self.expect("in")
            if not isinstance(listed := self.sum(), list):
                raise ValueError("in needs a list, as in [1, 2]")
            found = self.algebra.any_of([self.algebra.compare("==", left, i) for i in listed])
            return found if word == "in" else self.algebra.negated(found)
        while sign := self.takes("<", "<=", ">", ">=", "==", "!="):
            links.append(self.algebra.compare(sign, left, left := self.sum()))
        return self.algebra.all_of(links) if links else left

    def sum(self) -> Term:
        first, rest = self.product(), []
        while sign := self.takes("+", "-"):
            term = self.algebra.number(self.product())
            rest.append(term if sign == "+" else self.algebra.negative(term))
        return self.algebra.add([self.algebra.number(first), *rest]) if rest else first

    def product(self) -> Term:
        algebra, first, depth = self.algebra, self.signed(), self.depth
        factors: list[Term] = []
        divides = [False]
        while sign := self.takes("*", "/", "//", "%", "@"):
            factors = factors or [algebra.number(first)]
            self.depth += sign not in ("*", "/")  # These wrap all that came before them.
            term = algebra.number(self.nested(self.signed))
            if sign in ("*", "/"):
                factors.append(term)
                divides.append(sign == "/")
                continue
            if sign == "@":
                term = algebra.reduce(np.add, algebra.multiply([*factors, term], [*divides, False]))
            else:
                function = np.mod if sign == "%" else np.floor_divide
                term = algebra.apply(function, algebra.multiply(factors, divides), term)
            factors, divides = [term], [False]
        self.depth = depth
        return algebra.multiply(factors, divides) if factors[1:] else (*factors, first)[0]

    def signed(self) -> Term:
        if sign := self.takes("+", "-"):
            term = self.algebra.number(self.nested(self.signed))
            return term if sign == "+" else self.algebra.negative(term)
        base = self.atom()
        if not self.takes("**"):
            return base
        exponent = self.nested(self.signed)
        return self.algebra.apply(np.power, *map(self.algebra.number, (base, exponent)))

    def atom(self) -> Term:
        if opening := self.takes("(", "["):
            items = self.items(")" if opening == "(" else "]")
            return items[0] if opening == "(" and len(items) == 1 else items
        kind, text, _ = token = self.next
        if kind in ("sign", "end"):
            raise self.unexpected()
        is_call = kind == "word" and self.tokens[self.place + 1][:2] == ("sign", "(")
        self.place, self.blamed = self.place + 1 + is_call, token
        if kind == "number":
            return self.algebra.constant(float(text))
        return self.call(text) if is_call else self.symbol(kind, text)

    def items(self, closing: str) -> list[Term]:
        items = [self.nested(self.disjunction)]
        while self.takes(",") and self.next.text != closing:
            items.append(self.nested(self.disjunction))
        self.expect(closing)
        return items

    def call(self, name: str) -> Term:
        if name not in (known := self.functions):
            raise ValueError(
                f"there is no function {name!r:.40}.{suggestion(name, known)} "
                f"The functions are {', '.join(known)}"
            )
        token = self.blamed
        terms, self.blamed = [self.algebra.number(item) for item in self.items(")")], token
        if name in _ELEMENTWISE:
            if len(terms) > 1:
                raise ValueError(f"{name} takes one argument")
            return self.algebra.apply(_ELEMENTWISE[name], terms[0])
        if name == "sum" or len(terms) == 1:
            return self.algebra.reduce(_REDUCING[name], self.algebra.number(terms))
        return self.algebra.fold(_REDUCING[name], terms)
