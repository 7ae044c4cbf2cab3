"""Numbers as programs print them. Logs, JSON and columns all take a whole number, or none."""

import json
import math
import re
from typing import Any

from moedc.tables._numbers import parse_number

REACH = 40  # Characters. No number is longer.
_MINUS = "-−–"
# Fortran drops the E from 1.0E-100. C adds a payload to a NaN, and Windows' older C spells 1.#INF.
_BARE_EXPONENT = r"(?<![\w.])(\d?\.\d+)([-+][1-3]\d\d)(?![\w.])"
_ODD_NAN = r"(?i:(?<![\w.])(?:1\.#(?:IND|[QS]NAN)0*|nan\(\w*\)|nan[qs]|[qs]nan)(?![\w.]))"
_ODD_INFINITY = r"(?<![\w.])1\.#INF0*(?![\w.])"
_ODD = re.compile(f"{_BARE_EXPONENT}|({_ODD_NAN})|{_ODD_INFINITY}")
_BEFORE = re.compile(
    rf"(?P<sign>(?<![{_MINUS}])[{_MINUS}])?"
    rf"(?P<digits>(?:\d*(?<!\.)\.\d*|\d+)(?:[eEdD][+{_MINUS}]?\d*|[+{_MINUS}](?<=\.\d\d.|\d{{3}}.)\d*)?)?\Z"
)
_AFTER = re.compile(rf"(?:\.\d+|\.(?=[eEdD]))?(?:[eEdD][+{_MINUS}]?\d+|[-+][1-3]\d\d(?![\w.]))?")
_AFTER_COMMA = re.compile(
    rf"(?:,\d{{3}})+(?:\.\d+)?(?![\d,])|,\d+(?:[eEdD][+{_MINUS}]?\d+)?(?![\d.,])"
)
_JSON_VALUE = re.compile(
    r'"(?:[^"\\\n]|\\.)*+"|(?<=[:,\[])[ \t\n]*+([^\s,:"\[\]{}]++)(?=\s*+[,\]}])'
)


def in_usual_spelling(text: str) -> str:
    """Return a text with the numbers that only programs write respelt as people would."""
    return _ODD.sub(lambda m: f"{m[1]}E{m[2]}" if m[1] else "nan" if m[3] else "inf", text)


def read_number(value: Any, decimal: str | None) -> float:
    """Return the number that a program gave as a text or in JSON, or say why it is none."""
    if value == "":
        raise ValueError("there is no value")
    if isinstance(value, str):
        number = parse_number(in_usual_spelling(value), decimal)
        if number is None:
            overflow = ", but a field that was too narrow" * (set(value) == {"*"})
            raise ValueError(f"{value!r:.60} is not a number{overflow}")
        if number.doubtful and number.mark == "," and decimal is None:
            raise ValueError(
                f"{value!r} could be {number.value:g} or {number.value * 1000:.0f}; give "
                'decimal = "comma" or decimal = "point"'
            )
        value = number.value
    if not isinstance(value, float) or math.isnan(value):
        raise ValueError(f"{json.dumps(value):.60} is not a number")
    return value


def as_json(text: str) -> str:
    """Return a text in which the numbers of C and Fortran, such as -nan, are JSON's."""

    def respelt(match: re.Match[str]) -> str:
        if not (word := match[1]):
            return match[0]
        number = parse_number(in_usual_spelling("nan" if set(word) == {"*"} else word))
        return match[0] if number is None else match[0].replace(word, json.dumps(number.value))

    return _JSON_VALUE.sub(respelt, text)


def whole_number(match: re.Match[str], start: int, end: int, decimal: str | None) -> str:
    r"""Return the text at a match's value, with the rest of the number that it is a part of.

    A group such as ``([\d.]+)`` would lose a sign or an exponent, and a ``.*`` before it the first
    digits too. What the expression needs for its match, as the dash in ``run-(\d+)``, stays out.
    """
    text = match.string
    part = re.sub(r"(?<=\.\d)(\d*)\.$", r"\1", text[start:end])  # A full stop may follow it.
    if not re.match(r"\s*[-+−–]?\.?\d", part):
        return part.strip()
    end, before, after = start + len(part), "", _AFTER.match(text, start + len(part))
    if not part[0].isspace() and (found := _BEFORE.search(text, max(start - REACH, 0), start)):
        sign, digits = found["sign"] or "", found["digits"] or ""
        is_range = text[found.start() - 1 : found.start()].isdigit() and "." not in digits + part
        if not digits or (_is_number(digits + part) and _is_optional(match, start, digits, "")):
            is_sign = (
                sign
                and not is_range
                and _is_optional(match, start - len(digits), sign, "+", " ", "")
            )
            before = sign + digits if is_sign else digits
    rest = after[0] if after else ""
    if not rest and part.strip().lstrip("-+−").isdigit() and match.end() <= end:
        rest = _after_comma(text, start - len(before), end, decimal)
    return next(filter(_is_number, (before + part + rest, before + part)), part).strip()


def _is_number(text: str) -> bool:
    return parse_number(in_usual_spelling(text)) is not None


def _is_optional(match: re.Match[str], end: int, piece: str, *others: str) -> bool:
    """Tell whether an expression would match as it does with others for a piece that ends there."""
    text, start = match.string, end - len(piece)
    if match.start() >= end:
        return True
    first = max(text.rfind("\n", 0, min(match.start(), start)) + 1, match.start() - 1000)
    head, tail = text[first:start], text[end : match.end() + 4 * REACH]
    wanted = (match.start(1) if match.re.groups else match.end()) - end
    for other in others:
        for each in match.re.finditer(head + other + tail):
            place = each.start(1) if each.re.groups else each.end()
            # Without a group, the word after the match may begin with the other piece.
            if len(head) + wanted <= place <= len(head) + len(other) + wanted:
                return True
    return False


def _after_comma(text: str, start: int, end: int, decimal: str | None) -> str:
    """Return what follows a whole number's comma, unless that comma parts the items of a list."""
    found = _AFTER_COMMA.match(text, end)
    if found is None or text[start - 1 : start] == ",":
        return ""
    whole = text[start:end] + found[0]
    number = parse_number(whole, decimal)
    if number is None or (decimal == "." and number.mark == ","):
        return ""
    if decimal is None and not number.doubtful:
        raise ValueError(
            f"{text[start:end]!r} may be only the start of {whole!r}; give "
            'decimal = "comma" or decimal = "point"'
        )
    return found[0]
