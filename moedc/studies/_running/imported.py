"""Fronts that another program made, which a study stores beside its own runs."""

import hashlib
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from moedc._util.checks import suggestion, warn_caller
from moedc._util.text import read_bytes
from moedc._util.typing import Floats
from moedc._util.wording import count
from moedc.files._opening import Names, NoRowsError, Query
from moedc.files._points import Points, read_points
from moedc.ranking import is_nondominated
from moedc.studies._running.cases import Case
from moedc.studies._running.identity import digest
from moedc.studies._running.patterns import Pattern, missing_runs
from moedc.studies._running.peers import is_constrained
from moedc.studies._running.store import StoredRun, run_path, write_run
from moedc.tables._reading import MAX_FILE_BYTES, Form

MOST_WARNINGS = 5  # What is said of one file is likely to be said of hundreds.


class Runs:
    r"""Finished runs of another program, which take the place of an algorithm in a `Study`.

    Parameters
    ----------
    pattern : str or path
        The tables of their fronts, such as ``"results/CCMO_{problem}_M{n_obj}_{run}.csv"``.
        ``{problem}`` is a problem's label or its built-in name, in any letter case and
        punctuation. ``{run}`` is a number; without it, a file holds all runs as sets.
        ``{n_obj}`` and ``{n_var}`` are the problem's sizes, and ``*`` is any part of a name.
    columns : sequence of str, or str, optional
        The objectives, as in `moedc.files.read_front`. By default the problem tells them.
    **form
        Keywords of `moedc.tables.read_table`, such as ``decimal="comma"``.

    Notes
    -----
    The study takes as many runs as it has of the others, in the order of their numbers, and keeps
    their feasible, non-dominated points. It cannot check their budget. On a problem with
    constraints, an empty file is a run that found nothing feasible.

    The numbers may start anywhere, but a gap is refused before anything is run. Numbers that lie
    far apart count as seeds, and have no gaps. Within one file, runs are parted by empty lines or
    by a column ``run``.

    The fronts are copied into the study's folder, so `load_study` does without the files. These
    runs have no convergence curves.

    Examples
    --------
    >>> from moedc.studies import Runs, Study
    >>> for run in 1, 2:
    ...     with open(f"theirs_ZDT1_{run}.csv", "w") as file:
    ...         print("0,1", f"0.25,0.{4 + run}", "1,0", sep="\n", file=file)
    >>> sides = {"ours": "nsga2", "theirs": Runs("theirs_{problem}_{run}.csv")}
    >>> result = Study(sides, ["zdt1"], runs=2, max_evals=500).run(workers=1)
    >>> result.get_run("zdt1", "theirs", 0).F.tolist()
    [[0.0, 1.0], [0.25, 0.5], [1.0, 0.0]]
    """

    def __init__(
        self, pattern: str | os.PathLike[str], *, columns: Names | None = None, **form: Any
    ) -> None:
        if not isinstance(pattern, str | os.PathLike) or not os.fspath(pattern):
            raise ValueError(f"Runs takes a pattern of file names, got {pattern!r:.80}")
        for name in form.keys() - Form._fields:
            raise TypeError(f"Runs has no keyword {name!r}.{suggestion(name, Form._fields)}")
        Form(**form).checked()
        self.pattern, self._pattern = os.fspath(pattern), Pattern(os.fspath(pattern))
        self._columns, self._form = Query.of(columns, None, None, form).columns, form

    def __repr__(self) -> str:
        return f"Runs({self.pattern!r})"

    @property
    def _label(self) -> str:
        """The last name before the first field, such as CCMO in ``results/CCMO_{problem}``."""
        start = self._pattern.pieces[0].rstrip("/_-. ")
        return start.rpartition("/")[2] or "results"

    def _read(self, cases: Sequence[Case], runs: int) -> list[list[StoredRun]]:
        """Return the runs on each problem."""
        listing = self._pattern.listing()
        files = [self._pattern.files_of(case, listing) for case in cases]
        owners: dict[str, Case] = {}
        for case, found in zip(cases, files, strict=True):
            for path in found.values():
                if (other := owners.setdefault(path, case)) is not case:
                    raise ValueError(
                        f"{self.pattern} takes {path} for both {other.label} and {case.label}; "
                        "tell them apart by {problem}, {n_obj} or {n_var}"
                    )
        least = min(min(found) for found in files)
        with warnings.catch_warnings(record=True, action="always") as said:
            cells = [self._cell(*pair, runs, least) for pair in zip(cases, files, strict=True)]
        for each in said[:MOST_WARNINGS]:
            warn_caller(str(each.message), each.category)
        if left := len(said[MOST_WARNINGS:]):
            warn_caller(f"{self.pattern}: {count(left, 'more warning')} of this kind", UserWarning)
        return cells

    def _cell(self, case: Case, files: dict[int, str], runs: int, least: int) -> list[StoredRun]:
        query = Query(self._columns, [], case.problem, case.label, self._form)
        if "run" not in self._pattern.fields:
            points = read_points(files[0], query, sets=True)
            fronts = [(k, points, F) for k, F in enumerate(points.sets.values(), 1)]
            self._check_count(case, len(fronts), runs, [])
        else:
            self._check_count(case, len(files), runs, missing_runs(list(files), runs, least))
            read = {number: _read_one(files[number], query) for number in list(files)[:runs]}
            fronts = [(number, points, points.F) for number, points in read.items()]
        named = next((points for _, points, F in fronts if len(F)), fronts[0][1])
        for _, points, F in fronts:
            if len(F) and F.shape[1] != named.F.shape[1]:
                raise ValueError(
                    f"{points.path} has {count(F.shape[1], 'objective')}, "
                    f"and {named.path} has {named.F.shape[1]}"
                )
        return [_stored(F, number, points.path, named, case) for number, points, F in fronts[:runs]]

    def _check_count(self, case: Case, n_found: int, runs: int, missing: list[int]) -> None:
        start = f"{self.pattern} has {count(n_found, 'run')} on {case.label}"
        if missing:
            listed = ", ".join(map(str, missing[:8])) + ", ..." * (len(missing) > 8)
            start += f", and lacks run {listed}"
        if n_found < runs:
            raise ValueError(f"{start}; the study has {runs} of each, see `runs=`")
        if missing:
            raise ValueError(f"{start}; to go without, number the others in a row")


