"""Optuna's parameters as variables, also those whose range differs from trial to trial."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from moedc.problem import Problem
from moedc.variables import Choice, Integer, Real, Variable

# A range that often changes within a few trials is taken to depend on other parameters.
MOST_QUICK_CHANGES, FEW_TRIALS = 2, 4


@dataclass(frozen=True)
class Parameter:
    """How one name is searched: by its value, or else by its position in each trial's range.

    Attributes
    ----------
    distribution : BaseDistribution
        The latest one.
    since : int
        The number of the trial that brought it.
    n_quick_changes : int
        How often it has changed too soon after the last change to have been edited by hand.
    """

    distribution: Any
    since: int
    n_quick_changes: int = 0

    def updated(self, distribution: BaseDistribution, number: int) -> "Parameter":
        """Return the parameter after a trial has used `distribution`; itself if that is no news."""
        # Optuna lets no choices change, though a database gives tuples back as lists.
        is_choice = isinstance(self.distribution, CategoricalDistribution)
        if is_choice or self._is_dependent or distribution == self.distribution:
            return self
        is_quick = number - self.since <= FEW_TRIALS
        return Parameter(distribution, number, self.n_quick_changes + is_quick)

    @property
    def variable(self) -> Variable:
        """What the optimiser searches."""
        return self._by_value or Real(0, 1)

    def encode(self, distribution: BaseDistribution, value: Any) -> float | None:
        """Return the variable for a trial's value; None if it is outside the range."""
        number = distribution.to_internal_repr(value)
        if isinstance(self.distribution, CategoricalDistribution):
            return number
        limits: Any = self.distribution if self._by_value else distribution
        if not limits.low <= number <= limits.high:
            return None
        return number if self._by_value else position_of(distribution, number)

    def decode(self, distribution: BaseDistribution, x: float) -> Any:
        """Return the value for a trial that asks with `distribution`."""
        if not self._by_value:
            return value_at(distribution, x)
        if distribution == self.distribution or isinstance(distribution, CategoricalDistribution):
            return distribution.to_external_repr(x)
        return value_at(distribution, position_of(self.distribution, x))

    def takes(self, distribution: BaseDistribution) -> bool:
        """Return whether a trial's value has a place. A range of one value gives no position."""
        return not distribution.single() or isinstance(self._by_value, Real | Integer)

    def filler(self, position: float) -> float:
        """Return a variable for a trial that did not use this parameter."""
        if not self._by_value:
            return position
        return self.distribution.to_internal_repr(value_at(self.distribution, position))

    @property
    def _is_dependent(self) -> bool:
        return self.n_quick_changes > MOST_QUICK_CHANGES

    @cached_property
    def _by_value(self) -> Variable | None:
        given = self.distribution
        if isinstance(given, CategoricalDistribution):
            return Choice(range(len(given.choices)))  # The choices may be any objects.
        if self._is_dependent:
            return None
        kind = Integer if isinstance(given, IntDistribution) else Real
        step = None if kind is Integer and given.step == 1 else given.step
        variable = kind(given.low, given.high, step=step, log=given.log)
        try:
            Problem(None, variables={"x": variable})
        except ValueError:  # More steps than a float can tell apart, as in a 64-bit seed.
            return None
        return variable


def value_at(distribution: Any, position: float) -> Any:
    """Return the value at a position from 0 to 1; uniform positions sample the distribution."""
    if isinstance(distribution, CategoricalDistribution):
        choices = distribution.choices
        return choices[min(int(position * len(choices)), len(choices) - 1)]
    start, end = _ends(distribution)
    value = (1 - position) * start + position * end
    value = math.exp(value) if distribution.log else value
    low, step = distribution.low, distribution.step
    if step is not None:
        value = low + step * round((value - low) / step)
    return min(max(value, low), distribution.high)


def position_of(distribution: Any, number: float) -> float:
    """Undo `value_at`, for a number within the range."""
    start, end = _ends(distribution)
    return ((math.log(number) if distribution.log else number) - start) / (end - start)


def _ends(distribution: Any) -> tuple[float, float]:
    margin = (distribution.step or 0) / 2  # The outer steps are as likely as the inner ones.
    low, high = distribution.low - margin, distribution.high + margin
    return (math.log(low), math.log(high)) if distribution.log else (low, high)
