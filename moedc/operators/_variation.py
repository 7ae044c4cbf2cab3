"""The usual mutations, crossovers and repairs."""

import numpy as np

from moedc._core.operators import variation
from moedc._util.checks import as_points, check_choice, check_flag, check_integer, check_number
from moedc._util.typing import ArrayLike, Flags, Floats
from moedc.algorithms._components.variation import Binomial, Exponential
from moedc.operators._checks import as_pair, lock
from moedc.operators._formulas import children


def differential_mutation(X: ArrayLike, parents: ArrayLike, F: float = 0.5) -> Floats:
    """Return ``X[a] + F * (X[b] - X[c])`` for each row (a, b, c) of `parents`.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
    parents : array_like of shape (n_mutants, 3)
        Integer indices into `X`.
    F : float, default=0.5
        Scale of the difference.

    Returns
    -------
    ndarray of shape (n_mutants, n_var)
        Mutants, which may need `repair`.

    Examples
    --------
    >>> differential_mutation([[0.5], [0.4], [0.2]], [[0, 1, 2]])
    array([[0.6]])
    """
    points, rows = as_points("X", X, finite=True), np.asarray(parents)
    if rows.ndim != 2 or rows.shape[1] != 3 or rows.dtype.kind not in "iu":
        raise ValueError(f"parents must be integers of shape (n, 3), got shape {rows.shape}")
    if rows.size and not 0 <= rows.min() <= rows.max() < len(points):
        raise ValueError(f"parents must be indices from 0 to {len(points) - 1}")
    base, plus, minus = points.take(rows.T, axis=0)
    return children("x + F * (a - b)", base, F=check_number("F", F), a=plus, b=minus)


def binomial_crossover(
    mutants: ArrayLike, targets: ArrayLike, CR: float, rng: np.random.Generator
) -> Floats:
    """Take each variable from the mutant with probability `CR`, and at least one.

    Parameters
    ----------
    mutants, targets : array_like of shape (n, n_var)
    CR : float
        In [0, 1]; it is rounded to a multiple of 2**-16.
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, n_var)

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> binomial_crossover([[1, 1, 1]], [[0, 0, 0]], 0, rng).sum(axis=1)
    array([1.])
    """
    trials, others = as_pair("mutants", mutants, "targets", targets)
    return children("a", others, rng, Binomial(check_number("CR", CR, 0, 1)), a=trials)


def binomial_mask(n: int, n_var: int, CR: float, rng: np.random.Generator) -> Flags:
    """Choose variables as `binomial_crossover` does, to cross several mutants alike.

    Parameters
    ----------
    n, n_var : int
        Numbers of points and of variables.
    CR : float
        In [0, 1].
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, n_var)
        True where the mutant's value is taken.

    Examples
    --------
    >>> binomial_mask(2, 5, 0, np.random.default_rng(1)).sum(axis=1)
    array([1, 1])
    """
    shape = check_integer("n", n, 0), check_integer("n_var", n_var, 1)
    return binomial_crossover(np.ones(shape), np.zeros(shape), CR, rng).astype(bool)


def exponential_crossover(
    mutants: ArrayLike, targets: ArrayLike, CR: float, rng: np.random.Generator
) -> Floats:
    """Take one cyclic run of variables from the mutant, which goes on with probability `CR`.

    Parameters
    ----------
    mutants, targets : array_like of shape (n, n_var)
    CR : float
        In [0, 1].
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, n_var)

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> exponential_crossover([[1, 1, 1]], [[0, 0, 0]], 1, rng)
    array([[1., 1., 1.]])
    """
    trials, others = as_pair("mutants", mutants, "targets", targets)
    return children("a", others, rng, Exponential(check_number("CR", CR, 0, 1)), a=trials)


def simulated_binary_crossover(
    A: ArrayLike, B: ArrayLike, rng: np.random.Generator, *, eta: float = 20, bounded: bool = True
) -> tuple[Floats, Floats]:
    """Cross each row of `A` with that of `B`, each variable with probability 0.5.

    Parameters
    ----------
    A, B : array_like of shape (n, n_var)
        Parents; they are clipped first.
    rng : numpy.random.Generator
    eta : float, default=20
        Distribution index; larger keeps children nearer their parents.
    bounded : bool, default=True
        Whether the spread narrows near the bounds, or ignores them and is clipped.

    Returns
    -------
    tuple of two ndarrays of shape (n, n_var)

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> first, second = simulated_binary_crossover([[0.4]], [[0.6]], rng, bounded=False)
    >>> (first + second) / 2
    array([[0.5]])
    """
    first, second = as_pair("A", A, "B", B)
    pairs = np.stack((first, second), axis=1).reshape(-1, first.shape[1]).clip(0, 1)
    eta, bounded = check_number("eta", eta, 0), check_flag("bounded", bounded)
    with lock(rng):
        variation.simulated_binary(pairs, 1.0, eta, bounded, rng)
    return pairs[::2].copy(), pairs[1::2].copy()


def polynomial_mutation(
    X: ArrayLike,
    rng: np.random.Generator,
    *,
    prob: float | None = None,
    eta: float = 20,
    bounded: bool = True,
) -> Floats:
    """Move a few variables of each point by mostly small steps.

    Parameters
    ----------
    X : array_like of shape (n, n_var)
        Points; they are clipped first.
    rng : numpy.random.Generator
    prob : float, optional
        Probability that a variable is mutated; 1 / n_var by default.
    eta : float, default=20
        Distribution index; larger means smaller steps.
    bounded : bool, default=True
        Whether steps shrink near the bounds, or ignore them and are clipped.

    Returns
    -------
    ndarray of shape (n, n_var)

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> polynomial_mutation([[0.5, 0.5]], rng, prob=1) != 0.5
    array([[ True,  True]])
    """
    points = as_points("X", X).clip(0, 1)
    rate = 1 / points.shape[1] if prob is None else check_number("prob", prob, 0, 1)
    eta, bounded = check_number("eta", eta, 0), check_flag("bounded", bounded)
    with lock(rng):
        variation.mutate(points, rate, eta, bounded, rng)
    return points


def repair(X: ArrayLike, parents: ArrayLike, how: str, rng: np.random.Generator) -> Floats:
    """Bring every variable back into [0, 1], however far outside it is.

    Parameters
    ----------
    X, parents : array_like of shape (n, n_var)
    how : {"clip", "resample", "bounce"}
        Move it to the bound it crossed, draw it again uniformly, or draw it between the parent's
        value and that bound.
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, n_var)

    Examples
    --------
    >>> repair([[-0.2, 0.3, 1.4]], [[0.5, 0.5, 0.5]], "clip", np.random.default_rng(1))
    array([[0. , 0.3, 1. ]])
    """
    points, others = as_pair("X", X, "parents", parents)
    with lock(rng):
        variation.repair(points, others, check_choice("repair", how, variation.REPAIRS), rng)
    return points
