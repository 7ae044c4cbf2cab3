"""An indicator against the work spent, for several runs."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moedc._util.typing import Floats
from moedc.plot._convergence import aligned, quartiles
from moedc.studies._running.runner import TRACED_RUNS
from moedc.studies._running.store import read_trace

UNITS_OF_WORK = ("evaluations", "generations")  # In the order of a snapshot.


class Curves(NamedTuple):
    """The scores of one algorithm's runs on one problem, as they went on.

    Attributes
    ----------
    spent : ndarray of shape (n,)
        Evaluations or generations, ascending.
    scores : ndarray of shape (n_runs, n)
        Each run's score at its last snapshot up to then. Only the first ten runs keep snapshots.
    """

    spent: Floats
    scores: Floats

    @property
    def median(self) -> Floats:
        """The median score, of shape (n,)."""
        return quartiles(self.scores)[1]


def curves_of(paths: Sequence[Path], score: Callable[[Floats], float], unit: str) -> Curves | None:
    """Return the scores of some stored runs' snapshots, or None if they have none."""
    runs = []
    for trace in filter(None, map(read_trace, paths[:TRACED_RUNS])):
        *spent, fronts = zip(*trace, strict=True)
        runs.append((np.array(spent[UNITS_OF_WORK.index(unit)]), np.array([*map(score, fronts)])))
    return Curves(*aligned(runs)) if runs else None
