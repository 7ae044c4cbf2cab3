"""Check what a user's own algorithm gives, before compiled code trusts it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from moedc._core.base.population import Population
from moedc._util.checks import as_floats
from moedc._util.typing import Floats


def checked_rows(
    owner: object, hook: str, given: Any, width: int, count: int | None = None
) -> Floats:
    """Return a copy of what a method gave, if it is `count` rows, or else any number but none."""
    name = f"{type(owner).__name__}.{hook}()"
    rows = as_floats(f"the value of {name}", given).copy()
    if rows.ndim != 2 or rows.shape != (count or len(rows) or 1, width):
        shape = f"({count}, {width})" if count else f"(n, {width}) with n >= 1"
        raise ValueError(f"{name} must return shape {shape}, got {rows.shape}")
    if np.isnan(rows).any():
        raise ValueError(f"{name} returned NaN")
    return rows


def checked_points(owner: object, hook: str, given: Any, like: Population) -> Population:
    """Return what a method gave, if it is a population of the same problem."""
    if not isinstance(given, Population) or _widths(given) != _widths(like):
        raise ValueError(
            f"{type(owner).__name__}.{hook}() must return a Population of the run's own points, "
            f"got {given!r:.60}"
        )
    return given


def _widths(points: Population) -> tuple[int, ...]:
    return points.X.shape[1], points.F.shape[1], points.record.shape[1]


def restore_ids(points: Any, sources: Iterable[Any]) -> None:
    """Give ids to the members of a population that a search built without them."""
    if isinstance(points, Population) and len(lost := np.flatnonzero(points.ids < 0)):
        pairs = (pair for ids, record in sources for pair in zip(record, ids, strict=True))
        known = {row.tobytes(): number for row, number in pairs if number >= 0}
        points.ids[lost] = [known.get(row.tobytes(), -1) for row in points.record[lost]]
