"""Read a front from any tool's table."""

import os
from typing import Any, Literal, overload

import numpy as np

from moedc._util.checks import check_flag
from moedc._util.typing import ArrayLike, Floats
from moedc.files._opening import Names, ProblemSource, Query
from moedc.files._points import Points, read_points
from moedc.ranking import is_nondominated
from moedc.result import Front


@overload
def read_front(
    path: str | os.PathLike[str],
    *,
    columns: Names | None = None,
    maximize: Names | ArrayLike | None = None,
    problem: ProblemSource | None = None,
    sets: Literal[False] = False,
    **form: Any,
) -> Front: ...
@overload
def read_front(
    path: str | os.PathLike[str],
    *,
    columns: Names | None = None,
    maximize: Names | ArrayLike | None = None,
    problem: ProblemSource | None = None,
    sets: Literal[True],
    **form: Any,
) -> list[Front]: ...
def read_front(
    path: str | os.PathLike[str],
    *,
    columns: Names | None = None,
    maximize: Names | ArrayLike | None = None,
    problem: ProblemSource | None = None,
    sets: bool = False,
    **form: Any,
) -> Front | list[Front]:
    r"""Read the non-dominated points of a table, which ``moedc score`` measures.

    Rows that are infeasible, incomplete or failed are left out, with a warning.

    Parameters
    ----------
    path : path
        A text table or an ``.xlsx`` workbook.
    columns : sequence of str, or str, optional
        The objectives' names. A text such as ``"cost,mass"``, ``"3-5"`` or ``"all"`` may also
        count columns, from 1. By default the problem or the header tells them.
    maximize : sequence of str, str, bool or sequence of bool, optional
        The objectives to maximise, written as `columns` are, or as flags. By default they are the
        problem's, or none.
    problem : Problem, str or path, optional
        Gives the objectives' names and directions, and the constraints' limits. A name or a file
        goes to `load_problem`, and needs no simulator.
    sets : bool, default=False
        Whether to keep several runs in one file apart, or to pool them with a warning.
    **form
        `delimiter`, `decimal`, `header`, `encoding`, `sheet`, `percent` and `all_rows`, as in
        `moedc.tables.read_table`.

    Returns
    -------
    Front, or with `sets` a list of them
        It has the objectives but no designs, and a point as often as the table has it.
        `read_designs` reads the other rows and columns too.

    Notes
    -----
    If neither `columns`, `problem` nor names such as ``f1`` tell the objectives, they are all
    columns of numbers except counters: those named ``id``, ``trial``, ``number`` and the like, and
    a first column that runs 1, 2, 3. Optuna's trials count only if they are complete and feasible.

    Examples
    --------
    >>> from moedc.files import read_front
    >>> with open("other.csv", "w") as file:
    ...     print("trial;Yield (%);Cost", "1;80;3,5", "2;60;2", "3;55;4", sep="\n", file=file)
    >>> front = read_front("other.csv", maximize="yield")
    >>> front.obj_names, front.F.tolist()
    (('Yield (%)', 'Cost'), [[60.0, 2.0], [80.0, 3.5]])
    """
    query = Query.of(columns, maximize, problem, form)
    points = read_points(os.fspath(path), query, sets=check_flag("sets", sets))
    return [_front(F, points) for F in points.sets.values()] if sets else _front(points.F, points)


def _front(F: Floats, points: Points) -> Front:
    F = F[is_nondominated(np.where(points.maximize, -F, F))]
    F, nothing = F[np.lexsort(F.T[::-1])], np.empty((len(F), 0))
    return Front(
        X=nothing,
        F=F,
        G=nothing,
        H=nothing,
        values=F,
        feasible=True,
        var_names=(),
        obj_names=tuple(points.names),
        constraint_names=(),
        maximize=points.maximize,
        _n_own=(0, 0),
    )
