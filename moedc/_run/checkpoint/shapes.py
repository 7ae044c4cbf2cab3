"""Check the arrays that kernels trust, since formats 1 and 2 cannot show that they were edited."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from moedc._core.algorithms.breeding import OPERATORS
from moedc.problem import Problem


def check_shapes(state: dict[str, Any], problem: Problem, pop_size: int) -> None:
    """Raise ValueError if an array of a migrated state does not fit the problem or the others."""
    engine, table, n_var, n_obj = state["engine"], state["table"], problem.n_var, problem.n_obj or 0
    n_limits, n_open = len(engine["limits"]), len(table["open"]["ids"])
    _fits("limits", engine["limits"], (max(n_limits, problem.n_ineq + problem.n_eq), 2))
    if engine["scales"] is not None:
        _fits("scales", engine["scales"], (n_limits,))
    for points in (table["unit"], table["open"]["X"]):
        _fits("batch", points, (n_open, n_var))
    widths = {"X": n_var, "F": n_obj, "record": n_var + n_obj + n_limits}
    for key, value, part in _entries({k: v for k, v in state.items() if k != "extra"}):
        name, _, array = key.rpartition(".")
        if name and array in widths:
            _fits(key, value, (len(part[f"{name}.violation"]), widths[array]))
    if "first.F" in engine:
        # Starting a search on them might never end.
        if not np.isfinite(engine["first.F"][engine["first.violation"] != np.inf]).all():
            raise ValueError("its first population has objectives that are not finite")
        _check_search(engine["search"], state["algorithm"]["name"], n_obj, pop_size)


def _check_search(search: dict[str, Any], algorithm: str, n_obj: int, pop_size: int) -> None:
    shapes: dict[str, tuple[int, ...]] = {}
    if algorithm == "adaptive-mode":
        size = len(search["members"]["population.violation"])
        shapes = {"frame": (2, n_obj), "worth": (size,), "rewards": (2, OPERATORS)}
        _fits("origins", search["origins"], (len(search["origins"]), 2))
        _within("origins", search["origins"], (OPERATORS, size))
    elif algorithm in ("idmea", "dmea"):
        shapes = {"dominated": search["population.violation"].shape}
    elif algorithm in ("moead", "moead-de", "moead-du", "moead-cma", "moead-mode"):
        shapes = {"weights": (pop_size, n_obj), "ideal": (n_obj,), "span": (n_obj,)}
        shapes |= dict.fromkeys(("labels", "groups", "population.violation"), (pop_size,))
        shapes["matings"] = (pop_size, 3)
        for key in search.keys() & {"step", "labels", "groups", "matings"}:
            _within(key, search[key], pop_size)
    for key, value, _ in _entries(search):
        if key in shapes:
            _fits(key, value, shapes[key])


def _entries(part: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    for key, value in part.items():
        if isinstance(value, dict):
            yield from _entries(value)
        else:
            yield key, value, part


def _fits(key: str, array: Any, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"its {key} has the shape {array.shape}, and not {shape}")


def _within(key: str, indices: Any, stop: Any) -> None:
    if not np.all((np.asarray(indices) >= 0) & (np.asarray(indices) < stop)):
        raise ValueError(f"its {key} has an index out of range")
