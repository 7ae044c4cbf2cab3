"""The loop behind ``minimize(asynchronous=True)``: a free worker gets its next point at once."""

import time
from typing import Any

from moedc._run.driver import Driver
from moedc._util.typing import Indices
from moedc.errors import WorkerError
from moedc.workers._pool import Outcome

# Results are taken in, and saved, between the calls that make points. A model's calls are slow.
SUGGESTION_SECONDS = 0.1


class AsynchronousDriver(Driver):
    """Keeps a point out for each worker."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.most = 4  # Points from one call of the search.
        self.suggestion_seconds = 0.0  # Of the last call.
        self.doubted: list[tuple[float, Outcome]] = []  # Failures, and when they are believed.

    def _step(self) -> None:
        self.run.steady.leave_batch(self.run.skips)
        self._submit(self.run.within_budget(self.run.awaited()))
        self._refill(least=0 if self.pool.waiting else 1)
        try:
            for outcomes in self.pool.collect(self._should_stop):
                self._take(self._believed(outcomes))
                self._refill()
        except WorkerError as error:  # The state is whole, so the run ends in good order.
            self.error = self.error or error
        if self.doubted:
            self._wait_until(max(due for due, _ in self.doubted))
            held, self.doubted = self.doubted, []
            self._take([outcome for _, outcome in held])
            self.pool.waiting.clear()  # A point to retry is pending, so the next step has it.

    def _refill(self, least: int = 0) -> None:
        # A failure keeps its worker until it is believed, or a broken program would run on and on.
        free = 0 if self._should_stop() else max(self.pool.n_free() - len(self.doubted), least)
        self.pool.hurries = False
        if not free:
            return
        self._save_unless_recent(self.suggestion_seconds)
        count, began = min(free, self.most), time.monotonic()
        try:
            ids = self.run.suggest(count)
        except Exception as error:  # What is running is still worth collecting.
            self.error = self.error or error
            return
        self._submit(ids)
        self.pool.hurries = len(ids) == count < free
        self.suggestion_seconds = seconds = time.monotonic() - began
        if seconds < SUGGESTION_SECONDS / 2:
            self.most = max(self.most, 2 * count)
        elif seconds > SUGGESTION_SECONDS:
            # Fitting a model takes as long for one point as for many, so they must not be too few.
            self.most = max(int(count * SUGGESTION_SECONDS / seconds), (free + 3) // 4)

    def _submit(self, ids: Indices) -> None:
        if len(ids):
            self.pool.submit(ids, self.table.points(ids))

    def _believed(self, outcomes: list[Outcome]) -> list[Outcome]:
        """Hold failures back while a signal may yet explain them, and let the others pass."""
        now = time.monotonic()
        timed = self.doubted + [(now + self._signal_delay([each]), each) for each in outcomes]
        self.doubted = [(due, each) for due, each in timed if due > now]
        return [each for due, each in timed if due <= now]

    def _wait_for_signal(self, outcomes: list[Outcome]) -> None:
        """Do nothing, since `_believed` has seen to it."""

    def _keep_safe(self, n_points: int, seconds: float) -> None:
        self._save_unless_recent(0.0)
        self._show_progress()

    def _save_unless_recent(self, pause: float) -> None:
        if self.saver is not None:
            self.saver.save_in_time(pause)
