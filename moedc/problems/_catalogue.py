"""Built-in problems by name, with their fronts and their mirrored and shifted forms."""

import numpy as np

from moedc._core.evaluation.objective import CompiledObjective
from moedc._core.problems.folded import Folded
from moedc._util.checks import check_choice, check_integer, check_memory, simplify
from moedc._util.typing import Floats, Indices
from moedc.problem import Problem
from moedc.problems import _fronts
from moedc.problems._definitions import SUITE_OF, SUITES, define
from moedc.problems._settings import read_settings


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
        return _fronts.is_known(self._front_name, self.n_var, self.n_obj)

    def pareto_front(self, n_points: int = 500, spacing: str = "even") -> Floats:
        """Sample the true Pareto front, the same way every time.

        Parameters
        ----------
        n_points : int, default=500
            Number of points. UF5 and MW5 always give their 21 and 16 separate points.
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

        Notes
        -----
        On a curve, "even" takes equal steps of length, with each objective scaled by its range.
        Gaps are skipped, so a broken curve still gets `n_points` points. On a surface, it takes
        each point farthest from those before it. So does "f1" on DTLZ7, WFG1, WFG2, MaF2, MaF8,
        MaF9, MW14 and the problems that share their fronts. Elsewhere its lattice loses the points
        that lie off the front.

        MW5's points are where it touches the unit circle, without the short arcs at its two ends.
        On BT4, no floating-point input reaches two stretches of the front. On LSMOP3, LSMOP6,
        LSMOP7 and MaF14, the best value of some variables can lie above their bound where the first
        variable exceeds 0.9.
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

        Notes
        -----
        A best value in the middle of its range does not move, as in ZDT4 and DTLZ1 to DTLZ5; use
        `shifted` for those. A strong bias magnifies the rounding of a moved variable, which can put
        part of the front of WFG1, MaF10 and BT3 out of reach. A mirrored or shifted BT2 may stay up
        to 0.002 from its front.

        Examples
        --------
        >>> get_problem("zdt1").mirrored()
        Problem(name='zdt1 mirrored', n_var=30, n_obj=2)
        """
        low, high = self.bounds.T
        flipped = _shuffled(self.n_var, seed) < self.n_var // 2
        return self._folded(np.where(flipped, high, low), self.bounds, "mirrored", seed)

    def shifted(self, seed: int = 0) -> "BuiltinProblem":
        """Move the optimum away from where the suite puts it, and keep the front.

        Each variable that sets the distance from the front is moved up by its own share of its
        range, from 5% to 45%: x is replaced by low + abs(x - low - shift). Outside ZDT and DTLZ
        an optimum may lie anywhere in the range, so the upper bound moves up by the shift too.
        MaF8, MaF9 and the problems of a fixed size have all their variables moved.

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
        >>> get_problem("uf1", n_var=3).shifted().bounds.round(2).tolist()
        [[0.0, 1.0], [-1.0, 1.7], [-1.0, 1.3]]
        """
        if self.name not in SUITE_OF:
            raise ValueError(
                f"only a plain problem can be shifted, not {self.name}, whose optimum has been "
                "moved already; to have both, shift it first and then mirror it"
            )
        low, high = self.bounds.T
        n_distance = self.n_var - define(self.name, self.n_var, self.n_obj).n_position
        shares = np.zeros(self.n_var)
        shares[-n_distance:] = 0.05 + 0.4 * (_shuffled(n_distance, seed) + 0.5) / n_distance
        shifts = shares * (high - low)
        # These have their optimum in the lower half, which the same box still reaches.
        top = high if SUITE_OF[self.name] in ("zdt", "dtlz") else high + shifts
        return self._folded(low + shifts, np.column_stack([low, top]), "shifted", seed)

    def _folded(self, pivots: Floats, bounds: Floats, word: str, seed: int) -> "BuiltinProblem":
        fun = Folded(self.fun, self.bounds, pivots)
        name = f"{self.name} {word}" + (f" {int(seed)}" if seed else "")
        return BuiltinProblem(fun, bounds, n_obj=self.n_obj, n_ineq=self.n_ineq, name=name)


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
    return list(SUITE_OF)


def get_problem(name: str, n_var: int | None = None, n_obj: int | None = None) -> BuiltinProblem:
    """Make a built-in test problem.

    Parameters
    ----------
    name : str
        One of `problem_names`; letter case and punctuation are ignored. Settings may follow, as
        in ``"wfg4:n_obj=5,n_var=24"``, and win over the arguments. ``shifted=SEED`` and
        ``mirrored=SEED`` call those methods, in that order.
    n_var : int, optional
        Number of variables, where it can vary. The default is the suite's own.
    n_obj : int, optional
        Number of objectives, where it can vary. The default is then 3.

    Returns
    -------
    BuiltinProblem
        A `Problem` that also has `pareto_front`.

    Notes
    -----
    In WFG, `n_var` changes only the number of distance variables, which must be even in WFG2, WFG3
    and MaF11. The constraints of ``cre22`` and ``cre31`` are signed and unscaled. ``cre22`` and
    ``welded-beam`` have the same objectives, but different feasible sets.

    Examples
    --------
    >>> get_problem("dtlz2", n_obj=5)
    Problem(name='dtlz2', n_var=14, n_obj=5)
    >>> get_problem("wfg4:n_obj=5,shifted=1")
    Problem(name='wfg4 shifted 1', n_var=28, n_obj=5)
    """
    given = name.partition(":")[0] if isinstance(name, str) else name
    for suite, members in SUITES.items():
        if simplify(suite) == simplify(str(given)):
            raise ValueError(f"{suite} is a suite; name one of its problems: {', '.join(members)}")
    own = check_choice("problem", given, SUITE_OF)
    settings = read_settings(name)
    fun, bounds, n_obj, _ = define(own, settings.get("n_var", n_var), settings.get("n_obj", n_obj))
    problem = BuiltinProblem(fun, bounds, n_obj=n_obj, n_ineq=fun.n_values - n_obj, name=own)
    if "shifted" in settings:
        problem = problem.shifted(settings["shifted"])
    return problem.mirrored(settings["mirrored"]) if "mirrored" in settings else problem


def true_front(problem: Problem | None, n_points: int = 1000) -> Floats | None:
    """Return points of a problem's true front, if it is known."""
    if isinstance(problem, BuiltinProblem) and problem.has_front:
        return problem.pareto_front(n_points)
    return None
