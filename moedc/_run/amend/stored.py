"""A stored run and its problem, when the problem at hand may be another."""

import os
from typing import Any

from moedc._run import checkpoint
from moedc._run.amend.changes import is_default
from moedc._run.checkpoint import identity
from moedc._run.checkpoint.container import read_state
from moedc._run.state import RunState
from moedc.algorithms import Algorithm
from moedc.algorithms.registry import from_stored
from moedc.problem import Problem


def load_to_amend(path: str | os.PathLike[str], problem: Problem, **options: Any) -> RunState:
    """Load a checkpoint with `problem` if that is the stored one, and else with a stand-in."""
    state, name = checkpoint.read(path)
    with checkpoint.reading(name):
        differs = not is_same(state["problem"], problem)
        problem = stand_in(state["problem"]) if differs else problem
    run = checkpoint.restored(state, name, problem, **options)
    run.is_stand_in = differs
    return run


def stored_algorithm(path: str) -> Algorithm:
    """Return the algorithm of the run in `path`."""
    state = read_state(path)
    with checkpoint.reading(f"checkpoint {path}"):
        return from_stored(**state["algorithm"])


def is_same(stored: dict[str, Any], problem: Problem) -> bool:
    """Return whether there is nothing to amend. Here a new name means a new column."""
    names = ((tuple(stored["keywords"][k] or ()), getattr(problem, k)) for k in identity.NAMES)
    is_named_alike = all(old == new or is_default(old) or is_default(new) for old, new in names)
    tables = stored.get("by_name", {}).get("variables") or ()
    had = {name: table["scatter"] for name, table in tables if table.get("scatter")}
    is_alike = is_named_alike and had == problem._space.scatters()
    return is_alike and not identity.difference(stored, problem)


def stand_in(stored: dict[str, Any]) -> Problem:
    """Return a stored problem, and leave out of `stored` the functions that it cannot hold."""
    stored["constraint_objects"] = []
    if named := stored.get("by_name"):
        named["require"] = [entry for entry in named["require"] if isinstance(entry, str)]
    return identity.rebuilt(stored, "")._with_former(identity.former_options(stored))
