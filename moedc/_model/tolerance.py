"""How far the settings that were really used may be from a problem's bounds and requirements."""

from typing import TYPE_CHECKING

import numpy as np

from moedc._model.options import spelling
from moedc._model.region import Region
from moedc._util.typing import Floats

if TYPE_CHECKING:
    from moedc.problem import Problem

TOLERANCE = 0.01  # Of a variable's range.
ROUNDING = 1 + 1e-6
# Of the tolerance. The short moves show the slope where a whole one would overshoot an equality.
SHARES = np.array([-1, -0.001, 0.001, 1])


def excursions(problem: "Problem", X: Floats, with_require: bool = True) -> dict[int, str]:
    """Say how each row that is outside the problem by more than the tolerance is so."""
    space, region, (low, high) = problem._space, problem._region, problem.bounds.T
    allowed = ROUNDING * TOLERANCE * (high - low)
    allowed[list(space.labels)] = 0
    astray = {}
    if space.conditional is not None:
        for row, j in np.argwhere(np.abs(X - (settled := space.settled(X))) > allowed).tolist():
            block, values = space.block_of(j), (X, settled)
            has, needs = (
                spelling(block.typed_values(each[row, [j]]).tolist()[0]) for each in values
            )
            astray[row] = f"has {space.names[j]} = {has}, which is {needs} unless {block.when}"
        X = space.filled(settled)
    inside = X.clip(low, high)
    beyond = (np.abs(X - inside) > allowed) | (problem.integrality & (np.round(X) != X))
    causes = {}
    for row in np.flatnonzero(beyond.any(axis=1)).tolist():
        j = int(beyond[row].argmax())
        name, x = problem.var_names[j], X[row, j]
        if j in space.labels:
            causes[row] = f"has {name} = {spelling(space.labels[j][int(x)])}, no longer an option"
        elif low[j] <= x <= high[j]:
            causes[row] = f"has {name} = {x:.12g}, which is not a whole number"
        else:
            causes[row] = f"has {name} = {x:.12g}, outside [{low[j]:.12g}, {high[j]:.12g}]"
    rows = np.flatnonzero(~beyond.any(axis=1))
    if region is not None and len(rows) and with_require:
        for row, excess in zip(rows.tolist(), region.excess(inside[rows]), strict=True):
            if excess.any():
                reach = _reach(problem, region, inside[row], excess)
                for k in np.flatnonzero(excess > ROUNDING * reach)[:1]:
                    causes[row] = f"breaks the requirement {region.texts[k]}"
    return dict(sorted((causes | astray).items()))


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
