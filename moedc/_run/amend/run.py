"""A new run, of a changed problem, that has the rows and the counts of an old one."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._model.tolerance import excursions
from moedc._run import checkpoint
from moedc._run import rows as codes
from moedc._run.amend import results
from moedc._run.amend.changes import differences
from moedc._run.amend.settings import Settings
from moedc._run.checkpoint import identity
from moedc._run.rows import Rows
from moedc._run.state import BY_CALLBACK, RunState
from moedc._run.table import COUNTERS
from moedc.amendment import Amendment
from moedc.problem import Problem


def amended(run: RunState, problem: Problem, fill: Any) -> tuple[RunState, Amendment]:
    """Return the run under `problem`, and what happened. `run` itself does not change."""
    if not (fill is None or isinstance(fill, Mapping)):
        raise ValueError(f'fill must be a dict such as {{"stirred": False}}, got {fill!r:.80}')
    if problem.n_obj is None and run.problem.n_obj is not None:
        problem._set_n_obj(run.problem.n_obj)
    before = _standing_rows(run)
    settings = Settings(run.problem, problem, before)
    X, problem = settings.points(run.table.extras, fill or {}), settings.problem
    outside = np.isin(np.arange(len(X)), list(excursions(problem, X)))
    is_same = (
        identity.is_same(identity.describe_problem(run.problem), problem) and not run.is_stand_in
    )
    if is_same and (outside == before.outside).all():
        return checkpoint.copy_of(run, problem), Amendment(n_evals=run.table.n_evals)

    new = _successor(run, problem)
    table, scoring = new.table, new.engine.scoring
    rows = before.widened(run.problem.n_values or 0, before.measured.shape[1])
    values = results.carried(run.problem, problem, rows, table.extras)
    measured = scoring.measure(X) if problem.constraints and len(X) else X[:, :0]
    rows = results.judged(
        rows._replace(X=X, values=values, measured=measured, outside=outside), scoring, table.causes
    )
    table.n_failed += _n_failed(rows) - _n_failed(before)
    for name, (cells, scale) in settings.dropped().items():
        table.annotate(zip(rows.ids.tolist(), ({name: cell} for cell in cells), strict=True))
        new.engine.dropped.scales |= {name: scale} if scale else {}
    changes = differences(run.problem, problem) or ["the order of the columns, or a requirement"]
    amendment = _summary(run, before, rows, changes)
    new.amendments.append(dataclasses.asdict(amendment) | {"repeats": None})

    # A starting point that is still to be evaluated must be valid.
    proposals = new.engine.proposals
    rows = rows.take((rows.status != codes.QUEUED) | proposals.is_valid(rows.X))
    proposals.note(rows.X[rows.status != codes.PARTIAL])
    new.restart(rows)
    new.fronts.retake_history()
    new.move_on(n_wanted=1)
    new.callback, new.is_saved = run.callback, False
    return new, amendment


def measure_again(run: RunState) -> None:
    """Queue the designs of the old front that lack a result, unless that has been done."""
    if run.amendments and (last := run.amendments[-1])["repeats"] is None:
        rows, engine = run.table.all_rows(), run.engine
        X = rows.X[np.isin(rows.ids, last["to_measure"]) & (rows.status == codes.PARTIAL)]
        X = engine.proposals.valid_among(X)
        if len(X) and engine.batch is not None:
            run.restart()
        last["repeats"] = run.table.add(engine.proposals.nearest_units(X), X, codes.X0).tolist()
        engine.proposals.note(X)


def withdraw_misfits(run: RunState) -> None:
    """Give up the pending points that an amendment has ruled out, before a function gets them."""
    if run.amendments and run.engine.batch is None:
        rows = run.table.rows(run.table.open_ids(codes.PENDING))
        if len(ids := rows.ids[~run.engine.proposals.is_valid(rows.X)]):
            run.table.withdraw(ids)


def _standing_rows(run: RunState) -> Rows:
    """Return the rows, but for those that were only planned for the old problem."""
    rows, repeats = run.all_rows(), (run.amendments and run.amendments[-1]["repeats"]) or ()
    is_given = (rows.origin == codes.X0) & ~np.isin(rows.ids, repeats)
    return rows.take((rows.status != codes.QUEUED) | is_given)


def _successor(run: RunState, problem: Problem) -> RunState:
    """Return a run without rows or a search, which has the counts and the random stream."""
    kept: dict[str, Any] = {"archive": run.fronts.reports_archive, "evaluations": run.table.keeps}
    new = RunState(problem, run.algorithm, run.seed, run.rules, **kept)
    for name in ("declines_rows", "started", "extra"):
        setattr(new, name, getattr(run, name))
    for name in (*COUNTERS, "is_whole", "extras", "causes"):
        setattr(new.table, name, copy.copy(getattr(run.table, name)))
    old, engine = run.engine, new.engine
    engine.n_gens, engine.horizon, engine.scoring.skips = old.n_gens, old.horizon, old.scoring.skips
    engine.rng.bit_generator.state = old.rng.bit_generator.state
    engine.dropped.scales = {
        k: v for k, v in old.dropped.scales.items() if k not in problem.var_names
    }
    new.fronts.history = copy.copy(run.fronts.history)
    new.fronts.reports_rows = run.fronts.reports_rows or run.table.keeps
    new.amendments, new.starts_compiled = copy.deepcopy(run.amendments), False
    new.message = run.message if run.message == BY_CALLBACK else ""
    return new


def _n_failed(rows: Rows) -> int:
    return int(np.count_nonzero(rows.is_paid & (rows.status == codes.FAILED)))


def _summary(run: RunState, before: Rows, rows: Rows, changes: list[str]) -> Amendment:
    is_told, is_partial = np.isin(rows.status, codes.TOLD), rows.status == codes.PARTIAL
    wanted = [] if (front := run.fronts.reported()[0]) is None else front.ids.tolist()
    if run.amendments:  # Its front may have been emptied by the last one.
        last = run.amendments[-1]
        wanted += [] if np.isin(last["repeats"] or (), rows.ids).any() else last["to_measure"]
    flags = (
        is_told & rows.outside & ~before.outside,
        is_told & before.outside & ~rows.outside,
        (rows.status == codes.PENDING) & rows.outside,
        is_partial & (before.status != codes.PARTIAL),
        is_partial & ~rows.outside & np.isin(rows.ids, wanted),
    )
    return Amendment(
        tuple(changes), run.table.n_evals, *(tuple(rows.ids[f].tolist()) for f in flags)
    )
