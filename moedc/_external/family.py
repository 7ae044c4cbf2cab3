"""A program and all that it starts: a process group on POSIX, and a job object on Windows."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

import psutil

from moedc._external.shells import batch_line, is_batch_file
from moedc._util import processes

FLUSH_SECONDS = 0.1  # For a helper such as tee to finish, once the command has ended.

if sys.platform == "win32":
    from moedc._util import jobs

    class Family:
        """In a group of its own, Ctrl-C does not reach it and pass for a failed evaluation."""

        def __init__(self, words: Sequence[str], **options: Any) -> None:
            flags, self._job = subprocess.CREATE_NEW_PROCESS_GROUP, jobs.Job()
            line = batch_line(words) if is_batch_file(words[0]) else words
            with contextlib.ExitStack() as stack:
                stack.callback(self._job.close)
                flags |= jobs.CREATE_SUSPENDED
                self.process = subprocess.Popen(line, creationflags=flags, **options)
                stack.callback(self.process.kill)
                self._job.adopt(self.process.pid)
                stack.pop_all()

        def end(self) -> None:
            """End the program and all the others."""
            family = processes.descendants(self.process.pid)
            self._job.kill()
            self.process.kill()
            processes.kill(family)

        def close(self) -> None:
            """End what the program has left behind, and wait until that holds no file open."""
            processes.wait_until(lambda: not self._job.n_running(), FLUSH_SECONDS)
            self._job.kill()
            processes.wait_until(lambda: not self._job.n_running())
            self._job.close()

else:

    class Family:
        """In a group of its own, Ctrl-C does not reach it and pass for a failed evaluation."""

        def __init__(self, words: Sequence[str], **options: Any) -> None:
            self.process = subprocess.Popen(words, start_new_session=True, **options)

        def end(self) -> None:
            """End the descendants, which may have left the group, and the group's orphans."""
            family, group = [], self.process.pid
            with contextlib.suppress(psutil.Error):
                family = [psutil.Process(group), *processes.descendants(group)]
            try:
                processes.terminate([p for p in family if processes.group_of(p.pid) != group])
                with contextlib.suppress(OSError):
                    os.killpg(group, signal.SIGTERM)
                processes.wait_for_exit(family)
            finally:
                with contextlib.suppress(OSError):
                    os.killpg(group, signal.SIGKILL)
                processes.kill(family)

        def close(self) -> None:
            """End what the program has left behind."""
            if helpers := processes.in_group(self.process.pid):
                processes.wait_for_exit(helpers, FLUSH_SECONDS)
                processes.end(processes.in_group(self.process.pid))
