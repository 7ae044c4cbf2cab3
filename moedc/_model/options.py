"""The options of a `Choice` or an `Ordered`: how they are checked, spelt and found."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from moedc._util.checks import suggestion
from moedc._util.text import composed, fold
from moedc.variables import Option


def is_number(value: Any) -> bool:
    """Return whether a value is a number, and not a boolean."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def spelling(option: Option) -> str:
    """Return an option as files show it."""
    return repr(option).removesuffix(".0") if isinstance(option, float) else str(option)


def read_options(given: Any) -> tuple[Option, ...]:
    """Return options as plain Python values, refusing those that a file could not tell apart."""
    if isinstance(given, str | bytes) or not np.iterable(given):
        raise ValueError(f'the options must be a list, such as ["a", "b"], got {given!r:.60}')
    listed = sorted(given, key=repr) if isinstance(given, set | frozenset) else given
    options = tuple(item.item() if isinstance(item, np.generic) else item for item in listed)
    if not options:
        raise ValueError("there are no options; list at least one")
    seen: set[str] = set()
    for option in options:
        is_plain_number = type(option) in (int, float) and abs(option) < math.inf
        if not (is_plain_number or option is None or isinstance(option, str | bool)):
            raise ValueError(
                f"an option must be a string, a finite number, a boolean or None, got "
                f"{option!r:.60}; list names, and look the objects up in the function"
            )
        text = spelling(option).strip()
        if not text or not text.isprintable():
            raise ValueError(f"the option {option!r:.60} would not show in a file; give it a name")
        if text in seen:
            raise ValueError(f"the option {option!r:.60} is repeated; list each once")
        seen.add(text)
    return options


def find_option(options: Sequence[Option], value: Any) -> int:
    """Return the place of an option, given as it is or as somebody may have typed it."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and math.isnan(value):
        value = None  # As a DataFrame has it.
    text = spelling(value).strip()
    spellings = [spelling(option).strip() for option in options]
    if text in spellings:
        return spellings.index(text)
    for same in (
        [k for k, each in enumerate(spellings) if composed(each) == composed(text)],
        [k for k, each in enumerate(spellings) if fold(each) == fold(text)],
        [k for k, each in enumerate(spellings) if _same_number(each, text)],
        [
            k
            for k, each in enumerate(options)
            if type(each) is bool and _same_number(f"{each:d}", text)
        ],
    ):
        if len(same) == 1:
            return same[0]
    shown = ", ".join(spellings[:12]) + ", ..." * (len(options) > 12)
    raise ValueError(f"must be one of {shown}, got {value!r:.60}.{_nearest(options, text)}")


def _nearest(options: Sequence[Option], text: str) -> str:
    """Return a hint. For a number it goes by value, since 2.9 is spelt more like 12 than 3."""
    values = [each for each in options if isinstance(each, int | float) and is_number(each)]
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not (values and math.isfinite(number)):
        return suggestion(text, map(spelling, options))
    return f" Did you mean {spelling(min(values, key=lambda each: abs(each - number)))}?"


def _same_number(first: str, second: str) -> bool:
    try:
        return math.isclose(float(first), float(second.replace(",", ".")), rel_tol=1e-14)
    except ValueError:
        return False


def as_array(options: Sequence[Option]) -> Any:
    """Return the options in an array of their own type, or else of objects."""
    kinds = {float if is_number(option) else type(option) for option in options}
    return np.array(options, dtype=object if len(kinds) > 1 else None)
