"""A problem's variables, as a matrix of points, as named designs, and as rows of the unit box."""

import copy
import functools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from moedc._core.evaluation.designs import Designs
from moedc._core.evaluation.space import Space
from moedc._model.blocks import Block
from moedc._model.bounds import read_names
from moedc._model.labels import by_name, labelled, labels_of, match_labels
from moedc._model.options import spelling
from moedc._model.variable_forms import FIT, MOST_COLUMNS, to_table
from moedc._util.checks import as_floats, suggestion
from moedc._util.equality import differ
from moedc._util.typing import Flags, Floats
from moedc.variables import Binary, Choice, Integer, Option, Permutation, Real

if TYPE_CHECKING:
    from moedc._model.formulas.scope import Scope

CACHED = ("kernel", "designer", "scope")  # They cannot be pickled.


class DesignSpace:
    """Variables given by plain bounds: each is one column, of reals or integers.

    Attributes
    ----------
    names, bounds, integrality, log_scale
        Of each column, as in `Problem`.
    choices, flags : ndarray of bool or None
        The columns of each `Choice` and `Binary`.
    permutations : tuple of (int, int)
        The first column and the size of each `Permutation`.
    labels : dict
        The options of each column that holds their index, with any `former` ones after them.
    former : dict
        For some variables, the options that amendments have dropped. Old rows may have them.
    derived : dict
        The problem's named formulas.
    conditional : ndarray of bool or None
        The columns of the variables that have ``when``. The maps to and from the unit box know
        nothing of conditions: a point from there is to be `settled`, and one to there `filled`.
    """

    choices: Flags | None = None
    flags: Flags | None = None
    permutations: tuple[tuple[int, int], ...] = ()
    conditional: Flags | None = None
    derived: Mapping[str, str] = {}

    def __init__(self, names: Sequence[str], bounds: Floats, whole: Flags, log: Flags) -> None:
        self.names, self.bounds, self.integrality, self.log_scale = tuple(names), bounds, whole, log
        self.code_bounds, self.discrete = bounds, whole
        self.labels: dict[int, tuple[Option, ...]] = {}
        self.former: Mapping[str, Sequence[Option]] = {}
        self._recoded: list[Block] = []

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in CACHED}

    @functools.cached_property
    def blocks(self) -> list[Block]:
        """The variables."""
        columns = zip(self.names, self.bounds, self.integrality, self.log_scale, strict=True)
        return [
            Block(name, (Integer if whole else Real)(*ends, log=log), j)
            for j, (name, ends, whole, log) in enumerate(columns)
        ]

    @functools.cached_property
    def kernel(self) -> Space:
        """The map from the unit box to the codes, and from those to the values."""
        recoded = [(j, b.recoding) for b in self._recoded for j in range(b.start, b.columns.stop)]
        kinds = self.discrete, self.log_scale, self.choices, self.permutations
        return Space(self.code_bounds, *kinds, recoded)

    @functools.cached_property
    def designer(self) -> Designs:
        """The map from the values to dicts."""
        return Designs(self.blocks)

    @functools.cached_property
    def scope(self) -> "Scope":
        """The formulas of `derived` and of ``when``."""
        from moedc._model.formulas.scope import Scope

        return Scope(self.blocks, self.derived)

    @property
    def is_plain(self) -> bool:
        """Whether bounds and flags say all that there is to say of the columns."""
        has_kinds = self.flags is not None or self.conditional is not None
        return not (self._recoded or self.labels or self.permutations or has_kinds)

    def block_of(self, column: int) -> Block:
        """Return the variable that a column belongs to."""
        return next(block for block in self.blocks if column < block.columns.stop)

    def inactive(self, X: Floats) -> Flags:
        """Return where the condition of a variable does not hold."""
        return np.zeros(X.shape, bool)

    def settled(self, X: Floats) -> Floats:
        """Return the points with the inactive variables absent, or at their other values."""
        return X

    def filled(self, X: Floats) -> Floats:
        """Undo `settled` with one valid value for each variable, so that equal points stay so."""
        return X

    def narrowed(self, bounds: Floats) -> Self:
        """Return a twin whose unit box covers other bounds of the continuous columns."""
        twin, real = copy.copy(self), ~self.discrete[:, None]
        vars(twin).update({"scope": self.scope} if self.conditional is not None else {})
        twin.bounds = np.where(real, bounds, self.bounds)
        twin.code_bounds = np.where(real, bounds, self.code_bounds)
        return twin

    def unconditional(self) -> Self:
        """Return a twin in which every variable always exists."""
        twin = copy.copy(self)
        twin.conditional = None
        return twin

    def options_in_files(self) -> dict[str, tuple[Option, ...]]:
        """Return what may stand in each column that a file can spell in words."""
        flags = [] if self.flags is None else np.flatnonzero(self.flags).tolist()
        options = dict.fromkeys(flags, (False, True)) | self.labels
        return {self.names[j]: listed for j, listed in options.items()}

    def scatters(self) -> dict[str, float]:
        """Return the standard deviation as built, of each variable that has one."""
        given = {block.name: getattr(block.variable, "scatter", None) for block in self.blocks}
        return {name: scatter for name, scatter in given.items() if scatter}

    def levels(self) -> Floats:
        """Return how many values each discrete column has; 0 for reals and permutations."""
        if not self.discrete.any():
            return np.zeros(len(self.names))
        levels = np.where(self.discrete, self.code_bounds[:, 1] - self.code_bounds[:, 0] + 1, 0.0)
        for start, size in self.permutations:
            levels[start : start + size] = 0.0
        return levels

    def count(self, most: int) -> int:
        """Return the number of points, or 0 if it is above `most`."""
        free = self.bounds[:, 0] < self.bounds[:, 1]
        factors = self.levels()
        for start, size in self.permutations:
            factors[start : start + size] = np.arange(1, size + 1)
        if not factors[free].all() or np.log(factors[free]).sum() > math.log(most) + 1:
            return 0
        count = math.prod(int(factor) for factor in factors[free])
        return count if count <= most else 0

    def values(self, codes: Floats) -> Floats:
        """Return the points for rows of codes; the same array if they are the same."""
        return self.kernel.values(codes)

    def codes(self, X: Floats) -> Floats:
        """Undo `values`."""
        codes = X.copy() if self._recoded else X
        for block in self._recoded:
            codes[:, block.columns] = block.codes(X[:, block.columns])
        return codes

    def decode(self, unit: Floats) -> Floats:
        """Return the points for rows of the unit box."""
        return self.values(self.kernel.decode(unit))

    def encode(self, X: Floats) -> Floats:
        """Return rows of the unit box for valid points."""
        return self.kernel.encode(self.codes(X))

    def places(self, X: Floats) -> Floats:
        """Do as `encode` for any points, which may then lie between steps and beyond the box.

        A value that has no place on its scale gets one that is not finite. Those of a
        permutation mean nothing.
        """
        codes, half = X.copy(), 0.5 * self.discrete
        for block in self._recoded:
            codes[:, block.columns] = block.fractional_codes(X[:, block.columns])
        ends = np.vstack((self.code_bounds[:, 0] - half, self.code_bounds[:, 1] + half, codes))
        with np.errstate(all="ignore"):
            low, high, *_ = ends = np.where(self.log_scale, np.log(ends), ends)
            places = (ends[2:] - low) / (high - low)
        for j in self.labels:  # Nothing says where a former option lies among the present ones.
            places[X[:, j] > self.bounds[j, 1], j] = np.nan
        return np.asarray(places)

    @functools.cached_property
    def widths(self) -> Floats:
        """The distance between each column's bounds."""
        with np.errstate(over="ignore"):
            widths = self.bounds[:, 1] - self.bounds[:, 0]
        widths.flags.writeable = False
        return widths

    def zero(self) -> Floats:
        """Return where the value 0 of each number lies, in or beyond the unit box."""
        zero = self.kernel.zero()
        for block in self._recoded:
            if block.step and not block.log:
                zero[block.columns] -= block.low / (block.high - block.low + block.step)
        return zero

    def designs(self, X: Floats) -> list[dict[str, Any]]:
        """Return a dict for each point."""
        return self.designer.of(np.ascontiguousarray(X, dtype=float))

    def arrays(self, X: Floats) -> dict[str, Any]:
        """Return the points as one dict of arrays, with a row for each point."""
        return {block.name: block.typed(X) for block in self.blocks}

    def typed_columns(self, X: Floats) -> list[Any]:
        """Return each column with its own type, for a DataFrame."""
        return list(X.T)

    def describe(self, x: Floats) -> str:
        """Return one point as a message shows it."""
        return f"x = {x.tolist()}"

    def read(self, argument: str, given: Any) -> Floats:
        """Return one point or a matrix of them, from numbers or from labelled values."""
        return as_floats(argument, by_name(argument, labelled(given, self.names), self.names))

    def snapped(self, X: Floats) -> Floats:
        """Return the points with values that miss a step only by rounding put on it."""
        if not self._recoded:
            return X.copy()
        nearest, steps = self.values(self.codes(X)), np.zeros(X.shape[1])
        for block in self._recoded:
            steps[block.columns] = block.step
        with np.errstate(invalid="ignore"):
            near = np.abs(nearest - X) <= FIT * steps + 1e-14 * np.abs(nearest)
        return np.where(near, nearest, X)

    def first_fault(self, X: Floats, as_run: Flags | bool = False) -> tuple[int, int, str] | None:
        """Return the row and column of a value that is not allowed, and what it must do.

        Rows that are `as_run` may be outside the bounds and off their steps.
        """
        X, (low, high), planned = self.filled(X), self.bounds.T, ~np.reshape(as_run, (-1, 1))
        if self.conditional is not None:
            for row, j in np.argwhere(np.isnan(X) & self.conditional)[:1]:
                return row, j, f"have a value where {self.block_of(j).when}"
        no_option = np.isnan(X) & np.isin(np.arange(X.shape[1]), list(self.labels))
        for row, j in np.argwhere(no_option | planned & ~((low <= X) & (high >= X)))[:1]:
            if no_option[row, j] or X[row, j] in range(len(self.labels.get(j, ()))):
                listed = ", ".join(map(spelling, self.labels[j][: int(high[j]) + 1]))
                return row, j, f"be one of {listed}"
            return row, j, f"lie in [{low[j]}, {high[j]}]"
        is_no_option = np.zeros(X.shape, dtype=bool)
        for j, labels in self.labels.items():
            is_no_option[:, j] = (X[:, j] < 0) | (X[:, j] >= len(labels))
        for faults, rule in (
            (~np.isfinite(X), "be a finite number"),
            (self.flags is not None and self.flags & (X != 0) & (X != 1), "be true or false"),
            (self.integrality & (np.round(X) != X), "be a whole number"),
            (is_no_option, "be the index of an option"),
        ):
            for row, j in np.argwhere(faults)[:1]:
                return row, j, rule
        for row, j in np.argwhere(planned & (self.values(self.codes(X)) != X))[:1]:
            block = next(each for each in self._recoded if j < each.columns.stop)
            rule = f"be {spelling(block.low)} plus a multiple of {spelling(block.step)}"
            listed = ", ".join(map(spelling, block.options or ()))
            return row, j, f"be one of {listed}" if listed else rule
        for start, size in self.permutations:
            items = X[:, start : start + size]
            for row in np.flatnonzero((np.sort(items) != np.arange(size)).any(axis=1))[:1]:
                sound = np.unique(items[row], return_index=True)[1]
                k = np.setdiff1d(np.arange(size), sound[np.isin(items[row, sound], range(size))])[0]
                rule = (
                    f"differ from the other items of its permutation, each of 0 to {size - 1} once"
                )
                return row, start + k, rule
        return None


