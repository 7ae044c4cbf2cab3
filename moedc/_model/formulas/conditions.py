"""Formulas over a problem's variables."""

from collections.abc import Sequence

import numpy as np

from moedc._model.blocks import Block
from moedc._model.formulas.algebra import Algebra, literal
from moedc._model.formulas.grammar import Parser
from moedc._model.formulas.terms import Condition, Term
from moedc._util.checks import suggestion
from moedc.variables import Binary

_LITERALS = {"True": True, "true": True, "False": False, "false": False, "None": None}


def parse(text: str, blocks: Sequence[Block]) -> Condition:
    """Return the condition that a formula sets on some variables, or raise ValueError."""
    with np.errstate(all="ignore"):
        return _ConditionParser(text, blocks).condition()


class _ConditionParser(Parser):
    algebra: Algebra

    def __init__(self, text: str, blocks: Sequence[Block]) -> None:
        super().__init__(text, Algebra())
        self.blocks = {block.name: block for block in blocks}

    def condition(self) -> Condition:
        term = self.whole()
        flag = self.blocks.get(self.tokens[0].text) if len(self.tokens) == 2 else None
        if not isinstance(term, Condition) and not (flag and isinstance(flag.variable, Binary)):
            raise ValueError("it compares nothing; write as in a + b <= 1")
        return self.algebra.condition(term)

    def symbol(self, kind: str, text: str) -> Term:
        if kind == "text":
            return literal(text[1:-1])
        if text in self.blocks:
            return self.variable(self.blocks[text])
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
        cause = f"{name!r:.40} is not a variable.{suggestion(name, self.blocks)}"
        for block in self.blocks.values():
            if name in (block.options or ()):
                return ValueError(f"{cause} Put an option in quotes: {block.name} == {name!r}")
            if name in block.name and not block.name.isidentifier():
                return ValueError(f"{cause} Put a name with spaces or signs as `{block.name}`")
        return ValueError(cause.rstrip("."))
