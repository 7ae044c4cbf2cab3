"""How a campaign stands: its rows by status, and what each batch added to the front."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moedc._choosing.progress import growing_fronts, volume_shares
from moedc._util.typing import Floats
from moedc.evaluations import Evaluations
from moedc.problem import Problem
from moedc.ranking import is_nondominated

STATUSES = ("done", "pending", "failed", "withdrawn", "partial")


class Gain(NamedTuple):
    """One batch. The volumes are hypervolumes before and after it, as shares of the present one."""

    number: int
    counts: tuple[int, ...]  # By `STATUSES`.
    n_advances: int  # Its points that nothing up to then equalled or beat.
    before: float
    after: float


def tally(statuses: "np.typing.NDArray[np.str_]") -> tuple[int, ...]:
    """Count rows by `STATUSES`."""
    return tuple(int((statuses == status).sum()) for status in STATUSES)


def gains(
    problem: Problem, table: Evaluations, batches: Sequence[Sequence[int]], most: int
) -> list[Gain]:
    """Return the last batches. Rows that are in none, such as known designs, are batch 0."""
    numbers = {number: k for k, ids in enumerate(batches, 1) for number in ids}
    batch = np.array([numbers.get(number, 0) for number in table.ids.tolist()], dtype=np.intp)
    F, usable = np.where(problem.maximize, -table.F, table.F), table.feasible & ~table.outside
    shown = range(max(len(batches) - most, -1 if 0 in batch else 0), len(batches) + 1)
    fronts = [_front(F[usable & (batch <= k)]) for k in shown]
    finished = np.isin(table.status, ("done", "failed"))
    whole_run = growing_fronts(F[finished], usable[finished])[1]
    volumes = np.minimum(np.maximum.accumulate(volume_shares(fronts, whole_run)), 1).tolist()
    return [
        Gain(
            k,
            tally(table.status[batch == k]),
            len({*map(tuple, fronts[i])} - {*map(tuple, fronts[i - 1])}),
            volumes[i - 1],
            volumes[i],
        )
        for i, k in enumerate(shown)
        if i
    ]


def _front(F: Floats) -> Floats:
    return np.unique(F[is_nondominated(F)], axis=0) if len(F) else F
