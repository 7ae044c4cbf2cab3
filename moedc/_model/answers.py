"""Check what a function returned, or a user told, against a problem's row."""

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._model import arrays
from moedc._model.bounds import numbered
from moedc._model.constraints import has_failed
from moedc._model.labels import by_name, labelled, labels_of, match_labels, plain_table
from moedc._model.outputs import Extras, extras_of, rows_of
from moedc._model.rows import as_row, as_rows, column_blocks
from moedc._model.unmeasured import as_numbers
from moedc._util.checks import suggestion
from moedc._util.typing import Flags, Floats
from moedc.errors import RowError

if TYPE_CHECKING:
    from moedc._model.derivation import Derivation

FUN_VALUE = "fun's value"
_NUMBERS = {float, int, np.float64, np.int64}


class RowReader:
    """The part of `Problem` that knows its rows."""

    n_obj: int | None
    n_ineq: int
    n_eq: int
    eq_tol: float
    maximize: Flags
    constraint_limits: Floats
    var_names: tuple[str, ...]
    obj_names: tuple[str, ...]
    constraint_names: tuple[str, ...]
    variables: Mapping[str, Any] | None
    _by_name: bool  # Whether the function is called with names, or with a context.
    _other_names: tuple[str, ...] = ()
    _has_formulas = False  # Whether any column of the row is not measured.

    @property
    def _derivation(self) -> "Derivation":
        raise NotImplementedError

    @property
    def n_values(self) -> int | None:
        """Length of a row, or None while the number of objectives is unknown."""
        n_others = self.n_ineq + self.n_eq + len(self._other_names)
        return None if self.n_obj is None else self.n_obj + n_others

    @property
    def row_names(self) -> tuple[str, ...]:
        """Names of a row's columns: objectives, constraints, and any others of `derived`."""
        return self.obj_names + self.constraint_names + self._other_names

    @property
    def measured_names(self) -> tuple[str, ...]:
        """Those of `row_names` that an evaluation must give: all but formulas and variables."""
        names = self.row_names
        return tuple(names[k] for k in self._derivation.measured) if self._has_formulas else names

    def read_row(self, value: Any, source: str = FUN_VALUE) -> Floats:
        """Check the values of one point, and return them as a new flat array.

        Parameters
        ----------
        value : array_like
            What the function returned.
        source : str
            What to call it in an error.

        Returns
        -------
        ndarray of shape (row length,)
            The columns of formulas are NaN, since they need the point. `evaluate` fills them.
        """
        value = labelled(value, self.measured_names)
        row = as_row(source, self._in_order(as_numbers(value), source, None))
        return self._check_width(row.reshape(1, -1), source)[0]

    def read_rows(self, values: Any, n: int, source: str = FUN_VALUE) -> Floats:
        """Check the values of `n` points, and return them as a new matrix.

        Parameters
        ----------
        values : array_like
            One row for each point. It is never transposed to fit.
        n : int
            Number of points.
        source : str
            What to call it in an error.

        Returns
        -------
        ndarray of shape (n, row length)
        """
        values = labelled(values, self.measured_names)
        if n == 1 and isinstance(values, Mapping):
            return self.read_row(values, source)[None]
        values = self._in_order(as_numbers(column_blocks(values, n)), source, n)
        rows = as_rows(source, values, n)
        if rows.ndim == 3 and isinstance(values, list) and len(values) == n:
            rows = np.array([as_row(source, row) for row in values])  # Each is ([f1, f2], [g, h]).
        if type(values) is tuple and rows.shape == (n, n) and n > 1 and source == FUN_VALUE:
            raise RowError(
                f"{source} is a tuple of {n} arrays for {n} points, which may be rows or columns; "
                "join columns with np.column_stack, or rows with np.array"
            )
        if rows.shape == (n,) and (
            len(self.measured_names) == 1 or self.n_obj is None or not np.isfinite(rows).any()
        ):
            rows = rows.reshape(n, 1)
        if rows.ndim != 2 or len(rows) != n:
            hint = "; join columns with np.column_stack" if rows.shape[-1:] == (n,) else ""
            raise RowError(
                f"{source} must have shape ({n}, {self.n_values or 'row length'}), one row for "
                f"each point, got shape {rows.shape}{hint}"
            )
        return self._check_width(rows, source)

    def _read_told(self, values: Any, n: int, source: str) -> Floats:
        """Do as `read_rows`, but let the values of a single point be one flat row."""
        if n == 1:
            try:
                return self.read_row(values, source)[None]
            except RowError:
                if not (isinstance(values, list) and len(values) == 1):  # A list of one row.
                    raise
        return self.read_rows(values, n, source)

    def _widened(self, measured: Floats) -> Floats:
        """Return whole rows for those of the measured results, with NaN for the formulas."""
        if not self._has_formulas:
            return measured
        rows = np.full((*measured.shape[:-1], len(self.row_names)), np.nan)
        rows[..., self._derivation.measured] = measured
        return rows

    def _narrowed(self, rows: Floats) -> Floats:
        """Undo `_widened`."""
        return rows.take(self._derivation.measured, axis=-1) if self._has_formulas else rows

    def _completed(self, X: Floats, rows: Floats) -> Floats:
        """Return whole rows with the formulas worked out."""
        return self._derivation.completed(X, rows) if self._has_formulas else rows

    def _judged(self, measured: Floats) -> Floats:
        """Return the objectives and constraints, as far as measured results alone decide them."""
        if not self._has_formulas:
            return measured
        n_judged = len(self.row_names) - len(self._other_names)
        return self._derivation.without_points(self._widened(measured))[:, :n_judged]

    def _in_order(self, values: Any, source: str, n: int | None) -> Any:
        """Return the values of `n` points, or of one, in the row's order if they have labels."""
        names = self.measured_names
        if self._by_name and self.n_obj is not None:
            if isinstance(values, Mapping):
                row = [values.get(name) for name in names]
                if not _NUMBERS.issuperset(map(type, row)):
                    return self._widened(self._from_keys(values, source, n))
                if self._has_formulas:
                    return self._widened(np.tile(np.array(row), 1 if n is None else (n, 1)))
                return row
            if isinstance(values, list) and any(isinstance(each, Mapping) for each in values):
                return [self._in_order(each, source, None) for each in values]
        elif self._by_name and isinstance(values, Mapping) and "f1" not in values:
            example = dict.fromkeys(list(values)[:1], "min")
            raise RowError(
                f"{source} is a dict, so say what its keys are, as in objectives={example}"
            )
        if self.n_obj is None:  # Until it is known, only the labels can say how many there are.
            first = values[0] if isinstance(values, list) and values else values
            if not (labels := labels_of(first)):
                return values
            present = sum(name in labels for name in numbered("f", len(labels)))
            names = numbered("f", present or max(len(labels) - len(names), 1)) + names
        try:
            ordered = by_name(source, values, names)
        except ValueError as error:
            raise RowError(str(error)) from None
        if self._has_formulas and ordered is not values:
            return self._widened(as_rows(source, ordered, n or 1))
        return ordered

    def _check_width(self, rows: Floats, source: str) -> Floats:
        width = rows.shape[1]
        if width == self.n_values:
            return rows
        if width == 1 and not np.isfinite(rows).any():  # A lone NaN fails the whole row.
            return np.full((len(rows), self.n_values or 1), np.nan)
        if self._has_formulas:
            names = self.measured_names
            # Nothing says in which order several results come that only formulas use.
            if width == len(names) and (width == 1 or not {*names} & {*self._other_names}):
                return self._widened(rows)
            raise RowError(
                f"{source} must be a dict of the measured results ({', '.join(names)}), "
                f"got {width} value(s) without names"
            )
        n_constraints = self.n_ineq + self.n_eq
        if self.n_obj is not None or width <= n_constraints:
            raise RowError(
                f"{source} must have {self.n_values or f'at least {n_constraints + 1}'} values "
                f"for each point (n_obj={self.n_obj or '1 or more'}, n_ineq={self.n_ineq}, "
                f"n_eq={self.n_eq}), got {width}"
            )
        self._set_n_obj(width - n_constraints)
        return rows

    def _set_n_obj(self, n_obj: int) -> None:
        self.maximize = np.broadcast_to(self.maximize, n_obj).copy()
        self.obj_names = self.obj_names or numbered("f", n_obj)
        self.n_obj = n_obj
        vars(self).pop("_own_names", None)

    def _from_keys(self, answer: Mapping[Any, Any], source: str, n: int | None = None) -> Any:
        """Return the measured results in a mapping. A violated constraint excuses missing keys."""
        labels, names = list(answer), self.measured_names
        found = [match_labels(source, labels, [name]) for name in names]
        # A key that is another result's exact name is not a misspelling of this one.
        keys = [
            k[0] if k and (k[0] == n or k[0] not in names) else None
            for k, n in zip(found, names, strict=True)
        ]
        cells = [None if key is None else answer[key] for key in keys]
        missing = [name for name, key in zip(names, keys, strict=True) if key is None]
        for name, cell in zip(names, cells, strict=True):
            if isinstance(cell, str | bytes | Mapping):
                raise RowError(f"{source} must give a number for {name!r}, got {cell!r:.60}")
        columns, is_one_row = [], True
        for name, cell in zip(names, cells, strict=True):
            if (values := self._elements(name, cell, n)) is not None:
                limits = self.constraint_limits[self.constraint_names.index(name)]
                cell = arrays.worst(values if n else values[0], *limits)
            columns.append(as_row(f"{name!r} in {source}", cell))
            is_one_row &= not np.iterable(cell)
            if n is None and len(columns[-1]) > 1 and self._is_used_in_formulas(name):
                raise RowError(
                    f"{source} has {len(columns[-1])} values for {name!r}, but a formula takes one "
                    "number; return their least, greatest or sum instead"
                )
        if len({len(column) for column in columns} - {1}) > 1:
            raise RowError(f"the columns of {source} must have the same length")
        rows = np.column_stack(np.broadcast_arrays(*columns))
        if missing and not self._is_excused(rows).all():
            others = [str(label) for label in labels if label not in keys]
            cure = (
                "" if set(names) & set(labels) else " Name the keys in objectives= and constraints="
            )
            raise RowError(f"{source} has no {missing[0]!r}.{suggestion(missing[0], others)}{cure}")
        return rows[0] if is_one_row else rows

    def _is_excused(self, measured: Floats) -> Flags:
        """Return which rows break a limit, and so need no further results."""
        judged = self._judged(measured).copy()
        judged[:, 0] = np.nan
        return ~has_failed(judged, self.constraint_limits, self.eq_tol)

    def _is_used_in_formulas(self, name: str) -> bool:
        return self._has_formulas and name in self._derivation.space.scope.measured

    def _elements(self, name: str, cell: Any, n: int | None) -> Floats | None:
        """Return the values of a constraint that is an array, as a row for each point."""
        if name not in self.constraint_names or self._is_used_in_formulas(name):
            return None
        return arrays.elements(name, cell, n)

    def _ends_of_arrays(self, answer: Mapping[Any, Any], n: int | None) -> list[Extras]:
        """Return for each point the extra outputs that stand for its constraints' arrays."""
        notes: list[Extras] = [{} for _ in range(n or 1)]
        for name in self.constraint_names:
            values = self._elements(name, answer.get(name), n)
            if values is not None and values.shape[1] > 1:
                notes = [
                    note | arrays.ends(name, row) for note, row in zip(notes, values, strict=True)
                ]
        return notes

    def _extras(self, values: Any, n: int) -> list[Extras] | None:
        """Return the other numbers and texts in what was given for `n` points, if there are any."""
        return self._notes(values, n) if self._by_name else None

    def _notes(self, values: Any, n: int) -> list[Extras] | None:
        """Do as `_extras` for rows that a user gives, whatever the form of the problem."""
        rows: Sequence[Any]
        values = plain_table(values)
        if isinstance(values, list | tuple):
            rows = values if len(values) == n else ()
        else:
            rows = rows_of(values, self._own_names, n) if hasattr(values, "items") else ()
        notes = [self._notes_of_one(row) if hasattr(row, "items") else {} for row in rows]
        if isinstance(values, Mapping) and any(
            ends := self._ends_of_arrays(values, n * (n > 1) or None)
        ):
            notes = [note | each for note, each in zip(notes or [{}] * n, ends, strict=True)]
        return notes if any(notes) else None

    def _extras_of_one(self, answer: Any) -> Extras:
        return self._notes_of_one(answer) if self._by_name and hasattr(answer, "items") else {}

    def _notes_of_one(self, answer: Any) -> Extras:
        notes = extras_of(answer, self._own_names)
        if any(type(answer.get(name, 0)) not in _NUMBERS for name in self.constraint_names):
            notes |= self._ends_of_arrays(answer, None)[0]
        return notes

    @functools.cached_property
    def _own_names(self) -> set[str]:
        return {*self.var_names, *self.row_names, *(self.variables or ())}
