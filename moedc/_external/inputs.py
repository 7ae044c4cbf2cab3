"""The files that a simulator finds in its work folder: filled templates, and copies."""

import contextlib
import glob
import os
import shutil
import stat
import zlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from moedc._external.placeholders import Placeholders
from moedc._external.settings import is_inside, read_inner_path, read_path, setting
from moedc._external.shells import ShellScript
from moedc._util.checks import suggestion, warn_caller
from moedc._util.text import exact_encoding, read_bytes

MAX_TEMPLATE_BYTES = 250 * 10**6
Listing = list[tuple[str | None, str]]  # The name in the work folder if it is given; the source.


def read_listing(given: Any) -> Listing:
    """Read a file's name, a list of them, or a dict from names in the work folder to sources."""
    if isinstance(given, Mapping):
        if any(isinstance(source, Mapping) for source in given.values()):
            raise ValueError('a name with a dot needs quotes, as in { "deck.inp" = "deck.txt" }')
        return [(read_inner_path(name), read_path(source)) for name, source in given.items()]
    listed = given if isinstance(given, list | tuple) else [given]
    return [(None, read_path(source)) for source in listed]


class Template(NamedTuple):
    """An input file with placeholders. All else in it is written back byte for byte."""

    source: str
    text: str
    encoding: str
    mode: int

    def check(
        self, placeholders: Placeholders, examples: Mapping[str, list[Any]], for_shell: bool
    ) -> set[str]:
        """Refuse a placeholder that some of `examples` do not fit, and return all the names."""
        names, script = set(), ShellScript(self.text, self.source)
        for match in placeholders.find(self.text):
            names.add(name := match["name"])
            try:
                if name not in examples and name.rpartition("[")[0] in examples:
                    raise ValueError(f"{match[0]} is beyond the array, which is counted from 0")
                for example in examples.get(name, ()):
                    self._encoded(placeholders.spell(match, example))
                if for_shell and name in examples:
                    script.check(match, examples[name])
            except ValueError as error:
                line = self.text.count("\n", 0, match.start()) + 1
                raise ValueError(f"{self.source}, line {line}: {error}") from None
        return names

    def write(self, path: Path, text: str) -> None:
        """Write the filled text."""
        path.write_bytes(self._encoded(text))
        path.chmod(self.mode)

    def _encoded(self, text: str) -> bytes:
        try:
            return text.encode(self.encoding)
        except UnicodeEncodeError as error:
            raise ValueError(
                f"{text[error.start]!r} cannot be written in {self.encoding}; save the template "
                "as UTF-8"
            ) from None


class InputFiles:
    """Templates are read once, so that editing one does not change a run that is going on.

    Attributes
    ----------
    templates : dict of Template
    copies : dict of Path
        Both are by their names in the work folder. The copies include folders.
    """

    def __init__(
        self, templates: Listing, copies: Listing, folder: Path, kept: Path, names: Collection[str]
    ) -> None:
        self.templates: dict[str, Template] = {}
        with setting("templates"):
            for name, path in _by_name(_located(templates, folder)).items():
                data = read_bytes(path, MAX_TEMPLATE_BYTES)
                encoding = exact_encoding(data, names)
                source = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
                self.templates[name] = Template(
                    source, data.decode(encoding), encoding, _mode(path)
                )
        with setting("copy"):
            found = (each for pair in _located(copies, folder) for each in _tree(*pair, [kept]))
            self.copies = {k: v for k, v in _by_name(found).items() if k not in self.templates}
        self._stamps: dict[str, tuple[int, int]] = {}

    @property
    def names(self) -> set[str]:
        """All that is written into the work folder."""
        return {*self.templates, *self.copies}

    def write(
        self,
        workdir: Path,
        placeholders: Placeholders,
        fields: Mapping[str, Any],
        scripts: Collection[str],
    ) -> dict[str, str]:
        """Write the files, and return the text of each template."""
        for name, source in self.copies.items():
            (workdir / name).parent.mkdir(parents=True, exist_ok=True)
            if source.is_dir():
                (workdir / name).mkdir(exist_ok=True)
            else:  # Never a link, through which a program could change the original.
                shutil.copy2(source, workdir / name)
                self._note_change(name, source.stat())
                (workdir / name).chmod(_mode(source))
        texts = {}
        for name, template in self.templates.items():
            (workdir / name).parent.mkdir(parents=True, exist_ok=True)
            if name in scripts:
                template.check(placeholders, {key: [value] for key, value in fields.items()}, True)
            texts[name] = placeholders.fill(template.text, fields)
            template.write(workdir / name, texts[name])
        return texts

    def _note_change(self, name: str, status: os.stat_result) -> None:
        stamp = status.st_size, status.st_mtime_ns
        if self._stamps.setdefault(name, stamp) != stamp:
            self._stamps[name] = stamp
            warn_caller(
                f"{name} has changed, so the results now come from two versions", UserWarning
            )


def checksum_of(path: Path) -> int:
    """Return one of a file's content, or 0 if it cannot be read."""
    checksum = 0
    with contextlib.suppress(OSError), path.open("rb") as file:
        while piece := file.read(2**20):
            checksum = zlib.crc32(piece, checksum)
    return checksum


def matching(pattern: str, folder: Path) -> list[str]:
    """Return the file of this name in a folder, or else those that fit it as a pattern."""
    if os.path.exists(folder / pattern):
        return [pattern]
    return sorted(glob.glob(pattern, root_dir=folder))


def _located(listing: Listing, folder: Path) -> Iterator[tuple[str, Path]]:
    """Yield each name in the work folder with its source; one from elsewhere loses its path."""
    for name, pattern in listing:
        found = matching(pattern, folder)
        if not found:
            place = (folder / pattern).parent
            others = os.listdir(place) if os.path.isdir(place) else []
            wanted = PurePath(pattern).name
            raise ValueError(f"found no {wanted!r} in {place}.{suggestion(wanted, others)}")
        for source in found:
            last = Path(os.path.abspath(folder / source)).name
            if name is None:
                yield PurePath(source).as_posix() if is_inside(source) else last, folder / source
            else:  # What a pattern finds goes into the folder of that name.
                yield (
                    name if source == pattern else PurePath(name, last).as_posix(),
                    folder / source,
                )


def _tree(name: str, source: Path, avoided: list[Path]) -> Iterator[tuple[str, Path]]:
    """Yield a file, or a folder with all in it but the kept runs and links that lead back."""
    real = Path(os.path.realpath(source))
    if real in avoided or not (source.is_dir() or source.is_file()):
        return
    yield name, source
    if source.is_dir():
        for child in sorted(source.iterdir()):
            yield from _tree(PurePath(name, child.name).as_posix(), child, [*avoided, real])


def _by_name(pairs: Iterator[tuple[str, Path]]) -> dict[str, Path]:
    sources: dict[str, Path] = {}
    for name, source in pairs:
        other = sources.setdefault(name, source)
        if other != source and not (other.is_dir() and source.is_dir()):
            raise ValueError(f"{other} and {source} would both be {name!r} in the work folder")
    return sources


def _mode(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR
