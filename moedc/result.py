"""What a run returns."""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from moedc._analysis import sample
from moedc._choosing import runs
from moedc._choosing.candidates import Candidates
from moedc._choosing.limits import read_where
from moedc._model.design_space import DesignSpace
from moedc._model.outputs import Extras
from moedc._model.result_limits import ResultLimits, limit_text
from moedc._model.sheets import apart, dataframe, extra_columns, without_variables
from moedc._util.typing import ArrayLike, Flags, Floats, Indices
from moedc._util.wording import count
from moedc.amendment import Amendment
from moedc.evaluations import Evaluations

if TYPE_CHECKING:
    import pandas

    from moedc._choosing.page import Page


class Judged(NamedTuple):
    """What the models of a noisy run make of its rows, on the front or not."""

    ids: Indices
    estimates: "Estimates"
    feasible: Flags


class Snapshot(NamedTuple):
    """The front at one moment of a run.

    Attributes
    ----------
    n_evals, n_gens : int
        Evaluations and generations so far.
    F : ndarray of shape (n, n_obj)
        The feasible front in the user's signs; it has no rows until a point is feasible.

    Examples
    --------
    >>> import moedc
    >>> bnh = moedc.get_problem("bnh")
    >>> result = moedc.minimize(bnh, algorithm="nsga2", max_evals=300, seed=1, history=True)
    >>> [(snapshot.n_evals, snapshot.n_gens) for snapshot in result.history]
    [(100, 0), (200, 1), (300, 2)]
    """

    n_evals: int
    n_gens: int
    F: Floats


