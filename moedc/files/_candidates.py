"""Read all the columns of a table of designs, and judge how each row stands."""

import contextlib
import re
from collections.abc import Mapping, Sequence

import numpy as np

from moedc._choosing.candidates import Candidates, Kind, unbeaten
from moedc._choosing.columns import Column, Role, text_column
from moedc._model.sheets import apart
from moedc._model.tolerance import excursions
from moedc._util.checks import warn_each_time
from moedc._util.text import fold
from moedc._util.typing import Flags, Floats, Indices
from moedc._util.wording import count
from moedc.files._columns import VARIABLE_NAME
from moedc.files._opening import Query, open_table
from moedc.files._results import read_results
from moedc.problem import Problem
from moedc.tables._names import unprotect
from moedc.tables._numbers import parse_number
from moedc.tables._options import option_in, place_or_nan
from moedc.tables._table import Table
from moedc.variables import Option

# As a number, a code such as 007 or a long serial number would not be the same.
CODE = re.compile(r"0\d+|\d{16,}")
STATUSES = {"pending": Kind.PENDING, "withdrawn": Kind.WITHDRAWN, "failed": Kind.FAILED}


def read_candidates(path: str, query: Query) -> Candidates:
    """Return every row and column of a table."""
    problem = query.problem
    table, objectives, maximize = open_table(path, query, also=problem.var_names if problem else ())
    results = read_results(table, objectives, problem)
    table = results.table
    known = dict(zip(results.columns, results.values.T, strict=True))
    roles: dict[int, Role] = {k: "objective" if k in objectives else "constraint" for k in known}
    columns = _read_columns(table, problem, known, roles)
    kinds = results.kinds
    for status, kind in STATUSES.items():
        kinds = np.where((kinds == Kind.INCOMPLETE) & (results.statuses == status), kind, kinds)
    aliases = {}
    if problem is not None:
        names = tuple(dict.fromkeys(problem.var_names + problem.row_names))
        places = dict(zip(names, table.find(names), strict=True))
        aliases = {name: columns[k] for name, k in places.items() if k in columns}
        among = kinds <= Kind.INFEASIBLE
        outside = _rows_outside(table.source, problem, aliases, results.lines, among)
        kinds = np.where(outside, Kind.OUT_OF_BOUNDS, kinds)
    F = results.values[:, : len(objectives)]
    costs, usable = np.where(maximize, -F, F), kinds == Kind.DOMINATED
    front = unbeaten(costs, usable)
    ids = [column for column in columns.values() if column.role == "id"]
    return Candidates(
        list(columns.values()),
        tuple(columns[k].name for k in objectives),
        maximize,
        kinds=np.where(front, Kind.FRONT, kinds),
        costs=costs,
        front=front,
        usable=usable,
        numbering=ids[0] if ids else Column("line", results.lines.astype(float), "id"),
        bounds={columns[k].name: pair for k, pair in results.bounds.items()},
        aliases=aliases,
    )


def settings_in(aliases: Mapping[str, Column], problem: Problem, n_rows: int) -> Floats:
    """Return the points of a table, with NaN for a setting that is missing or cannot be read."""
    X = np.full((n_rows, problem.n_var), np.nan)
    for j, name in enumerate(problem.var_names):
        if (column := aliases.get(name)) is not None and column.is_text:
            listed = problem._space.options_in_files().get(name)
            places = [
                _setting(listed, str(cell)) if cell else np.nan for cell in column.options or ()
            ]
            X[:, j] = np.array(places)[column.values.astype(np.intp)]
        elif column is not None:
            X[:, j] = column.values
    return np.where(np.isnan(X), problem._space.settled(X), X)


