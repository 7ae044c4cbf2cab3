"""Put the changes that files make into the optimiser."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._campaign.changes import Changes
from moedc._campaign.entries import Entry
from moedc._campaign.rows import Row
from moedc._model.options import spelling
from moedc._model.outputs import Extras
from moedc._run.state import require_asynchronous
from moedc.optimizer import Optimizer
from moedc.tables._names import match_names


class Receipt(NamedTuple):
    """What a ``tell`` did, in rows."""

    n_new: int
    n_failed: int
    n_cut_short: int  # Infeasible, with some results missing.
    n_moved: int  # Run with other settings than were asked.
    own_ids: list[int]
    n_corrected: int
    n_withdrawn: int
    n_repeated: int
    n_noted: int

    @property
    def changes_state(self) -> bool:
        """Whether there is anything to save."""
        return bool(self.n_new or self.n_corrected or self.n_withdrawn or self.n_noted)


def apply(changes: Changes, optimizer: Optimizer) -> Receipt:
    """Make the changes. After an error, the optimiser must not be saved."""
    new, corrected, withdrawn = [], [], []
    for row, entry in changes.after.values():
        if row.status == "withdrawn":
            withdrawn.append((row, entry))
        elif row.id < 0 or changes.before[row.id].status == "pending":
            new.append((row, entry))
        else:
            corrected.append((row, entry))
    moved = [
        (row, entry)
        for row, entry in new
        if row.id >= 0 and (row.x != changes.before[row.id].x).any()
    ]
    own = [(row, entry) for row, entry in new if row.id < 0]
    for what, listed in (("skip", withdrawn), ("--correct", corrected), ("--as-run", moved + own)):
        if listed:
            require_asynchronous(optimizer.algorithm, f"{what} ({listed[0][1].place})")

    ids = [row.id for row, _ in new]
    if withdrawn:
        optimizer.withdraw([row.id for row, _ in withdrawn], told=True)
    if corrected:
        _hand_over(optimizer.correct, optimizer, corrected)
    if new and optimizer.algorithm.asynchronous:
        ids = _hand_over(optimizer.ingest, optimizer, new)
    elif new:
        optimizer.tell(np.array([row.values for row, _ in new]), ids)
    given = {row.id: number for (row, _), number in zip(new, ids, strict=True)}
    notes = unkept_notes(optimizer, {given.get(k, k): each for k, each in changes.notes.items()})
    if notes:
        optimizer._annotate(notes)

    n_obj = len(optimizer.problem.obj_names)
    n_failed = sum(entry.failed for _, entry in new)
    n_lacking = sum(
        bool(np.isinf(row.values[:n_obj]).any() or np.isnan(row.values).any()) for row, _ in new
    )
    return Receipt(
        len(new),
        n_failed,
        n_lacking - n_failed,
        len(moved),
        [given[row.id] for row, _ in own],
        len(corrected),
        len(withdrawn),
        changes.n_repeated,
        len(notes),
    )


def unkept_notes(optimizer: Optimizer, notes: dict[int, Extras]) -> dict[int, Extras]:
    """Return those that the rows lack, under the names that their columns had before."""
    if not any(notes.values()):
        return {}
    table = optimizer.evaluations
    assert table is not None
    kept = dict(zip(table.ids.tolist(), table.extras, strict=True))
    known = list(dict.fromkeys(name for each in kept.values() for name in each))
    names = list(dict.fromkeys(name for each in notes.values() for name in each))
    found = zip(names, match_names(names, known), strict=True)
    spelt = {name: known[places[0]] if len(places) == 1 else name for name, places in found}
    unkept = {
        number: {
            spelt[name]: value
            for name, value in each.items()
            if spelling(kept.get(number, {}).get(spelt[name], "")) != spelling(value)
        }
        for number, each in notes.items()
    }
    return {number: each for number, each in unkept.items() if each}


def _hand_over(
    call: Callable[[Any], Any], optimizer: Optimizer, listed: Sequence[tuple[Row, Entry]]
) -> Any:
    """Give rows to `ingest` or `correct`, and name the line of one that is refused."""
    problem, labels, dicts = optimizer.problem, optimizer.problem._space.labels, []
    for row, _ in listed:
        x = [labels[j][int(v)] if j in labels else v for j, v in enumerate(row.x.tolist())]
        named = zip(problem.var_names + problem.row_names, x + row.values.tolist(), strict=True)
        dicts.append(dict(named) | ({"_id": row.id} if row.id >= 0 else {}))
    try:
        return call(dicts)
    except ValueError as error:
        placed = re.sub(r"^row (\d+)", lambda match: listed[int(match[1])][1].place, str(error))
        raise ValueError(placed) from error
