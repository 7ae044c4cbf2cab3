"""A simulator's program and its arguments."""

import os
import re
import shutil
import stat
import sys
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

from moedc._external.placeholders import Placeholders
from moedc._external.shells import FOLDERS, ShellScript, check_for_cmd, is_batch_file, script_words
from moedc._model.outputs import fits_float
from moedc._util.checks import suggestion

# Other files among the arguments may be ones that the program writes.
SCRIPT_ENDINGS = (".awk", ".bat", ".jl", ".js", ".m", ".pl", ".ps1", ".py", ".r", ".sh", ".tcl")
WINDOWS_ENDINGS = (".com", ".exe", ".bat", ".cmd")  # In the order in which Windows tries them.


class Command:
    """The words as they were written, and the folder from which a relative program is found."""

    def __init__(self, given: Any, folder: Path) -> None:
        words = given if isinstance(given, list | tuple) else ()
        words = [os.fspath(word) if isinstance(word, os.PathLike) else word for word in words]
        fit = all(fits_float(w) or (isinstance(w, str) and "\0" not in w) for w in words)
        if not (words and words[0] and fit):
            raise ValueError(
                'expected the program and its arguments as a list, such as ["./beam", "{width}"]'
            )
        self.written, self.folder = tuple(map(str, words)), folder
        program, *arguments = self.written
        if not program.isprintable() or any(
            re.match(r"[A-Za-z]:[\b\t\n\f\r]", word) for word in self.written
        ):
            raise ValueError("put a path with backslashes in 'single quotes'")
        # Windows would look for a relative program in our folder, not in the one where it runs.
        is_relative = os.path.dirname(program) and not program.startswith(
            ("{workdir}", "{problemdir}")
        )
        self.words = (str(folder / program) if is_relative else program, *arguments)

    def filled(
        self, fields: Mapping[str, Any], inputs: Collection[str], path: str | None = None
    ) -> list[str]:
        """Return the words for one evaluation. A program among the `inputs` is run from there."""
        placeholders = Placeholders(fields)
        for k, shell in script_words(self.words).items():
            for match in placeholders.find(self.words[k]):
                ShellScript(self.words[k], shell).check(match, [fields.get(match["name"])])
        words = [placeholders.fill(word, fields) for word in self.words]
        if self._is_among(inputs):
            program = Path(fields["workdir"], self.written[0])
            program.chmod(program.stat().st_mode | stat.S_IXUSR)
            words[0] = str(program)
        if sys.platform == "win32":  # It would try no ending but .exe, and only our own PATH.
            words[0] = find_program(words[0], path) or words[0]
        self._check_batch_file(words[0], {name: [value] for name, value in fields.items()})
        return words

    def _check_batch_file(self, program: str, values: Mapping[str, list[Any]]) -> None:
        for word in self.words if is_batch_file(program) else ():
            for match in Placeholders(values).find(word):
                check_for_cmd(match[0], values.get(match["name"], ()), match["name"] in FOLDERS)

    def check_placeholders(self, examples: Mapping[str, list[Any]]) -> set[str]:
        """Refuse those that cannot be filled with some `examples`, and return the others' names."""
        used, scripts = set(), script_words(self.words)
        for k, word in enumerate(self.words):
            for match in check_placeholders(word, examples):
                if k in scripts:
                    ShellScript(word, scripts[k]).check(match, examples.get(match["name"], ()))
                used.add(match["name"])
        return used

    def check_program(
        self, inputs: Collection[str], path: str | None, examples: Mapping[str, list[Any]]
    ) -> None:
        """Refuse a program that cannot be started, with this PATH or else with our own."""
        program, written = self.words[0], self.written[0]
        is_filled = "{" in os.path.basename(program) or program.startswith("{")
        found = find_program(program, path)
        self._check_batch_file(found or program, examples)
        if is_filled or self._is_among(inputs) or found:
            return
        if not os.path.isfile(self.folder / program):
            cause = (
                f"found no program {written!r} in {self.folder if program != written else 'PATH'}"
            )
            if " " in written:
                cause += "; make each argument its own item of the list"
        elif program == written:
            cause = f"{written!r} is not in PATH; write './{written}' for the file in this folder"
        else:
            cure = "name" if sys.platform == "win32" else "chmod +x it, or name"
            cause = f"{written!r} is not executable; {cure} its interpreter first"
        raise ValueError(cause)

    def own_files(self, inputs: Collection[str]) -> dict[str, Path]:
        """Return the program and the scripts that it is given, if they are files of the user's."""
        paths = {}
        for k, word in enumerate(self.written):
            name = word.removeprefix("{problemdir}/")
            is_code = word.lower().endswith(SCRIPT_ENDINGS) if k else os.path.dirname(word)
            if is_code and PurePath(word).as_posix() not in inputs:
                found = None if k else find_program(str(self.folder / name), None)
                paths[PurePath(name).as_posix()] = Path(found or self.folder / name)
        return {name: path for name, path in paths.items() if os.path.isfile(path)}

    def likely_mistake(self, place: Path) -> str | None:
        """Say what in the arguments may be why the command failed in the folder `place`."""
        for word in self.written[1:]:
            if word in ("<", ">", ">>", "2>&1", "|", "&&"):
                shell = '"cmd", "/c"' if sys.platform == "win32" else '"sh", "-c"'
                return f'no shell reads {word}, so use stdin, or [{shell}, "..."]'
            if os.path.isfile(self.folder / word) and not os.path.exists(place / word):
                return f"it runs in the work folder, so if it needs {word}, add that to copy"
        return None

    def _is_among(self, inputs: Collection[str]) -> bool:
        program = self.written[0]
        return bool(os.path.dirname(program)) and PurePath(program).as_posix() in inputs


def find_program(program: str, path: str | None) -> str | None:
    """Return the file that a command's first word names; on Windows, also without its ending."""
    if sys.platform != "win32":
        return shutil.which(program, path=path)
    folders = [""] if os.path.dirname(program) else (path or os.environ["PATH"]).split(os.pathsep)
    endings = ("",) if program.lower().endswith(WINDOWS_ENDINGS) else WINDOWS_ENDINGS
    tried = (os.path.join(f.strip('"'), program + end) for f in folders for end in endings)
    return next((os.path.abspath(each) for each in tried if os.path.isfile(each)), None)


def read_commands(given: Any, folder: Path) -> list[Command]:
    """Return the one command that a list of words is, or those of a list of such lists."""
    is_several = isinstance(given, list | tuple) and any(isinstance(c, list | tuple) for c in given)
    return [Command(each, folder) for each in (given if is_several else [given])]


def check_placeholders(word: str, examples: Mapping[str, list[Any]]) -> Iterator[re.Match[str]]:
    """Yield a word's placeholders, and refuse one that cannot be filled with some `examples`."""
    placeholders = Placeholders(examples)
    for match in placeholders.find(word):
        name, escape = match["name"], f"To pass the braces on, write {{{match[0]}}}"
        # But {a:1} or {a:s} is part of some program.
        if name not in examples and not re.fullmatch(r"\d+|.*[sD]", match["format"] or ""):
            raise ValueError(f"{{{name}}} is not a variable.{suggestion(name, examples)} {escape}")
        try:
            for example in examples.get(name, ()):
                placeholders.spell(match, example)
        except ValueError as error:
            raise ValueError(f"{error}. {escape}") from None
        yield match
