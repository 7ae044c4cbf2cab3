"""Counts, places and file names in messages."""

import os
import re
import shlex
from collections.abc import Sequence


def count(number: int, noun: str) -> str:
    """Return ``"1 row"`` or ``"2,000 rows"``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def figure(value: float, digits: int = 5) -> str:
    """Return a number to some digits, with no exponent where one is not needed."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Return ``"a, b, c"``, or ``"a, b and 3 more"``."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """Return rows with their columns aligned, and never wrapped, so that grep and awk work."""
    texts = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in texts]


def on_lines(lines: Sequence[int]) -> str:
    """Return ``"line 3"``, or ``"lines 3, 8, 9, ..."``."""
    shown = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
    return f"line{'' if len(lines) == 1 else 's'} {shown}"


def quoted(path: str) -> str:
    """Return a file's name as it must be typed in a command."""
    path = os.path.join(os.curdir, path) if path.startswith("-") else path
    if os.name == "nt":
        return path if re.fullmatch(r"[\w.:=/\\-]+", path) else f'"{path}"'
    return shlex.quote(path)


def cause_of(error: BaseException) -> str:
    """Return an exception as the table of evaluations gives the cause of a failure."""
    text = " ".join(str(error).split())
    text = text if len(text) <= 500 else f"{text[:250]} ... {text[-250:]}"
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def one_line(text: object) -> str:
    """Join the lines of a message, and drop what a terminal would take for commands."""
    joined = " ".join(filter(None, map(str.strip, str(text).splitlines())))
    return "".join(c if c.isprintable() else " " for c in joined)
