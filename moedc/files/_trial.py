"""Try a problem once: choose the point, and judge what comes back."""

from collections.abc import Sequence

import numpy as np

from moedc._model.blocks import Block
from moedc._model.constraints import has_failed
from moedc._model.options import find_option
from moedc._model.result_limits import ResultLimits
from moedc._model.starts import first_broken
from moedc._util.checks import suggestion
from moedc._util.typing import Floats
from moedc.optimizer import Optimizer
from moedc.problem import Problem
from moedc.tables._numbers import parse_number
from moedc.variables import Binary

N_CANDIDATES = 200


def trial_point(problem: Problem, at: Sequence[str]) -> Floats:
    """Return the middle of the ranges with some ``NAME=VALUE`` put in, or near it to meet rules."""
    space = problem._space
    given = dict(pair for text in at for pair in _columns(problem, text))
    X = space.decode(np.full((1, problem.n_var), 0.5))
    X[:, list(given)] = list(given.values())
    if first_broken(problem, X):
        X = _within_rules(problem, X, given)
    for j in (j for j in given if space.inactive(X)[0, j]):
        when = space.block_of(j).when
        raise ValueError(f"`at=`: {problem.var_names[j]} exists only when {when}; set that too")
    if fault := space.first_fault(X := space.settled(space.snapped(X))):
        raise ValueError(f"`at=`: {problem.var_names[fault[1]]} must {fault[2]}")
    if broken := first_broken(problem, X):
        raise ValueError(
            f"the point breaks the requirement {broken[1]}; give other values by `at=`"
        )
    return X[0]


def check_success(problem: Problem, x: Floats, row: Floats) -> None:
    """Raise ValueError if a run would count a row as a failure."""
    judged = row[None, : len(problem.obj_names) + len(problem.constraint_names)]
    if problem.n_obj is None or has_failed(judged, problem.constraint_limits, problem.eq_tol)[0]:
        cause = problem._derivation.cause(x, row) if problem._has_formulas else None
        raise ValueError(f"the evaluation failed, as {cause or 'a result is not a finite number'}")


def broken_limits(problem: Problem, row: Floats) -> list[str]:
    """Say of each result that breaks its limit how it does, as in ``stress is above 250``."""
    limits = ResultLimits.of(problem)
    values = dict(zip(problem.row_names, row.tolist(), strict=True))
    return [
        f"{name} is below {low:g}" if values[name] < low else f"{name} is above {high:g}"
        for name, (low, high) in limits.by_name.items()
        if limits.broken([name], np.array([[values[name]]]))[0]
    ]


def _columns(problem: Problem, text: str) -> list[tuple[int, float]]:
    """Return the columns that ``NAME=VALUE`` sets, with their values."""
    places = {
        name: (block, columns)
        for block in problem._space.blocks
        for name, columns in (
            (block.name, range(block.start, block.columns.stop)),
            *((name, [j]) for j, name in enumerate(block.column_names, block.start)),
        )
    }
    splits = [(text[:k].strip(), text[k + 1 :]) for k, c in enumerate(text) if c == "="]
    if not splits:
        raise ValueError(f"`at=` needs NAME=VALUE, as in {problem.var_names[0]}=1, got {text!r}")
    name, value = next((pair for pair in splits if pair[0] in places), splits[0])
    if name not in places:
        raise ValueError(f"`at=`: {name!r} is not a variable.{suggestion(name, places)}")
    block, columns = places[name]
    items = value.split(",") if len(columns) > 1 else [value]
    if len(items) != len(columns):
        raise ValueError(f"`at=`: {name} needs {len(columns)} values with commas between them")
    try:
        return [(j, _value(block, item)) for j, item in zip(columns, items, strict=True)]
    except ValueError as error:
        raise ValueError(f"`at=`: {name} {error}") from None


def _value(block: Block, text: str) -> float:
    if block.options is not None:
        return block.read([text] * (block.size or 1))[0]
    if isinstance(block.variable, Binary):
        return find_option((False, True), text)
    number = parse_number(text)
    if number is None or (number.doubtful and number.mark == ","):
        raise ValueError(f"must be a number such as 1.5, got {text!r:.60}")
    return number.value


def _within_rules(problem: Problem, middle: Floats, given: dict[int, float]) -> Floats:
    """Return the nearest of some points that meet ``require`` with the given values, if any do."""
    region = problem._region
    assert region is not None
    X = Optimizer(problem, f"nsga2:pop_size={N_CANDIDATES}", seed=0).ask()
    X = problem._space.filled(X)
    X[:, list(given)] = list(given.values())
    X = X[region.holds(X)]
    if not len(X):
        return middle
    spans = np.maximum(np.ptp(problem.bounds, axis=1), np.finfo(float).tiny)
    return X[[(np.abs(X - middle) / spans).sum(axis=1).argmin()]]
