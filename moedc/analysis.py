"""From a front to a design that can be released: a model, and builds with scatter."""

import os
from collections.abc import Mapping
from typing import Any

from moedc._analysis import robustness as builds
from moedc._analysis import sample
from moedc._analysis.robustness import Robustness
from moedc._analysis.surrogate import Prediction, Surrogate
from moedc._model.starts import as_built
from moedc._run.starts import read_seed
from moedc._util.checks import check_integer
from moedc._util.wording import count
from moedc.errors import EvaluationError
from moedc.evaluations import Evaluations
from moedc.optimizer import Optimizer, evaluate
from moedc.optimizer._minimize import as_problem
from moedc.result import Result

__all__ = ["Prediction", "Robustness", "Surrogate", "fit_model", "robustness"]


def fit_model(source: Any, **table: Any) -> Surrogate:
    """Fit a model to the rows of a run or a table, to predict and to explain.

    Parameters
    ----------
    source : Result, Optimizer, Evaluations, Designs, DataFrame or path
        A run of any algorithm that has kept its evaluations, or a table with 5 rows or more.
    **table
        For a DataFrame or a path, the keywords of `moedc.files.read_designs`: ``problem``, or
        else ``columns`` and ``maximize``. Without a problem, ``variables`` names those;
        by default they are all the other columns.

    Returns
    -------
    Surrogate

    Notes
    -----
    Failures and penalties are left out. Of over 300 rows, the model takes some that are spread out.
    Without a problem, the variables' ranges in the table are their bounds. A pickled result, or a
    checkpoint without its problem, has lost any requirement that is a function.

    Examples
    --------
    >>> import moedc
    >>> result = moedc.minimize(moedc.get_problem("bnh"), max_evals=20, seed=1)
    >>> moedc.fit_model(result)
    <Surrogate of f1, f2, g1, g2, from 20 rows>
    """
    from moedc.files import Designs, _samples, read_designs

    if hasattr(source, "iloc"):
        return Surrogate(_samples.of_dataframe(source, table))
    is_path = isinstance(source, str | os.PathLike)
    if is_path or isinstance(source, Designs):
        variables = table.pop("variables", None)
        if is_path or not table:
            return Surrogate(
                (read_designs(source, **table) if is_path else source)._sample(variables)
            )
    if table:
        raise ValueError(f"{', '.join(table)} can be given only with a DataFrame or a table's path")
    if isinstance(source, Optimizer | Result):
        return Surrogate(
            sample.of_result(source if isinstance(source, Result) else source._so_far())
        )
    if isinstance(source, Evaluations):
        return Surrogate(sample.of_evaluations(source))
    raise ValueError(f"source must be a Result, an Optimizer or a table, got {source!r:.80}")


def robustness(
    problem: Any,
    design: Any,
    *,
    runs: int = 40,
    seed: int = 0,
    scatter: Mapping[str, float] | None = None,
    limits: Mapping[str, Any] | None = None,
    **options: Any,
) -> Robustness:
    """Evaluate builds of a design with scatter, and count how often each limit breaks.

    Parameters
    ----------
    problem : Problem
        What to evaluate.
    design : dict or array_like of shape (n_var,)
        The design as drawn. It is evaluated too, once.
    runs : int, default=40
        How many builds. Each variable scatters normally and independently, off its steps and past
        its bounds too. An integer is rounded.
    seed : int, default=0
        Chooses the builds.
    scatter : dict, optional
        Standard deviations, in place of those that the problem gives these variables.
    limits : dict, optional
        Such as ``{"stress": "<= 250"}``, in place of the problem's limits on these results.
    **options
        For `evaluate`, such as ``workers``, ``on_error`` and ``checkpoint``.

    Returns
    -------
    Robustness

    Notes
    -----
    The builds form a Latin hypercube, for which the intervals of the chances are cautious. Since
    variables scatter independently, the shares of a mixture no longer sum to one.

    Examples
    --------
    >>> import moedc
    >>> bnh = moedc.get_problem("bnh")
    >>> moedc.robustness(bnh, [1, 1], scatter={"x1": 0.1}, limits={"f1": "<= 8"}).chance
    {'g1': 0.0, 'g2': 0.0, 'f1': 0.5}
    """
    problem, runs = as_problem(problem), check_integer("runs", runs, 2, 10**7)
    if len(X := as_built(problem, "design", design)) != 1:
        raise ValueError(f"design must be one design, got {count(len(X), 'design')}")
    deviations, judged = builds.read_scatter(problem, scatter), builds.read_limits(problem, limits)
    seed = read_seed(seed)
    table = evaluate(
        problem, builds.builds(problem, X[0], deviations, runs, seed), seed=seed, **options
    )
    if (table.status[1:] == "pending").all():
        raise KeyboardInterrupt
    if (table.status == "failed").all():
        raise EvaluationError(f"the design and every build failed; first, {table._causes[0]}")
    return Robustness(table, judged, deviations)
