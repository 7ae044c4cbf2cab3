"""From format 3, whose populations had no ids, and whose batches had a scheduler of their own."""

import copy
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from moedc._run.rows import DONE, FAILED, TOLD, Rows, is_among, join


def to_version_4(state: dict[str, Any]) -> None:
    """Change `state` in place."""
    table, engine = state["table"], state["engine"]
    outside = table.pop("outside", table["unit"][:0])
    for part in (table["open"], table["closed"]):
        part["outside"] = is_among(part["X"], outside)
        part["times"] = np.full((len(part["X"]), 2), np.nan)
    state["needs_new_search"] = len(outside) > 0  # The stored one has those rows on its bounds.
    _give_ids(state)
    table["extras"] = [[number, items] for number, _, items in table.get("extras", ())]
    table["causes"], table["is_whole"] = [], table.get("is_whole", table["keeps"])
    engine["batch"] = engine["batch"] and engine["batch"]["ids"]
    engine["n_ingested"], engine["dropped"] = engine.get("n_ingested", 0), {}
    state |= {flag: flag in state for flag in ("reports_rows", "declines_rows")}
    state["amendments"] = []
    search = engine["search"] or {}
    batch = None if search.get("model_proposed") else engine["batch"]
    for part in _parts(search):
        if part.keys() >= {"scheduler", "rewards", "origins", "members"}:
            _one_scheduler(part, batch)


def _parts(part: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield part
    for key, value in list(part.items()):
        if isinstance(value, dict) and key != "extra":
            yield from _parts(value)


def _give_ids(state: dict[str, Any]) -> None:
    """Find each member in the table, or by the digest of its extras; or else any free id does.

    A table that is said to be kept gets the members that it lacks.
    """
    table, keywords = state["table"], state["problem"]["keywords"]
    rows, n_var = join([Rows(**table["open"]), Rows(**table["closed"])]), len(keywords["bounds"])
    n_values = (keywords["n_obj"] or 0) + keywords["n_ineq"] + keywords["n_eq"]
    by_digest = {digest: number for number, digest, _ in table.get("extras", ())}
    taken = {*rows.ids.tolist(), *by_digest.values()}
    free = (number for number in range(table["next_id"]) if number not in taken)
    rows, closed = rows.take(np.isin(rows.status, TOLD)), [Rows(**table["closed"])]
    keys = map(_key, rows.record()[::-1, : n_var + n_values])
    ids = dict(zip(keys, rows.ids[::-1].tolist(), strict=True))
    for part in _parts(state):
        for name in [key.removesuffix(".record") for key in part if key.endswith(".record")]:
            record, lost = part[f"{name}.record"], []
            for k, row in enumerate(record[:, : n_var + n_values]):
                if _key(row) not in ids:
                    digest = hashlib.blake2b(row.tobytes(), digest_size=10).hexdigest()
                    ids[_key(row)] = by_digest[digest] if digest in by_digest else next(free, -1)
                    lost += [k] * (ids[_key(row)] >= 0)
            found = np.array([ids[_key(row)] for row in record[:, : n_var + n_values]], np.intp)
            status = np.where(part[f"{name}.violation"] == np.inf, FAILED, DONE).astype(np.uint8)
            members = Rows.of_records(record, n_var, n_values, ids=found, status=status)
            part[f"{name}.ids"], closed = found, [*closed, members.take(np.array(lost, np.intp))]
    if table["keeps"]:
        table["closed"] = join(closed)._asdict()


def _key(row: Any) -> bytes:
    return np.where(np.isnan(row), np.nan, row).tobytes()


def _one_scheduler(search: dict[str, Any], batch: Any) -> None:
    """Keep AdaptiveMODE's local run and its part of an open batch. Runs without batches end."""
    scheduler, members = search["scheduler"], search["members"]
    n_local = 0 if batch is None else max(len(batch) - len(search["origins"]), 0)
    search["first_id"], search["parts"] = None if batch is None else int(batch[0]), []
    scheduler["runs"], scheduler["n_out"] = [], 0
    if run := scheduler.pop("current"):
        number, turn, n_known = sum(scheduler["n_runs"]), scheduler["turn"], len(run["values"])
        values = np.append(run["values"], np.full(len(run["request"]) - n_known, np.nan))
        run |= {"turn": turn, "method": copy.deepcopy(scheduler["methods"][turn]), "values": values}
        run |= {"n_requests": 1, "n_known": n_known, "n_sent": n_known + n_local}
        scheduler["runs"], scheduler["n_out"] = [[number, run]], n_local
        search["parts"] = [[number, 1, n_known, n_local]] if n_local else []
    elif n_local:
        search["parts"] = [[0, 0, scheduler["test"]["n_sent"] - n_local, n_local]]
    arrays = ("X", "F", "violation", "record", "ids")
    search["awaited"] = {f"parents.{name}": members[f"population.{name}"][:0] for name in arrays}
    search["awaited"] |= {"ids": np.empty(0, np.intp), "labels": np.empty((0, 3), np.intp)}
    search.pop("overlap", None)
