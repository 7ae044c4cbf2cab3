"""Put labelled values (DataFrames, Series, dicts, structured arrays) in the order of our names."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moedc._util.checks import suggestion
from moedc._util.text import fold

_DEFAULT_NAME = re.compile(r"[xfgh]\d+")
_UNLABELLED = (float, int, list, tuple)


def labels_of(value: Any) -> list[Any] | None:
    """Return the labels of a table's columns or of a row's cells, or None if it has none."""
    if isinstance(value, Mapping):
        return list(value)
    if fields := getattr(getattr(value, "dtype", None), "names", None):
        return list(fields)
    if hasattr(value, "columns"):
        return list(value.columns)
    return list(value.index) if hasattr(value, "iloc") else None


def is_named_tuple(value: Any) -> bool:
    """Return whether a value is a tuple whose items have names."""
    return isinstance(value, tuple) and hasattr(value, "_asdict")


def plain_table(value: Any) -> Any:
    """Return a table of polars or Arrow as a list of dicts, and anything else as it is."""
    if hasattr(value, "to_dicts"):
        return value.to_dicts()
    return value.to_pylist() if hasattr(value, "to_pylist") and hasattr(value, "schema") else value


def labelled(value: Any, *namings: Sequence[str]) -> Any:
    """Return other libraries' rows as dicts: a table's, and named tuples that have all the names.

    Any other named tuple goes by position.
    """
    value = plain_table(value)
    if is_named_tuple(value):
        fields = set(map(fold, value._fields))
        fits = any(names and fields.issuperset(map(fold, names)) for names in namings)
        return value._asdict() if fits else tuple(value)
    if type(value) in (list, tuple) and any(map(is_named_tuple, value)):
        return type(value)(labelled(row, *namings) for row in value)
    return value


def by_name(argument: str, value: Any, names: Sequence[str]) -> Any:
    """Return `value` in the order of `names` if its labels, or those of its rows, are these.

    Other labels beside them are left out. Labels that match no name say nothing, so the value
    stays as it is. A match of only some is refused.
    """
    if type(value) is np.ndarray and value.dtype.names is None:
        return value
    if is_named_tuple(value):
        value = labelled(value, names)
    if isinstance(value, list | tuple):
        if all(isinstance(row, _UNLABELLED) or labels_of(row) is None for row in value):
            return value
        return [by_name(argument, row, names) for row in value]
    labels = labels_of(value)
    if labels is None or (chosen := match_labels(argument, labels, names)) is None:
        return value
    cells = [value[label] for label in chosen]
    if all(np.ndim(cell) == 0 for cell in cells):
        return [_plain(cell) for cell in cells]
    if len({np.shape(cell) for cell in cells}) > 1:
        raise ValueError(f"the columns of {argument} must have the same length")
    return np.ma.column_stack([_plain(cell) for cell in cells])


def rows_by_name(argument: str, table: Any, rows: list[Any], names: Sequence[str]) -> list[Any]:
    """Return the `rows` of a Series or a DataFrame in the order of `names`, if it has those."""
    labels = list(table.index) if hasattr(table, "iloc") else []
    chosen = match_labels(argument, labels, names) if labels else None
    return rows if chosen is None else [rows[labels.index(label)] for label in chosen]


def names_of(table: Any) -> list[str]:
    """Return the labels of a table's columns, if they are text."""
    labels = labels_of(table) or []
    return labels if all(isinstance(label, str) for label in labels) else []


def in_order_of(table: Any, argument: str, value: Any) -> Any:
    """Return `value` in the order of the table's columns, if both have labels."""
    names = names_of(table)
    return by_name(argument, value, names) if names else value


def _plain(cell: Any) -> Any:
    """Make NaN of pandas' own mark for a missing number."""
    if type(cell).__name__ == "NAType":
        return np.nan
    is_masked = getattr(cell, "hasnans", False) and not isinstance(cell.dtype, np.dtype)
    return cell.to_numpy(na_value=np.nan) if is_masked else cell


def match_labels(argument: str, labels: list[Any], names: Sequence[str]) -> list[Any] | None:
    """Return the label for each name, or None if the order is to be taken as it is."""
    found = []
    for name in names:
        same = [label for label in labels if label == name]
        if not same and sum(fold(other) == fold(name) for other in names) == 1:
            same = [label for label in labels if fold(str(label)) == fold(name)]
        if len(same) > 1:
            raise ValueError(f"{argument} has {len(same)} columns labelled {name!r}")
        found.append(same[0] if same else None)
    missing = [name for name, label in zip(names, found, strict=True) if label is None]
    if not missing:
        return found
    if len(missing) == len(names):
        return None
    # Columns that the user never named need no labels, if the others agree with the order.
    if labels == [f"{names[0][0]}{k}" for k in range(len(names))] and _DEFAULT_NAME.fullmatch(
        names[0]
    ):
        return None  # Our own numbering, but from 0.
    in_place = len(labels) == len(names) and all(
        label in (None, given) for label, given in zip(found, labels, strict=True)
    )
    if in_place and all(map(_DEFAULT_NAME.fullmatch, missing)):
        return None
    others = [str(label) for label in labels if label not in found]
    raise ValueError(
        f"{argument} has labels for some of {', '.join(names[:12])}{', ...' * (len(names) > 12)}, "
        f"but none for {missing[0]!r}.{suggestion(missing[0], others)} Label them all, or pass "
        "a plain array"
    )
