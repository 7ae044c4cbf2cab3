"""Linear requirements, and how a point is moved to meet them."""

import functools
from collections.abc import Sequence

import numpy as np

from moedc._core.operators.linear import LinearRows
from moedc._model.design_space import DesignSpace
from moedc._model.requirements import Linear
from moedc._util.typing import Floats

SOLVER_SECONDS = 10.0
ROUGH_SWEEPS = 3
LEAST_DEPTH = 1e-7  # Of a variable's range. A flatter polytope has no centre to move towards.


def implied_bounds(parts: Sequence[Linear], bounds: Floats) -> Floats:
    """Return the bounds, narrowed wherever the rows rule out most of a variable's range."""
    A, limits = np.vstack([p.A for p in parts]), np.vstack([p.limits for p in parts])
    low, high = bounds.T
    with np.errstate(all="ignore"):
        least, most = np.minimum(A * low, A * high), np.maximum(A * low, A * high)
        up = limits[:, 1:] - (least.sum(axis=1, keepdims=True) - least)
        down = limits[:, :1] - (most.sum(axis=1, keepdims=True) - most)
        top = np.fmin.reduce(np.where(A > 0, up / A, np.where(A < 0, down / A, np.inf)))
        bottom = np.fmax.reduce(np.where(A > 0, down / A, np.where(A < 0, up / A, -np.inf)))
        bottom, top = np.fmax(bottom, low), np.fmin(top, high)
        # Sums of large bounds round, so the new ones leave room; and a mere point is left alone.
        room = 0.01 * (top - bottom)
        helps = (room > 1e-14 * np.abs(bounds).max(axis=1)) & (top - bottom < 0.5 * (high - low))
        narrow = np.column_stack((np.maximum(bottom - room, low), np.minimum(top + room, high)))
    return np.where(helps[:, None], narrow, bounds)


