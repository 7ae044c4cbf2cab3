"""Builds of a design with scatter, and what their results say about its limits."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from moedc._model.outputs import read_limit, read_table
from moedc._model.result_limits import ResultLimits, limit_text
from moedc._util.checks import check_number, suggestion
from moedc._util.typing import Floats
from moedc._util.wording import aligned, count, figure, listing
from moedc.problem import Problem

LEVEL = 0.9
N_HYPERCUBES = 200  # Of which the one with the least correlation is taken.
LEAST_BUILDS = 5  # For a safe limit.


def read_scatter(problem: Problem, scatter: Any) -> dict[str, float]:
    """Return the problem's scatters, with those given in their place."""
    space = problem._space
    blocks = {name: b for b in space.blocks for name in (b.name, *b.column_names)}
    given = read_table("scatter", {} if scatter is None else scatter, _deviation, '{"web": 0.1}')
    for name in given:
        if name not in blocks:
            raise ValueError(f"scatter: {name!r} is not a variable.{suggestion(name, blocks)}")
        if not blocks[name].is_quantity:
            raise ValueError(f"scatter: {name} is not a number, so it cannot have one")
    if not (found := {name: sd for name, sd in (space.scatters() | given).items() if sd}):
        raise ValueError(
            "no variable has a scatter, its standard deviation as built; "
            "give some in the problem, or with `scatter=`"
        )
    # That of one value of an array holds over that of the whole, even if it is 0.
    return found | {name: 0.0 for name in given if name not in found and blocks[name].name in found}


def _deviation(value: Any) -> float:
    return check_number("a standard deviation", value, 0)


def read_limits(problem: Problem, limits: Any) -> ResultLimits:
    """Return the problem's limits, with those given in their place."""
    given = read_table("limits", {} if limits is None else limits, read_limit, '{"sag": "<= 2"}')
    for name in given if problem.n_obj else ():
        if name not in problem.row_names:
            hint = f"{suggestion(name, problem.row_names)} The results are"
            raise ValueError(
                f"limits: {name!r} is not a result.{hint} {listing(problem.row_names)}"
            )
    own = ResultLimits.of(problem)
    return own._replace(by_name=own.by_name | given)


def builds(problem: Problem, x: Floats, scatter: Mapping[str, float], n: int, seed: int) -> Floats:
    """Return the design, and then `n` builds in a Latin hypercube of independent normals."""
    from scipy.special import ndtri

    space, rng = problem._space, np.random.default_rng(seed)
    deviations = np.array(
        [
            scatter.get(name, scatter.get(b.name, 0.0))
            for b in space.blocks
            for name in b.column_names
        ]
    )
    columns = np.flatnonzero(deviations * ~space.inactive(x[None])[0])
    if not len(columns):
        raise ValueError(
            f"this design has none of the variables that scatter, {listing([*scatter])}"
        )

    def hypercube() -> Floats:
        strata = rng.random((n, len(columns))).argsort(axis=0)
        return np.asarray(ndtri((strata + 0.5) / n))  # So that no freak draw rules a few builds.

    def correlation(z: Floats) -> float:
        return float((np.triu(z.T @ z, 1) ** 2).sum())

    tries = N_HYPERCUBES if n * len(columns) ** 2 < 1e6 else 1
    X = np.tile(space.filled(x[None]), (n + 1, 1))
    X[1:, columns] += deviations[columns] * min(
        (hypercube() for _ in range(tries)), key=correlation
    )
    X = np.where(space.integrality, X.round(), X)
    return np.vstack((x, space.settled(X[1:])))


def clopper_pearson(k: int, n: int) -> tuple[float, float]:
    """Return the exact interval for a chance, after `k` events in `n` tries."""
    from scipy.special import betaincinv

    low = betaincinv(k, n - k + 1, (1 - LEVEL) / 2) if k else 0
    return float(low), float(betaincinv(k + 1, n - k, (1 + LEVEL) / 2) if k < n else 1)


