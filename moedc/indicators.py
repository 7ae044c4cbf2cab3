"""Measures of a front's quality. Every function takes plain arrays with one point a row.

If `F` is a DataFrame, the labels of the other arguments are matched with its columns. NaN and
masked values are refused.
"""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from moedc._model.bounds import read_flags
from moedc._model.labels import in_order_of, names_of
from moedc._model.outliers import is_ordinary
from moedc._util import volumes
from moedc._util.checks import as_floats, as_points, check_choice, warn_caller
from moedc._util.typing import ArrayLike, Floats
from moedc.ranking import is_nondominated

__all__ = [
    "epsilon",
    "estimate_hypervolume",
    "gd",
    "hypervolume",
    "hypervolume_ratio",
    "igd",
    "igd_plus",
    "r2",
    "reference_point",
    "scaled_hypervolume",
]

_ALL_PAIRS_LIMIT = 2_000_000  # Up to here a table of all distances is quicker than a k-d tree.
_R2_WEIGHTS = 1024


def gd(F: ArrayLike, reference: ArrayLike, *, convention: str = "mean") -> float:
    """Measure generational distance: how far the found points are from a reference front.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points.
    reference : array_like of shape (n_reference, n_obj)
        Points of the true front.
    convention : {"mean", "root"}, default="mean"
        How to combine the n distances d to the nearest reference point: Σd/n, or √(Σd²)/n.

    Returns
    -------
    float
        Lower is better. It is infinite if `F` is empty.

    Examples
    --------
    >>> gd([[3, 4]], [[0, 4], [3, 0]])
    3.0
    """
    points, targets = _pair(F, reference)
    return _distance(points, targets, convention)


def igd(F: ArrayLike, reference: ArrayLike, *, convention: str = "mean") -> float:
    """Measure inverted generational distance: how far a reference front is from those found.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points.
    reference : array_like of shape (n_reference, n_obj)
        Points of the true front.
    convention : {"mean", "root"}, default="mean"
        How to combine each reference point's distance d to the nearest found point:
        Σd/n_reference, or √(Σd²)/n_reference.

    Returns
    -------
    float
        Lower is better. It is infinite if `F` is empty.

    Examples
    --------
    >>> igd([[3, 4]], [[0, 4], [3, 0]])
    3.5
    >>> igd([[3, 4]], [[0, 4], [3, 0]], convention="root")
    2.5
    """
    points, targets = _pair(F, reference)
    return _distance(targets, points, convention)


def igd_plus(F: ArrayLike, reference: ArrayLike, maximize: ArrayLike = False) -> float:
    """Measure IGD+, which counts only the objectives in which a found point is the worse.

    Unlike IGD, it never prefers a front to one that dominates it.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points.
    reference : array_like of shape (n_reference, n_obj)
        Points of the true front.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    float
        Lower is better. It is infinite if `F` is empty.

    Examples
    --------
    >>> igd_plus([[1, 1]], [[0, 4], [3, 0]])
    1.0
    """
    points, targets = _costs(F, reference, maximize)
    if not len(points):
        return math.inf
    unit = _unit(points, targets)
    points, targets = points / unit, targets / unit
    if targets.shape[1] == 1:  # moocore needs two objectives.
        return float(np.maximum(points.min() - targets, 0).mean() * unit)

    import moocore

    return float(moocore.igd_plus(points, ref=targets) * unit)


def epsilon(F: ArrayLike, reference: ArrayLike, maximize: ArrayLike = False) -> float:
    """Measure the additive epsilon: the least gain in every objective that covers a reference.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points.
    reference : array_like of shape (n_reference, n_obj)
        Points of the true front.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    float
        Lower is better. It is negative if `F` is the better, and infinite if `F` is empty.

    Examples
    --------
    >>> epsilon([[1, 4], [3, 2]], [[0, 4], [3, 0]])
    2.0
    """
    points, targets = _costs(F, reference, maximize)
    if not len(points):
        return math.inf
    if targets.shape[1] == 1:  # moocore needs two objectives.
        return float(points.min() - targets.min())

    import moocore

    return float(moocore.epsilon_additive(points, ref=targets))


def r2(F: ArrayLike, reference: ArrayLike, maximize: ArrayLike = False) -> float:
    """Measure R2: the best weighted Tchebycheff value of the found points, as a mean over weights.

    The weights are 1,024 even samples of those that sum to 1. Each objective is measured from
    the reference's best value, in units of its range there, or of 1 if it has none.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points.
    reference : array_like of shape (n_reference, n_obj)
        Points of the true front; or one row, the ideal point, to keep the objectives' own units.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    float
        Lower is better. The true front itself scores above 0. It is infinite if `F` is empty.

    Examples
    --------
    >>> round(r2([[0, 4], [3, 0]], [[0, 4], [3, 0]]), 6)
    0.25
    """
    points, targets = _costs(F, reference, maximize)
    span, weights = np.ptp(targets, axis=0), _even_weights(targets.shape[1])
    offsets = (points - targets.min(axis=0)) / np.where(span > 0, span, 1)
    best = np.full(_R2_WEIGHTS, np.inf)
    for start in range(0, len(offsets), 64):  # Blocks that stay in the cache.
        terms = map(np.multiply.outer, offsets[start : start + 64].T, weights)
        best = np.minimum(best, functools.reduce(np.maximum, terms).min(axis=0))
    return float(best.mean())


