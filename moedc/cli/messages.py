"""How the commands word what they say."""

import sys
import sysconfig
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from moedc._util.terminal import forgiving
from moedc._util.wording import count as count
from moedc._util.wording import on_lines as on_lines
from moedc._util.wording import quoted as quoted

# Exit statuses; the last two are those that a shell gives for the signals.
NOTHING_TO_ASK, MISTAKE, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


def say(message: str) -> None:
    """Print a line to standard error, which keeps standard output for results."""
    print(message, file=forgiving(sys.stderr), flush=True)


def note_copy(path: str, copy: object) -> None:
    """Say where a file was copied before it was replaced, if it was."""
    if copy is not None:
        say(f"kept the earlier {path} as {copy}")


def print_columns(rows: Sequence[Sequence[object]], show: Callable[[str], None] = print) -> None:
    """Print rows with their columns aligned, and never wrapped, so that grep and awk work."""
    texts = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        show("  ".join(map(str.ljust, row, widths)).rstrip())


def one_line(text: object) -> str:
    """Join the lines of a message, and drop what a terminal would take for commands."""
    joined = " ".join(filter(None, map(str.strip, str(text).splitlines())))
    return "".join(c if c.isprintable() else " " for c in joined)


def warn(message: Warning | str, *_: Any, **__: Any) -> None:
    """Print a warning. This also stands in for ``warnings.showwarning``."""
    say(f"moedc: warning: {one_line(message)}")


def describe(error: BaseException) -> str:
    """Return an error and its notes as one line."""
    text = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return one_line("; ".join([text, *getattr(error, "__notes__", ())]))


def describe_model_error(error: BaseException) -> str:
    """Describe an exception from the user's own code, with the place where it arose."""
    libraries = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib")]
    libraries.append(Path(__file__).parents[1])
    places = [
        f" ({Path(frame.filename).name}, line {frame.lineno})"
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).is_file()
        and not any(Path(frame.filename).is_relative_to(folder) for folder in libraries)
    ]
    return f"{type(error).__name__}{''.join(places[-1:])}: {describe(error)}"
