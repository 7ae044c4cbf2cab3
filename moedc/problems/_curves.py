"""The true fronts that are curves with known ends."""

import functools
import math
from collections.abc import Callable

import numpy as np

from moedc._core.problems.fixed_size import FixedSize
from moedc._util.typing import Floats
from moedc.problems._sampling import Intervals, Piece

# The intervals are known to ten decimals, and a later one starts at a point that the end of the
# one before dominates. This much further in, no point is dominated.
_OPEN = 1e-9
_ZDT3 = [
    (0, 0.0830015349),
    (0.1822287280 + _OPEN, 0.2577623634),
    (0.4093136748 + _OPEN, 0.4538821041),
    (0.6183967944 + _OPEN, 0.6525117038),
    (0.8233317983 + _OPEN, 0.8518328654),
]
_BT5 = [
    (0, 0.0891006508),
    (0.2186409506 + _OPEN, 0.3033773998),
    (0.4755224816 + _OPEN, 0.5346786246),
    (0.7177729521 + _OPEN, 0.7683823379),
    (0.9429497996 + _OPEN, 1),
]
DTLZ7_INTERVALS = [(0, 0.2514118361), (0.6316265307 + _OPEN, 0.8594008566)]
_TNK = [
    (0.0400999557 + _OPEN, 0.2116610908),
    (0.4483780408 + _OPEN, 0.6717972670),
    (0.6760670931 + _OPEN, math.pi / 4),
]


def line(f1: Floats) -> Floats:
    """Return points whose two objectives sum to 1."""
    return np.column_stack([f1, 1 - f1])


def dtlz7(head: Floats) -> Floats:
    """Complete all objectives but the last to points of DTLZ7's surface."""
    last = 2 * (head.shape[1] + 1) - (head * (1 + np.sin(3 * np.pi * head))).sum(axis=1)
    return np.column_stack([head, last])


def _graph(f2: Callable[[Floats], Floats], intervals: Intervals = ((0, 1),)) -> list[Piece]:
    """Describe f2 as a function of f1 = t², which tabulates a vertical start at 0 well."""

    def shape(t: Floats) -> Floats:
        return np.column_stack([t * t, f2(t * t)])

    return [Piece(shape, math.sqrt(low), math.sqrt(high)) for low, high in intervals]


def _arc(n_obj: int) -> list[Piece]:
    def shape(t: Floats) -> Floats:
        across = np.sin(t * math.pi / 2) / math.sqrt(n_obj - 1)
        return np.column_stack([across] * (n_obj - 1) + [np.sin((1 - t) * math.pi / 2)])

    return [Piece(shape, 0, 1)]


def _maf6(t: Floats, n_obj: int) -> Floats:
    """Every angle but the first is half a right angle."""
    halvings = np.minimum(np.arange(n_obj - 1, 0, -1), n_obj - 2)
    across = np.outer(np.sin(t * math.pi / 2), math.sqrt(0.5) ** halvings)
    return np.column_stack([across, np.sin((1 - t) * math.pi / 2)])


def _image(name: str, path: Callable[[Floats], tuple], start: float, stop: float) -> Piece:
    """Describe a piece by its path through the variables."""

    def shape(t: Floats) -> Floats:
        return FixedSize(name)(np.column_stack(np.broadcast_arrays(*path(t))))[:, :2]

    return Piece(shape, start, stop)


def _tnk(angle: Floats) -> Floats:
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle))
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def _truss(t: Floats) -> tuple[Floats, Floats, float, Floats]:
    root = math.sqrt(2)
    return t.clip(1, 3), (root * t).clip(root, 3), root, (root * t).clip(1, 3)


def pieces(name: str, n_obj: int) -> list[Piece]:
    """Return the connected parts of a front that is a curve."""
    image = functools.partial(_image, name)
    match name:
        case "zdt2" | "uf4":
            return _graph(lambda f: 1 - f * f)
        case "zdt3":
            return _graph(lambda f: 1 - np.sqrt(f) - f * np.sin(10 * np.pi * f), _ZDT3)
        case "zdt6":
            return _graph(lambda f: 1 - f * f, [(0.2807753188, 1)])
        case "uf6":
            return [Piece(line, 0.25, 0.5), Piece(line, 0.75, 1)]
        case "uf7":
            return [Piece(line, 0, 1)]
        case "bt5":
            return _graph(lambda f: (1 - f) * (1 - f * np.sin(8.5 * np.pi * f)), _BT5)
        case "dtlz1":
            return [Piece(lambda t: line(t) / 2, 0, 1)]
        case "dtlz2" | "dtlz5" | "dtlz6":
            return _arc(n_obj)
        case "dtlz7":
            return [Piece(lambda t: dtlz7(t[:, None]), *interval) for interval in DTLZ7_INTERVALS]
        case "maf6":
            return [Piece(lambda t: _maf6(t, n_obj), 0, 1)]
        case "wfg3":
            return [Piece(lambda t: line(t) * [2, 4], 0, 1)]
        case "bnh":
            return [image(lambda t: (t, t), 0, 3), image(lambda t: (t, 3), 3, 5)]
        case "srn":
            return [
                image(lambda t: (t, (t + 10) / 3), 1.1, -2.5),
                image(lambda t: (-2.5, t), 2.5, math.sqrt(218.75)),
                image(lambda t: (t, np.sqrt(225 - t * t)), -2.5, -4.8409773709),
            ]
        case "tnk":
            mirrored = [(math.pi / 2 - high, math.pi / 2 - low) for low, high in _TNK[::-1]]
            return [Piece(_tnk, *interval) for interval in _TNK + mirrored]
        case "osy":
            return [
                image(lambda t: (5, 1, t, 0, 5, 0), 5, 1),
                image(lambda t: (5, 1, t, 0, 1, 0), 5, 1),
                image(lambda t: (t, (t - 2) / 3, 1, 0, 1, 0), 5, 4.0565430124),
                image(lambda t: (0, 2, t, 0, 1, 0), 3.7316847561, 1),
                image(lambda t: (t, 2 - t, 1, 0, 1, 0), 0, 1),
            ]
        case "re21":
            return [image(_truss, math.sqrt(0.5), 3)]
        case _:  # ZDT1, ZDT4, UF1 to UF3, MaF3, and BT but for BT5.
            return _graph(lambda f: 1 - np.sqrt(f))