def hypervolume(F: ArrayLike, ref: ArrayLike, maximize: ArrayLike = False) -> float:
    """Measure exactly the volume that the points dominate, up to a reference point.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points. One that is not better than `ref` in every objective adds nothing.
    ref : float or array_like of shape (n_obj,)
        The reference point.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    float
        Higher is better.

    Notes
    -----
    The time grows steeply with the number of objectives beyond about six. A front that may take
    minutes gets a warning; `estimate_hypervolume` is quick.

    Examples
    --------
    >>> hypervolume([[1, 3], [2, 2], [3, 1]], ref=[4.5, 4.5])
    9.25
    """
    points, corner = _inside(F, ref, maximize)
    n_obj = len(corner)
    if n_obj > volumes.MAX_EXACT_OBJECTIVES:
        raise ValueError(
            f"hypervolume takes at most {volumes.MAX_EXACT_OBJECTIVES} objectives, got {n_obj}; "
            "estimate_hypervolume takes any number"
        )
    if (volume := _plain_volume(points, corner)) is not None:
        return volume
    slow_size = 2 * volumes.quick_size(n_obj)
    if len(points) > slow_size and is_nondominated(points).sum() > slow_size:
        warn_caller(
            f"the exact hypervolume of over {slow_size:,} points with {n_obj} objectives may "
            "take minutes or far longer; indicators.estimate_hypervolume is quick",
            RuntimeWarning,
        )
    return volumes.exact_volume(points, corner)


def estimate_hypervolume(F: ArrayLike, ref: ArrayLike, maximize: ArrayLike = False) -> float:
    """Estimate the hypervolume, for fronts whose exact volume would take too long.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points, with any number of objectives.
    ref : float or array_like of shape (n_obj,)
        The reference point.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    float
        Usually within 1% of `hypervolume`. The same points always give the same estimate.

    Notes
    -----
    ``moedc score`` changes to this estimate above these numbers of non-dominated points:

    ========== ====== ====== ===== === === === == == == == == ==
    Objectives 4      5      6     7   8   9   10 11 12 15 20 31
    Points     50,000 10,000 2,000 500 200 100 60 45 35 25 20 18
    ========== ====== ====== ===== === === === == == == == == ==

    Examples
    --------
    >>> round(estimate_hypervolume([[1, 3], [2, 2], [3, 1]], ref=[4.5, 4.5]), 2)
    9.25
    """
    points, corner = _inside(F, ref, maximize)
    if (volume := _plain_volume(points, corner)) is not None:
        return volume
    return volumes.estimated_volume(points[is_nondominated(points)], corner)


def reference_point(F: ArrayLike, maximize: ArrayLike = False) -> Floats:
    """Return the usual reference point for hypervolume: a tenth of the range beyond the worst.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        A front. In an objective that is constant on it, the point lies 1 beyond.
        Outliers, such as penalties, are left out, and so add no volume.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    ndarray of shape (n_obj,)

    Examples
    --------
    >>> reference_point([[0, 20], [10, 0]])
    array([11., 22.])
    >>> reference_point([[0, 1e30], [1, 20], [2, 12], [4, 7], [7, 3], [11, 0]])
    array([12., 22.])
    """
    points = as_points("F", F, finite=True)
    if not len(points):
        raise ValueError("F must have at least one point")
    signs = _signs(maximize, points.shape[1], F)
    costs = points * signs
    costs = costs[is_ordinary(costs)]
    span = np.ptp(costs, axis=0)
    return signs * (costs.max(axis=0) + np.where(span > 0, 0.1 * span, 1))


def scaled_hypervolume(F: ArrayLike, reference: ArrayLike) -> float:
    """Measure hypervolume as PlatEMO scales it, which the MOEA/D-MODE paper reports.

    Each objective runs from 0 (or from the least found value, if that is negative) to 1.1 times
    the way to the reference front's greatest value. The result is the dominated share of that box.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        The found points, in minimised objectives.
    reference : array_like of shape (n_reference, n_obj)
        Points of the true front.

    Returns
    -------
    float
        From 0 to 1; higher is better. The true front itself scores less than 1.

    Examples
    --------
    >>> from moedc.indicators import scaled_hypervolume
    >>> round(scaled_hypervolume([[0.55, 0.55]], reference=[[0, 1], [1, 0]]), 6)
    0.25
    """
    return _scaled_volume(*_pair(F, reference), hypervolume)


def _scaled_volume(points: Floats, targets: Floats, volume: Callable[..., float]) -> float:
    low = points.min(axis=0, initial=0)
    span = 1.1 * (targets.max(axis=0) - low)
    return volume((points - low) / span, 1) if (span > 0).all() else 0.0


