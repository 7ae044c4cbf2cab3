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
from moedc.algorithms.registry import describe_algorithm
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
        "algorithm": describe_algorithm(run.algorithm),
        "seed": run.seed,
        "rules": asdict(run.rules),
        "seconds": run.seconds(),
        "table": run.table.state(with_closed_rows),
        "engine": run.engine.state(),
        **run.fronts.state(),
        **{name: getattr(run, name) for name in SAVED},
        **({"simulator": [*run.checksums.items()]} if run.checksums else {}),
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


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    """Return the state in `path`, with any journal, and what errors are to call it."""
    journalled = b""
    # In this order, a run that folds its journal in meanwhile loses no row.
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        journalled = journal.path_of(path).read_bytes()
    return read_state(path) | {"journal": journalled}, f"checkpoint {os.fspath(path)}"


def load(path: str | os.PathLike[str], problem: Problem | None, **options: Any) -> RunState:
    """Return the run in `path`. The options are those of `restored`."""
    return restored(*read(path), problem, **options)


def restored(
    state: dict[str, Any],
    name: str,
    problem: Problem | None,
    algorithm: Algorithm | None = None,
    rules: Mapping[str, Any] | None = None,
    callback: Callable[[Result], Any] | None = None,
    evaluations: bool | None = None,
) -> RunState:
    """Return the run of a state. A problem or an algorithm that is given must be the stored one."""
    Rules.checked(rules := rules or {})
    with reading(name):
        is_old = state["version"] < 3
        migrate(state)
        problem, algorithm = identity.match(state, problem, algorithm, name)
        run = RunState(
            problem,
            algorithm,
            state["seed"],
            Rules.checked({**state["rules"], **rules}),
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
        run.checksums = dict(state.get("simulator", ()))
        run.declines_rows = run.declines_rows if evaluations is None else not evaluations
        if state.get("needs_new_search"):
            run.restart()
            run.move_on(n_wanted=1)
        if journalled := state.get("journal"):
            journal.replay(run, journalled, mark_of(state.get("checksums", {})))
    if run.table.keeps and not state["table"]["keeps"] and run.table.n_evals:
        cause = f"{name} is from a run that did not keep its evaluations"
        warn_caller(f"{cause}, so the table lacks earlier ones", UserWarning)
    run.check_rules()
    return run


@contextlib.contextmanager
def reading(name: str) -> Iterator[None]:
    """Blame any error on the checkpoint `name`."""
    try:
        yield
    except (CheckpointError, ImportError, MemoryError):
        raise
    except KeyError as error:
        raise CheckpointError(f"{name} is damaged: it lacks {error}") from error
    except Exception as error:  # A wrong value can surface as almost any error.
        raise CheckpointError(f"{name} cannot be resumed: {error}") from error
