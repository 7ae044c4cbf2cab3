"""Open a table of results, and find its objectives and their directions."""

import dataclasses
import itertools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from moedc._model.bounds import read_flags
from moedc._model.labels import by_name
from moedc._run.checkpoint.container import is_checkpoint
from moedc._util.text import read_bytes
from moedc._util.typing import Flags
from moedc._util.wording import count
from moedc.files import _optuna
from moedc.files._columns import detect, directions, items_of, select
from moedc.files._formulas import with_formulas
from moedc.files._problems import load_problem
from moedc.problem import Problem
from moedc.tables._names import split_names
from moedc.tables._reading import MAX_FILE_BYTES, Form, parse_table
from moedc.tables._table import Table

Names = str | Sequence[str]
ProblemSource = Problem | str | os.PathLike[str]


class NoRowsError(ValueError):
    """A table has no rows of numbers, or none that is usable, as when they `are_infeasible`."""

    are_infeasible = False


@dataclasses.dataclass(frozen=True)
class Query:
    """What is said of a table: what its columns mean, and its form."""

    columns: Sequence[str]  # Each is a list such as "cost,mass".
    maximize: Sequence[str]
    problem: Problem | None
    problem_name: str  # What messages call it.
    form: Mapping[str, Any]  # Keywords of `read_table`.
    flags: Any = None  # The directions as True or False, in place of `maximize`.
    allows_text: bool = False  # A picture can show a choice by its name.
    color: str | None = None

    @classmethod
    def of(
        cls,
        columns: Names | None,
        maximize: Any,
        problem: ProblemSource | None,
        form: Mapping[str, Any],
    ) -> "Query":
        """Check the keywords of the public readers."""
        listed, maximized = _lists(columns), _lists(maximize)
        if listed is None:
            # A bare number would leave open whether columns count from 0 or from 1.
            raise ValueError(
                'columns must be names, or a text such as "3-5", which counts from 1; '
                f"got {columns!r:.80}"
            )
        if problem is None or isinstance(problem, Problem):
            name = (problem and problem.name) or "the problem"
        else:
            name, problem = str(problem), load_problem(problem, simulate=False)
        flags = maximize if maximized is None else None
        return cls(listed, maximized or [], problem, name, form, flags)


def _lists(given: Any) -> list[str] | None:
    """Return a text or some names as lists with commas, or None if they are something else."""
    if given is None or isinstance(given, str):
        return [given] if given else []
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        return None
    names = list(given)
    if not all(isinstance(name, str) for name in names):
        return None
    return ['"{}"'.format(name.replace('"', '""')) for name in names]


def open_table(
    path: str, query: Query, n_obj: int | None = None, also: Sequence[str] = ()
) -> tuple[Table, list[int], Flags]:
    """Return a table, its objectives, and which are maximised. `also` are other likely names."""
    if path.lower().endswith(".toml"):
        raise ValueError(f"{path} is a problem file, not a table; give it with `problem=`")
    if is_checkpoint(path):
        raise ValueError(f"{path} is a state file, not a table; open it with Optimizer.load")
    problem = query.problem
    known = problem.row_names if problem else ()
    table = open_rows(path, list({*_names_in(query), *known, *also, "f1", "f2"}), query)
    table = table if problem is None else with_formulas(table, problem)
    if asked := items_of(table, query.columns):
        columns = select(table, asked, "columns")
        if query.allows_text:
            columns = [k for k in columns if k in table.numeric_columns()] or columns
    else:
        columns = detect(table, problem, (problem and problem.n_obj) or n_obj)
    if problem is not None and problem.n_obj not in (None, len(columns)):
        raise ValueError(
            f"{table.source} gives {count(len(columns), 'objective')} but "
            f"{query.problem_name} has {problem.n_obj}; see `columns=` and `n_obj=`"
        )
    return table, columns, _maximized(table, columns, query)


def open_rows(path: str, expected: Sequence[str], query: Query) -> Table:
    """Return a table that holds numbers."""
    options = query.problem._space.options_in_files() if query.problem else None
    form, expected = Form(**query.form).checked(), [*dict.fromkeys((*expected, *(options or ())))]
    table = parse_table(
        read_bytes(path, MAX_FILE_BYTES), path, expected, form, options, indexes=False
    )
    _optuna.statuses(table)
    if not table.numeric_columns():
        raise NoRowsError(f"{table.source} has no rows of numbers")
    return table


def _names_in(query: Query) -> list[str]:
    lists = [*query.columns, *query.maximize]
    # Until the header is read, any comma may be part of a name.
    pairs = [pair for text in lists for pair in itertools.pairwise(text.split(","))]
    items = split_names(lists) + [",".join(pair).strip() for pair in pairs]
    return [item for item in items if not re.fullmatch(r"[\d, -]+|all", item)]


def _maximized(table: Table, columns: list[int], query: Query) -> Flags:
    if query.flags is not None:
        flags = by_name("maximize", query.flags, [table.label(k) for k in columns])
        return read_flags("maximize", flags, len(columns))
    if items := items_of(table, query.maximize):
        return directions(table, columns, items)
    if query.problem is None:
        return np.zeros(len(columns), dtype=bool)
    own = table.find(query.problem.obj_names)
    # The columns may be the problem's objectives in another order.
    order = [own.index(k) for k in columns] if set(own) == set(columns) else slice(None)
    return np.broadcast_to(query.problem.maximize, len(columns))[order]
