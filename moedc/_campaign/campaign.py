"""An optimisation whose evaluations are done by hand. Its rows are those of the run's table."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO, Any, Self

import numpy as np

from moedc._campaign.changes import TOLD, Changes
from moedc._campaign.entries import Entry, batch_columns, read_entries
from moedc._campaign.outcomes import is_void
from moedc._campaign.past import Past, carried
from moedc._campaign.rows import Row
from moedc._campaign.starts import Starts
from moedc._campaign.telling import Receipt, apply, keep_results_so_far
from moedc._model.options import spelling
from moedc._model.unmeasured import is_unmeasured
from moedc._run.amend.stored import stand_in
from moedc._run.checkpoint import identity
from moedc._run.state import require_asynchronous
from moedc._util.checks import warn_caller
from moedc._util.text import fold
from moedc._util.typing import Floats
from moedc._util.wording import quoted
from moedc.algorithms import DEFAULT_ALGORITHM, get_algorithm
from moedc.evaluations import Evaluations
from moedc.optimizer import Optimizer
from moedc.optimizer._open_ended import for_few_evaluations
from moedc.problem import Problem
from moedc.tables import read_table, write_table
from moedc.tables._table import Table
from moedc.variables import Binary, Option

KEY = "campaign"  # In the optimiser's `extra`.


class Campaign:
    """An optimiser, with what the commands must remember beside its table.

    Attributes
    ----------
    x0_digest : str or None
        Of the starting designs.
    form : dict
        That of the last file told.
    batches : list of list of int
        The ids of each batch, with those of the user's own rows that came before the next.
    batch_size : int or None
        The last one given.
    replaced : list of Row
        Rows as they were before a correction, by which an old file is known.
    problems : dict
        Each problem that it has had, as a checkpoint describes one, by the amendments before it.
    """

    def __init__(self, optimizer: Optimizer) -> None:
        self.optimizer, self.problem = optimizer, optimizer.problem
        if self.problem.n_values is None:
            raise ValueError("ask needs to know the columns; give the problem n_obj or obj_names")
        if not self.problem.measured_names:
            raise ValueError(
                "every result is a formula of the variables, so nothing is to be asked"
            )
        if self.problem.constraints:
            raise ValueError("ask cannot store SciPy constraints; use n_ineq and n_eq instead")
        if not all(isinstance(entry, str) for entry in self.problem.require):
            raise ValueError("ask can store only formulas in require; write the others as such")
        self.columns = batch_columns(self.problem)
        if "id" in map(fold, self.columns[1:]):
            raise ValueError("the name 'id' is that of the batch's first column; choose another")
        stored = optimizer.extra.get(KEY, {})
        self.x0_digest: str | None = stored.get("x0_digest")
        self.form: dict[str, Any] = stored.get("form", {})
        self.batches: list[list[int]] = stored.get("batches", [])
        self.batch_size: int | None = stored.get("batch_size")
        self.problems: dict[str, Any] = dict(stored.get("problems", {}))
        self.replaced = self._carried_over(stored.get("replaced", ()))
        self.problems[str(len(optimizer.amendments))] = identity.describe_problem(self.problem)

    @classmethod
    def start(
        cls, problem: Problem, algorithm: str | None, starts: Starts | None, **settings: Any
    ) -> Self:
        """Begin a campaign."""
        chosen = get_algorithm(DEFAULT_ALGORITHM if algorithm is None else algorithm)
        if settings.get("max_evals") is None:
            chosen = for_few_evaluations(chosen)
        settings |= starts.keywords(problem) if starts else {}
        campaign = cls(Optimizer(problem, chosen, evaluations=True, **settings))
        if starts:
            campaign.x0_digest = starts.digest
            begun = np.flatnonzero(~starts.complete & ~is_void(starts.values).all(axis=1))
            keep_results_so_far(campaign.optimizer, {k: starts.values[k] for k in begun.tolist()})
        return campaign

    @classmethod
    def load(cls, path: str, problem: Problem | None = None, **rules: Any) -> Self:
        """Continue from a state file."""
        require_state(path)
        return cls(Optimizer.load(path, problem, evaluations=True, **rules))

    def save(self, path: str) -> None:
        """Replace the state file, whose lock the caller holds."""
        self.remember()
        self.optimizer._save(path)

    def remember(self) -> None:
        """Put what the commands must remember into the optimiser."""
        self.optimizer.extra[KEY] = {
            "x0_digest": self.x0_digest,
            "form": self.form,
            "batches": self.batches,
            "batch_size": self.batch_size,
            "replaced": np.array([row.to_array() for row in self.replaced]),
            "problems": self.problems,
        }

    @functools.cached_property
    def earlier(self) -> list[Problem]:
        """The problems that it had before this one, from the first on."""
        return [stand_in(each) for each in list(self.problems.values())[:-1]]

    def _carried_over(self, replaced: Iterable[Floats]) -> list[Row]:
        """Return stored rows in the present columns, which an amendment may have changed since."""
        problem, n_amendments = self.problem, len(self.optimizer.amendments)
        if not n_amendments or str(n_amendments) in self.problems:
            return [Row.from_array(numbers, problem.n_var) for numbers in replaced]
        if not self.problems:  # Nothing says which columns they have.
            return []
        old, table, rows = stand_in([*self.problems.values()][-1]), self.evaluations, []
        for row in (Row.from_array(numbers, old.n_var) for numbers in replaced):
            k = table.ids.searchsorted(row.id)
            values = np.where(is_void(row.values).all(), np.nan, problem._narrowed(table.values[k]))
            cells = carried(row.cells, old, problem, np.concatenate((table.X[k], values)))
            rows.append(row._replace(x=cells[: problem.n_var], values=cells[problem.n_var :]))
        return rows

    def past(self) -> Past:
        """Return what may make a file's columns differ from those of a batch."""
        table = self.evaluations
        partial = table.ids[table.status == "partial"].tolist()
        partial += [row.id for row in self.replaced if is_unmeasured(row.values).any()]
        return Past.of(self.problem, self.earlier, partial)

    def changed_setting(
        self, algorithm: str | None, seed: int | None, x0: Callable[[Problem], Starts | None]
    ) -> str | None:
        """Name a setting that is given, and differs from the one that the campaign began with.

        `x0` reads the starting designs. Their file is as old as the first problem.
        """
        starts = x0((*self.earlier, self.problem)[0])
        ours = self.optimizer.algorithm
        given = get_algorithm(algorithm or ours)
        differs = {
            "algorithm": ours not in (given, for_few_evaluations(given), given.predecessor()),
            "seed": seed not in (None, self.optimizer.seed),
            "x0": starts is not None and starts.digest != self.x0_digest,
        }
        return next(filter(differs.get, differs), None)

    @property
    def evaluations(self) -> Evaluations:
        """The run's table, as it is now."""
        table = self.optimizer.evaluations
        assert table is not None
        return table

    @property
    def n_waiting(self) -> int:
        """How many of the rows that were asked have not been told."""
        return int((self.evaluations.status == "pending").sum())

    @property
    def has_results(self) -> bool:
        """Whether any row has results, though it may be off the front."""
        return bool(np.isin(self.evaluations.status, ("done", "partial")).any())

    def ask(self, n: int | None = None, fix: Mapping[str, Any] | None = None) -> Floats:
        """Return `n` new rows, in the columns of a batch; by default the pending ones.

        With none pending, the default is a new batch of the size that was last given.
        """
        known = self.evaluations.ids
        if fix and n is None and self.batch_size is None:
            raise ValueError("--fix is for new points, so say how many with --batch")
        if n is None and not fix and (self.n_waiting or self.batch_size is None):
            ids = self.optimizer._ask()
        else:
            require_asynchronous(self.optimizer.algorithm, "--batch")
            self.batch_size = n or self.batch_size
            points = self.optimizer.suggest(self.batch_size, fix=fix)
            ids = np.array([point["_id"] for point in points], np.intp)
        if len(new := np.setdiff1d(ids, known)):
            self.batches.append(new.tolist())
        return self._rows(self.evaluations.ids.searchsorted(ids))

    def told_rows(self) -> Floats:
        """Return the rows with results, but for any whose ids an early release did not keep."""
        table = self.evaluations
        return self._rows(np.isin(table.status, TOLD) & (table.origin != "checkpoint"))

    def _rows(self, places: Any) -> Floats:
        table = self.evaluations
        measured = self.problem._narrowed(table.values)
        return np.column_stack((table.ids.astype(float), table.X, measured))[places]

    def open(self, path: str, form: Mapping[str, Any]) -> Table:
        """Open a file that may be a batch; `form` has keywords for `read_table`."""
        names = (*self.columns, *self.past().dropped)
        return read_table(path, names, options=self.problem._space.options_in_files(), **form)

    def read(self, table: Table) -> list[Entry]:
        """Return what the lines of such a file say."""
        return read_entries(table, self.problem, self.past())

    def write(self, target: str | IO[str], rows: Floats) -> None:
        """Write rows in the columns of a batch; pending ones with any notes they have."""
        table, space = self.evaluations, self.problem._space
        places = table.ids.searchsorted(rows[:, 0])
        is_pending, notes = (table.status[places] == "pending").all(), []
        if is_pending and any(extras := table.extras):
            notes = [extras[k] for k in places]
        names = list(dict.fromkeys(name for each in notes for name in each))
        lists: dict[int, Sequence[Option]] = {}
        decimals: dict[int, int] = {}
        for block in space.blocks:
            for j in range(block.start + 1, block.columns.stop + 1):
                if block.options or isinstance(block.variable, Binary):
                    lists[j] = block.options or (0, 1)
                elif block.is_recoded and block._digits is not None:
                    decimals[j] = block._digits
        write_table(
            target,
            (*self.columns, *names),
            rows,
            empty=is_void(rows) & (is_pending | (np.arange(rows.shape[1]) <= self.problem.n_var)),
            texts=[[spelling(each.get(name, "")) for each in notes] for name in names],
            options={j + 1: listed for j, listed in space.labels.items()},
            lists=lists,
            decimals=decimals,
        )

    def changes(self, entries: Sequence[Entry], **flags: bool) -> Changes:
        """Return what some lines would change; `flags` are ``as_run`` and ``correct``."""
        changes = Changes(self.problem, self.evaluations, self.replaced, self.past(), **flags)
        changes.read(entries)
        return changes

    def tell(self, files: Iterable[tuple[str, dict[str, Any]]], **flags: bool) -> Receipt:
        """Take what some files say. If any line is refused, the campaign must not be saved.

        Each path comes with its keywords for `read_table`.
        """
        entries, forms = [], {}
        for path, form in files:
            table = self.open(path, form)
            entries += self.read(table)
            forms[table.source] = form
        changes = self.changes(entries, **flags)
        receipt = apply(changes, self.optimizer)
        for row, entry in changes.after.values():
            self.form = forms[entry.source]
            if row.id >= 0 and changes.before[row.id].status != "pending":
                self.replaced.append(changes.before[row.id])
        if self.batches:
            self.batches[-1] += receipt.own_ids
        for remark in changes.warnings():
            warn_caller(remark, UserWarning)
        return receipt


def is_campaign(optimizer: Optimizer) -> bool:
    """Tell the state of ``moedc ask`` from another checkpoint."""
    return KEY in optimizer.extra


def require_state(path: str) -> None:
    """Refuse a state file that is not there."""
    if not os.path.exists(path):
        raise ValueError(
            f"{path}: no such state file; start one with moedc ask PROBLEM --state {quoted(path)}"
        )
