"""The suggested points whose values are still to come, and how each of them was made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.typing import Floats, Indices
from moedc.algorithms.base import pack, unpack

BRED = -1  # In place of the number of a local run.


class PendingPoints:
    """Recognises points by their place in the unit box.

    Attributes
    ----------
    labels : ndarray of shape (n, 3)
        `BRED`, the arm or recipe, and the arm for a discrete child's numbers; or else the number
        of a local run, of its request, and the row in that.
    parents : Population
        The parent of each bred point, which may have left the population since.
    """

    def __init__(self, like: Population) -> None:
        self.parents = like.take(np.empty(0, np.intp))
        self.X, self.labels = self.parents.X, np.empty((0, 3), np.intp)

    def add(self, X: Floats, labels: Indices, parents: Population) -> None:
        """Take note of suggested points."""
        self.X, self.labels = np.vstack((self.X, X)), np.vstack((self.labels, labels))
        self.parents = self.parents.join(parents)

    def find(self, X: Floats) -> Indices:
        """Return the place of each point, or -1. Each place is given once."""
        places = {key: place for place, key in enumerate(_keys(self.X))}
        return np.array([places.pop(key, -1) for key in _keys(X)], dtype=np.intp)

    def missing_from(self, X: Floats) -> Indices:
        """Return the places of the points that are not among `X`."""
        keys = set(_keys(X))
        return np.flatnonzero([key not in keys for key in _keys(self.X)])

    def remove(self, places: Indices) -> None:
        """Forget some points."""
        kept = np.delete(np.arange(len(self.X)), places)
        self.X, self.labels, self.parents = self.X[kept], self.labels[kept], self.parents.take(kept)

    def state(self) -> dict[str, Any]:
        """Return what `restore` needs."""
        return pack(vars(self))

    def restore(self, state: Mapping[str, Any]) -> None:
        """Continue from `state`."""
        self.X, self.labels, self.parents = state["X"], state["labels"], unpack(state, "parents")


def _keys(X: Floats) -> list[bytes]:
    return np.ascontiguousarray(X).view(f"V{8 * X.shape[1]}").ravel().tolist()
