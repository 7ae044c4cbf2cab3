"""A variable in its checked form, and as a table of a problem file or a checkpoint."""

import dataclasses
import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._model.bounds import LARGEST_INTEGER
from moedc._model.options import is_number, read_options, spelling
from moedc._util.checks import check_flag, check_integer, check_number
from moedc.variables import Binary, Choice, Integer, Ordered, Permutation, Real, Variable

MOST_COLUMNS = 10**7
LARGEST = sys.float_info.max
FIT = 1e-9  # Of a step: how far a value may be from its place through rounding.


def cells_of(otherwise: Any) -> list[Any]:
    """Return the values that ``otherwise`` gives: none, one, or one for each element."""
    if isinstance(otherwise, list | tuple | np.ndarray):
        return list(otherwise)
    return [] if otherwise is None else [otherwise]


def checked(variable: Any) -> Variable:
    """Return a variable with plain values, or raise ValueError."""
    if not isinstance(variable, Variable):
        pair = list(variable) if isinstance(variable, list | tuple | np.ndarray) else []
        if len(pair) != 2 or not all(map(is_number, pair)):
            raise ValueError(
                "expected a (low, high) pair, or one of moedc's Real, Integer, Choice, Ordered, "
                f"Binary and Permutation, got {variable!r:.60}"
            )
        variable = Real(*pair)
    changes: dict[str, Any] = {}
    if variable.size is not None or isinstance(variable, Permutation):
        changes["size"] = check_integer("size", variable.size, 1, MOST_COLUMNS)
    if isinstance(variable, Choice | Ordered):
        changes["options"] = read_options(variable.options)
    if isinstance(variable, Real | Integer):
        changes |= _checked_range(variable)
    if isinstance(variable, Real | Integer | Ordered) and variable.scatter is not None:
        changes["scatter"] = check_number("scatter", variable.scatter, 0)
        if not all(map(is_number, changes.get("options", ()))):
            raise ValueError("only numbers can have a scatter")
    if not (variable.when is None or (isinstance(variable.when, str) and variable.when.strip())):
        raise ValueError(f"when must be a formula such as 'stages > 1', got {variable.when!r:.60}")
    variable = dataclasses.replace(variable, **changes)
    if variable.otherwise is None:
        return variable
    return dataclasses.replace(variable, otherwise=_checked_otherwise(variable))


def _checked_otherwise(variable: Variable) -> Any:
    """Return one plain value, or a tuple with one for each element."""
    if variable.when is None:
        raise ValueError("otherwise is its value where a condition is false, so it needs when")
    items = [c.item() if isinstance(c, np.generic) else c for c in cells_of(variable.otherwise)]
    if len(items) not in (1, variable.size):
        raise ValueError(f"otherwise must hold {variable.size or 'one'} value(s), got {len(items)}")
    options, rule = getattr(variable, "options", ()), ""
    if isinstance(variable, Choice) or not all(map(is_number, options)):
        known = {spelling(option).strip(): option for option in options}
        items = [known.get(spelling(item).strip(), read_options([item])[0]) for item in items]
    elif isinstance(variable, Binary):
        rule = "true or false" * any(item not in (0, 1) for item in items)
    elif not all(is_number(item) and abs(item) <= LARGEST for item in items):
        rule = "a finite number"
    elif isinstance(variable, Permutation):
        rule = "a permutation" * (sorted(items) != list(range(variable.size)))
    elif isinstance(variable, Integer):
        rule = "a whole number" * any(item % 1 for item in items)
    if rule:
        raise ValueError(f"otherwise must be {rule}, got {variable.otherwise!r:.60}")
    return items[0] if len(items) == 1 else tuple(items)


def _checked_range(variable: Real | Integer) -> dict[str, Any]:
    got, step = f"got ({variable.low!r:.30}, {variable.high!r:.30})", variable.step
    if not all(is_number(end) and abs(end) <= LARGEST for end in (variable.low, variable.high)):
        raise ValueError(f"the bounds must be finite numbers with low <= high, {got}")
    low, high, log = float(variable.low), float(variable.high), check_flag("log", variable.log)
    if not 0 <= high - low < math.inf:
        raise ValueError(f"the bounds must have low <= high, and a finite distance, {got}")
    if log and low <= 0:
        raise ValueError(f"a logarithmic scale needs positive bounds, {got}")
    if isinstance(variable, Integer):
        low, high = float(math.ceil(low)), float(math.floor(high))
        if low > high or max(-low, high) > LARGEST_INTEGER:
            raise ValueError(f"the bounds must hold an integer and lie within ±2**52, {got}")
    if step is not None:
        if not (is_number(step) and 0 < step <= LARGEST):
            raise ValueError(f"the step must be a number above 0, got {step!r:.30}")
        step = float(step)
        if isinstance(variable, Integer) and step % 1:
            raise ValueError(f"the step {step:g} is not a whole number; use Real for it")
        _check_fit(low, high, step)
    return {"low": low, "high": high, "step": step, "log": log}


def _check_fit(low: float, high: float, step: float) -> None:
    if max(-low, high) / step > 1e14:
        raise ValueError(f"the step {step:g} is too fine for these bounds; leave it out")
    count = (high - low) / step
    if abs(count - round(count)) > FIT + 1e-15 * max(-low, high) / step:
        ends = [f"{low + k * step:.12g}" for k in (math.floor(count), math.ceil(count))]
        raise ValueError(
            f"the step {step:.12g} does not fit between {low:.12g} and {high:.12g}; "
            f"make the upper bound {' or '.join(ends)}, or change the step"
        )


def to_table(variable: Variable) -> dict[str, Any]:
    """Return a checked variable as a problem file and a checkpoint spell it."""
    given = {key: getattr(variable, key, None) for key in ("when", "otherwise", "scatter")}
    given = {key: list(v) if isinstance(v, tuple) else v for key, v in given.items()}
    return _kind_table(variable) | {key: v for key, v in given.items() if v is not None}


def _kind_table(variable: Variable) -> dict[str, Any]:
    if isinstance(variable, Binary):
        return {"binary": variable.size or True}
    if isinstance(variable, Permutation):
        return {"permutation": variable.size}
    if isinstance(variable, Choice | Ordered):
        table: dict[str, Any] = {
            "choices" if isinstance(variable, Choice) else "ordered": list(variable.options)
        }
    else:
        table = {"bounds": [variable.low, variable.high], "step": variable.step}
        table |= {"integer": isinstance(variable, Integer), "log": variable.log}
    return {key: value for key, value in (table | {"size": variable.size}).items() if value}


def from_table(table: Mapping[str, Any]) -> Variable:
    """Return the variable that `to_table` spells."""
    given = {key: table[key] for key in ("when", "otherwise", "scatter") if key in table}
    return dataclasses.replace(_kind_from(table), **given)


def _kind_from(table: Mapping[str, Any]) -> Variable:
    size = table.get("size")
    if "binary" in table:
        return Binary(None if table["binary"] is True else table["binary"])
    if "permutation" in table:
        return Permutation(table["permutation"])
    if "choices" in table:
        return Choice(table["choices"], size=size)
    if "ordered" in table:
        return Ordered(table["ordered"], size=size)
    kind, (low, high) = Integer if table.get("integer") else Real, table["bounds"]
    return kind(low, high, step=table.get("step"), log=table.get("log", False), size=size)
