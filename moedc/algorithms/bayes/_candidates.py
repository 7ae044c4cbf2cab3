"""Valid points to put to the models."""

import numpy as np

from moedc._util.typing import Flags, Floats
from moedc.algorithms._shared.steps import grain_of, movable_of
from moedc.algorithms.base import Run

NEAR = 0.1  # How far from a member a local candidate is drawn, in each variable.


class Candidates:
    """Draws and repairs rows as the models take them.

    Those are rows of the unit box, but a choice is its index, and a fixed variable is 0.

    Attributes
    ----------
    discrete, unordered : ndarray of shape (n_var,)
        The variables that have steps, and those that have no slope at all.
    """

    def __init__(self, run: Run) -> None:
        assert run.domain is not None
        self.domain, self.rng, self.fixed = run.domain, run.rng, run.fixed
        nothing = np.zeros(run.n_var, dtype=bool)
        self.choices = nothing if run.choices is None else run.choices
        self.n_options = np.where(self.choices, run.levels, 1.0)
        self.unordered = self.fixed | self.choices | (nothing if run.flags is None else run.flags)
        for start, size in run.permutations:
            self.unordered[start : start + size] = True
        self.discrete = self.domain.space.discrete & ~self.fixed
        self.grain, self.movable = grain_of(run.levels), movable_of(run.fixed)

    def rows(self, unit: Floats) -> Floats:
        """Return points of the unit box as the models take them."""
        return self._indexed(self.domain.snapped(np.ascontiguousarray(unit)))

    def unit(self, rows: Floats) -> Floats:
        """Undo `rows`."""
        return np.where(self.choices, (rows + 0.5) / self.n_options, rows)

    def repaired(self, unit: Floats) -> tuple[Floats, Flags]:
        """Return rows for points in or near the unit box, and which of them are valid."""
        unit, valid = self.domain.repaired(unit.clip(0, 1), self.rng)
        return self._indexed(unit), valid

    def anywhere(self, count: int) -> Floats:
        """Return the valid ones of some uniform rows."""
        rows, valid = self.repaired(self.rng.random((count, len(self.fixed))))
        return rows[valid]

    def draw(self, members: Floats, count: int, local: bool) -> Floats:
        """Return valid rows between the members, beside them, and anywhere unless `local`."""
        rng, third = self.rng, count // 3
        first, second, others = self.unit(members)[rng.integers(len(members), size=(3, third))]
        crossed = self.unordered | (rng.random((third, 1)) < 0.3)
        shares = rng.uniform(-0.25, 1.25, (third, 1))
        between = first + np.where(crossed, rng.random(first.shape) < 0.5, shares) * (
            second - first
        )
        spread = rng.uniform(-1, 1, first.shape)
        # A box a little too large puts some on the bounds, where many optima lie.
        far = second + NEAR * spread if local else 0.5 + 0.6 * spread
        rows, valid = self.repaired(np.vstack((far, between, self.moved(others))))
        return rows[valid]

    def moved(self, unit: Floats) -> Floats:
        """Change a few or most variables of each point, by steps of many sizes."""
        rng, count = self.rng, len(unit)
        few = self.discrete | (rng.random((count, 1)) < 0.5)
        changes = rng.random(unit.shape) < np.where(few, 0.7 / len(self.movable), 0.7)
        changes[np.arange(count), self.movable[rng.integers(len(self.movable), size=count)]] = True
        steps = 10 ** rng.uniform(-2.2, -0.3, (count, 1)) * rng.standard_normal(unit.shape)
        steps += 0.6 * np.sign(steps) * self.grain
        anew = np.where(self.unordered, rng.random(unit.shape), unit + steps)
        return np.where(changes, anew, unit)

    def _indexed(self, unit: Floats) -> Floats:
        return np.where(self.choices, np.floor(unit * self.n_options), unit) * ~self.fixed
