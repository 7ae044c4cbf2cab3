"""The formula of ``where``, which chooses rows of a table that a program wrote."""

from typing import Any

import numpy as np

from moedc._model.blocks import Block
from moedc._model.formulas.absence import KleeneAlgebra
from moedc._model.formulas.conditions import CONSTANTS, KEYWORDS, NameParser
from moedc._model.formulas.grammar import names_in, tokens_of
from moedc._model.formulas.terms import Condition, Points
from moedc._model.outputs import read_formula
from moedc._util.typing import Flags, Floats
from moedc.tables._table import Table
from moedc.variables import Choice, Real, Variable


class RowFilter:
    """Its `names` are those of columns, or in backticks their numbers from 1."""

    def __init__(self, text: Any) -> None:
        self.text = read_formula(text)
        self.names = [name for name in names_in(text) if name not in (*KEYWORDS, *CONSTANTS)]
        if not self.names:
            raise ValueError('where names no column; write as in "CL == 1.1"')
        if all(token.kind != "text" for token in tokens_of(text)):
            self._parsed([Real(0, 1)] * len(self.names))

    def rows(self, table: Table) -> Flags:
        """Return the rows for which it holds. It does not where a cell that it needs is empty."""
        variables, columns = zip(*(_read(table, name) for name in self.names), strict=True)
        with np.errstate(all="ignore"):
            excess = self._parsed(variables).excess(Points(np.column_stack(columns), {}))
        if not (holds := (excess == 0).all(axis=1)).any():
            known = columns[0][~np.isnan(columns[0])] * isinstance(variables[0], Real)
            span = (
                f"; {self.names[0]} goes from {known.min():g} to {known.max():g}"
                if known.any()
                else ""
            )
            raise ValueError(f"no row of {table.source} has {self.text}{span}")
        return np.asarray(holds)

    def _parsed(self, variables: Any) -> Condition:
        blocks = {n: Block(n, variables[j], j) for j, n in enumerate(self.names)}
        try:
            with np.errstate(all="ignore"):
                return NameParser(self.text, blocks, {}, KleeneAlgebra()).condition()
        except ValueError as error:
            raise ValueError(f"where {self.text!r:.80}: {error}") from None


def _read(table: Table, name: str) -> tuple[Variable, Floats]:
    """Return a column as numbers, or as a choice among its texts."""
    k = (
        int(name) - 1
        if name.isdecimal() and 0 < int(name[:9]) <= table.width
        else table.find([name])[0]
    )
    if k is None:
        raise table.missing(name)
    cells = [row[k].strip() for _, row in table.rows()]
    if k in table.numeric_columns() or not any(cells):
        return Real(0, 1), table.numbers([k]).values[:, 0]
    places = {cell: j for j, cell in enumerate(dict.fromkeys(filter(None, cells)))}
    return Choice(list(places)), np.array([places.get(cell, np.nan) for cell in cells], float)
