"""A new run, of a changed problem, that has the rows and the counts of an old one."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._model.tolerance import excursions
from moedc._run import checkpoint
from moedc._run import rows as codes
from moedc._run.amend.changes import renamed
from moedc._run.amend.detection import found_changes
from moedc._run.amend.results import Results, judged, measured_again
from moedc._run.amend.settings import Settings
from moedc._run.amend.steps import ruled_out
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
    before, extras = _standing_rows(run), dict(run.table.extras)
    results = Results(run.problem, problem, before)
    results.set_aside(extras)
    settings = Settings(run.problem, problem, before, extras)
    X, problem = settings.points(fill or {}), settings.problem
    outside, steps = ruled_out(run.problem, problem, before, X, _last(run).get("steps", {}))
    outside[list(excursions(problem, X))] = True

    new = _successor(run, problem)
    table, scoring, proposals = new.table, new.engine.scoring, new.engine.proposals
    table.extras = extras
    for name, (cells, scale) in settings.dropped(X).items():
        notes = ({} if cell is None else {name: cell} for cell in cells)
        table.annotate(zip(before.ids.tolist(), notes, strict=True))
        new.engine.dropped.scales |= {name: scale} if scale else {}
    rows = before._replace(X=X, values=results.values(X, extras), outside=outside)
    rows = rows._replace(measured=measured_again(rows, scoring, table.causes))
    if not (changes := found_changes(run, new, before, rows)):
        return checkpoint.copy_of(run, problem), Amendment(n_evals=table.n_evals)
    changes += _carry_focus(run, new)
    rows = judged(rows, scoring, table.causes)
    table.n_failed += _n_failed(rows) - _n_failed(before)
    amendment = _summary(run, before, rows, changes)
    new.amendments.append(dataclasses.asdict(amendment) | {"repeats": None, "steps": steps})

    # A starting point that is still to be evaluated must be valid.
    rows = rows.take((rows.status != codes.QUEUED) | proposals.is_valid(X))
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
        rows = rows.take(np.isin(rows.ids, last["to_measure"]) & (rows.status == codes.PARTIAL))
        rows = rows.take(engine.proposals.is_valid(rows.X))
        X, last["repeated"] = rows.X, rows.ids.tolist()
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


def _carry_focus(run: RunState, new: RunState) -> list[str]:
    """Keep the wishes for what is still an objective, and name the others."""
    names, kept = renamed(run.problem, new.problem), new.problem.obj_names
    wishes = {names.get(name, name): limits for name, limits in run.engine.wishes.items()}
    lapsed = [name for name in wishes if kept and name not in kept]
    new.engine.wish_for({name: wishes[name] for name in wishes if name not in lapsed})
    return [f"lifted the focus on {name}" for name in lapsed]


def _last(run: RunState) -> dict[str, Any]:
    return run.amendments[-1] if run.amendments else {}


def _standing_rows(run: RunState) -> Rows:
    """Return the rows, but for those that were only planned for the old problem."""
    rows = run.all_rows().widened(run.problem.n_values or 0, run.engine.scoring.n_measured)
    is_given = (rows.origin == codes.X0) & ~np.isin(rows.ids, _last(run).get("repeats") or ())
    return rows.take((rows.status != codes.QUEUED) | is_given)


def _successor(run: RunState, problem: Problem) -> RunState:
    """Return a run without rows or a search, which has the counts and the random stream."""
    kept: dict[str, Any] = {"archive": run.fronts.reports_archive, "evaluations": run.table.keeps}
    new = RunState(problem, run.algorithm, run.seed, run.rules, **kept)
    for name in ("declines_rows", "started", "extra", "checksums"):
        setattr(new, name, getattr(run, name))
    for name in (*COUNTERS, "is_whole", "causes"):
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
    if last := _last(run):  # It may have emptied the front, which is not yet measured again.
        repeats = zip(last["repeated"], last["repeats"], strict=True) if last["repeats"] else ()
        repeated = {old for old, again in repeats if again in rows.ids}
        wanted += [number for number in last["to_measure"] if number not in repeated]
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
