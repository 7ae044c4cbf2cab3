"""The ask/tell interface."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from moedc._model.adapters import adapted
from moedc._model.experiments import ID, as_dicts, ids_in
from moedc._model.labels import labels_of
from moedc._model.options import is_number
from moedc._run import checkpoint, known, report
from moedc._run.amend.run import amended, measure_again
from moedc._run.starts import read_seed
from moedc._run.state import RunState, require_asynchronous
from moedc._run.stopping import Rules
from moedc._util.checks import check_flag, check_integer
from moedc._util.locking import locked
from moedc._util.typing import ArrayLike, Floats, Indices
from moedc.algorithms import DEFAULT_ALGORITHM, Algorithm, algorithm_name, get_algorithm
from moedc.amendment import Amendment
from moedc.evaluations import Evaluations
from moedc.problem import Problem
from moedc.result import Result

ROUNDING = 0.01  # Of a variable's range: how far a told table's variables may be from the asked.
SAVE_PATIENCE = 2.0  # Seconds to wait for another save to the same file.
NO_IDS = np.empty(0, np.intp)


class Optimizer:
    """A run whose evaluations you carry out: `ask` for points, and `tell` their values.

    `suggest` and `ingest` need no whole batches, and may be mixed with those two.
    They are for the algorithms that are ``asynchronous``, such as the default and nsga2.

    Parameters
    ----------
    problem : Problem
        Its function is not called, and may be None.
    algorithm : str or Algorithm, optional
        A name or a settings object.
    max_evals, max_gens, max_time, tol, seed, x0, values0, focus
        As in `minimize`, which gives the same result as this class's loop.
    callback, history, archive, evaluations
        As in `minimize`.

    Attributes
    ----------
    problem : Problem
    algorithm : Algorithm
    seed : int
    extra : dict
        Your own arrays and JSON values, which `save` stores and `load` brings back.

    Notes
    -----
    `max_time` counts the time for which the optimiser exists in a process, and is checked at each
    `tell`. The same calls in the same order give the same bits, also across `save` and `load`.

    After `suggest`, `ingest`, `withdraw` or `correct`:

    - The front is that of all rows that stand, thinned to ``pop_size``. With ``noisy=True`` it is
      chosen by the model's estimates.
    - The table keeps every row, unless the run has ``evaluations=False``. Rows that ended earlier
      can be corrected only if they were kept.
    - `ask` returns the pending points, and a new batch only if there are none. A generation is as
      many results as the first population has.
    - Results are taken even after the run is done. A withdrawn point is not suggested again. Ids
      are unique, but may have gaps.
    - An algorithm that needs whole batches refuses the first two calls. After the other two, it
      starts again from the best rows.

    A row counts as inside the problem if it is within 1% of each variable's range from the bounds,
    and if moving every number by that much would meet each requirement. ``evaluations.outside``
    marks the others. A model learns from them where they really are, and the evolutionary
    algorithms leave them out.

    ``moedc tell`` takes a told result that comes back rounded, by up to one part in 100,000, as
    unchanged. A row that broke a constraint is complete, so results that are added to it later need
    ``--correct``.

    Examples
    --------
    >>> import moedc
    >>> problem = moedc.Problem(None, [(-5, 5)], n_obj=2)
    >>> optimizer = moedc.Optimizer(problem, "nsga2", max_evals=500, seed=1)
    >>> while not optimizer.done:
    ...     optimizer.tell([(x**2, (x - 2) ** 2) for (x,) in optimizer.ask()])
    >>> optimizer.save("run.ckpt")
    >>> moedc.Optimizer.load("run.ckpt").result().message
    'reached max_evals=500'
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm = DEFAULT_ALGORITHM,
        *,
        max_evals: int | None = None,
        max_gens: int | None = None,
        max_time: float | None = None,
        tol: float | None = None,
        seed: "int | np.random.Generator | None" = None,
        x0: Any = None,
        values0: Any = None,
        focus: Mapping[str, Any] | None = None,
        callback: Callable[[Result], Any] | None = None,
        history: bool | int = False,
        archive: bool = False,
        evaluations: bool | None = None,
    ) -> None:
        rules = Rules.checked(
            {"max_evals": max_evals, "max_gens": max_gens, "max_time": max_time, "tol": tol}
        )
        run = RunState(
            _checked_problem(problem),
            get_algorithm(algorithm),
            read_seed(seed),
            rules,
            callback=callback,
            history=history,
            archive=archive,
            evaluations=evaluations,
        )
        run.set_focus(focus)
        known.begin(run, x0, values0)
        self._adopt(run)

    def __repr__(self) -> str:
        return (
            f"<Optimizer: {algorithm_name(self.algorithm)} after {self.n_evals} evaluations; "
            f"{self.message or 'not finished'}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        self._run.extra = self.extra
        stored = checkpoint.state_of(self._run) | {"message": self.message}
        kept = {key: value for key, value in vars(self).items() if key != "_run"}
        return kept | {"_run": (stored, self._run.callback)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        stored, callback = state["_run"]
        stored = copy.deepcopy(stored)  # Even a shallow copy must not share the run's arrays.
        run = checkpoint.restored(stored, "the copy", self.problem, self.algorithm, {}, callback)
        run.message = stored["message"]
        self._adopt(run)

    @property
    def done(self) -> bool:
        """Whether a stopping rule is met."""
        return bool(self._run.message)

    @property
    def message(self) -> str:
        """Why the run is done; empty until it is."""
        return self._run.message

    @property
    def n_evals(self) -> int:
        """Evaluations told so far."""
        return self._run.table.n_evals

    @property
    def n_gens(self) -> int:
        """Whole generations after the first population."""
        return self._run.engine.n_gens

    @property
    def n_failed(self) -> int:
        """Evaluations that failed."""
        return self._run.table.n_failed

    @property
    def pending(self) -> Indices:
        """The ids of the rows that `ask` returns, in the same order. Reading it asks for none."""
        run = self._run
        if run.message:
            return np.empty(0, dtype=np.intp)
        if not len(ids := run.within_budget(run.awaited())):
            # Only a proposal shows how many there are, and looking must not make one.
            twin = (
                checkpoint.copy_of(run, with_closed_rows=False)
                if run.algorithm.asynchronous
                else run
            )
            twin.callback = run.callback if twin is run else None
            ids = twin.ask()
        self._seen = ids.copy()
        return ids.copy()

    @property
    def evaluations(self) -> Evaluations | None:
        """Every point asked or given so far, as in `Result.evaluations`."""
        return report.evaluations(self._run)

    @property
    def amendments(self) -> tuple[Amendment, ...]:
        """What each call of `amend` did, from the first on."""
        return tuple(map(Amendment._restored, self._run.amendments))

    @property
    def focus(self) -> dict[str, tuple[float, float]]:
        """The (low, high) that is wished for some objectives. Assign to it to change or lift it."""
        return dict(self._run.engine.wishes)

    @focus.setter
    def focus(self, focus: Mapping[str, Any] | None) -> None:
        self._run.set_focus({} if focus is None else focus)

    def ask(self) -> Floats:
        """Return the points that still need values; the same ones if asked again.

        Returns
        -------
        ndarray of shape (n, n_var)
            Never more rows than the budget has left, and none once the run is done.
            `Problem.designs` gives them by name.
        """
        return self._run.table.points(self._ask())

    def tell(self, values: Any, ids: ArrayLike | None = None) -> None:
        """Give values for pending points. The algorithm moves on when the batch is whole.

        Parameters
        ----------
        values : array_like of shape (n, row length)
            The function's rows or dicts; NaN or None for a failed evaluation. The columns of a
            DataFrame are matched by name, and its column ``id`` serves as `ids`. If any row is
            refused, none is kept.
        ids : int or array_like of shape (n,), optional
            Which of `pending` the rows are for; all of them, in order, by default.
        """
        run = self._run
        if (run.message if ids is None else not np.size(ids)) and _is_empty(values):
            return
        self._ask_if_seen(self._seen)
        rows = run.awaited()
        if not len(rows):
            reason = f"the run is done ({run.message})" if run.message else "call ask first"
            raise ValueError(f"no point is waiting for values; {reason}")
        labels = labels_of(values) or ()
        own = (*self.problem.var_names, *self.problem.row_names)
        if ids is None and "id" in labels and "id" not in own:
            ids = values["id"]
        rows = run.within_budget(rows) if ids is None else _checked_ids(ids, rows)
        spellings = self.problem.var_names, self.problem.variables or self.problem.var_names
        if labels and any(set(names) <= set(labels) for names in spellings):
            self._check_points(values, rows)
        checked = self.problem._read_told(values, len(rows), "values")
        extras = self.problem._extras(values, len(rows)) or ()
        for found in extras:
            found.pop("id", None)
        run.measure(rows)
        run.table.annotate(zip(rows.tolist(), extras, strict=False))
        run.keep(rows, checked)
        run.move_on()

    def suggest(
        self, n: int | None = None, *, fix: Mapping[str, Any] | None = None
    ) -> list[dict[str, Any]]:
        """Return new points, whatever is still pending.

        Parameters
        ----------
        n : int, optional
            How many; one by default.
        fix : dict, optional
            Settings that all these points must have, such as ``{"heat": 60}``.

        Returns
        -------
        list of dict
            The variables by name, and an ``"_id"``. There are fewer if the budget has no room for
            them beside the pending points, or a small space has no more; none once the run is done.

        Examples
        --------
        >>> import moedc
        >>> problem = moedc.Problem(None, variables={"t": (20, 90)}, objectives={"cost": "min"})
        >>> optimizer = moedc.Optimizer(problem, "nsga2", seed=1)
        >>> [point["_id"] for point in optimizer.suggest(2) + optimizer.suggest(1)]
        [0, 1, 2]
        """
        run = self._without_batches("suggest")
        count = 1 if n is None else check_integer("n", n, 0, 2**31)
        if not count:
            return []
        run.use_rows()
        ids, self._seen = run.suggest(count, fix), NO_IDS
        designs = self.problem._space.designs(run.table.points(ids))
        return [design | {ID: number} for design, number in zip(designs, ids.tolist(), strict=True)]

    def ingest(self, rows: Any) -> list[int]:
        """Give results, of pending points or of your own experiments.

        Parameters
        ----------
        rows : list of dict, or DataFrame
            Each has the results by name; NaN or None for a failure. With an ``"_id"``, any
            variables in it are the settings really used. Without one it needs all variables.
            Other numbers and texts are kept with the row. If any row is refused, none is kept.

        Returns
        -------
        list of int
            The id of each row.

        Warns
        -----
        UserWarning
            If a row is outside the bounds or requirements by more than 1% of the range. It informs
            the search, but stays off the front.

        Examples
        --------
        >>> import moedc
        >>> problem = moedc.Problem(None, variables={"t": (20, 90)}, objectives={"cost": "min"})
        >>> optimizer = moedc.Optimizer(problem, "nsga2", seed=1)
        >>> (point,) = optimizer.suggest(1)
        >>> optimizer.ingest([{"_id": point["_id"], "t": 55, "cost": 3.2, "note": "new oven"}])
        [0]
        >>> optimizer.result().designs
        [{'t': 55.0}]
        """
        run, dicts = self._without_batches("ingest"), as_dicts("rows", rows)
        self._ask_if_seen(row.get(ID) for row in dicts)
        return known.ingest(run, dicts)

    def withdraw(self, ids: Any, *, told: bool = False) -> None:
        """Say that pending points will not be run. They cost nothing, and are not failures.

        Parameters
        ----------
        ids : int or sequence of int
            Their ids, or the dicts that `suggest` gave.
        told : bool, default=False
            Whether points that have results may be among them, to strike those out.

        Examples
        --------
        >>> import moedc
        >>> optimizer = moedc.Optimizer(moedc.get_problem("bnh"), "nsga2", seed=1)
        >>> optimizer.withdraw([optimizer.suggest(3)[0]["_id"]])
        >>> optimizer.evaluations
        <Evaluations: 2 pending, 1 withdrawn>
        """
        self._ask_if_seen(numbers := ids_in(ids))
        known.withdraw(self._run, numbers, check_flag("told", told))

    def correct(self, row: Any) -> None:
        """Replace a result that was told. The search starts anew from the rows that stand.

        Parameters
        ----------
        row : dict, or list of dict
            An ``"_id"``, and the results, settings or notes to replace; the others stay.
            A withdrawn point may get its results in this way too.

        Examples
        --------
        >>> import moedc
        >>> problem = moedc.Problem(None, variables={"t": (20, 90)}, objectives={"cost": "min"})
        >>> optimizer = moedc.Optimizer(problem, "nsga2", seed=1)
        >>> (number,) = optimizer.ingest([{"t": 55, "cost": 32}])
        >>> optimizer.correct({"_id": number, "cost": 3.2})
        >>> optimizer.result().F.tolist()
        [[3.2]]
        """
        self._seen = NO_IDS
        known.ingest(self._run, row, correcting=True)

    def amend(self, problem: Problem, fill: Mapping[str, Any] | None = None) -> Amendment:
        """Go on with a changed problem. Every row stays, with its id and notes.

        Rows that no longer fit inform the search but stay off the front, and so do those that lack
        a new result. If the problem has a function, `ask` first gives the old front again.

        Parameters
        ----------
        problem : Problem
            Its variables and results are matched with the old ones by name. A new result is taken
            from an extra output of that name, and a dropped one becomes an extra output.
        fill : dict, optional
            The value that each new variable had in the old rows, unless a row has a note of it.

        Returns
        -------
        Amendment
            Print it to see what happened. If the change is refused, nothing has.

        Examples
        --------
        >>> import moedc
        >>> def oven(**variables):
        ...     return moedc.Problem(None, variables=variables, objectives={"cost": "min"})
        >>> optimizer = moedc.Optimizer(oven(t=(20, 90)), "nsga2", seed=1)
        >>> ids = optimizer.ingest([{"t": 55, "cost": 3.2}])
        >>> print(optimizer.amend(oven(t=(20, 120), fan=moedc.Binary()), fill={"fan": False}))
        variable t: 20 to 120 (was 20 to 90)
        new variable fan: true or false
        >>> optimizer.result().designs
        [{'t': 55.0, 'fan': False}]
        """
        amendment = self._amend(problem, fill)
        if self.problem.fun is not None:
            measure_again(self._run)
        return amendment

    def result(self) -> Result:
        """Return the front so far, the evaluated part of an open batch included.

        Returns
        -------
        Result

        Raises
        ------
        EvaluationError
            If the run is done and every evaluation failed.

        Warns
        -----
        InfeasibleWarning
            If no point is feasible.
        """
        return report.result(self._run)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, also in the middle of a batch.

        Parameters
        ----------
        path : path
            It is replaced whole or not at all.

        Raises
        ------
        CheckpointError
            If a run is using that file.

        Notes
        -----
        The file is written beside its place, flushed to disk and then renamed. Its ``state.json``
        has these keys:

        - ``format``, ``version``: ``"moedc-checkpoint"`` and 5.
        - ``problem``: the keywords of `Problem`, a checksum of each SciPy constraint's limits and
          matrix, and under ``by_name`` any variables, dropped options, limits on objectives and
          formulas.
        - ``algorithm``, ``seed``: the name and settings, and the seed.
        - ``rules``, ``seconds``: the stopping rules, and the time spent.
        - ``table``: the counts, the open rows, any extra outputs and causes of failures, and the
          finished rows if the table is kept.
        - ``engine``: the random generator, constraint scales, hashes of visited points, the first
          population, the ids of the open batch, the scales of dropped variables, and the search's
          own ``state()``.
        - ``history``, ``archive``, ``reports_archive``: the snapshots and the archive, if kept.
        - ``reports_rows``: whether the front is that of all rows, as after `suggest`.
        - ``declines_rows``: whether ``evaluations=False`` was given.
        - ``simulator``: if the function is one, a checksum of each of its files and settings.
        - ``amendments``: what each change of the problem did.
        - ``landmark``, ``movement``: the front at the last check of ``tol``, and its advance.
        - ``checksums``: of the arrays and of the parts that compiled code trusts. A file in which
          these were edited is refused.
        - ``extra``: your own values.

        A population is five keys: ``.X`` in the unit box, ``.F`` as minimised, ``.violation``,
        ``.record`` (the points and rows as evaluated) and ``.ids``.

        `minimize` also appends to a journal, and merges it into the checkpoint once it has grown as
        large. Each record is its length, a CRC-32, a line of JSON and a matrix of rows. The CRC
        starts from the checkpoint's checksums, so a torn record, or the journal of another
        checkpoint, is not read. On loading, a run in batches proposes those points again and takes
        their stored results.

        A run holds a ``.lock`` file beside its checkpoint, and that lock ends with its process. On
        a file system without locks it uses a ``.busy`` file. If a killed run leaves that behind,
        the next one says what to delete.
        """
        with locked(path, SAVE_PATIENCE):
            self._save(path)

    def _save(self, path: str | os.PathLike[str]) -> None:
        """Do as `save`, for a caller that holds the lock."""
        self._run.extra = self.extra
        checkpoint.save(self._run, path)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        problem: Problem | None = None,
        *,
        algorithm: str | Algorithm | None = None,
        **rules: Any,
    ) -> Self:
        """Continue from a checkpoint.

        Parameters
        ----------
        path : path
            A file that `save` or ``minimize(checkpoint=…)`` wrote.
        problem : Problem, optional
            It must match the stored one. By default that is rebuilt, without its function.
        algorithm : str or Algorithm, optional
            It must match the stored one, and is needed if that has a function among its settings.
        **rules
            New values for `max_evals`, `max_gens`, `max_time` or `tol`, where None lifts a rule,
            a `callback`, a `focus`, and `evaluations`. Limits count from the start of the run.

        Returns
        -------
        Optimizer

        Raises
        ------
        CheckpointError
            If the file is damaged, too new, or from another problem.
        """
        callback, evaluations = rules.pop("callback", None), rules.pop("evaluations", None)
        focus = rules.pop("focus", None)
        given = None if problem is None else _checked_problem(problem)
        self = cls.__new__(cls)
        options = {"rules": rules, "callback": callback, "evaluations": evaluations}
        options["algorithm"] = algorithm and get_algorithm(algorithm)
        self._adopt(checkpoint.load(path, given, **options))
        self._run.set_focus(focus)
        return self

    def _amend(self, problem: Problem, fill: Mapping[str, Any] | None) -> Amendment:
        """Do as `amend`, but leave the old front to the user."""
        self._run.extra = self.extra
        run, amendment = amended(self._run, _checked_problem(problem), fill)
        self._adopt(run)
        return amendment

    def _so_far(self) -> Result:
        """Do as `result`, without its errors and warnings."""
        return report.so_far(self._run)

    def _annotate(self, notes: Mapping[int, Mapping[str, Any]]) -> None:
        """Add notes to the rows with some ids, and to pending ones the results so far."""
        self._ask_if_seen(notes)
        known.annotate(self._run, notes)

    def _expect(self, design: Mapping[str, Any], pending: int | None) -> int:
        """Keep away from a point that somebody is running, in place of any `pending` one.

        Return its id for `ingest`.
        """
        X = np.atleast_2d(self.problem._read_points(design))
        return known.expect(self._without_batches("ingest"), X, pending)

    def _ask(self) -> Indices:
        run, self._seen = self._run, NO_IDS
        if run.message:
            return NO_IDS
        run.table.hand_out(ids := run.ask())
        return ids

    def _ask_if_seen(self, ids: Iterable[Any]) -> None:
        """Let ids that were read from `pending` serve without a call of `ask`."""
        seen = set(self._seen.tolist())
        if seen and any(is_number(number) and number in seen for number in ids):
            self._ask()
        self._seen = NO_IDS

    def _without_batches(self, call: str) -> RunState:
        require_asynchronous(self.algorithm, call)
        return self._run

    def _check_points(self, given: Any, ids: Indices) -> None:
        """Refuse a table whose variables show that its rows are not in the order of `ids`."""
        X, asked = (
            np.atleast_2d(self.problem._space.read("values", given)),
            self._run.table.points(ids),
        )
        if X.shape == asked.shape:
            near = np.abs(X - asked) <= ROUNDING * np.ptp(self.problem.bounds, axis=1)
            near |= self.problem._space.inactive(asked)
            for row in np.flatnonzero(~near.all(axis=1))[:1]:
                raise ValueError(
                    f"row {row} of values is for the point {X[row].tolist()}, but id {ids[row]} is "
                    f"{asked[row].tolist()}; give ids, or an 'id' column, in the order of the rows"
                )

    def _adopt(self, run: RunState) -> None:
        self._run, self._seen = run, NO_IDS
        self.problem, self.algorithm, self.seed = run.problem, run.algorithm, run.seed
        self.extra = run.extra


def _checked_problem(problem: Any) -> Problem:
    problem = adapted(problem)
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a moedc.Problem, got {problem!r:.80}")
    return problem


def _is_empty(values: Any) -> bool:
    return hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0 and not len(values)


def _checked_ids(ids: ArrayLike, awaited: Indices) -> Indices:
    """Return `ids` as an array, if they are distinct and all awaited."""
    given = np.atleast_1d(ids)
    if given.ndim != 1 or given.dtype.kind not in "iuf":
        raise ValueError(f"ids must be a flat list of integers, got {ids!r:.80}")
    known = awaited[awaited.searchsorted(given).clip(max=len(awaited) - 1)]
    if (known != given).any():
        raise ValueError(
            f"id {given[known != given][0]} is not pending: it was told before, or never asked"
        )
    if len(set(known.tolist())) < len(known):
        values, counts = np.unique(known, return_counts=True)
        raise ValueError(f"id {values[counts > 1][0]} is given more than once")
    return known
