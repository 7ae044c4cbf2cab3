"""A CSV file of every evaluation."""

import codecs
import os
from pathlib import Path

import numpy as np

from moedc._util.atomic import replacing
from moedc._util.typing import Floats
from moedc.problem import Problem
from moedc.tables import format_header, format_rows


class Log:
    """Appends points and their rows to a file, which may hold earlier runs of the same columns.

    Failures from before the row's length is known get one column of NaN, which is widened later.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        self.path, self.problem = Path(path).absolute(), problem
        self._options = problem._space.labels
        self._variables = {*problem.var_names, *(problem.variables or ())}
        names = enumerate(problem.row_names, problem.n_var)
        self._repeated = [k for k, name in names if name in self._variables]
        self._header = self._existing_header()
        self._width = 0  # Values in each line, once `_header` has been found fit for them.
        if self._header:
            self._check_header()
            self._set_torn_line_aside()
        self._file = self.path.open("ab", buffering=0)

    def write(self, X: Floats, values: Floats) -> None:
        """Append evaluations, and pass them to the operating system at once."""
        if self._width != self.problem.n_values:
            self._fit_header()
        rows = np.hstack((X, np.broadcast_to(values, (len(X), self._width))))
        absent = np.pad(np.isnan(X), ((0, 0), (0, self._width)))
        shown = np.delete(np.arange(rows.shape[1]), self._repeated)
        self._append(format_rows(rows[:, shown], self._options, empty=absent[:, shown]).encode())

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _append(self, text: bytes) -> None:
        try:
            while text:
                text = text[self._file.write(text) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def _header_with(self, *row_names: str) -> bytes:
        results = [name for name in row_names if name not in self._variables]
        return format_header((*self.problem.var_names, *results)).encode().rstrip(b"\n")

    def _existing_header(self) -> bytes:
        if not self.path.is_file():
            return b""
        with self.path.open("rb") as file:
            n_lines = 1 + self._header_with(*self.problem.row_names).count(b"\n")  # Of a name.
            header = b"".join(file.readline(2**24) for _ in range(n_lines))
        return header.removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n")

    def _check_header(self) -> None:
        if self.problem.n_values is None:
            fits = self._header.startswith(self._header_with() + b",")
        else:
            ours = self._header_with(*self.problem.row_names)
            fits = self._header == ours or self._only_failures() is not None
        if not fits:
            raise ValueError(
                f"log {self.path} exists and has other columns than this problem; "
                "move it away or choose another name"
            )

    def _only_failures(self) -> list[bytes] | None:
        """Return the file's lines, if they are all from before the row's length was known."""
        if self._header != self._header_with("f1"):
            return None
        lines = self.path.read_bytes().splitlines()[1:] if self.path.is_file() else []
        lines = [line for line in lines if not line.startswith(b"#")]
        return lines if all(line.endswith(b",nan") for line in lines) else None

    def _fit_header(self) -> None:
        width = self.problem.n_values
        if width is None and self._header:
            self._width = self._header.removeprefix(self._header_with()).count(b",")
            return
        header = self._header_with(*(self.problem.row_names if width else ["f1"]))
        first_line = (
            (b"" if header.isascii() and str(self._options).isascii() else codecs.BOM_UTF8)
            + header
            + b"\n"
        )
        width = width or 1
        if not (self._header and self.path.is_file()):
            self._append(first_line)
        elif header != self._header:
            self._check_header()
            lines = [line + b",nan" * (width - 1) + b"\n" for line in self._only_failures() or ()]
            self._file.close()
            with replacing(self.path) as file:
                file.writelines([first_line, *lines])
            self._file = self.path.open("ab", buffering=0)
        self._header, self._width = header, width

    def _set_torn_line_aside(self) -> None:
        """Make a comment of a last line that a killed run left: its digits may be cut short."""
        with self.path.open("r+b") as file:
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - 2**22))
            tail = file.read()
            end = tail.rfind(b"\n") + 1
            if end < len(tail):
                file.seek(start + end)
                file.write((b"# " if end else b"") + tail[end:] + b"\n")
