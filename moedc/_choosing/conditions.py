"""Read limits that are written as conditions, such as ``20 < heat < 60 and cost <= 5``."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from moedc._choosing.columns import Column
from moedc._choosing.limits import Limit, Limits, unquoted
from moedc._model.options import spelling
from moedc._util.checks import suggestion, warn_each_time
from moedc._util.text import composed, fold
from moedc.tables._names import match_names, split_names
from moedc.tables._numbers import parse_number

SIGN = re.compile(r"<=|>=|=<|=>|==|!=|<>|[<>=≤≥≠]|\sin\s")
SPELLINGS = {"=": "==", "=<": "<=", "=>": ">=", "<>": "!=", "≤": "<=", "≥": ">=", "≠": "!="}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
EXAMPLES = '"cost <= 5", "20 < heat < 60" or "solvent in water,ethanol"'


def name_in(text: str, names: Collection[str]) -> str | None:
    """Return the name that a text stands for, allowing for quotes, letter case and units."""
    listed = list(names)
    for written in (text.strip(), unquoted(text)):
        if len(found := match_names([written], listed)[0]) == 1:
            return listed[found[0]]
    return None


def read_conditions(limits: Limits, columns: Mapping[str, Column]) -> list[Limit]:
    """Return the limits, with each text among them read."""
    found: list[Limit] = []
    for limit in limits:
        found += _read_text(composed(limit), columns) if isinstance(limit, str) else [limit]
    return found


def _read_text(text: str, columns: Mapping[str, Column]) -> list[Limit]:
    """Return the limits of a text, in which ``and`` may join several."""
    parts = re.split(r"\s(?:and|AND|&&?)\s", text)
    if not all(any(_readings(part, columns)) for part in parts):
        parts = [text]  # A name or an option may have the word in it.
    try:
        return [limit for part in parts for limit in _read_limit(part, columns)]
    except ValueError as error:
        raise ValueError(f"`where=` {text!r}: {error}") from None


def _readings(text: str, columns: Collection[str]) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Yield each way to find a column in a condition, with the signs and values beside it."""
    signs = list(SIGN.finditer(text))

    def sign(match: re.Match[str]) -> str:
        return SPELLINGS.get(match[0], match[0].strip())

    for after in reversed(signs):  # The longest name first, since a name may hold a sign.
        if name := name_in(text[: after.start()], columns):
            yield name, [(sign(after), text[after.end() :])]
    if signs and sign(signs[0]) in MIRRORED:
        before = (MIRRORED[sign(signs[0])], text[: signs[0].start()])
        if name := name_in(text[signs[0].end() :], columns):
            yield name, [before]
        if name := name_in(text[signs[0].end() : signs[-1].start()], columns):
            yield name, [before, (sign(signs[-1]), text[signs[-1].end() :])]


def _read_limit(text: str, columns: Mapping[str, Column]) -> list[Limit]:
    for name, sides in _readings(text, columns):
        return [(name, _limit(sign, value.strip(), columns[name])) for sign, value in sides]
    if not SIGN.search(text):
        raise ValueError(f"write a limit in quotes, as in {EXAMPLES}")
    pieces = [piece.strip() for piece in SIGN.split(text)]
    given = next((piece for piece in pieces if parse_number(piece) is None), pieces[0])
    listed = ", ".join(list(columns)[:20]) + ", ..." * (len(columns) > 20)
    raise ValueError(
        f"there is no column {given!r}.{suggestion(given, columns)} The columns are {listed}"
    )


def _limit(sign: str, value: str, column: Column) -> Any:
    """Return a limit as `Front.best` takes it."""
    if sign == "in":
        if column.options is None:
            return set(map(read_number, _listed(value, [])))
        items = _listed(value, [*map(spelling, column.options)])
        _warn_of_other_spellings(column, items)
        return items
    if column.options is not None and sign in ("==", "!="):
        _warn_of_other_spellings(column, [unquoted(value)])
        return f"{sign} {value}"
    if column.is_text:
        texts = [str(option) for option in column.options or () if option]
        example = next((text for text in texts if parse_number(text) is None), texts[0])
        raise ValueError(f"{column.name} holds text, such as {example!r:.60}; use ==, != or in")
    if value in (column.options or ()):
        raise ValueError(f'list the options that you allow, as in "{column.name} in {value},..."')
    if SIGN.search(value):
        raise ValueError('join limits with "and", or list values as in "stages in 2,5"')
    if column.options is None and value.lower() in ("true", "false"):
        value = str(int(value.lower() == "true"))
    return f"{sign} {read_number(value)!r}".removesuffix(".0")


def _listed(text: str, options: list[str]) -> list[str]:
    """Return the items of ``a,b`` or ``(a, b)``. An option may have its own commas or brackets."""
    items = split_names([text], options)
    if not {*items} <= {*options}:
        items = split_names([re.sub(r"^[(\[{](.*)[)\]}]$", r"\1", text)], options)
    return [item if item in options else unquoted(item) for item in items]


def _warn_of_other_spellings(column: Column, given: list[str]) -> None:
    """Without a problem's list, nothing says whether WATER is water, or CO is Co."""
    texts = [str(option) for option in column.options or () if column.is_text and option]
    for value in set(given) & set(texts):
        if others := [text for text in texts if fold(text) == fold(value) and text not in given]:
            warn_each_time(
                f"{column.name} also has {others[0]!r}, which is not taken for {value!r}"
            )


def read_number(text: str) -> float:
    """Return a finite number that has only one reading."""
    number = parse_number(text)
    if number is None or (number.doubtful and number.mark == ",") or not abs(number.value) < 1e308:
        raise ValueError(f"expected a number such as 1.5, got {text.strip()!r:.60}")
    return number.value
