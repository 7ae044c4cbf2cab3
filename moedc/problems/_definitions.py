"""The names, sizes and bounds of the built-in problems."""

import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from moedc._core.evaluation.objective import CompiledObjective
from moedc._core.problems.bt import BT
from moedc._core.problems.dtlz import DTLZ
from moedc._core.problems.dtlz_variants import DTLZVariant
from moedc._core.problems.fixed_size import FixedSize
from moedc._core.problems.lsmop import LSMOP, group_shares
from moedc._core.problems.maf13 import MaF13
from moedc._core.problems.mw import MW
from moedc._core.problems.polygons import Polygon
from moedc._core.problems.uf import UF
from moedc._core.problems.wfg import WFG
from moedc._core.problems.zdt import ZDT
from moedc._util.checks import check_integer
from moedc._util.typing import Floats


def _numbered(suite: str, last: int) -> tuple[str, ...]:
    return tuple(f"{suite}{number}" for number in range(1, last + 1))


SUITES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "zdt": (*_numbered("zdt", 4), "zdt6"),
        "dtlz": _numbered("dtlz", 7),
        "uf": _numbered("uf", 10),
        "bt": _numbered("bt", 9),
        "constrained": ("bnh", "srn", "tnk", "osy", "welded-beam"),
        "real-world": ("re21", "re34", "re37", "cre22", "cre31"),
        "wfg": _numbered("wfg", 9),
        "maf": _numbered("maf", 15),
        "idtlz": _numbered("idtlz", 2),
        "c-dtlz": ("c1-dtlz1", "c1-dtlz3", "c2-dtlz2", "c3-dtlz1", "c3-dtlz4"),
        "mw": _numbered("mw", 14),
        "lsmop": _numbered("lsmop", 9),
    }
)
SUITE_OF = {name: suite for suite, names in SUITES.items() for name in names}

_MAX_VARIABLES = 10**6
_MAX_OBJECTIVES = 100  # Far beyond it, MaF4's scales overflow and other fronts underflow.
_BEAM_BOUNDS = [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)]
_PANEL, _BEAM = (0.5, 1.5), (0.4, 1.2)
# Name: number of objectives, bounds.
_FIXED_SIZE: dict[str, tuple[int, Sequence[tuple[float, float]]]] = {
    "bnh": (2, [(0, 5), (0, 3)]),
    "srn": (2, [(-20, 20)] * 2),
    "tnk": (2, [(0, math.pi)] * 2),
    "osy": (2, [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)]),
    "welded-beam": (2, _BEAM_BOUNDS),
    "re21": (2, [(1, 3), (math.sqrt(2), 3), (math.sqrt(2), 3), (1, 3)]),
    "re34": (3, [(1, 3)] * 5),
    "re37": (3, [(0, 1)] * 4),
    "cre22": (2, _BEAM_BOUNDS),
    "cre31": (3, [_PANEL, (0.45, 1.35), _PANEL, _PANEL, (0.875, 2.625), _BEAM, _BEAM]),
}
# Where the distance variables do not lie in [0, 1].
_DISTANCE_BOUNDS = {
    "zdt4": (-5, 5),
    **dict.fromkeys(("uf1", "uf2", "uf5", "uf6", "uf7", "bt7"), (-1, 1)),
    **dict.fromkeys(("uf4", "uf8", "uf9", "uf10", "maf13"), (-2, 2)),
    **dict.fromkeys((*SUITES["lsmop"], "maf14", "maf15"), (0, 10)),
}
# Where DTLZ and its variants do not have 10 of them.
_N_DISTANCE = {
    **dict.fromkeys(("dtlz1", "idtlz1", "c1-dtlz1", "c3-dtlz1", "c3-dtlz4"), 5),
    **dict.fromkeys(("dtlz7", "maf7"), 20),
}


class Definition(NamedTuple):
    """A problem at one size.

    The first `n_position` variables move along the front, and the others set the distance from
    it. Where the variables do not split that way, it is 0.
    """

    fun: CompiledObjective
    bounds: Floats
    n_obj: int
    n_position: int


class _Request(NamedTuple):
    """A problem's name, and the sizes that were asked for."""

    name: str
    n_var: int | None
    n_obj: int | None

    @property
    def number(self) -> int:
        return int(self.name[len(self.name.rstrip("0123456789")) :])

    def variables(self, default: int, least: int) -> int:
        return self._size("n_var", default, least, _MAX_VARIABLES)

    def objectives(self, least: int = 2, most: int = _MAX_OBJECTIVES) -> int:
        return self._size("n_obj", 3, least, most)

    def fixed(self, what: str, own: int) -> int:
        value = getattr(self, what)
        if value is not None and check_integer(what, value, 1) != own:
            raise ValueError(f"{what} of {self.name} is fixed at {own}, got {value!r}")
        return own

    def _size(self, what: str, default: int, least: int, most: int) -> int:
        if (value := getattr(self, what)) is None:
            return default
        check_integer(f"{what} of {self.name}", value, least)
        return check_integer(f"{what} of {self.name}", value, least, most)


def define(name: str, n_var: int | None, n_obj: int | None) -> Definition:
    """Return a problem's function and bounds; a size of None is the suite's own."""
    return _BUILDERS[SUITE_OF[name]](_Request(name, n_var, n_obj))


