"""How a checkpoint knows its problem and its algorithm."""

import warnings
import zlib
from typing import Any

import numpy as np

from moedc._model.constraints import is_object, numbers_of
from moedc._model.variable_forms import from_table
from moedc.algorithms import Algorithm
from moedc.algorithms.registry import from_stored, settings_difference, stored_name
from moedc.errors import CheckpointError
from moedc.problem import Problem

COMPARED = (
    "name",
    "n_obj",
    "n_ineq",
    "n_eq",
    "bounds",
    "integrality",
    "log_scale",
    "maximize",
    "eq_tol",
    "constraint_limits",
)
NAMES = ("var_names", "obj_names", "constraint_names")


def match(
    state: dict[str, Any], problem: Problem | None, algorithm: Algorithm | None, name: str
) -> tuple[Problem, Algorithm]:
    """Check a problem and an algorithm against the checkpoint `name`, or rebuild them from it."""
    keywords = state["problem"]["keywords"]
    if problem is None:
        if state["problem"]["constraint_objects"]:
            raise CheckpointError(f"{name} cannot hold its SciPy constraints; pass the problem")
        problem = rebuilt(state["problem"], name)
    elif change := difference(state["problem"], problem):
        raise CheckpointError(
            f"{name} is from a different problem: {change}. To change it, amend the run"
        )
    earlier = None if algorithm is None else algorithm.predecessor()
    if earlier is not None and stored_name(earlier) == state["algorithm"]["name"]:
        algorithm = earlier
    if algorithm is None:
        try:
            algorithm = from_stored(**state["algorithm"])
        except ValueError as error:
            cure = getattr(error, "cure", "registered first")
            raise CheckpointError(f"{name} needs its algorithm to be {cure}: {error}") from None
    elif change := settings_difference(state["algorithm"], algorithm):
        raise CheckpointError(f"{name} is from a different algorithm: {change}")
    if problem.n_obj is None and keywords["n_obj"] is not None:
        problem._set_n_obj(keywords["n_obj"])
    return problem._with_former(former_options(state["problem"])), algorithm


def describe_problem(problem: Problem) -> dict[str, Any]:
    """Return `Problem`'s keywords for a twin without a function, and marks of SciPy objects."""
    keywords = {key: getattr(problem, key) for key in COMPARED + NAMES}
    keywords["maximize"] = problem.maximize.tolist()
    keywords["obj_names"] = problem.obj_names or None
    described = {"keywords": keywords, "constraint_objects": list(map(_mark, problem.constraints))}
    return described | (
        {"by_name": _named_parts(problem)} if problem._by_name or problem.require else {}
    )


def _named_parts(problem: Problem) -> dict[str, Any]:
    """Return what plain keywords cannot say. Of `require`, only the formulas can be stored."""
    return {
        "variables": problem._named and list(problem._named.tables().items()),
        **({"derived": [*map(list, problem.derived.items())]} if problem.derived else {}),
        "former": [[name, list(options)] for name, options in problem._space.former.items()],
        "objective_limits": [[name, *limits] for name, limits in problem.objective_limits.items()],
        "require": [
            entry if isinstance(entry, str) else _mark(entry) if is_object(entry) else None
            for entry in problem.require
        ],
    }


def former_options(stored: dict[str, Any]) -> dict[str, Any]:
    """Return by variable the options that amendments have dropped."""
    return dict(stored.get("by_name", {}).get("former", ()))


def rebuilt(stored: dict[str, Any], name: str) -> Problem:
    """Return the problem of the checkpoint `name`, without a function."""
    keywords, named = dict(stored["keywords"]), stored.get("by_name")
    if named is None:
        return Problem(None, **keywords)
    if not all(isinstance(entry, str) for entry in named["require"]):
        raise CheckpointError(f"{name} can hold only the formulas of require; pass the problem")
    if named["variables"]:
        keywords |= {"bounds": None, "var_names": None, "integrality": None, "log_scale": False}
        keywords["variables"] = {key: from_table(table) for key, table in named["variables"]}
    names, limits = keywords.pop("constraint_names"), keywords.pop("constraint_limits")
    del keywords["n_ineq"], keywords["n_eq"]
    table = dict(zip(names, limits.tolist(), strict=True))
    table |= {objective: pair for objective, *pair in named["objective_limits"]}
    keywords |= {"require": named["require"], "derived": dict(named.get("derived", ()))}
    with warnings.catch_warnings():  # Whoever gave the problem has been told of any odd name.
        warnings.simplefilter("ignore", UserWarning)
        return Problem(None, **keywords, constraints=table)


