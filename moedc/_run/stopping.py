"""The rules that end a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from moedc._core.base.population import Population
from moedc._model.outliers import is_ordinary
from moedc._util.checks import check_integer, check_number
from moedc._util.typing import Floats
from moedc.algorithms._shared.outliers import rule_for

DEFAULT_BUDGET = 25_000
WINDOW = 25  # Generations between two measurements of how far the front has moved.
SAMPLE = 300  # Most points of a front that are compared.
FAR = 1e100  # Scaled objectives stop here, so that their squares stay finite.


@dataclass(frozen=True)
class Rules:
    """The limits that the user gave; all are totals over a resumed run."""

    max_evals: int | None = None
    max_gens: int | None = None
    max_time: float | None = None
    tol: float | None = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """Return rules from keywords, where None means no limit."""
        checks: dict[str, Any] = {
            "max_evals": lambda name, value: check_integer(name, value, 1),
            "max_gens": lambda name, value: check_integer(name, value, 0),
            "max_time": lambda name, value: check_number(name, value, 0, above=True),
            "tol": lambda name, value: check_number(name, value, 0, above=True),
        }
        for name in given.keys() - checks.keys():
            raise TypeError(f"{name!r} is not a stopping rule; choose from {', '.join(checks)}")
        return cls(**{k: checks[k](k, v) for k, v in given.items() if v is not None})

    @cached_property
    def budget(self) -> int | None:
        """The most evaluations allowed."""
        unlimited = self.max_gens is self.max_time is self.tol is None
        return self.max_evals or (DEFAULT_BUDGET if unlimited else None)

    def share(self, n_evals: int, n_gens: int, seconds: float) -> float | None:
        """Return how much of the nearest limit is used, if there is one."""
        limits = (n_evals, self.budget), (n_gens, self.max_gens), (seconds, self.max_time)
        return max((spent / limit for spent, limit in limits if limit), default=None)

    def reason(self, n_evals: int, n_gens: int, seconds: float, movement: float | None) -> str:
        """Name the first rule that is met, or return nothing."""
        budget = self.budget
        if budget is not None and n_evals >= budget:
            return f"reached max_evals={budget}" + ("" if self.max_evals else ", the default")
        if self.max_gens is not None and n_gens >= self.max_gens:
            return f"reached max_gens={self.max_gens}"
        if self.max_time is not None and n_evals and seconds >= self.max_time:
            return f"reached max_time={self.max_time:g} s"
        if self.tol is not None and movement is not None and movement < self.tol:
            return f"stagnated: the front moved less than tol={self.tol:g} in {WINDOW} generations"
        return ""


def front_movement(old: Population, new: Population, first: Population) -> float:
    """Return the net advance from one sorted front to the next, as a share of its extent.

    Points that only shuffle along the front stick out as far in both directions, and so cancel.
    An objective in which the new front has no extent is scaled by the `first` population's.
    Outliers, such as penalties, play no part.
    """
    before, after = old.violation[0], new.violation[0]
    if before > 0 or after > 0:
        return float(abs(before - after) / max(before, after))
    rule = rule_for(first)
    a, b, sample = (  # Halves cannot overflow.
        F[is_ordinary(F, rule)] / 2 for F in (old.F, new.F, first.F[first.violation < np.inf])
    )
    spans = np.ptp(b, axis=0)
    spans = np.where(spans > 0, spans, np.ptp(sample, axis=0))
    spans[spans == 0] = 0.5
    with np.errstate(over="ignore"):
        a, b = ((F[:: len(F) // SAMPLE + 1] / spans).clip(-FAR, FAR) for F in (a, b))
    return abs(_lead(b, a) - _lead(a, b))


def _lead(front: Floats, rival: Floats) -> float:
    ahead = np.maximum(rival[None] - front[:, None], 0)
    return float(np.sqrt(np.square(ahead).sum(axis=2).min(axis=1)).mean())
