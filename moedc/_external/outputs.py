"""What a program printed and wrote in one evaluation."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from moedc._external.inputs import matching
from moedc._util.checks import suggestion
from moedc._util.text import decode, read_bytes

MAX_RESULT_BYTES = 250 * 10**6
STREAMS = {"stdout": "standard output", "stderr": "standard error"}
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


class NotWritten(ValueError):
    """The program left no such file."""


class ProgramOutputs:
    """Reads and decodes each of them once, however many results it holds."""

    def __init__(self, workdir: Path, output: bytes, errors: bytes) -> None:
        self._workdir = workdir
        self._data = dict(zip(STREAMS.values(), (output, errors), strict=True))
        self._texts: dict[tuple[str, str | None], str] = {}

    def find(self, pattern: str) -> str:
        """Return the name of the one file in the work folder that fits a pattern."""
        found = matching(pattern, self._workdir)
        if not found:
            others = os.listdir(self._workdir)
            raise NotWritten(f"it wrote no {pattern} in its folder.{suggestion(pattern, others)}")
        if len(found) > 1:
            raise ValueError(f"{pattern} could be {found[0]} or {found[1]}")
        return found[0]

    def data(self, source: str) -> bytes:
        """Return the content of a stream or of a file that was found."""
        if source not in self._data:
            if not (path := self._workdir / source).is_file():
                raise ValueError(f"{source} is not a file")
            try:
                self._data[source] = read_bytes(path, MAX_RESULT_BYTES)
            except PermissionError as error:
                raise ValueError(f"{source}: {error.strerror}") from None
        return self._data[source]

    def text(self, source: str, encoding: str | None, words: Sequence[str]) -> str:
        """Return it as text with plain line ends, and without a terminal's colours."""
        if (source, encoding) not in self._texts:
            text = decode(self.data(source), source, encoding, words, is_log=True)[0]
            self._texts[source, encoding] = _COLOUR.sub("", text)
        return self._texts[source, encoding]
