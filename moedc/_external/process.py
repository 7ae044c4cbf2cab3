"""Run one command within limits, and leave none of its processes behind if it is cut short."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from moedc._external.program import CANNOT_START, EXHAUSTED
from moedc._util import processes

MAX_OUTPUT_BYTES = 250 * 10**6
TAIL_BYTES = 10**6
WATCH_SECONDS = 0.05


class CommandResult(NamedTuple):
    """How a command ended, and what it printed."""

    fault: str | None
    output: bytes
    errors: bytes
    returncode: int | None  # None if it had to be ended.


def run_command(
    words: Sequence[str],
    folder: Path,
    given: bytes,
    timeout: float,
    is_cancelled: Callable[[], bool],
    whole: bool = False,
) -> CommandResult:
    """Run a command in `folder` with `given` on its standard input.

    Unless `whole`, only the ends of its outputs are returned.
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
            # In a group of its own, Ctrl-C does not reach it and pass for a failed evaluation.
            process = subprocess.Popen(
                words,
                cwd=folder,
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            if error.errno in EXHAUSTED:
                raise
            hint = "; a script needs a #! line" if error.errno == errno.ENOEXEC else ""
            return CommandResult(
                f"could not start ({error.strerror}{hint})", b"", b"", CANNOT_START
            )
        fault = _supervise(process, (stdout, stderr), timeout, is_cancelled)
        status = None if fault else process.returncode
        fault = fault or _exit_fault(process.returncode)
        most = MAX_OUTPUT_BYTES if whole else TAIL_BYTES
        if whole and not fault and _size((stdout, stderr)) > most:  # It ended between two looks.
            fault, status = _too_much(), None
        return CommandResult(fault, _tail(stdout, most), _tail(stderr, most), status)


def _supervise(
    process: "subprocess.Popen[bytes]",
    outputs: Sequence[IO[bytes]],
    timeout: float,
    is_cancelled: Callable[[], bool],
) -> str | None:
    """Wait for the process; if it had to be ended, return why."""
    deadline = time.monotonic() + timeout
    ended = threading.Event()
    faults: list[str] = []

    def watch() -> None:
        while not faults and not ended.wait(min(WATCH_SECONDS, timeout)):
            if is_cancelled():
                faults.append("was cancelled")
            elif time.monotonic() > deadline:
                faults.append(f"timed out after {timeout:g} s")
            elif _size(outputs) > MAX_OUTPUT_BYTES:
                faults.append(_too_much())
        if faults:
            _end_family(process)

    # A second thread watches, because a wait with a time-out polls, and so returns late.
    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        process.wait()
    except BaseException:
        _end_family(process)
        process.wait()
        raise
    finally:
        ended.set()
    watcher.join()
    return faults[0] if faults else None


def _end_family(process: "subprocess.Popen[bytes]") -> None:
    """End the descendants, which may have left the group, and the group, which may be orphans."""
    family = []
    with contextlib.suppress(psutil.Error):
        family = [psutil.Process(process.pid), *processes.descendants(process.pid)]
    try:
        if sys.platform != "win32":
            processes.terminate([each for each in family if _group_of(each.pid) != process.pid])
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGTERM)
            processes.wait_for_exit(family)
    finally:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        processes.kill(family)


def _group_of(pid: int) -> int | None:
    with contextlib.suppress(OSError):
        return os.getpgid(pid)
    return None


def _exit_fault(status: int) -> str | None:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else None


def _size(files: Sequence[IO[bytes]]) -> int:
    return sum(os.fstat(file.fileno()).st_size for file in files)


def _too_much() -> str:
    return f"printed over the limit of {MAX_OUTPUT_BYTES // 10**6} MB"


def _tail(file: IO[bytes], most: int) -> bytes:
    size = _size([file])
    file.seek(max(0, size - most))
    return file.read(min(size, most))
