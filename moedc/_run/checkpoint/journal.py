"""The rows that have ended since a checkpoint was written, appended to a file beside it.

A record is its length and checksum, a line of JSON, and a matrix. The checksums start from the
checkpoint's own, so a record that is torn, or that belongs to another checkpoint, is not read.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from moedc._run import rows as codes
from moedc._run.rows import Rows, join
from moedc._run.state import RunState
from moedc._run.stopping import Rules
from moedc._util.atomic import beside
from moedc._util.equality import differ

HEAD = struct.Struct("<QI")
# The matrix's first columns. The two times and the record follow.
CODES = {"ids": np.intp, "status": np.uint8, "origin": np.uint8, "outside": bool}


def path_of(checkpoint: str | os.PathLike[str]) -> Path:
    """Return where a checkpoint's journal is."""
    return beside(checkpoint, ".journal")


def record_of(run: RunState, blocks: Sequence[Rows], notes: dict[str, Any], mark: int) -> bytes:
    """Return what is to be appended for some rows, with their extras and causes."""
    rows = join(blocks)
    matrix = np.column_stack((*(getattr(rows, name) for name in CODES), rows.times, rows.record()))
    about = {"shape": matrix.shape, "n_values": rows.values.shape[1], "seconds": run.seconds()}
    body = json.dumps(about | notes).encode() + b"\n" + matrix.astype("<f8").tobytes()
    return HEAD.pack(len(body), zlib.crc32(body, mark)) + body


def replay(run: RunState, journal: bytes, mark: int) -> None:
    """Bring a run that was just restored to where it was at the journal's last whole record."""
    if not (records := list(_records(journal, mark, run.problem.n_var))):
        return
    table, scoring, rules, callback = run.table, run.engine.scoring, run.rules, run.callback
    rows = join([rows for _, rows in records])
    rows = rows.take(np.append(np.diff(rows.ids) > 0, True))  # Each as it was last written.
    if rows.values.shape[1] and run.problem.n_obj is None:
        run.problem.read_rows(rows.values, len(rows.ids))
    extras = [(k, dict(items)) for about, _ in records for k, items in about["extras"]]
    causes = {k: cause for about, _ in records for k, cause in about["causes"]}
    skips, scoring.skips = scoring.skips, lambda error: isinstance(error, Exception)
    # No limit may keep a row out. The least `tol` stops nothing, but lets movement be followed.
    run.rules = Rules(max_gens=2**62, tol=rules.tol and -np.inf)
    run.callback, run.message = None, ""
    if records[0][0]["in_batches"]:
        rows = _repeat(run, rows)
    if len(rows.ids):
        _insert(run, rows)
    table.annotate(extras)
    table.causes |= causes
    run.started -= records[-1][0]["seconds"] - run.seconds()
    run.rules, run.callback, scoring.skips = rules, callback, skips


def _records(journal: bytes, mark: int, n_var: int) -> Iterator[tuple[dict[str, Any], Rows]]:
    start = HEAD.size
    while start <= len(journal):
        length, checksum = HEAD.unpack_from(journal, start - HEAD.size)
        if not length or zlib.crc32(body := journal[start : start + length], mark) != checksum:
            return
        line, _, numbers = body.partition(b"\n")
        about, start = json.loads(line), start + length + HEAD.size
        matrix = np.frombuffer(numbers, "<f8").astype(float).reshape(about["shape"])
        columns = {name: matrix[:, j].astype(kind) for j, (name, kind) in enumerate(CODES.items())}
        times, record = np.hsplit(matrix[:, len(CODES) :], [2])
        yield about, Rows.of_records(record, n_var, about["n_values"], times=times, **columns)


def _repeat(run: RunState, rows: Rows) -> Rows:
    """Let the search propose the points again, to go on bit for bit; return any others."""
    left = np.ones(len(rows.ids), bool)
    while left.any():
        places = rows.ids.searchsorted(ids := run.ask()).clip(max=len(left) - 1)
        is_same = (rows.ids[places] == ids) & ~differ(rows.X[places], run.table.points(ids)).any(1)
        if not len(places := places[is_same]):
            break
        _finish(run, rows.take(places))
        left[places] = False
        run.move_on()
    return rows.take(left)


def _insert(run: RunState, rows: Rows) -> None:
    """Add rows that the search will not propose again: it ran without batches, or elsewhere."""
    table, engine = run.table, run.engine
    engine.leave_batch()
    table.remove(np.intersect1d(table.open_ids(), rows.ids))
    unfinished = Rows.queued(0, rows.X, rows.origin)._replace(ids=rows.ids, outside=rows.outside)
    table.insert(unfinished, engine.proposals.nearest_units(rows.X))
    table.hand_out(run.measure(rows.ids))
    engine.proposals.note(rows.X)
    _finish(run, rows.take(rows.status > codes.PENDING))
    # The stored stream has given these points already.
    engine.rng.bit_generator.state = np.random.SFC64([run.seed, table.next_id]).state
    if not run.algorithm.asynchronous:
        run.restart()
    run.move_on()


def _finish(run: RunState, rows: Rows) -> None:
    if len(rows.ids):
        run.table.update(rows.ids, measured=rows.measured)
        run.table.finish(rows.ids, rows.values, rows.status, rows.times)
