"""Numbers as people write them, with a decimal point or comma and perhaps grouped thousands."""

import dataclasses
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from moedc._model.unmeasured import UNMEASURED, WORD
from moedc._util.typing import Flags, Floats

NOT_FINITE = {
    **dict.fromkeys(("nan", "nan(ind)", "fail", "failed"), math.nan),
    WORD: UNMEASURED,
    **dict.fromkeys(("inf", "infinity", "∞"), math.inf),
}
_NOT_YET = re.compile(r"(?i:pending|running|queued|waiting|in progress|to ?do|tbd)$")
NO_VALUE = re.compile(
    rf"#[A-ZÀ-Ü/0]{{3,}}[!?]|#N/?[AV]|#{{3,}}$|(?i:n/?a|null|none)$|{_NOT_YET.pattern}"
)
UNCALCULATED = "#UNCALCULATED!"  # Stands for a workbook's formula that has no value yet.
PERCENT_SHIFTS = {"points": 0, "fraction": -2}  # The readings of 2.5%, as powers of ten.
_PLAIN_CHARACTERS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # Full-width forms.
    **dict.fromkeys(map(ord, "−–‐‑"), ord("-")),
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), ord(" ")),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f")),
    ord("’"): ord("'"),
}
_EXPONENT = r"(?:[eEdD](?P<exponent>[-+]?\d{1,4}))?"
_UNGROUPED = re.compile(
    rf"(?P<whole>[-+]?\d*)(?:(?P<mark>\.|,(?=\d))(?P<part>\d*))?(?<=[\d.]){_EXPONENT}", re.ASCII
)
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*)"
    rf"(?:(?!(?P=group))(?P<mark>[.,])(?P<part>\d+))?{_EXPONENT}",
    re.ASCII,
)
_MONEY = re.compile(
    r"(?P<open>\(?)(?P<sign>[-+−]?)(?P<first>[$€£¥₹]?)\s*(.*?)\s*(?P<last>[$€£¥₹]?)(\)?)"
)
_TWO_READINGS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_DOUBTFUL = re.compile(rf"^{_TWO_READINGS}$", re.MULTILINE)
_CLEAR_DECIMAL = re.compile(rf"^(?!{_TWO_READINGS}$).*[.,]", re.MULTILINE)


class Number(NamedTuple):
    """One cell's value, and what its spelling shows."""

    value: float
    last_place: int = 0  # The power of ten of the last printed digit.
    mark: str = ""
    group: str = ""
    doubtful: bool = False  # Like 1,234, where the mark might group thousands.


def parse_number(cell: str, decimal: str | None = None, shift: int = 0) -> Number | None:
    """Read one cell, or return None. A doubtful mark is a decimal one unless `decimal` differs.

    `shift` is a power of ten by which to scale the number before it is rounded to a float.
    """
    text = cell if cell.isascii() else cell.translate(_PLAIN_CHARACTERS)
    text = text.partition(" #")[0].strip().removeprefix("'")
    doubtful = _DOUBTFUL.fullmatch(text) is not None
    grouped_only = doubtful and decimal is not None and decimal not in text
    match = (None if grouped_only else _UNGROUPED.fullmatch(text)) or _GROUPED.fullmatch(text)
    if match is None:
        value = NOT_FINITE.get(text.lower().lstrip("+-"))
        return None if value is None else Number(-value if text[0] == "-" else value)
    parts = match.groupdict("")
    group = parts.get("group", "")
    whole = parts["whole"].replace(group, "") if group else parts["whole"]
    if not (whole.lstrip("+-") or parts["part"]):
        return None
    exponent = int(parts["exponent"] or 0) + shift
    value = float(f"{whole}.{parts['part']}e{exponent}")
    return Number(value, exponent - len(parts["part"]), parts["mark"], group, doubtful)


def parse_percentage(cell: str, decimal: str | None, reading: str) -> Number | None:
    """Read a cell such as ``2.5%`` by one of `PERCENT_SHIFTS`, or return None."""
    text = cell.strip()
    if not text.endswith(("%", "％")):
        return None
    number = parse_number(text[:-1], decimal, PERCENT_SHIFTS[reading])
    return number if number and math.isfinite(number.value) else None


def parse_money(cell: str, decimal: str | None) -> tuple[Number, str] | None:
    """Read a cell such as ``$1,621.25`` or an accountant's ``($5)``, and its currency."""
    match = _MONEY.fullmatch(cell.strip()) if len(cell) < 50 else None
    if not match or len(currency := match["first"] + match["last"]) != 1:
        return None
    if len(match["open"]) != len(match[6]):
        return None
    number = parse_number("-" * len(match["open"]) + match["sign"] + match[4], decimal)
    return (number, currency) if number and math.isfinite(number.value) else None


