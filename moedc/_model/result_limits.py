"""The limits that a problem puts on its results, for judging the rows of a table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moedc._model.options import spelling
from moedc._util.typing import Flags, Floats

if TYPE_CHECKING:
    from moedc.problem import Problem


class ResultLimits(NamedTuple):
    """The (low, high) range of each constraint and limited objective, and equalities' tolerance."""

    by_name: dict[str, tuple[float, float]]
    eq_tol: float

    @classmethod
    def of(cls, problem: "Problem") -> "ResultLimits":
        """Return a problem's limits."""
        own = zip(problem.constraint_names, problem.constraint_limits.tolist(), strict=True)
        return cls(dict(own) | problem.objective_limits, problem.eq_tol)

    def broken(self, names: Sequence[str], values: Floats) -> Flags:
        """Return which rows of some named columns break a limit. NaN breaks none."""
        ranges = [self.by_name.get(name, (-np.inf, np.inf)) for name in names]
        low, high = np.reshape(ranges, (-1, 2)).T
        slack = np.where(low == high, self.eq_tol, 0)
        with np.errstate(invalid="ignore"):
            return ((low - values > slack) | (values - high > slack)).any(axis=1)


def limit_text(low: float, high: float) -> str:
    """Return a range as in ``<= 5``, ``== 1`` or ``2 to 3``."""
    start, end = spelling(float(low)), spelling(float(high))
    cases = {"-inf": f"<= {end}", end: f"== {start}"}
    return cases.get(start, f">= {start}" if end == "inf" else f"{start} to {end}")
