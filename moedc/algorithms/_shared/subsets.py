"""Subsets of a front: those to report, by hypervolume, and quicker ones for the archive."""

import functools
from collections.abc import Callable

import numpy as np

from moedc._core.base.ordering import stable_order
from moedc._core.base.population import Population
from moedc._core.ranking import boxes, epsilon, selection, subset
from moedc._core.ranking.outliers import MODERATE_GAP, OutlierRule
from moedc._util.sequences import low_discrepancy
from moedc._util.typing import Flags, Floats, Indices
from moedc.algorithms._shared.outliers import RESERVED, WITHOUT_SAMPLE, find
from moedc.algorithms._shared.thinning import thin_by_crowding

REFERENCE = 1.1  # Of the hypervolume, with the front between 0 and 1.
PASSES = 2
TRADE = 1e-5  # The least trade-off for which a point counts as an end of the front.
SOUND_TRADE = 1e-7  # The least for which it counts as a part of the front at all.
OUTLIER_GAIN = 0.01  # How far an outlier must extend the front to be reported.
MOST_SWAPPED = 400  # Larger subsets are dense enough as pruning leaves them.
MOST_CELLS = 4_000_000  # In the table of the exact choice for two objectives.
SLIGHT = 1e-3  # A loss in scaled objectives that any lead in one of them is fitness.
PINNING_RAYS = 160  # Each keeps one point in the archive, if it has room for twice as many.


def thin_by_volume(
    front: Population, count: int, outliers: OutlierRule | None = WITHOUT_SAMPLE
) -> Population:
    """Return `count` members of a front that has more, by hypervolume if they are feasible."""
    if front.violation[0] > 0:
        return thin_by_crowding(front, count, outliers)
    if (outlying := find(front, outliers)) is not None:
        return front.take(choose_apart(front.F, count, outlying, choose))
    return front.take(choose(front.F, count))


def choose_apart(
    F: Floats, count: int, outlying: Flags, choose: Callable[[Floats, int], Indices]
) -> Indices:
    """Let `choose` choose, but give outliers only some places, and a scale of their own.

    They get them if they extend the front, for then they may be a true part of it. That is
    likely across a moderate gap, where they get up to half, by how far they extend it.
    """
    near, far = np.flatnonzero(~outlying), np.flatnonzero(outlying)
    Z, n_obj = _roughly_scaled(F, near), F.shape[1]
    gains = epsilon.gains(Z[far], Z[near])
    far, share = far[gains > OUTLIER_GAIN], 1 / RESERVED
    if not len(far):
        return near[choose(F[near], count)]
    if Z[far].max(axis=1).min() < MODERATE_GAP and Z[far].max() < 10 * MODERATE_GAP:
        share = min(max(gains.max() / (1 + gains.max()), share), 0.5)
    room = min(max(int(share * count), n_obj), max(count - n_obj, 0), len(far))
    near = near[choose(F[near], count - room)]
    room = count - len(near)
    return np.concatenate((near, far[choose(F[far], room)])) if room else near


