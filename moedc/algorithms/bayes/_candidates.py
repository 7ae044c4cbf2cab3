"""Valid points to put to the models."""

import numpy as np

from moedc._surrogate.inputs import Inputs
from moedc._util.typing import Flags, Floats
from moedc.algorithms._shared.steps import grain_of, movable_of
from moedc.algorithms.base import Run

NEAR = 0.1  # How far from a member a local candidate is drawn, in each variable.


class Candidates:
    """Draws and repairs rows as the models take them.

    Attributes
    ----------
    discrete, unordered : ndarray of shape (n_columns,)
        The variables that have steps, and those that have no slope at all.
    """

    def __init__(self, run: Run, inputs: Inputs) -> None:
        assert run.domain is not None
        self.domain, self.rng, self.inputs = run.domain, run.rng, inputs
        self.unordered = inputs.fixed | inputs.choices | inputs.padded(run.flags)
        for start, size in run.permutations:
            self.unordered[start : start + size] = True
        self.discrete = inputs.padded(self.domain.space.discrete) & ~inputs.fixed
        self.grain, self.movable = grain_of(inputs.padded(run.levels)), movable_of(run.fixed)

    def rows(self, unit: Floats) -> Floats:
        """Return points of the unit box as the models take them."""
        inputs = self.inputs
        return inputs.stretched(inputs.indexed(self.domain.snapped(inputs.present(unit))))

    def idle(self, rows: Floats) -> Flags:
        """Return where a variable is inactive, or fixed for the next points."""
        idle, region = np.zeros(rows.shape, bool), self.domain.region
        if region is not None:
            if self.domain.space.conditional is not None:
                idle[:, : self.inputs.n_var] = self.domain.space.inactive(self.inputs.points(rows))
            idle[:, list(region.fixed)] = True
        return idle

    def revived(self, rows: Floats) -> Floats:
        """Return rows in the unit box, where inactive variables are to wake at any value."""
        unit = self.inputs.unit(rows)
        if self.domain.space.conditional is None:
            return unit
        return np.where(self.idle(rows), self.rng.random(unit.shape), unit)

    def repaired(self, unit: Floats, is_drawn: bool = False) -> tuple[Floats, Flags]:
        """Return rows for points in or near the unit box, and which of them are valid."""
        inputs = self.inputs
        unit, valid = self.domain.repaired(inputs.present(unit).clip(0, 1), self.rng, is_drawn)
        return inputs.stretched(inputs.indexed(unit)), valid

    def anywhere(self, count: int) -> Floats:
        """Return the valid ones of some uniform rows."""
        rows, valid = self.repaired(self.rng.random((count, self.inputs.n_columns)), is_drawn=True)
        return rows[valid]

    def draw(self, members: Floats, count: int, local: bool) -> Floats:
        """Return valid rows between the members, beside them, and anywhere unless `local`."""
        rng, third = self.rng, count // 3
        chosen = members[rng.integers(len(members), size=3 * third)]
        first, second, others = self.revived(chosen).reshape(3, third, -1)
        crossed = self.unordered | (rng.random((third, 1)) < 0.3)
        shares = rng.uniform(-0.25, 1.25, (third, 1))
        between = first + np.where(crossed, rng.random(first.shape) < 0.5, shares) * (
            second - first
        )
        spread = rng.uniform(-1, 1, first.shape)
        # A box a little too large puts some on the bounds, where many optima lie.
        far = second + NEAR * spread if local else 0.5 + 0.6 * spread
        near = np.vstack((between, self.moved(others)))
        parts = self.repaired(far, is_drawn=not local), self.repaired(near)
        return np.vstack([rows[valid] for rows, valid in parts])

    def recombined(self, members: Floats, count: int) -> Floats:
        """Return valid rows that are members, with a few variables of others or from anywhere."""
        rng, chosen = self.rng, self.rng.integers(len(members), size=2 * count)
        first, second = self.revived(members[chosen]).reshape(2, count, -1)
        second = np.where(rng.random((count, 1)) < 0.5, second, rng.uniform(-0.1, 1.1, first.shape))
        is_taken = rng.random(first.shape) < rng.random((count, 1)) ** 2
        rows, valid = self.repaired(np.where(is_taken, second, first))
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
