"""What a study compares, and which of its runs are still to do."""

import dataclasses
import os
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import Any

from moedc._util.checks import check_choice, check_flag, check_integer, check_memory, check_number
from moedc.algorithms import Algorithm
from moedc.studies._analysis.scoring import name_of, read_indicators
from moedc.studies._analysis.statistics import TESTS
from moedc.studies._result import StudyResult, load_study
from moedc.studies._running import runner
from moedc.studies._running.cases import Case, read_cases, reference_of
from moedc.studies._running.cells import CellFinder
from moedc.studies._running.entrants import algorithm_for, plan_entry, read_algorithms
from moedc.studies._running.identity import (
    code_fingerprint,
    plain,
    problem_identity,
    run_seed,
)
from moedc.studies._running.imported import Runs, store_cell
from moedc.studies._running.store import prepare, read_run, run_path, write_plan, write_reference

DEFAULT_MAX_EVALS = 25_000
_BYTES_PER_RUN = 4000


@dataclasses.dataclass(frozen=True, eq=False)
class Study:
    """Several runs of each algorithm on each problem, and how to judge them.

    It is immutable; ``dataclasses.replace`` makes a variant.

    Parameters
    ----------
    algorithms : sequence or dict
        Names such as ``"idmea:pop_size=200"``, settings objects, or algorithms of pymoo and
        pygmo; a function that makes one of these for a problem; another program's `Runs`; or
        ``"file.py:name"`` for any of them. A dict's keys label them. The first is tested against
        each of the others.
    problems : sequence or dict
        Names of problems or suites, files as `moedc.files.load_problem` takes them, `Problem`
        objects, those of pymoo and pygmo, or `Case` objects.
    runs : int, default=30
        Runs of each algorithm on each problem.
    max_evals, max_gens : int, optional
        The budget of each run. With neither, it is 25,000 evaluations.
    seed : int, default=0
        With a run's problem, algorithm, settings and number, this alone decides the run's seed.
    indicators : sequence of str or callable, optional
        From gd, igd, igd_plus, gd_root, igd_root, epsilon, r2, hv, hv_platemo and hv_ratio; or
        a function of ``F`` and ``reference``, both minimised, for which lower is better. The
        default is igd, igd_plus and, up to six objectives, hv.
    scaled : bool, default=False
        Whether distances are in units of each objective's range on the reference front.
    test : {"rank-sum", "t-test"}, default="rank-sum"
        The two-sided test that decides wins, ties and losses.
    alpha : float, default=0.05
        Its significance level.
    holm : bool, default=True
        Whether to apply Holm's correction to the tests on each problem.
    on_error : {"raise", "skip"}, default="raise"
        As in `minimize`.
    title : str, default="Study"
        Heads the report.

    Attributes
    ----------
    algorithms : dict of str to Algorithm, callable or Runs
    problems : tuple of Case

    Notes
    -----
    Your own `Algorithm` needs no registering here.

    For an algorithm of pymoo or pygmo, a point past the budget is not evaluated, and seems to it to
    have failed. pymoo gets the constraints as one violation, and its result is ``opt``. pygmo's
    result is the non-dominated members of its population, which has 100 members or the ``pop_size``
    of a `Case`. One call of its ``evolve`` counts as a generation.

    Examples
    --------
    >>> from moedc.studies import Study
    >>> study = Study(["idmea", "nsga2"], ["zdt1"], runs=3, max_evals=500)
    >>> study.run("first", workers=1).n_new
    6
    >>> study.run("first", workers=1).n_new  # The folder has them all.
    0
    """

    algorithms: Any
    problems: Any
    _: dataclasses.KW_ONLY
    runs: int = 30
    max_evals: int | None = None
    max_gens: int | None = None
    seed: int = 0
    indicators: Any = None
    scaled: bool = False
    test: str = "rank-sum"
    alpha: float = 0.05
    holm: bool = True
    on_error: str = "raise"
    title: str = "Study"

    def __post_init__(self) -> None:
        checked = {
            "algorithms": read_algorithms(self.algorithms),
            "problems": read_cases(self.problems),
            "runs": check_integer("runs", self.runs, 1),
            "seed": check_integer("seed", self.seed, 0),
            "test": check_choice("test", self.test, TESTS),
            "alpha": check_number("alpha", self.alpha, 0, 1, above=True),
            "scaled": check_flag("scaled", self.scaled),
            "holm": check_flag("holm", self.holm),
            "on_error": check_choice("on_error", self.on_error, ("raise", "skip")),
            "title": str(self.title),
        }
        for name in ("max_evals", "max_gens"):
            if getattr(self, name) is not None:
                checked[name] = check_integer(name, getattr(self, name), 1)
        if self.indicators is not None:
            checked["indicators"] = read_indicators(self.indicators)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        n_runs = self.runs * len(self.algorithms) * len(self.problems)
        check_memory(f"a study of {n_runs:,} runs", n_runs * _BYTES_PER_RUN)

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        workers: Any = -1,
        progress: bool | None = None,
    ) -> StudyResult:
        """Do the runs that `out` does not hold yet.

        Parameters
        ----------
        out : path, optional
            The folder that stores each run as it ends. Without it nothing is kept.
        workers : int, concurrent.futures.Executor or distributed.Client, default=-1
            Where the runs go; -1 is one process for each core. The results do not depend on it.
        progress : bool, optional
            Whether to show a progress bar; by default only on a terminal.

        Returns
        -------
        StudyResult
            Its `write` method makes the tables and the report.

        Notes
        -----
        Stored runs of your own problem are found by its label, bounds, directions, constraint
        limits and ``args``, and by a checksum of its SciPy constraints and tables. The checksum
        does not affect the seeds. Runs from a release that stored none are reused, with one
        warning. A setting that an algorithm has gained since leaves its runs valid while it is at
        its default.

        A function among an algorithm's settings has a checksum too, of its code and of the values
        that it takes from its surroundings. So a changed one gets runs of its own, with the same
        seeds.

        A warning names the folder to delete if any of these has changed: the source of your
        function, a float that it takes from its surroundings, a simulator's command or files, or
        the source of your algorithm. The last includes its search, and the functions and classes
        that they use from their own files.
        """
        scratch = StudyFolder(out)
        result = scratch.hold(run_in(self, scratch.folder, "runs", workers, progress))
        try:
            result._store_own_scores(self.indicators or ())
        except ValueError as error:
            vars(error)["moedc_study"] = result
            error.add_note("the runs are stored" if out else "the runs are in its moedc_study")
            raise
        return result


