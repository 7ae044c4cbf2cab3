"""Numbers in cells. A column read in bulk must agree with its cells read one by one."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

from moedc.tables._columns import holds_numbers
from moedc.tables._numbers import (
    ColumnReader,
    NotANumber,
    as_percentage,
    parse_number,
    parse_percentage,
    unmistakable,
)

WORDS = [
    *"0123456789.,+-eEdD%$€()' \n−–’\xa0\u202f１．∞²٣",
    "nan",
    "inf",
    "failed",
    "pending",
    "#N/A",
    " # ",
    "000",
]


def seeds() -> Iterator[bytes]:
    """Yield columns, with one cell a line."""
    yield from (
        text.encode()
        for text in (
            "1.5\n-2e-3\n7",
            "1,5\n1,234\n",
            "1.234,5\n1 234,5\n1'000.25",
            "1.0D+03\n−1.5\n１２",
            "nan\n-inf\nfailed\n#DIV/0!\nn/a",
            "2.73%\n1,5 %\n12 kg\n1to2",
            "$1,621.25\n($5)\n-$2\n3 €\nPENDING",
            "9" * 400 + "\n1e9999\n0." + "0" * 400 + "1",
            *(piece * 4000 + "x" for piece in ("1", " ", "1,", "1a", ",000", "1-", "(")),
        )
    )


def check(data: bytes, folder: Path) -> None:
    """Read the lines as a column, by each decimal mark."""
    cells = data.decode(errors="replace").split("\n")
    holds_numbers([cell.strip() for cell in cells if cell.strip()])
    for decimal in (None, ".", ","):
        reader = ColumnReader(decimal, strict=False, percent="fraction")
        singly = [repr(number.value if number else math.nan) for number in map(reader.parse, cells)]
        assert list(map(repr, reader.convert_any(cells).tolist())) == singly
        with contextlib.suppress(NotANumber):
            assert list(map(repr, reader.convert(cells, range(len(cells)))[0].tolist())) == singly
        for value in filter(math.isfinite, map(float, singly)):
            assert parse_number(unmistakable(value), decimal).value == value
            assert parse_percentage(as_percentage(value), decimal, "fraction").value == value
