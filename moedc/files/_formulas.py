"""Give a table of measured results the columns that its problem derives from them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from moedc._campaign.entries import SKIP_WORDS
from moedc._model.unmeasured import is_unmeasured
from moedc._util.typing import Floats
from moedc.problem import Problem
from moedc.tables._options import place_or_nan
from moedc.tables._reading import without_words
from moedc.tables._records import Record
from moedc.tables._table import Cells, Table


class ExtendedTable(Table):
    """A table with further columns of numbers, after its own."""

    def __init__(self, table: Table, added: Mapping[str, Cells]) -> None:
        vars(self).update(vars(table))
        self._own, self._added = table, dict(enumerate(added.values(), table.width))
        names = table.names or ()
        self.names = (*names, *[""] * (table.width - len(names)), *added)
        self.width = len(self.names)

    def numeric_columns(self) -> list[int]:
        """Return the columns that hold numbers."""
        return [*self._own.numeric_columns(), *self._added]

    def rows(self, needed: int = 0) -> Iterator[Record]:
        """Yield the line and the cells of each row of data."""
        for i, (line, cells) in enumerate(self._own.rows(min(needed, self._own.width))):
            more = (
                "" if c.empty[i, 0] else repr(c.values[i, 0].item()) for c in self._added.values()
            )
            yield line, [*cells, *more]

    def numbers(self, columns: Sequence[int] | None = None, **options: Any) -> Cells:
        """Convert some columns."""
        columns = range(self.width) if columns is None else columns
        own = [k for k in columns if k not in self._added]
        read = self._own.numbers(own, **options)
        values, empty = (np.empty((len(read.lines), len(columns)), kind) for kind in (float, bool))
        for j, k in enumerate(columns):
            cells, place = (self._added[k], 0) if k in self._added else (read, own.index(k))
            values[:, j], empty[:, j] = cells.values[:, place], cells.empty[:, place]
        return Cells(values, empty, read.lines)


def with_formulas(table: Table, problem: Problem) -> Table:
    """Return the table with each formula that it lacks, and has all the columns for."""
    if not problem._has_formulas or table.is_positional():
        return table
    names, variables, derivation = (
        problem.row_names,
        table.find(problem.var_names),
        problem._derivation,
    )
    results, wanted = table.find(names), []
    for k, formula in derivation.formulas.items():
        lacking = [problem.var_names[j] for j in formula.variables if variables[j] is None]
        lacking += [names[i] for i in formula.inputs if results[i] is None]
        if results[k] is None and not lacking:
            wanted.append(k)
        elif results[k] is None and k < len(problem.obj_names) and {*results} != {None}:
            error = table.missing(lacking[0])
            error.add_note(f"the objective {names[k]} is worked out from it")
            raise error
    if not wanted:
        return table
    present = {i: k for i in derivation.measured.tolist() if (k := results[i]) is not None}
    table = without_words(table, list(present.values()), SKIP_WORDS)[0]
    read = table.numbers(list(present.values()))
    values, empty = (
        np.zeros((len(read.lines), len(names))),
        np.zeros((len(read.lines), len(names)), bool),
    )
    values[:, list(present)], empty[:, list(present)] = read.values, read.empty
    X, added = _points(table, problem, variables, len(values)), {}
    values = derivation.completed(X, values)
    for k in wanted:
        formula = derivation.formulas[k]
        is_empty = empty[:, formula.inputs].any(axis=1) | np.isnan(X[:, formula.variables]).any(
            axis=1
        )
        column = np.where(is_empty, np.nan, values[:, k])
        added[names[k]] = Cells(
            column[:, None], (is_empty | is_unmeasured(column))[:, None], read.lines
        )
    return ExtendedTable(table, added)


def _points(table: Table, problem: Problem, columns: Sequence[int | None], n: int) -> Floats:
    """Return the settings that the formulas use; NaN where one is not given."""
    X, options = np.full((n, problem.n_var), np.nan), problem._space.options_in_files()
    used = {
        j for formula in problem._derivation.formulas.values() for j in formula.variables.tolist()
    }
    for j, k in enumerate(columns):
        if k is not None and (listed := options.get(problem.var_names[j])):
            X[:, j] = [place_or_nan(listed, cells[k].strip()) for _, cells in table.rows()]
        elif k is not None and j in used:
            X[:, j] = table.numbers([k], bounds={k: problem.bounds[j].tolist()}).values[:, 0]
    return X
