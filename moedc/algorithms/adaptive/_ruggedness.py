"""A short test of which objectives have many minima, and whether those line up with the axes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Floats, Indices
from moedc.algorithms.adaptive._local import nothing

LINES, STOPS = 3, 10  # On only two lines, ripples are too often alike by chance.
OFFSET = 0.15  # Between the lines, in each variable that they do not run along.
RUGGED_TURNS = 9  # Of the 24 inner stops. A smooth function has a few, and noise about 16.
# On a steep trend ripples make no turns, but the bends change sign. Of the 21 times that they can:
RUGGED_BENDS = 13
LEAST_RIPPLE = 0.03  # Of a line's range, for such ripples to count.
ALIKE = 0.8  # The correlation of two lines' ripples from which they count as the same.


@dataclass
class RuggednessTest:
    """Parallel lines through half of the variables, which differ in the other half.

    A rugged objective turns up and down along them. If it is separable, it does so alike on all.

    Attributes
    ----------
    rugged : list of int
        The objectives that are; empty until all values are in.
    separable : bool
        Whether any of those is.
    """

    X: Floats = field(default_factory=nothing)  # The stops, while values are still to come.
    F: Floats = field(default_factory=nothing)  # NaN where they are.
    n_sent: int = 0
    rugged: list[int] = field(default_factory=list)
    separable: bool = False

    @property
    def rotated(self) -> bool:
        """Whether there are minima that do not line up with the axes."""
        return bool(self.rugged) and not self.separable

    @property
    def is_sent(self) -> bool:
        """Whether all stops have been handed out."""
        return self.n_sent == LINES * STOPS

    def cancel(self) -> None:
        """Hand out no more stops, and find nothing."""
        self.X, self.F, self.n_sent = nothing(), nothing(), LINES * STOPS

    def next_points(
        self, most: int, members: Population, variables: Indices, rng: "np.random.Generator"
    ) -> Floats:
        """Return up to `most` more stops. The lines begin at a member."""
        if not self.n_sent:
            along, across = np.array_split(rng.permutation(variables), 2)
            X = np.tile(members.X[0], (LINES, STOPS, 1))
            start = members.X[0, along]
            end = (start + rng.uniform(0.25, 0.75, len(along))) % 1
            X[:, :, along] = np.linspace(start, end, STOPS + 1)[1:]
            shift = OFFSET * rng.uniform(0, 2, (LINES - 1, 1, len(across)))
            X[1:, :, across] += np.where(members.X[0, across] > 0.5, -shift, shift)
            self.X = X.reshape(LINES * STOPS, -1)
            self.F = np.full((LINES * STOPS, members.F.shape[1]), np.nan)
        points = self.X[self.n_sent : self.n_sent + most]
        self.n_sent += len(points)
        return points

    def take(self, stops: Any, points: Population) -> None:
        """Take the values of some stops. One that was moved off its line stays without."""
        on_line = (self.X[stops] == points.X).all(axis=1)
        self.F[stops] = np.where(on_line[:, None], points.F, np.nan)
        if not np.isnan(self.F).any():
            self._judge(self.F.T.reshape(-1, LINES, STOPS))
            self.cancel()

    def _judge(self, values: Floats) -> None:
        for k, lines in enumerate(values):
            if not 0 < (largest := np.abs(lines).max()) < np.inf:
                continue
            rises = np.diff(lines / largest)
            rises[np.abs(rises) < 1e-12] = 0  # Rounding errors of a constant.
            bends = np.diff(rises)
            # Noise of size 1 has fourth differences of size √70, and a cubic has none.
            ripple = np.sqrt((np.diff(bends, 2) ** 2).mean() / 70)
            is_rippled = ripple > LEAST_RIPPLE * np.ptp(lines / largest, axis=1).mean()
            if _turns(rises) >= RUGGED_TURNS or (is_rippled and _turns(bends) >= RUGGED_BENDS):
                norms = np.sqrt((bends * bends).sum(axis=1))
                products = (bends * bends[0]).sum(axis=1)
                self.separable |= bool((products > ALIKE * norms * norms[0]).all())
                self.rugged.append(k)


def _turns(differences: Floats) -> int:
    """Count the changes of sign along all lines."""
    return int(np.count_nonzero(differences[:, 1:] * differences[:, :-1] < 0))