class Polytope:
    """The points of a space that meet some linear rows.

    Attributes
    ----------
    texts : list of str
        The requirement that each row comes from.
    """

    def __init__(self, parts: Sequence[Linear], space: DesignSpace) -> None:
        self.space, self.texts = space, [part.text for part in parts for _ in part.A]
        A, limits = np.vstack([p.A for p in parts]), np.vstack([p.limits for p in parts])
        self.widths = space.bounds[:, 1] - space.bounds[:, 0]
        # Powers of two give every row about the same reach, and round nothing.
        reach = np.abs(A * self.widths).max(axis=1, keepdims=True)
        self._shifts = shifts = -np.frexp(reach)[1].clip(-1000, 1000)
        self.A, self.limits = np.ldexp(A, shifts), np.ldexp(limits, shifts)
        self.rows = LinearRows(self.A, self.limits, space.bounds)
        self.real = ~space.discrete & (self.widths > 0)
        self.weights = np.where(self.real, self.widths, 0.0) ** 2
        self.steps = np.zeros(len(self.widths))
        for block in space.blocks:
            self.steps[block.columns] = block.step
        # The discrete variables need only come within the reach of the real ones.
        low, high = (self.A * self.real * end for end in space.bounds.T)
        ends = np.maximum(low, high).sum(axis=1), np.minimum(low, high).sum(axis=1)
        self._reach = np.column_stack(ends)
        self.coarse = LinearRows(self.A * ~self.real, self.limits - self._reach, space.bounds)
        self._moves_steps = bool(self.A[:, self.steps > 0].any())
        self._moves_reals = bool(self.A[:, self.real].any())

    def repair(self, X: Floats, rng: "np.random.Generator", is_rough: bool = False) -> Floats:
        """Return the points, moved inside where their real and stepped variables allow that.

        If `is_rough`, they need not come to the nearest place, which may take long.
        """
        X = self._stepped(X, self.coarse, self.rows, rng)
        if self._moves_reals:
            before = X.copy()
            if self._orthogonal is not None:
                self._orthogonal.project(X, self.weights)
            missed = self.rows.project(X, self.weights, *[ROUGH_SWEEPS] * is_rough)
            if missed.any() and self._centre is not None:
                X[missed] = self._towards_centre(X[missed], self._centre)
                missed[missed] = self.rows.excess(X[missed]).any(axis=1)
            for i in np.flatnonzero(missed):
                moved = before[i : i + 1].copy()
                if is_rough and not self.rows.project(moved, self.weights)[0]:
                    X[i] = moved[0]
                elif not self.coarse.excess(moved).any():
                    X[i] = self._nearest(before[i])
        return X

    def repair_within(
        self, X: Floats, limits: Floats, bounds: Floats, rng: "np.random.Generator"
    ) -> Floats:
        """Do as `repair`, with each point's own bounds and its own limits on the last rows."""
        n_shared, bounds = len(self.A) - limits.shape[1], np.ascontiguousarray(bounds)
        own, limits = limits, np.tile(self.limits, (len(X), 1, 1))
        limits[:, n_shared:] = np.ldexp(own, self._shifts[n_shared:])
        rows = self.rows.within(limits, bounds)
        X = self._stepped(X, self.coarse.within(limits - self._reach, bounds), rows, rng)
        rows.project(X, self.weights)
        return X

    def _stepped(
        self, X: Floats, coarse: LinearRows, rows: LinearRows, rng: "np.random.Generator"
    ) -> Floats:
        """Return a copy whose stepped variables are moved until the real ones can do the rest."""
        X, space = X.copy(), self.space
        if not self._moves_steps:
            return X
        coarse.step_inside(X, self.steps, rng)
        # Single steps get stuck where several variables must move together, as in a chain.
        if (stuck := coarse.excess(X).sum(axis=1) > 0).any():
            relaxed, origin, has_steps = X.copy(), space.bounds[:, 0], self.steps > 0
            rows.project(relaxed, self.weights + has_steps * self.widths**2, 3 * ROUGH_SWEEPS)
            counts = ((relaxed - origin) / np.where(has_steps, self.steps, 1)).round()
            X = np.where(stuck[:, None] & has_steps, origin + counts * self.steps, X)
            coarse.step_inside(X, self.steps, rng)
        return space.values(space.codes(X))

    @functools.cached_property
    def _centre(self) -> Floats | None:
        """The point that lies deepest inside, if the rows are of real variables alone."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array, eye, hstack, vstack

        if self.A[:, self.space.discrete & (self.widths > 0)].any():
            return None
        origin, n_var = self.space.bounds[:, 0], len(self.widths)
        G = vstack((csr_array(self.A * self.widths), eye(n_var))).tocsr()
        box = np.column_stack((np.zeros(n_var), self.real))
        low, high = np.vstack((self.limits - (self.A * origin).sum(axis=1, keepdims=True), box)).T
        sides = vstack([hstack((sign * G, (low < high)[:, None] * 1.0)) for sign in (1, -1)])
        ends = np.append(high, -low)
        used = np.flatnonzero(np.isfinite(ends))
        found = linprog(
            np.append(np.zeros(n_var), -1), sides.tocsr()[used], ends[used], bounds=(0, 1)
        )
        if found.x is None or found.x[-1] < LEAST_DEPTH:
            return None
        centre = (origin + found.x[:-1] * self.widths)[None]
        self._equalities.project(centre, self.weights)
        return None if self.rows.excess(centre).any() else centre

    @functools.cached_property
    def _equalities(self) -> LinearRows:
        A, limits = self._at_right_angles
        equal = limits[:, 0] == limits[:, 1]
        return LinearRows(A[equal], limits[equal], self.space.bounds)

    def _towards_centre(self, X: Floats, centre: Floats) -> Floats:
        """Finish a projection that converges slowly, on the line to the centre."""
        self._equalities.project(X, self.weights)
        middle, slack = self._slack
        excess = self.rows.excess(X)
        is_above = self.rows.within(middle[None], self.space.bounds[None]).excess(X) > 0
        room = np.where(is_above, slack[:, 1], slack[:, 0])
        share = np.divide(room, room + excess, where=room > 0, out=np.ones_like(room)).min(axis=1)
        inside = centre + (1 - 1e-9) * share[:, None] * (X - centre)
        return np.where(self.real, inside, X)

    @functools.cached_property
    def _slack(self) -> tuple[Floats, Floats]:
        """Limits that end at the centre, and its distance from the true ones."""
        values, (low, high) = (self.A * self._centre).sum(axis=1), self.limits.T
        slack = np.column_stack((values - low, high - values)) * (low < high)[:, None]
        return np.column_stack((np.full_like(values, -np.inf), values)), slack.clip(max=1e300)

    def solve(self) -> Floats | None:
        """Return a point of a mixed-integer solver, as one row; None if it proves there is none.

        Choices and permutations are taken as numbers, so that the point may not be valid.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp

        low = self.space.bounds[:, 0]
        sizes = np.where(self.steps > 0, self.steps, np.where(self.widths > 0, self.widths, 1.0))
        found = milp(
            np.zeros(len(low)),
            constraints=LinearConstraint(self.A * sizes, *(self.limits.T - self.A @ low)),
            integrality=self.steps > 0,
            bounds=Bounds(0, self.widths / sizes),
            options={"time_limit": SOLVER_SECONDS},
        )
        if found.status == 2:
            return None
        counts = np.zeros(len(low)) if found.x is None else found.x
        return (low + counts * sizes).clip(*self.space.bounds.T)[None]

    @functools.cached_property
    def _orthogonal(self) -> LinearRows | None:
        A, limits = self._at_right_angles
        return None if A is self.A else LinearRows(A, limits, self.space.bounds)

    @functools.cached_property
    def _at_right_angles(self) -> tuple[Floats, Floats]:
        """The same rows with the equalities at right angles, which speeds projection."""
        A, limits = self.A.copy(), self.limits.copy()
        joint = np.count_nonzero(A * self.real, axis=1) > 1
        equalities = np.flatnonzero(joint & (limits[:, 0] == limits[:, 1]))
        if len(equalities) < 2:
            return self.A, self.limits
        lengths = (A * A * self.weights).sum(axis=1)
        for k, r in enumerate(equalities):  # Gram-Schmidt, whose bits do not depend on threads.
            length, later = (A[r] * A[r] * self.weights).sum(), equalities[k + 1 :]
            if length <= 1e-20 * lengths[r]:  # The earlier rows say the same.
                A[r], limits[r] = 0.0, 0.0
                continue
            shares = (A[later] * A[r] * self.weights).sum(axis=1, keepdims=True) / length
            A[later] -= shares * A[r]
            limits[later] -= shares * limits[r]
        return A, limits

    def _nearest(self, x: Floats) -> Floats:
        """Project one point by least-distance programming (Lawson and Hanson, 1974).

        It is much slower than the kernel, but not slowed by rows that are nearly parallel.
        """
        from scipy.optimize import nnls

        widths = self.widths[self.real]
        G = np.vstack((self.A[:, self.real] * widths, np.eye(len(widths))))
        box = (self.space.bounds - x[:, None])[self.real] / widths[:, None]
        low, high = np.vstack((self.limits - (self.A * x).sum(axis=1, keepdims=True), box)).T
        sides = np.vstack((np.column_stack((G, low)), -np.column_stack((G, high))))
        sides = sides[np.isfinite(sides[:, -1])]
        sides[:, -1] -= 1e-13  # So that rounding cannot part the two sides of an equality.
        target = np.append(np.zeros(len(widths)), 1.0)
        moved = x[None].copy()
        try:
            residual = sides.T @ nnls(sides.T, target, maxiter=20 * len(sides))[0] - target
        except (RuntimeError, np.linalg.LinAlgError):
            return x
        if abs(residual[-1]) < 1e-12:  # There is no such point.
            return x
        moved[0, self.real] -= widths * residual[:-1] / residual[-1]
        moved = moved.clip(*self.space.bounds.T)
        self.rows.project(moved, self.weights)
        return moved[0]
