"""Valid points to put to the models."""

from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Flags, Floats
from moedc.algorithms._shared.steps import grain_of, movable_of
from moedc.algorithms.base import Run

NEAR = 0.1  # How far from a member a local candidate is drawn, in each variable.
REACH = (
    3  # Ranges. A point that is further outside would leave the box too small a part of the model.
)


class Candidates:
    """Draws and repairs rows as the models take them.

    A choice is its index. Any other variable goes from 0 to 1 over its range and all the evaluated
    points, which may lie beyond that. A variable that was dropped is a fixed one, after the others.

    Attributes
    ----------
    discrete, unordered : ndarray of shape (n_columns,)
        The variables that have steps, and those that have no slope at all.
    origin, stretch : ndarray of shape (n_columns,)
        Where the models' 0 is in the unit box, and how far their 1 is from it.
    """

    def __init__(self, run: Run) -> None:
        assert run.domain is not None
        self.domain, self.rng, self.n_var = run.domain, run.rng, run.n_var
        n_dropped = self.domain.dropped(np.empty(0, np.intp)).shape[1]

        def padded(columns: Any, value: bool = False) -> Any:
            columns = np.zeros(run.n_var, dtype=bool) if columns is None else columns
            return np.pad(columns, (0, n_dropped), constant_values=value)

        self.fixed, self.choices = padded(run.fixed, True), padded(run.choices)
        self.n_options = np.where(self.choices, padded(run.levels), 1.0)
        self.unordered = self.fixed | self.choices | padded(run.flags)
        for start, size in run.permutations:
            self.unordered[start : start + size] = True
        self.discrete = padded(self.domain.space.discrete) & ~self.fixed
        self.grain, self.movable = grain_of(padded(run.levels)), movable_of(run.fixed)
        self.origin, self.stretch = np.zeros(len(self.fixed)), np.ones(len(self.fixed))

    def can_place(self, points: Population) -> Flags:
        """Return which evaluated points have a place that the models can take."""
        distances = np.abs(self._places(points) - 0.5)
        return np.asarray(
            (distances <= np.where(self.fixed | self.choices, 1e100, 0.5 + REACH)).all(1)
        )

    def placed(self, points: Population) -> Floats:
        """Return the rows of evaluated points, and stretch all rows from now on to hold them."""
        places = self._places(points)
        numbers = np.where(self.choices, 0, places)
        self.origin = numbers.min(axis=0, initial=0)
        self.stretch = np.maximum(numbers.max(axis=0), ~self.fixed) - self.origin
        self.stretch[self.stretch == 0] = 1
        return self.stretched(places)

    def rows(self, unit: Floats) -> Floats:
        """Return points of the unit box as the models take them."""
        return self.stretched(self._indexed(self.domain.snapped(self._present(unit))))

    def stretched(self, places: Floats) -> Floats:
        """Return places in the unit box, with choices as indices, on the models' scales."""
        return np.asarray((places - self.origin) / self.stretch)

    def unit(self, rows: Floats) -> Floats:
        """Undo `rows`, but leave the dropped variables in."""
        return np.where(
            self.choices, (rows + 0.5) / self.n_options, self.origin + rows * self.stretch
        )

    def repaired(self, unit: Floats, is_drawn: bool = False) -> tuple[Floats, Flags]:
        """Return rows for points in or near the unit box, and which of them are valid."""
        unit, valid = self.domain.repaired(self._present(unit).clip(0, 1), self.rng, is_drawn)
        return self.stretched(self._indexed(unit)), valid

    def anywhere(self, count: int) -> Floats:
        """Return the valid ones of some uniform rows."""
        rows, valid = self.repaired(self.rng.random((count, len(self.fixed))), is_drawn=True)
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
        near = np.vstack((between, self.moved(others)))
        parts = self.repaired(far, is_drawn=not local), self.repaired(near)
        return np.vstack([rows[valid] for rows, valid in parts])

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

    def _present(self, unit: Floats) -> Floats:
        return np.ascontiguousarray(unit[:, : self.n_var])

    def _indexed(self, unit: Floats) -> Floats:
        if len(self.fixed) > self.n_var:
            unit = np.pad(unit, ((0, 0), (0, len(self.fixed) - self.n_var)))
        return np.where(self.choices, np.floor(unit * self.n_options), unit) * ~self.fixed

    def _places(self, points: Population) -> Floats:
        """Return where points really are; for a fixed variable, the distance from its value."""
        space, n_var, X = self.domain.space, self.n_var, points.record[:, : self.n_var]
        real = np.where(self.fixed[:n_var], X - space.bounds[:, 0], space.places(X))
        real = np.hstack((np.where(self.choices[:n_var], X, real), self.domain.dropped(points.ids)))
        usual = self._indexed(self.domain.snapped(points.X))
        for start, size in space.permutations:
            real[:, start : start + size] = usual[:, start : start + size]
        sizes = np.where(self.fixed[:n_var], np.abs(space.bounds[:, 0]), 1)
        rounding = 1e-9 * np.pad(sizes, (0, len(self.fixed) - n_var))
        return np.where(np.abs(real - usual) <= rounding, usual, real)