class NamedSpace(DesignSpace):
    """Variables given by name, each of any kind."""

    def __init__(self, variables: Any, former: Mapping[str, Any] | None = None) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise ValueError(
                f'variables must be a dict such as {{"width": (0.1, 2.0)}}, got {variables!r:.80}'
            )
        read_names("the keys of variables", variables, None)
        blocks: list[Block] = []
        for name, variable in variables.items():
            start = blocks[-1].columns.stop if blocks else 0
            blocks.append(Block(name, variable, start, (former or {}).get(name, ())))
            if blocks[-1].columns.stop > MOST_COLUMNS:
                raise ValueError(f"the variables have over {MOST_COLUMNS:,} values in all")
        self.blocks = blocks

        def each(values: list[Any], kind: type = bool) -> Any:
            return np.repeat(np.array(values, kind), [b.size or 1 for b in blocks], axis=0)

        def of_kind(kind: type) -> Flags | None:
            found = each([isinstance(block.variable, kind) for block in blocks])
            return found if found.any() else None

        super().__init__(
            [name for block in blocks for name in block.column_names],
            each([(block.low, block.high) for block in blocks], float),
            each([block.whole for block in blocks]),
            each([block.log for block in blocks]),
        )
        self.code_bounds = each([block.code_bounds for block in blocks], float)
        self.discrete = each([block.whole or block.is_recoded for block in blocks])
        self.choices, self.flags = of_kind(Choice), of_kind(Binary)
        self.permutations = tuple(
            (b.start, b.variable.size) for b in blocks if isinstance(b.variable, Permutation)
        )
        self._recoded = [block for block in blocks if block.is_recoded]
        for block in blocks:
            if block.by_index:
                self.labels |= dict.fromkeys(range(block.start, block.columns.stop), block.labels)
        self.former = former or {}
        if any(block.when is not None for block in blocks):
            self.conditional = each([block.when is not None for block in blocks])
            self.rest = np.concatenate([block.rest for block in blocks])

    @functools.cached_property
    def filler(self) -> Floats:
        """A valid point whose values are those of ``otherwise``, near them, or in the middle."""
        middle = self.decode(np.full((1, len(self.names)), 0.5))
        wanted = np.where(np.isnan(self.rest), middle, self.rest.clip(*self.bounds.T))
        return self.values(self.codes(wanted))[0]

    def inactive(self, X: Floats) -> Flags:
        """Return where the condition of a variable does not hold."""
        return super().inactive(X) if self.conditional is None else self._settle(X)[1]

    def settled(self, X: Floats) -> Floats:
        """Return the points with the inactive variables absent, or at their other values."""
        return X if self.conditional is None else self._settle(X)[0]

    def filled(self, X: Floats) -> Floats:
        """Undo `settled` with one valid value for each variable, so that equal points stay so."""
        if self.conditional is None:
            return X
        settled, inactive = self._settle(X)
        return np.where(inactive & ~differ(X, settled), self.filler, X)

    def snapped(self, X: Floats) -> Floats:
        """Also settle the points, but keep a value that was run in place of ``otherwise``."""
        X = super().snapped(X)
        if self.conditional is None:
            return X
        return np.where(np.isnan(X) | np.isnan(self.rest), self.settled(X), X)

    def _settle(self, X: Floats) -> tuple[Floats, Flags]:
        from moedc._model.formulas.terms import Points

        points, inactive = Points(np.array(X, float), {}), np.zeros(X.shape, bool)
        with np.errstate(all="ignore"):
            for block, condition in self.scope.conditions:
                inactive[:, block.columns] = is_off = condition.excess(points) != 0
                np.copyto(points.X[:, block.columns], block.rest, where=is_off)
        return points.X, inactive

    def tables(self) -> dict[str, dict[str, Any]]:
        """Return the variables as JSON data."""
        return {block.name: to_table(block.variable) for block in self.blocks}

    def typed_columns(self, X: Floats) -> list[Any]:
        """Return each column with its own type, for a DataFrame."""
        typed = [block.typed(X).reshape(len(X), block.size or 1) for block in self.blocks]
        return [column for columns in typed for column in columns.T]

    def describe(self, x: Floats) -> str:
        """Return one point as a message shows it."""
        design = self.designs(x[None])[0]
        return ", ".join(f"{name}={np.asarray(value).tolist()!r}" for name, value in design.items())

    def read(self, argument: str, given: Any) -> Floats:
        """Return one point or a matrix of them, from designs or from numbers as in `X`."""
        given = labelled(given, self.names, [block.name for block in self.blocks])
        if self._is_design(given):
            return self._read_design(argument, given)
        if isinstance(given, list | tuple) and any(map(self._is_design, given)):
            rows = list(given)
        elif self._knows(labels := labels_of(given)):
            columns = [list(given[label]) for label in labels or ()]
            if len(set(map(len, columns))) > 1:
                raise ValueError(f"the columns of {argument} must have the same length")
            rows = [dict(zip(labels or (), row, strict=True)) for row in zip(*columns, strict=True)]
        elif self._has_words(given):
            listed = given if np.iterable(given[0]) and not isinstance(given[0], str) else [given]
            rows = [dict(zip(self.names, row, strict=False)) for row in listed]
        else:
            return as_floats(argument, given)
        read = [self._read_design(f"{argument} row {k}", row) for k, row in enumerate(rows)]
        return np.array(read).reshape(len(rows), len(self.names))

    def _has_words(self, given: Any) -> bool:
        """Tell rows that spell their choices out from rows of numbers."""
        cells = np.asarray(given, dtype=object) if isinstance(given, list | tuple) else np.empty(0)
        fits = cells.shape[-1:] == (len(self.names),)
        return fits and any(isinstance(cell, str) for cell in cells.flat)

    def _knows(self, labels: list[Any] | None) -> bool:
        return any(isinstance(label, str) for label in labels or ())

    def _is_design(self, given: Any) -> bool:
        """Tell one point with labels from a table of them, and from bare numbers."""
        labels = labels_of(given)
        if not self._knows(labels) or getattr(given, "ndim", 1) > 1:
            return False
        if getattr(getattr(given, "dtype", None), "names", None):
            return not given.ndim
        depths = {block.name: int(bool(block.size)) for block in self.blocks}
        return not all(np.ndim(given[label]) > depths.get(label, 0) for label in labels or ())

    def _read_design(self, argument: str, design: Any) -> Floats:
        labels, parts = labels_of(design) or [], []
        for block in self.blocks:
            whole = match_labels(argument, labels, [block.name])
            found = whole or match_labels(argument, labels, block.column_names)
            if found is None and block.when is not None:
                parts.append(np.full(block.size or 1, np.nan))
                continue
            if found is None:
                others = [str(label) for label in labels if label not in self.names]
                raise ValueError(
                    f"{argument} has no {block.name!r}.{suggestion(block.name, others)}"
                )
            try:
                parts.append(block.read(design[found[0]] if whole else [design[k] for k in found]))
            except ValueError as error:
                cause = str(error).removeprefix("it ")
                raise ValueError(f"{argument}: variable {block.name} {cause}") from None
        return np.concatenate(parts)
