"""End other processes."""

import contextlib
import os
import time
from collections.abc import Callable, Sequence

import psutil

TERM_SECONDS = 2.0
MARK = "MOEDC_PROGRAM"  # The variable by which a helper that has left its parent is known.


def descendants(pid: int) -> list[psutil.Process]:
    """Return the processes that one has started, and theirs; parents come first."""
    with contextlib.suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def end_marked(mark: str) -> None:
    """End the processes that have inherited a mark."""
    marked = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if process.environ().get(MARK) == mark:
                marked.append(process)
    end(marked)


def in_group(group: int) -> list[psutil.Process]:
    """Return the members of a POSIX process group."""
    members = []
    with contextlib.suppress(OSError):
        os.killpg(group, 0)  # It is mostly empty, and looking through all processes is slow.
        members = [each for each in psutil.process_iter() if group_of(each.pid) == group]
    return members


def group_of(pid: int) -> int | None:
    """Return a process's POSIX group, if it is still there."""
    with contextlib.suppress(OSError):
        return os.getpgid(pid)
    return None


def end(processes: Sequence[psutil.Process]) -> None:
    """Ask processes to end, and kill those that do not."""
    terminate(processes)
    wait_for_exit(processes)
    kill(processes)


def wait_for_exit(processes: Sequence[psutil.Process], seconds: float = TERM_SECONDS) -> None:
    """Give processes a moment to end. They are left for their parents to reap."""
    wait_until(lambda: not any(map(_is_alive, processes)), seconds)


def wait_until(condition: Callable[[], bool], seconds: float = TERM_SECONDS) -> None:
    """Return as soon as a condition holds, or else after so many seconds."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)


def terminate(processes: Sequence[psutil.Process]) -> None:
    """Send SIGTERM, which a wrapper such as ``srun`` passes on to other machines."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.terminate()


def kill(processes: Sequence[psutil.Process]) -> None:
    """Send SIGKILL."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
