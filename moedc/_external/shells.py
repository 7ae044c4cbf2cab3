"""Keep values whole, and from being run as code, where a shell reads a command or a template."""

import contextlib
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

MAX_SCRIPT_BYTES = 10**6
FOLDERS = ("workdir", "problemdir")  # The placeholders that are no variables.
_NAME = r"(?:(?:ba|da|a|z|k|t?c|fi|pw)?sh|cmd|powershell)(?:\.exe)?"
_SHELL = re.compile(rf"(?:.*[\\/])?{_NAME}", re.I)
_OF_WINDOWS = re.compile(r"(?:\.bat|\.cmd|\.ps1|\b(?:cmd|pwsh|powershell)(?:\.exe)?)$", re.I)
_OF_CMD = re.compile(r"(?:\.bat|\.cmd|\bcmd(?:\.exe)?)$", re.I)
# No quoting hides these from cmd.exe. A batch file that writes %~1 lays the others bare too.
_NEVER_FOR_CMD, _CODE_FOR_CMD = re.compile(r'["%\r\n]'), re.compile(r'["%!^&|<>\r\n]')
_SPLITS_ON_WINDOWS = re.compile(r"[\s,=(){}@#]")
_RUNS_NEXT = re.compile(r"-[a-z]*c[a-z]*|/[ck]|-command", re.I)
# The end of a text after which the next word is read as a script once more.
_READS_AGAIN = re.compile(rf"(?:\b{_NAME}(?: +-\w+)* +-\w*c\w*|\beval|\bssh\b[^;|&\n]*) +$")
_LOOPS_OVER = re.compile(r"\bfor +\w+ +in +\Z")
_HERE = re.compile(r"""<<-?[ \t]*(["'\\]?)(\w+)["']?""")
_ALWAYS_CODE = re.compile(r"""[$`'"\n]""")
_CODE_IN_QUOTES = re.compile(r"\\(?:\\|$)")
_CODE_UNLESS_QUOTED = re.compile(r"[;&|<>()]")
_SPLITS, _EXPANDS = re.compile(r"[\s\\]|^[~#]"), re.compile(r"[*?[]|\{.*(?:,|\.\.).*\}")


def script_words(words: Sequence[str]) -> dict[int, str]:
    """Return the places of the words that a shell would run, as in ``sh -c SCRIPT``, and it."""
    for k, word in enumerate(words):
        if Path(word).name == "ssh":  # It joins its arguments for the other machine's shell.
            return dict.fromkeys(range(k + 1, len(words)), "sh")
        if _SHELL.fullmatch(word):
            later = range(k + 1, len(words))
            flag = next((j for j in later if _RUNS_NEXT.fullmatch(words[j])), len(words))
            if _OF_WINDOWS.search(word):  # These join all the words after the flag.
                return dict.fromkeys(range(flag + 1, len(words)), word)
            return dict.fromkeys([j for j in later if j > flag and words[j][:1] != "-"][:1], word)
    return {}


def is_batch_file(program: str) -> bool:
    """Tell whether Windows would hand a program and its arguments to cmd.exe."""
    return program.rstrip(". ").lower().endswith((".bat", ".cmd"))


def batch_line(words: Sequence[str]) -> str:
    """Return the command line by which a batch file gets each word whole.

    Python's own quoting is that of C programs, which leaves ``&`` in a folder's name bare.
    """
    quoted = (word if re.fullmatch(r"[\w./:\\+-]+", word) else f'"{word}"' for word in words)
    shell = os.environ.get("COMSPEC", "cmd.exe")
    return f'"{shell}" /d /v:off /s /c "{" ".join(quoted)}"'


def check_for_cmd(placeholder: str, values: Iterable[Any], is_folder: bool = False) -> None:
    """Refuse a placeholder if cmd.exe would run or expand a part of one of its values."""
    for value in values:
        if isinstance(value, list):
            check_for_cmd(placeholder, value)
        elif isinstance(value, str) and (_NEVER_FOR_CMD if is_folder else _CODE_FOR_CMD).search(
            value
        ):
            cure = "rename it" if is_folder else f"rename it, or put {placeholder} in a template"
            raise ValueError(f"cmd.exe would take part of {value!r} for code; {cure}")


def is_script(name: str, text: str) -> bool:
    """Tell whether a file says that it is for a shell."""
    first = text[:200].partition("\n")[0]
    named = first.startswith("#!") and any(map(_SHELL.fullmatch, first[2:].split()))
    return named or name.lower().endswith((".sh", ".bash", ".bat", ".cmd", ".ps1"))


