"""Put the changes that files make into the optimiser."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from moedc._campaign.changes import Changes
from moedc._campaign.entries import Entry
from moedc._campaign.outcomes import is_void
from moedc._campaign.rows import Row
from moedc._model.options import spelling
from moedc._model.outputs import Extras
from moedc._model.starts import checked_settings
from moedc._model.unmeasured import is_unmeasured
from moedc._run import known
from moedc._run.state import require_asynchronous
from moedc._util.equality import differ
from moedc._util.typing import Floats
from moedc.optimizer import Optimizer
from moedc.tables._names import match_names


class Receipt(NamedTuple):
    """What a ``tell`` did, in rows."""

    n_new: int
    n_failed: int
    n_partial: int
    n_cut_short: int  # Infeasible, with some results missing.
    n_moved: int  # Run with other settings than were asked.
    own_ids: list[int]
    n_corrected: int
    n_completed: int  # Partial rows that got further results.
    n_begun: int  # Pending rows that got some.
    n_withdrawn: int
    n_repeated: int
    n_noted: int

    @property
    def changes_state(self) -> bool:
        """Whether there is anything to save."""
        changed = self.n_corrected + self.n_completed + self.n_begun + self.n_withdrawn
        return bool(self.n_new or changed or self.n_noted)


def apply(changes: Changes, optimizer: Optimizer) -> Receipt:
    """Make the changes. After an error, the optimiser must not be saved."""
    new, begun, corrected, withdrawn = [], [], [], []
    for row, entry in changes.after.values():
        if row.status == "withdrawn":
            withdrawn.append((row, entry))
        elif row.status == "pending":
            begun.append((row, entry))
        elif row.id < 0 or changes.before[row.id].status == "pending":
            new.append((row, entry))
        else:
            corrected.append((row, entry))
    moved = [
        (row, entry)
        for row, entry in new + begun
        if row.id >= 0 and differ(row.x, changes.before[row.id].x).any()
    ]
    own = [(row, entry) for row, entry in new if row.id < 0]
    for _, entry in (moved + own)[:1]:
        require_asynchronous(optimizer.algorithm, f"--as-run ({entry.place})")

    for row, entry in moved:
        if row.status == "pending":  # Its results so far are of these settings.
            X = checked_settings(optimizer.problem, row.x[None], True, [entry.place].__getitem__)
            known.expect(optimizer._run, X, row.id)
    keep_results_so_far(optimizer, {row.id: row.values for row, _ in begun})
    ids = [row.id for row, _ in new]
    if withdrawn:
        optimizer.withdraw([row.id for row, _ in withdrawn], told=True)
    if corrected:
        _hand_over(optimizer.correct, optimizer, corrected)
    if new and optimizer.algorithm.asynchronous:
        ids = _hand_over(optimizer.ingest, optimizer, new)
    elif new:
        optimizer.tell(optimizer.problem._widened(np.array([row.values for row, _ in new])), ids)
    given = {row.id: number for (row, _), number in zip(new, ids, strict=True)}
    notes = {given.get(k, k): each for k, each in changes.notes.items()}
    # An old file must not bring back what a column held before it was corrected, and dropped.
    fresh = {row.id for row, _ in new + begun} if changes.as_run else ()
    stands = () if changes.correct else changes.past.dropped
    notes = unkept_notes(optimizer, notes, stands, fresh)
    if notes:
        optimizer._annotate(notes)

    names = optimizer.problem.measured_names
    is_limited = np.isin(names, optimizer.problem.constraint_names)
    values = np.reshape([row.values for row, _ in new], (-1, len(names)))
    failed, partial = is_void(values).all(axis=1), is_unmeasured(values).any(axis=1)
    lacking = np.isinf(values[:, ~is_limited]).any(axis=1) | np.isnan(values).any(axis=1)
    n_completed = sum(_completes(row, changes.before[row.id]) for row, _ in corrected)
    return Receipt(
        len(new),
        int(failed.sum()),
        int(partial.sum()),
        int((lacking & ~failed & ~partial).sum()),
        sum(row.status == "told" for row, _ in moved),
        [given[row.id] for row, _ in own],
        len(corrected) - n_completed,
        n_completed,
        len(begun),
        len(withdrawn),
        changes.n_repeated,
        len(notes),
    )


def unkept_notes(
    optimizer: Optimizer,
    notes: dict[int, Extras],
    stands: Collection[str] = (),
    fresh: Collection[int] = (),
) -> dict[int, Extras]:
    """Return those that the rows lack, under the names that their columns had before.

    What a row has in a column that `stands` is not replaced, unless the row is `fresh`.
    """
    if not any(notes.values()):
        return {}
    table = optimizer.evaluations
    assert table is not None
    kept = dict(zip(table.ids.tolist(), table.extras, strict=True))
    had = list(dict.fromkeys(name for each in kept.values() for name in each))
    names = list(dict.fromkeys(name for each in notes.values() for name in each))
    found = zip(names, match_names(names, had), strict=True)
    spelt = {name: had[places[0]] if len(places) == 1 else name for name, places in found}
    unkept = {
        number: {
            spelt[name]: value
            for name, value in each.items()
            if spelling(kept.get(number, {}).get(spelt[name], "")) != spelling(value)
            and (name not in stands or number in fresh or _adds(kept.get(number, {}), name, value))
        }
        for number, each in notes.items()
    }
    return {number: each for number, each in unkept.items() if each}


def _adds(kept: Extras, name: str, value: object) -> bool:
    """Tell whether a cell of a dropped column says something that its row lacks."""
    return name not in kept and str(value).lower() != "nan"


def keep_results_so_far(optimizer: Optimizer, values: dict[int, Floats]) -> None:
    """Give some pending rows, by id, the results that they have."""
    if values:
        names = optimizer.problem.measured_names
        optimizer._annotate({k: dict(zip(names, row, strict=True)) for k, row in values.items()})


def _completes(row: Row, old: Row) -> bool:
    gaps = is_unmeasured(old.values)
    return bool(gaps.any() and ((row.cells == old.cells) | np.isnan(old.cells)).all())


def _hand_over(
    call: Callable[[Any], Any], optimizer: Optimizer, listed: Sequence[tuple[Row, Entry]]
) -> Any:
    """Give rows to `ingest` or `correct`, and name the line of one that is refused."""
    problem, labels, dicts = optimizer.problem, optimizer.problem._space.labels, []
    for row, _ in listed:
        x = [
            labels[j][int(v)] if j in labels and v == v else v for j, v in enumerate(row.x.tolist())
        ]
        named = zip(
            problem.var_names + problem.measured_names, x + row.values.tolist(), strict=True
        )
        dicts.append(dict(named) | ({"_id": row.id} if row.id >= 0 else {}))
    try:
        return call(dicts)
    except ValueError as error:
        placed = re.sub(r"^row (\d+)", lambda match: listed[int(match[1])][1].place, str(error))
        raise ValueError(re.sub(r" \(index \d+\)", "", placed)) from error