def _in_box(asked: _Request, fun: CompiledObjective, n_obj: int, n_position: int) -> Definition:
    bounds = np.tile([0.0, 1.0], (fun.n_var, 1))
    bounds[n_position:] = _DISTANCE_BOUNDS.get(asked.name, (0, 1))
    return Definition(fun, bounds, n_obj, n_position)


def _fixed_size(asked: _Request) -> Definition:
    n_obj, pairs = _FIXED_SIZE[asked.name]
    asked.fixed("n_var", len(pairs))
    return Definition(FixedSize(asked.name), np.array(pairs, float), asked.fixed("n_obj", n_obj), 0)


def _zdt(asked: _Request) -> Definition:
    fun = ZDT(asked.number, asked.variables(30 if asked.number <= 3 else 10, least=2))
    return _in_box(asked, fun, asked.fixed("n_obj", 2), 1)


def _uf_or_bt(asked: _Request) -> Definition:
    n_obj = 3 if asked.name in ("uf8", "uf9", "uf10", "bt9") else 2
    n_var = asked.variables(30, least=2 * n_obj - 1)
    fun = (UF if SUITE_OF[asked.name] == "uf" else BT)(asked.number, n_var)
    return _in_box(asked, fun, asked.fixed("n_obj", n_obj), n_obj - 1)


def _dtlz(asked: _Request) -> Definition:
    is_plain = SUITE_OF[asked.name] == "dtlz" or asked.name == "maf7"
    n_obj = asked.objectives(most=_MAX_VARIABLES if is_plain else _MAX_OBJECTIVES)
    n_var = asked.variables(n_obj - 1 + _N_DISTANCE.get(asked.name, 10), least=n_obj)
    fun = DTLZ(asked.number, n_var, n_obj) if is_plain else DTLZVariant(asked.name, n_var, n_obj)
    return _in_box(asked, fun, n_obj, n_obj - 1)


def _wfg(asked: _Request) -> Definition:
    n_obj = asked.objectives()
    return _wfg_with(asked, asked.number, n_obj, max(2 * (n_obj - 1), 4), n_distance=20)


def _wfg_with(
    asked: _Request, number: int, n_obj: int, n_position: int, n_distance: int
) -> Definition:
    in_pairs = number in (2, 3)
    n_var = asked.variables(n_position + n_distance, least=n_position + 1 + in_pairs)
    if in_pairs and (n_var - n_position) % 2:
        raise ValueError(
            f"n_var of {asked.name} must be {n_position} plus an even number, as its distance "
            f"variables come in pairs; got {n_var}"
        )
    bounds = np.column_stack([np.zeros(n_var), 2.0 * np.arange(1, n_var + 1)])
    return Definition(WFG(number, n_var, n_obj, n_position), bounds, n_obj, n_position)


def _lsmop(asked: _Request) -> Definition:
    return _lsmop_with(asked, asked.number, per_objective=100, n_parts=5)


def _lsmop_with(asked: _Request, number: int, per_objective: int, n_parts: int) -> Definition:
    n_obj = asked.objectives()
    least = n_obj - 1 + math.ceil(n_parts / group_shares(n_obj).min())  # No group may be empty.
    n_var = asked.variables(per_objective * n_obj, least)
    fun = LSMOP(number, n_var, n_obj, n_parts, inverted=asked.name == "maf15")
    return _in_box(asked, fun, n_obj, n_obj - 1)


def _maf(asked: _Request) -> Definition:
    match number := asked.number:
        case 8 | 9:
            n_obj = asked.objectives(least=3)
            bounds = np.tile([-1e4, 1e4], (asked.fixed("n_var", 2), 1))
            return Definition(Polygon(number, n_obj), bounds, n_obj, 0)
        case 10 | 11 | 12:
            n_obj = asked.objectives()
            return _wfg_with(asked, {10: 1, 11: 2, 12: 9}[number], n_obj, n_obj - 1, n_distance=10)
        case 13:
            n_obj = asked.objectives(least=3)
            return _in_box(asked, MaF13(asked.variables(5, least=5), n_obj), n_obj, 2)
        case 14 | 15:
            return _lsmop_with(asked, 3 if number == 14 else 8, per_objective=20, n_parts=2)
        case _:
            return _dtlz(asked)


def _mw(asked: _Request) -> Definition:
    is_scalable = asked.number in (4, 8, 14)
    n_obj = asked.objectives() if is_scalable else asked.fixed("n_obj", 2)
    n_var = asked.variables(n_obj + 12 if is_scalable else 15, least=n_obj + 1)
    high = {6: 1.1, 11: math.sqrt(2), 13: 1.5, 14: 1.5}.get(asked.number, 1.0)
    bounds = np.tile([0.0, high], (n_var, 1))
    return Definition(MW(asked.number, n_var, n_obj), bounds, n_obj, n_obj - 1)


_BUILDERS: dict[str, Callable[[_Request], Definition]] = {
    "zdt": _zdt,
    **dict.fromkeys(("dtlz", "idtlz", "c-dtlz"), _dtlz),
    **dict.fromkeys(("uf", "bt"), _uf_or_bt),
    **dict.fromkeys(("constrained", "real-world"), _fixed_size),
    "wfg": _wfg,
    "maf": _maf,
    "mw": _mw,
    "lsmop": _lsmop,
}
