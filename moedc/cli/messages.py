"""How the commands word what they say."""

import errno
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from moedc._util import exceptions
from moedc._util.exceptions import describe_model_error as describe_model_error
from moedc._util.keywords import as_flags
from moedc._util.terminal import forgiving
from moedc._util.wording import aligned
from moedc._util.wording import count as count
from moedc._util.wording import on_lines as on_lines
from moedc._util.wording import one_line as one_line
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
    for line in aligned(rows):
        show(line)


def with_directions(names: Iterable[str], maximize: Iterable[bool]) -> str:
    """Return as in ``yield (max), cost (min)``."""
    pairs = zip(names, maximize, strict=True)
    return ", ".join(f"{name} ({'max' if up else 'min'})" for name, up in pairs)


def warn(message: Warning | str, *_: Any, **__: Any) -> None:
    """Print a warning. This also stands in for ``warnings.showwarning``."""
    say(f"moedc: warning: {as_flags(one_line(message))}")


def describe(error: BaseException) -> str:
    """Return an error and its notes as one line, with flags in place of keywords."""
    return as_flags(exceptions.describe(error))


def is_broken_pipe(error: BaseException) -> bool:
    """Return whether a reader has closed the output, which Windows calls an invalid argument."""
    is_invalid = isinstance(error, OSError) and (error.errno, error.filename) == (
        errno.EINVAL,
        None,
    )
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)
