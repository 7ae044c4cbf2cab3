"""Read a user's wishes for the objectives."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moedc._choosing.candidates import not_an_objective
from moedc._choosing.columns import Column
from moedc._choosing.limits import ends_of
from moedc._util.typing import Floats
from moedc.problem import Problem

Wishes = dict[str, tuple[float, float]]  # The (low, high) of some objectives, in the user's signs.
EXAMPLE = '{"cost": "<= 6.4"}'


def read_focus(focus: Any, problem: Problem) -> Wishes:
    """Return the wishes of a dict, or of conditions such as ``"cost <= 6.4"``."""
    limits = list(focus.items()) if isinstance(focus, Mapping) else _conditions(focus, problem)
    for name, _ in limits:
        if not (problem.n_obj is None and re.fullmatch(r"f[1-9]\d*", str(name))):
            _place(name, problem)
    return _ranges(limits, "focus")


def read_ranges(texts: Sequence[str], problem: Problem, flag: str) -> Wishes:
    """Return what conditions on any results allow, such as those of ``--limit``."""
    return _ranges(_conditions(texts, problem, flag), "limit")


def _ranges(limits: list[tuple[str, Any]], noun: str) -> Wishes:
    wishes: Wishes = {}
    for name, limit in limits:
        try:
            low, high = ends_of(limit)
        except ValueError as error:
            raise ValueError(f"the {noun} on {name}: {error}") from None
        had = wishes.get(name, (low, high))
        wishes[name] = low, high = float(max(low, had[0])), float(min(high, had[1]))
        if not low <= high or np.inf in (low, -high):
            raise ValueError(f"the {noun} on {name} allows no value")
    return wishes


def box_of(wishes: Wishes, problem: Problem) -> Floats:
    """Return the least and the greatest cost that is wished for each objective, as two rows."""
    box = np.outer([-np.inf, np.inf], np.ones(len(problem.obj_names)))
    for name, (low, high) in wishes.items():
        k = _place(name, problem)
        box[:, k] = (-high, -low) if problem.maximize[k] else (low, high)
    return box


def _place(name: Any, problem: Problem) -> int:
    if name not in (names := problem.obj_names):
        others = *problem.row_names, *problem.var_names
        raise ValueError(f"`focus=`: {not_an_objective(name, names or ['f1, f2, ...'], others)}")
    return names.index(name)


def _conditions(focus: Any, problem: Problem, argument: str = "`focus=`") -> list[tuple[str, Any]]:
    from moedc._choosing.conditions import read_conditions  # It loads the readers of tables.

    texts = list(focus) if isinstance(focus, list | tuple) else [focus]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(f"focus must be a dict such as {EXAMPLE}, got {focus!r:.80}")
    names = *problem.var_names, *problem.row_names, *re.findall(r"\bf\d+\b", " ".join(texts))
    columns = {name: Column(name, np.empty(0)) for name in names}
    try:
        return list(read_conditions([text for text in texts if text.strip()], columns))
    except ValueError as error:
        raise ValueError(str(error).replace("`where=`", argument)) from None
