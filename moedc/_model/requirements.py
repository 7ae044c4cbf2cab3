"""What is known of a point before it is evaluated: the entries of ``require``."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from moedc._model.constraints import is_object, read_objects
from moedc._model.design_space import DesignSpace, NamedSpace
from moedc._model.formulas.affine import MOST_COEFFICIENTS
from moedc._model.formulas.logic import Curved, Logic
from moedc._model.formulas.scope import needs_otherwise
from moedc._model.formulas.terms import EQUAL, UNDEFINED, by_point
from moedc._util.checks import as_floats
from moedc._util.typing import Flags, Floats

STRICT = 1e-11  # How far inside a strict inequality keeps, relative to the size of its terms.


class Linear(NamedTuple):
    """``low <= A x <= high``, row by row."""

    text: str
    A: Floats
    limits: Floats


class Nonlinear(NamedTuple):
    """`excess` gives each point's violation. An equality has `residuals`, which are 0 if met."""

    text: str
    excess: Callable[[Floats], Floats]
    residuals: Callable[[Floats], Floats] | None = None
    is_function: bool = False  # Whether it calls the user's code.
    branches: Logic | None = None  # Of a formula that has some.


def read_require(require: Any, space: DesignSpace) -> tuple[Any, ...]:
    """Return the entries of ``require`` as a tuple, after checking their kinds."""
    single = isinstance(require, str | dict) or not isinstance(require, Iterable)
    entries = () if require is None else (require,) if single else tuple(require)
    for k, entry in enumerate(entries):
        if is_object(entry):
            read_objects([entry], len(space.names), "require")
        elif not (isinstance(entry, str) or callable(entry)):
            raise ValueError(
                f'require[{k}] must be a formula such as "a + b <= 1", a function of the point '
                f"or a SciPy constraint, got {entry!r:.80}"
            )
    return entries


def requirements_of(
    require: Sequence[Any], constraints: Sequence[Any], space: DesignSpace
) -> Iterator[Linear | Nonlinear]:
    """Yield all that no point may break: `require`, and what `constraints` keep feasible."""
    for k, entry in enumerate(require):
        if isinstance(entry, str):
            yield from _from_formula(entry, space)
        elif is_object(entry):
            yield _from_any_object(f"require[{k}]", entry, np.True_, space)
        else:
            yield _when_settled(_from_function(f"require[{k}]", entry, space), space)
    for k, item in enumerate(constraints):
        hard = _from_any_object(f"constraints[{k}]", item, np.asarray(item.keep_feasible), space)
        if np.any(item.keep_feasible):
            yield hard


def _when_settled(rule: Nonlinear, space: DesignSpace) -> Nonlinear:
    """Return a requirement that sees conditional variables as the function will."""
    if space.conditional is None:
        return rule
    excess, residuals = rule.excess, rule.residuals
    return rule._replace(
        excess=lambda X: excess(space.settled(X)),
        residuals=residuals and (lambda X: residuals(space.settled(X))),
        branches=None,
    )


def _from_any_object(
    text: str, item: Any, wanted: Flags | np.bool_, space: DesignSpace
) -> Linear | Nonlinear:
    """Do as `from_object`, in a space that may have conditional variables."""
    rule = from_object(text, item, wanted)
    if space.conditional is None:
        return rule
    if isinstance(rule, Nonlinear):
        return _when_settled(rule, space)
    whole = from_object(text, item, np.True_)
    assert isinstance(whole, Linear)
    A, used = whole.A, np.asarray(whole.A.any(axis=0))
    for block in (block for block in space.blocks if block.may_be_absent):
        if used[block.columns].any():
            raise ValueError(f"{text}: {needs_otherwise(block)}")
    if not (used & space.conditional).any():
        return rule
    curved = SimpleNamespace(fun=lambda x: A[:, used] @ x[used], lb=item.lb, ub=item.ub)
    return _from_any_object(text, curved, wanted, space)


