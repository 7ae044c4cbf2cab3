"""Whose fault a failure is: the design's, or the machine's."""

import errno
import os
import signal
import tempfile
from collections.abc import Iterable
from pathlib import Path

CANNOT_START = 127  # As a shell has it.
SLOW_SECONDS = 0.05  # A Python function that takes so long may be waiting for a program.
PROBE_BYTES = 2**14
# What `kill`, a closed terminal, Ctrl-Break and the time limits of batch schedulers send.
ENDING = tuple(
    getattr(signal, name)
    for name in ("SIGTERM", "SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2", "SIGBREAK")
    if hasattr(signal, name)
)
_FROM_OUTSIDE = {1, 2, 9, 15, *ENDING}  # With SIGINT and SIGKILL, also where Python lacks them.
_CONTROL_C_EXIT = 0xC000013A  # On Windows, also when the console is closed.
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
# The machine has run out of file handles, processes, memory or disk space.
_EXHAUSTED = {errno.EMFILE, errno.ENFILE, errno.EAGAIN, errno.ENOMEM, *_DISK_FULL}


def is_exhausted(error: BaseException) -> bool:
    """Return whether an error says that the machine has run short of something."""
    return isinstance(error, OSError) and error.errno in _EXHAUSTED


def is_machine_fault(error: BaseException) -> bool:
    """Return whether an error is the machine's, which no other design would have avoided."""
    no_thread = isinstance(error, RuntimeError) and "start new thread" in str(error)
    no_device = isinstance(error, OSError) and error.errno == errno.EIO  # Or a closed terminal.
    return no_thread or no_device or is_exhausted(error)


def could_not_start(error: BaseException) -> bool:
    """Return whether an error says that a program never began, as it may on another machine."""
    status = getattr(error, "returncode", None)
    return is_exhausted(error) or status in (CANNOT_START - 1, CANNOT_START)


def was_signalled(error: BaseException) -> bool:
    """Return whether an error says that a program, or one that its shell ran, was told to end."""
    status = getattr(error, "returncode", None)
    if status == _CONTROL_C_EXIT:
        return True
    return isinstance(status, int) and not _FROM_OUTSIDE.isdisjoint((-status, status - 128))


def signal_delay(seconds: float, is_program: bool) -> float:
    """Return how long to wait before believing a failure that took so many seconds.

    A scheduler signals the processes of a job one by one, and a program may answer with an
    ordinary error before the signal has reached this process.
    """
    return min(max(seconds, 0.1), 0.25) if is_program or seconds >= SLOW_SECONDS else 0.0


def full_disk(folders: Iterable[Path], is_thorough: bool) -> OSError | None:
    """Return the error of a folder that has no room, where a program's writing may have been cut.

    Only a trial write shows a quota. Unless `is_thorough`, that waits until little room is left.
    """
    import shutil

    for folder in folders:
        try:
            if is_thorough or shutil.disk_usage(folder).free < 64 * PROBE_BYTES:
                with tempfile.TemporaryFile(dir=folder) as probe:
                    probe.write(bytes(PROBE_BYTES))
        except OSError as error:
            if error.errno in _DISK_FULL:
                return OSError(error.errno, error.strerror, str(folder))
    return None


def reported_full_disk(printed: bytes, folder: Path) -> OSError | None:
    """Return the error that a failed program's last words name. It may have cleared up since."""
    found = (code for code in _DISK_FULL if os.strerror(code).encode() in printed[-2000:])
    return next((OSError(code, os.strerror(code), str(folder)) for code in found), None)
