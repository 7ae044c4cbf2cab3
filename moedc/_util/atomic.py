"""Replace a file whole or not at all."""

import contextlib
import errno
import os
import re
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TypeVar

PATIENCE = 3.0  # Seconds for which Windows may keep a file from being replaced.
T = TypeVar("T")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], like: str | None = None) -> Iterator[IO[bytes]]:
    """Yield a binary file that takes the place of `path` if the block ends without an error.

    It gets the permissions of the file that it replaces, or of the file `like`.
    """
    if is_stream(path):
        with open(path, "ab") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"{_draft_prefix(target)}{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            _sync(file.fileno())
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IMODE(os.stat(like or target).st_mode))
        patiently(lambda: draft.replace(target))
        _sync_folder(target.parent)
    except BaseException as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, _reason(error), os.fspath(path)) from None
        raise


def append(path: Path, content: bytes, like: str) -> None:
    """Add to a file, and put it on the disk. A new one gets the permissions of the file `like`."""
    is_new = not path.exists()
    try:
        with patiently(lambda: path.open("ab")) as file:
            if is_new:
                with contextlib.suppress(OSError):
                    path.chmod(stat.S_IMODE(os.stat(like).st_mode) | stat.S_IWUSR)
            file.write(content)
            file.flush()
            _sync(file.fileno())
    except OSError as error:
        if is_new:
            with contextlib.suppress(OSError):
                path.unlink()
        raise OSError(error.errno, _reason(error), like) from None
    if is_new:
        _sync_folder(path.parent)


def patiently(action: Callable[[], T]) -> T:
    """Repeat what Windows refuses while a reader, such as a virus scanner, has the file open."""
    deadline = time.monotonic() + PATIENCE
    while sys.platform == "win32" and time.monotonic() < deadline:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(0.02)
    return action()


def _reason(error: OSError) -> str | None:
    if sys.platform == "win32" and isinstance(error, PermissionError):
        return f"{error.strerror} (if it is open in Excel or elsewhere, close it)"
    return error.strerror


def beside(path: str | os.PathLike[str], ending: str) -> Path:
    """Return the place of a file that belongs to `path`, also if that is a link or a long name."""
    target = Path(os.path.realpath(path))
    return target.with_name(_short_name(target) + ending) if target.name else target


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Recognise a device or a pipe, which cannot be replaced, and ``/dev/stdout`` in any case."""
    given = Path(path)
    return (given.exists() and not given.is_file()) or given.parent == Path("/dev")


def remove_drafts(path: str | os.PathLike[str]) -> None:
    """Delete what writers of `path` left behind when they were killed. None may be at work."""
    target = Path(os.path.realpath(path))
    pattern = re.compile(re.escape(_draft_prefix(target)) + r"[0-9a-f]{8}\.tmp")
    with contextlib.suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(target.parent)):
            target.with_name(name).unlink()


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # Its fsync leaves the data in the drive's cache.
        import fcntl

        with contextlib.suppress(OSError):  # Some file systems have only fsync.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """Put a rename on the disk, so that a power cut cannot undo it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno == errno.EIO:  # Others say that this system cannot sync a folder.
            raise


def _draft_prefix(target: Path) -> str:
    return f".{_short_name(target)}."


def _short_name(target: Path) -> str:
    import zlib

    name = target.name
    if len(os.fsencode(name)) > 200:  # A longer name must fit too, and be this file's alone.
        name = f"{name[:40]}-{zlib.crc32(os.fsencode(name)):08x}"
    return name