class Robustness:
    """How a design fared in builds with scatter. `robustness` makes one; print it for a table.

    A build that failed counts as breaking every limit.

    Attributes
    ----------
    chance : dict of float
        For each limit, the share of the builds that broke it.
    interval : dict of (float, float)
        The 90% interval of each `chance`, by Clopper and Pearson.
    chance_of_any : float
    interval_of_any : (float, float)
        The same for breaking any limit.
    limits : dict of (float, float)
        The (low, high) limits that were judged.
    scatter : dict of float
        The standard deviations that were used.
    runs, n_failed : int
        How many builds were evaluated, and how many of those failed.
    evaluations : Evaluations
        The design as drawn, with the id 0, and then the builds.

    Examples
    --------
    >>> import moedc
    >>> rod = moedc.Problem(
    ...     lambda p: {"mass": p["width"] ** 2, "stress": 1000 / p["width"] ** 2},
    ...     variables={"width": moedc.Real(1, 5, scatter=0.02)},
    ...     objectives={"mass": "min"},
    ...     constraints={"stress": "<= 250"},
    ... )
    >>> report = moedc.robustness(rod, {"width": 2}, runs=40, seed=1)
    >>> report.chance
    {'stress': 0.5}
    """

    def __init__(self, table: Any, limits: ResultLimits, scatter: Mapping[str, float]) -> None:
        self.evaluations, self.scatter = table, dict(scatter)
        self.limits = {name: (float(a), float(b)) for name, (a, b) in limits.by_name.items()}
        self._names, self._nominal = table._row_names, table.values[0]
        for name in self.limits.keys() - {*self._names}:
            raise ValueError(f"limits: {name!r} is not a result; those are {listing(self._names)}")
        has_run = (table.status != "pending") & (table.ids > 0)
        self._values, failed = table.values[has_run], table.status[has_run] == "failed"
        self.runs, self.n_failed = len(failed), int(failed.sum())
        broken = {}
        for name in self.limits:
            values = self._values[:, [self._names.index(name)]]
            broken[name] = failed | np.isnan(values[:, 0]) | limits.broken([name], values)
        self.chance = {name: float(flags.mean()) for name, flags in broken.items()}
        self.interval = {n: clopper_pearson(int(f.sum()), self.runs) for n, f in broken.items()}
        n_any = int(np.any([failed, *broken.values()], axis=0).sum())
        self.chance_of_any = n_any / self.runs
        self.interval_of_any = clopper_pearson(n_any, self.runs)

    def __repr__(self) -> str:
        rows = [["result", "as drawn", "as built (5% to 95%)", "limit", "broken", "90% interval"]]
        for k, name in enumerate(self._names):
            known = self._known(k)
            ends = map(figure, np.quantile(known, [0.05, 0.95])) if len(known) else ()
            rows.append([name, figure(self._nominal[k]), " to ".join(ends), "", "", ""])
            if name in self.limits:
                verdict = self._verdict(self.chance[name], self.interval[name])
                rows[-1][3:] = limit_text(*self.limits[name]), *verdict
        if len(self.limits) > 1:
            rows.append(
                ["any", "", "", "", *self._verdict(self.chance_of_any, self.interval_of_any)]
            )
        scatter = listing([f"{name} {figure(sd)}" for name, sd in self.scatter.items()], 20)
        lines = [f"{count(self.runs, 'build')}, with independent normal scatter: {scatter}"]
        lines += aligned(rows if self.limits else [row[:3] for row in rows])
        if self.n_failed:
            lines.append(f"{count(self.n_failed, 'build')} failed, and so broke every limit.")
        return "\n".join(lines)

    def safe_limits(self, chance: float = 0.99) -> dict[str, Any]:
        """Return tighter limits. A design that meets them should hold the true ones as built.

        This assumes that a result scatters about normally, and by as much for the next design as
        for this one, in size or in proportion, whichever is more. The margin allows for how few
        the builds are, and for a long tail. Failed builds and equalities are left out.

        Parameters
        ----------
        chance : float, default=0.99
            With which each limit is to hold.

        Returns
        -------
        dict
            As ``constraints`` takes it, such as ``{"stress": "<= 221.4"}``.
        """
        if check_number("chance", chance, 0.5, 1) == 1:
            raise ValueError("chance must be below 1, as in 0.99")
        safe: dict[str, Any] = {}
        for name, (low, high) in self.limits.items():
            if low == high:
                continue
            values, nominal = self._known(k := self._names.index(name)), self._nominal[k]
            if len(values) < LEAST_BUILDS or not np.isfinite(nominal):
                raise ValueError(
                    f"a safe limit needs {name} for the design itself and {LEAST_BUILDS} builds"
                )
            tail = (1 - chance) / np.isfinite([low, high]).sum()
            ends = (
                -_tightened(-low, -nominal, -values, tail),
                _tightened(high, nominal, values, tail),
            )
            if ends[0] > ends[1]:
                raise ValueError(
                    f"{name} scatters too widely to stay within {limit_text(low, high)} "
                    f"with a chance of {chance}"
                )
            safe[name] = ends if np.isfinite(ends).all() else limit_text(*ends)
        return safe

    def _known(self, column: int) -> Floats:
        return self._values[np.isfinite(self._values[:, column]), column]

    def _verdict(self, chance: float, ends: tuple[float, float]) -> tuple[str, str]:
        low, high = (f"{100 * end:.{1 if 0 < end < 0.1 else 0}f}%" for end in ends)
        return f"{round(chance * self.runs)} ({chance:.0%})", f"{low} to {high}"


def _tightened(limit: float, nominal: float, values: Floats, tail: float) -> float:
    """Return an upper limit less the amount that builds exceed the design by, but for a `tail`."""
    from scipy.special import ndtri, stdtrit

    if limit == np.inf:
        return limit
    n, excess = len(values), values - nominal
    deviation = excess.std(ddof=1)
    skewness = np.mean(((excess - excess.mean()) / deviation) ** 3) if deviation else 0
    # Student's prediction limit, with Cornish and Fisher's term if this tail is the longer one.
    reach = stdtrit(n - 1, 1 - tail) * math.sqrt(1 + 1 / n)
    reach += max(skewness, 0) * max(ndtri(tail) ** 2 - 1, 0) / 6
    margin = max(excess.mean() + reach * deviation, 0)
    if margin <= 1e-12 * abs(nominal):
        return limit
    if limit * nominal > 0 and margin < abs(nominal) / 2:
        margin = max(margin, limit * margin / (nominal + margin))
    digits = 2 - math.floor(math.log10(margin))
    return round(math.floor((limit - margin) * 10.0**digits) / 10.0**digits, digits) + 0.0