class Estimates(NamedTuple):
    """What a model makes of noisy objectives, at the rows of a front.

    Attributes
    ----------
    F : ndarray of shape (n, n_obj)
        The objectives without their noise, in the user's signs.
    std : ndarray of shape (n, n_obj)
        The standard error of each estimate.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1", n_var=2)
    >>> result = moedc.minimize(zdt1, algorithm="bayes:noisy=True", max_evals=12, seed=1)
    >>> result.estimates.std.shape == result.F.shape
    True
    """

    F: Floats
    std: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Distinct non-dominated solutions, one a row, sorted by the first objective.

    Attributes
    ----------
    X : ndarray of shape (n, n_var)
        The points, exactly as evaluated. An array is spread over columns, a `Choice` is its
        index, and an absent variable is NaN.
    F : ndarray of shape (n, n_obj)
        Their objectives, in the user's signs.
    G, H : ndarray of shape (n, n_ineq) and (n, n_eq)
        Their constraints, feasible at <= 0 and near 0. Limits on objectives follow the
        function's own, and those of SciPy objects come last.
    values : ndarray of shape (n, row length)
        The rows as the function returned them, fit for ``values0``. With ``derived`` they have the
        columns of `Problem.row_names`.
    feasible : bool
        False if the rows are only the least-violating points, or if there are none.
    var_names, obj_names, constraint_names : tuple of str
        Names of the columns of `X` and `values`.
    maximize : ndarray of shape (n_obj,)
        Which objectives were maximised.
    estimates : Estimates or None
        With ``noisy=True``, the model's values, by which the rows were chosen and sorted. `F`
        still holds what was measured, in which one row may dominate another. `best`, `knee` and
        `compromise` go by the estimates.
    ids : ndarray of shape (n,)
        Each row's id in the table of evaluations.

    Examples
    --------
    >>> import moedc
    >>> bnh = moedc.get_problem("bnh")
    >>> result = moedc.minimize(bnh, algorithm="nsga2", max_evals=2000, seed=1, archive=True)
    >>> isinstance(result.archive, moedc.Front), len(result.archive.X) > len(result.X)
    (True, True)
    """

    X: Floats
    F: Floats
    G: Floats
    H: Floats
    values: Floats
    feasible: bool
    var_names: tuple[str, ...]
    obj_names: tuple[str, ...]
    constraint_names: tuple[str, ...]
    maximize: Flags
    estimates: Estimates | None = field(default=None, kw_only=True)
    ids: Indices = field(default_factory=lambda: np.empty(0, np.intp), kw_only=True)
    _n_own: tuple[int, int] = field(kw_only=True)  # Columns of G and H that `values` holds too.
    _other_names: tuple[str, ...] = field(default=(), kw_only=True)  # The last ones of `values`.
    _space: DesignSpace | None = field(default=None, kw_only=True)
    _extras: Sequence[Extras] = field(default=(), kw_only=True)

    def __repr__(self) -> str:
        return f"<Front of {len(self.X)} solutions>"

    def _repr_html_(self) -> str:
        from moedc._choosing.notebook import front_view

        return front_view(self, self._candidates, " ".join(self._remarks()))

    @functools.cached_property
    def designs(self) -> list[dict[str, Any]]:
        """The points by name, as the function got them."""
        return self._variables.designs(self.X)

    @property
    def extras(self) -> list[Extras]:
        """The other numbers and texts that the function returned for each row."""
        return [dict(found) for found in self._extras] or [{} for _ in self.X]

    def best(self, objective: str | int, where: Mapping[str, Any] | None = None) -> int:
        """Return the row that is best in one objective, of those that meet some limits.

        Parameters
        ----------
        objective : str or int
            Its name or its place.
        where : dict, optional
            A limit for any result, variable or extra output, such as ``">= 80"``, ``"!= 0"`` or
            ``(low, high)``, where None is an open end. A value, or a set of values, allows only
            those; for a choice, so does a list.

        Returns
        -------
        int

        Raises
        ------
        ValueError
            If no row meets `where`. It says how near the front comes.

        Examples
        --------
        >>> import moedc
        >>> zdt1 = moedc.get_problem("zdt1", n_var=3)
        >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1)
        >>> row = result.best("f2", where={"f1": "<= 0.5"})
        >>> result.F[row].round(1)
        array([0.5, 0.3])
        """
        return self._candidates.best(objective, read_where(where))

    def knee(self, where: Mapping[str, Any] | None = None) -> int:
        """Return the row at which the front bulges most towards the ideal point.

        With each objective scaled to [0, 1] on the front, that is the row of least sum. A flat
        or concave front has no bulge, and gives ``compromise()`` instead of one of its ends.
        Outliers, such as penalties, set no scale and are not chosen.

        Parameters
        ----------
        where : dict, optional
            Limits, as in `best`. The rows that meet them then stand for the front.

        Returns
        -------
        int

        Examples
        --------
        >>> import moedc
        >>> zdt1 = moedc.get_problem("zdt1", n_var=3)
        >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1)
        >>> bool(0.15 < result.F[result.knee(), 0] < 0.35)
        True
        """
        return self._candidates.knee(read_where(where))

    def compromise(
        self,
        weights: ArrayLike | Mapping[str, float] | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> int:
        """Return the row whose largest weighted shortfall from the ideal point is least.

        Outliers, such as penalties, set no scale and are not chosen.

        Parameters
        ----------
        weights : array_like of shape (n_obj,) or dict, optional
            How much each objective matters; equal by default. Objectives are scaled to [0, 1]
            on the front first, so units play no part. The labels of a dict or a Series are
            matched with `obj_names`.
        where : dict, optional
            Limits, as in `best`. The rows that meet them then stand for the front.

        Returns
        -------
        int

        Examples
        --------
        >>> import moedc
        >>> zdt1 = moedc.get_problem("zdt1", n_var=3)
        >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1)
        >>> result.F[result.compromise({"f1": 3, "f2": 1})].round(1)
        array([0.2, 0.6])
        """
        return self._candidates.compromise(weights, read_where(where))

    def to_csv(self, path: str | os.PathLike[str] | IO[str]) -> None:
        """Write the variables, objectives and constraints under a header row.

        The function's constraints are written as it returned them; those of SciPy objects
        follow, as in `G` and `H`. A choice is written by its name.

        Parameters
        ----------
        path : path or text stream
            Where to write. The numbers read back to the same bits.

        Examples
        --------
        >>> import moedc
        >>> zdt1 = moedc.get_problem("zdt1", n_var=3)
        >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1)
        >>> result.to_csv("front.csv")
        >>> moedc.tables.read_table("front.csv").names
        ('x1', 'x2', 'x3', 'f1', 'f2')
        """
        from moedc.tables import write_table

        names, numbers = self._results()
        rows, absent = np.hstack((self.X, numbers)), np.isnan(self.X)
        empty = np.pad(absent, ((0, 0), (0, len(names))))
        write_table(
            path, [*self.var_names, *names], rows, empty=empty, options=self._variables.labels
        )

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the columns of `to_csv`, any estimates, and any extra outputs.

        This needs pandas.

        Returns
        -------
        pandas.DataFrame
            Its index is the row's, as `best` and `knee` give it.

        Examples
        --------
        >>> import moedc
        >>> zdt1 = moedc.get_problem("zdt1", n_var=3)
        >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1)
        >>> result.to_dataframe().loc[result.knee()].index.tolist()
        ['x1', 'x2', 'x3', 'f1', 'f2']
        """
        (names, numbers), extras = self._results(), extra_columns(self._extras, len(self.X))
        if self.estimates is not None:
            added = [f"{name}_{kind}" for kind in ("estimate", "std") for name in self.obj_names]
            names += [apart(name, {*self.var_names, *names}) for name in added]
            numbers = np.hstack((numbers, *self.estimates))
        names = [apart(name, {*extras.names}) for name in names] + extras.names
        after = (*numbers.T, *extras.numbers.T, *extras.texts)
        return dataframe([*self.var_names, *names], self._variables, self.X, [], after)

    def to_html(
        self,
        path: str | os.PathLike[str] | IO[str],
        *,
        title: str | None = None,
        model: bool = True,
    ) -> None:
        """Write a page on which to explore the designs, and choose among them.

        It is one file that works offline, with linked plots and a table. That of a `Result` also
        has the dominated, infeasible and failed rows of its `evaluations`, and its convergence.
        Writing it needs Plotly.

        Parameters
        ----------
        path : path or text stream
            Where to write.
        title : str, optional
            By default the problem's name.
        model : bool, default=True
            Whether to fit a model to a result's evaluations, and show what matters. That takes
            a few seconds.

        Notes
        -----
        A page holds the whole front, and up to 50,000 rows or 5 million cells; beyond that it
        samples the other rows, and says so. Parallel coordinates draw 1,000 lines, but limits apply
        to every row. Outliers are drawn at the edge, and an axis whose rows are all alike is left
        out at first. Rows that are "thinned out" are as good as the front, which had no room for
        them.

        The model covers six results, with curves for the front and as many other rows as fit.
        Convergence is drawn from the evaluations or the history. It shows the best of each
        objective so far, or the hypervolume up to a tenth of the range beyond all the run's fronts,
        which is estimated for large ones.

        In a CSV file that the page saves, ``kind`` says how each row stands, and ``result_index``
        where it is in `designs`. A text that a spreadsheet would take for a formula gets an
        apostrophe before it. Names and notes are shown as written, never as markup.

        Examples
        --------
        >>> import moedc
        >>> zdt1 = moedc.get_problem("zdt1", n_var=3)
        >>> result = moedc.minimize(zdt1, algorithm="nsga2", max_evals=5000, seed=1)
        >>> result.to_html("front.html", title="ZDT1")
        """
        from moedc._choosing.page import write_page

        page = self._page(str(title or getattr(self, "problem_name", None) or "Designs"))
        write_page(path, page, model)

    @functools.cached_property
    def _variables(self) -> DesignSpace:
        if self._space is not None:
            return self._space
        real = np.zeros(len(self.var_names), dtype=bool)
        return DesignSpace(self.var_names, np.zeros((len(real), 2)), real, real)

    def _results(self) -> tuple[list[str], Floats]:
        names = [*self.obj_names, *self.constraint_names, *self._other_names]
        names, values = without_variables(names, self.values, self._variables)
        columns = [values]
        for letter, block, n_own in zip("gh", (self.G, self.H), self._n_own, strict=True):
            names += [f"{letter}{k + 1}" for k in range(n_own, block.shape[1])]
            columns.append(block[:, n_own:])
        return names, np.hstack(columns)

    @property
    def _candidates(self) -> Candidates:
        return runs.of_front(self)

    def _page(self, title: str) -> "Page":
        from moedc._choosing.page import Page

        return Page(title, self._remarks(), self._candidates)

    def _remarks(self) -> list[str]:
        """Return the sentences that introduce the front on a page."""
        if len(self.X) and not self.feasible:
            return ["No feasible design was found; the least-violating ones stand for the front."]
        noisy = ["They were chosen by a model's estimates, since the results are noisy."]
        return [f"{count(len(self.X), 'design')} on the front.", *noisy * bool(self.estimates)]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Front):
    """The front that a run found, with all that `Front` has, and how the run went.

    Attributes
    ----------
    n_evals, n_gens, n_failed : int
        Evaluations, whole generations after the first population, and failed evaluations.
    message : str
        Why the run stopped.
    interrupted : bool
        Whether Ctrl-C stopped it.
    seed : int
        The seed that repeats the run.
    history : list of Snapshot
        The front over time; empty unless ``history`` was asked for.
    archive : Front or None
        Every non-dominated point ever seen, if ``archive`` was asked for.
    algorithm : str
        The algorithm's name.
    problem_name : str or None
        The problem's name.
    evaluations : Evaluations or None
        Every point of the run, failed ones too. It is kept if the budget is at most 10,000, or
        if ``evaluations=True`` was given.
    method : str
        What ``auto`` chose, such as ``"bayes"``; empty for other algorithms.
    amendments : tuple of Amendment
        The changes of the problem in the course of the run.
    focus : dict
        The (low, high) that was wished for some objectives when the run ended.

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(moedc.get_problem("bnh"), algorithm="nsga2", max_evals=2000, seed=1)
    >>> len(result.F) > 50, result.n_evals, result.feasible
    (True, 2000, True)
    >>> list(result.designs[result.knee()])
    ['x1', 'x2']
    """

    n_evals: int
    n_gens: int
    n_failed: int
    message: str
    interrupted: bool
    seed: int
    history: list[Snapshot]
    archive: Front | None
    algorithm: str
    problem_name: str | None
    evaluations: Evaluations | None = None
    method: str = ""
    amendments: tuple[Amendment, ...] = field(default=(), kw_only=True)
    focus: dict[str, tuple[float, float]] = field(default_factory=dict, kw_only=True)
    _judged: Judged | None = field(default=None, kw_only=True)
    _subject: sample.Subject | None = field(default=None, kw_only=True)
    _model_dominates: bool = field(default=False, kw_only=True)  # It took most of the time.

    def __repr__(self) -> str:
        kind = "solutions" if self.feasible or not len(self.X) else "infeasible solutions"
        return (
            f"<Result: {len(self.X)} {kind} by {self._by} after {self.n_evals} "
            f"evaluations, seed {self.seed}; {self.message}{self._advice}>"
        )

    def _page(self, title: str) -> "Page":
        from moedc._choosing import progress
        from moedc._choosing.page import Page

        candidates = runs.of_result(self, indexed=True)
        if self.history or len(candidates) == len(self.X):
            curves = progress.of_history(self.history, self.maximize)
        else:
            curves = progress.of_rows(candidates, "evaluations")
        page = Page(title, self._remarks(), candidates, curves)
        if vars(self).get("_subject") is None:
            return page
        if candidates.numbering.name != "id":
            return page._replace(keys=self.ids)
        return page._replace(model=self._model_panel)

    def _model_panel(self, rows: Indices) -> dict[str, Any] | None:
        from moedc._analysis import panels  # It loads SciPy.

        return panels.content(sample.of_result(self), rows)

    def _remarks(self) -> list[str]:
        failed = f" ({self.n_failed:,} failed)" if self.n_failed else ""
        how = f"{count(self.n_evals, 'evaluation')}{failed} by {self._by}, seed {self.seed}"
        focus = (
            [f"{self._on_focus[0].upper()}{self._on_focus[1:]}."] if vars(self).get("focus") else []
        )
        return [*super()._remarks(), f"{how}; {self.message}{self._advice}.", *focus]

    @property
    def _on_focus(self) -> str:
        """How many rows meet the wishes."""
        F = self.F if self.estimates is None else self.estimates.F
        n = len(F) - int(ResultLimits(self.focus, 0.0).broken(self.obj_names, F).sum())
        wishes = " and ".join(f"{name} {limit_text(*ends)}" for name, ends in self.focus.items())
        if n and self.feasible:
            return f"{n:,} of {len(F):,} meet the focus, {wishes}"
        return f"none meets the focus, {wishes}, so the search went for the nearest"

    @property
    def _by(self) -> str:
        """The algorithm as a summary names it."""
        return f"{self.algorithm} ({self.method})" if self.method else self.algorithm

    @property
    def _advice(self) -> str:
        """What a summary adds after the message."""
        cure = "; the model took most of the time, so adaptive-mode suits so cheap a function"
        return cure if self._model_dominates else ""
