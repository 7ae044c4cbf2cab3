"""What a run starts from: its seed, and the first population."""

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import check_integer
from moedc._util.typing import Floats
from moedc.algorithms._shared.survival import truncate

LEAST_SPREAD = 1e-6  # In the unit box.


def read_seed(seed: "int | np.random.Generator | None") -> int:
    """Return the integer that seeds a run."""
    if seed is None or isinstance(seed, np.random.Generator):
        # Below 2**53, so that the seed survives JSON and spreadsheets.
        return int(np.random.default_rng(seed).integers(2**48))
    return check_integer("seed", seed, 0, np.inf)


def n_to_draw(given: Floats, size: int, needs_spread: bool) -> int:
    """Return how many uniform points join the given ones, whose free variables are in [0, 1].

    Some are drawn also if the given points are all alike or, with `needs_spread`, if they agree
    in any variable.
    """
    if len(given) < 2 or not given.size:
        return max(size - len(given), 0)
    wanted = size - len(np.unique(given, axis=0))
    agree = np.ptp(given, axis=0) < LEAST_SPREAD
    if agree.all() or (needs_spread and agree.any()):
        wanted = max(wanted, min(max(size // (2 if agree.all() else 10), 1), size - 1))
    return max(wanted, 0)


def first_population(batch: Population, n_given: int, room: int) -> tuple[Population, int]:
    """Return the members to start from, and how many at their head are given points.

    A point that was given twice with the same values counts once, and the drawn points all stay.
    """
    if not n_given:
        return batch, 0
    rows = np.column_stack((batch.X, batch.F, batch.violation))[:n_given]
    distinct = np.unique(rows, axis=0, return_index=True)[1]
    given, drawn = batch.take(np.sort(distinct)), batch.take(np.arange(n_given, len(batch)))
    if len(given) + len(drawn) > room:
        given = truncate(given, room - len(drawn))
    return given.join(drawn), len(given)
