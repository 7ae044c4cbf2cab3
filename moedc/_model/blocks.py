"""One named variable as a block of columns in the matrix of points."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._model.options import as_array, find_option, is_number, spelling
from moedc._model.variable_forms import cells_of, checked
from moedc._util.checks import as_floats
from moedc._util.typing import Floats
from moedc.variables import Binary, Integer, Option, Ordered, Permutation, Real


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
        If so, the options, any other value of ``otherwise``, and any `former` options, which an
        amendment has dropped.
    when : str or None
        The condition under which it exists.
    rest : ndarray
        What its columns hold elsewhere: the value of ``otherwise``, or NaN.
    """

    def __init__(self, name: str, variable: Any, start: int, former: Sequence[Option] = ()) -> None:
        try:
            self.variable = variable = checked(variable)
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
        self.when, otherwise = variable.when, cells_of(variable.otherwise)
        self.may_be_absent = self.when is not None and not otherwise
        self.labels: tuple[Option, ...] = ()
        if self.by_index and self.options:
            listed = self.options, otherwise
            known = {spelling(each).strip(): each for part in listed for each in part}
            self.labels = (
                *known.values(),
                *(k for k in former if spelling(k).strip() not in known),
            )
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
        self.rest = np.full(self.size or 1, np.nan)
        if otherwise:
            self.rest[:] = self.read_cells(otherwise)

    @property
    def column_names(self) -> list[str]:
        """The names of the columns in files."""
        return [f"{self.name}[{k}]" for k in range(self.size)] if self.size else [self.name]

    @property
    def is_quantity(self) -> bool:
        """Whether its values are numbers on a scale, and no options, flags or orders."""
        return isinstance(self.variable, Real | Integer | Ordered) and not self.by_index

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
        if self.may_be_absent and (absent := np.isnan(values)).any():
            if not self.by_index:
                return values.copy()
            present = self.typed_values(np.where(absent, 0.0, values))
            return np.where(absent, np.array(None), present.astype(object))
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
        if self.when is not None and self.size and _is_blank(value):
            items *= self.size
        if len(items) != (self.size or 1):
            raise ValueError(f"must hold {self.size or 'one'} value(s), got {len(items)}")
        return self.read_cells(items)

    def read_cells(self, cells: list[Any]) -> Floats:
        """Do as `read` for any of its columns. An unlisted number is only off its step."""
        if self.when is not None and None not in self.labels and any(map(_is_blank, cells)):
            return np.array([np.nan if _is_blank(c) else self.read_cells([c])[0] for c in cells])
        if self.options is None:
            return as_floats("it", cells)
        if self.by_index:
            return np.array([find_option(self.labels, cell) for cell in cells], dtype=float)
        return np.array(
            [c if is_number(c) else self.options[find_option(self.options, c)] for c in cells],
            float,
        )


def _is_blank(cell: Any) -> bool:
    is_missing = cell is None or type(cell).__name__ == "NAType"  # That of pandas.
    return is_missing or (isinstance(cell, str | float) and (cell != cell or cell == ""))


def _digits(low: float, high: float, step: float) -> int | None:
    """Return the decimals that stepped values have, or None if they do not end, as for a third."""
    digits = max(len(np.format_float_positional(end).partition(".")[2]) for end in (low, step))
    return digits if digits <= 22 and max(-low, high) * 10.0**digits < 2**50 else None
