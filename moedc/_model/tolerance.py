"""How far the settings that were really used may be from a problem's bounds and requirements."""

from typing import TYPE_CHECKING

import numpy as np

from moedc._model.region import Region
from moedc._util.typing import Floats

if TYPE_CHECKING:
    from moedc.problem import Problem

TOLERANCE = 0.01  # Of a variable's range.
ROUNDING = 1 + 1e-6
# Of the tolerance. The short moves show the slope where a whole one would overshoot an equality.
SHARES = np.array([-1, -0.001, 0.001, 1])


def excursion(problem: "Problem", x: Floats) -> str:
    """Say how a point is outside the problem by more than the tolerance, or return nothing."""
    low, high = problem.bounds.T
    inside = x.clip(low, high)
    for j in np.flatnonzero(np.abs(x - inside) > ROUNDING * TOLERANCE * (high - low))[:1]:
        return f"has {problem.var_names[j]} = {x[j]:.12g}, outside [{low[j]:.12g}, {high[j]:.12g}]"
    if (region := problem._region) is not None:
        excess = region.excess(inside[None])[0]
        if excess.any():
            for k in np.flatnonzero(excess > ROUNDING * _reach(problem, region, inside, excess))[
                :1
            ]:
                return f"breaks the requirement {region.texts[k]}"
    return ""


def _reach(problem: "Problem", region: Region, x: Floats, excess: Floats) -> Floats:
    """Return how much of each excess goes if every number moves by the tolerance."""
    low, high = problem.bounds.T
    steps = TOLERANCE * (high - low)
    steps = np.where(problem.integrality, np.floor(steps), steps)
    for block in problem._space.blocks:
        if block.options is not None or not hasattr(block.variable, "low"):
            steps[block.columns] = 0.0
    reach = np.zeros_like(excess)
    for j in np.flatnonzero(steps):
        moved = np.tile(x, (len(SHARES), 1))
        moved[:, j] = (x[j] + SHARES * steps[j]).clip(low[j], high[j])
        moved[:, j] = moved[:, j].round() if problem.integrality[j] else moved[:, j]
        gains = (excess - region.excess(moved)) / np.abs(SHARES)[:, None]
        reach += gains.max(axis=0).clip(min=0)
    return reach
