"""Choose the columns of a table that hold objectives, as the user lists them or by their names."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._util.checks import warn_each_time
from moedc._util.text import fold
from moedc._util.typing import Flags
from moedc._util.wording import count
from moedc.problem import Problem
from moedc.tables._names import split_names
from moedc.tables._summaries import shape_of
from moedc.tables._table import Table

OBJECTIVE_NAME = re.compile(r"(f|obj|objective|values)[ _]?(\d+)")
VARIABLE_NAME = re.compile(r"(x|var|variable)[ _]?\d+")
COUNTER_NAME = re.compile(r"|#|_?id|index|no\.?|row|run|seed|unnamed: 0(\.\d+)?")
# These may also be quantities, so they are counters only above whole numbers.
LIKELY_COUNTER_NAME = re.compile(
    r"(number|num|nr|n[°º]|no|idx|trial|iter|iteration|gen|generation|eval|evaluation|set|"
    r"solution|individual|rep|replicate|repetition|level_0|i|step|rank|experiment|"
    r"n_?(gen|eval|iter)s?|s[lr]?\.? ?no|(std|run) ?order)\.?|"
    r".+[ _](id|#)|(run|trial|row|design|sample|point|case)[ _]?(id|idx|index|no|nr|number|#)\.?"
)
MOST_UNEXPLAINED_COLUMNS = 3
ROWS_TO_JUDGE = 200


def found(table: Table, names: Sequence[str]) -> Any:
    """Return the columns of all the names, or None."""
    columns = table.find(names)
    return None if not columns or None in columns else columns


def items_of(table: Table, given: Sequence[str]) -> list[str]:
    """Return the items of some lists, among which may be a table's names with commas."""
    return split_names(given, table.names or ())


def select(table: Table, items: list[str], keyword: str) -> list[int]:
    """Return the columns for names, numbers from 1, ranges such as ``3-5``, or ``all``."""
    columns: list[int] = []
    for item, named in zip(items, table.find(items), strict=True):
        span = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item)
        if items.count(item) > 1:
            raise ValueError(f"`{keyword}=` names {item!r} twice")
        if named is not None:
            columns.append(named)
        elif item == "all":
            columns += table.numeric_columns()
        elif span is None:
            raise table.missing(item)
        elif 1 <= int(span[1]) <= int(span[2] or span[1]) <= table.width:
            columns += range(int(span[1]) - 1, int(span[2] or span[1]))
        else:
            raise ValueError(
                f"`{keyword}=` {item}: the columns of {table.source} are 1 to {table.width}"
            )
    if len(set(columns)) < len(columns):
        raise ValueError(f"`{keyword}=` names a column twice")
    return columns


def detect(table: Table, problem: Problem | None, n_obj: int | None) -> list[int]:
    """Return the objectives' columns when none are named."""
    if problem is not None and (columns := found(table, problem.obj_names)):
        return columns
    names = [fold(name) for name in table.names or ()]
    numbered = [
        (int(match[2]), k)
        for k, name in enumerate(names)
        if (match := OBJECTIVE_NAME.fullmatch(name))
    ]
    if len(numbered) > 1 or (numbered and any(map(VARIABLE_NAME.fullmatch, names))):
        table.find([table.label(k) for _, k in numbered][:1])  # Refuses a repeated name.
        if len({number for number, _ in numbered}) == len(numbered):
            return [k for _, k in sorted(numbered)]
    columns = table.numeric_columns()
    if optuna := [k for k in columns if _is_optuna_value(table, k)]:
        return optuna
    if not table.is_positional():
        columns = [k for k in columns if k < len(names) and not COUNTER_NAME.fullmatch(names[k])]
    elif problem is not None and len(columns) == problem.n_var + (problem.n_values or 0) != n_obj:
        return columns[problem.n_var :][:n_obj]
    if len(columns) != n_obj:
        columns = _without_counters(table, columns, n_obj)
    plausible = table.names is None or len(columns) <= MOST_UNEXPLAINED_COLUMNS
    if not columns or (len(columns) != n_obj if n_obj else not plausible):
        listed = ", ".join(table.label(k) for k in columns[:12]) + ", ..." * (len(columns) > 12)
        raise ValueError(
            f"{table.source} has {count(len(columns), 'column')} of numbers ({listed})"
            + (f", but there are {n_obj} objectives" if n_obj else "")
            + "; say which are the objectives with `columns=`"
            + ("" if n_obj else ' or `problem=`, or give `columns="all"`')
        )
    return columns


def _is_optuna_value(table: Table, column: int) -> bool:
    return table.groups[column : column + 1] == ("values",) or (
        table.label(column).startswith("values_")
    )


def _without_counters(table: Table, columns: list[int], n_obj: int | None) -> list[int]:
    """Drop the columns that only number the rows, by their names or as they count 1, 2, 3."""
    rows = [cells for _, cells in itertools.islice(table.rows(), ROWS_TO_JUDGE)]

    def whole_numbers(column: int) -> list[int]:
        cells = [row[column].strip() for row in rows if row[column].strip()]
        found = [re.fullmatch(r"(\d{1,18})(?:[.,]0)?", cell) for cell in cells]
        return [int(match[1]) for match in found if match] if all(found) else []

    named = not table.is_positional()
    names = {k: fold(table.label(k)) for k in columns}
    likely = [
        k
        for k, name in names.items()
        if COUNTER_NAME.fullmatch(name) or LIKELY_COUNTER_NAME.fullmatch(name)
    ]
    kept = [k for k in columns if k not in likely or not whole_numbers(k)]
    if len(kept) < (n_obj or 2):
        return columns
    if len(kept) <= (n_obj or 2) or kept[0] != columns[0]:
        return kept
    first, numbers = kept[0], whole_numbers(kept[0])
    if len(numbers) < 3 or numbers not in ([*range(len(rows))], [*range(1, len(rows) + 1)]):
        return kept
    place = f"{table.source}: {table.label(first)} counts the rows"
    # Columns such as a, b, c are of one kind.
    if n_obj or (named and shape_of(table.label(first)) != shape_of(table.label(kept[1]))):
        warn_each_time(f"{place}, so it is not taken for an objective; see `columns=`")
        return kept[1:]
    warn_each_time(f"{place}, but is taken for an objective; see `columns=`")
    return kept


def directions(table: Table, columns: list[int], items: list[str]) -> Flags:
    """Return which of the columns the items of ``maximize`` name."""
    chosen = columns if items == ["all"] else select(table, items, "maximize")
    for k in chosen:
        if k not in columns:
            raise ValueError(
                f"`maximize=` names {table.label(k)}, which is not among the objectives "
                f"({', '.join(map(table.label, columns))}); numbers count the file's columns"
            )
    return np.isin(columns, chosen)
