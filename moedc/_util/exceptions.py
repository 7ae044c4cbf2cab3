"""Describe an exception in one line."""

import sysconfig
import traceback
from pathlib import Path

from moedc._util.wording import one_line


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
