"""The table of a run's evaluations, as users see it."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.outputs import Extras
from moedc._model.result_limits import ResultLimits
from moedc._model.sheets import ExtraColumns, apart, dataframe, extra_columns, without_variables
from moedc._util.checks import check_flag
from moedc._util.typing import Flags, Floats, Indices

if TYPE_CHECKING:
    import pandas

    from moedc._analysis.sample import Subject

NOT_FINITE = "a result is NaN, None or an infinity"  # The cause of a failure that has no other.
DETAILS = ("began", "seconds", "cause")


class Evaluations:
    """Every point of a run, one a row, by rising id. `Result.evaluations` gives it.

    Attributes
    ----------
    var_names, obj_names, constraint_names : tuple of str
        Names of the columns of `X` and `values`.

    Notes
    -----
    The `origin` of a starting point is ``"x0"``, also for an old front that is evaluated again, or
    ``"values0"`` if its values were given too. It is ``"user"`` for your own experiments, and
    ``"checkpoint"`` for rows from an older file or from before the table was kept.

    Where one of your names is ``id``, ``status`` or ``origin``, our column takes a leading
    underscore.

    Examples
    --------
    >>> import moedc
    >>> bnh = moedc.get_problem("bnh")
    >>> table = moedc.minimize(bnh, algorithm="nsga2", max_evals=300, seed=1).evaluations
    >>> len(table), table.columns
    (300, ('id', 'x1', 'x2', 'f1', 'f2', 'g1', 'g2', 'status', 'origin'))
    """

    _other_names: tuple[str, ...] = ()  # The last columns of `values`, which ``derived`` adds.

    def __init__(
        self,
        gather: Callable[[], Mapping[str, Any]],
        var_names: tuple[str, ...],
        obj_names: tuple[str, ...],
        constraint_names: tuple[str, ...],
        space: DesignSpace,
        extras: Mapping[int, Extras],
        limits: ResultLimits,
        other_names: tuple[str, ...] = (),
        subject: "Subject | None" = None,
    ) -> None:
        self._gather = gather  # Joining the rows waits, since most results are never asked for it.
        self.var_names, self.obj_names = var_names, obj_names
        self.constraint_names, self._other_names = constraint_names, other_names
        self._space, self._extras_by_id, self._limits = space, extras, limits
        self._subject = subject

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_arrays": self._arrays, "_gather": None}

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Evaluations: {self._tally or 'none yet'}>"

    def _repr_html_(self) -> str:
        from moedc._choosing import notebook, runs

        return notebook.table_view(runs.table_columns(self), self.status, repr(self)[1:-1])

    @functools.cached_property
    def _arrays(self) -> Mapping[str, Any]:
        return self._gather()

    @property
    def ids(self) -> Indices:
        """Each point's number in the run, from 0, as in `Optimizer.pending`."""
        return self._arrays["ids"]

    @property
    def X(self) -> Floats:
        """The points, exactly as evaluated."""
        return self._arrays["X"]

    @property
    def values(self) -> Floats:
        """The rows as the function returned them; NaN if pending, unmeasured or raised."""
        return self._arrays["values"]

    @property
    def F(self) -> Floats:
        """The objectives among `values`, in the user's signs."""
        return self.values[:, : len(self.obj_names)]

    @property
    def status(self) -> "np.typing.NDArray[np.str_]":
        """``"done"``, ``"failed"``, ``"partial"``, ``"withdrawn"``, or ``"pending"``.

        A partial row has a result that was not measured.
        """
        return self._arrays["status"]

    @property
    def origin(self) -> "np.typing.NDArray[np.str_]":
        """``"x0"``, ``"values0"``, ``"initial"``, ``"search"``, ``"user"`` or ``"checkpoint"``."""
        return self._arrays["origin"]

    @property
    def outside(self) -> Flags:
        """Which rows were run too far outside the bounds or requirements to be on the front."""
        return self._arrays["outside"]

    @property
    def feasible(self) -> Flags:
        """Which rows are done, and meet every constraint."""
        broken = self._limits.broken(self._row_names, self.values)
        for name, column in zip(
            self._arrays["measured_names"], self._arrays["measured"].T, strict=True
        ):
            broken |= column > 0 if name.startswith("g") else np.abs(column) > self._limits.eq_tol
        return (self.status == "done") & ~broken & np.isfinite(self.F).all(axis=1)

    @property
    def designs(self) -> list[dict[str, Any]]:
        """The points by name."""
        return self._space.designs(self.X)

    @property
    def extras(self) -> list[Extras]:
        """The other numbers and texts that each evaluation returned, or that were noted on it."""
        return [dict(found) for found in self._extras] or [{} for _ in self.ids]

    @property
    def columns(self) -> tuple[str, ...]:
        """The header of `to_csv` and `to_dataframe`."""
        theirs = [*self.var_names, *self._shown[0]]
        extras = self._extra_columns.names
        taken = {name.strip() for name in (*theirs, *extras)}
        theirs += [apart(name, taken) for name in self._arrays["measured_names"]] + extras
        first, *last = (apart(name, taken) for name in ("id", "status", "origin"))
        return (first, *theirs, *last)

    def to_csv(self, path: str | os.PathLike[str] | IO[str], *, details: bool = False) -> None:
        """Write the id, variables, results, extra outputs, status and origin of each row.

        Parameters
        ----------
        path : path or text stream
            Where to write; a name that ends in ``.xlsx`` gets a workbook. The numbers read back
            to the same bits, and the results of a pending or withdrawn row are empty.
        details : bool, default=False
            Whether to add when each row ``began`` (in UTC), its ``seconds``, and the ``cause`` of
            a failure. For ask and tell, those times run from asking to telling.

        Examples
        --------
        >>> import moedc
        >>> bnh = moedc.get_problem("bnh")
        >>> table = moedc.minimize(bnh, algorithm="nsga2", max_evals=300, seed=1).evaluations
        >>> table.to_csv("all.csv")
        >>> moedc.tables.read_table("all.csv").names == table.columns
        True
        """
        from moedc.tables import write_table

        extras = self._extra_columns
        known = np.column_stack((self.ids, self.X, self._results))
        empty = np.isin(self.status, ("pending", "withdrawn"))[:, None] & np.isnan(known)
        empty[:, 1 : 1 + len(self.var_names)] = np.isnan(self.X)
        added = self._details if check_flag("details", details) else {}
        write_table(
            path,
            (*self.columns, *added),
            np.hstack((known, extras.numbers)),
            empty=np.hstack((empty, np.isnan(extras.numbers))),
            texts=(
                *([c or "" for c in cells] for cells in extras.texts),
                self.status,
                self.origin,
                *map(_as_text, added.values()),
            ),
            options={j + 1: options for j, options in self._space.labels.items()},
        )

    def to_dataframe(self, *, details: bool = False) -> "pandas.DataFrame":
        """Return the columns of `to_csv` as a DataFrame. This needs pandas.

        Parameters
        ----------
        details : bool, default=False
            As in `to_csv`.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import moedc
        >>> bnh = moedc.get_problem("bnh")
        >>> table = moedc.minimize(bnh, algorithm="nsga2", max_evals=300, seed=1).evaluations
        >>> table.to_dataframe()["origin"].value_counts().to_dict()
        {'search': 200, 'initial': 100}
        """
        extras = self._extra_columns
        numbers = np.hstack((self._results, extras.numbers))
        after = (*numbers.T, *extras.texts, self.status, self.origin)
        added = self._details if check_flag("details", details) else {}
        names = *self.columns, *added
        return dataframe(names, self._space, self.X, [self.ids], (*after, *added.values()))

    @property
    def _tally(self) -> str:
        words, counts = np.unique(self.status, return_counts=True)
        return ", ".join(f"{count} {word}" for word, count in zip(words, counts, strict=True))

    @property
    def _causes(self) -> dict[int, str]:
        known = self._arrays.get("causes", {})
        return {k: known.get(k, NOT_FINITE) for k in self.ids[self.status == "failed"].tolist()}

    @property
    def _details(self) -> dict[str, Any]:
        began, seconds = self._arrays.get("times", np.full((len(self), 2), np.nan)).T
        moments = np.nan_to_num(1000 * began).astype(np.int64).astype("datetime64[ms]")
        moments[np.isnan(began)] = np.datetime64("NaT", "ms")
        causes = [*map(self._causes.get, self.ids.tolist())]
        names = (apart(name, {*self.columns}) for name in DETAILS)
        return dict(zip(names, (moments, seconds, np.array(causes, object)), strict=True))

    @property
    def _row_names(self) -> tuple[str, ...]:
        return self.obj_names + self.constraint_names + self._other_names

    @property
    def _shown(self) -> tuple[list[str], Floats]:
        return without_variables(self._row_names, self.values, self._space)

    @property
    def _results(self) -> Floats:
        return np.hstack((self._shown[1], self._arrays["measured"]))

    @functools.cached_property
    def _extras(self) -> list[Extras]:
        by_id = self._extras_by_id
        return [by_id.get(number, {}) for number in self.ids.tolist()] if by_id else []

    @functools.cached_property
    def _extra_columns(self) -> ExtraColumns:
        return extra_columns(self._extras, len(self))


def _as_text(column: Any) -> list[str]:
    if column.dtype.kind == "M":
        return np.where(
            np.isnat(column), "", np.datetime_as_string(column, timezone="UTC")
        ).tolist()
    return [
        f"{c:.6g}" if isinstance(c, float) and c == c else c if isinstance(c, str) else ""
        for c in column
    ]