def _read_one(path: str, query: Query) -> Points:
    """Return the points of one run. Without constraints, none at all means a failed export."""
    assert query.problem is not None
    lines = read_bytes(path, MAX_FILE_BYTES).strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").splitlines()
    may_be_empty = is_constrained(query.problem)
    try:
        if lines or not may_be_empty:
            return read_points(path, query, sets=False)
    except NoRowsError as error:
        if not may_be_empty or (len(lines) > 1 and not error.are_infeasible):
            raise
    warnings.warn(f"{path} is taken for a run that found no feasible point", stacklevel=1)
    n_obj = query.problem.n_obj or 0
    return Points(path, np.empty((0, n_obj)), [], np.zeros(n_obj, bool), 0, {}, {})


def _stored(F: Floats, number: int, path: str, named: Points, case: Case) -> StoredRun:
    problem, n_obj = case.problem, named.F.shape[1]
    names = list(problem.obj_names if problem.n_obj else named.names)
    flags = np.broadcast_to(problem.maximize, n_obj)
    F = F.reshape(len(F), n_obj)
    if len(F):
        F = F[is_nondominated(np.where(flags, -F, F))]
    return StoredRun(F, None, number, 0, 0, 0, 0.0, names, flags.tolist(), {}, "", path)


def store_cell(store: Path, runs: Sequence[StoredRun]) -> str:
    """Store runs in a folder that is named after their content, and return that name."""
    fronts = [(run.seed, run.source, hashlib.sha256(run.F.tobytes()).hexdigest()) for run in runs]
    stem = re.sub("[^a-z0-9]+", "-", Path(runs[0].source).stem.lower())[:32]
    cell = f"read_{stem}_{digest(fronts, runs[0].obj_names, runs[0].maximize)[:16]}"
    for k, run in enumerate(runs):
        write_run(run_path(store, cell, k), run, [])
    return cell
