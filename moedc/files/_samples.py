"""The rows of a table as a model takes them, with a problem that is given or inferred."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from moedc._analysis.sample import Sample, Subject
from moedc._analysis.surrogate import Prediction
from moedc._campaign.starts import Starts
from moedc._choosing.candidates import Candidates
from moedc._choosing.columns import Column
from moedc._choosing.conditions import name_in
from moedc._model.sheets import apart, extra_columns
from moedc._model.starts import TABLE_COLUMNS
from moedc._util.checks import suggestion
from moedc._util.text import fold
from moedc._util.wording import listing
from moedc.evaluations import DETAILS
from moedc.files._candidates import read_candidates, settings_in
from moedc.files._opening import Names, Query
from moedc.problem import Problem
from moedc.tables import write_table
from moedc.tables._names import split_names
from moedc.variables import Choice, Real

MOST_OPTIONS = 12  # A column with more distinct texts holds notes.
OURS = {*TABLE_COLUMNS, *DETAILS, "kind", "result_index"}


def of_table(
    found: Candidates, problem: Problem | None, source: str, variables: Names | None = None
) -> Sample:
    """Return the sample, or say which columns it lacks."""
    is_inferred, aliases = problem is None, dict(found.aliases or found.by_name)
    if variables and problem is not None:
        raise ValueError("`variables=` is for a table without `problem=`")
    problem = problem or _inferred(found, source, variables)
    if problem.n_obj is None:
        problem._set_n_obj(len(found.obj_names))
    if not is_inferred and (lacking := lacking_variables(found, problem)):
        raise ValueError(f"{source} has no column for {listing(lacking)}")
    if not aliases.keys() >= {*problem.obj_names}:
        aliases |= zip(
            problem.obj_names, map(found.by_name.__getitem__, found.obj_names), strict=True
        )
    values = np.full((len(found), len(problem.row_names)), np.nan)
    for k, name in enumerate(problem.row_names):
        if name in aliases and aliases[name].options is None:
            values[:, k] = aliases[name].values
    X, ids = settings_in(aliases, problem, len(found)), found.numbering.values.astype(np.intp)
    return Sample(Subject(problem), found, X, values, ids, is_table=True, is_inferred=is_inferred)


def lacking_variables(found: Candidates, problem: Problem) -> list[str]:
    """Return the variables that always exist, but have no column."""
    always = [name for b in problem._space.blocks if b.when is None for name in b.column_names]
    return [name for name in always if name not in found.aliases]


def of_dataframe(frame: Any, keywords: dict[str, Any]) -> Sample:
    """Read a DataFrame by the rules for a file."""
    variables = keywords.pop("variables", None)
    columns, maximize, problem = (keywords.pop(k, None) for k in ("columns", "maximize", "problem"))
    query = Query.of(
        columns, maximize, problem, {"delimiter": "comma", "decimal": "point", **keywords}
    )
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := str(Path(folder, "DataFrame.csv")), index=False)
        try:
            return of_table(read_candidates(path, query), query.problem, path, variables)
        except ValueError as error:
            raise ValueError(str(error).replace(path, "the DataFrame")) from None


def write_prediction(target: Any, problem: Problem, designs: Starts, found: Prediction) -> None:
    """Write designs with their estimates, under names that no reader takes for measured results."""
    parts = dict(zip(("estimate", "low", "high"), found, strict=True))
    results = [name for name in problem.row_names if name not in problem.var_names]
    columns = {f"{name}_{kind}": part[name] for name in results for kind, part in parts.items()}
    extras = extra_columns(designs.notes, len(designs.X))
    names = [apart(name, {*problem.var_names, *extras.names}) for name in columns]
    rows = np.column_stack((designs.X, *columns.values(), extras.numbers))
    write_table(
        target,
        [*problem.var_names, *names, *extras.names],
        rows,
        empty=np.isnan(rows),
        texts=[[cell or "" for cell in cells] for cells in extras.texts],
        options=problem._space.labels,
    )


def _inferred(found: Candidates, source: str, names: Names | None) -> Problem:
    columns = _named(found, source, names) if names else []
    columns = (
        columns
        or [column for column in found.columns if column.role == "variable"]
        or [
            column
            for column in found.columns
            if column.role == "other" and fold(column.name).lstrip("_") not in OURS
        ]
    )
    variables = {column.name: each for column in columns if (each := _variable(column))}
    if not variables:
        raise ValueError(
            f"{source} has no column that can be a variable; "
            "name the results with `columns=`, or give `problem=`"
        )
    directions = ["max" if up else "min" for up in found.maximize]
    objectives = dict(zip(found.obj_names, directions, strict=True))
    return Problem(None, variables=variables, objectives=objectives)


def _named(found: Candidates, source: str, names: Names) -> list[Column]:
    known = [name for name in found.by_name if name not in found.obj_names]
    columns = []
    for given in split_names([names], known) if isinstance(names, str) else names:
        if (name := name_in(given, known)) is None:
            hint = f"{suggestion(given, known)} The other columns are {listing(known, 20)}"
            raise ValueError(f"`variables=` has {given!r}, which is none of {source}.{hint}")
        if _variable(found.by_name[name]) is None:
            raise ValueError(f"{name} is constant, often empty, or has too many different texts")
        columns.append(found.by_name[name])
    return columns


def _variable(column: Column) -> Real | Choice | None:
    """Return what a column holds, unless it is constant, often empty, or notes."""
    cells = [cell for row in range(len(column.values)) if (cell := column.cell(row)) is not None]
    if len(distinct := sorted({*cells})) < 2 or len(cells) < 0.8 * len(column.values):
        return None
    if column.options is not None:
        return Choice(distinct) if len(distinct) <= min(MOST_OPTIONS, len(cells) / 2) else None
    finite = column.values[np.isfinite(column.values)]
    return Real(finite.min(), finite.max()) if len({*finite}) > 1 else None
