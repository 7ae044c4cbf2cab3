"""Errors in a simulator's settings, which a problem file can place on their lines."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any


class SettingError(ValueError):
    """The setting at `keys` cannot be used."""

    def __init__(self, keys: tuple[str, ...], cause: str) -> None:
        super().__init__(keys, cause)
        self.keys, self.cause = keys, cause

    def __str__(self) -> str:
        return f"the simulator's {'.'.join(self.keys)}: {self.cause}"


@contextlib.contextmanager
def setting(*keys: str) -> Iterator[None]:
    """Blame the setting at `keys` for a bad value, or for a file that cannot be read."""
    try:
        yield
    except SettingError:
        raise
    except ValueError as error:
        raise SettingError(keys, str(error)) from None
    except OSError as error:
        raise SettingError(keys, f"{error.filename}: {error.strerror}") from None


def read_path(value: Any) -> str:
    """Return the name of a file or a folder."""
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or not path:
        raise ValueError(f"expected the name of a file, got {value!r:.60}")
    if not path.isprintable():
        raise ValueError(f"put a path with backslashes in 'single quotes', got {path!r:.60}")
    return path


def is_inside(path: str) -> bool:
    """Tell whether a path stays within the folder that it starts from."""
    return not PurePath(path).anchor and ".." not in re.split(r"[\\/]", path)


def read_inner_path(value: Any) -> str:
    """Return the name of a file in the work folder, in its shortest spelling."""
    path = re.sub(r"^\{workdir\}[\\/]+", "", read_path(value))
    if not is_inside(path):
        raise ValueError(
            f"{path!r} must be a name within the work folder, or evaluations would share the file"
        )
    return PurePath(path).as_posix()
