"""Work out what some files change in a campaign, and refuse what needs a flag that is not given."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from moedc._campaign import rows
from moedc._campaign.entries import Entry
from moedc._campaign.outcomes import judge
from moedc._campaign.rows import Row
from moedc._model.outputs import Extras
from moedc._util.typing import Floats
from moedc._util.wording import on_lines
from moedc.evaluations import Evaluations
from moedc.problem import Problem

PARTIAL = "still pending, as a result is empty"
OWN_PARTIAL = "not taken, as a row without an id needs all its results"
LATE = "told as infeasible before, so the results added since are not used without --correct"
STALE = "corrected since, and the correction stands"
UNUSED = "skipped, so the other results there are not used"
NO_ID = "skip needs an id, to say which row it withdraws"
EARLY = "the changed settings are not taken until they come with results"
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
        as_run: bool = False,
        correct: bool = False,
    ) -> None:
        self.problem, self.as_run, self.correct = problem, as_run, correct
        statuses = np.where(np.isin(table.status, ("done", "failed")), "told", table.status)
        listed = zip(table.ids.tolist(), table.X, table.values, statuses.tolist(), strict=True)
        self.before = {row[0]: Row(*row) for row in listed}
        self.after: dict[int, tuple[Row, Entry]] = {}
        self.notes: dict[int, Extras] = defaultdict(dict)
        self.remarks: dict[str, list[Entry]] = defaultdict(list)
        self.n_repeated = 0
        self._replaced = list(replaced)
        self._own = set(table.ids[table.origin == "user"].tolist())
        self._confirmed: set[int] = set()  # Rows that some line gives as they stand.
        self._ids: list[int] = []  # Of all rows, the new ones too; `_X` has room for their points.
        self._X = table.X
        self._reversals: list[tuple[Entry, Row]] = []

    def read(self, entries: Sequence[Entry]) -> None:
        """Take in all the lines; those without an id last, as they may repeat the others."""
        for entry in entries:
            if entry.id is not None:
                self._read_numbered(entry)
        unnumbered = [_exact(entry) for entry in entries if entry.id is None]
        self._ids = list(self.before)
        points = [self._now(number).x for number in self._ids]
        self._X = np.array(points + [entry.settings.values for entry in unnumbered])
        for entry in [entry for entry in unnumbered if not self._is_known(entry)]:
            if not self._is_known(entry):
                self._read_own(entry)
        # An old file beside its correction must not undo it.
        for entry, row in self._reversals:
            if row.id in self._confirmed or row.id in self.after:
                self._repeat(entry, STALE)
            else:
                self._change(entry, row)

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
        elif entry.has_outcome and rows.agrees(self.problem, entry, row):
            self._read_again(entry, row)
        elif not entry.has_outcome:
            pass  # Such as the batch as it was asked, whose row was run otherwise and told since.
        elif self._earlier(entry, row.id):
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
        if entry.skipped:
            self._skip(entry, row)
        elif entry.complete:
            self._put(entry, Row(row.id, x, _told_values(entry), "told"))
        elif entry.has_outcome:
            self.remarks[PARTIAL].append(entry)
        elif rows.other_settings(self.problem, entry.settings, row.x).any():
            self.remarks[EARLY].append(entry)

    def _read_again(self, entry: Entry, row: Row) -> None:
        """Take a line that contradicts nothing, though it may add results or digits."""
        self._confirmed.add(row.id)
        if entry.skipped:
            self._repeat(entry, UNUSED if entry.results.filled.any() else None)
            return
        adds = rows.added_results(entry, row.values).any()
        moves = self.as_run and (rows.settings_as_run(self.problem, entry.settings, row.x) != row.x)
        if self.correct and row.id not in self.after and (adds or np.any(moves)):
            self._change(entry, row)
        else:
            self._repeat(entry, LATE if adds else None)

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
        empty = np.isnan(values) & ~entry.results.filled
        if row.status == "told" and not is_new.any():
            self._put(entry, row._replace(x=x))
            return
        complete, failed = judge(self.problem, values[None], empty[None])
        if not complete[0]:
            name = self.problem.row_names[int(empty.argmax())]
            raise ValueError(f"{entry.place}: id {row.id} now needs a value for {name} too")
        self._put(entry, Row(row.id, x, np.where(failed[0], np.nan, values), "told"))

    def _is_known(self, entry: Entry) -> bool:
        """Deal with a line without an id, unless it is a new experiment."""
        if entry.skipped or not entry.complete:
            if entry.skipped:
                self.remarks[NO_ID].append(entry)
            elif entry.has_outcome:
                self._require_as_run(entry)
                self.remarks[OWN_PARTIAL].append(entry)
            return True
        if not entry.settings.filled.all():
            return False
        for row in self._same_settings(entry):
            if row.status == "told" and rows.agrees(self.problem, entry, row):
                self._read_again(entry, row)
                self.notes[row.id] = entry.notes | self.notes[row.id]
                return True
        if self._earlier(entry, None):
            self._repeat(entry, STALE)
            return True
        return False

    def _read_own(self, entry: Entry) -> None:
        self._require_as_run(entry)
        for j in np.flatnonzero(~entry.settings.filled)[:1]:
            raise ValueError(
                f"{entry.place}: a row without an id needs all its settings, but this has no "
                f"{self.problem.var_names[j]}; if it is no experiment, start the line with #"
            )
        for row in self._same_settings(entry):
            unmentioned = row.id not in self._confirmed and row.id not in self.after
            if self.correct and row.id in self._own and unmentioned and row.status == "told":
                raise ValueError(
                    f"{entry.place}: this could be a correction of id {row.id} or a replicate; "
                    f"write {row.id} as its id, or tell it without --correct"
                )
            if row.status == "pending":
                self.remarks[TWIN].append(entry)
        number = -1 - len(self.after)
        self._put(entry, Row(number, entry.settings.values, _told_values(entry), "told"))
        self.notes[number] |= entry.notes
        self._X[len(self._ids)] = entry.settings.values
        self._ids.append(number)

    def _same_settings(self, entry: Entry) -> list[Row]:
        X = self._X[: len(self._ids)]
        differ = rows.other_settings(self.problem, entry.settings, X).any(axis=1)
        return [self._now(self._ids[k]) for k in np.flatnonzero(~differ)]

    def _earlier(self, entry: Entry, number: int | None) -> bool:
        """Tell whether a line gives a row as it was before it was corrected."""
        replaced = (*self._replaced, *(self.before[k] for k in self.after if k in self.before))
        return any(
            number in (None, row.id)
            and row.status != "pending"
            and rows.agrees(self.problem, entry, row)
            for row in replaced
        )

    def _settings(self, entry: Entry, row: Row) -> Floats:
        if self.as_run:
            return rows.settings_as_run(self.problem, entry.settings, row.x)
        self._check_settings(entry, row)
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
        return f"{start} has {problem.row_names[j]} = {new}, but was already given as {old}"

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


def _told_values(entry: Entry) -> Floats:
    return np.where(entry.failed, np.nan, entry.results.values)


def _exact(entry: Entry) -> Entry:
    """Return a line whose 0.5 does not stand for 0.47, since it has no id to say that it does."""
    cells = entry.settings
    precision = np.minimum(cells.precision, rows.RESAVED_PRECISION * np.abs(cells.values))
    return entry._replace(settings=cells._replace(precision=precision))
