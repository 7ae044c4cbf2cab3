"""Read the dicts that `ingest` and `correct` take: an id, settings, results and notes."""

import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from moedc._model.blocks import Block
from moedc._model.labels import is_named_tuple, match_labels, plain_table
from moedc._model.options import is_number
from moedc._model.outputs import Extras, extras_of
from moedc._model.starts import checked_settings
from moedc._model.unmeasured import as_numbers, is_unmeasured
from moedc._util.checks import check_integer, misspelt, suggestion
from moedc._util.text import fold
from moedc._util.typing import Flags, Floats
from moedc.errors import RowError

if TYPE_CHECKING:
    from moedc.problem import Problem

ID = "_id"


class Experiment(NamedTuple):
    """What one dict says. `source` is what errors call it."""

    source: str
    id: int | None
    x: Floats  # NaN for the variables that it leaves out.
    results: dict[str, Any]
    notes: Extras


def as_dicts(argument: str, rows: Any) -> list[Mapping[Any, Any]]:
    """Return the rows of a list, of a DataFrame, or the one row that a dict is."""
    if hasattr(rows, "iloc"):
        rows = rows.to_dict("records") if rows.ndim == 2 else rows.to_dict()
    rows = rows._asdict() if is_named_tuple(rows) else plain_table(rows)
    listed = list(rows) if isinstance(rows, Iterable) and not isinstance(rows, Mapping) else [rows]
    listed = [row._asdict() if is_named_tuple(row) else row for row in listed]
    if not all(isinstance(row, Mapping) for row in listed):
        raise ValueError(
            f'{argument} must be dicts, such as [{{"{ID}": 0, "f1": 1.5, "f2": 7}}], '
            f"got {rows!r:.80}"
        )
    return listed


def ids_in(given: Any) -> list[Any]:
    """Return the ids of one or more points, which are numbers or the dicts of `suggest`."""
    single = isinstance(given, Mapping | str) or not isinstance(given, Iterable)
    points = [given] if single else given
    return [each.get(ID) if isinstance(each, Mapping) else each for each in points]


