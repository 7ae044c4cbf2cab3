"""When `minimize` appends to its journal, and when it folds that into the checkpoint."""

import contextlib
import os
import time
from pathlib import Path

from moedc._run import checkpoint
from moedc._run.checkpoint import journal
from moedc._run.rows import PENDING, Rows, join
from moedc._run.state import RunState
from moedc._util.atomic import append, remove_drafts, replacing
from moedc.workers._pool import SLICE_SECONDS

SAVE_SECONDS = 0.25  # Quick evaluations are saved at most this often,
SAVE_RATIO = 20  # and spend at most one part in this many on saving.
# An asynchronous run saves at least this often, whatever that costs. With the time to notice a
# result and to write it, none is then at risk for more than a quarter of a second.
UNSAVED_SECONDS = 0.1
RESCUE_BYTES = 2**20  # Of rows beyond a journal's room, which an error must not lose either.
REPLAY_SECONDS = 2.0  # Of a model's work, which a resumed run would have to do again.


class Saver:
    """Saves after each slow evaluation, and now and then among quick ones.

    The journal is folded in once it is as large as the checkpoint, so that all the writing stays
    in proportion to what is stored.
    """

    def __init__(
        self, run: RunState, path: str | os.PathLike[str], revertible: bool, asynchronous: bool
    ) -> None:
        # The function may change the working directory.
        self.run, self.path, self.asynchronous = run, os.path.abspath(path), asynchronous
        files = Path(self.path), journal.path_of(self.path)
        self.earlier = {f: f.read_bytes() if revertible and f.exists() else None for f in files}
        self.saved_evals, self.next_save, self.cost, self.room = run.table.n_evals, 0.0, 0.0, 0
        self.folded_evals, self.modelled = self.saved_evals, 0.0
        if not (run.message and run.is_saved and files[0].exists()) or files[1].exists():
            remove_drafts(path)
            self._fold()  # A path that cannot be written fails before any work.

    def save_if_due(self, n_points: int, seconds: float, pause: float = 0.0) -> None:
        """Take note of evaluations that have ended, and of how long the next call may be away."""
        # Work that is cheaper to repeat than to save is not slow, however long it takes.
        slow = n_points and seconds >= max(min(n_points / 2, 2) * SLICE_SECONDS, self.cost / 2)
        began, cpu_before = time.monotonic(), time.thread_time()
        if self.run.table.n_evals > self.saved_evals and (slow or began + pause >= self.next_save):
            modelled = self._model_seconds() - self.modelled
            if self.room <= 0 or (modelled > REPLAY_SECONDS and not self.asynchronous):
                self._fold()
            else:
                self._append()
            self.cost, now = time.thread_time() - cpu_before, time.monotonic()
            self.next_save = now + max(SAVE_SECONDS, SAVE_RATIO * (now - began))
            if self.asynchronous:
                self.next_save = began + min(UNSAVED_SECONDS, SAVE_RATIO * (now - began))

    def close(self) -> None:
        """Leave one file, which has every evaluation."""
        if self.run.table.n_evals > self.folded_evals or not self.run.is_saved:
            self._fold()

    def rescue(self) -> None:
        """Journal the last rows of a run whose state may be torn."""
        with contextlib.suppress(OSError):
            if self.blocks:
                self._append()

    def revert(self) -> None:
        """Leave the files as the run found them, if the saver is revertible."""
        for path, content in self.earlier.items():
            if content is None:
                path.unlink(missing_ok=True)
            else:
                with replacing(path) as file:
                    file.write(content)

    def _note(self, rows: Rows) -> None:
        table, ids = self.run.table, rows.ids.tolist()
        self.blocks.append(join([rows]))  # A copy.
        self.extras += [[k, list(table.extras[k].items())] for k in ids if k in table.extras]
        self.causes += [[k, table.causes[k]] for k in ids if k in table.causes]
        self.room -= sum(column.nbytes for column in rows)
        if self.room <= -RESCUE_BYTES:  # The next save is a whole one.
            table.listeners = [each for each in table.listeners if each != self._note]

    def _append(self) -> None:
        rows = self.run.table.open
        if self.asynchronous:  # What is running cannot be proposed again, as a batch can.
            self.blocks.insert(0, rows.take((rows.status == PENDING) & (rows.ids >= self.next_id)))
        notes = {"extras": self.extras, "causes": self.causes, "in_batches": not self.asynchronous}
        record = journal.record_of(self.run, self.blocks, notes, self.mark)
        append(journal.path_of(self.path), record, like=self.path)
        self.room = os.path.getsize(self.path) - os.path.getsize(journal.path_of(self.path))
        self._start_record()

    def _fold(self) -> None:
        table = self.run.table
        self.mark, self.run.is_saved = checkpoint.save(self.run, self.path), True
        self.room, self.folded_evals = os.path.getsize(self.path), table.n_evals
        self.modelled = self._model_seconds()
        self._start_record()
        table.listeners = [*(each for each in table.listeners if each != self._note), self._note]

    def _start_record(self) -> None:
        self.blocks: list[Rows] = []
        self.extras: list[object] = []
        self.causes: list[object] = []
        self.saved_evals, self.next_id = self.run.table.n_evals, self.run.table.next_id

    def _model_seconds(self) -> float:
        return getattr(self.run.engine.search, "model_seconds", 0.0)
