"""When `minimize` writes its checkpoint."""

import os
import time
from pathlib import Path

from moedc._run import checkpoint
from moedc._run.state import RunState
from moedc._util.atomic import remove_drafts, replacing
from moedc.workers._pool import SLICE_SECONDS

SAVE_SECONDS = 0.25  # Quick evaluations are saved at most this often,
SAVE_RATIO = 20  # and spend at most one part in this many on saving.
# An asynchronous run saves at least this often, whatever that costs. With the time to notice a
# result and to write it, none is then at risk for more than a quarter of a second.
UNSAVED_SECONDS = 0.1


class Saver:
    """Saves after each slow evaluation, and now and then among quick ones."""

    def __init__(self, run: RunState, path: str | os.PathLike[str], revertible: bool) -> None:
        # The function may change the working directory.
        self.run, self.path = run, os.path.abspath(path)
        self.saved_evals, self.next_save, self.cost = run.table.n_evals, 0.0, 0.0
        self.due = 0.0  # When `save_in_time` saves next.
        self.earlier = Path(path).read_bytes() if revertible and os.path.exists(path) else None
        if not (run.message and os.path.exists(path)):
            remove_drafts(path)
            self._save()  # A path that cannot be written fails before any work.
            self.cost = 0.0  # The first save pays for imports too.

    def save_if_due(self, n_points: int, seconds: float) -> None:
        """Take note of evaluations that have ended, and how long they took together."""
        # Work that is cheaper to repeat than to save is not slow, however long it takes.
        slow = n_points and seconds >= max(min(n_points / 2, 2) * SLICE_SECONDS, self.cost / 2)
        if slow or time.monotonic() >= self.next_save:
            self._save()

    def save_in_time(self, pause: float) -> None:
        """Save any new evaluations, unless that can wait for the next call, `pause` from now."""
        if time.monotonic() + pause >= self.due:
            self.save_the_rest()

    def save_the_rest(self) -> None:
        """Save unless the file has every evaluation."""
        if self.run.table.n_evals > self.saved_evals:
            self._save()

    def revert(self) -> None:
        """Leave the file as the run found it, if the saver is revertible."""
        if self.earlier is None:
            Path(self.path).unlink(missing_ok=True)
        else:
            with replacing(self.path) as file:
                file.write(self.earlier)

    def _save(self) -> None:
        began, cpu_before = time.monotonic(), time.thread_time()
        checkpoint.save(self.run, self.path)
        now = time.monotonic()
        self.saved_evals, self.cost = self.run.table.n_evals, time.thread_time() - cpu_before
        self.next_save = now + max(SAVE_SECONDS, SAVE_RATIO * (now - began))
        self.due = began + min(UNSAVED_SECONDS, SAVE_RATIO * (now - began))
