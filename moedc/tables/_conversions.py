"""Recognise an option in what a spreadsheet makes of it: 1-2 as a date, 3:1 as a time."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from moedc._model.options import is_number, spelling
from moedc._util.text import fold
from moedc.tables._numbers import parse_number
from moedc.variables import Option

# How their names begin in English, German, French, Spanish, Italian, Dutch and Portuguese.
MONTHS = (
    "jan|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
TRUTHS = {
    **dict.fromkeys(
        ("true", "yes", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"), True
    ),
    **dict.fromkeys(("false", "no", "falsch", "faux", "falso", "onwaar"), False),
}
FEWEST_DIGITS = 6  # With fewer, a number is another value and not a rounded option.
_TYPOGRAPHY = str.maketrans("–—−‐‘’“”", "----''\"\"")
_BAD_FORMULA = re.compile(r"#(?:NAME|NOM|¿NOMBRE|NOME|NAAM)\?|Err:5\d\d", re.IGNORECASE)
_TIME = re.compile(r"(?:1900-01-(\d\d) )?(\d{1,4}):(\d\d?)(?::(\d\d?))?(?: ?([ap])m)?")
_AMOUNT = re.compile(r"([$€£¥(]?) ?([-+]?[\d.,]+) ?([$€£¥%)]?)")


def converted_from(options: Sequence[Option], cell: str) -> list[int]:
    """Return the places of the options that may have become this cell, by the likeliest way."""
    texts = [_plain(spelling(option)) for option in options]
    bare = _plain(re.sub(r"""^['’‘]|^="(.*)"$|^=(?=[-+@])""", r"\1", cell.strip()))
    return next(filter(None, _ways(options, texts, bare)), [])


def _ways(options: Sequence[Option], texts: list[str], cell: str) -> Iterator[list[int]]:
    places = range(len(texts))
    yield [k for k in places if texts[k].replace(" ", "") == cell.replace(" ", "")]
    yield [k for k in places if f"{texts[k]}." == cell]
    if cell in TRUTHS:
        yield [k for k in places if texts[k] == str(TRUTHS[cell]).lower()]
    if _BAD_FORMULA.fullmatch(cell):
        yield [k for k in places if texts[k][0] in "=+-@" and not parse_number(texts[k])]
    readings = {found for decimal in ".," if (found := _amount(cell, decimal))}
    yield [k for k in places if _amount(texts[k], ".") in readings]
    if (number := parse_number(cell)) and abs(number.value) >= 10.0 ** min(
        number.last_place + FEWEST_DIGITS - 1, 308
    ):
        reach = 10.0 ** min(number.last_place, 308) / 2
        near = (k for k in places if is_number(options[k]) and number.last_place < 0)
        yield [k for k in near if abs(float(texts[k]) - number.value) <= reach]
    if time := _time(cell):
        yield [k for k in places if _time(texts[k]) == time]
    if (date := _date(cell.removesuffix(" 00:00:00"))) and (
        len(date) == 3 or re.search("[a-z]", cell)
    ):
        yield [k for k in places if _is_part(_date(texts[k]), date)]


def _plain(text: str) -> str:
    return fold(text).translate(_TYPOGRAPHY) or " "


def _amount(text: str, decimal: str) -> tuple[float, str] | None:
    """Return a number with its currency or per cent sign; brackets are an accountant's minus."""
    match = _AMOUNT.fullmatch(text)
    number = parse_number(match[2] if match else text, decimal)
    if number is None:
        return None
    signs = match[1] + match[3] if match else ""
    return (-number.value, "") if signs == "()" else (number.value, signs)


def _time(text: str) -> tuple[int, int] | None:
    """Return the minutes and seconds since midnight, as one number each."""
    if match := _TIME.fullmatch(text):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups()[:4])
        hours = hours % 12 + 12 * (match[5] == "p") if match[5] else hours
        return (24 * days + hours) * 60 + minutes, seconds
    return None


def _date(text: str) -> list[int] | None:
    """Return the two or three parts of a date, with a month as its number and a year as 26."""
    parts = re.findall(r"\d+|[^\W\d]+", text)
    if len(text) > 30 or not 2 <= len(parts) <= 3 or not re.fullmatch(r"[\w/., -]+", text):
        return None
    numbers = []
    for part in parts:
        months = [k for k, names in enumerate(MONTHS, 1) if re.match(names, part)]
        if not (months or (part.isdecimal() and len(part) in (1, 2, 4))):
            return None
        numbers.append(months[0] if months else int(part) % 100)
    return numbers if len(numbers) == 3 or not parse_number(text) else None


def _is_part(typed: list[int] | None, date: list[int]) -> bool:
    """Tell whether a date has all that was typed, in any country's order.

    What a spreadsheet adds is the first day of the month, or the present year.
    """
    if typed is None or Counter(typed) - Counter(date):
        return False
    return all(added == 1 or added >= 20 for added in Counter(date) - Counter(typed))