def script_in(path: Path) -> str | None:
    """Return the text of a file, if it is a shell's script."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        if is_script(path.name, (start := file.read(200)).decode("latin-1")):
            return (start + file.read(MAX_SCRIPT_BYTES)).decode(errors="replace")
    return None


def scripts_among(
    templates: Mapping[str, str],
    known: Collection[str],
    words: Sequence[str],
    stdin: str | None,
    other_scripts: Sequence[str],
) -> set[str]:
    """Return the templates that say they are scripts, or that the command or a script runs."""
    found = {name for name, text in templates.items() if name in known or is_script(name, text)}
    command = " ".join(words) + f" < {stdin}" * (stdin is not None)
    callers = [command, *(words[k] for k in script_words(words)), *other_scripts]
    callers += [templates[name] for name in found]
    for caller in callers:  # The list grows.
        for name in templates.keys() - found:
            if _runs(caller, Path(name).name, templates[name]):
                found.add(name)
                callers.append(templates[name])
    return found


def _runs(caller: str, name: str, text: str) -> bool:
    if name not in caller:
        return False
    file = rf"""["']?(?:[^\s;&|<>]*/)?{re.escape(name)}["']?(?![^\s;&|)])"""
    shell, start = (
        rf"(?<![\w.]){_NAME}(?: +[-+]\w*o +\w+| +[-+]+(?!\w*c\b)\w*)*",
        r"(?:^|[;&|(])\s*",
    )
    ways = [
        rf"(?:{shell}|\bsource|(?:{start}|\bthen |\bdo )\.) +(?:< *)?{file}",
        rf"(?<![\w.]){_NAME} +-s\b[^;&|\n]*< *{file}",
        rf"\bcat +{file} *\| *{shell} *(?:$|[;&|>)])",
        rf"\beval\b.*{file}",
    ]
    ways += [] if text.startswith("#!") else [rf"{start}(?:exec +)?(?=\S*/){file}"]
    return re.search("|".join(ways), caller, re.MULTILINE) is not None


class ShellScript:
    """A text with placeholders. `name` is its file's or its shell's."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.is_posix = text, not _OF_WINDOWS.search(name)
        self.is_cmd = bool(_OF_CMD.search(name))

    def check(self, match: re.Match[str], values: Iterable[Any]) -> None:
        """Refuse a placeholder if the shell would run, split or expand one of its values."""
        for value in values:
            if isinstance(value, list):
                self.check(match, value)
            elif self.is_cmd:
                self._check_for_cmd(match, value)
            elif isinstance(value, str) and not re.fullmatch(r"[\w./+-]*", value):
                if _ALWAYS_CODE.search(value) or self._is_special(match, value, ('"', "'")):
                    cure = (
                        f'give {match[0]} to the script as an argument, and write "$1" in its place'
                    )
                elif self._is_special(match, value, ("",)):
                    cure = f'write "{match[0]}" with the quotes, or give it as an argument for "$1"'
                else:
                    continue
                raise ValueError(f"a shell would take part of {value!r} for code; {cure}")

    def _check_for_cmd(self, match: re.Match[str], value: Any) -> None:
        is_quoted = self.text[: match.start()].rpartition("\n")[2].count('"') % 2 == 1
        is_folder = match["name"] in FOLDERS
        check_for_cmd(match[0], [value], is_folder and is_quoted)
        # A word that is the placeholder alone is quoted for it, if it has a space.
        is_whole = self.text == match[0] and " " in str(value)
        if (
            isinstance(value, str)
            and _SPLITS_ON_WINDOWS.search(value)
            and not (is_quoted or is_whole)
        ):
            raise ValueError(f'cmd.exe would split {value!r}; write "{match[0]}" with the quotes')

    def _is_special(self, match: re.Match[str], value: str, quotes: Collection[str]) -> bool:
        """Tell whether a placeholder is within one of some `quotes`, and a value special there."""
        before = self.text[: match.start()]
        if (quote := _open_quote(before, self.is_posix)) not in quotes:
            return False
        if quote:
            return quote == '"' and self.is_posix and bool(_CODE_IN_QUOTES.search(value))
        is_assigned = re.search(r"(?:^|[;&|(])\s*(?:export +)?\w+=\S*\Z", before[-200:], re.M)
        rules = (
            [_SPLITS, *[_EXPANDS] * (not is_assigned)] if self.is_posix else [_SPLITS_ON_WINDOWS]
        )
        if _LOOPS_OVER.search(before[-200:]):  # There the script asks for the words one by one.
            value = value.replace(" ", "")
        return any(rule.search(value) for rule in (_CODE_UNLESS_QUOTED, *rules))


def _open_quote(text: str, is_posix: bool) -> str:
    """Return the quotation mark that is open at the end of a text; ``#`` in a comment."""
    if not is_posix:
        return next((mark for mark in "\"'" if text.rpartition("\n")[2].count(mark) % 2), "")
    opened: list[tuple[str, int]] = []  # Quotes and substitutions, and where each began.
    documents: list[re.Match[str]] = []
    place = 0
    while place < len(text):
        c, inner = text[place], opened[-1][0] if opened else ""
        if inner == "'":
            opened = opened[:-1] if c == "'" else opened
        elif c == "\\":
            place += 1
        elif c + inner in ('""', "``", ")("):
            opened.pop()
        elif c == "`" or text.startswith("$(", place):
            opened.append(("`" if c == "`" else "(", place := place + (c != "`")))
        elif inner == '"':
            pass
        elif c in "\"'" or c == inner == "(":
            opened.append((c, place))
        elif c == "#" and text[place - 1 : place] in " \t\n;":
            if (place := text.find("\n", place) - 1) < 0:
                return "#"
        elif text[place - 1 : place] != "<" and (here := _HERE.match(text, place)):
            line = text[text.rfind("\n", 0, place) + 1 :].partition("\n")[0]
            is_run = re.search(rf"(?<![\w.]){_NAME}(?: +-\w+)* *(?:<<|$)|\bssh\b", line)
            documents, place = documents + [here] * (not is_run), here.end() - 1
        elif c == "\n" and documents:
            here = documents.pop(0)
            if not (end := re.compile(rf"^\t*{here[2]}$", re.M).search(text, place)):
                return "'" if here[1] else '"'
            place = end.end() - 1
        place += 1
    mark, start = opened[-1] if opened else ("", 0)
    if mark in ('"', "'") and _READS_AGAIN.search(text[max(start - 200, 0) : start]):
        return _open_quote(text[start + 1 :].replace('\\"', '"'), is_posix)
    return mark if mark in ('"', "'") else ""