def hypervolume_ratio(fronts: Iterable[ArrayLike], maximize: ArrayLike = False) -> Floats:
    """Measure each front's hypervolume as a share of the largest, as the IDMEA paper does.

    The reference point is the worst value of each objective over all the fronts.

    Parameters
    ----------
    fronts : iterable of array_like of shape (n, n_obj)
        The fronts to compare.
    maximize : bool or sequence of bool, default=False
        Which objectives are maximised.

    Returns
    -------
    ndarray of shape (n_fronts,)
        From 0 to 1; higher is better. All are 0 if no front has any volume.

    Examples
    --------
    >>> hypervolume_ratio([[[0, 0]], [[0, 2], [1, 1], [2, 0]]])
    array([1.  , 0.25])
    """
    given = list(fronts)
    named = next(filter(names_of, given), None)
    sets = [
        as_points(f"fronts[{k}]", in_order_of(named, f"fronts[{k}]", F), finite=True)
        for k, F in enumerate(given)
    ]
    found = [points for points in sets if len(points)]
    if not found:
        return np.zeros(len(sets))
    if len(widths := {points.shape[1] for points in found}) > 1:
        raise ValueError(f"fronts must have the same number of objectives, got {sorted(widths)}")
    signs = _signs(maximize, found[0].shape[1], named)
    worst = (np.vstack(found) * signs).max(axis=0) * signs
    measured = np.array([hypervolume(points, worst, signs < 0) for points in sets])
    return measured / (measured.max() or 1)


def _pair(F: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    points = as_points("F", F, finite=True)
    targets = as_points("reference", in_order_of(F, "reference", reference), finite=True)
    if not len(targets):
        raise ValueError("reference must have at least one point")
    if len(points) and points.shape[1] != targets.shape[1]:
        raise ValueError(f"F has {points.shape[1]} objectives and reference has {targets.shape[1]}")
    return points.reshape(-1, targets.shape[1]), targets


def _costs(F: ArrayLike, reference: ArrayLike, maximize: ArrayLike) -> tuple[Floats, Floats]:
    points, targets = _pair(F, reference)
    signs = _signs(maximize, targets.shape[1], F if names_of(F) else reference)
    return points * signs, targets * signs


@functools.cache
def _even_weights(n_obj: int) -> Floats:
    """Map a Sobol sequence onto the simplex, keeping volumes; a row for each objective."""
    from scipy.stats import qmc

    shares = qmc.Sobol(n_obj, scramble=False).random(_R2_WEIGHTS).T + 0.5 / _R2_WEIGHTS
    left = np.cumprod(shares[:-1] ** (1 / np.arange(n_obj - 1, 0, -1))[:, None], axis=0)
    return -np.diff(left, axis=0, prepend=1, append=0)


def _inside(F: ArrayLike, ref: ArrayLike, maximize: ArrayLike) -> tuple[Floats, Floats]:
    """Return the points that are better than the reference point, and that point, minimised."""
    points, corner = as_points("F", F), as_floats("ref", in_order_of(F, "ref", ref))
    n_obj = points.shape[1] if len(points) else corner.size
    if corner.shape not in ((), (n_obj,)) or not np.isfinite(corner).all():
        raise ValueError(f"ref must be {n_obj} finite numbers, one an objective, got {ref!r:.80}")
    if not len(points):
        return points, corner.reshape(n_obj)
    signs = _signs(maximize, n_obj, F)
    points, corner = points * signs, corner * signs
    return points[(points < corner).all(axis=1)], corner


def _plain_volume(points: Floats, corner: Floats) -> float | None:
    """Return the volume in the cases that moocore does not take."""
    if not len(points):
        return 0.0
    if np.isinf(points).any():
        return math.inf
    return float(corner[0] - points.min()) if len(corner) == 1 else None


def _signs(maximize: ArrayLike, n_obj: int, table: Any) -> Floats:
    return np.where(
        read_flags("maximize", in_order_of(table, "maximize", maximize), n_obj), -1.0, 1.0
    )


def _unit(first: Floats, second: Floats) -> float:
    """Return a power of two in which squared distances neither overflow nor vanish."""
    exponent = math.frexp(max(np.abs(first).max(), np.abs(second).max()))[1]
    return 2.0 ** max(exponent - 400, -1000) if abs(exponent) > 400 else 1.0


def _distance(origins: Floats, targets: Floats, convention: str) -> float:
    """Combine the distances from each origin to its nearest target."""
    convention = check_choice("convention", convention, ("mean", "root"))
    if not (len(origins) and len(targets)):
        return math.inf

    from scipy.spatial import KDTree, distance

    unit = _unit(origins, targets)
    origins, targets = origins / unit, targets / unit
    if len(origins) * len(targets) <= _ALL_PAIRS_LIMIT:
        nearest = np.sqrt(distance.cdist(targets, origins, "sqeuclidean").min(axis=0))
    else:
        nearest = KDTree(targets, leafsize=64, balanced_tree=False).query(origins)[0]
    total = nearest.sum() if convention == "mean" else math.sqrt(np.square(nearest).sum())
    return float(total / len(origins) * unit)
