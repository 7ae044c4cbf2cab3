"""Run the components' kernels on arrays that the caller has chosen."""

from typing import Any

import numpy as np

from moedc._core.operators.formula import Formula
from moedc._core.operators.mating import SYMBOLS, Mating
from moedc._core.operators.pipeline import Pipeline
from moedc._model.formulas import compile_mutation
from moedc._util.typing import Floats
from moedc.algorithms._components.variation import Step
from moedc.operators._checks import lock

NO_DRAWS: Any = object()


def children(
    formula: str,
    X: Floats,
    rng: np.random.Generator = NO_DRAWS,
    *then: Step,
    F: float = 0.0,
    pool: Floats | None = None,
    **parents: Floats,
) -> Floats:
    """Return a child of each row of X. Parents that are not given are drawn from the pool, or X."""
    n_var, rng = X.shape[1], np.random.default_rng(0) if rng is NO_DRAWS else rng
    steps = [Formula(compile_mutation(formula), n_var, F, F, 0), *(s._kernel(n_var) for s in then)]
    given = {SYMBOLS.index(name): rows for name, rows in parents.items()}
    with lock(rng):
        return Pipeline(steps, Mating(rng, np.zeros(n_var))).breed_each(X, pool=pool, given=given)
