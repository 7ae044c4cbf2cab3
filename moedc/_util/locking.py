"""Keep two runs or commands from changing one file at once."""

import contextlib
import errno
import os
from collections.abc import Callable, Iterator
from typing import Any

from moedc._util.atomic import beside, is_stream
from moedc._util.wording import quoted
from moedc.errors import CheckpointError

PATIENCE = 30.0  # Seconds to wait for another ask or tell, which takes less than one.
# What NFS, Lustre and shared folders answer when they have no locks; 524 is Linux's ENOTSUPP.
UNSUPPORTED = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL, 524)


@contextlib.contextmanager
def locked(path: str | os.PathLike[str] | None, patience: float) -> Iterator[None]:
    """Hold the file's lock, waiting `patience` seconds for it. It ends with this process.

    A folder that is missing or cannot be written needs none: a writer will say so itself.
    """
    with contextlib.ExitStack() as stack:
        folder = None if path is None or is_stream(path) else beside(path, "").parent
        if path is not None and folder and folder.is_dir() and os.access(folder, os.W_OK):
            _acquire(stack, os.fspath(path), patience)
        yield


def _acquire(stack: contextlib.ExitStack, path: str, patience: float) -> None:
    """Take the system's lock; or else a marker file, which a killed process leaves behind."""
    import filelock

    busy, marker = f"{path} is in use by another moedc command or run; try again after it", None
    try:
        try:
            _hold(stack, filelock.FileLock(beside(path, ".lock")), patience)
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in UNSUPPORTED:
                raise
            marker = filelock.SoftFileLock(beside(path, ".busy"))
            marker.acquire(timeout=patience)
            stack.callback(_quietly, marker.release)
    except filelock.Timeout:
        cure = f", or if none is running, delete {quoted(marker.lock_file)}" if marker else ""
        raise CheckpointError(busy + cure) from None


def _hold(stack: contextlib.ExitStack, lock: Any, patience: float) -> None:
    """Acquire a lock whose file its holder deletes. Windows deletes it only if nobody waits."""
    while os.name != "nt":
        # While it is open, no new file can pass for this one.
        pinned = os.open(lock.lock_file, os.O_RDONLY | os.O_CREAT, 0o666)
        try:
            lock.acquire(timeout=patience)
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(pinned), os.stat(lock.lock_file)):
                    stack.callback(_quietly, lock.release)
                    stack.callback(_quietly, os.unlink, lock.lock_file)
                    return
            lock.release()
        finally:
            os.close(pinned)
    lock.acquire(timeout=patience)
    stack.callback(_quietly, lock.release)


def _quietly(function: Callable[..., Any], *args: Any) -> None:
    with contextlib.suppress(OSError):  # The work is done, and must still be reported.
        function(*args)