def _rows_outside(
    source: str, problem: Problem, aliases: Mapping[str, Column], lines: Indices, among: Flags
) -> Flags:
    """Return the rows that a campaign would keep off its front for their settings, and warn."""
    outside, X = np.zeros(len(lines), bool), settings_in(aliases, problem, len(lines))
    middle = problem._space.decode(np.full((1, problem.n_var), 0.5))
    causes: dict[int, str] = {}
    for j, listed in problem._space.labels.items():
        if (column := aliases.get(problem.var_names[j])) is not None and column.is_text:
            cells = column.options or ()
            odd = [k for k, c in enumerate(cells) if c and np.isnan(place_or_nan(listed, str(c)))]
            for row in np.flatnonzero(among & np.isin(column.values, odd)).tolist():
                causes[row] = f"has {column.name} = {column.shown(row)}, which is no option"
    # A row that lacks a setting is still held to the bounds of the others.
    is_known = np.isfinite(X) | problem._space.inactive(X)
    is_whole = is_known.all(axis=1)
    for rows, has_rules in ((among & is_whole, True), (among & ~is_whole, False)):
        filled, places_of = np.where(is_known, X, middle)[rows], np.flatnonzero(rows).tolist()
        causes = {
            places_of[k]: c for k, c in excursions(problem, filled, has_rules).items()
        } | causes
    if causes:
        first = min(causes)
        warn_each_time(
            f"{source}: {count(len(causes), 'row')} outside the problem cannot be "
            f"on the front; line {lines[first]} {causes[first]}"
        )
    outside[list(causes)] = True
    return outside


def _setting(options: Sequence[Option] | None, cell: str) -> float:
    if options is None:
        number = parse_number(cell)
        return number.value if number and not (number.doubtful and number.mark == ",") else np.nan
    return place_or_nan(options, cell)


def _read_columns(
    table: Table, problem: Problem | None, known: dict[int, Floats], roles: dict[int, Role]
) -> dict[int, Column]:
    """Return the columns that hold anything, by their place. Some have been read already."""
    rows = [cells for _, cells in table.rows(max(known, default=0) + 1)]
    texts = {k: [row[k].strip() for row in rows] for k in range(table.width) if k not in known}
    texts = {k: cells for k, cells in texts.items() if any(cells)}
    variables = _variable_columns(table, problem, list(texts))
    labels = problem._space.labels if problem else {}
    choices = {k: labels[j] for k, j in variables.items() if j in labels}
    numeric = [
        k
        for k in table.numeric_columns()
        if k in texts and k not in choices and not any(map(CODE.fullmatch, texts[k]))
    ]
    bounds = {k: problem.bounds[j].tolist() for k, j in variables.items()} if problem else {}
    numbers = known | _numbers(table, numeric, list(known), bounds)
    columns: dict[int, Column] = {}
    for k in sorted({*known, *texts}):
        name = apart(table.label(k), {column.name for column in columns.values()})
        role = roles.get(k, "variable" if k in variables else "other")
        if k not in numbers:
            columns[k] = _named_column(name, texts[k], role, choices.get(k))
        elif role == "other" and fold(name) in ("id", "_id") and _are_ids(numbers[k]):
            columns[k] = Column(name, numbers[k], "id")
        else:
            log = bool(problem and k in variables and problem.log_scale[variables[k]])
            columns[k] = Column(name, numbers[k], role, log=log)
    return columns


def _variable_columns(table: Table, problem: Problem | None, free: list[int]) -> dict[int, int]:
    """Return for each column that holds a variable its place among the variables."""
    if problem is None:
        return {k: -1 for k in free if VARIABLE_NAME.fullmatch(fold(table.label(k)))}
    return {k: j for j, k in enumerate(table.find(problem.var_names)) if k in free}


def _numbers(
    table: Table, columns: list[int], beside: list[int], bounds: dict[int, list[float]]
) -> dict[int, Floats]:
    """Return those columns that are numbers throughout. Those `beside` help to read 1,234."""
    with contextlib.suppress(ValueError):
        values = table.numbers(columns + beside, bounds=bounds).values
        return dict(zip(columns, values.T, strict=False))
    found = {}
    for k in columns:
        try:
            found[k] = table.numbers([k], bounds=bounds).values[:, 0]
        except ValueError as error:
            warn_each_time(f"{table.label(k)} is taken as text: {error}")
    return found


def _named_column(
    name: str, cells: list[str], role: Role, listed: Sequence[Option] | None
) -> Column:
    """Return a choice by the problem's options if it has no others, and else as it is written."""
    if listed is not None:
        with contextlib.suppress(ValueError):
            places = {cell: option_in(listed, cell) if cell else np.nan for cell in set(cells)}
            return Column(name, np.array([places[c] for c in cells], float), role, tuple(listed))
    return text_column(name, [unprotect(cell) or None for cell in cells], role)


def _are_ids(values: Floats) -> bool:
    return bool(np.isfinite(values).all()) and len(np.unique(values)) == len(values)
