"""Write a command's files so that one that fails costs none of the others."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Callable
from typing import IO

from moedc.cli import messages

TableWriter = Callable[[str | IO[str]], None]


class Outputs:
    """Tries every file, and keeps the errors for `raise_errors`.

    Attributes
    ----------
    errors : list of Exception
        Each has a note that says where its table went instead.
    """

    def __init__(self, make_room: Callable[[str], object]) -> None:
        self.errors: list[Exception] = []
        self._make_room = make_room

    def table(self, path: str | None, write: TableWriter, what: str, is_main: bool = False) -> str:
        """Write a table, and return where it went. Only the main one may use standard output."""
        try:
            if path is None:
                return _to_stdout(write)
            copy = self._make_room(path)
            write(path)
        except BrokenPipeError as error:  # The reader has had all that it wants.
            self.errors.append(error)
            return path or "standard output"
        except Exception as error:
            place = _elsewhere(write, is_main and path is not None)
            self._keep(error, path or "standard output")
            if place is not None:
                error.add_note(f"the {what} went to {place} instead")
            return place or "no file"
        with contextlib.suppress(OSError):
            messages.note_copy(path, copy)
        return path

    def picture(self, path: str, draw: Callable[[], None]) -> None:
        """Save a picture."""
        try:
            draw()
        except Exception as error:
            self._keep(error, path)

    def raise_errors(self) -> None:
        """Raise one error for all that failed."""
        real = [error for error in self.errors if not isinstance(error, BrokenPipeError)]
        if real:
            raise ValueError("; ".join(map(messages.describe, real))) from real[0]
        if self.errors:
            raise self.errors[0]

    def _keep(self, error: Exception, path: str) -> None:
        if getattr(error, "filename", None) != path:
            error.add_note(f"{path} was not written")
        self.errors.append(error)


def _to_stdout(write: TableWriter) -> str:
    try:
        write(sys.stdout)
        sys.stdout.flush()
    except OSError as error:
        if messages.is_broken_pipe(error):
            raise BrokenPipeError(*error.args) from None
        raise
    return "standard output"


def _elsewhere(write: TableWriter, may_print: bool) -> str | None:
    """Write a table to the first place that takes it."""
    if may_print:
        with contextlib.suppress(Exception):
            return _to_stdout(write)
    for folder in (os.curdir, None):
        with contextlib.suppress(Exception):
            descriptor, path = tempfile.mkstemp(".csv", "moedc-", folder)
            os.close(descriptor)
            try:
                write(path)
            except BaseException:
                os.unlink(path)
                raise
            return path
    return None
