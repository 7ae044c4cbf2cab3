"""A table of designs from any source, and the rules that choose one of its rows."""

import dataclasses
import enum
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from moedc._choosing.columns import Column
from moedc._choosing.limits import Limits, rows_meeting
from moedc._model.labels import by_name, labels_of, match_labels
from moedc._model.outliers import fractions, sets_scale
from moedc._util.checks import as_floats, suggestion
from moedc._util.typing import Flags, Floats, Indices
from moedc.ranking import is_nondominated


class Kind(enum.IntEnum):
    """How a row stands."""

    FRONT = 0
    THINNED_OUT = 1  # Not dominated, but a result's front had no room for it.
    DOMINATED = 2
    INFEASIBLE = 3
    OUT_OF_BOUNDS = 4
    FAILED = 5
    PENDING = 6
    WITHDRAWN = 7
    INCOMPLETE = 8  # It lacks a result, and is neither pending nor withdrawn.

    @property
    def label(self) -> str:
        """Its name on the page and in files."""
        return self.name.lower().replace("_", " ")


@dataclasses.dataclass(frozen=True, eq=False)
class Candidates:
    """Designs with their results, one a row.

    Attributes
    ----------
    columns : sequence of Column
        With distinct names.
    obj_names, maximize
        The objectives among them.
    kinds : ndarray of shape (n,)
        Each row's `Kind`.
    costs : ndarray of shape (n, n_obj)
        The objectives by which rows are judged, all minimised; with noise, their estimates.
    front, usable : ndarray of bool, of shape (n,)
        The rows to choose from without limits, and with them. A limit on a variable may rule out
        all that dominates a row.
    numbering : Column
        What a row is called in messages: its id, its row of a front, or its line in a file.
    bounds : dict
        The (low, high) limits that the problem puts on results.
    aliases : dict
        For a table, the column that holds each variable and result of the problem.
    """

    columns: Sequence[Column]
    obj_names: tuple[str, ...]
    maximize: Flags
    kinds: Indices
    costs: Floats
    front: Flags
    usable: Flags
    numbering: Column
    bounds: Mapping[str, tuple[float, float]] = dataclasses.field(default_factory=dict)
    aliases: Mapping[str, Column] = dataclasses.field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def by_name(self) -> dict[str, Column]:
        """The columns."""
        return {column.name: column for column in self.columns}

    @property
    def has_front(self) -> bool:
        """Whether any row is feasible."""
        return bool((self.kinds == Kind.FRONT).any())

    def place(self, row: int) -> str:
        """Return as in ``"id 17"`` or ``"line 4"``."""
        return f"{self.numbering.name} {self.numbering.shown(row)}"

    def cells(self, row: int) -> dict[str, Any]:
        """Return a row's plain values by name."""
        return {column.name: column.cell(row) for column in self.columns}

    def tally(self) -> str:
        """Return as in ``12 on the front, 30 dominated, 1 failed``."""
        counts = zip(Kind, np.bincount(self.kinds, minlength=len(Kind)), strict=True)
        words = {Kind.FRONT: "on the front"}
        return ", ".join(f"{n:,} {words.get(kind, kind.label)}" for kind, n in counts if n)

    def meeting(self, limits: Limits = ()) -> Indices:
        """Return the rows to choose from; raise ValueError if there are none."""
        if not self.front.any():
            raise ValueError("the front is empty, so there is no row to choose")
        if not limits:
            return np.flatnonzero(self.front)
        from moedc._choosing.conditions import read_conditions  # It loads the readers of tables.

        columns, judged = self.by_name, np.where(self.maximize, -self.costs, self.costs)
        for name, values in zip(self.obj_names, judged.T, strict=True):
            columns[name] = columns[name]._replace(values=values)
        limits = read_conditions(limits, columns)
        return np.flatnonzero(rows_meeting(limits, columns, self.usable, self.place))

    def best(self, objective: str | int, limits: Limits = ()) -> int:
        """Return the row that is best in one objective. The others break ties."""
        names = self.obj_names
        if objective not in (*names, *range(len(names))):
            raise ValueError(not_an_objective(objective, names, self.by_name))
        k = names.index(objective) if isinstance(objective, str) else int(objective)
        rows = self.meeting(limits)
        costs = self.costs[rows]
        return int(rows[np.lexsort((*costs.T, costs[:, k]))[0]])

    def knee(self, limits: Limits = ()) -> int:
        """Return the row of least total shortfall, or the compromise if nothing bulges."""
        rows, regrets = self._regrets(limits)
        sums = regrets.sum(axis=1)
        if sums.min() < 1 - 1e-9:
            return int(rows[sums.argmin()])
        return int(rows[_least_regret(regrets, 1.0)])

    def compromise(self, weights: Any = None, limits: Limits = ()) -> int:
        """Return the row whose largest weighted shortfall is least."""
        rows, regrets = self._regrets(limits)
        shares = 1.0 if weights is None else _read_weights(weights, self.obj_names)
        return int(rows[_least_regret(regrets, shares)])

    def _regrets(self, limits: Limits) -> tuple[Indices, Floats]:
        """Return the non-dominated rows within limits, and their shortfalls from 0 to 1."""
        rows = self.meeting(limits)
        finite = rows[np.isfinite(self.costs[rows]).all(axis=1)]
        if not len(finite):  # Infeasible points, whose objectives were not computed.
            return rows[:1], np.zeros((1, len(self.obj_names)))
        rows = finite[is_nondominated(self.costs[finite])] if limits else finite
        rows = rows[sets_scale(self.costs[rows])]
        return rows, fractions(self.costs[rows])


def unbeaten(costs: Floats, among: Flags) -> Flags:
    """Return which of some rows none of them dominates."""
    found = among.copy()
    found[among] = is_nondominated(costs[among])
    return found


def not_an_objective(given: object, names: Sequence[str], others: Collection[str] = ()) -> str:
    """Return the message for a wrong name. That of one of the `others` is no misspelling."""
    hint = "" if str(given) in others else suggestion(given, names)
    return f"{given!r} is not an objective.{hint} The objectives are {', '.join(names)}"


def _least_regret(regrets: Floats, shares: Floats | float) -> int:
    return int(np.lexsort((regrets.sum(axis=1), (regrets * shares).max(axis=1)))[0])


def _read_weights(weights: Any, names: Sequence[str]) -> Floats:
    ordered = by_name("weights", weights, names)
    if isinstance(ordered, Mapping):
        raise ValueError(f"the keys of weights must be {', '.join(names)}, got {weights!r}")
    if len(labels := labels_of(weights) or []) > len(names):
        used = match_labels("weights", labels, names) or []
        surplus = next(label for label in labels if label not in used)
        raise ValueError(f"weights: {not_an_objective(surplus, names)}")
    shares = as_floats("weights", ordered)
    if shares.shape != (len(names),) or not (shares.min() >= 0 and 0 < shares.max() < np.inf):
        raise ValueError(
            f"weights must be {len(names)} non-negative numbers, not all zero, got {weights!r}"
        )
    return shares
