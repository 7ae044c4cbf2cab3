"""One run of a local search, and the number that it minimises."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from moedc._core.base.population import Population
from moedc._core.ranking import epsilon
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms.adaptive._local import INFEASIBLE, nothing
from moedc.algorithms.adaptive._survival import PENALTY

STORED_AS = {"normalization": "frame", "reference": "aim", "smoothing": "softness"}
FAILED = INFEASIBLE * 1e50  # The value of a failed point.


@dataclass
class LocalRun:
    """One run of a local search: what it minimises, from where, and how far it has come."""

    normalization: Floats  # The ideal point and the ranges.
    reference: Floats  # A point, or weights if there is no smoothing; empty to lessen violation.
    smoothing: float  # Of the Tchebycheff function.
    base: Floats
    variables: Indices
    request: Floats
    relaxed: bool = False  # Whether it follows the objectives across the constraints.
    turn: int = 0  # Which local search it is a run of,
    method: Any = None  # and its own copy of that, since runs may overlap.
    values: Floats = field(default_factory=nothing)  # Of the request; NaN while still to come.
    n_requests: int = 0
    n_sent: int = 0
    n_known: int = 0
    was_late: bool = False  # Whether it has ever gone on without some values.
    best: float = INFEASIBLE
    gain: float = 0.0
    cost: int = 0

    def state(self) -> dict[str, Any]:
        """Return what `restored` needs."""
        fields = vars(self) | {"method": vars(self.method)}
        return {STORED_AS.get(name, name): value for name, value in fields.items()}

    @classmethod
    def restored(cls, state: dict[str, Any], kind: type) -> Self:
        """Return a stored run of a local search of some kind."""
        names = {key: name for name, key in STORED_AS.items()}
        fields = {names.get(key, key): value for key, value in state.items()}
        return cls(**fields | {"method": kind(**state["method"])})

    def begin_request(self, request: Floats) -> None:
        """Make `request` the present one."""
        self.request, self.values = request, np.empty(len(request))
        self.values.fill(np.nan)
        self.n_requests, self.n_sent, self.n_known = self.n_requests + 1, 0, 0

    def send(self, most: int) -> Floats:
        """Return the next part of the request, which is cut into equal parts of at most `most`."""
        left = self.request[self.n_sent :]
        part = left[: math.ceil(len(left) / math.ceil(len(left) / most))]
        self.n_sent += len(part)
        if len(self.variables) == len(self.base):
            return part
        X = np.tile(self.base, (len(part), 1))
        X[:, self.variables] = part
        return X

    def score(
        self, children: Population, rows: slice, outlying: Flags | None, rival: float, F: Floats
    ) -> tuple[Floats, int | None]:
        """Return the values of some rows, and the one that is a new best, if any is.

        `F` has the children's costs. Outliers count as failures, so that the cliff at a penalty is
        not taken for a slope.
        """
        goal = F, children.violation, self.normalization, self.reference, self.smoothing
        values = seen = values_of(*goal)[rows]
        if self.relaxed and np.count_nonzero(children.violation):
            seen = relaxed_values_of(*goal)[rows]
        if outlying is not None:
            values, seen = np.where(outlying[rows], FAILED, (values, seen))
        if self.method.probing:
            return seen, None
        if values[row := int(values.argmin())] < self.best:
            self.gain += max(min(self.best, rival) - float(values[row]), 0.0)
            self.best = float(values[row])
            return seen, rows.start + row
        # A point beyond a constraint may become an infeasible parent, whose children come back.
        row = int(seen.argmin())
        is_beyond = seen[row] < min(rival, INFEASIBLE) and values[row] >= INFEASIBLE
        return seen, rows.start + row if is_beyond else None


def values_of(
    F: Floats, violation: Floats, normalization: Floats, reference: Floats, smoothing: float
) -> Floats:
    """Return the number that a local search minimises: the violation, if it has no reference."""
    if not reference.size:
        return violation
    return epsilon.scalarise(F, violation, normalization, reference, smoothing, INFEASIBLE)


def relaxed_values_of(
    F: Floats, violation: Floats, normalization: Floats, reference: Floats, smoothing: float
) -> Floats:
    """Do as `values_of`, but let points pass for feasible unless their violation is a penalty."""
    violation = np.where(violation < PENALTY, 0.0, violation)
    return epsilon.scalarise(F, violation, normalization, reference, smoothing, INFEASIBLE)