def last_meant_place(number: Number) -> int:
    """Return `last_place`, without the digits that 78.3975 gains as ``78.397499999999994``."""
    if math.isfinite(number.value) and number.value:
        shortest = Decimal(f"{number.value:.15g}")
        if shortest.adjusted() - number.last_place >= 15:
            return int(shortest.as_tuple().exponent)
    return number.last_place


def as_percentage(fraction: float) -> str:
    """Spell 0.025 as ``2.5%``, with every digit."""
    text = f"{Decimal(repr(fraction)):%}"[:-1]
    return f"{text}e0%" if _DOUBTFUL.fullmatch(text) else f"{text}%"


def unmistakable(value: float) -> str:
    """Spell a number so that its point cannot be taken for a thousands separator."""
    text = repr(value)
    return f"{text}e0" if _DOUBTFUL.fullmatch(text) else text


class NotANumber(Exception):
    """Raised with the line and the text of a cell."""


@dataclasses.dataclass
class ColumnReader:
    """Converts one column, a batch of cells at a time, and notes how it spells its numbers."""

    decimal: str | None
    strict: bool
    percent: str | None = None
    percentages: list[tuple[int, str]] = dataclasses.field(default_factory=list)  # If unsettled.
    currency: str | None = None
    marks: set[str] = dataclasses.field(default_factory=set)
    groups: set[str] = dataclasses.field(default_factory=set)
    doubts: dict[str, tuple[int, str]] = dataclasses.field(default_factory=dict)

    def convert(self, cells: Sequence[str], lines: Sequence[int]) -> tuple[Floats, Flags]:
        """Return the values, and which cells are empty; those are NaN."""
        empty = np.zeros(len(cells), dtype=bool)
        values = self._convert_plain(cells, lines)
        if values is not None:
            return values, empty
        values = np.full(len(cells), np.nan)
        for i, cell in enumerate(cells):
            absent = not self.strict and cell != UNCALCULATED and NO_VALUE.match(cell.strip())
            if absent or not cell.strip() or _NOT_YET.match(cell.strip()):
                empty[i] = True
                continue
            number = parse_number(cell, self.decimal)
            if number is None and (money := parse_money(cell, self.decimal)):
                self.currency = self.currency or money[1]
                number = money[0] if money[1] == self.currency else None
            if number is None:
                number = parse_percentage(cell, self.decimal, self.percent or "points")
                if number is None:
                    raise NotANumber(lines[i], cell.strip())
                if number.value and self.percent is None:
                    self.percentages.append((lines[i], cell.strip()))
            values[i] = number.value
            if number.doubtful:
                self.doubts.setdefault(number.mark, (lines[i], cell.strip()))
            else:
                self.marks.update(number.mark)
                self.groups.update(number.group)
        return values, empty

    def convert_any(self, cells: Sequence[str]) -> Floats:
        """Return the values, with NaN for every cell that is no number."""
        values = self._convert_plain(cells, range(len(cells)))
        if values is None:
            values = np.array([n.value if n else np.nan for n in map(self.parse, cells)])
        return values

    def parse(self, cell: str) -> Number | None:
        """Read one cell, which may be a percentage or a sum of money."""
        number = parse_number(cell, self.decimal) or (parse_money(cell, self.decimal) or [None])[0]
        return number or parse_percentage(cell, self.decimal, self.percent or "points")

    def _convert_plain(self, cells: Sequence[str], lines: Sequence[int]) -> Floats | None:
        """Convert in bulk if the cells are all ordinary numbers with one decimal mark."""
        text = "\n".join(map(str.strip, cells))
        mark = "," if "," in text else "."
        if not text.isascii() or text.encode().translate(
            None, f"0123456789+-eEnaif\n{mark}".encode()
        ):
            return None
        if mark == "," and re.search(r",(?!\d)", text):
            return None
        if any(letter in text and re.search(rf"{letter}[-+]?\d{{5}}", text) for letter in "eE"):
            return None  # A code such as 12e45678, which `parse_number` refuses too.
        doubt = re.search(rf"[{mark}]\d\d\d(?!\d)", text) and _DOUBTFUL.search(text)
        if doubt and self.decimal not in (None, mark):
            return None
        try:
            values = np.array(list(map(float, text.replace(",", ".").split("\n"))))
        except ValueError:
            return None
        if len(values) != len(cells):
            return None
        if doubt:
            self.doubts.setdefault(mark, (lines[text.count("\n", 0, doubt.start())], doubt[0]))
        if mark in text and _CLEAR_DECIMAL.search(text):
            self.marks.add(mark)
        return values

    def decimal_for(self, mark: str, table: Sequence["ColumnReader"], usual: str) -> str | None:
        """Return the decimal mark by which to read this column's doubtful `mark`, if it is clear.

        A thousands separator is assumed only where the table shows one beyond doubt, because
        people type decimal commas into files whose other numbers have points.
        """
        marks = {seen for column in table for seen in column.marks}
        if any(mark in column.groups for column in table):
            return None if mark in marks else {".": ",", ",": "."}[mark]
        return mark if (self.marks or marks or {usual}) == {mark} else None
