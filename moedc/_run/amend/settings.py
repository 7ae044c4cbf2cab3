"""The settings of old rows, as the points of a changed problem."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from moedc._model.blocks import Block
from moedc._model.options import find_option, spelling
from moedc._model.outputs import Extras
from moedc._run.amend.changes import renamed
from moedc._run.rows import Rows
from moedc._util.checks import suggestion
from moedc._util.typing import Flags, Floats
from moedc._util.wording import count
from moedc.problem import Problem
from moedc.variables import Option


class Settings:
    """Matches the variables of two problems by the names of their columns.

    Attributes
    ----------
    problem : Problem
        The new one, knowing the options that it no longer has.
    """

    def __init__(self, old: Problem, new: Problem, rows: Rows, notes: Mapping[int, Extras]) -> None:
        self.ids, self.notes, names = rows.ids.tolist(), notes, renamed(old, new)
        self.had = {
            names.get(name, name): (block, rows.X[:, j])
            for block in old._space.blocks
            for j, name in enumerate(block.column_names, block.start)
        }
        former = {b.name: self._former(b) for b in new._space.blocks if b.by_index}
        self.problem = new._with_former({name: listed for name, listed in former.items() if listed})

    def points(self, fill: Mapping[str, Any]) -> Floats:
        """Return the rows' points. A new variable takes a row's note of its name, or `fill`."""
        problem, space = self.problem, self.problem._space
        for name in fill.keys() - {*problem.var_names, *(problem.variables or ())}:
            hint = suggestion(str(name), problem.var_names)
            raise ValueError(f"`fill=` has {name!r}, which is not a variable.{hint}")
        X = np.full((len(self.ids), problem.n_var), np.nan)
        is_new, is_filled = np.zeros((2, *X.shape), bool)
        for block in space.blocks:
            for j, name in enumerate(block.column_names, block.start):
                if name in self.had:
                    X[:, j] = self._converted(block, name)
                is_new[:, j] = np.isnan(X[:, j])  # Also where the variable was absent.
                if is_new[:, j].any():
                    self._take_notes(block, name, X[:, j])
                    is_filled[:, j] = np.isnan(X[:, j])
                    X[is_filled[:, j], j] = self._filled(block, name, fill)
        X = np.where(is_filled, space.settled(X), X)
        X = np.where(is_new | np.isnan(snapped := space.snapped(X)), snapped, X)
        self._check_filled(np.isnan(X) & ~space.inactive(X))
        # An old number that is not whole is only outside, like one beyond a bound.
        judged = np.where(is_filled | ~space.integrality, X, X.round())
        if fault := space.first_fault(judged, as_run=True):
            row, j, rule = fault
            name, found = problem.var_names[j], f"{X[row, j]:.12g}"
            cure = "; give it a new name, and the old rows' value in `fill=`" * (
                not is_filled[row, j]
            )
            raise ValueError(
                f"variable {name} must {rule}, but id {self.ids[row]} would have {found}{cure}"
            )
        return X

    def dropped(self, X: Floats) -> dict[str, tuple[list[Any], dict[str, Any] | None]]:
        """Return the values that the points `X` no longer hold, and None for the others.

        A column that is gone also has its scale, if a model can use it.
        """
        found: dict[str, tuple[list[Any], dict[str, Any] | None]] = {}
        now = dict(zip(self.problem.var_names, X.T, strict=True))
        for name, (block, column) in self.had.items():
            is_lost = ~np.isnan(column) & (np.isnan(now[name]) if name in now else True)
            if not is_lost.any():
                continue
            values = ["None" if cell is None else cell for cell in _cells(block, column[is_lost])]
            cells = np.full(len(column), None)
            cells[is_lost] = values
            scale: dict[str, Any] = {"options": list(dict.fromkeys(values))}
            if block.kind not in ("index", "flag"):
                scale = {"bounds": [min(block.low, *values), max(block.high, *values)]}
            found[name] = cells.tolist(), scale if len({*cells}) > 1 and name not in now else None
        return found

    def _former(self, block: Block) -> list[Option]:
        """Return the options or numbers that a variable had, and no longer lists."""
        options, former = block.labels, []
        for name in block.column_names:
            if name in self.had:
                old, column = self.had[name]
                labels = old.labels or _cells(old, np.unique(column[~np.isnan(column)]))
                places = _places(options, labels)
                former += [label for label, k in zip(labels, places, strict=True) if k is None]
            else:
                former += [n for n in self._noted(name).values() if not _is_typed(options, n)]
        return list({spelling(label).strip(): label for label in former}.values())

    def _noted(self, name: str) -> dict[int, Any]:
        """Return by row the notes of some name that say anything."""
        notes = (self.notes.get(number, {}).get(name, "") for number in self.ids)
        return {row: n for row, n in enumerate(notes) if n == n and str(n).strip()}

    def _converted(self, block: Block, name: str) -> Floats:
        old, column = self.had[name]
        if not (old.by_index or block.by_index):
            return column
        distinct, places = np.unique(column, return_inverse=True)  # A NaN is the last.
        cells = _cells(old, distinct[~np.isnan(distinct)])
        if block.by_index:
            return np.array([*_places(block.labels, cells), np.nan], float)[places]
        for cell in (cell for cell in cells if not isinstance(cell, int | float)):
            raise ValueError(
                f"variable {name} now takes numbers, but old rows have {spelling(cell)!r}; give it "
                "a new name, and their value in `fill=`"
            )
        return np.array([*cells, np.nan], float)[places]

    def _take_notes(self, block: Block, name: str, column: Floats) -> None:
        for row, note in self._noted(name).items():
            source = f"id {self.ids[row]} has a note {name}, but that variable"
            if np.isnan(column[row]):
                column[row] = _read(block, [note], source)[0]

    def _filled(self, block: Block, name: str, fill: Mapping[str, Any]) -> float:
        if name not in fill and block.name not in fill:
            return np.nan
        given = fill[name] if name in fill else fill[block.name]
        cells = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        source = f"in `fill=`, {block.name}"
        if len(cells) not in (1, block.size):
            raise ValueError(f"{source} must hold {block.size or 'one'} value(s), got {len(cells)}")
        value = float(_read(block, cells, source)[block.column_names.index(name) % len(cells)])
        if np.isnan(value):
            raise ValueError(f"{source} must be a finite number, got nan")
        return value

    def _check_filled(self, lacking: Flags) -> None:
        for j in np.flatnonzero(lacking.any(axis=0)).tolist()[:1]:
            block = self.problem._space.block_of(j)
            name, rows = self.problem.var_names[j], count(int(lacking[:, j].sum()), "old row")
            gone = ", ".join(sorted(self.had.keys() - {*self.problem.var_names})[:5])
            is_grown = not self.had.keys().isdisjoint(block.column_names)
            news = "is no longer absent" if name in self.had else "is new"
            raise ValueError(
                f"the variable {name if is_grown else block.name} {news}, so say in `fill=` which "
                f"value it had in {rows}"
                + f". Variables are matched by name, and this change drops {gone}"
                * bool(gone)
            )


def _cells(block: Block, column: Floats) -> list[Any]:
    return list(block.typed_values(column).tolist())


def _places(options: Iterable[Option], labels: Iterable[Option]) -> list[int | None]:
    """Return where each label is, by its spelling or else its value. Letter case counts here."""
    by_value = {option: k for k, option in enumerate(options)}
    by_text = {spelling(option).strip(): k for k, option in enumerate(options)}
    return [by_text.get(spelling(label).strip(), by_value.get(label)) for label in labels]


def _is_typed(options: tuple[Option, ...], note: Any) -> bool:
    """Return whether a note is one of the options, as somebody may have typed it."""
    try:
        find_option(options, note)
    except ValueError:
        return False
    return True


def _read(block: Block, cells: list[Any], source: str) -> Floats:
    try:
        if block.kind == "flag":  # A note in a file may spell it out.
            return np.array([find_option((False, True), cell) for cell in cells], float)
        return block.read_cells(cells)
    except ValueError as error:
        raise ValueError(f"{source} {str(error).removeprefix('it ')}") from None
