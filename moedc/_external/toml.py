"""Parse a TOML file as editors save it, and say where a key is."""

import contextlib
import os
import re
import tomllib
import warnings
from collections.abc import Collection
from typing import Any

from moedc._util.checks import suggestion
from moedc._util.text import decode, read_bytes

MAX_FILE_BYTES = 10**7
_PASTED = str.maketrans({"\xa0": " ", "“": '"', "”": '"', "−": "-"})


class Document:
    """The values of a TOML file, and errors that name their place in it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.source = os.fspath(path)
        text, code_page = decode(read_bytes(path, MAX_FILE_BYTES), self.source)
        self._lines = text.split("\n")
        self.values = self._parse(text)
        try:
            shown = str(self.values)
        except (ValueError, RecursionError):  # No message could show the value either.
            raise ValueError(f"{self.source}: a value is too long or nested too deeply") from None
        if code_page and not shown.isascii():
            warnings.warn(
                f"{self.source} is not UTF-8 and was read as {code_page}; if its names look "
                "wrong, save it as UTF-8",
                stacklevel=2,
            )

    def error(self, keys: tuple[str, ...], cause: str) -> ValueError:
        """Return an error about the value at `keys`."""
        line = self._line_of(keys)
        place = f"{self.source}, line {line}" if line else self.source
        return ValueError(f"{place}: {'.'.join(keys)}: {cause}")

    def check_keys(
        self, keys: tuple[str, ...], table: dict[str, Any], known: Collection[str]
    ) -> None:
        """Refuse a key that is not known in the table at `keys`."""
        for key in table:
            if key not in known:
                raise self.error(
                    (*keys, key),
                    f"unknown key.{suggestion(key, known)} The keys here are {', '.join(known)}",
                )

    def _parse(self, text: str) -> dict[str, Any]:
        try:
            return tomllib.loads(text)
        except RecursionError:
            raise ValueError(f"{self.source}: brackets are nested too deeply") from None
        except ValueError as error:
            # Text that was copied from a page or a word processor.
            with contextlib.suppress(ValueError, RecursionError):
                return tomllib.loads(re.sub(r"(?m)^```.*", "", text).translate(_PASTED))
            raise self._syntax_error(str(error)) from None

    def _syntax_error(self, message: str) -> ValueError:
        cause, _, position = message.partition(" (at ")
        found = re.match(r"line (\d+)", position)
        number = int(found[1]) if found else len("\n".join(self._lines).rstrip().split("\n"))
        line = self._lines[number - 1].strip()
        advice = ""
        if "overwrite" in cause or "twice" in cause:
            advice = "; this name is given twice"
        elif "\\" in line:
            advice = "; put a path or an expression with backslashes in 'single quotes'"
        elif re.search(r"=\s*[A-Za-z<>=]", line):
            advice = '; text needs "quotes", and true and false are in lower case'
        elif re.search(r"(?<!\d)\.\d|\d\.(?!\d)", line):
            advice = "; a decimal point needs a digit on each side"
        elif not re.fullmatch(r"[\w\[\]-]*", line.partition("=")[0].strip(), re.ASCII):
            advice = '; a name with spaces, accents or signs needs "quotes"'
        return ValueError(f"{self.source}, line {number}: {cause} in {line[:80]!r}{advice}")

    def _line_of(self, keys: tuple[str, ...]) -> int | None:
        """Find the keys one after another, since tomllib keeps no positions."""
        found = None
        for depth, key in enumerate(keys):
            before = r"^\s*\[\s*" if depth == 0 else r"(?:^|[{,.])\s*"
            pattern = re.compile(rf"""(?:{before}|^\s*)["']?{re.escape(key)}["']?\s*[=.\]]""")
            later = range(found or 0, len(self._lines))
            found = next(
                (k for k in later if pattern.search(self._lines[k].partition("#")[0])), found
            )
        return None if found is None else found + 1
