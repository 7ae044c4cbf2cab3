"""Which bounds designs lie on, and what a model expects beyond them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from moedc._analysis.importance import LEAST_R2
from moedc._analysis.sample import Sample
from moedc._choosing.candidates import Kind
from moedc._model.blocks import Block
from moedc._model.design_space import DesignSpace
from moedc._model.starts import first_broken
from moedc._util.typing import Flags, Floats
from moedc._util.wording import figure

if TYPE_CHECKING:
    from moedc._analysis.surrogate import Surrogate

ON_BOUND = 0.005  # Of a variable's range, on the scale that is searched.
WIDENING = 0.1  # Likewise.
LEAST_SHARE = 0.3  # Of a front, that makes a bound worth naming.
LEAST_CHANGE = 0.002  # Of a result's range on the rows.
MOST_LINES = 10
SIDES = ("lower", "upper")


def estimate(name: str, band: Floats) -> str:
    """Return as in ``mass 4.2 (4.1 to 4.4)``; a formula has no interval."""
    best, low, high = band
    if np.isnan(best):
        return f"{name} unknown"
    digits = 4
    while low < high and figure(low, digits) == figure(high, digits) and digits < 7:
        digits += 1
    ends = f" ({figure(low, digits)} to {figure(high, digits)})" * bool(low < high)
    return f"{name} {figure(best, digits)}{ends}"


def of_front(sample: Sample) -> Iterator[str]:
    """Name the bounds on which much of the front lies."""
    X = sample.X[sample.candidates.kinds == Kind.FRONT]
    if sample.is_inferred or not len(X):
        return
    held = [each for each in _bounds(sample.problem._space, X) if each[3].mean() >= LEAST_SHARE]
    held.sort(key=lambda each: -each[3].sum())
    for block, j, side, is_on in held[:MOST_LINES]:
        yield f"{_at(sample, block, j, side)} in {is_on.sum():,} of {len(X):,}."
    if held[MOST_LINES:]:
        yield f"And {len(held) - MOST_LINES:,} more."
    if not held:
        yield "None holds much of it."


def of_design(sample: Sample, model: "Surrogate | None", x: Floats) -> Iterator[str]:
    """Name the bounds that a design lies on, with estimates for a step beyond each."""
    if sample.is_inferred:
        return
    front, space = sample.X[sample.candidates.kinds == Kind.FRONT], sample.problem._space
    counts = {(j, side): is_on.sum() for _, j, side, is_on in _bounds(space, front)}
    held = [each[:3] for each in _bounds(space, x[None]) if each[3][0]]
    for block, j, side in held[:MOST_LINES]:
        alike = f", as in {counts[j, side]:,} of the front's {len(front):,}" * bool(len(front))
        yield f"{_at(sample, block, j, side)}{alike}."
        if model is not None and (value := _beyond(block, side)) is not None:
            yield f"  At {figure(value)}, {_expected(model, x, j, value)}."
    if held[MOST_LINES:]:
        yield f"And {len(held) - MOST_LINES:,} more."
    if not held:
        yield "It lies on none."


def _at(sample: Sample, block: Block, j: int, side: int) -> str:
    end = figure((block.low, block.high)[side])
    return f"{sample.problem.var_names[j]} is at its {SIDES[side]} bound, {end}"


def _bounds(space: DesignSpace, X: Floats) -> Iterator[tuple[Block, int, int, Flags]]:
    """Yield each bound of a number: its block, column and side, and which points lie on it."""
    exists = ~space.inactive(X)
    for block in space.blocks:
        if block.is_quantity and block.low < block.high:
            scale = np.log if block.log else np.asarray
            ends = scale([block.low, block.high]) / 2
            for j in range(block.start, block.columns.stop):
                with np.errstate(all="ignore"):
                    places = (scale(X[:, j]) / 2 - ends[0]) / (ends[1] - ends[0])
                for side in (0, 1):
                    yield block, j, side, exists[:, j] & (np.abs(places - side) <= ON_BOUND)


def _beyond(block: Block, side: int) -> float | None:
    """Return a value somewhat past a bound, but never past 0, which few quantities can cross."""
    end, sign = (block.low, block.high)[side], 2 * side - 1
    step = WIDENING * (block.high - block.low)
    if block.log:
        step = abs(end * (block.high / block.low) ** (sign * WIDENING) - end)
    if sign * end < 0:
        step = min(step, abs(end) / 2)
    step = float(f"{step:.2g}")
    if block.step:
        step = max(round(step / block.step), 1) * block.step
    return end + sign * step if end * (end + sign * step) > 0 else None


def _expected(model: "Surrogate", x: Floats, j: int, value: float) -> str:
    fit, problem = model._fit, model._sample.problem
    X = problem._space.filled(np.array([x, x]))
    X[1, j] = value
    X, limits, parts = problem._space.settled(X), fit.limits, []
    if broken := first_broken(problem, X[1:]):
        return f"it would break the requirement {broken[1]}"
    learnt = [k for k in fit.judged() if fit.r2(k) >= LEAST_R2 and fit.reaches(X).all()]
    for k in learnt:
        bands, name = fit.interval(k, X, 0.9), fit.names[k]
        known = fit.values[np.isfinite(fit.values[:, k]), k]
        if abs(bands[0, 1] - bands[0, 0]) > LEAST_CHANGE * np.subtract(
            *np.quantile(known, [0.9, 0.1])
        ):
            is_broken = limits.broken([name], bands[:1, 1:])[0]
            parts.append(estimate(name, bands[:, 1]) + ", past its limit" * bool(is_broken))
    if not learnt:
        return "the model cannot say what would change"
    return f"the model expects {'; '.join(parts) or 'little else to change'}"
