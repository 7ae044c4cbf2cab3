"""Run one command within limits, and leave none of its processes behind."""

import contextlib
import errno
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from moedc._external.family import Family
from moedc._util import blame, processes

MAX_OUTPUT_BYTES = 250 * 10**6
TAIL_BYTES = 10**6
WATCH_SECONDS = 0.05
MOST_COUNTED = 0.25  # Of the seconds between two looks. For the rest, the job was suspended.
CRASHES = 0xC0000000  # Windows' statuses for a crash, which are known by their hexadecimal digits.


class CommandResult(NamedTuple):
    """How a command ended, and what it printed."""

    fault: str | None
    output: bytes
    errors: bytes
    returncode: int | None  # None if it had to be ended.


def run_command(
    words: Sequence[str],
    folder: Path,
    workdir: Path,
    given: bytes,
    timeout: float,
    is_cancelled: Callable[[], bool],
    mark: str,
    whole: bool = False,
    env: Mapping[str, str] | None = None,
    spent: float = 0.0,
) -> CommandResult:
    """Run a command in `folder` with `given` on its standard input.

    Unless `whole`, only the ends of its outputs are returned. If a disk fills, this raises
    OSError, since whatever was written may be cut short. Earlier commands have `spent` some of
    the `timeout`.
    """
    # Files, unlike pipes, never block, even when a background process keeps them open.
    with (
        tempfile.TemporaryFile() as stdin,
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
    ):
        stdin.write(given)
        stdin.seek(0)
        try:
            family = Family(
                words,
                cwd=folder,
                env={**os.environ, **(env or {}), "PWD": str(folder), processes.MARK: mark},
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
            )
        except OSError as error:
            if blame.is_exhausted(error):
                raise
            hint = "; a script needs a #! line" if error.errno == errno.ENOEXEC else ""
            return CommandResult(
                f"could not start ({error.strerror}{hint})", b"", b"", blame.CANNOT_START
            )
        temporary = Path(tempfile.gettempdir())
        disks = list(dict.fromkeys((temporary, workdir, folder)))
        with contextlib.closing(family):
            fault = _supervise(family, (stdout, stderr), disks, timeout, spent, is_cancelled)
        if full := blame.full_disk((temporary, workdir), True) or blame.full_disk([folder], False):
            raise full
        status = None if fault else family.process.returncode
        fault = fault or _exit_fault(family.process.returncode)
        most = MAX_OUTPUT_BYTES if whole else TAIL_BYTES
        if whole and not fault and _size((stdout, stderr)) > most:  # It ended between two looks.
            fault, status = _too_much(), None
        return CommandResult(fault, _tail(stdout, most), _tail(stderr, most), status)


def _supervise(
    family: Family,
    outputs: Sequence[IO[bytes]],
    disks: Sequence[Path],
    timeout: float,
    spent: float,
    is_cancelled: Callable[[], bool],
) -> str | None:
    """Wait for the process; if it had to be ended, return why."""
    ended = threading.Event()
    faults: list[str | OSError] = []

    def watch() -> None:
        seconds, looked = spent, time.monotonic()
        while not faults and not ended.wait(min(WATCH_SECONDS, timeout)):
            before, looked = looked, time.monotonic()
            seconds += min(looked - before, MOST_COUNTED)
            if is_cancelled():
                faults.append("was cancelled")
            elif seconds > timeout:
                faults.append(f"timed out after {timeout:g} s")
            elif _size(outputs) > MAX_OUTPUT_BYTES:
                faults.append(_too_much())
            elif full := blame.full_disk(disks, is_thorough=False):
                faults.append(full)
        if faults:
            family.end()

    # A second thread watches, because a wait with a time-out polls, and so returns late.
    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        family.process.wait()
    except BaseException:
        family.end()
        family.process.wait()
        raise
    finally:
        ended.set()
    watcher.join()
    for fault in faults:
        if isinstance(fault, OSError):
            raise fault
        return fault
    return None


def _exit_fault(status: int) -> str | None:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status if status < CRASHES else hex(status)}" if status else None


def _size(files: Sequence[IO[bytes]]) -> int:
    return sum(os.fstat(file.fileno()).st_size for file in files)


def _too_much() -> str:
    return f"printed over the limit of {MAX_OUTPUT_BYTES // 10**6} MB"


def _tail(file: IO[bytes], most: int) -> bytes:
    size = _size([file])
    file.seek(max(0, size - most))
    return file.read(min(size, most))
