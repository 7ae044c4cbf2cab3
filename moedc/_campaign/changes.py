"""Work out what some files change in a campaign, and refuse what needs a flag that is not given."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from moedc._campaign import rows
from moedc._campaign.entries import Entry
from moedc._campaign.lookup import Lookup
from moedc._campaign.outcomes import is_void, judge
from moedc._campaign.past import Past
from moedc._campaign.rows import Row
from moedc._model.outputs import Extras
from moedc._model.unmeasured import UNMEASURED, is_unmeasured
from moedc._util.equality import differ
from moedc._util.typing import Flags, Floats
from moedc._util.wording import on_lines
from moedc.evaluations import Evaluations
from moedc.problem import Problem

TOLD = ("done", "failed", "partial")
INCOMPLETE = "still pending, as a result is empty; if it will not be measured, write 'unmeasured'"
OWN_INCOMPLETE = "not taken, as a row without an id needs all its results, or 'unmeasured'"
SPOILT = "told without this result before, so its failure is not used without --correct"
LATE = "told as infeasible before, so the results added since are not used without --correct"
STALE = "corrected since, and the correction stands"
UNUSED = "skipped, so the other results there are not used"
NO_ID = "skip needs an id, to say which row it withdraws"
EARLY = "the changed settings are not taken until they come with results"
COARSE = (
    "{} is taken for a rounding of what was asked, but differs by over 1% of its range; if it was "
    "run as written, tell the file again with --as-run --correct"
)
TWIN = "has the settings of a pending row but no id, so that row stays pending"


class Changes:
    """Gathers the lines of one ``tell``. Nothing is changed until all have been accepted.

    Attributes
    ----------
    before : dict of Row
        The campaign's rows by id.
    after : dict of (Row, Entry)
        Those that change or are new, each with the line that says so.
    notes : dict
        The added columns by id.
    remarks : dict
        The lines that are not taken in full, by the reason.
    """

    def __init__(
        self,
        problem: Problem,
        table: Evaluations,
        replaced: Sequence[Row],
        past: Past,
        as_run: bool = False,
        correct: bool = False,
    ) -> None:
        self.problem, self.as_run, self.correct = problem, as_run, correct
        statuses = np.where(np.isin(table.status, TOLD), "told", table.status)
        values = problem._narrowed(table.values)
        listed = zip(table.ids.tolist(), table.X, values, statuses.tolist(), strict=True)
        self.before = {row[0]: Row(*row) for row in listed}
        self.after: dict[int, tuple[Row, Entry]] = {}
        self.notes: dict[int, Extras] = defaultdict(dict)
        self.remarks: dict[str, list[Entry]] = defaultdict(list)
        self.n_repeated = 0
        self._replaced: dict[int, list[Row]] = defaultdict(list)
        for row in replaced:
            self._replaced[row.id].append(row)
        self.past, self._is_new = past, np.isin(problem.var_names, list(past.new))
        self._own = set(table.ids[table.origin == "user"].tolist())
        self._confirmed: set[int] = set()  # Rows that some line gives as they stand.
        self._reversals: list[tuple[Entry, Row]] = []

    def read(self, entries: Sequence[Entry]) -> None:
        """Take in all the lines; those without an id last, as they may repeat the others."""
        for entry in entries:
            if entry.id is not None:
                self._read_numbered(entry)
        if unnumbered := [_exact(entry) for entry in entries if entry.id is None]:
            self._read_unnumbered(unnumbered)
        # An old file beside its correction must not undo it.
        for entry, row in self._reversals:
            if row.id in self._confirmed or row.id in self.after:
                self._repeat(entry, STALE)
            else:
                self._change(entry, row)
                self.notes[row.id] |= entry.notes

    def warnings(self) -> list[str]:
        """Return the remarks, one for each file and reason."""
        lines = defaultdict(list)
        for remark, entries in self.remarks.items():
            for entry in entries:
                lines[entry.source, remark].append(entry.line)
        return [f"{file}, {on_lines(found)}: {remark}" for (file, remark), found in lines.items()]

    def _now(self, number: int) -> Row:
        return self.after[number][0] if number in self.after else self.before[number]

    def _read_numbered(self, entry: Entry) -> None:
        assert entry.id is not None
        if entry.id not in self.before:
            raise ValueError(
                f"{entry.place}: id {entry.id:.15g} was never asked in this state; for an "
                "experiment of your own, leave the id empty and give --as-run"
            )
        row = self._now(int(entry.id))
        if row.status == "pending":
            self._read_pending(entry, row)
        elif entry.has_outcome and self._agrees(entry, row):
            self._read_again(entry, row)
        elif not entry.has_outcome:
            pass  # Such as the batch as it was asked, whose row was run otherwise and told since.
        elif rows.agrees(self.problem, rows.measured_only(entry), row) or any(
            self._was(entry, old) for old in self._earlier(row.id)
        ):
            if self.correct:
                self._reversals.append((entry, row))
            else:
                self._repeat(entry, STALE)
            return
        else:
            self._change(entry, row)
        self.notes[row.id] |= entry.notes

    def _read_pending(self, entry: Entry, row: Row) -> None:
        x = self._settings(entry, row)
        if entry.skipped:  # Another line may just have given it results.
            (self._change if row.id in self.after else self._skip)(entry, row)
        elif not entry.has_outcome:
            if rows.other_settings(self.problem, entry.settings, row.x).any():
                self.remarks[EARLY].append(entry)
        elif row.id in self.after and not entry.complete and self._disputes(entry, row):
            self._change(entry, row)
        elif (values := self._outcome(entry, row.values)) is not None:
            self._put(entry, Row(row.id, x, values, "told"))
        else:
            self.remarks[INCOMPLETE].append(entry)
            values = np.where(entry.results.filled, entry.results.values, row.values)
            if not rows.is_kept(entry, row.values) or differ(x, row.x).any():
                self._put(entry, Row(row.id, x, values, "pending"))

    def _disputes(self, entry: Entry, row: Row) -> bool:
        """Tell whether another line has just given a pending row another value of some result."""
        given = self.after[row.id][1].results.filled
        return bool((rows.other_results(entry, row.values) & given).any())

    def _outcome(self, entry: Entry, so_far: Floats) -> Floats | None:
        """Return the results to tell for a line and those `so_far`, or None if it needs more."""
        cells = entry.results
        if np.isfinite(cells.values).all():
            return cells.values
        values = np.where(cells.filled, cells.values, so_far)
        lacking = ~cells.filled & is_void(so_far)
        values[absent := lacking & entry.absent] = UNMEASURED
        complete, failed = judge(self.problem, values[None], (lacking & ~absent)[None])
        if failed[0] or (entry.lapsed and not complete[0]):
            return np.full_like(values, np.nan)
        if complete[0] and absent.any():
            name = self.problem.measured_names[int(absent.argmax())]
            self.remarks[f"there is no column {name!r}, so that is unmeasured"].append(entry)
        return values if complete[0] else None

    def _read_again(self, entry: Entry, row: Row) -> None:
        """Take a line that contradicts nothing, though it may add results or digits."""
        self._confirmed.add(row.id)
        if entry.skipped:
            self._repeat(entry, UNUSED if entry.results.filled.any() else None)
            return
        adds = rows.added_results(entry, row.values)
        moves = self.as_run and differ(
            rows.settings_as_run(self.problem, entry.settings, row.x), row.x
        )
        if self.correct and row.id not in self.after and (adds.any() or np.any(moves)):
            self._change(entry, row)
        elif not adds.any():
            self._repeat(entry, None)
        elif entry.failed or not is_unmeasured(row.values).any():
            self._repeat(entry, SPOILT if entry.failed else LATE)
        else:  # Completing a partial row replaces nothing, so it needs no flag.
            self._put(entry, row._replace(values=np.where(adds, entry.results.values, row.values)))

    def _change(self, entry: Entry, row: Row) -> None:
        """Replace what was told, or bring back a row that was withdrawn."""
        if row.id in self.after:
            raise ValueError(
                f"{self._contradiction(entry, row)} in {self.after[row.id][1].place}; for a "
                "replicate, leave the id empty and give --as-run"
            )
        if not self.correct:
            moved = rows.other_settings(self.problem, entry.settings, row.x).any()
            flags = "--correct --as-run" if moved else "--correct"
            raise ValueError(f"{self._contradiction(entry, row)}; to replace that, give {flags}")
        x = self._settings(entry, row)
        if entry.skipped:
            self._skip(entry, row)
            return
        is_new = rows.other_results(entry, row.values) | rows.added_results(entry, row.values)
        if row.status == "withdrawn":
            is_new = entry.results.filled
        values = np.where(is_new, entry.results.values, row.values)
        values[entry.absent & is_void(values)] = UNMEASURED
        empty = is_void(values) & ~entry.results.filled
        if row.status == "told" and not is_new.any():
            self._put(entry, row._replace(x=x))
            return
        complete, failed = judge(self.problem, values[None], empty[None])
        if not complete[0]:
            name = self.problem.measured_names[int(empty.argmax())]
            raise ValueError(f"{entry.place}: id {row.id} now needs a value for {name} too")
        self._put(entry, Row(row.id, x, np.where(failed[0], np.nan, values), "told"))

    def _read_unnumbered(self, entries: list[Entry]) -> None:
        """Take the lines without an id that are new experiments, once each."""
        told = [row for number in self.before if (row := self._now(number)).status == "told"]
        old = [row for number in {*self._replaced, *self.after} for row in self._earlier(number)]
        near_told, near_old = (_lookup([row.cells for row in each]) for each in (told, old))
        new = []
        for entry in filter(self._is_experiment, entries):
            if self._repeats(entry, (told[k].id for k in near_told.near(_cells(entry)))):
                continue
            if any(self._was(entry, old[k]) for k in near_old.near(_cells(entry))):
                self._repeat(entry, STALE)
            else:
                new.append(entry)

        # The rows that such a line may have been meant for.
        unmentioned = self._own - self._confirmed - self.after.keys() if self.correct else ()
        meant = [row for row in map(self._now, self.before) if row.status == "pending"]
        meant += [row for row in told if row.id in unmentioned]
        near_meant, near_new = _lookup([row.x for row in meant]), _lookup([*map(_cells, new)])
        numbers: dict[int, int] = {}
        for place, entry in enumerate(new):
            earlier = (numbers[k] for k in near_new.near(_cells(entry)) if k in numbers)
            if not self._repeats(entry, earlier):
                twins = (meant[k] for k in near_meant.near(entry.settings.values))
                if self._read_own(entry, number := -1 - place, twins):
                    numbers[place] = number

    def _is_experiment(self, entry: Entry) -> bool:
        if entry.skipped:
            self.remarks[NO_ID].append(entry)
        return entry.has_outcome and not entry.skipped

    def _repeats(self, entry: Entry, numbers: Iterator[int]) -> bool:
        """Deal with a line without an id if it gives one of some rows again."""
        if (entry.settings.filled | self._is_new | self._inactive(entry)).all():
            for row in map(self._now, numbers):
                if self._agrees(entry, row) and (entry.complete or self._lacks(entry, row)):
                    self._read_again(entry, row)
                    self.notes[row.id] = entry.notes | self.notes[row.id]
                    return True
        return False

    def _inactive(self, entry: Entry) -> Flags:
        """Return the settings that a line may leave empty, as their conditions do not hold."""
        return self.problem._space.inactive(entry.settings.values[None])[0]

    def _lacks(self, entry: Entry, row: Row) -> bool:
        """Tell whether a line is empty only where a row is, or where its file has no column."""
        return bool((entry.results.filled | entry.absent | np.isnan(row.values)).all())

    def _read_own(self, entry: Entry, number: int, twins: Iterator[Row]) -> bool:
        self._require_as_run(entry)
        values = self._outcome(entry, np.full(len(entry.absent), np.nan))
        if values is None:
            self.remarks[OWN_INCOMPLETE].append(entry)
            return False
        for j in np.flatnonzero(~entry.settings.filled & ~self._inactive(entry))[:1]:
            raise ValueError(
                f"{entry.place}: a row without an id needs all its settings, but this has no "
                f"{self.problem.var_names[j]}; if it is no experiment, start the line with #"
            )
        for row in twins:
            if rows.other_settings(self.problem, entry.settings, row.x).any():
                continue
            if row.status == "told":
                raise ValueError(
                    f"{entry.place}: this could be a correction of id {row.id} or a replicate; "
                    f"write {row.id} as its id, or tell it without --correct"
                )
            self.remarks[TWIN].append(entry)
        self._put(
            entry, Row(number, rows.settled(self.problem, entry.settings.values), values, "told")
        )
        self.notes[number] |= entry.notes
        return True

    def _agrees(self, entry: Entry, row: Row) -> bool:
        """Tell whether a line repeats a row. Only a correction by id takes a result back."""
        may_retract = self.correct and entry.id is not None
        return rows.agrees(self.problem, entry if may_retract else rows.measured_only(entry), row)

    def _earlier(self, number: int) -> list[Row]:
        """Return a row as it was before each correction."""
        changed = [self.before[number]] if number in self.after else []
        return [
            row for row in (*self._replaced.get(number, ()), *changed) if row.status != "pending"
        ]

    def _was(self, entry: Entry, old: Row) -> bool:
        completes = rows.added_results(entry, old.values) & is_unmeasured(old.values)
        return rows.agrees(self.problem, entry, old) and not completes.any()

    def _settings(self, entry: Entry, row: Row) -> Floats:
        if self.as_run:
            return rows.settings_as_run(self.problem, entry.settings, row.x)
        self._check_settings(entry, row)
        coarse = rows.coarse_settings(self.problem, entry.settings, row.x) & (not entry.skipped)
        for j in np.flatnonzero(coarse & entry.has_outcome):
            self.remarks[COARSE.format(self.problem.var_names[j])].append(entry)
        return row.x

    def _check_settings(self, entry: Entry, row: Row) -> None:
        if rows.other_settings(self.problem, entry.settings, row.x).any():
            raise ValueError(
                f"{self._contradiction(entry, row)}; if it was run so, give --as-run. Otherwise, "
                "is the row mixed up, or from another campaign?"
            )

    def _require_as_run(self, entry: Entry) -> None:
        if not self.as_run:
            raise ValueError(
                f"{entry.place}: there are results but no id; if this is an experiment of your "
                "own or a replicate, give --as-run"
            )

    def _contradiction(self, entry: Entry, row: Row) -> str:
        problem, start = self.problem, f"{entry.place}: id {row.id}"
        for j in np.flatnonzero(rows.other_settings(problem, entry.settings, row.x))[:1].tolist():
            new, old = (rows.setting_text(problem, j, x[j]) for x in (entry.settings.values, row.x))
            verb = "told" if row.status == "told" else "asked"
            return f"{start} has {problem.var_names[j]} = {new}, but {old} was {verb}"
        if entry.skipped:
            return f"{start} is skipped, but was already given results"
        if row.status == "withdrawn":
            return f"{start} has results, but was skipped"
        j = int(rows.other_results(entry, row.values).argmax())
        new, old = (rows.result_text(values[j]) for values in (entry.results.values, row.values))
        return f"{start} has {problem.measured_names[j]} = {new}, but was already given as {old}"

    def _skip(self, entry: Entry, row: Row) -> None:
        self._put(entry, Row(row.id, row.x, np.full_like(row.values, np.nan), "withdrawn"))
        if entry.results.filled.any():
            self.remarks[UNUSED].append(entry)

    def _put(self, entry: Entry, row: Row) -> None:
        self.after[row.id] = row, entry

    def _repeat(self, entry: Entry, remark: str | None) -> None:
        self.n_repeated += 1
        if remark is not None:
            self.remarks[remark].append(entry)


def _lookup(listed: Sequence[Floats]) -> Lookup:
    return Lookup(listed, rows.RESAVED_PRECISION)


def _cells(entry: Entry) -> Floats:
    return np.concatenate((entry.settings.values, entry.results.values))


def _exact(entry: Entry) -> Entry:
    """Return a line whose 0.5 does not stand for 0.47, since it has no id to say that it does."""
    cells = entry.settings
    precision = np.minimum(cells.precision, rows.RESAVED_PRECISION * np.abs(cells.values))
    return entry._replace(settings=cells._replace(precision=precision))
