"""Rows that a change of steps, or of an `Ordered` list of numbers, has ruled out.

A user's own row may be off a step and still compete, as with 61 degrees for a planned 60. So the
problem alone cannot tell, and each amendment records which rows are of which sort.
"""

from collections.abc import Iterator, Mapping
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
    """Return which rows are too far off a step at their new points `X`, and the next record.

    A record, such as the `last`, has by column the ids that were run off a step, and those that
    an amendment has put off one.
    """
    names = renamed(old, new)
    as_run, amended = (
        {names.get(name, name): ids for name, ids in last.get(key, ())}
        for key in ("as_run", "amended")
    )

    def note(name: str, is_off: Flags, is_corrected: Flags | bool) -> None:
        ids = rows.ids[is_corrected | (is_off & ~np.isin(rows.ids, amended.get(name, ())))]
        as_run[name] = sorted({*as_run.get(name, ()), *ids.tolist()})

    for name, is_off, is_far in _misses(old, rows.X):
        note(names.get(name, name), is_off, is_far & ~rows.outside)
    had, flags = {names.get(name, name) for name in old.var_names}, np.zeros(len(X), bool)
    amended = {name: ids for name, ids in amended.items() if name not in had & {*new.var_names}}
    for name, is_off, is_far in _misses(new, X):
        if name not in had:  # Its notes and `fill` say how the rows were run.
            note(name, is_off, False)
        flags |= is_far & ~np.isin(rows.ids, as_run.get(name, ()))
        amended[name] = rows.ids[is_off].tolist()
    return flags, {"as_run": list(as_run.items()), "amended": list(amended.items())}


def _misses(problem: Problem, X: Floats) -> Iterator[tuple[str, Flags, Flags]]:
    """Yield each column with rows off its steps, those rows, and those beyond the tolerance."""
    space = problem._space
    X = space.snapped(X)
    gaps = np.abs(X - space.values(space.codes(X)))
    for block in space.blocks:
        # A list may be so uneven that 1% of its range would hide a dropped number.
        allowed = 0 if block.options else ROUNDING * TOLERANCE * (block.high - block.low)
        for j, name in enumerate(block.column_names, block.start):
            if block.is_recoded and gaps[:, j].any():
                yield name, gaps[:, j] > 0, gaps[:, j] > allowed