class ExperimentReader:
    """Sorts the keys of some rows by a problem's names, whatever their letter case.

    Attributes
    ----------
    problem : Problem
        If the number of objectives was not known, a twin that has as many as the rows show.
    misspellings : dict
        The notes that are nearly the name of something that their row leaves out.
    """

    def __init__(self, problem: "Problem", rows: list[Mapping[Any, Any]]) -> None:
        if problem.n_obj is None and rows:
            keys, n_obj = {fold(str(key)) for row in rows for key in row}, 0
            while f"f{n_obj + 1}" in keys:
                n_obj += 1
            if not n_obj:
                raise RowError(
                    "the rows have no 'f1'; call the objectives f1, f2 and so on, or name them in "
                    "the problem's objectives="
                )
            problem = copy.copy(problem)
            problem._set_n_obj(n_obj)
        self.problem, self.space = problem, problem._space
        self.misspellings: dict[str, str] = {}
        self._seen_keys: set[frozenset[Any]] = set()
        blocks, self._measured = self.space.blocks, problem.measured_names
        self._unasked = {*problem.row_names} - {*self._measured, *problem.var_names}
        self._names = {*problem.var_names, *problem.row_names, *(block.name for block in blocks)}

    def read(self, row: Mapping[Any, Any], source: str) -> Experiment:
        """Return what one dict says."""
        row = self._respelt(row, source)
        x = np.full(self.problem.n_var, np.nan)
        for block in self.space.blocks:
            try:
                _read_variable(block, row, x[block.columns])
            except ValueError as error:
                cause = str(error).removeprefix("it ")
                raise ValueError(f"{source}: variable {block.name} {cause}") from None
        number = row.get(ID)
        if number is None or (is_number(number) and number != number):
            number = None  # A DataFrame has NaN for the user's own rows.
        else:
            number = check_integer(f"the {ID} of {source}", number, 0)
        results = {name: as_numbers(row[name]) for name in self._measured if name in row}
        notes = extras_of(row, self._names | {ID}) | self.problem._ends_of_arrays(results, None)[0]
        if notes and number is not None and (keys := frozenset(row)) not in self._seen_keys:
            self._seen_keys.add(keys)
            self.misspellings |= misspelt(notes, sorted(self._names - self._unasked - keys))
        return Experiment(source, number, x, results, notes)

    def completed(
        self, experiments: list[Experiment], X: Floats, values: Floats, was_told: Flags
    ) -> tuple[Floats, Floats]:
        """Return the checked settings and the results of all the experiments.

        Those with an id have a stored row in `X` and `values`, which gives what they leave out.
        """
        stored = zip(X, values, was_told, strict=True)
        points, results, changed = [], [], []
        for k, each in enumerate(experiments):
            planned, *told = (None, np.empty(0), False) if each.id is None else next(stored)
            points.append(self._point(each, planned))
            results.append(self._values(each, *told))
            changed += [k] * (points[-1] is not planned)
        X, sources = np.array(points), [experiments[k].source for k in changed]
        if changed:
            X[changed] = checked_settings(self.problem, X[changed], True, sources.__getitem__)
        return X, self.problem._widened(np.array(results))

    def _point(self, experiment: Experiment, planned: Floats | None) -> Floats:
        """Return the settings that were used; the `planned` ones where the row gives none."""
        x, given = experiment.x.copy(), ~np.isnan(experiment.x)
        if planned is not None:
            if (x == planned)[given].all():
                return planned
            x[~given] = planned[~given]
            return np.where(given, x, self.space.settled(x[None])[0])
        if not (given := given | self.space.inactive(x[None])[0]).all():
            name = self.problem.var_names[int(given.argmin())]
            raise ValueError(
                f"{experiment.source} has no {ID!r}, so it needs every variable, but it has no "
                f"{name!r}.{suggestion(name, list(experiment.notes))}"
            )
        return x

    def _values(self, experiment: Experiment, stored: Floats, was_told: bool) -> Floats:
        """Return the measured results; the `stored` ones where the row gives none."""
        problem, names, source = self.problem, self._measured, experiment.source
        has_any = len(stored) == problem.n_values
        stored = problem._narrowed(stored) if has_any else np.full(len(names), np.nan)
        is_known = ~np.isnan(stored) | is_unmeasured(stored)
        # A failure has no results to keep, unless the row changes none.
        is_known |= was_told and (not experiment.results or is_known.any())
        results = {names[k]: stored[k] for k in np.flatnonzero(is_known)} | experiment.results
        cells = [results.get(name) for name in names]
        if all(isinstance(cell, float) for cell in cells):
            return np.array(cells)
        if any(map(_is_failure, results.values())):
            results = dict.fromkeys(names) | results  # A failure needs no other results.
        others = {key: note for key, note in experiment.notes.items() if key not in results}
        values = problem._from_keys(results | others, source)
        if values.size != len(names):
            raise RowError(f"{source} must give one number for each of {', '.join(names)}")
        return values.ravel()

    def _respelt(self, row: Mapping[Any, Any], source: str) -> Mapping[Any, Any]:
        """Return the row with our spelling of the names that it spells otherwise."""
        others = [key for key in row if key not in self._names and key != ID]
        lacking = [name for name in self._names if name not in row] if others else []
        found = ((name, match_labels(source, others, [name])) for name in lacking)
        spellings = {labels[0]: name for name, labels in found if labels}
        return {spellings.get(key, key): value for key, value in row.items()}


def _is_failure(cell: Any) -> bool:
    is_nan = is_number(cell) and cell != cell
    return cell is None or (is_nan and not is_unmeasured(np.array(cell, dtype=float)))


def _read_variable(block: Block, row: Mapping[Any, Any], x: Floats) -> None:
    """Fill `x` from the variable as a whole, or from any of its columns."""
    if block.name in row:
        x[:], given = block.read(row[block.name]), x
    else:
        places = [k for k, name in enumerate(block.column_names) if name in row]
        if not places:
            return
        given = x[places] = block.read_cells([row[block.column_names[k]] for k in places])
    if (
        np.isnan(given).any() and block.when is None
    ):  # Which would pass for a variable that was left out.
        raise ValueError("must be a finite number, got nan")
