"""The true fronts of the MW problems with two objectives.

Each lies on the unconstrained front or on the boundary of a constraint, so it is what is feasible
and not dominated of those curves.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from moedc._core.problems.mw import MW
from moedc._util.typing import Flags, Floats
from moedc.problems._sampling import Piece, optimal_pieces

_ROUNDING = 1e-12  # On its boundary, a constraint is this close to 0.


def mw5() -> Floats:
    """Return the 16 points at which MW5's constraints touch the unit circle."""
    angles = np.cbrt(np.arange(8) * np.pi / 6) / 2
    half = np.column_stack([np.sin(angles), np.cos(angles)])
    return np.vstack([half, half[:, ::-1]])


@functools.cache
def pieces(number: int) -> list[Piece]:
    """Return the connected parts of a front, but for single points."""
    fun = MW(number, 3, 2)

    def is_allowed(F: Floats) -> Flags:
        allowed = (fun.constraints(F) <= _ROUNDING).all(axis=1) & (F[:, 1] >= 0)
        if number == 11:
            # No point gets within its circle, and a scan misses that (1, 1) dominates a stretch.
            allowed &= (np.linalg.norm(F, axis=1) >= math.sqrt(2)) & (F.min(axis=1) < 1)
        return allowed

    return optimal_pieces(_curves(number), is_allowed)


def _graph(f2: Callable[[Floats], Floats], stop: float = 1) -> Piece:
    return Piece(lambda f1: np.column_stack([f1, f2(f1)]), 0, stop)


def _parabola(top: float, curvature: float) -> Piece:
    return _graph(lambda f1: top - curvature * f1 * f1, math.sqrt(top / curvature))


def _polar(radius: Callable[[Floats], Floats | float]) -> Piece:
    def shape(angle: Floats) -> Floats:
        return (radius(angle) * np.array([np.sin(angle), np.cos(angle)])).T

    return Piece(shape, 0, math.pi / 2)


def _mw3(difference: Floats) -> Floats:
    total = np.maximum(1, 0.85 + 0.3 * np.sin(0.75 * np.pi * math.sqrt(2) * difference) ** 2)
    return np.column_stack([total + difference, total - difference]) / 2


def _mw12(phase: Floats) -> Floats:
    """Follow the second constraint's lower boundary, by the phase f1 / 1.5 - f2 of its wave."""
    f1 = (1 + phase - 0.08 * np.sin(2 * np.pi * phase)) / (0.8 + 1 / 1.5)
    return np.column_stack([f1, f1 / 1.5 - phase])


def _curves(number: int) -> list[Piece]:
    match number:
        case 1:
            return [_graph(lambda f: 1 - 0.85 * f)]
        case 3:
            return [Piece(_mw3, -1, 1)]
        case 6:
            return [_polar(lambda angle: 1.1)]
        case 7:
            return [_polar(lambda angle: np.maximum(1, 1.15 - 0.2 * np.sin(4 * angle) ** 8))]
        case 9:
            return [_graph(lambda f: np.minimum(1 - 0.64 * f * f, (1 - f) * (1.3 + f)))]
        case 10:
            return [_parabola(1, 1), _parabola(2, 4), _parabola(2, 16)]
        case 11:
            return [_parabola(3, 7), _parabola(1.62, 0.18), _parabola(3, 1), _parabola(0.63, 0.07)]
        case 12:
            # It ends on the ray of the first variable's upper bound.
            slope, end = 0.05 - 0.08 * abs(math.sin(3.2 * math.pi)), 1.0
            for _ in range(50):
                end = _mw12(np.array([end]))[0, 0] * (1 / 1.5 - slope)
            return [Piece(_mw12, -1, end)]
        case _:
            return [_graph(lambda f: 5 - np.exp(f) - 0.5 * np.sin(3 * np.pi * f), 1.5)]
