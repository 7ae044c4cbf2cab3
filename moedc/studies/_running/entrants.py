"""The algorithms of a study, read from the forms that users give them in."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

from moedc._util.exceptions import describe_model_error
from moedc.algorithms import Algorithm, algorithm_name, algorithm_settings, get_algorithm
from moedc.algorithms.registry import stored_name
from moedc.files._imports import import_attribute, names_attribute
from moedc.problem import Problem
from moedc.studies._running.cases import Case, labelled_items
from moedc.studies._running.identity import changed_settings, digest, function_checksum
from moedc.studies._running.imported import Runs
from moedc.studies._running.peers import Peer, as_peer

Entrant = Algorithm | Runs | Callable[[Problem], Any]


def read_algorithms(algorithms: Any) -> dict[str, Entrant]:
    """Read names, settings objects, functions that make them and `Runs`, and label each."""
    labelled: dict[str, Entrant] = {}
    labels: dict[str, str] = {}
    for given, item in labelled_items("algorithms", algorithms):
        entrant, label = _read(item)
        label = given or label
        if isinstance(entrant, Algorithm):
            identity = digest(
                stored_name(entrant), algorithm_settings(entrant), function_checksum(entrant)
            )
            if identity in labels:
                raise ValueError(
                    f"{labels[identity]} and {label} are the same algorithm and settings"
                )
            labels[identity] = label
        if label in labelled:
            raise ValueError(f"two algorithms are labelled {label!r}; label them in a dict")
        labelled[label] = entrant
    return labelled


def _read(item: Any) -> tuple[Entrant, str]:
    """Return what an item stands for, and the label that it has unless it is given one."""
    if isinstance(item, str) and names_attribute(item):
        found, name = import_attribute(item, "algorithm")
        is_ours = inspect.isclass(found) and issubclass(found, Algorithm)
        try:
            return _read(found() if is_ours else found)[0], name
        except ValueError as error:
            raise ValueError(f"{item}: {error}") from error
    if isinstance(item, Runs):
        return item, item._label
    if not isinstance(item := as_peer(item), Algorithm | type) and callable(item):
        return item, getattr(getattr(item, "func", item), "__name__", type(item).__name__)
    algorithm = get_algorithm(item)
    name = algorithm_name(algorithm)
    if isinstance(item, str):
        settings = item.partition(":")[2].strip()
    elif isinstance(algorithm, Peer):
        name, settings = algorithm.solver.label, ""
    else:
        changed = changed_settings(algorithm).items()
        settings = ",".join(f"{key}={_short(value)}" for key, value in changed)
    return algorithm, f"{name}:{settings}" if settings else name


def _short(value: Any) -> str:
    """Return the start of a setting. Formulas often differ only further on, so they stay whole."""
    has_text = isinstance(value, list) and all(isinstance(item, str) for item in value)
    return f"[{', '.join(value)}]" if has_text else f"{value!s:.40}"


def algorithm_for(entrant: Any, label: str, case: Case) -> Algorithm:
    """Return the settings with which an entrant runs on one problem."""
    algorithm = entrant
    if not isinstance(entrant, Algorithm):
        try:
            algorithm = get_algorithm(as_peer(entrant(case.problem)))
        except Exception as error:
            cause = describe_model_error(error)
            raise ValueError(f"{label} makes no algorithm for {case.label}: {cause}") from error
    if isinstance(algorithm, Peer):
        algorithm.check_problem(case.problem, case.label)
    if case.pop_size is None:
        return algorithm
    return dataclasses.replace(algorithm, pop_size=case.pop_size)


def plan_entry(label: str, entrant: Entrant, made: list[Any]) -> dict[str, Any]:
    """Return what the plan says of an entrant, given what it `made` for each problem."""
    if isinstance(entrant, Runs):
        return {"label": label, "name": "results", "settings": {"pattern": entrant.pattern}}
    algorithms = [entrant] if isinstance(entrant, Algorithm) else made
    first, *others = map(algorithm_settings, algorithms)
    settings = {
        name: value if all(each.get(name) == value for each in others) else "by problem"
        for name, value in first.items()
    }
    name = ", ".join(dict.fromkeys(map(algorithm_name, algorithms)))
    return {"label": label, "name": name, "settings": settings}
