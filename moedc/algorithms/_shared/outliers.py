"""Selection in which outliers, such as penalties, set no scale and take few places."""

from collections.abc import Callable

import numpy as np

from moedc._core.base.population import Population
from moedc._core.ranking import selection
from moedc._core.ranking.outliers import OutlierRule
from moedc._model.outliers import WITHOUT_SAMPLE as WITHOUT_SAMPLE
from moedc._model.outliers import fractions
from moedc._util.typing import Flags, Floats, Indices

MARGIN = 1 / 64  # Of the ordinary range: the room that demoted rows are given beyond it.
RESERVED = 10  # One place in so many is kept for outliers, which may be a true part of the front.


def rule_for(first: Population) -> OutlierRule:
    """Return the rule for a run with this first population."""
    return OutlierRule(first.F[first.violation < np.inf])


def find(points: Population, rule: OutlierRule | None) -> Flags | None:
    """Return which points are outliers, or None if none is."""
    ceilings = None if rule is None else rule.ceilings(points.F, points.violation)
    return None if ceilings is None else _above(points, ceilings)


def _above(points: Population, ceilings: Floats) -> Flags:
    return (ceilings < points.F).any(axis=1) & (points.violation < np.inf)


def select(
    points: Population,
    count: int,
    rule: OutlierRule | None,
    choose: Callable[[Population, int], Indices],
) -> Indices:
    """Let `choose` pick `count` points with outliers demoted, but end with a few of those."""
    ceilings = None if rule is None else rule.ceilings(points.F, points.violation)
    if ceilings is None:
        return choose(points, count)
    outlying = _above(points, ceilings)
    kept = representatives(points, outlying, count)
    rest = np.delete(np.arange(len(points)), kept)
    chosen = choose(demoted(points, outlying).take(rest), count - len(kept))
    return np.concatenate((rest[chosen], kept))


def demoted(points: Population, outlying: Flags) -> Population:
    """Return the points with the outliers' objectives just behind the box of all others.

    The outliers keep their order among themselves.
    """
    ordinary, far = points.F[~outlying & (points.violation < np.inf)], points.F[outlying]
    high = ordinary.max(axis=0)
    margin = MARGIN * high - MARGIN * ordinary.min(axis=0)
    F = points.F.copy()
    with np.errstate(over="ignore"):
        F[outlying] = np.minimum(high + margin * (1 + fractions(far)), np.finfo(float).max)
    return Population(points.X, F, points.violation, points.record, points.ids)


def representatives(points: Population, outlying: Flags, count: int) -> Indices:
    """Return non-dominated outliers to give some of `count` places: ends, then sparse ones."""
    front = selection.first_front(points.F, points.violation)
    far = front[outlying[front]]
    room = min(max(count // RESERVED, points.F.shape[1]), count // 4)
    if not len(far) or not room:
        return far[:0]
    ends = front[points.F[front].argmin(axis=0)]
    far = far[np.unique(points.F[far], axis=0, return_index=True)[1]]
    ranked = np.concatenate((ends[outlying[ends]], selection.sparsest(points.F, far, room)))
    return np.array(list(dict.fromkeys(ranked.tolist()))[:room], dtype=np.intp)