class StudyFolder:
    """The user's folder, or else a temporary one that lasts as long as the results from it."""

    def __init__(self, out: str | os.PathLike[str] | None) -> None:
        self.temporary = tempfile.TemporaryDirectory(prefix="moedc-") if out is None else None
        self.folder = Path(self.temporary.name if self.temporary else out or "").absolute()
        if self.temporary:
            weakref.finalize(self, self.temporary.cleanup)

    def hold(self, result: StudyResult) -> StudyResult:
        """Tie a temporary folder's life to a result's."""
        result._scratch = self if self.temporary else None
        return result


def run_in(study: Study, folder: Path, runs: str, workers: Any, progress: Any) -> StudyResult:
    """Run a study whose runs are stored in `runs`, a path relative to `folder`."""
    store = Path(os.path.normpath(folder / runs))
    columns = {label: _column(study, label) for label in study.algorithms}
    prepare(folder, store)
    finder, problems, jobs = CellFinder(store), [], []
    for k, case in enumerate(study.problems):
        cells = []
        for label, column in columns.items():
            if isinstance(column[k], Algorithm):
                cell, missing = _cell(study, case, label, column[k], finder)
                jobs += missing
            else:
                cell = store_cell(store, column[k])
            cells.append(cell)
        reference = reference_of(case)
        problems.append(
            {
                "label": case.label,
                "n_var": case.problem.n_var,
                "pop_size": case.pop_size,
                "max_evals": _max_evals(study, case),
                "reference": None if reference is None else write_reference(store, reference),
                "cells": cells,
            }
        )
    for warning in finder.warnings():
        warnings.warn(warning, stacklevel=3)
    shared = ("title", "runs", "seed", "max_gens", "test", "alpha", "holm")
    plan = {name: getattr(study, name) for name in shared} | (
        {"scaled": True} if study.scaled else {}
    )
    plan["indicators"] = study.indicators and [*map(name_of, study.indicators)]
    plan["algorithms"] = [
        plan_entry(label, study.algorithms[label], column) for label, column in columns.items()
    ]
    write_plan(folder, plain({**plan, "store": runs, "problems": problems}))

    # The first run of everything comes first, so that a fault shows early.
    ordered = [job for _, job in sorted(jobs, key=lambda entry: entry[0])]
    n_runs = study.runs * len(study.algorithms) * len(study.problems)
    runner.perform_all(study.title, ordered, n_runs - len(jobs), workers, progress)
    result = load_study(folder)
    result.n_new = len(jobs)
    return result


def _max_evals(study: Study, case: Case) -> int | None:
    return case.max_evals or study.max_evals or (None if study.max_gens else DEFAULT_MAX_EVALS)


def _column(study: Study, label: str) -> list[Any]:
    """Return an entrant's settings for each problem, or else its finished runs."""
    if isinstance(entrant := study.algorithms[label], Runs):
        return entrant._read(study.problems, study.runs)
    return [algorithm_for(entrant, label, case) for case in study.problems]


def _cell(
    study: Study, case: Case, label: str, algorithm: Algorithm, finder: CellFinder
) -> tuple[str, list[tuple[int, runner.Job]]]:
    """Return the folder of one algorithm on one problem, and the runs that it lacks."""
    problem, max_evals = case.problem, _max_evals(study, case)
    identity = problem_identity(problem, case.label)
    store = finder.store
    cell = finder.find(case, label, algorithm, study.seed, max_evals, study.max_gens)
    code = code_fingerprint(problem, algorithm)
    jobs, n_stale = [], 0
    for run in range(study.runs):
        path = run_path(store, cell, run)
        try:
            n_stale += not code.startswith(read_run(path).code)  # Older ones are shorter.
            continue
        except FileNotFoundError:
            pass
        except ValueError as error:
            warnings.warn(f"{error}; that run is done again", stacklevel=4)
        job = runner.Job(
            problem=problem,
            algorithm=algorithm,
            seed=run_seed(study.seed, identity, algorithm, run),
            max_evals=max_evals,
            max_gens=study.max_gens,
            on_error=study.on_error,
            is_traced=run < runner.TRACED_RUNS,
            code=code,
            description=f"run {run} of {label} on {case.label}",
            path=str(path),
        )
        jobs.append((run, job))
    if n_stale:
        warnings.warn(
            f"the code of {case.label} or of {label} has changed since {n_stale} of their runs "
            f"were stored; delete {store / cell} to do them again",
            stacklevel=4,
        )
    return cell, jobs
