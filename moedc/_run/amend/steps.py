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
from moedc._util.typing import Flags, Floats, Indices
from moedc.problem import Problem

Cell = tuple[int, float]


def ruled_out(
    old: Problem, new: Problem, rows: Rows, X: Floats, last: Mapping[str, Any]
) -> tuple[Flags, dict[str, Any]]:
    """Return which rows are too far off a step at their new points `X`, and the next record.

    A record, such as the `last`, has by column the ids that were run off a step, and the cells
    that an amendment has put off one. A cell is an id and a value, so a correction makes another.
    """
    names = renamed(old, new)
    as_run, amended = (
        {names.get(name, name): listed for name, listed in last.get(key, ())}
        for key in ("as_run", "amended")
    )

    def note(name: str, cells: list[Cell]) -> None:
        own = {*cells} - {*map(tuple, amended.get(name, ()))}
        as_run[name] = sorted({*as_run.get(name, ()), *(number for number, _ in own)})

    for name, cells, _ in _misses(old, rows.ids, rows.X):
        note(names.get(name, name), cells)
    had, flags = {names.get(name, name) for name in old.var_names}, np.zeros(len(X), bool)
    for name, cells, is_far in _misses(new, rows.ids, X):
        if name not in had:  # Its notes and `fill` say how the rows were run.
            note(name, cells)
        flags |= is_far & ~np.isin(rows.ids, as_run.get(name, ()))
        amended[name] = cells
    return flags, {"as_run": list(as_run.items()), "amended": list(amended.items())}


def _misses(problem: Problem, ids: Indices, X: Floats) -> Iterator[tuple[str, list[Cell], Flags]]:
    """Yield each column with steps, its cells that miss them, and the rows that miss them far."""
    space = problem._space
    X = space.filled(space.snapped(X))
    gaps = np.abs(X - space.values(space.codes(X)))
    for block in (block for block in space.blocks if block.is_recoded):
        # A list may be so uneven that 1% of its range would hide a dropped number.
        allowed = 0 if block.options else ROUNDING * TOLERANCE * (block.high - block.low)
        for j, name in enumerate(block.column_names, block.start):
            off = gaps[:, j] > 0
            cells = zip(ids[off].tolist(), X[off, j].tolist(), strict=True)
            yield name, list(cells), gaps[:, j] > allowed
