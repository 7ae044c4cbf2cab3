"""A CSV file of every evaluation."""

import codecs
import os
from pathlib import Path

import numpy as np

from moedc._typing import Floats
from moedc.problem import Problem
from moedc.tables import format_header, format_rows


class Log:
    """Appends points and their rows to a file, which may hold earlier runs of the same columns."""

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        self.path, self.problem = Path(path), problem
        self._waiting: list[Floats] = []  # Failures from before the columns are known.
        self._header = self._existing_header()
        self._checked = False
        self._file = self.path.open("ab")
        try:
            self._check_header()
        except ValueError:
            self.close()
            raise

    def write(self, X: Floats, values: Floats) -> None:
        """Append evaluations, and pass them to the operating system at once."""
        if self.problem.n_values is None:
            self._waiting.append(X.copy())
            return
        if not self._checked:
            self._check_header()
        rows = [np.hstack((X, np.broadcast_to(values, (len(X), self.problem.n_values))))]
        if self._waiting:
            failed = np.vstack(self._waiting)
            rows.insert(0, np.hstack((failed, np.full((len(failed), values.shape[1]), np.nan))))
            self._waiting = []
        self._file.write("".join(map(format_rows, rows)).encode())
        self._file.flush()

    def close(self) -> None:
        """Close the file; failures whose columns never became known get a lone NaN."""
        with self._file:
            if self._waiting and not self._header:
                failed = np.vstack(self._waiting)
                self._file.write(format_header([*self.problem.var_names, "f1"]).encode())
                self._file.write(format_rows(np.c_[failed, np.full(len(failed), np.nan)]).encode())

    def _existing_header(self) -> bytes:
        if not self.path.is_file():
            return b""
        with self.path.open("rb") as file:
            return file.readline(2**24).removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n")

    def _check_header(self) -> None:
        known = self.problem.n_values is not None
        names = self.problem.var_names + (self.problem.row_names if known else ())
        ours = format_header(names).encode().rstrip(b"\n")
        fits = self._header == ours if known else self._header.startswith(ours + b",")
        if self._header and not fits:
            raise ValueError(
                f"log {self.path} exists and has other columns than this problem; "
                "move it away or choose another name"
            )
        if known:
            if self._header:
                self._drop_torn_line()
            else:
                self._file.write((b"" if ours.isascii() else codecs.BOM_UTF8) + ours + b"\n")
                self._file.flush()
            self._checked = True

    def _drop_torn_line(self) -> None:
        """Set aside a last line that a killed run left unfinished: its digits may be cut short."""
        with self.path.open("r+b") as file:
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - 2**22))
            tail = file.read()
            end = tail.rfind(b"\n") + 1
            if end < len(tail):
                file.seek(start + end)
                file.write((b"# " if end else b"") + tail[end:] + b"\n")
