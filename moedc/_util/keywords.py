"""Say the keywords that a message advises as a command or a problem file spells them.

The library words its messages for Python, with a keyword in backticks: `sheet=`, `header=0`,
`decimal="comma"` or `all_rows=True`. Being plain text, that survives inside another message.
"""

import re

# Only these are respelt, since a message may quote the user's data or another library's error.
KEYWORDS = (
    *("delimiter", "decimal", "percent", "header", "encoding", "sheet", "all_rows"),
    *("columns", "maximize", "problem", "n_var", "n_obj", "sets", "where"),
    *("ref", "color", "at", "fill", "scaled", "runs", "fix", "focus", "scatter", "variables"),
)
# Cures for which a command has more than another spelling.
COMMAND_CURES = {"`simulate=False` and an Optimizer": "moedc ask and moedc tell"}
_ADVICE = re.compile(rf'`({"|".join(KEYWORDS)})=(\d+|"\w+"|True|)`')


def as_flags(message: str) -> str:
    """Return a message for the command line, as in ``--decimal comma`` and ``--all-rows``."""

    def flag(match: re.Match[str]) -> str:
        value = "" if match[2] == "True" else match[2].strip('"')
        return f"--{match[1].replace('_', '-')} {value}".rstrip()

    for cure, command in COMMAND_CURES.items():
        message = message.replace(cure, command)
    return _ADVICE.sub(flag, message)


def as_keys(message: str) -> str:
    """Return a message for a problem file, as in ``decimal = "comma"``."""
    return _ADVICE.sub(lambda m: f"{m[1]} = {m[2].lower()}" if m[2] else m[1], message)
