"""Objectives and constraints by name, and whatever else a function returns beside them."""

import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from moedc._model.bounds import read_names
from moedc._model.options import is_number
from moedc._util.checks import simplify
from moedc._util.text import fold

Extras = dict[str, float | str]
BLAME = "the formula"  # How the cause of a failure begins, if the evaluation itself went well.
MAXIMIZE = {
    **dict.fromkeys(("min", "minimize", "minimise", "minimum"), False),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum"), True),
}
_LIMIT = re.compile(r"\s*(<=?|≤|>=?|≥|==?)\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*")


def read_direction(value: Any) -> bool:
    """Return whether an objective is maximised."""
    if not isinstance(value, str) or simplify(fold(value)) not in MAXIMIZE:
        raise ValueError(f'expected "min" or "max", got {value!r:.60}')
    return MAXIMIZE[simplify(fold(value))]


def read_limit(value: Any) -> tuple[float, float]:
    """Return the (low, high) range that a limit such as ``"<= 2"`` allows."""
    if isinstance(value, str) and (match := _LIMIT.fullmatch(value)):
        low = -math.inf if match[1][0] in "<≤" else float(match[2])
        high = math.inf if match[1][0] in ">≥" else float(match[2])
    elif isinstance(value, list | tuple) and len(value) == 2 and all(map(fits_float, value)):
        low, high = map(float, value)
        if not low <= high:
            raise ValueError(f"expected [low, high] with low <= high, got {value}")
    else:
        raise ValueError(f'expected "<= 250", ">= 0.5", "== 1" or [low, high], got {value!r:.60}')
    if math.isinf(low) and math.isinf(high):
        raise ValueError(f"needs a finite limit, got {value!r:.60}")
    return low, high


def read_formula(text: Any) -> str:
    """Return a formula's text."""
    if not (isinstance(text, str) and text.strip()):
        raise ValueError(f'expected a formula in quotes, such as "2 * width", got {text!r:.60}')
    return text


def fits_float(value: Any) -> bool:
    """Return whether a value is a number that `float` takes without overflow."""
    return is_number(value) and (isinstance(value, float) or abs(value) < 2**1000)


def read_table(argument: str, table: Any, read_entry: Any, example: str) -> dict[str, Any]:
    """Return a dict by name with each entry read, naming the entry in any error."""
    if not isinstance(table, Mapping):
        raise ValueError(f"{argument} must be a dict such as {example}, got {table!r:.80}")
    read_names(f"the keys of {argument}", table, None)
    entries = {}
    for name, entry in table.items():
        try:
            entries[name] = read_entry(entry)
        except ValueError as error:
            raise ValueError(f"{argument}[{name!r}]: {error}") from None
    return entries


def extras_of(answer: Any, taken: Collection[str]) -> Extras:
    """Return the numbers and texts in a mapping whose keys are not `taken`."""
    extras: Extras = {}
    for key, value in answer.items():
        if key not in taken and isinstance(key, str) and key.strip():
            value = value.item() if getattr(value, "shape", None) == () else value
            value = os.fsdecode(value) if isinstance(value, os.PathLike) else value
            if isinstance(value, str | bool) or fits_float(value):
                extras[key] = value if isinstance(value, str | int) else float(value)
    return extras


def rows_of(columns: Mapping[Any, Any], taken: Collection[str], n: int) -> Sequence[dict[Any, Any]]:
    """Split those columns that are not `taken`, and have a cell for each of `n` points."""
    others = {key: np.asarray(cells, object) for key, cells in columns.items() if key not in taken}
    lists = {
        k: np.broadcast_to(cells, n) for k, cells in others.items() if cells.shape in ((), (n,))
    }
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
