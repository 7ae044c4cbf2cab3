"""The variables that a simulator adds to its programs' environment."""

import os
from collections.abc import Mapping
from typing import Any

from moedc._external.command import check_placeholders
from moedc._external.placeholders import Placeholders
from moedc._external.settings import setting
from moedc._model.outputs import fits_float


class Environment:
    """The values as they were `written`. They may hold placeholders, and ``$NAME`` of our own."""

    def __init__(self, given: Any) -> None:
        self.written: dict[str, str] = {}
        with setting("env"):
            if not (given is None or isinstance(given, Mapping)):
                raise ValueError(f"expected entries such as OMP_NUM_THREADS = 1, got {given!r:.60}")
        for name, value in (given or {}).items():
            with setting("env", str(name)):
                if (
                    not (isinstance(name, str) and name.isprintable() and name.strip())
                    or "=" in name
                ):
                    raise ValueError("a name must be printable, and have no =")
                value = os.fspath(value) if isinstance(value, os.PathLike) else value
                if not (fits_float(value) or (isinstance(value, str) and "\0" not in value)):
                    raise ValueError(f"expected a text or a number, got {value!r:.60}")
                self.written[name] = str(value)

    def check_placeholders(self, examples: Mapping[str, list[Any]]) -> set[str]:
        """Refuse those that cannot be filled with some `examples`, and return the others' names."""
        used: set[str] = set()
        for name, text in self.written.items():
            with setting("env", name):
                used |= {match["name"] for match in check_placeholders(text, examples)}
        return used

    def filled(self, fields: Mapping[str, Any]) -> dict[str, str]:
        """Return the values for one evaluation."""
        fill = Placeholders(fields).fill
        values = {k: fill(os.path.expandvars(text), fields) for k, text in self.written.items()}
        # Windows ignores the case of a name, so Path must replace the PATH that is inherited.
        return {k.upper(): text for k, text in values.items()} if os.name == "nt" else values
