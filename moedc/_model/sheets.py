"""Points with their results, as the columns of a file or a DataFrame."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._model.design_space import DesignSpace, NamedSpace
from moedc._model.options import spelling
from moedc._model.outputs import Extras
from moedc._util.typing import Floats


class ExtraColumns(NamedTuple):
    """The extra outputs of some rows: those that are all numbers, and then the others."""

    names: list[str]
    numbers: Floats
    texts: list[list[str | None]]


def extra_columns(rows: Sequence[Extras], n: int) -> ExtraColumns:
    """Arrange the extra outputs of `n` rows by column; `rows` is empty if none has any."""
    columns = {
        key: [row.get(key) for row in rows] for key in dict.fromkeys(k for r in rows for k in r)
    }
    textual = [k for k, cells in columns.items() if any(isinstance(c, str | bool) for c in cells)]
    numeric = [key for key in columns if key not in textual]
    numbers = np.array([columns[key] for key in numeric], dtype=float).reshape(len(numeric), n).T
    texts = [[c if c is None else spelling(c) for c in columns[key]] for key in textual]
    return ExtraColumns(numeric + textual, numbers, texts)


def without_variables(
    names: Sequence[str], values: Floats, space: DesignSpace
) -> tuple[list[str], Floats]:
    """Return the columns of some rows, but for the variables that are results too."""
    variables = (
        {*space.names, *(b.name for b in space.blocks)}
        if isinstance(space, NamedSpace)
        else {*space.names}
    )
    shown = [k for k, name in enumerate(names) if name not in variables]
    if len(shown) == len(names):
        return list(names), values
    return [names[k] for k in shown], values[:, shown]


def apart(name: str, taken: set[str]) -> str:
    """Return one of our column names, with underscores before it if the user has it too."""
    return apart(f"_{name}", taken) if name in taken else name


def dataframe(
    names: Sequence[str], space: DesignSpace, X: Floats, before: Sequence[Any], after: Sequence[Any]
) -> Any:
    """Return the variables, each with its own type, between some other columns."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_dataframe needs pandas: pip install pandas") from None
    columns = (*before, *space.typed_columns(X), *after)
    return pandas.DataFrame(dict(zip(names, columns, strict=True)))
