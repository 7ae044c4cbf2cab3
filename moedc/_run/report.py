"""What users see of a run: its result, and its table of evaluations."""

import threading
import weakref
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._analysis.sample import Subject
from moedc._core.base.population import Population
from moedc._model.constraints import standard_form
from moedc._model.outputs import BLAME
from moedc._model.result_limits import ResultLimits
from moedc._run import rows as codes
from moedc._run.amend.results import remaining_extras
from moedc._run.history import snapshot_of
from moedc._util.checks import warn_caller
from moedc._util.typing import Floats
from moedc.amendment import Amendment
from moedc.errors import EvaluationError, InfeasibleWarning
from moedc.evaluations import Evaluations
from moedc.result import Front, Result

if TYPE_CHECKING:
    from moedc._run.state import RunState

_get = object.__getattribute__  # Completes nothing.


def so_far(run: "RunState") -> Result:
    """Return the result so far, whatever it is like."""
    fronts, search, counters = run.fronts, run.engine.search, _counters(run)
    (front, estimates, judged), history = fronts.reported(), []
    if fronts.history is not None and front is not None:
        last = snapshot_of(front, run.table.n_evals, run.engine.n_gens)
        history = fronts.history.ending_with(last)
    return Result(
        **_fields(run, front),
        **counters,
        estimates=estimates,
        history=history,
        archive=Front(**_fields(run, fronts.everything())) if fronts.reports_archive else None,
        evaluations=evaluations(run),
        amendments=tuple(map(Amendment._restored, run.amendments)),
        focus=dict(run.engine.wishes),
        _judged=judged,
        _subject=_subject(run),
        method=run.algorithm.method(search),
        _model_dominates=bool(search and search.model_seconds > max(1, run.seconds() / 2)),
    )


def result(run: "RunState") -> Result:
    """Return `so_far`, but raise if every evaluation failed, and warn if the front is no use."""
    found = so_far(run)
    if not run.has_search:
        return found
    if run.message and not len(found.X):
        if found.n_failed >= max(found.n_evals, 1):
            blamed = [cause for cause in run.table.causes.values() if cause.startswith(BLAME)]
            raise EvaluationError(
                f"every evaluation failed: all {found.n_evals} gave NaN, None or an infinity, "
                f"or raised{''.join(f'; {cause}' for cause in blamed[:1])}"
            )
        if run.amendments or not run.fronts.reports_rows:
            cause = "no row is inside the problem and has all its results"
            warn_caller(f"the front is empty: {cause}, and the run has {run.message}", UserWarning)
    if len(found.X) and not found.feasible:
        text = "no feasible point was found; the result holds the least-violating ones"
        warn_caller(text, InfeasibleWarning)
    return found


def evaluations(run: "RunState") -> Evaluations | None:
    """Return the rows as they are now, if they are kept."""
    table, problem, scoring = run.table, run.problem, run.engine.scoring
    if not table.keeps:
        return None
    parts = table.open.take(table.open.status != codes.QUEUED), *table.closed()
    # Before any evaluation has worked, not even the number of objectives may be known.
    names = problem.var_names, problem.obj_names or ("f1",), problem.constraint_names
    limits = scoring.limits[len(problem._known_limits()) :]
    sizes = len(names[1]) + len(problem._other_names), problem.n_ineq, problem.n_eq
    extras = remaining_extras(run, table.extras)
    gather = partial(_gather, parts, dict(table.causes), limits, sizes)
    judged = ResultLimits.of(problem)
    others = problem._other_names
    return Evaluations(gather, *names, problem._space, extras, judged, others, _subject(run))


def _subject(run: "RunState") -> Subject:
    return Subject(run.problem, run.engine.dropped.frozen())


class DeferredResult(Result):
    """Holds the counters, and turns into the result so far when anything else is read."""

    def __init__(self, run: "RunState") -> None:
        _get(self, "__dict__").update(_counters(run), _pending=(threading.Lock(), run))

    def __getattribute__(self, name: str) -> Any:
        if name not in _get(self, "__dict__"):
            _complete(self)
        return _get(self, name)


def call_back(run: "RunState") -> Any:
    """Call back with a deferred result. If that is kept, complete it before the run moves on."""
    assert run.callback is not None
    deferred = DeferredResult(run)
    kept = weakref.ref(deferred)
    try:
        return run.callback(deferred)
    finally:
        del deferred
        if (survivor := kept()) is not None:
            _complete(survivor)


def _complete(deferred: Result) -> None:
    fields = _get(deferred, "__dict__")
    if (pending := fields.get("_pending")) is not None:
        with pending[0]:  # The callback may have passed the result to another thread.
            if "_pending" in fields:
                fields.update(vars(so_far(pending[1])))
                del fields["_pending"]
                object.__setattr__(deferred, "__class__", Result)


def _counters(run: "RunState") -> dict[str, Any]:
    """Return the fields of a result that cost nothing."""
    return {
        "n_evals": run.table.n_evals,
        "n_gens": run.engine.n_gens,
        "n_failed": run.table.n_failed,
        "message": run.message or "not finished",
        "interrupted": False,
        "seed": run.seed,
        "algorithm": run.name,
        "problem_name": run.problem.name,
    }


def _fields(run: "RunState", front: Population | None) -> dict[str, Any]:
    """Return the arguments of `Front`."""
    problem, limits, extras = run.problem, run.engine.scoring.limits, run.table.extras
    n_var, n_obj = problem.n_var, problem.n_obj or 0
    n_values = n_obj + problem.n_ineq + problem.n_eq + len(problem._other_names)
    record = np.empty((0, n_var + n_values + len(limits))) if front is None else front.record
    ids = np.empty(0, np.intp) if front is None else front.ids.copy()
    G, H = standard_form(record[:, n_var + problem._limited_columns(len(limits))], limits)
    is_equal = [low == high for low, high in problem.objective_limits.values()]
    shown = remaining_extras(run, {k: extras.get(k, {}) for k in ids.tolist()}) if extras else {}
    return {
        "X": record[:, :n_var].copy(),
        "F": record[:, n_var : n_var + n_obj].copy(),
        "G": G,
        "H": H,
        "values": record[:, n_var : n_var + n_values].copy(),
        "ids": ids,
        "feasible": front is not None and len(front) > 0 and bool(front.violation[0] == 0),
        "var_names": problem.var_names,
        "obj_names": problem.obj_names,
        "constraint_names": problem.constraint_names,
        "_other_names": problem._other_names,
        "maximize": np.broadcast_to(problem.maximize, n_obj).copy(),
        "_n_own": (problem.n_ineq + is_equal.count(False), problem.n_eq + is_equal.count(True)),
        "_space": problem._space,
        "_extras": [shown[k] for k in ids.tolist()] if extras else (),
    }


def _gather(
    parts: Sequence[codes.Rows], causes: dict[int, str], limits: Floats, sizes: tuple[int, int, int]
) -> dict[str, Any]:
    _, n_ineq, n_eq = sizes
    rows = codes.join(parts).widened(sum(sizes), len(limits))
    G, H = standard_form(rows.measured, limits)
    names = [f"g{n_ineq + k + 1}" for k in range(G.shape[1])]
    names += [f"h{n_eq + k + 1}" for k in range(H.shape[1])]
    return rows.unmeasured_in(rows.status == codes.PARTIAL)._asdict() | {
        "measured": np.hstack((G, H)),
        "measured_names": names,
        "causes": causes,
        "status": np.array(codes.STATUSES)[rows.status],
        "origin": np.array(codes.ORIGINS)[rows.origin],
    }
