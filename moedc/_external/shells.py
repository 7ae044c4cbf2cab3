"""Keep values from being run as code, where a command or a template is a shell's script."""

import re
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

_SHELL = re.compile(r"(?:.*[\\/])?(?:(?:ba|da|a|z|k|t?c|fi|pw)?sh|cmd|powershell)(?:\.exe)?", re.I)
_RUNS_NEXT = re.compile(r"-[a-z]*c[a-z]*|/[ck]|-command", re.I)
_ALWAYS_CODE, _CODE_UNLESS_QUOTED = "$`'\"\n", ";&|<>()"


def script_among(words: Sequence[str]) -> int | None:
    """Return the place of the word that a shell would run, as in ``sh -c SCRIPT``."""
    shell = next((k for k, word in enumerate(words) if _SHELL.fullmatch(word)), len(words))
    flag = next((k for k in range(shell, len(words)) if _RUNS_NEXT.fullmatch(words[k])), len(words))
    return next((k for k in range(flag + 1, len(words)) if not words[k].startswith("-")), None)


def is_script(name: str, text: str) -> bool:
    """Tell whether a file is for a shell."""
    first = text[:200].partition("\n")[0]
    named = first.startswith("#!") and any(map(_SHELL.fullmatch, first[2:].split()))
    return named or name.lower().endswith((".sh", ".bash", ".bat", ".cmd", ".ps1"))


def check_inert(match: re.Match[str], values: Iterable[Any]) -> None:
    """Refuse a placeholder in a script if a shell would run part of one of its values."""
    try:
        shlex.split(match.string[match.string.rfind("\n", 0, match.start()) + 1 : match.start()])
        special = _ALWAYS_CODE + _CODE_UNLESS_QUOTED
    except ValueError:  # A quotation mark is open.
        special = _ALWAYS_CODE
    for value in values:
        if isinstance(value, list):
            check_inert(match, value)
        elif isinstance(value, str) and any(c in special for c in value):
            raise ValueError(
                f"a shell would take part of {value!r} for code; give {match[0]} to the script as "
                'an argument, and write "$1" in its place'
            )
