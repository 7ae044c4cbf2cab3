"""What a local search is: it minimises one number, in the unit box.

`begin` and `advance` return the next points to evaluate, and `advance` None when the search
has ended. Infeasible points have values of `INFEASIBLE` or more, and failed ones +inf.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Protocol, Self

import numpy as np

from moedc._util.typing import Floats

INFEASIBLE = 1e30
SETTLED = 1e-3  # A change of the value, in scaled objectives, that is not worth pursuing.
QUORUM = 0.9  # Of a request's values. The last few take as long to come as all the others.


def nothing() -> Floats:
    """Return the value of an array field that is not in use."""
    return np.empty(0)


def on_steps(X: Floats, levels: Floats, rounding: Any = np.rint) -> Floats:
    """Put the variables that have `levels` on even steps from 0 to 1, each within its own level.

    With `np.floor`, a point keeps its levels. Otherwise it goes to the nearest step.
    """
    if not levels.size:
        return X
    last = np.maximum(levels - 1, 1)
    steps = np.minimum(rounding(X * (levels if rounding is np.floor else last)), last)
    return np.where(levels > 0, steps / last, X)


class Request(Protocol):
    """Points to evaluate: a matrix, or something that makes its rows when they are read."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> Floats: ...


@dataclass
class LocalSearch(ABC):
    """A local search, all of whose state is in its fields."""

    x: Floats = field(default_factory=nothing)
    value: float = 0.0
    steps: int = 0
    levels: Floats = field(default_factory=nothing)  # As in `Run`; empty if all are real.

    def state(self) -> dict[str, Any]:
        """Return what `restored` needs."""
        return dict(vars(self))

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> Self:
        """Return a stored search, which may have had other fields."""
        return cls(**{each.name: state[each.name] for each in fields(cls) if each.name in state})

    def start(self, x: Floats, value: float, room: int, rng: "np.random.Generator") -> Request:
        """Start from `x`, with about `room` evaluations left in the run."""
        self.x, self.value, self.steps = x, value, 0
        return self.begin(room, rng)

    @property
    def probing(self) -> bool:
        """Whether the points asked for are near copies, of no use to the population."""
        return False

    def has_enough(self, values: Floats) -> bool:
        """Return whether to go on, although the values that are NaN are still to come."""
        return bool(np.isnan(values).sum() <= (1 - QUORUM) * len(values) + 1e-9)

    def without_late(self, X: Any, values: Floats) -> Floats:
        """Return the values for `advance`, when some are NaN and will come too late."""
        return np.where(np.isnan(values), np.inf, values)

    @abstractmethod
    def begin(self, room: int, rng: "np.random.Generator") -> Request:
        """Return the first points."""

    @abstractmethod
    def advance(
        self, X: Any, values: Floats, rival: float, rng: "np.random.Generator"
    ) -> Request | None:
        """Take the values of the last points; `rival` is the best value in the population."""
