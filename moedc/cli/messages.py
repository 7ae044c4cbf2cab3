"""What the commands say on standard error."""

import sys
import sysconfig
import traceback
from pathlib import Path
from typing import Any


def say(message: str) -> None:
    """Print a line to standard error, which keeps standard output for results."""
    print(message, file=sys.stderr, flush=True)


def one_line(text: object) -> str:
    """Join the lines of a message, and drop what a terminal would take for commands."""
    joined = " ".join(filter(None, map(str.strip, str(text).splitlines())))
    return "".join(c if c.isprintable() else " " for c in joined)


def count(number: int, noun: str) -> str:
    """Return ``"1 row"`` or ``"2,000 rows"``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    """Stand in for ``warnings.showwarning``, without the source line."""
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
