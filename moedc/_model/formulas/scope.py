"""The formulas that a problem gives names to: those of ``derived``, and each ``when``."""

import contextlib
import graphlib
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from moedc._model.blocks import Block
from moedc._model.formulas.absence import KleeneAlgebra
from moedc._model.formulas.affine import Affine
from moedc._model.formulas.algebra import Algebra
from moedc._model.formulas.conditions import CONSTANTS, KEYWORDS, NameParser
from moedc._model.formulas.grammar import names_in
from moedc._model.formulas.terms import Condition, Number, Points, remembered

MOST_CHAINED = 20  # Formulas that each use the last. Evaluating them recurses.


class FormulaError(ValueError):
    """A named formula cannot be used. `keys` say where a problem file has it."""

    def __init__(self, keys: tuple[str, ...], cause: str) -> None:
        super().__init__(keys, cause)
        self.keys, self.cause = keys, cause

    def __str__(self) -> str:
        if self.keys[0] == "variables":
            return f"variable {self.keys[1]!r}, when: {self.cause}"
        return f"{self.keys[0]}[{self.keys[1]!r}]: {self.cause}"


class Scope:
    """Reads them in the order of their dependence.

    A term's columns are the variables', and then one for each of `measured`.

    Attributes
    ----------
    measured : list of str
        The names in `derived` that are neither variables nor formulas, in the order of first use.
    terms : dict
        Of those, and of each formula of `derived`.
    sources : dict
        For each of `terms`, the variables and measured results that it comes from in the end.
    conditions : list of (Block, Condition)
        Of the variables that have ``when``; each after those on which it depends.
    """

    def __init__(self, blocks: Sequence[Block], derived: Mapping[str, str]) -> None:
        self.blocks, self.derived = {block.name: block for block in blocks}, derived
        self.n_var = blocks[-1].columns.stop
        self.terms: dict[str, Number | Condition] = {}
        self.sources: dict[str, frozenset[str]] = {}
        self.measured: list[str] = []
        self.conditions: list[tuple[Block, Condition]] = []
        self._texts = {b.name: b.when for b in blocks if b.when is not None} | dict(derived)
        uses = {}
        for name, text in self._texts.items():
            with self._blaming(name):
                uses[name] = self._names_in(text)
        for name in derived:
            for used in uses[name]:
                if used not in self.blocks and used not in derived and used not in self.terms:
                    self._add_measured(used)
        depths: dict[str, int] = {}
        for name in self._in_order(uses):
            depths[name] = 1 + max((depths.get(used, 0) for used in uses[name]), default=0)
            with self._blaming(name):
                if depths[name] > MOST_CHAINED:
                    raise ValueError(f"it rests on a chain of over {MOST_CHAINED} formulas")
                (self._add_derived if name in derived else self._add_condition)(name)

    def is_known(self, name: str) -> bool:
        """Return whether a formula is of the variables alone."""
        return self.sources[name] <= self.blocks.keys()

    def requirement(self, text: str) -> tuple[Condition, bool]:
        """Return a formula of ``require``, and whether it depends on a conditional variable."""
        sources = self._sources_of(text)
        with np.errstate(all="ignore"):
            condition = self._before_evaluation(text, Algebra())
        self.check_present(sources)
        return condition, any(self.blocks[name].when is not None for name in sources)

    def check_present(self, sources: frozenset[str]) -> None:
        """Refuse variables that may have no value."""
        for name in sorted(sources & self.blocks.keys()):
            if self.blocks[name].may_be_absent:
                raise ValueError(needs_otherwise(self.blocks[name]))

    def _names_in(self, text: str) -> list[str]:
        reserved = {*KEYWORDS, *CONSTANTS} - {*self.blocks, *self.derived}
        return [name for name in names_in(text) if name not in reserved]

    def _sources_of(self, text: str) -> frozenset[str]:
        return frozenset().union(*(self.sources.get(n, {n}) for n in self._names_in(text)))

    def _in_order(self, uses: Mapping[str, list[str]]) -> list[str]:
        try:
            return [
                name for name in graphlib.TopologicalSorter(uses).static_order() if name in uses
            ]
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
        cure = ""
        if len(cycle) == 2 and cycle[0] in self.derived:
            cure = "; if that is also a measured result, give the formula another name"
        with self._blaming(cycle[0]):
            raise ValueError(f"it is part of a cycle: {' needs '.join(cycle[:12])}{cure}")

    def _add_measured(self, name: str) -> None:
        column = self.n_var + len(self.measured)
        self.terms[name] = Number(
            lambda points: points.X[:, [column]], 1, Affine.of_columns(np.array([column]))
        )
        self.sources[name] = frozenset([name])
        self.measured.append(name)

    def _add_derived(self, name: str) -> None:
        text = self.derived[name]
        term = NameParser(text, self.blocks, self.terms).quantity()
        self.check_present(sources := self._sources_of(text))
        if isinstance(term, Number):
            term = term._replace(value=remembered(term.value))
        self.terms[name], self.sources[name] = term, sources

    def _add_condition(self, name: str) -> None:
        condition = self._before_evaluation(self._texts[name], KleeneAlgebra())
        if condition.size > 1:
            raise ValueError(
                f"it gives {condition.size} truths, and not one; write as in sum(x > 0) >= 1"
            )
        self.conditions.append((self.blocks[name], condition))

    def _before_evaluation(self, text: str, algebra: Algebra) -> Condition:
        for name in self._names_in(text):
            if name in self.terms and not self.is_known(name):
                result = min(self.sources[name] - self.blocks.keys())
                how = "is measured" if result == name else f"needs the measured {result!r}"
                raise ValueError(f"{name!r} {how}, so it is not known before an evaluation")
        return NameParser(text, self.blocks, self.terms, algebra).condition()

    @contextlib.contextmanager
    def _blaming(self, name: str) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
                if (term := self.terms.get(name)) is not None:  # It may be too deep to evaluate.
                    trial = Points(np.zeros((1, self.n_var + len(self.measured))), {})
                    Algebra().number(term).value(trial)
        except (ValueError, RecursionError) as error:
            cause = str(error) if isinstance(error, ValueError) else "it is nested too deeply"
            keys = ("derived", name) if name in self.derived else ("variables", name, "when")
            raise FormulaError(keys, cause) from None


def needs_otherwise(block: Block) -> str:
    """Return why a variable that may be absent cannot be used."""
    return f"{block.name} has no value unless {block.when}; give it one with otherwise"
