"""The names, sizes and bounds of the built-in problems."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from moedc._core.evaluation.objective import CompiledObjective
from moedc._core.problems.bt import BT
from moedc._core.problems.dtlz import DTLZ
from moedc._core.problems.fixed_size import FixedSize
from moedc._core.problems.folded import Folded
from moedc._core.problems.uf import UF
from moedc._core.problems.zdt import ZDT
from moedc._util.checks import check_choice, check_integer, check_memory
from moedc._util.typing import Floats, Indices
from moedc.problem import Problem
from moedc.problems import _fronts

SUITES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "zdt": tuple(f"zdt{number}" for number in (1, 2, 3, 4, 6)),
        "dtlz": tuple(f"dtlz{number}" for number in range(1, 8)),
        "uf": tuple(f"uf{number}" for number in range(1, 11)),
        "bt": tuple(f"bt{number}" for number in range(1, 10)),
        "constrained": ("bnh", "srn", "tnk", "osy", "welded-beam"),
        "real-world": ("re21", "re34", "re37", "cre22", "cre31"),
    }
)

_MAX_VARIABLES = 10**6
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
# Where the variables that measure distance from the front lie in [-r, r] rather than [0, 1].
_TAIL_RADIUS = {
    "zdt4": 5,
    **dict.fromkeys(("uf1", "uf2", "uf5", "uf6", "uf7", "bt7"), 1),
    **dict.fromkeys(("uf4", "uf8", "uf9", "uf10"), 2),
}


class BuiltinProblem(Problem):
    """A test problem with a compiled function. Make one with `get_problem`.

    Examples
    --------
    >>> import moedc
    >>> zdt2 = moedc.get_problem("zdt2")
    >>> zdt2.pareto_front(3, spacing="f1").round(6).tolist()
    [[0.0, 1.0], [0.5, 0.75], [1.0, 0.0]]
    """

    name: str
    n_obj: int
    fun: CompiledObjective

    @property
    def _front_name(self) -> str:
        return self.name.partition(" ")[0]  # Moving the optimum adds a word, and keeps the front.

    @property
    def has_front(self) -> bool:
        """Whether the true Pareto front is known."""
        return _fronts.is_known(self._front_name, self.n_obj)

    def pareto_front(self, n_points: int = 500, spacing: str = "even") -> Floats:
        """Sample the true Pareto front, the same way every time.

        Parameters
        ----------
        n_points : int, default=500
            Number of points. UF5 always gives the 21 points that its front consists of.
        spacing : {"even", "f1"}, default="even"
            "even" spreads the points evenly over the front. "f1" follows most papers: equal
            steps in the first objective along a curve, and on a simplex or a sphere the largest
            simplex lattice that has at most `n_points` points.

        Returns
        -------
        ndarray of shape (n_points, n_obj)
            Objective vectors, sorted by the first objective.

        Raises
        ------
        ValueError
            If the front is not known; see `has_front`.
        """
        n_points = check_integer("n_points", n_points, 1)
        spacing = check_choice("spacing", spacing, ("even", "f1"))
        if not self.has_front:
            raise ValueError(
                f"the true front of {self.name} with {self.n_obj} objectives is not known; "
                "compare results by hypervolume instead"
            )
        check_memory(f"n_points={n_points}", 500.0 * n_points * self.n_obj)
        return _fronts.sample(self._front_name, self.n_obj, n_points, spacing).copy()

    def mirrored(self, seed: int = 0) -> "BuiltinProblem":
        """Replace x by low + high - x in half of the variables.

        The front stays the same, but the optimum no longer lies towards one corner of the box.

        Parameters
        ----------
        seed : int, default=0
            Chooses the variables.

        Returns
        -------
        BuiltinProblem

        Examples
        --------
        >>> get_problem("zdt1").mirrored()
        Problem(name='zdt1 mirrored', n_var=30, n_obj=2)
        """
        low, high = self.bounds.T
        flipped = _shuffled(self.n_var, seed) < self.n_var // 2
        return self._folded(np.where(flipped, high, low), "mirrored", seed)

    def shifted(self, seed: int = 0) -> "BuiltinProblem":
        """Move the optimum of a ZDT or DTLZ problem off the diagonal of the box.

        In these suites, the variables that set the distance from the front are all best at the
        same value. Each is moved up by its own share of its range, from 5% to 45%: x is replaced
        by low + abs(x - low - shift). The front stays the same.

        Parameters
        ----------
        seed : int, default=0
            Chooses which variable gets which shift.

        Returns
        -------
        BuiltinProblem

        Examples
        --------
        >>> get_problem("zdt4", n_var=3).shifted().evaluate([[0.25, 3.5, 1.5]])
        array([[0.25, 0.5 ]])
        """
        if self.name not in SUITES["zdt"] + SUITES["dtlz"]:
            raise ValueError(
                f"only the plain ZDT and DTLZ problems can be shifted, not {self.name}; "
                "mirrored() works on any"
            )
        low, high = self.bounds.T
        n_distance = self.n_var - (self.n_obj - 1)
        shares = np.zeros(self.n_var)
        shares[-n_distance:] = 0.05 + 0.4 * (_shuffled(n_distance, seed) + 0.5) / n_distance
        return self._folded(low + shares * (high - low), "shifted", seed)

    def _folded(self, pivots: Floats, word: str, seed: int) -> "BuiltinProblem":
        fun = Folded(self.fun, self.bounds, pivots)
        name = f"{self.name} {word}" + (f" {int(seed)}" if seed else "")
        return BuiltinProblem(fun, self.bounds, n_obj=self.n_obj, n_ineq=self.n_ineq, name=name)


def _shuffled(n: int, seed: int) -> Indices:
    # The raw stream is the one that NumPy keeps the same in every version.
    return np.random.PCG64(check_integer("seed", seed, 0)).random_raw(n).argsort()


def problem_names() -> list[str]:
    """List the built-in problems, suite by suite.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import moedc
    >>> moedc.problems.problem_names()[:3]
    ['zdt1', 'zdt2', 'zdt3']
    """
    return [name for names in SUITES.values() for name in names]


def get_problem(name: str, n_var: int | None = None, n_obj: int | None = None) -> BuiltinProblem:
    """Make a built-in test problem.

    Parameters
    ----------
    name : str
        One of `problem_names`; letter case and punctuation are ignored.
    n_var : int, optional
        Number of variables, for ZDT, DTLZ, UF and BT. The default is the suite's own.
    n_obj : int, optional
        Number of objectives, for DTLZ. The default is 3.

    Returns
    -------
    BuiltinProblem
        A `Problem` that also has `pareto_front`.

    Examples
    --------
    >>> get_problem("dtlz2", n_obj=5)
    Problem(name='dtlz2', n_var=14, n_obj=5)
    """
    name = check_choice("problem", name, problem_names())
    if name in _FIXED_SIZE:
        own_n_obj, pairs = _FIXED_SIZE[name]
        _check_fixed(name, "n_var", n_var, len(pairs))
        _check_fixed(name, "n_obj", n_obj, own_n_obj)
        fixed = FixedSize(name)
        n_ineq = fixed.n_values - own_n_obj
        return BuiltinProblem(fixed, pairs, n_obj=own_n_obj, n_ineq=n_ineq, name=name)

    suite = name.rstrip("0123456789")
    number = int(name.removeprefix(suite))
    fun: DTLZ | ZDT | UF | BT
    if suite == "dtlz":
        n_obj = _size(name, "n_obj", n_obj, default=3, least=2)
        default = n_obj - 1 + {1: 5, 7: 20}.get(number, 10)
        fun = DTLZ(number, _size(name, "n_var", n_var, default, least=n_obj), n_obj)
    elif suite == "zdt":
        fun = ZDT(number, _size(name, "n_var", n_var, 30 if number <= 3 else 10, least=2))
    else:
        least = 5 if name in ("uf8", "uf9", "uf10", "bt9") else 3
        fun = (UF if suite == "uf" else BT)(number, _size(name, "n_var", n_var, 30, least))
    _check_fixed(name, "n_obj", n_obj, fun.n_values)

    bounds = np.tile([0.0, 1.0], (fun.n_var, 1))
    if name in _TAIL_RADIUS:
        bounds[fun.n_values - 1 :] = -_TAIL_RADIUS[name], _TAIL_RADIUS[name]
    return BuiltinProblem(fun, bounds, n_obj=fun.n_values, name=name)


def _size(name: str, what: str, value: int | None, default: int, least: int) -> int:
    if value is None:
        return default
    check_integer(f"{what} of {name}", value, least)
    return check_integer(f"{what} of {name}", value, least, _MAX_VARIABLES)


def _check_fixed(name: str, what: str, value: int | None, own: int) -> None:
    if value is not None and check_integer(what, value, 1) != own:
        raise ValueError(f"{what} of {name} is fixed at {own}, got {value!r}")


def true_front(problem: Problem | None, n_points: int = 1000) -> Floats | None:
    """Return points of a problem's true front, if it is known."""
    if isinstance(problem, BuiltinProblem) and problem.has_front:
        return problem.pareto_front(n_points)
    return None
