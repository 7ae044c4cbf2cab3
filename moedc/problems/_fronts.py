"""Which true Pareto fronts are known, and which problems share one."""

import functools
from collections.abc import Callable

import numpy as np

from moedc._util.typing import Floats
from moedc.problems import _curves, _mw_curves, _sampling, _surfaces
from moedc.problems._definitions import SUITES
from moedc.problems._sampling import Piece

_UNKNOWN = ("welded-beam", "re34", "re37", "cre22", "cre31")
_SAME_AS = {
    "c1-dtlz1": "dtlz1",
    **dict.fromkeys(("dtlz3", "dtlz4", "uf8", "uf10", "bt9", "c1-dtlz3"), "dtlz2"),
    **dict.fromkeys(SUITES["lsmop"][4:8], "dtlz2"),
    **dict.fromkeys(("maf7", "lsmop9"), "dtlz7"),
    "maf10": "wfg1",
    "maf11": "wfg2",
}
# A front that is another one scaled or inverted, as a function of it and the objectives' numbers.
_MADE_FROM: dict[str, tuple[str, Callable[[Floats, Floats], Floats]]] = {
    **dict.fromkeys((*SUITES["lsmop"][:4], "maf14", "mw2", "mw4"), ("dtlz1", lambda F, i: 2 * F)),
    "idtlz1": ("dtlz1", lambda F, i: 0.5 - F),
    "maf1": ("dtlz1", lambda F, i: 1 - 2 * F),
    **dict.fromkeys((*SUITES["wfg"][3:], "maf12"), ("dtlz2", lambda F, i: 2 * i * F)),
    **dict.fromkeys(("idtlz2", "maf15"), ("dtlz2", lambda F, i: 1 - F)),
    "maf4": ("dtlz2", lambda F, i: 2**i * (1 - F)),
    "maf5": ("dtlz2", lambda F, i: 2 ** i[::-1] * F),
}
_ALWAYS_CURVES = ("dtlz5", "dtlz6", "maf6")
_CURVES_OF_SURFACES = ("wfg1", "wfg2", "maf2", "c2-dtlz2", "c3-dtlz1", "c3-dtlz4", "mw8", "mw14")


def is_known(name: str, n_var: int, n_obj: int) -> bool:
    """Say whether the whole front has a closed form."""
    largest_g = (n_var - n_obj + 1) / 4  # Of DTLZ2's distance function.
    match name:
        # With more objectives, points off the degenerate curve are optimal too.
        case "dtlz5" | "dtlz6":
            return n_obj <= 3
        case "wfg3":
            return n_obj == 2
        case "maf6":
            return _arc_dominates(n_obj, largest_g)
        case "c3-dtlz4":
            return largest_g >= 1  # Its front reaches out to a radius of 2.
    return name not in _UNKNOWN


def _arc_dominates(n_obj: int, largest_g: float) -> bool:
    """Say whether MaF6's radius grows faster with g than its free angles can shrink f1."""
    g = np.linspace(0, largest_g, 1001)[1:]
    shrinking = np.sqrt(2) * np.cos(np.pi / 4 * (1 + 2 * g) / (1 + g))
    return bool(((1 + 100 * g) * shrinking ** (n_obj - 2) >= 1).all())


@functools.lru_cache(maxsize=64)
def sample(name: str, n_obj: int, n_points: int, spacing: str) -> Floats:
    """Sample a known front. The array is shared, so callers must not change it."""
    if name in _SAME_AS:
        return sample(_SAME_AS[name], n_obj, n_points, spacing)
    if name in _MADE_FROM:
        base, change = _MADE_FROM[name]
        front = change(sample(base, n_obj, n_points, spacing), np.arange(1.0, n_obj + 1))
    elif name == "uf5":
        front = _curves.line(np.arange(21) / 20)
    elif name == "mw5":
        front = _mw_curves.mw5()
    elif name in ("uf6", "mw11"):  # Each has one isolated point.
        rest = _sampling.along_curve(_pieces(name, n_obj), n_points - 1, spacing)
        front = np.vstack([[0 if name == "uf6" else 1, 1], rest])
    elif n_obj == 2 or name in _ALWAYS_CURVES:
        front = _sampling.along_curve(_pieces(name, n_obj), n_points, spacing)
    else:
        front = _surfaces.sample(name, n_obj, n_points, spacing)
    return front[np.lexsort(front.T[::-1])]


def _pieces(name: str, n_obj: int) -> list[Piece]:
    if name in _CURVES_OF_SURFACES:
        return _surfaces.pieces(name)
    if name in SUITES["mw"]:
        return _mw_curves.pieces(int(name.removeprefix("mw")))
    return _curves.pieces(name, n_obj)
