"""The mutations of MOEA/D-MODE and EP-MODE."""

import numpy as np

from moedc._util.checks import as_points, check_flag, check_number
from moedc._util.typing import ArrayLike, Floats
from moedc.algorithms.ep_mode import EPMODE
from moedc.algorithms.moead_mode import FORMS
from moedc.operators._checks import for_each_row
from moedc.operators._formulas import children

ENVIRONMENTAL, RAND_1 = EPMODE.mutations


def parent_to_worst_mutation(
    X: ArrayLike, top: ArrayLike, elite: ArrayLike, far: ArrayLike, F: float = 0.5
) -> Floats:
    """Return ``X + F * (elite - X + top - far)``: DE/parent-to-worst/1 of `moedc.MOEADMODE`.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
        Parents.
    top, elite, far : array_like of shape (n, n_var) or (n_var,)
        x_top, x_p and x_far, for each parent or for all.
    F : float, default=0.5
        Scale of the mutation.

    Returns
    -------
    ndarray of shape (n, n_var)
        Mutants, which may need `repair`.

    Examples
    --------
    >>> parent_to_worst_mutation([[0.2]], top=[0.6], elite=[0.4], far=[0.5])
    array([[0.35]])
    """
    return _multi_operator("parent", as_points("X", X, finite=True), top, elite, far, F, 0)


def weighted_rand_to_worst_mutation(
    top: ArrayLike, elite: ArrayLike, far: ArrayLike, F: float = 0.5, *, origin: ArrayLike = 0
) -> Floats:
    """Return ``origin + F * (top + elite - far - origin)``: `moedc.MOEADMODE`'s third operator.

    Parameters
    ----------
    top, far : array_like of shape (n, n_var) or (n_var,)
        x_top and x_far, for each mutant or for all.
    elite : array_like of shape (n, n_var)
        x_p of each mutant.
    F : float, default=0.5
        Scale of the mutation.
    origin : float or array_like of shape (n_var,), default=0
        The point that mutants are pulled towards. The paper's is ``run.zero``.

    Returns
    -------
    ndarray of shape (n, n_var)
        Mutants, which may need `repair`.

    Examples
    --------
    >>> weighted_rand_to_worst_mutation(top=[0.8, 0.8], elite=[[0.8, 0.8]], far=0.8, origin=[0, 1])
    array([[0.4, 0.9]])
    """
    points = as_points("elite", elite, finite=True)
    return _multi_operator("weighted", points, top, points, far, F, origin)


def printed_rand_to_worst_mutation(
    X: ArrayLike,
    top: ArrayLike,
    elite: ArrayLike,
    far: ArrayLike,
    F: float = 0.5,
    *,
    origin: ArrayLike = 0,
) -> Floats:
    """Return ``X + F * (top + elite - far - origin)``: Eq. 10 of `moedc.MOEADMODE` as printed.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
        Parents.
    top, elite, far : array_like of shape (n, n_var) or (n_var,)
        x_top, x_p and x_far, for each parent or for all.
    F : float, default=0.5
        Scale of the mutation.
    origin : float or array_like of shape (n_var,), default=0
        The point that mutants are pushed away from. The paper's is ``run.zero``.

    Returns
    -------
    ndarray of shape (n, n_var)
        Mutants, which may need `repair`.

    Examples
    --------
    >>> printed_rand_to_worst_mutation([[0.2]], top=[0.6], elite=[0.4], far=[0.5])
    array([[0.45]])
    """
    return _multi_operator("printed", as_points("X", X, finite=True), top, elite, far, F, origin)


def environmental_mutation(
    X: ArrayLike,
    best: ArrayLike,
    worst: ArrayLike,
    rng: np.random.Generator,
    *,
    per_variable: bool = True,
) -> Floats:
    """Return ``X + r1 * (best - X) - r2 * (best - X) + r3 * (worst - X)``: `moedc.EPMODE`'s Eq. 9.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
        Targets.
    best, worst : array_like of shape (n, n_var) or (n_var,)
        x_best and x_worst, for each target or for all.
    rng : numpy.random.Generator
        Draws r1, r2 and r3, uniformly from [0, 1).
    per_variable : bool, default=True
        Whether they are drawn for each variable, or once for each target.

    Returns
    -------
    ndarray of shape (n, n_var)
        Mutants, which may need `repair`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> environmental_mutation([[0.5, 0.5]], best=[0.5, 0.5], worst=[0, 1], rng=rng) > 0.5
    array([[False,  True]])
    """
    points = as_points("X", X, finite=True)
    first, last = for_each_row("best", best, points), for_each_row("worst", worst, points)
    draw = "rand(x)" if check_flag("per_variable", per_variable) else "rand()"
    return children(ENVIRONMENTAL.replace("rand(x)", draw), points, rng, best=first, worst=last)


def rand_1_mutation(X: ArrayLike, rng: np.random.Generator, F: float = 0.5) -> Floats:
    """Return ``X[a] + F * (X[b] - X[c])`` for each row: DE/rand/1, `moedc.EPMODE`'s second mutant.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
        At least four targets.
    rng : numpy.random.Generator
        Draws a, b and c, which differ from each other and from the target.
    F : float, default=0.5
        Scale of the difference.

    Returns
    -------
    ndarray of shape (n, n_var)
        Mutants, which may need `repair`.

    Examples
    --------
    >>> rand_1_mutation([[0.9], [0.2], [0.2], [0.2]], np.random.default_rng(1))[0]
    array([0.2])
    """
    points, F = as_points("X", X, finite=True), check_number("F", F)
    if len(points) < 4:
        raise ValueError(f"X must have at least 4 rows, a target and 3 others, got {len(points)}")
    return children(RAND_1, points, rng, F=F)


def _multi_operator(
    form: str,
    points: Floats,
    top: ArrayLike,
    elite: ArrayLike,
    far: ArrayLike,
    F: float,
    origin: ArrayLike,
) -> Floats:
    return children(
        FORMS[form],
        points,
        best=for_each_row("top", top, points),
        elite=for_each_row("elite", elite, points),
        far=for_each_row("far", far, points),
        F=check_number("F", F),
        origin=for_each_row("origin", origin, points),
    )
