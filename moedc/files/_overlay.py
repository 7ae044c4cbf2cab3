"""Put the points of several tables on the axes of the first, for `moedc.plot.front`."""

from pathlib import Path
from typing import Any

import numpy as np

from moedc._model.sheets import apart
from moedc._util.text import fold
from moedc._util.typing import Floats
from moedc.files._points import Points


class Overlay:
    """The series of one picture: one for each table, or with `sets` for each of its runs.

    Attributes
    ----------
    series : list of ndarray
        Structured arrays, if there are columns of text.
    choices : list of str
        The columns of text that get an axis.
    """

    def __init__(self, first: Points, color: str | None, sets: bool) -> None:
        self.series: list[Any] = []
        self.choices = [name for name in first.words if name != color]
        self._first, self._color, self._sets = first, color, sets
        self._tables: list[tuple[str, int]] = []  # Each one's path, and how many series it has.
        self.add(first)

    def add(self, points: Points) -> None:
        """Add a table, whose objectives may have the first one's names in another order."""
        names, own = ([*map(fold, each.names)] for each in (self._first, points))
        if len(own) != len(names):
            raise ValueError(
                f"{points.path} has {len(own)} objectives, and {self._first.path} has {len(names)}"
            )
        reordered = own != names and sorted(own) == sorted(names)
        order = [own.index(name) for name in names] if reordered else slice(None)
        sets = list(points.sets.values()) if self._sets else [points.F]
        ends = np.cumsum([len(F) for F in sets[:-1]], dtype=int)
        self.series += np.split(_with_words(points.F[:, order], points.words, self._first), ends)
        self._tables.append((points.path, len(sets)))

    def keywords(self, has_reference: bool) -> dict[str, Any]:
        """Return the keywords of `moedc.plot.front` that name the series and the axes."""
        return {
            "labels": self._labels() if len(self.series) > 1 or has_reference else None,
            "obj_names": self.choices + _titles(self._first),
            "color": self._color,
            "columns": self.choices + _fields(self._first) if self._first.words else None,
        }

    def _labels(self) -> list[str]:
        are_distinct = len({Path(path).stem for path, _ in self._tables}) == len(self._tables)
        labels = []
        for path, n_sets in self._tables:
            label = Path(path).stem if are_distinct else path
            labels += [f"{label}, set {j + 1}" if n_sets > 1 else label for j in range(n_sets)]
        return labels


def _titles(front: Points) -> list[str]:
    return [n + " (max)" * bool(up) for n, up in zip(front.names, front.maximize, strict=True)]


def _fields(front: Points) -> list[str]:
    """Return names for the objectives that no other column has."""
    return [apart(f"f{k + 1}", {*front.words}) for k in range(len(front.names))]


def _with_words(F: Floats, words: dict[str, list[str]], first: Points) -> Any:
    """Return a structured array of the objectives and some texts, named as in the first file."""
    if not first.words:
        return F
    if len(words) != len(first.words):
        raise ValueError(f"not every file has the columns of text {', '.join(first.words)}")
    fields = [(name, float) for name in _fields(first)] + [(name, object) for name in first.words]
    return np.array(list(zip(*F.T, *words.values(), strict=True)), fields)
