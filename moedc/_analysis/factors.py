"""The parts of a design that can be changed one at a time, and the values to try for each."""

from typing import NamedTuple

import numpy as np

from moedc._model.design_space import DesignSpace
from moedc._model.options import spelling
from moedc._util.typing import Floats


class Axis(NamedTuple):
    """A variable's `column`, some of its `values`, and what they are called if they are options."""

    column: int
    values: Floats
    labels: list[str] | None
    log: bool


def factors(space: DesignSpace) -> dict[str, slice]:
    """Return the columns of all that can vary: each value of an array, but a permutation whole."""
    found, starts = {}, {start for start, _ in space.permutations}
    for block in (each for each in space.blocks if each.low < each.high):
        if block.start in starts:
            found[block.name] = block.columns
        else:
            found |= {n: slice(j, j + 1) for j, n in enumerate(block.column_names, block.start)}
    return found


def axes_of(space: DesignSpace, n_points: int) -> dict[str, Axis]:
    """Return values across the range of each variable, except permutations."""
    levels, words, found = space.levels(), space.options_in_files(), {}
    for name, columns in factors(space).items():
        if columns.stop == (j := columns.start) + 1:
            is_few = name in words or 0 < levels[j] <= n_points
            unit = np.full((int(levels[j]) if is_few else n_points, len(levels)), 0.5)
            unit[:, j] = np.linspace(0, 1, len(unit))
            if is_few:
                codes = space.kernel.decode(unit)
                codes[:, j] = space.code_bounds[j, 0] + np.arange(len(unit))
            values = np.unique((space.values(codes) if is_few else space.decode(unit))[:, j])
            labels = [spelling(words[name][int(k)]) for k in values] if name in words else None
            found[name] = Axis(j, values, labels, bool(space.log_scale[j]))
    return found
