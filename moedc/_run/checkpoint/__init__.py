"""What a checkpoint holds. `container` is its file, and `identity` what it is checked against."""

import contextlib
import copy
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from moedc._run.checkpoint import identity, journal
from moedc._run.checkpoint.container import mark_of, read_state, write_state
from moedc._run.checkpoint.migrations import VERSION, migrate
from moedc._run.checkpoint.shapes import check_shapes
from moedc._run.state import RunState
from moedc._run.stopping import Rules
from moedc._util.checks import warn_caller
from moedc.algorithms import Algorithm
from moedc.algorithms.registry import build_algorithm
from moedc.errors import CheckpointError
from moedc.problem import Problem
from moedc.result import Result

SAVED = ("declines_rows", "amendments", "extra")


def save(run: RunState, path: str | os.PathLike[str]) -> int:
    """Replace `path` and any journal by a checkpoint; return the mark for a new journal."""
    mark = write_state(path, state_of(run))
    with contextlib.suppress(OSError):  # One that stays has another mark, and is not read.
        journal.path_of(path).unlink()
    return mark


def state_of(run: RunState, with_closed_rows: bool = True) -> dict[str, Any]:
    """Return the arrays and JSON values that a checkpoint holds."""
    return {
        "version": VERSION,
        "problem": identity.describe_problem(run.problem),
        "algorithm": identity.describe_algorithm(run.algorithm),
        "seed": run.seed,
        "rules": asdict(run.rules),
        "seconds": run.seconds(),
        "table": run.table.state(with_closed_rows),
        "engine": run.engine.state(),
        **run.fronts.state(),
        **{name: getattr(run, name) for name in SAVED},
    }


def copy_of(
    run: RunState, problem: Problem | None = None, with_closed_rows: bool = True
) -> RunState:
    """Return a twin that shares nothing with `run`, and perhaps has an equal problem."""
    state = copy.deepcopy({**state_of(run, with_closed_rows), "extra": None})
    twin = restored(state, "the copy", problem or run.problem, run.algorithm, {}, run.callback)
    twin.message, twin.extra = run.message, run.extra
    twin.engine.scoring.skips = run.engine.scoring.skips
    return twin


def load(
    path: str | os.PathLike[str],
    problem: Problem | None,
    algorithm: Algorithm | None,
    new_rules: Mapping[str, Any],
    callback: Callable[[Result], Any] | None,
    evaluations: bool | None,
    amending: bool = False,
) -> RunState:
    """Return the run in `path`. A problem or an algorithm that is given must be the stored one.

    If `amending`, another problem is passed over, and the run has the stored one.
    """
    Rules.checked(new_rules)
    name, journalled = f"checkpoint {os.fspath(path)}", b""
    # In this order, a run that folds its journal in meanwhile loses no row.
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        journalled = journal.path_of(path).read_bytes()
    state = read_state(path)
    with _reading(name):
        differs = bool(amending and problem and not identity.is_same(state["problem"], problem))
        problem = identity.stand_in(state["problem"]) if differs else problem
    run = restored(state, name, problem, algorithm, new_rules, callback, evaluations, journalled)
    run.is_stand_in = differs
    return run


def stored_algorithm(path: str) -> Algorithm:
    """Return the algorithm of the run in `path`."""
    state, name = read_state(path), f"checkpoint {path}"
    with _reading(name):
        return build_algorithm(**state["algorithm"])


def restored(
    state: dict[str, Any],
    name: str,
    problem: Problem | None,
    algorithm: Algorithm | None,
    new_rules: Mapping[str, Any],
    callback: Callable[[Result], Any] | None,
    evaluations: bool | None = None,
    journalled: bytes = b"",
) -> RunState:
    """Do as `load` with what `state_of` gave, which errors call `name`."""
    with _reading(name):
        is_old = state["version"] < 3
        migrate(state)
        problem, algorithm = identity.match(state, problem, algorithm, name)
        run = RunState(
            problem,
            algorithm,
            state["seed"],
            Rules.checked({**state["rules"], **new_rules}),
            callback=callback,
            archive=state["reports_archive"],
            evaluations=state["table"]["keeps"] if evaluations is None else evaluations,
        )
        run.table.restore(state["table"])
        if is_old:
            check_shapes(state, problem, algorithm.pop_size)
        run.engine.restore(state["engine"])
        run.started -= state["seconds"]
        run.fronts.restore(state)
        for key in SAVED:
            setattr(run, key, state[key])
        run.declines_rows = run.declines_rows if evaluations is None else not evaluations
        if state.get("needs_new_search"):
            run.restart()
            run.move_on(n_wanted=1)
        if journalled:
            journal.replay(run, journalled, mark_of(state.get("checksums", {})))
    if run.table.keeps and not state["table"]["keeps"] and run.table.n_evals:
        cause = f"{name} is from a run that did not keep its evaluations"
        warn_caller(f"{cause}, so the table lacks earlier ones", UserWarning)
    run.check_rules()
    return run


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (CheckpointError, ImportError, MemoryError):
        raise
    except KeyError as error:
        raise CheckpointError(f"{name} is damaged: it lacks {error}") from error
    except Exception as error:  # A wrong value can surface as almost any error.
        raise CheckpointError(f"{name} cannot be resumed: {error}") from error
