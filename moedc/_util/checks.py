"""Argument checks whose messages name the argument and what is allowed."""

import difflib
import math
import numbers
import re
import sys
import warnings
from collections.abc import Collection, Iterable
from types import FrameType
from typing import Any

import numpy as np

from moedc._util.limits import memory_limit
from moedc._util.typing import Floats

SURELY_AVAILABLE = 2**25  # Bytes; Python and NumPy alone take about as many.


def check_integer(name: str, value: Any, low: int, high: float = 2**62) -> int:
    """Return `value` as an int in [low, high]. Whole floats such as 1e4 are accepted."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value == int(value)):
        too_large = is_number and value > high
        allowed = f"from {low} to {high}" if too_large or high < 2**62 else f"of at least {low}"
        raise ValueError(f"{name} must be a whole number {allowed}, got {value!r}")
    return int(value)


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """Return `value` as a finite float in [low, high], or in (low, high] if `above`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        is_number = False
    if not (is_number and math.isfinite(value) and low <= value <= high) or (
        above and value == low
    ):
        opening = "(" if above or low == -math.inf else "["
        closing = ")" if high == math.inf else "]"
        raise ValueError(
            f"{name} must be a number in {opening}{low:g}, {high:g}{closing}, got {value!r}"
        )
    return float(value)


def check_several(name: str, values: Any, count: int, low: float, high: float) -> tuple[float, ...]:
    """Return `count` numbers in [low, high]."""
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise ValueError(f"{name} must be {count} numbers in [{low}, {high}], got {values!r}")
    return tuple(check_number(name, value, low, high) for value in values)


def check_flag(name: str, value: Any) -> bool:
    """Return `value` as a bool; text such as ``"no"`` is refused rather than read as true."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def simplify(name: str) -> str:
    """Drop letter case and punctuation from a name."""
    return re.sub(r"[\W_]", "", name.casefold())


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return ``" Did you mean 'x'?"`` for the nearest known name, or nothing."""
    spellings = {simplify(name): name for name in known}
    nearest = difflib.get_close_matches(simplify(str(word)), spellings, n=1, cutoff=0.5)
    return f" Did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def misspelt(given: Iterable[object], lacking: Iterable[str]) -> dict[str, str]:
    """Return each of the `given` names that is nearly a `lacking` one, with that one."""
    spellings, found = {simplify(name): name for name in lacking}, {}
    for name in map(str, given):
        word = simplify(name)
        # A longer name, such as yield_error, and another number, as in x2, are other things.
        alike = [
            each
            for each in spellings
            if abs(len(each) - len(word)) <= 1
            and re.findall(r"\d+", each) == re.findall(r"\d+", word)
        ]
        for near in difflib.get_close_matches(word, alike, n=1, cutoff=0.75):
            found[name] = spellings[near]
    return found


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return the choice that `value` spells, ignoring letter case and punctuation."""
    if isinstance(value, str):
        for choice in choices:
            if simplify(choice) == simplify(value):
                return choice
    raise ValueError(
        f"unknown {name} {value!r}.{suggestion(value, choices)} Choose from: {', '.join(choices)}"
    )


def as_floats(name: str, value: Any) -> Floats:
    """Return `value` as a C-contiguous float64 array, which may be `value` itself.

    What is masked or marked as missing becomes NaN.
    """
    try:
        array = np.asarray(value if type(value) is np.ndarray else _unmasked(value))
        if value is None or array.dtype.kind not in "biufO":
            raise TypeError
        array = np.asarray(array, dtype=np.float64, order="C")
        return array if array.flags.aligned else array.copy()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} must be real numbers in rows of equal length, got {value!r:.80}"
        ) from None


def _unmasked(value: Any, depth: int = 2) -> Any:
    if isinstance(value, list | tuple):
        if not depth or set(map(type, value)) <= {float, int, np.float64}:
            return value
        return [_unmasked(item, depth - 1) for item in value]
    if hasattr(value, "filled") and hasattr(value, "mask") and value.dtype.kind in "biufO":
        return value.astype(float).filled(np.nan)
    if hasattr(value, "iloc") and np.any(value.isna()):  # A NaN stays the one that it is.
        plain = np.frompyfunc(lambda cell: cell if isinstance(cell, float) else np.nan, 1, 1)
        cells = value.to_numpy(dtype=object)
        return np.where(value.isna(), plain(cells), cells)
    return np.nan if type(value).__name__ == "NAType" else value


def as_points(name: str, value: Any, *, finite: bool = False) -> Floats:
    """Return a matrix with one point a row, refusing NaN (and infinities if `finite`)."""
    points = as_floats(name, value)
    if points.shape == (0,):
        return points.reshape(0, 1)
    if points.ndim != 2 or points.shape[1] == 0:
        raise ValueError(f"{name} must have shape (n_points, n_columns), got {points.shape}")
    good = np.isfinite(points) if finite else points == points
    if not good.all():
        row = int(np.flatnonzero(~good.all(axis=1))[0])
        cause = "NaN or a masked value" if np.isnan(points[row]).any() else "an infinity"
        raise ValueError(f"row {row} of {name} holds {cause}: {points[row].tolist()}")
    return points


def check_memory(what: str, n_bytes: float) -> None:
    """Refuse at once a size that this machine's memory, or this container's, cannot hold."""
    if n_bytes > SURELY_AVAILABLE and n_bytes > (available := memory_limit()):
        raise ValueError(
            f"{what} needs about {n_bytes / 1e9:,.1f} GB of memory, "
            f"and this process may use {available / 1e9:,.1f} GB"
        )


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the line outside this package that led here."""
    warnings.warn(message, category, stacklevel=_caller()[1])


def warn_each_time(message: str) -> None:
    """Warn at the caller's line of something in a file, also if it has been said before."""
    frame = _caller()[0]
    # Without a registry, Python remembers no warning. Filters, the commands' too, go by the module.
    warnings.warn_explicit(message, UserWarning, frame.f_code.co_filename, frame.f_lineno, "moedc")


def _caller() -> tuple[FrameType, int]:
    """Return the nearest frame outside this package, and its ``stacklevel``."""
    frame, level = sys._getframe(1), 1
    own = ("moedc", "contextlib")  # The second stands between our context managers and their use.
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in own:
        frame, level = frame.f_back, level + 1
    return frame, level
