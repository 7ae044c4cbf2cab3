"""Check the seed and the known solutions that a run starts from."""

import numpy as np

from moedc._checks import as_floats, check_integer
from moedc._typing import ArrayLike, Floats
from moedc.problem import Problem


def read_seed(seed: "int | np.random.Generator | None") -> int:
    """Return the integer that seeds a run."""
    if seed is None or isinstance(seed, np.random.Generator):
        # Below 2**53, so that the seed survives JSON and spreadsheets.
        return int(np.random.default_rng(seed).integers(2**48))
    return check_integer("seed", seed, 0, np.inf)


def read_starts(
    problem: Problem, x0: ArrayLike | None, values0: ArrayLike | None
) -> tuple[Floats, Floats | None]:
    """Return copies of `x0` and `values0` with one solution a row."""
    if x0 is None:
        if values0 is not None:
            raise ValueError("values0 holds the values of x0, but x0 is not given")
        return np.empty((0, problem.n_var)), None
    given = as_floats("x0", x0)
    X = np.array(given, ndmin=2) if given.size else np.empty((0, problem.n_var))
    if X.ndim != 2 or X.shape[1] != problem.n_var:
        raise ValueError(
            f"x0 must have shape ({problem.n_var},) or (n, {problem.n_var}), got {given.shape}"
        )
    low, high = problem.bounds.T
    outside = ~((low <= X) & (X <= high))  # noqa: SIM300
    faults = np.argwhere(outside | (problem.integrality & (np.round(X) != X)))
    if len(faults):
        row, j = faults[0]
        rule = f"lie in [{low[j]}, {high[j]}]" if outside[row, j] else "be a whole number"
        raise ValueError(
            f"x0 row {row}: variable {problem.var_names[j]} (index {j}) must {rule}, "
            f"got {X[row, j]}"
        )
    if values0 is None or not len(X):
        return X, None
    values = as_floats("values0", values0)
    if len(X) == 1 and values.ndim < 2:
        values = values.reshape(1, -1)
    return X, problem.read_rows(values, len(X), "values0")
