"""Read whole designs from a table, and choose among them."""

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from moedc._analysis.sample import Sample
from moedc._choosing import page, progress
from moedc._choosing.candidates import Candidates, Kind
from moedc._choosing.conditions import name_in
from moedc._choosing.limits import Where, read_where
from moedc._util.typing import ArrayLike, Indices
from moedc._util.wording import count
from moedc.files._candidates import read_candidates
from moedc.files._opening import Names, ProblemSource, Query
from moedc.files._samples import lacking_variables, of_table
from moedc.tables import write_table


class Designs:
    r"""All the rows of a table, as `read_designs` returns them.

    ``designs[row]`` is a dict of that row's cells, in which a missing value is None. The rules
    are those of a `moedc.Front`, and return a row. Under limits they look at every feasible row,
    dominated ones too, as ``moedc pick`` does.

    Attributes
    ----------
    F : ndarray of shape (n, n_obj)
        The objectives, in the table's order and signs; NaN where one is missing or failed.
    obj_names : tuple of str
        Their columns' names.
    maximize : ndarray of shape (n_obj,)
        Which of them are maximised.
    kinds : ndarray of str, of shape (n,)
        How each row stands: "front", "dominated", "infeasible", "out of bounds", "failed",
        "pending", "withdrawn" or "incomplete".

    Examples
    --------
    >>> from moedc.files import read_designs
    >>> with open("runs.csv", "w") as file:
    ...     print("name,mass,cost", "A,1,9", "B,2,3", "C,4,5", "D,,", sep="\n", file=file)
    >>> designs = read_designs("runs.csv")
    >>> designs
    <Designs of runs.csv: 2 on the front, 1 dominated, 1 incomplete>
    >>> designs.F[designs.kinds == "front"].tolist()
    [[1.0, 9.0], [2.0, 3.0]]
    """

    def __init__(self, path: str, query: Query) -> None:
        self._candidates = found = read_candidates(path, query)
        self._path, self._problem = Path(path), query.problem
        self.obj_names, self.maximize = found.obj_names, found.maximize.copy()
        self.F = np.where(found.maximize, -found.costs, found.costs)
        self.kinds = np.array([kind.label for kind in Kind])[found.kinds]

    def _sample(self, variables: Names | None = None) -> Sample:
        return of_table(self._candidates, self._problem, str(self._path), variables)

    def __repr__(self) -> str:
        return f"<Designs of {self._path.name}: {self._candidates.tally()}>"

    def __len__(self) -> int:
        return len(self._candidates)

    def __getitem__(self, row: int) -> dict[str, Any]:
        return self._candidates.cells(operator.index(row))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self._candidates.cells, range(len(self)))

    def best(self, objective: str | int, where: Where = None) -> int:
        """Return the row that is best in one objective, of those that meet some limits.

        Parameters
        ----------
        objective : str or int
            Its name, or its place in `obj_names`.
        where : dict, str or sequence of str, optional
            Limits on any columns: a dict as in `moedc.Front.best`, or conditions such as
            ``"20 < heat < 60 and solvent == water"``.

        Returns
        -------
        int

        Raises
        ------
        ValueError
            If no row meets `where`. It says how near the nearest comes.
        """
        if isinstance(objective, str):
            objective = name_in(objective, self.obj_names) or objective
        return self._candidates.best(objective, read_where(where))

    def knee(self, where: Where = None) -> int:
        """Return the row at which the front bulges most, as `moedc.Front.knee` does.

        Parameters
        ----------
        where : dict, str or sequence of str, optional
            Limits, as in `best`.

        Returns
        -------
        int
        """
        return self._candidates.knee(read_where(where))

    def compromise(
        self, weights: ArrayLike | Mapping[str, float] | None = None, where: Where = None
    ) -> int:
        """Return the row of least weighted shortfall, as `moedc.Front.compromise` does.

        Parameters
        ----------
        weights : array_like of shape (n_obj,) or dict, optional
            How much each objective matters; equal by default.
        where : dict, str or sequence of str, optional
            Limits, as in `best`.

        Returns
        -------
        int
        """
        return self._candidates.compromise(weights, read_where(where))

    def to_csv(self, path: str | os.PathLike[str] | IO[str], rows: int | Sequence[int]) -> None:
        """Write the chosen rows, with their texts last. A failed value is left empty.

        Parameters
        ----------
        path : path or text stream
            Where to write. A name that ends in ``.xlsx`` gives a workbook.
        rows : int or sequence of int
            Which rows.
        """
        write_rows(path, self._candidates, np.arange(len(self))[np.atleast_1d(rows)].tolist())

    def to_html(
        self,
        path: str | os.PathLike[str] | IO[str],
        *,
        title: str | None = None,
        model: bool = True,
    ) -> None:
        """Write the page of ``moedc explore``. This needs Plotly.

        Parameters
        ----------
        path : path or text stream
            Where to write.
        title : str, optional
            By default the problem's name, or the table's.
        model : bool, default=True
            Whether to fit a model and show what matters, if the table was read with its problem.
        """
        page.write_page(path, self._page(title), model)

    def _page(self, title: str | None) -> page.Page:
        found = self._candidates
        title = title or (self._problem and self._problem.name) or self._path.stem
        rows = f"{count(len(found), 'row')} of {self._path.name}"
        remark = f"{count(int(found.front.sum()), 'design')} on the front, of {rows}."
        history = progress.of_rows(found, "rows of the table")
        return page.Page(str(title), [remark], found, history, self._model_panel)

    def _model_panel(self, rows: Indices) -> dict[str, Any] | None:
        if self._problem is None or lacking_variables(self._candidates, self._problem):
            return None
        from moedc._analysis import panels  # It loads SciPy.

        return panels.content(self._sample(), rows)


def read_designs(
    path: str | os.PathLike[str],
    *,
    columns: Names | None = None,
    maximize: Names | ArrayLike | None = None,
    problem: ProblemSource | None = None,
    **form: Any,
) -> Designs:
    r"""Read every row and column of a table, to choose among them as ``moedc pick`` does.

    Parameters
    ----------
    path : path
        A text table or an ``.xlsx`` workbook.
    columns, maximize, problem, **form
        As in `read_front`. Rows outside a problem's bounds or ``require`` stay off the front.

    Returns
    -------
    Designs

    Examples
    --------
    >>> from moedc.files import read_designs
    >>> with open("runs.csv", "w") as file:
    ...     print("solvent,yield,cost", "water,75,7", "ethanol,80,3", sep="\n", file=file)
    >>> designs = read_designs("runs.csv", maximize="yield")
    >>> designs[designs.best("yield", where="solvent == water")]
    {'solvent': 'water', 'yield': 75, 'cost': 7}
    """
    return Designs(os.fspath(path), Query.of(columns, maximize, problem, form))


def write_rows(
    path: str | os.PathLike[str] | IO[str], candidates: Candidates, rows: list[int]
) -> None:
    """Write some candidates as a table."""
    texts = [column for column in candidates.columns if column.is_text]
    others = [column for column in candidates.columns if not column.is_text]
    values = np.column_stack([column.values[rows] for column in others])
    write_table(
        path,
        [column.name for column in others + texts],
        values,
        empty=np.isnan(values),
        texts=[[column.shown(row) for row in rows] for column in texts],
        options={j: column.options for j, column in enumerate(others) if column.options},
    )
