"""What a run returns."""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.labels import by_name
from moedc._model.outliers import fractions, sets_scale
from moedc._model.outputs import Extras
from moedc._model.selection import Columns, rows_meeting
from moedc._model.sheets import apart, dataframe, extra_columns
from moedc._util.checks import as_floats, suggestion
from moedc._util.typing import ArrayLike, Flags, Floats, Indices
from moedc.evaluations import Evaluations

if TYPE_CHECKING:
    import pandas


class Snapshot(NamedTuple):
    """The front at one moment of a run.

    Attributes
    ----------
    n_evals, n_gens : int
        Evaluations and generations so far.
    F : ndarray of shape (n, n_obj)
        The feasible front in the user's signs; it has no rows until a point is feasible.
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
        The points, exactly as evaluated. An array is spread over columns, and a `Choice` is its
        index.
    F : ndarray of shape (n, n_obj)
        Their objectives, in the user's signs.
    G, H : ndarray of shape (n, n_ineq) and (n, n_eq)
        Their constraints, feasible at <= 0 and near 0. Limits on objectives follow the
        function's own, and those of SciPy objects come last.
    values : ndarray of shape (n, row length)
        The rows as the function returned them, fit for ``values0``.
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
    _n_own: tuple[int, int] = field(kw_only=True)  # Columns of G and H that `values` holds too.
    _space: DesignSpace | None = field(default=None, kw_only=True)
    _extras: Sequence[Extras] = field(default=(), kw_only=True)

    def __repr__(self) -> str:
        return f"<Front of {len(self.X)} solutions>"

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
            A limit for any result, variable or extra output, such as ``">= 80"`` or
            ``(low, high)``. For a choice, give an option or a list of them.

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
        >>> result = moedc.minimize(moedc.get_problem("zdt1"), seed=1)
        >>> bool(result.F[result.best("f2", where={"f1": "<= 0.5"}), 0] <= 0.5)
        True
        """
        names = self.obj_names
        if objective not in (*names, *range(len(names))):
            raise ValueError(
                f"{objective!r} is not an objective.{suggestion(str(objective), names)} "
                f"The objectives are {', '.join(names)}"
            )
        if not len(self.F):
            raise ValueError("the front is empty, so there is no row to choose")
        k = names.index(objective) if isinstance(objective, str) else objective
        met = rows_meeting(where, self._named_columns()) if where else np.ones(len(self.F), bool)
        costs = self._costs()[met]
        return int(np.flatnonzero(met)[np.lexsort((*costs.T, costs[:, k]))[0]])

    def knee(self) -> int:
        """Return the row at which the front bulges most towards the ideal point.

        With each objective scaled to [0, 1] on the front, that is the row of least sum. A flat
        or concave front has no bulge, and gives ``compromise()`` instead of one of its ends.
        Outliers, such as penalties, set no scale and are not chosen.

        Returns
        -------
        int
        """
        rows, regrets = self._regrets()
        sums = regrets.sum(axis=1)
        return int(rows[sums.argmin()]) if sums.min() < 1 - 1e-9 else self.compromise()

    def compromise(self, weights: ArrayLike | Mapping[str, float] | None = None) -> int:
        """Return the row whose largest weighted shortfall from the ideal point is least.

        Outliers, such as penalties, set no scale and are not chosen.

        Parameters
        ----------
        weights : array_like of shape (n_obj,) or dict, optional
            How much each objective matters; equal by default. Objectives are scaled to [0, 1]
            on the front first, so units play no part. The labels of a dict or a Series are
            matched with `obj_names`.

        Returns
        -------
        int
        """
        rows, regrets = self._regrets()
        n_obj = regrets.shape[1]
        ordered = np.ones(n_obj) if weights is None else by_name("weights", weights, self.obj_names)
        if isinstance(ordered, Mapping):
            raise ValueError(
                f"the keys of weights must be {', '.join(self.obj_names)}, got {weights!r}"
            )
        shares = as_floats("weights", ordered)
        if shares.shape != (n_obj,) or not (shares.min() >= 0 and 0 < shares.max() < np.inf):
            raise ValueError(
                f"weights must be {n_obj} non-negative numbers, not all zero, got {weights!r}"
            )
        return int(rows[np.lexsort((regrets.sum(axis=1), (regrets * shares).max(axis=1)))[0]])

    def to_csv(self, path: str | os.PathLike[str] | IO[str]) -> None:
        """Write the variables, objectives and constraints under a header row.

        The function's constraints are written as it returned them; those of SciPy objects
        follow, as in `G` and `H`. A choice is written by its name.

        Parameters
        ----------
        path : path or text stream
            Where to write. The numbers read back to the same bits.
        """
        from moedc.tables import write_table

        names, numbers = self._results()
        options = self._variables.labels
        write_table(path, [*self.var_names, *names], np.hstack((self.X, numbers)), options=options)

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the columns of `to_csv`, any estimates, and any extra outputs.

        This needs pandas.

        Returns
        -------
        pandas.DataFrame
            Its index is the row's, as `best` and `knee` give it.
        """
        (names, numbers), extras = self._results(), extra_columns(self._extras, len(self.X))
        if self.estimates is not None:
            added = [f"{name}_{kind}" for kind in ("estimate", "std") for name in self.obj_names]
            names += [apart(name, {*self.var_names, *names}) for name in added]
            numbers = np.hstack((numbers, *self.estimates))
        names = [apart(name, {*extras.names}) for name in names] + extras.names
        after = (*numbers.T, *extras.numbers.T, *extras.texts)
        return dataframe([*self.var_names, *names], self._variables, self.X, [], after)

    @functools.cached_property
    def _variables(self) -> DesignSpace:
        if self._space is not None:
            return self._space
        real = np.zeros(len(self.var_names), dtype=bool)
        return DesignSpace(self.var_names, np.zeros((len(real), 2)), real, real)

    def _results(self) -> tuple[list[str], Floats]:
        names, columns = [*self.obj_names, *self.constraint_names], [self.values]
        for letter, block, n_own in zip("gh", (self.G, self.H), self._n_own, strict=True):
            names += [f"{letter}{k + 1}" for k in range(n_own, block.shape[1])]
            columns.append(block[:, n_own:])
        return names, np.hstack(columns)

    def _named_columns(self) -> Columns:
        (names, numbers), extras = self._results(), extra_columns(self._extras, len(self.X))
        labels = self._variables.labels
        columns = {name: (self.X[:, j], labels.get(j)) for j, name in enumerate(self.var_names)}
        for name, cells in zip(names + extras.names, (*numbers.T, *extras.numbers.T), strict=False):
            columns[name] = cells, None
        if self.estimates is not None:
            for name, cells in zip(self.obj_names, self.estimates.F.T, strict=True):
                columns[name] = cells, None
        for name, cells in zip(extras.names[::-1], extras.texts[::-1], strict=False):
            options = tuple(dict.fromkeys(cells))
            columns[name] = np.array([options.index(cell) for cell in cells], float), options
        return columns

    def _costs(self) -> Floats:
        F = self.F if self.estimates is None else self.estimates.F
        return np.where(self.maximize, -F, F)

    def _regrets(self) -> tuple[Indices, Floats]:
        """Return the rows to choose from, and their shortfalls on a scale of 0 to 1."""
        if not len(self.F):
            raise ValueError("the front is empty, so there is no row to choose")
        costs = self._costs()
        rows = np.flatnonzero(np.isfinite(costs).all(axis=1))
        if not len(rows):  # Infeasible points, whose objectives were not computed.
            return np.zeros(1, np.intp), np.zeros((1, costs.shape[1]))
        rows = rows[sets_scale(costs[rows])]
        return rows, fractions(costs[rows])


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
    _model_dominates: bool = field(default=False, kw_only=True)  # It took most of the time.

    def __repr__(self) -> str:
        kind = "solutions" if self.feasible or not len(self.X) else "infeasible solutions"
        return (
            f"<Result: {len(self.X)} {kind} by {self._by} after {self.n_evals} "
            f"evaluations, seed {self.seed}; {self.message}{self._advice}>"
        )

    @property
    def _by(self) -> str:
        """The algorithm as a summary names it."""
        return f"{self.algorithm} ({self.method})" if self.method else self.algorithm

    @property
    def _advice(self) -> str:
        """What a summary adds after the message."""
        cure = "; the model took most of the time, so adaptive-mode suits so cheap a function"
        return cure if self._model_dominates else ""
