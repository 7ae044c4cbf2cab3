"""One run of a local search, and the number that it minimises."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from moedc._core.base.population import Population
from moedc._core.ranking import epsilon
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms.adaptive._descent import Probes
from moedc.algorithms.adaptive._local import INFEASIBLE, Request, nothing, on_steps
from moedc.algorithms.adaptive._outputs import Outputs
from moedc.algorithms.adaptive._sqp import Linearisation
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
    request: Request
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
        request = None if isinstance(self.request, Probes) else self.request
        fields = vars(self) | {"method": self.method.state(), "request": request}
        return {STORED_AS.get(name, name): value for name, value in fields.items()}

    @classmethod
    def restored(cls, state: dict[str, Any], kind: Any) -> Self:
        """Return a stored run of a local search of some kind."""
        names = {key: name for name, key in STORED_AS.items()}
        fields = {names.get(key, key): value for key, value in state.items()}
        method = kind.restored(state["method"])
        request = method.probes() if state["request"] is None else state["request"]
        return cls(**fields | {"method": method, "request": request})

    @property
    def constraints(self) -> Linearisation | None:
        """What it knows of the constraints, if it is a descent that follows them."""
        return getattr(self.method, "constraints", None)

    def begin_request(self, request: Request) -> None:
        """Make `request` the present one."""
        self.request, self.values = request, np.empty(len(request))
        self.values.fill(np.nan)
        self.n_requests, self.n_sent, self.n_known = self.n_requests + 1, 0, 0
        if (constraints := self.constraints) is not None:
            constraints.seen = np.full((len(request), len(constraints.limits)), np.nan)

    def send(self, most: int) -> Floats:
        """Return the next part of the request, which is cut into equal parts of at most `most`."""
        left = len(self.request) - self.n_sent
        part = self.request[self.n_sent : self.n_sent + math.ceil(left / math.ceil(left / most))]
        self.n_sent += len(part)
        if len(self.variables) == len(self.base):
            return part
        X = np.tile(self.base, (len(part), 1))
        X[:, self.variables] = part
        return X

    def score(
        self,
        places: Any,
        children: Population,
        rows: slice,
        outlying: Flags | None,
        rival: float,
        F: Floats,
        outputs: Outputs | None,
    ) -> int | None:
        """Take some rows as the points at `places` of the request; return any that is a new best.

        `F` has the children's costs. Outliers count as failures, so that the cliff at a penalty is
        not taken for a slope.
        """
        goal = self.normalization, self.reference, self.smoothing
        values = seen = values_of(F[rows], children.violation[rows], *goal)
        if outputs is not None and (constraints := self.constraints) is not None:
            constraints.seen[places] = measured = outputs.of(children, rows)
            is_unknown = np.isnan(measured[:, : F.shape[1]]).any(axis=1) | (not self.reference.size)
            seen = np.where(is_unknown, INFEASIBLE, values_of(F[rows], np.zeros(len(seen)), *goal))
        elif self.relaxed and np.count_nonzero(children.violation):
            seen = relaxed_values_of(F[rows], children.violation[rows], *goal)
        if outlying is not None:
            values, seen = np.where(outlying[rows], FAILED, (values, seen))
        self.values[places] = seen
        if self.method.levels.size:
            self._skip_moved(places, children.X[rows])
        if self.method.probing:
            return None
        if values[row := int(values.argmin())] < self.best:
            self.gain += max(min(self.best, rival) - float(values[row]), 0.0)
            self.best = float(values[row])
            return rows.start + row
        # A point beyond a constraint may become an infeasible parent, whose children come back.
        row = int(seen.argmin())
        is_beyond = seen[row] < min(rival, INFEASIBLE) and values[row] >= INFEASIBLE
        return rows.start + row if is_beyond and self.relaxed else None

    def _skip_moved(self, places: Any, X: Floats) -> None:
        """Go on without the points that were moved to other integers, as repeats are."""
        places, levels = np.arange(len(self.values))[places], self.method.levels
        asked = self.request[places.min() : places.max() + 1][places - places.min()]
        asked, found = (on_steps(each, levels, np.floor) for each in (asked, X[:, self.variables]))
        moved = places[(asked != found)[:, levels > 0].any(axis=1)]
        self.values[moved], self.was_late = np.nan, self.was_late or len(moved) > 0
        if (constraints := self.constraints) is not None:
            constraints.seen[moved] = np.nan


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
