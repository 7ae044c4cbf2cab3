"""The candidates of a run: the rows of its front, or all its evaluations."""

import dataclasses
from typing import Any

import numpy as np

from moedc._choosing.candidates import Candidates, Kind, unbeaten
from moedc._choosing.columns import (
    Column,
    other_columns,
    result_columns,
    text_column,
    variable_columns,
)
from moedc._model.sheets import apart, extra_columns
from moedc._util.typing import Flags, Floats, Indices


def of_front(front: Any) -> Candidates:
    """Return the rows of a `Front`, with the columns of its `to_dataframe`."""
    n, (names, numbers) = len(front.X), front._results()
    extras = extra_columns(front._extras, n)
    names = [apart(name, {*extras.names}) for name in names]
    columns = variable_columns(front._variables, front.X, front.obj_names)
    columns += result_columns(names, numbers, front) + other_columns(extras)
    F = front.F if front.estimates is None else front.estimates.F
    return Candidates(
        columns + _estimates(front, front.estimates, columns, np.arange(n), n),
        front.obj_names,
        front.maximize,
        kinds=np.full(n, Kind.FRONT if front.feasible else Kind.INFEASIBLE),
        costs=np.where(front.maximize, -F, F),
        front=np.ones(n, bool),
        usable=np.ones(n, bool),
        numbering=Column("row", np.arange(n, dtype=float), "id"),
    )


def of_result(result: Any, indexed: bool = False) -> Candidates:
    """Return all the evaluations of a `Result`, or its front if they were not kept.

    If `indexed`, a column gives the front's rows their index in the result, and one why any failed.
    """
    own, table = of_front(result), result.evaluations
    rows = None if table is None or not result.obj_names else _places(result, table)
    if rows is None:
        return own
    n, feasible = len(table), table.feasible & ~table.outside
    front = np.isin(np.arange(n), rows)
    costs = np.where(result.maximize, -table.F, table.F)
    undominated = unbeaten(costs, feasible) & (result.estimates is None)
    judged, estimates, estimated = result._judged, result.estimates, rows
    if judged is not None and np.isin(judged.ids, table.ids).all():
        estimates, estimated = judged.estimates, table.ids.searchsorted(judged.ids)
        costs[estimated] = np.where(result.maximize, -estimates.F, estimates.F)
        feasible[estimated] &= judged.feasible
    costs[rows] = own.costs
    # A measurement is no match for an estimate.
    is_comparable = np.isin(np.arange(n), estimated) | (estimates is None)
    columns = table_columns(table)
    columns += _estimates(result, estimates, columns, estimated, n)
    if indexed:
        name = apart("result_index", {column.name for column in columns})
        columns.append(Column(name, _spread(np.arange(len(rows)), rows, n), "id"))
        if causes := table._causes:
            name = apart("cause", {column.name for column in columns})
            columns.append(text_column(name, [*map(causes.get, table.ids.tolist())]))
    return dataclasses.replace(
        own,
        columns=columns,
        kinds=_kinds(table, front & result.feasible, feasible, undominated),
        costs=costs,
        front=front,
        usable=front | (feasible & is_comparable),
        numbering=columns[0]._replace(name="id"),
        bounds=table._limits.by_name,
    )


def of_evaluations(table: Any, maximize: Flags) -> Candidates:
    """Return the rows of an `Evaluations`, with their own front."""
    feasible, costs = table.feasible & ~table.outside, np.where(maximize, -table.F, table.F)
    front, columns = unbeaten(costs, feasible), table_columns(table)
    kinds, numbering = _kinds(table, front, feasible, front), columns[0]._replace(name="id")
    return Candidates(columns, table.obj_names, maximize, kinds, costs, front, feasible, numbering)


def _kinds(table: Any, front: Flags, feasible: Flags, undominated: Flags) -> Indices:
    cases = {
        Kind.PENDING: table.status == "pending",
        Kind.WITHDRAWN: table.status == "withdrawn",
        Kind.FAILED: table.status == "failed",
        Kind.INCOMPLETE: table.status == "partial",
        Kind.OUT_OF_BOUNDS: table.outside,
        Kind.FRONT: front,
        Kind.INFEASIBLE: ~feasible,
        Kind.THINNED_OUT: undominated,
    }
    return np.select(list(cases.values()), list(cases), Kind.DOMINATED)


def table_columns(table: Any) -> list[Column]:
    """Return the columns of an `Evaluations`, but for its status."""
    extras, (first, *names, _, origin) = table._extra_columns, table.columns
    results = names[len(table.var_names) : len(names) - len(extras.names)]
    return [
        Column(first, table.ids.astype(float), "id"),
        *variable_columns(table._space, table.X, table.obj_names),
        *result_columns(results, table._results, table),
        *other_columns(extras),
        text_column(origin, table.origin.tolist()),
    ]


def _places(front: Any, table: Any) -> Indices | None:
    """Return the row of the table for each of the front, or None if one has none."""
    ids = vars(front).get("ids", ())  # An older result, from a pickle, has none.
    is_whole = len(ids) == len(front.X) and np.isin(ids, table.ids).all()
    return table.ids.searchsorted(ids) if is_whole else None


def _estimates(
    front: Any, estimates: Any, beside: list[Column], rows: Indices, n: int
) -> list[Column]:
    if estimates is None:
        return []
    taken = {column.name for column in beside}
    return [
        Column(apart(f"{name}_{kind}", taken), _spread(values, rows, n))
        for kind, block in zip(("estimate", "std"), estimates, strict=True)
        for name, values in zip(front.obj_names, block.T, strict=True)
    ]


def _spread(values: Any, rows: Indices, n: int) -> Floats:
    column = np.full(n, np.nan)
    column[rows] = values
    return column
