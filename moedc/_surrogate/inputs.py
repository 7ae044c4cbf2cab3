"""Points in the user's units, as the rows that a Gaussian process takes."""

from collections.abc import Callable

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._util.typing import Flags, Floats, Indices

REACH = 3  # Ranges. A point that is further out would leave the box too small a part of the model.


class Inputs:
    """A choice is its index. Any other variable goes from 0 to 1 over its range and the data.

    A variable that is inactive has one place in all rows, so it has no effect. One that was dropped
    is a fixed one, after the others.

    Attributes
    ----------
    fixed, choices : ndarray of shape (n_columns,)
    origin, stretch : ndarray of shape (n_columns,)
        Where the models' 0 is in the unit box, and how far their 1 is from it.
    """

    def __init__(self, space: DesignSpace, dropped: Callable[[Indices], Floats]) -> None:
        self.space, self.dropped, self.n_var = space, dropped, len(space.names)
        self.n_columns = self.n_var + dropped(np.empty(0, np.intp)).shape[1]
        self.fixed = self.padded(self.space.bounds[:, 0] == self.space.bounds[:, 1], True)
        self.choices = self.padded(self.space.choices)
        self.n_options = np.where(self.choices, self.padded(self.space.levels()), 1.0)
        self.origin, self.stretch = np.zeros(self.n_columns), np.ones(self.n_columns)

    def padded(self, columns: np.ndarray | None, value: bool = False) -> np.ndarray:
        """Return something of each variable, and then a `value` for each that was dropped."""
        columns = np.zeros(self.n_var, dtype=bool) if columns is None else columns
        return np.pad(columns, (0, self.n_columns - self.n_var), constant_values=value)

    def can_place(self, X: Floats, ids: Indices | None = None) -> Flags:
        """Return which points have a place that the models can take."""
        distances = np.abs(self._places(X, ids) - 0.5)
        return np.asarray(
            (distances <= np.where(self.fixed | self.choices, 1e100, 0.5 + REACH)).all(1)
        )

    def fit(self, X: Floats, ids: Indices) -> Floats:
        """Return the rows of evaluated points, and stretch all rows from now on to hold them."""
        places = self._places(X, ids)
        numbers = np.where(self.choices, 0, places)
        self.origin = numbers.min(axis=0, initial=0)
        self.stretch = np.maximum(numbers.max(axis=0), ~self.fixed) - self.origin
        self.stretch[self.stretch == 0] = 1
        return self.stretched(places)

    def rows(self, X: Floats) -> Floats:
        """Return the rows of any points."""
        return self.stretched(self._places(X, None))

    def points(self, rows: Floats) -> Floats:
        """Return the nearest valid settings for some rows."""
        return self.space.settled(self.space.decode(self.present(self.unit(rows))))

    def stretched(self, places: Floats) -> Floats:
        """Return places in the unit box, with choices as indices, on the models' scales."""
        return np.asarray((places - self.origin) / self.stretch)

    def unit(self, rows: Floats) -> Floats:
        """Return rows as points of the unit box, but leave the dropped variables in."""
        return np.where(
            self.choices, (rows + 0.5) / self.n_options, self.origin + rows * self.stretch
        )

    def present(self, unit: Floats) -> Floats:
        """Leave out the dropped variables."""
        return np.ascontiguousarray(unit[:, : self.n_var])

    def indexed(self, unit: Floats) -> Floats:
        """Return the places of valid points in the unit box."""
        if self.n_columns > self.n_var:
            unit = np.pad(unit, ((0, 0), (0, self.n_columns - self.n_var)))
        return np.where(self.choices, np.floor(unit * self.n_options), unit) * ~self.fixed

    def _places(self, X: Floats, ids: Indices | None) -> Floats:
        """Return where points really are; for a fixed variable, the distance from its value."""
        space, n_var = self.space, self.n_var
        X = space.filled(X)
        real = np.where(self.fixed[:n_var], X - space.bounds[:, 0], space.places(X))
        dropped = self.dropped(np.full(len(X), -1) if ids is None else ids)
        real = np.hstack((np.where(self.choices[:n_var], X, real), dropped))
        usual = self.indexed(space.encode(np.ascontiguousarray(X.clip(*space.bounds.T))))
        for start, size in space.permutations:
            real[:, start : start + size] = usual[:, start : start + size]
        sizes = np.where(self.fixed[:n_var], np.abs(space.bounds[:, 0]), 1)
        rounding = 1e-9 * np.pad(sizes, (0, self.n_columns - n_var))
        return np.where(np.abs(real - usual) <= rounding, usual, real)
