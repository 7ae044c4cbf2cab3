"""The proposed points whose values come singly, and how each of them was made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.ids import is_in
from moedc._util.typing import Indices
from moedc.algorithms.base import pack, unpack

BRED, UNKNOWN = -2, -1  # In place of the number of a local run.


class PendingPoints:
    """Knows points by their ids, which rise.

    Attributes
    ----------
    labels : ndarray of shape (n, 3)
        `BRED`, the operator or recipe, and the operator for a discrete child's numbers; or else
        the number of a local run, of its request, and the row in that.
    parents : Population
        The parent of each bred point, which may have left the population since.
    """

    def __init__(self, like: Population) -> None:
        self.ids, self.labels = np.empty(0, np.intp), np.empty((0, 3), np.intp)
        self.parents = like.take(self.ids)

    def add(self, first_id: int, labels: Indices, parents: Population) -> None:
        """Take note of the points of one proposal."""
        self.remove(self.ids >= first_id)  # A full space had no room for them.
        self.ids = np.concatenate((self.ids, first_id + np.arange(len(labels))))
        self.labels, self.parents = np.vstack((self.labels, labels)), self.parents.join(parents)

    def labels_of(self, ids: Indices) -> Indices:
        """Return the labels of any points; `UNKNOWN` for those that were not proposed."""
        labels, known = np.full((len(ids), 3), UNKNOWN, np.intp), is_in(ids, self.ids)
        labels[known] = self.labels[self.ids.searchsorted(ids[known])]
        return labels

    def remove(self, gone: Any) -> None:
        """Forget the points that are flagged."""
        if gone.any():
            kept = np.flatnonzero(~gone)
            self.ids, self.labels = self.ids[kept], self.labels[kept]
            self.parents = self.parents.take(kept)

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return pack(vars(self))

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.ids, self.labels, self.parents = (
            unpack(state, k) for k in ("ids", "labels", "parents")
        )