def choose(F: Floats, count: int) -> Indices:
    """Return the indices of up to `count` distinct rows of a front, with a large hypervolume.

    Each objective's best row is among them, if there is room for all of those.
    """
    rows, n_obj = subset.distinct(F), F.shape[1]
    if len(rows) <= count:
        return rows
    Z, traded = _scaled(F.take(rows, axis=0))
    ends = _ends(Z)[: n_obj * (count >= n_obj)]
    if n_obj == 2 and len(sound := selection.first_front(traded, np.zeros(len(Z)))) >= count:
        stays = np.zeros(len(Z), dtype=bool)
        stays[sound] = stays[ends] = True
        rows, Z = rows[stays], Z.compress(stays, axis=0)
    if n_obj == 2 and count > 1:
        few = subset.thin_staircase(Z, count + MOST_CELLS // count)
        return rows[few[subset.best_staircase(Z.take(few, axis=0), count)]]
    start = epsilon.prune(Z, count, ends)[0]
    if count > MOST_SWAPPED:
        return rows[start]
    start = start[np.argsort(~np.isin(start, ends), kind="stable")]
    if n_obj == 3:
        depth = np.maximum(REFERENCE - Z, 1e-30)
        return rows[boxes.swap_for_volume(depth, start, PASSES, len(ends))]
    rays = _rays(subset.RAY_BLOCK * max(count, 25), n_obj)
    return rows[subset.swap_for_volume(_ray_depth(Z), rays, start, PASSES, len(ends))]


def thin(F: Floats, count: int) -> Indices:
    """Return up to `count` rows of a front, ends included, more quickly than `choose`."""
    # With two objectives, designs that have the same values all stay while there is room.
    rows = stable_order(F[:, 0].copy()) if F.shape[1] == 2 else subset.distinct(F)
    return rows if len(rows) <= count else rows[thin_sorted(F.take(rows, axis=0), count)]


def thin_sorted(F: Floats, count: int) -> Indices:
    """Do as `thin` for rows in lexicographic order, and keep that order."""
    if F.shape[1] == 2 and count > 1:
        return subset.thin_staircase(_roughly_scaled(F), count)
    Z = _scaled(F)[0]
    pinned = _ends(Z)[:count]
    if count >= 2 * PINNING_RAYS + len(pinned):
        # A point that leads by very little over a wide face has a volume that pruning overlooks.
        pinned = np.union1d(pinned, subset.farthest(_ray_depth(Z), _rays(PINNING_RAYS, Z.shape[1])))
    return epsilon.prune(Z, count, pinned)[0]


def _ends(Z: Floats) -> Indices:
    """Return the rows that are best in some objective, ascending.

    A row is passed over if it leads by next to nothing and is far behind in the other objectives,
    as happens along an edge of a front, where one objective differs only by rounding.
    """
    return np.array(sorted({*subset.ends(Z, TRADE, SLIGHT).tolist()}), np.intp)


def _roughly_scaled(F: Floats, rows: Indices | slice = slice(None)) -> Floats:
    """Scale all rows by the bulk of some."""
    normalization = np.ones((2, F.shape[1]))
    epsilon.measure(F[rows], normalization)
    return epsilon.scaled(F, normalization)


def _scaled(F: Floats) -> tuple[Floats, Floats]:
    """Scale a front to the unit box of its sound points; also return rows that tell which they are.

    A point is not sound if, beside another, it gains less than SOUND_TRADE times what it loses:
    its second row is dominated. Such points are hard to dominate, however far from the front.
    """
    Z = _roughly_scaled(F)
    # A loss counts by its logarithm, which spares a front's long thin tail.
    traded = Z + SOUND_TRADE * functools.reduce(np.add, np.log1p(Z).T)[:, None]
    return Z / np.maximum(epsilon.nadir(Z, traded), 1e-6), traded


def _ray_depth(Z: Floats) -> "np.typing.NDArray[np.float32]":
    """Return the distances from the reference point, to the power that `_rays` has."""
    depth = np.maximum(1 - Z / REFERENCE, 0)
    return np.asarray(functools.reduce(np.multiply, [depth] * Z.shape[1]), np.float32)


@functools.lru_cache(maxsize=4)
def _rays(count: int, n_obj: int) -> "np.typing.NDArray[np.float32]":
    """Return w ** -n_obj, shape (n_obj, count), for weights w spread evenly over the simplex."""
    cube = low_discrepancy(count + 1, n_obj - 1)[1:].T
    left = np.cumprod(cube ** (1 / np.arange(n_obj - 1, 0, -1))[:, None], axis=0)
    weights = -np.diff(left, axis=0, prepend=1.0, append=0.0)
    # Neighbours stand together, so that most blocks of rays can be skipped.
    weights = weights[:, subset.in_blocks(weights.T.copy())]
    logarithms = -n_obj * np.log(n_obj * np.maximum(weights, 1e-12))
    return np.exp(logarithms.clip(-80, 80)).astype(np.float32, order="C")
