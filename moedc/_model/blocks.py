"""One named variable as a block of columns in the matrix of points."""

import dataclasses
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moedc._model.bounds import LARGEST_INTEGER
from moedc._model.options import as_array, find_option, is_number, read_options
from moedc._util.checks import as_floats, check_flag, check_integer
from moedc._util.typing import Floats
from moedc.variables import Binary, Choice, Integer, Option, Ordered, Permutation, Real, Variable

MOST_COLUMNS = 10**7
LARGEST = sys.float_info.max
FIT = 1e-9  # Of a step: how far a value may be from its place through rounding.


class Block:
    """The columns of a variable.

    The search works on codes. They are the values themselves, except that a stepped number's code
    counts its steps, and that of an ordered number is its place in the list.

    Attributes
    ----------
    variable : Variable
        In its checked form.
    low, high : float
        The bounds of each column's values.
    step : float
        The distance between values if it is even, and otherwise 0.
    options : tuple or None
        Those of a `Choice` or an `Ordered`.
    by_index : bool
        Whether the columns hold places among `labels`.
    labels : tuple
        If so, the options and after them any `former` ones, which an amendment has dropped.
    """

    def __init__(self, name: str, variable: Any, start: int, former: Sequence[Option] = ()) -> None:
        try:
            self.variable = variable = _checked(variable)
        except ValueError as error:
            raise ValueError(f"variable {name!r}: {error}") from None
        self.name, self.start, self.size = name, start, variable.size
        self.columns = slice(start, start + (self.size or 1))
        self.options: tuple[Option, ...] | None = getattr(variable, "options", None)
        self.log = getattr(variable, "log", False)
        self.by_index = self.options is not None and not (
            isinstance(variable, Ordered) and all(map(is_number, self.options))
        )
        self.whole = self.by_index or isinstance(variable, Integer | Binary | Permutation)
        self.is_recoded = bool(getattr(variable, "step", None) or (self.options and not self.whole))
        self.labels = (*(self.options or ()), *former) if self.by_index else ()
        self._first_code = 0
        if isinstance(variable, Real | Integer):
            self.low, self.high, self.step = (
                variable.low,
                variable.high,
                variable.step or self.whole,
            )
            self.code_bounds = self.low, self.high
            if variable.step:
                # On a logarithmic scale the codes must be about proportional to the values.
                self._first_code = max(round(self.low / self.step), 1) if self.log else 0
                n_steps = round((self.high - self.low) / self.step)
                self.code_bounds = self._first_code, self._first_code + n_steps
                self._digits = _digits(self.low, self.high, self.step)
        else:
            count = 2 if isinstance(variable, Binary) else len(self.options or ()) or self.size or 1
            self.low, self.high = self.code_bounds = 0, count - 1
            self.step = float(isinstance(variable, Binary))
        if self.options is not None:
            self._array = as_array(self.options)
            if not self.by_index:
                self._table = self._array.astype(float)
                self.low, self.high = self._table.min(), self._table.max()

    @property
    def column_names(self) -> list[str]:
        """The names of the columns in files."""
        return [f"{self.name}[{k}]" for k in range(self.size)] if self.size else [self.name]

    @property
    def kind(self) -> str:
        """How the kernel that makes designs reads a column."""
        if self.options is not None:
            return "index" if self.by_index else "listed"
        return "flag" if isinstance(self.variable, Binary) else "integer" if self.whole else "real"

    @property
    def recoding(self) -> Any:
        """What the kernel that turns codes into values needs, if the block `is_recoded`."""
        if self.options is not None:
            return self._table.tolist()
        return self.low, self.high, self.step, self._digits

    def codes(self, values: Floats) -> Floats:
        """Return the codes of the nearest allowed values, if the block `is_recoded`."""
        if self.options is not None:
            return np.abs(values[..., None] - self._table).argmin(axis=-1).astype(float)
        steps = np.round((np.nan_to_num(values) - self.low) / self.step)
        return (steps + self._first_code).clip(*self.code_bounds)

    def fractional_codes(self, values: Floats) -> Floats:
        """Do as `codes`, but leave values between and beyond the allowed ones where they are."""
        if self.options is None:
            return (values - self.low) / self.step + self._first_code
        order = self._table.argsort()
        inside = values.clip(self.low, self.high)
        per_unit = (order[-1] - order[0]) / (self.high - self.low or 1)
        return np.interp(inside, self._table[order], order) + (values - inside) * per_unit

    def typed(self, X: Floats) -> Any:
        """Return a new array of the variable at some points, as a vectorized function gets it."""
        return self.typed_values(X[:, self.columns if self.size else self.start])

    def typed_values(self, values: Floats) -> Any:
        """Return a new array of the variable's own type, unless that cannot hold the values."""
        if self.by_index:
            # A dropped option may be of another type, which a function is not to get for that.
            has_former = values.max(initial=0) > self.high
            return (as_array(self.labels) if has_former else self._array)[values.astype(np.intp)]
        if isinstance(self.variable, Binary):
            return values != 0
        typed = values.astype(np.int64 if self.whole else float)
        if self.options is not None:
            typed = self._array[self.codes(values).astype(np.intp)]
        return typed if (typed == values).all() else values.copy()

    def read(self, value: Any) -> Floats:
        """Return the columns for what a user gave as this variable at one point."""
        items = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
        if len(items) != (self.size or 1):
            raise ValueError(f"must hold {self.size or 'one'} value(s), got {len(items)}")
        return self.read_cells(items)

    def read_cells(self, cells: list[Any]) -> Floats:
        """Do as `read` for any of its columns. An unlisted number is only off its step."""
        if self.options is None:
            return as_floats("it", cells)
        if self.by_index:
            return np.array([find_option(self.labels, cell) for cell in cells], dtype=float)
        return np.array(
            [c if is_number(c) else self.options[find_option(self.options, c)] for c in cells],
            float,
        )


def _checked(variable: Any) -> Variable:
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
    return dataclasses.replace(variable, **changes)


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


def _digits(low: float, high: float, step: float) -> int | None:
    """Return the decimals that stepped values have, or None if they do not end, as for a third."""
    digits = max(len(np.format_float_positional(end).partition(".")[2]) for end in (low, step))
    return digits if digits <= 22 and max(-low, high) * 10.0**digits < 2**50 else None


def to_table(variable: Variable) -> dict[str, Any]:
    """Return a checked variable as a problem file and a checkpoint spell it."""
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
