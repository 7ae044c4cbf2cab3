"""Work folders: what each starts with, and which of them are kept."""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from moedc._external.inputs import InputFiles, matching, read_listing
from moedc._external.placeholders import Placeholders
from moedc._external.settings import SettingError, read_path, setting
from moedc._external.trial import Trial
from moedc._util.checks import check_choice

KEEPS = ("none", "failed", "all")


class Workspace:
    """A simulator's settings for its folders. No file is read until `inputs` is called."""

    def __init__(
        self, folder: Path, templates: Any, copy: Any, markers: Any, keep: Any, keep_in: Any
    ) -> None:
        self.folder = folder
        with setting("templates"):
            self._templates = read_listing(templates)
        with setting("copy"):
            self._copies = read_listing(copy)
        pair = tuple(markers) if isinstance(markers, list | tuple) else ()
        if len(pair) != 2 or not all(isinstance(mark, str) and mark.strip() for mark in pair):
            raise SettingError(("markers",), f'expected two, as in ["<", ">"], got {markers!r:.60}')
        self.markers = pair[0], pair[1]
        with setting("keep"):
            self.keep = check_choice("keep", keep, KEEPS)
        with setting("keep_in"):
            self.keep_in = Path(os.path.realpath(folder / read_path(keep_in)))
        self._inputs: InputFiles | None = None
        self.reals: Collection[str] = ()  # The variables whose whole values need a point too.

    @property
    def has_inputs(self) -> bool:
        """Whether any files are written."""
        return bool(self._templates or self._copies)

    def inputs(self, names: Collection[str] = ()) -> InputFiles:
        """Return the files; the variables' `names` help to find a template's code page."""
        if self._inputs is None:
            self._inputs = InputFiles(
                self._templates, self._copies, self.folder, self.keep_in, names
            )
        return self._inputs

    def placeholders(self, names: Collection[str]) -> Placeholders:
        """Return those of the templates."""
        return Placeholders(names, self.markers, fixed=True, reals=self.reals)

    def unfilled(self, template: str, variables: Collection[str]) -> list[str]:
        """Return what looks like a placeholder in a template, but stands for nothing."""
        known = {*variables, "workdir", "problemdir"}
        found = self.placeholders(known).find(template)
        return list(dict.fromkeys(match[0] for match in found if match["name"] not in known))

    @contextlib.contextmanager
    def new_trial(self, point: dict[str, Any]) -> Iterator[Trial]:
        """Yield a trial with an empty folder, and afterwards keep or delete that."""
        prefix, parent = "moedc-", None
        if self.keep != "none":
            prefix, parent = time.strftime("%Y%m%d-%H%M%S-"), self.keep_in
            parent.mkdir(parents=True, exist_ok=True)
        trial = Trial(point, Path(tempfile.mkdtemp(prefix=prefix, dir=parent)))
        try:
            yield trial
            trial.is_kept = self.keep == "all" or (self.keep == "failed" and bool(trial.fault))
            if trial.is_kept:
                with contextlib.suppress(OSError):  # A full disk must not cost the results.
                    trial.workdir.chmod(self.keep_in.stat().st_mode)
                    trial.write_records()
        finally:
            if not trial.is_kept:
                _delete(trial.workdir)

    def fill(
        self,
        trial: Trial,
        fields: Mapping[str, Any],
        result_files: Sequence[str],
        scripts: Collection[str],
    ) -> None:
        """Write the input files, but none that could be taken for this evaluation's results."""
        inputs = self.inputs(fields)
        if self.has_inputs:
            trial.texts = inputs.write(trial.workdir, self.placeholders(fields), fields, scripts)
        for pattern in result_files:
            for name in matching(pattern, trial.workdir):
                if (trial.workdir / name).is_file():
                    (trial.workdir / name).unlink()
                    trial.removed.append(name)

    def new_files(self, trial: Trial) -> list[str]:
        """Return the files in a work folder that the program made."""
        given = self.inputs().names.difference(trial.removed)
        paths = (path for path in trial.workdir.rglob("*") if path.is_file())
        return sorted({path.relative_to(trial.workdir).as_posix() for path in paths} - given)


def _delete(folder: Path) -> None:
    """Delete a folder, also if a program made parts of it read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        for parent, folders, files in os.walk(folder):
            for path in (Path(parent, name) for name in (*folders, *files)):
                with contextlib.suppress(OSError):
                    if not path.is_symlink():
                        path.chmod(0o700)
        shutil.rmtree(folder, ignore_errors=True)
