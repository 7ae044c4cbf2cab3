"""The states in a table of Optuna's trials, and its constraints, which are met at <= 0."""

import re

import numpy as np

from moedc._util.typing import Indices
from moedc.tables._table import Table

NAME = re.compile(r"system[ _]?attrs[ _]?constraints(:.*)?", re.IGNORECASE)
# What stands between the numbers of a tuple, a list or an array, as Python prints them.
SEPARATORS = re.compile(r"np\.\w+|[\s,()[\]]")
STATES = {  # As our own statuses. A pruned trial's value is only that of an early step.
    "COMPLETE": "done",
    "PRUNED": "partial",
    "FAIL": "failed",
    "RUNNING": "pending",
    "WAITING": "pending",
}


def statuses(table: Table) -> list[str] | None:
    """Return each row's status, if these are trials. None of them then passes for a summary."""
    if "state" not in (table.names or ()):
        return None
    k, body = (table.names or ()).index("state"), table._body
    states = [
        cells[k].strip().removeprefix("TrialState.") if k < len(cells) else ""
        for _, cells, _ in body._entries()
    ]
    if not STATES.keys() >= {*states} - {""} or not any(states):
        return None
    body.keeps_summaries |= all(states)
    return [
        STATES.get(cells[k].strip().removeprefix("TrialState."), "") for _, cells in table.rows()
    ]


def infeasible_lines(table: Table) -> Indices:
    """Return the lines of the trials that break a constraint. An empty cell breaks none."""
    lines = [np.empty(0, np.intp)]
    for k, name in enumerate(table.names or ()):
        group = table.groups[k] if k < len(table.groups) else ""
        if match := NAME.fullmatch(name) or NAME.fullmatch(f"{group}_{name}"):
            # A named constraint has a column; those of `constraints_func` share one.
            lines.append(_broken_in_column(table, k) if match[1] else _broken_in_lists(table, k))
    return np.concatenate(lines)


def _broken_in_column(table: Table, column: int) -> Indices:
    cells = table.numbers([column])
    return cells.lines[cells.values[:, 0] > 0]


def _broken_in_lists(table: Table, column: int) -> Indices:
    lines = []
    for line, cells in table.rows(column + 1):
        try:
            values = [float(word) for word in SEPARATORS.split(cells[column]) if word]
        except ValueError:
            raise ValueError(
                f"{table.source}, line {line}: expected Optuna's constraints, as in (0.5, -1), "
                f"in {table.label(column)}, got {cells[column]!r:.60}"
            ) from None
        if any(value > 0 for value in values):
            lines.append(line)
    return np.array(lines, np.intp)
