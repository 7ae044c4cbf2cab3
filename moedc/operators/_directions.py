"""The directions and rays of DMEA and IDMEA."""

import numpy as np

from moedc._core.algorithms.rays import Rays
from moedc._core.ranking import selection
from moedc._util.checks import as_points, check_choice, check_integer, check_number
from moedc._util.typing import ArrayLike, Floats, Indices
from moedc.algorithms._components.variation import Binomial, Clip
from moedc.algorithms.weights import spread_weights
from moedc.operators._checks import as_violation, for_each_row, lock
from moedc.operators._formulas import children


def convergence_directions(X: ArrayLike, archive: ArrayLike, rng: np.random.Generator) -> Floats:
    """Return the unit vector from each point to a random member of the archive.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
        In `moedc.IDMEA`, the dominated members of the population.
    archive : array_like of shape (n_archive, n_var)
        At least one point.
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, n_var)
        A row is zero where the two points coincide.

    Examples
    --------
    >>> convergence_directions([[0, 0]], [[0.3, 0.4]], np.random.default_rng(1))
    array([[0.6, 0.8]])
    """
    points, guides = as_points("X", X, finite=True), _as_archive(archive, 1)
    if guides.shape[1] != points.shape[1]:
        raise ValueError(
            f"archive must have the {points.shape[1]} columns of X, got {guides.shape[1]}"
        )
    return children("unit(a - x)", points, rng, pool=guides)


def spread_directions(archive: ArrayLike, count: int, rng: np.random.Generator) -> Floats:
    """Return differences of two distinct random members of the archive.

    Parameters
    ----------
    archive : array_like of shape (n_archive, n_var)
        At least two points.
    count : int
        How many directions; in `moedc.IDMEA`, one for each non-dominated member.
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (count, n_var)

    Examples
    --------
    >>> abs(spread_directions([[0.1, 0.5], [0.3, 0.5]], 1, np.random.default_rng(1)))
    array([[0.2, 0. ]])
    """
    guides, count = _as_archive(archive, 2), check_integer("count", count, 0, 2**31)
    return children("a - b", np.zeros((count, guides.shape[1])), rng, pool=guides)


def directed_perturbation(
    X: ArrayLike, directions: ArrayLike, rng: np.random.Generator, *, rate: float = 0.4
) -> Floats:
    """Move some variables of each point along its direction, by one length from U(0, 2).

    Parameters
    ----------
    X : array_like of shape (n, n_var)
    directions : array_like of shape (n, n_var) or (n_var,)
    rng : numpy.random.Generator
    rate : float, default=0.4
        Probability that a variable moves; it is rounded to a multiple of 2**-16.

    Returns
    -------
    ndarray of shape (n, n_var)
        Points clipped to the unit box.

    Examples
    --------
    >>> directed_perturbation([[0.5, 0.5]], [0.1, -0.1], np.random.default_rng(1), rate=1) > 0.5
    array([[ True, False]])
    """
    points, rate = as_points("X", X, finite=True), check_number("rate", rate, 0, 1)
    steps = for_each_row("directions", directions, points)
    crossover = Binomial(rate, at_least_one=False)
    return children("x + 2 * rand() * a", points, rng, crossover, Clip(), a=steps)


def ray_selection(
    F: ArrayLike,
    count: int,
    rng: np.random.Generator,
    *,
    rays: str = "emitting",
    n_rays: int | None = None,
    among: ArrayLike | None = None,
    violation: ArrayLike | None = None,
) -> Indices:
    """Let evenly spread rays, in random order, each take the nearest point that is left.

    Objectives are scaled by the non-dominated rows of `F`, as in `moedc.IDMEA`.

    Parameters
    ----------
    F : array_like of shape (n, n_obj)
        Objectives to minimise; finite, unless the point's violation is infinite.
    count : int
        How many points to take.
    rng : numpy.random.Generator
    rays : {"emitting", "parallel"}, default="emitting"
        Whether rays fan out from the ideal point, or all run along (1, …, 1).
    n_rays : int, optional
        Number of rays, of which `count` get a turn; `count` by default.
    among : array_like of int, optional
        The distinct rows that may be taken; all by default.
    violation : array_like of shape (n,), optional
        Points above 0 are taken only when no other is left, the least first.

    Returns
    -------
    ndarray of shape (min(count, len(among)),)
        Indices into `F`.

    Examples
    --------
    >>> F = [[0, 4], [1, 3], [2, 2], [3, 1], [4, 0]]
    >>> np.sort(ray_selection(F, 3, np.random.default_rng(1)))
    array([0, 2, 4])
    """
    points, count = as_points("F", F), check_integer("count", count, 0, 2**31)
    excess = as_violation(violation, len(points))
    as_points("F", np.where(np.isinf(excess)[:, None], 0.0, points), finite=True)
    is_parallel = check_choice("rays", rays, ("emitting", "parallel")) == "parallel"
    least = max(count, 1)
    n_rays = least if n_rays is None else check_integer("n_rays", n_rays, least, 2**31)
    rows = np.arange(len(points)) if among is None else _as_rows(among, len(points))
    system = Rays(spread_weights(n_rays, points.shape[1]), is_parallel)
    with lock(rng):
        return system.pick(points, excess, rows, selection.first_front(points, excess), count, rng)


def _as_archive(archive: ArrayLike, least: int) -> Floats:
    points = as_points("archive", archive, finite=True)
    if len(points) < least:
        raise ValueError(f"archive must have {least} or more rows, got {len(points)}")
    return points


def _as_rows(among: ArrayLike, n: int) -> Indices:
    rows = np.asarray(among)
    is_integer = rows.ndim == 1 and (rows.dtype.kind in "iu" or not rows.size)
    if not is_integer or len(np.intersect1d(rows, np.arange(n))) != len(rows):
        raise ValueError(f"among must be distinct indices from 0 to {n - 1}, got {among!r:.80}")
    return rows.astype(np.intp)
