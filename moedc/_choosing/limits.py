"""Which rows meet some limits, or how near they come to them."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from moedc._choosing.columns import Column
from moedc._model.options import find_option, is_number
from moedc._model.outputs import read_limit
from moedc._util.checks import suggestion
from moedc._util.typing import Flags, Floats
from moedc.variables import Option

Limit = tuple[str, Any]  # A column's name, and what it allows.
Limits = Sequence[Limit | str]  # A column may have several. A text is a condition, still unread.
Where = Mapping[str, Any] | str | Sequence[str] | None


def read_where(where: Where) -> Limits:
    """Return the limits of the argument ``where``."""
    if not where:
        return []
    if isinstance(where, Mapping):
        return list(where.items())
    texts: list[Any] = list(where) if isinstance(where, list | tuple) else [where]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(
            'where must be a dict such as {"cost": "<= 5"}, or conditions such as "cost <= 5", '
            f"got {where!r:.80}"
        )
    return texts


def unquoted(text: str) -> str:
    """Drop a pair of quotes. A single one may be a unit, as in ``3/4"``."""
    return re.sub(r"""^(['"`])(.*)\1$""", r"\2", text.strip())


def rows_meeting(
    limits: Sequence[Limit],
    columns: Mapping[str, Column],
    among: Flags,
    place: Callable[[int], str],
) -> Flags:
    """Return which of some rows meet every limit; raise ValueError if none does."""
    gaps = np.zeros(among.sum())
    for name, limit in limits:
        if name not in columns:
            known = ", ".join(list(columns)[:20])
            raise ValueError(
                f"where has {name!r}, which is no column.{suggestion(str(name), columns)} "
                f"The columns are {known}"
            )
        try:
            gaps += _gaps(columns[name].values[among], columns[name].options, limit)
        except ValueError as error:
            raise ValueError(f"the limit on {name}: {error}") from None
    if gaps.all():
        row = int(np.flatnonzero(among)[gaps.argmin()])
        wanted = " and ".join(f"{name} {_shown(limit)}" for name, limit in limits)
        cells = (f"{name} = {columns[name].shown(row) or 'nothing'}" for name in dict(limits))
        raise ValueError(
            f"no design has {wanted}; the nearest is {place(row)}, with {' and '.join(cells)}"
        )
    met = among.copy()
    met[among] = gaps == 0
    return met


def _gaps(values: Floats, options: Any, limit: Any) -> Floats:
    """Return how far each row is from a limit, as a share of the farthest."""
    is_written = isinstance(limit, str) and limit not in (options or ())
    if is_written and (unequal := re.fullmatch(r"\s*(?:!=|≠)(.*)", limit, re.DOTALL)):
        return (_gaps(values, options, f"=={unequal[1]}") == 0).astype(float)
    if options is not None and not _is_range(limit, options):
        if is_written:
            limit = re.sub(r"^\s*==?", "", limit).strip()
            limit = limit if limit in options else unquoted(limit)
        wanted = limit if isinstance(limit, list | tuple | set) else [limit]
        return (~np.isin(values, [find_option(options, each) for each in wanted])).astype(float)
    if options is not None:
        if not all(map(is_number, options)):
            raise ValueError(f"give one of its options, or a list of them, got {limit!r}")
        values = np.array([*options, np.nan])[np.nan_to_num(values, nan=-1).astype(int)]
    if isinstance(limit, set):
        return np.min([_gaps(values, None, each) for each in limit] or [values * 0 + 1], axis=0)
    low, high = ends_of(limit)
    met = (low <= values) & (values <= high)
    if is_written and re.match(r"\s*[<>](?!=)", limit):
        met &= values != (high if "<" in limit else low)
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = np.where(met, 0.0, np.fmax(low - values, values - high))
    farthest = gaps[np.isfinite(gaps)].max(initial=0.0)
    shares = np.where(np.isfinite(gaps), gaps / (farthest or 1.0), 2.0)
    return np.where(met, 0.0, np.maximum(shares, np.finfo(float).tiny))


def _is_range(limit: Any, options: Sequence[Option]) -> bool:
    """Tell a limit on the size of a choice from one that names some of its options."""
    if isinstance(limit, str):
        return limit not in options and limit.lstrip().startswith((*"<>≤≥",))
    return isinstance(limit, tuple) and len(limit) == 2 and all(map(is_number, options))


def ends_of(limit: Any) -> tuple[float, float]:
    """Return the (low, high) that a number, a pair or a text such as ``"<= 5"`` allows."""
    if is_number(limit) or isinstance(limit, bool):
        return limit, limit
    if isinstance(limit, list | tuple) and len(limit) == 2:
        low, high = limit
        return read_limit([-np.inf if low is None else low, np.inf if high is None else high])
    return read_limit(limit)


def _shown(limit: Any) -> str:
    if isinstance(limit, str) and limit.lstrip()[:1] in "<>≤≥=!≠":
        return limit.strip()
    return f"in {list(limit)}" if isinstance(limit, list | tuple | set) else f"== {limit!r}"
