"""Keep two commands from changing one checkpoint at once."""

import contextlib
import os
from collections.abc import Iterator

PATIENCE = 30.0  # Seconds to wait for another ask or tell, which takes less than one.


@contextlib.contextmanager
def locked(path: str | None, patience: float) -> Iterator[None]:
    """Hold the file's lock, waiting `patience` seconds for it. It ends with this process."""
    if path is None:
        yield
        return
    import filelock

    lock = filelock.FileLock(f"{os.path.realpath(path)}.lock")
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise ValueError(f"{path} is in use by another moedc command; try again after it") from None
    try:
        yield
    finally:
        lock.release()
