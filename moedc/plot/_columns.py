"""Read any columns of results and tables for a plot, with choices by their names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._model.labels import labels_of
from moedc._model.options import is_number, spelling
from moedc._util.checks import suggestion
from moedc._util.typing import Floats
from moedc.tables._numbers import parse_number

MOST_COLOURS = 14


def has_words(table: Any) -> bool:
    """Say whether a DataFrame or a structured array has a column of text."""
    labels = labels_of(table) or () if getattr(table, "shape", ()) else ()
    return any(isinstance(cell, str) for label in labels for cell in np.ravel(table[label]))


def read_column(
    argument: str, items: Sequence[Any], name: str, *, by_name: bool = False
) -> tuple[list[Floats], list[str] | None]:
    """Return a column of each item, and its options if the values are indices of those.

    With `by_name`, numbers are options too.
    """
    found = [_cells(argument, item, name) for item in items]
    if not by_name and all(not listed and all(map(_is_numeric, cells)) for cells, listed in found):
        return [np.array(cells, float) for cells, _ in found], None
    present = {cell for cells, _ in found for cell in cells}
    listed = [option for _, options in found for option in options]
    others = sorted(present - {*listed}, key=_order)
    options = [option for option in dict.fromkeys([*listed, *others]) if option in present]
    places = {option: k for k, option in enumerate(options)}
    indices = [np.array([places[cell] for cell in cells], float) for cells, _ in found]
    return indices, [spelling(o) if o is not None or o in listed else "(empty)" for o in options]


def is_log(item: Any, name: str) -> bool:
    """Say whether a column is a result's variable that was searched on a log scale."""
    return hasattr(type(item), "_candidates") and item._candidates.by_name[name].log


def read_colours(items: Sequence[Any], name: str) -> tuple[list[Floats], list[str]]:
    """Return each row's group, and the groups' names."""
    groups, options = read_column("color", items, name, by_name=True)
    assert options is not None
    if len(options) > MOST_COLOURS:
        raise ValueError(
            f"{name} has {len(options):,} values, and colours can tell {MOST_COLOURS} apart; "
            "draw it as an axis instead"
        )
    return groups, options


def _order(cell: Any) -> tuple[bool, float, str]:
    """Put numbers first, by their size even if they are written as text."""
    number = parse_number(str(cell))
    return number is None, number.value if number else 0, str(cell)


def _is_numeric(cell: Any) -> bool:
    return cell is None or is_number(cell)


def _cells(argument: str, item: Any, name: str) -> tuple[list[Any], Sequence[Any]]:
    """Return plain values with None for a gap, and the options in their order if it has one."""
    own = item._candidates.by_name if hasattr(type(item), "_candidates") else None
    known = list(own or labels_of(item) or ())
    if name not in known:
        listed = ", ".join(map(str, known[:20]))
        hint = f"{suggestion(name, map(str, known))} The columns are {listed}"
        raise ValueError(
            f"{argument} has {name!r}, which is no column."
            + (hint if known else " Give a result or a DataFrame")
        )
    if own:
        column = own[name]
        return [*map(column.cell, range(len(column.values)))], column.options or ()
    cells = np.asarray(item[name], dtype=object).tolist()
    gaps = [type(cell).__name__ == "NAType" or cell != cell for cell in cells]
    categories = getattr(item[name].dtype, "categories", ())
    return [None if gap else cell for cell, gap in zip(cells, gaps, strict=True)], list(categories)
