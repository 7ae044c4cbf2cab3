"""Rows that a change of steps, or of an `Ordered` list of numbers, has ruled out.

A user's own row may be off a step and still compete, as with 61 degrees for a planned 60. So the
problem alone cannot tell, and each amendment records which rows are of which sort.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._model.tolerance import ROUNDING, TOLERANCE
from moedc._run.amend.changes import renamed
from moedc._run.rows import Rows
from moedc._util.typing import Flags, Floats
from moedc.problem import Problem


def ruled_out(
    old: Problem, new: Problem, rows: Rows, X: Floats, last: Mapping[str, Any]
) -> tuple[Flags, dict[str, Any]]:
    """Return which rows are off a step at their new points `X`, and the record after the `last`."""
    names, was_ruled_out = renamed(old, new), rows.outside & np.isin(rows.ids, last.get("off", ()))
    as_run = {names.get(name, name): ids for name, ids in last.get("as_run", ())}
    for name, off in _off_step(old, rows.X).items():
        ids = rows.ids[off & ~was_ruled_out].tolist()
        as_run[names.get(name, name)] = sorted({*as_run.get(names.get(name, name), ()), *ids})
    flags = np.zeros(len(X), bool)
    for name, off in _off_step(new, X).items():
        flags |= off & ~np.isin(rows.ids, as_run.get(name, ()))
    return flags, {"off": rows.ids[flags].tolist(), "as_run": [*map(list, as_run.items())]}


def _off_step(problem: Problem, X: Floats) -> dict[str, Flags]:
    """Return for each column with steps which rows miss them. A list has no tolerance."""
    space = problem._space
    X = space.snapped(X)
    misses = np.abs(X - space.values(space.codes(X)))
    return {
        name: misses[:, j] > ROUNDING * TOLERANCE * (block.high - block.low) * (not block.options)
        for block in space.blocks
        for j, name in enumerate(block.column_names, block.start)
        if block.is_recoded
    }
