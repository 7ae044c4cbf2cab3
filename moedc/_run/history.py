"""Snapshots of the front over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import check_integer
from moedc.result import Snapshot

MOST_SNAPSHOTS = 2000


class History:
    """Snapshots of the front at an interval, which doubles when `thinning` keeps them few.

    If it `is_quick`, each may be an update of the last. `seconds` is what they have cost.
    """

    def __init__(self, interval: int, thinning: bool, is_quick: bool = False) -> None:
        self.interval, self.thinning, self.is_quick = interval, thinning, is_quick or thinning
        self.seconds = 0.0
        self.snapshots: list[Snapshot] = []

    @classmethod
    def asked(cls, history: Any) -> "History | None":
        """Return the history that the keyword of `minimize` asks for."""
        if isinstance(history, History):
            return history
        if history is None or isinstance(history, bool | np.bool_):
            return cls(1, thinning=True) if history else None
        return cls(check_integer("history", history, 1), thinning=False)

    def add(self, snapshot: Snapshot) -> None:
        """Keep a snapshot that is due."""
        self.snapshots.append(snapshot)
        if self.thinning and len(self.snapshots) > MOST_SNAPSHOTS:
            self.interval *= 2
            self.snapshots = [kept for kept in self.snapshots if kept.n_gens % self.interval == 0]

    def ending_with(self, last: Snapshot) -> list[Snapshot]:
        """Return the snapshots up to the present one."""
        return [kept for kept in self.snapshots if kept.n_evals != last.n_evals] + [last]

    def state(self) -> dict[str, Any]:
        """Return the history in two arrays, however many snapshots it has."""
        counts = [(kept.n_evals, kept.n_gens, len(kept.F)) for kept in self.snapshots]
        return {
            "interval": self.interval,
            "thinning": self.thinning,
            "counts": np.array(counts, dtype=np.int64),
            "F": np.concatenate([kept.F for kept in self.snapshots] or [np.empty((0, 0))]),
        }

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> "History":
        """Return the history that `state` describes."""
        history, start = cls(state["interval"], state["thinning"]), 0
        for n_evals, n_gens, size in state["counts"].tolist():
            history.snapshots.append(Snapshot(n_evals, n_gens, state["F"][start : start + size]))
            start += size
        return history


def snapshot_of(front: Population, n_evals: int, n_gens: int) -> Snapshot:
    """Return a snapshot of the outcome of `best_of`."""
    n_var, n_obj = front.X.shape[1], front.F.shape[1]
    return Snapshot(n_evals, n_gens, front.record[front.violation == 0, n_var : n_var + n_obj])
