"""What the searches that have a survival as a component share."""

import dataclasses
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Indices
from moedc.algorithms._components.composition import Composition
from moedc.algorithms._components.selectors import ByCrowding, ByFunction, Selector
from moedc.algorithms._shared.outliers import select
from moedc.algorithms.base import Run, Search


class SurvivingSearch(Search):
    """A search whose `selector` chooses its members, under the rule for outliers."""

    selector: Selector
    # Looking at a run must not change it, and the same rows must give the same front. So this
    # selector has a random stream of its own, no past, and takes the budget to be spent.
    new_selector: Callable[[], Selector] | None = None

    def take_survival(self, settings: Composition, run: Run) -> None:
        """Let an algorithm's survival choose the members, and a built-in one those to report."""
        self.selector = settings._selector(run)
        if not isinstance(self.selector, ByCrowding | ByFunction):
            self.new_selector = lambda: settings._selector(
                dataclasses.replace(run, rng=np.random.default_rng(0), horizon=1)
            )

    def thin(self, front: Population, count: int) -> Population:
        """Choose `count` members to report, as when the budget ends within a generation."""
        if self.new_selector is None:
            return super().thin(front, count)
        return front.take(select(front, count, self.outliers, self.new_selector().choose))

    def survivors(self, pool: Population, count: int) -> Indices:
        """Return `count` rows of a pool, or all, best first."""
        return select(pool, min(count, len(pool)), self.outliers, self.selector.choose)

    def joined(self, first: Population, second: Population) -> Population:
        """Return a pool for the selector. Only the chosen need their points copied, as a rule."""
        return first.join(second) if self.selector.needs_points else first._join_values(second)

    def members(self) -> Callable[[], Population]:
        """Return what gives a mating function its pool, without keeping the search alive."""
        search = weakref.proxy(self)
        return lambda: search.front()

    def state(self) -> dict[str, Any]:
        """Return arrays and JSON values from which `restore` continues."""
        return super().state() | self.selector.state()

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        super().restore(state)
        self.selector.restore(state)
