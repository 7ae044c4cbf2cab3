"""Formulas over a problem's variables, and over other terms that have names."""

from collections.abc import Mapping

import numpy as np

from moedc._model.blocks import Block
from moedc._model.formulas.algebra import Algebra, literal
from moedc._model.formulas.grammar import Parser
from moedc._model.formulas.terms import Condition, Number, Term
from moedc._util.checks import suggestion
from moedc.variables import Binary

KEYWORDS = ("and", "or", "not", "in")
_LITERALS = {"True": True, "true": True, "False": False, "false": False, "None": None}
CONSTANTS = (*_LITERALS, "pi")


class NameParser(Parser):
    """Reads a formula in which a name is a variable, or one of some `terms`."""

    algebra: Algebra

    def __init__(
        self,
        text: str,
        blocks: Mapping[str, Block],
        terms: Mapping[str, Number | Condition],
        algebra: Algebra | None = None,
    ) -> None:
        super().__init__(text, algebra or Algebra())
        self.blocks, self.terms = blocks, terms

    def quantity(self) -> Number | Condition:
        """Read it all as numbers or truths."""
        term = self.whole()
        return term if isinstance(term, Condition) else self.algebra.number(term)

    def condition(self) -> Condition:
        """Read it all as truths."""
        term = self.whole()
        flag = self.blocks.get(self.tokens[0].text) if len(self.tokens) in (2, 5) else None
        flag = flag if self.tokens[1].text in ("", "[") else None
        if not isinstance(term, Condition) and not (flag and isinstance(flag.variable, Binary)):
            raise ValueError("it compares nothing; write as in a + b <= 1")
        return self.algebra.condition(term)

    def symbol(self, kind: str, text: str) -> Term:
        """Return what a word, a name in backticks or a text in quotes stands for."""
        if kind == "text":
            return literal(text[1:-1])
        if text in self.blocks:
            return self.variable(self.blocks[text])
        if text in self.terms:
            return self.algebra.adopted(self.terms[text])
        if text in _LITERALS:
            return literal(_LITERALS[text])
        if text == "pi":
            return self.algebra.constant(np.pi)
        raise self.unknown(text)

    def variable(self, block: Block) -> Term:
        chosen = np.arange(block.size or 1)
        if self.takes("["):
            if not block.size:
                raise ValueError(f"{block.name} is not an array")
            start = self.index()
            if self.takes(":"):
                chosen = chosen[start : self.index()]
            else:
                chosen = chosen[:0] if start is None or start < -block.size else chosen[start:][:1]
            self.expect("]")
            if not len(chosen):
                raise ValueError(f"{block.name} has the places 0 to {block.size - 1}")
        return self.algebra.variable(block, chosen)

    def index(self) -> int | None:
        sign, text = -1 if self.takes("-") else 1, self.next.text
        if self.next.kind != "number" or not text.isdigit():
            return None
        self.place += 1
        return sign * int(text[:12])

    def unknown(self, name: str) -> ValueError:
        cause = f"{name!r:.40} is not a variable.{suggestion(name, [*self.blocks, *self.terms])}"
        for block in self.blocks.values():
            if name in (block.options or ()):
                return ValueError(f"{cause} Put an option in quotes: {block.name} == {name!r}")
            if name in block.name and not block.name.isidentifier():
                return ValueError(f"{cause} Put a name with spaces or signs as `{block.name}`")
        return ValueError(cause.rstrip("."))
