"""What a checkpoint holds. `container` is its file, and `identity` what it is checked against."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from moedc._run.checkpoint import identity
from moedc._run.checkpoint.container import read_state, write_state
from moedc._run.checkpoint.migrations import VERSION, migrate
from moedc._run.checkpoint.shapes import check_shapes
from moedc._run.fronts import Archive, History
from moedc._run.state import RunState
from moedc._run.stopping import Rules
from moedc._util.checks import warn_caller
from moedc.algorithms import Algorithm
from moedc.algorithms.base import pack, unpack
from moedc.algorithms.registry import build_algorithm
from moedc.errors import CheckpointError
from moedc.problem import Problem
from moedc.result import Result


def save(run: RunState, path: str | os.PathLike[str]) -> None:
    """Replace `path` by a checkpoint of `run`."""
    write_state(path, state_of(run))


def state_of(run: RunState) -> dict[str, Any]:
    """Return the arrays and JSON values that a checkpoint holds."""
    archived = None if run.archive is None else run.archive.members()
    state = {
        "version": VERSION,
        "problem": identity.describe_problem(run.problem),
        "algorithm": identity.describe_algorithm(run.algorithm),
        "seed": run.seed,
        "rules": asdict(run.rules),
        "seconds": run.seconds(),
        "table": run.table.state(),
        "engine": run.engine.state(),
        "history": None if run.history is None else run.history.state(),
        "reports_archive": run.reports_archive,
        "movement": run.movement,
        "extra": run.extra,
    }
    state |= {flag: True for flag in ("reports_rows", "declines_rows") if getattr(run, flag)}
    return state | pack({"archive": archived, "landmark": run.landmark})


def load(
    path: str | os.PathLike[str],
    problem: Problem | None,
    algorithm: Algorithm | None,
    new_rules: Mapping[str, Any],
    callback: Callable[[Result], Any] | None,
    evaluations: bool | None,
) -> RunState:
    """Return the run in `path`. A problem or an algorithm that is given must be the stored one."""
    Rules.checked(new_rules)
    name = f"checkpoint {os.fspath(path)}"
    return restored(read_state(path), name, problem, algorithm, new_rules, callback, evaluations)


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
            history=False,
            archive=state["reports_archive"],
            evaluations=state["table"]["keeps"] if evaluations is None else evaluations,
        )
        run.table.restore(state["table"])
        if is_old:
            check_shapes(state, problem, algorithm.pop_size)
        run.engine.restore(state["engine"])
        run.started -= state["seconds"]
        run.history = state["history"] and History.restored(state["history"])
        run.reports_rows = "reports_rows" in state
        run.declines_rows = "declines_rows" in state if evaluations is None else not evaluations
        if run.archive or run.reports_rows:
            run.archive = Archive(unpack(state, "archive"), run.reports_rows)
        run.landmark = unpack(state, "landmark")
        run.movement = None if state["movement"] is None else float(state["movement"])
        run.extra = state["extra"]
    if run.table.keeps and not state["table"]["keeps"] and run.table.n_evals:
        warn_caller(
            f"{name} is from a run that did not keep its evaluations, so the table lacks "
            "earlier ones",
            UserWarning,
        )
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
