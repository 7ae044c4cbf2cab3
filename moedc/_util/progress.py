"""A progress bar on standard error, for a run and for a study."""

import sys
import time
from typing import Any

from moedc._util.checks import check_flag
from moedc._util.terminal import forgiving

DELAY_SECONDS = 0.3  # Shorter work gets no bar unless it asks, and does not wait for rich to load.
REFRESH_SECONDS = 0.1


class ProgressBar:
    """Shows if it is `wanted`, and by default if standard error is a terminal."""

    def __init__(self, label: str, wanted: bool | None, at_once: bool = False) -> None:
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.shows = on_terminal if wanted is None else check_flag("progress", wanted)
        self.label, self.stays = label, bool(wanted) or at_once
        self._due = time.monotonic() + (0 if self.stays else DELAY_SECONDS)
        self._bar: Any = None

    def update(self, share: float | None, counts: str, at_once: bool = False) -> None:
        """Take note of how much is done, if that is known, and pass it on now and then."""
        self._state = share, counts
        if self.shows and (at_once or time.monotonic() >= self._due):
            self._due = time.monotonic() + REFRESH_SECONDS
            self._show()

    def close(self) -> None:
        """Take the bar down."""
        if self._bar is not None:
            self._show()
            self._bar.stop()

    def _show(self) -> None:
        share, counts = self._state
        if self._bar is None:
            self._open(share)
        self._bar.update(self._task, completed=share or 0, counts=counts)

    def _open(self, share: float | None) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.fields[counts]}"),
            progress.TimeRemainingColumn(elapsed_when_finished=True),
            console=Console(file=forgiving(sys.stderr)),
            transient=not self.stays,
            redirect_stdout=False,
        )
        total = None if share is None else 1.0
        self._task = self._bar.add_task(self.label, total=total, completed=share or 0, counts="")
        self._bar.start()
