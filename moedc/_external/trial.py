"""The record of one evaluation by an external program."""

import dataclasses
import json
import shlex
from pathlib import Path
from typing import Any

from moedc._external.readers import Reading

ERROR_LINES, ERROR_CHARACTERS = 5, 400


@dataclasses.dataclass
class Trial:
    """All that went in and came out. It failed if there is a `fault`."""

    point: dict[str, Any]
    workdir: Path
    texts: dict[str, str] = dataclasses.field(default_factory=dict)  # The filled templates.
    removed: list[str] = dataclasses.field(default_factory=list)  # Copies of old result files.
    commands: list[list[str]] = dataclasses.field(default_factory=list)
    env: dict[str, str] = dataclasses.field(default_factory=dict)
    output: bytes = b""
    errors: bytes = b""
    returncode: int | None = None
    seconds: float = 0.0
    made: list[str] = dataclasses.field(default_factory=list)  # New files, if they were listed.
    readings: dict[str, Reading] = dataclasses.field(default_factory=dict)
    values: dict[str, Any] = dataclasses.field(default_factory=dict)
    fault: str | None = None
    has_ended_well: bool = False
    hint: str | None = None
    is_kept: bool = False

    def failure(self, quoting: bool = True) -> str:
        """Return one line with the point, the fault, and the end of what the program said."""
        shown = ", ".join(f"{name}={value!r}" for name, value in self.point.items())
        parts = [f"at {shown} the simulator {self.fault}", self.hint]
        parts.append(f"its folder is kept as {self.workdir}" if self.is_kept else None)
        return "; ".join(filter(None, [*parts, self._ending() if quoting else None]))

    def lines(self) -> list[str]:
        """Return the commands as a shell would take them."""
        exports = [f"export {name}={shlex.quote(value)}" for name, value in self.env.items()]
        return [*exports, *map(shlex.join, self.commands)]

    def write_records(self) -> None:
        """Put into the work folder what is needed to run it again, and what was printed."""
        for name, content in (
            ("point.json", json.dumps(self.point, ensure_ascii=False).encode() + b"\n"),
            ("command.txt", "".join(f"{line}\n" for line in self.lines()).encode(errors="replace")),
            ("stdout.txt", self.output),
            ("stderr.txt", self.errors),
        ):
            (self.workdir / f"moedc-{name}").write_bytes(content)

    def _ending(self) -> str | None:
        """Quote the end of the error output, or else of the ordinary output."""
        output = b"" if self.has_ended_well else self.output
        for label, printed in (("error output", self.errors), ("output", output)):
            text = printed[-4 * ERROR_CHARACTERS :].decode(errors="replace")
            lines = [line.strip() for line in text.splitlines() if line.strip()]
            if lines:
                return f"its {label} ends: {' | '.join(lines[-ERROR_LINES:])[-ERROR_CHARACTERS:]}"
        return None