def _named_difference(stored: dict[str, Any], problem: Problem) -> str:
    theirs, ours = stored.get("by_name") or {}, _named_parts(problem)
    for key in ("objective_limits", "require", "derived"):
        old, new = (_spaceless(side.get(key, [])) for side in (theirs, ours))
        if old != new:
            return f"it has {key} = {theirs.get(key, [])!r:.200}, not {ours.get(key, [])!r:.200}"
    kinds = [_kinds(side.get("variables")) for side in (theirs, ours)]
    for column in sorted({*kinds[0], *kinds[1]}):
        had, has = (side.get(column, "plain bounds") for side in kinds)
        old, new = (_options(side.get(column, {})) for side in kinds)
        changed = [each for each in (*new, *old) if (each in old) != (each in new)]
        if old and new and len(changed) == 1:
            verb = "lacks" if changed[0] in new else "also has"
            return f"its {problem.var_names[column]} {verb} the option {changed[0]!r}"
        if had != has:
            return f"it has {problem.var_names[column]} = {had!s:.200}, not {has!s:.200}"
    return ""


def _options(table: dict[str, Any]) -> list[Any]:
    return list(table.get("choices") or table.get("ordered") or ())


def _spaceless(entries: list[Any]) -> list[Any]:
    nested = [_spaceless(each) if isinstance(each, list) else each for each in entries]
    return ["".join(each.split()) if isinstance(each, str) else each for each in nested]


def _kinds(variables: Any) -> dict[int, dict[str, Any]]:
    """Return the variables that bounds and flags do not describe, by their first columns."""
    kinds, column = {}, 0
    for _, table in variables or ():
        if table.keys() & {"step", "when"} or "bounds" not in table:
            kinds[column] = {key: value for key, value in table.items() if key != "scatter"}
            kinds[column] |= {"when": "".join(table["when"].split())} if "when" in table else {}
        column += from_table(table).size or 1
    return kinds


def _mark(constraint: Any) -> int:
    """Return a checksum of a SciPy constraint's limits and matrix."""
    return zlib.crc32(numbers_of(constraint).tobytes())


def difference(stored: dict[str, Any], problem: Problem) -> str:
    """Say how `problem` differs from the stored one, or return nothing."""
    theirs = stored["keywords"]
    if len(theirs["bounds"]) != problem.n_var:
        return f"it has {len(theirs['bounds'])} variables, not {problem.n_var}"
    for key in COMPARED:
        old, new = theirs[key], getattr(problem, key)
        if key == "n_obj" and None in (old, new):
            continue  # Not known before the first evaluation.
        if not np.all(np.asarray(old) == np.asarray(new)):
            if key in ("bounds", "integrality", "log_scale"):
                j = np.argwhere(old != new)[0, 0]
                if change := _named_difference(stored, problem):
                    return change  # The bounds of a choice only count its options.
                key, old, new = f"{key} of {problem.var_names[j]}", old[j], new[j]
            return f"it has {key} = {np.array(old).tolist()!r}, not {np.array(new).tolist()!r}"
    for key in NAMES:
        # Renaming is harmless, but a name in another place gives stored values another meaning.
        old, new = list(theirs[key] or ()), getattr(problem, key)
        if any(name in old and old.index(name) != place for place, name in enumerate(new)):
            return f"it has {key} in the order {old}, not {list(new)}"
    if problem._has_formulas or "derived" in stored.get("by_name", ()):
        # Formulas find their values by name, so here a new name is no mere label.
        for key in (key for key in NAMES if tuple(theirs[key] or ()) != getattr(problem, key)):
            return f"it has {key} = {list(theirs[key] or ())}, not {list(getattr(problem, key))}"
    marks = stored["constraint_objects"]
    if len(marks) != len(problem.constraints):
        return f"it has {len(marks)} SciPy constraints, not {len(problem.constraints)}"
    for k, (mark, constraint) in enumerate(zip(marks, problem.constraints, strict=True)):
        if mark != _mark(constraint):
            return f"its constraints[{k}] has another lb, ub or A"
    return _named_difference(stored, problem)
