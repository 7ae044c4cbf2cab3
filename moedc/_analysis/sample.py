"""The rows that are analysed, from a run or a table, and the problem that they belong to."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from moedc._choosing import runs
from moedc._choosing.candidates import Candidates, Kind
from moedc._util.typing import Floats, Indices
from moedc.problem import Problem


def none_dropped(ids: Indices) -> Floats:
    """Return the `Layout.dropped` of a problem that has all the variables it ever had."""
    return np.empty((len(ids), 0))


@dataclasses.dataclass(frozen=True)
class Subject:
    """What a result keeps of its problem. A pickle of it has none of the user's functions."""

    problem: Problem
    dropped: Callable[[Indices], Floats] = none_dropped

    def __reduce__(self) -> tuple[Any, ...]:
        twin = Problem.__new__(Problem)
        formulas = tuple(each for each in self.problem.require if isinstance(each, str))
        plain = vars(Problem(None, [(0, 1)])).keys() | {"_has_formulas", "_other_names"}
        vars(twin).update({k: v for k, v in vars(self.problem).items() if k in plain})
        vars(twin).update(fun=None, args=(), constraints=(), require=formulas)
        return Subject, (twin, self.dropped)


@dataclasses.dataclass(frozen=True, eq=False)
class Sample:
    """Candidates, with their points and their results as a problem orders them.

    Attributes
    ----------
    ids : ndarray
        What each row is called. Those of a run rise with time.
    n_evals : int or None
        How many evaluations the run has had, if only its front was kept.
    is_noisy : bool
        Whether noise was declared.
    is_table, is_inferred : bool
        Whether the rows are from a file, and the problem too, with the bounds of the data.
    causes : dict
        Why some rows failed, by id.
    """

    subject: Subject
    candidates: Candidates
    X: Floats
    values: Floats
    ids: Indices
    n_evals: int | None = None
    is_noisy: bool = False
    is_table: bool = False
    is_inferred: bool = False
    causes: Mapping[int, str] = dataclasses.field(default_factory=dict)

    @property
    def problem(self) -> Problem:
        """That of the `subject`."""
        return self.subject.problem

    @property
    def informative(self) -> Indices:
        """The rows that were run, and did not fail."""
        idle = Kind.FAILED, Kind.PENDING, Kind.WITHDRAWN
        return np.flatnonzero(~np.isin(self.candidates.kinds, idle))

    def row_of(self, number: int) -> int:
        """Return the row with an id."""
        for row in np.flatnonzero(self.ids == number)[:1]:
            return int(row)
        kept = "; the run has kept only its front" if self.n_evals else ""
        raise ValueError(f"there is no {self.candidates.numbering.name} {number}{kept}")

    def cause(self, row: int) -> list[str]:
        """Return why a row failed, if that is known."""
        return [self.causes[self.ids[row]]] if self.ids[row] in self.causes else []

    def place(self, row: int) -> str:
        """Return as in ``"id 17"`` or ``"line 4"``."""
        return self.candidates.place(row)


def of_result(result: Any) -> Sample:
    """Return all the evaluations of a `Result`, or its front if they were not kept."""
    subject, found, is_noisy = _subject(result), runs.of_result(result), bool(result.estimates)
    if found.numbering.name == "id":
        return dataclasses.replace(_of_rows(result.evaluations, found), is_noisy=is_noisy)
    numbering = found.numbering._replace(name="id", values=result.ids.astype(float))
    found = dataclasses.replace(found, numbering=numbering)
    return Sample(subject, found, result.X, result.values, result.ids, result.n_evals, is_noisy)


def of_evaluations(table: Any) -> Sample:
    """Return the rows of an `Evaluations`."""
    maximize = np.broadcast_to(_subject(table).problem.maximize, len(table.obj_names))
    return _of_rows(table, runs.of_evaluations(table, maximize))


def _of_rows(table: Any, found: Candidates) -> Sample:
    return Sample(_subject(table), found, table.X, table.values, table.ids, causes=table._causes)


def _subject(rows: Any) -> Subject:
    if (subject := vars(rows).get("_subject")) is None:
        raise ValueError("this result is from an older release; load its checkpoint or its table")
    return subject
