"""SciPy's gradient methods on one trade-off after another, with every call counted.

Both work in the unit box on difference slopes, scale the objectives by the front so far, and
report the best 100 of all the points that they evaluated, chosen as moedc chooses its own.
"""

import contextlib

import moocore
import numpy as np
from scipy import optimize, special

import moedc
from moedc._util.typing import Floats
from moedc.algorithms._shared.subsets import choose
from moedc.algorithms.weights import lattice

STEP, RESULT = 1e-7, 100


class SpentError(Exception):
    """The budget is used up."""


class Counted:
    """A problem's rows and their slopes. A point that is asked for again costs nothing."""

    def __init__(self, problem: moedc.Problem, budget: int) -> None:
        self.problem, self.left = problem, budget
        self.low, self.width = problem.bounds[:, 0], np.ptp(problem.bounds, axis=1)
        self.front, self.points = np.empty((0, problem.n_obj)), np.empty((0, problem.n_var))
        self.waiting: list[tuple[Floats, Floats]] = []
        self.last: dict[str, tuple[bytes, Floats]] = {}

    def rows(self, unit: Floats) -> Floats:
        """Evaluate points, and note the feasible ones."""
        wanted, unit = len(unit), unit[: self.left].clip(0, 1)
        if self.left:
            self.left -= len(unit)
            rows = self.problem.evaluate(self.low + self.width * unit)
            F, G, H = np.hsplit(rows, np.cumsum([self.problem.n_obj, self.problem.n_ineq]))
            feasible = (G <= 0).all(axis=1) & (np.abs(H) <= self.problem.eq_tol).all(axis=1)
            feasible &= np.isfinite(F).all(axis=1)
            feasible[feasible] = moocore.is_nondominated(F[feasible]) if feasible.any() else []
            self.waiting.append((F[feasible], unit[feasible]))
        if len(unit) < wanted:
            raise SpentError
        return rows

    def row(self, x: Floats) -> Floats:
        """Return the row of one point."""
        if self.last.get("row", [b""])[0] != x.tobytes():
            self.last["row"] = x.tobytes(), self.rows(x[None])[0]
        return self.last["row"][1]

    def slopes(self, x: Floats) -> Floats:
        """Return a row of slopes for each result."""
        if self.last.get("slopes", [b""])[0] != x.tobytes():
            steps, own = np.where(x > 0.5, -STEP, STEP), self.row(x)
            self.last["slopes"] = x.tobytes(), (self.rows(x + np.diag(steps)) - own).T / steps
        return np.ascontiguousarray(self.last["slopes"][1])

    def merged(self) -> Floats:
        """Return the front of all points so far."""
        F, X = map(np.vstack, zip((self.front, self.points), *self.waiting, strict=True))
        kept = moocore.is_nondominated(F) if len(F) else []
        self.front, self.points, self.waiting = F[kept], X[kept], []
        return self.front

    def result(self) -> Floats:
        """Return the objectives to report."""
        F = self.merged()
        return F if len(F) <= RESULT else F[choose((F - F.min(axis=0)) / np.ptp(F, axis=0), RESULT)]


def run_slsqp(problem: moedc.Problem, budget: int, seed: int) -> Floats:
    """Minimise each objective, then random weighted sums; half the time from the front so far."""
    rng, counted, n_obj = np.random.default_rng(seed), Counted(problem, budget), problem.n_obj
    first_equality = n_obj + problem.n_ineq
    sample = counted.rows(rng.random((20, problem.n_var)))
    spreads = np.ptp(sample[:, :n_obj], axis=0)
    # An inequality is tightened a little, or SLSQP would often end just beyond it.
    parts = ("ineq", slice(n_obj, first_equality), 1e-7), ("eq", slice(first_equality, None), 0)
    constraints = [
        {
            "type": kind,
            "fun": lambda x, part=part, spare=spare: -counted.row(x)[part] - spare,
            "jac": lambda x, part=part: -counted.slopes(x)[part],
        }
        for kind, part, spare in parts
        if sample[:, part].size
    ]
    with contextlib.suppress(SpentError):
        for turn in range(budget):
            F = counted.merged()
            weights = np.eye(n_obj)[turn] + 1e-3 if turn < n_obj else rng.dirichlet(np.ones(n_obj))
            weights /= np.maximum(np.ptp(F, axis=0), 0.01 * spreads) if len(F) else spreads
            weights *= 0.2  # The best of the scales tried, as is the tolerance.
            start = rng.random(problem.n_var)
            if len(F) and rng.random() < 0.5:
                start = counted.points[(F @ weights).argmin()]
            optimize.minimize(
                lambda x, w=weights: counted.row(x)[:n_obj] @ w,
                start,
                jac=lambda x, w=weights: w @ counted.slopes(x)[:n_obj],
                method="SLSQP",
                bounds=[(0, 1)] * problem.n_var,
                constraints=constraints,
                options={"maxiter": 60, "ftol": 2e-6},
            )
    return counted.result()


def run_lbfgsb(problem: moedc.Problem, budget: int, seed: int) -> Floats:
    """Minimise ten smoothed Tchebycheff functions, each from the last one's end.

    Each gets an equal part of the evaluations that are left. The objectives are taken as they are,
    from an ideal point of 0, which is true of LSMOP and the bowls and which moedc is not told.
    """
    rng, counted = np.random.default_rng(seed), Counted(problem, budget)
    n_obj, x = problem.n_obj, rng.random(problem.n_var)
    directions = lattice(n_obj, 9 if n_obj == 2 else 3) + 0.02
    # From the middle outwards: at an end, most variables may have no effect.
    directions = directions[np.ptp(directions, axis=1).round(6).argsort(kind="stable")]

    def smoothed(x: Floats, weights: Floats, floor: int) -> tuple[float, Floats]:
        if counted.left <= floor:
            raise SpentError
        excess = 20 * weights * counted.row(x)
        slopes = (weights * special.softmax(excess)) @ counted.slopes(x)
        if (value := special.logsumexp(excess) / 20) < best[0]:
            best[:] = value, x.copy()
        return value, slopes

    for turn, weights in enumerate(directions):
        best, floor = [np.inf, x], counted.left - counted.left // (len(directions) - turn)
        with contextlib.suppress(SpentError):
            bounds = [(0, 1)] * problem.n_var
            optimize.minimize(smoothed, x, (weights, floor), "L-BFGS-B", True, bounds=bounds)
        x = best[1]
    return counted.result()
