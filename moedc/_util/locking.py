"""Keep two runs or commands from changing one file at once."""

import contextlib
import errno
import os
from collections.abc import Iterator
from typing import Any

from moedc._util.atomic import beside, is_stream
from moedc._util.wording import quoted
from moedc.errors import CheckpointError

PATIENCE = 30.0  # Seconds to wait for another ask or tell, which takes less than one.
# What NFS, Lustre and shared folders answer when they have no locks; 524 is Linux's ENOTSUPP.
UNSUPPORTED = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL, 524)
READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)


@contextlib.contextmanager
def locked(path: str | os.PathLike[str] | None, patience: float) -> Iterator[None]:
    """Hold the file's lock, waiting `patience` seconds for it. It ends with this process.

    A folder that is missing or cannot be written needs none: a writer will say so itself.
    """
    lock = None
    if path is not None and not is_stream(path) and beside(path, "").parent.is_dir():
        lock = _acquired(os.fspath(path), patience)
    try:
        yield
    finally:
        if lock is not None:
            with contextlib.suppress(OSError):  # The work is done, and must still be reported.
                lock.release()


def _acquired(path: str, patience: float) -> Any:
    """Return the system's lock; or else a marker file, which a killed process leaves behind."""
    import filelock

    for kind, ending in ((filelock.FileLock, ".lock"), (filelock.SoftFileLock, ".busy")):
        lock = kind(beside(path, ending))
        try:
            lock.acquire(timeout=patience)
        except filelock.Timeout:
            cure = f", or if none is running, delete {quoted(lock.lock_file)}" * (ending == ".busy")
            raise CheckpointError(
                f"{path} is in use by another moedc command or run; try again after it{cure}"
            ) from None
        except NotImplementedError:
            continue
        except OSError as error:
            if error.errno in READ_ONLY and not os.access(beside(path, "").parent, os.W_OK):
                return None
            if error.errno not in UNSUPPORTED or ending == ".busy":
                raise
        else:
            return lock
    return None