def _from_formula(text: str, space: DesignSpace) -> Iterator[Linear | Nonlinear]:
    shown = repr(text if len(text) <= 100 else f"{text[:97]}...")
    try:
        condition, is_conditional = space.scope.requirement(text)
    except ValueError as error:
        raise ValueError(f"require {shown}: {error}") from None
    for part in condition.parts or (condition,):
        comparison, logic = part.comparison, part.logic
        affine = comparison and comparison.linear
        if is_conditional:  # Even a sum is not linear, if a term drops out of it.
            is_equality = comparison is not None and comparison.sign == "=="
            residuals = (
                by_point(comparison.difference.value) if comparison and is_equality else None
            )
            yield _when_settled(Nonlinear(shown, _summed(by_point(part.excess)), residuals), space)
        elif comparison and affine and part.size * len(space.names) <= MOST_COEFFICIENTS:
            with np.errstate(all="ignore"):
                A, reach = affine.matrix(len(space.names)), affine.reach(space.bounds)
            if not np.isfinite(reach).all():
                raise ValueError(f"require {shown}: a number in it is too large, or undefined")
            high = -affine.offsets - np.maximum(STRICT * reach, 1e-300) * (comparison.sign == "<")
            low = high if comparison.sign == "==" else np.full_like(high, -np.inf)
            yield Linear(shown, A, np.column_stack((low, high)))
        elif isinstance(logic, Curved):
            residuals = logic.value if logic.sign == "==" else None
            yield Nonlinear(shown, _summed(by_point(part.excess)), residuals)
        else:
            yield Nonlinear(shown, _summed(by_point(part.excess)), branches=logic)


def _summed(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    return lambda X: function(X).sum(axis=1)


def from_object(text: str, item: Any, wanted: Flags | np.bool_) -> Linear | Nonlinear:
    """Return the `wanted` rows of a SciPy constraint."""
    if hasattr(item, "A"):
        A = np.array(item.A.toarray() if hasattr(item.A, "toarray") else item.A, dtype=float)
        low, high, kept = np.broadcast_arrays(item.lb, item.ub, wanted, np.empty(len(A)))[:3]
        return Linear(text, A[kept], np.column_stack((low, high)).astype(float)[kept])

    def gaps(X: Floats) -> tuple[Floats, Any]:
        values = np.array([as_floats(text, item.fun(x)).ravel() for x in X.copy()])
        return np.where(wanted, values - values.clip(item.lb, item.ub), 0.0), np.abs(values)

    def excess(X: Floats) -> Floats:
        gap, size = gaps(X)
        slack = np.where(np.equal(item.lb, item.ub), EQUAL * np.where(item.lb, size, 1.0), 0.0)
        return np.where(np.abs(gap) <= slack, 0.0, np.fmin(np.abs(gap), UNDEFINED)).sum(axis=1)

    has_equality = np.any(np.equal(item.lb, item.ub) & wanted)
    return Nonlinear(text, excess, (lambda X: gaps(X)[0]) if has_equality else None, True)


def _from_function(text: str, function: Any, space: DesignSpace) -> Nonlinear:
    text += f" ({name})" if (name := getattr(function, "__name__", "<")).isidentifier() else ""

    def excess(X: Floats) -> Floats:
        points = space.designs(X) if isinstance(space, NamedSpace) else X.copy()
        violations = np.empty(len(X))
        for i, point in enumerate(points):
            try:
                violations[i] = _violation(text, function(point))
            except Exception as error:
                error.add_note(f"While checking {text} at {space.describe(X[i])}")
                raise
        return violations

    return Nonlinear(text, excess, None, True)


def _violation(text: str, answer: Any) -> float:
    if isinstance(answer, bool | np.bool_):
        return float(not answer)
    if isinstance(answer, list | tuple):
        return sum(_violation(text, each) for each in answer)
    values = np.asarray(answer)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{text} must return a truth value or a number, got {answer!r:.60}")
    excess = ~values if values.dtype == bool else np.fmin(np.maximum(values, 0.0), UNDEFINED)
    return float(np.sum(excess))
