"""The columns of a table of designs: numbers, choices and texts."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.options import spelling
from moedc._model.sheets import ExtraColumns
from moedc._util.text import composed
from moedc._util.typing import Floats
from moedc.variables import Option

Role = Literal["id", "objective", "constraint", "variable", "other"]


class Column(NamedTuple):
    """One column. With `options`, its `values` are their indices."""

    name: str
    values: Floats
    role: Role = "other"
    options: tuple[Option, ...] | None = None
    is_text: bool = False  # Its options are whatever its cells say, and None is an empty cell.
    log: bool = False

    def cell(self, row: int) -> Option:
        """Return a cell as a plain value, or None if it has none."""
        value = float(self.values[row])
        if np.isnan(value):
            return None
        if self.options is not None:
            return self.options[int(value)]
        return int(value) if value.is_integer() and abs(value) < 2**53 else value

    def shown(self, row: int, digits: int = 6) -> str:
        """Return a cell as people read it."""
        cell = self.cell(row)
        if cell is None and (self.is_text or np.isnan(self.values[row])):
            return ""
        is_rounded = self.options is None and isinstance(cell, float)
        return f"{cell:.{digits}g}" if is_rounded else spelling(cell)


def text_column(name: str, cells: Sequence[str | None], role: Role = "other") -> Column:
    """Return a column of texts, whose options are in alphabetical order."""
    cells = [cell and composed(cell) for cell in cells]
    options = tuple(sorted(set(cells), key=lambda cell: (cell is None, cell)))
    places = {option: k for k, option in enumerate(options)}
    return Column(name, np.array([places[cell] for cell in cells], float), role, options, True)


def variable_columns(space: DesignSpace, X: Floats, obj_names: Sequence[str]) -> list[Column]:
    """Return the columns of some points. A variable may be an objective."""
    roles: list[Role] = ["objective" if name in obj_names else "variable" for name in space.names]
    return [
        Column(name, X[:, j], roles[j], space.labels.get(j), log=bool(space.log_scale[j]))
        for j, name in enumerate(space.names)
    ]


def result_columns(names: Sequence[str], values: Floats, rows: Any) -> list[Column]:
    """Return the results of a `Front` or an `Evaluations`."""
    roles: dict[str, Role] = dict.fromkeys(rows._other_names, "other")
    roles |= dict.fromkeys(rows.obj_names, "objective")
    return [
        Column(name, values[:, k], roles.get(name, "constraint")) for k, name in enumerate(names)
    ]


def other_columns(extras: ExtraColumns) -> list[Column]:
    """Return the extra outputs."""
    n_numeric = extras.numbers.shape[1]
    return [
        *map(Column, extras.names[:n_numeric], extras.numbers.T),
        *map(text_column, extras.names[n_numeric:], extras.texts),
    ]
