"""The fronts of WFG, MaF, the DTLZ variants, MW and LSMOP: attained, unbeaten and complete."""

import numpy as np
import pytest
from numpy import cos, pi, sin

import moedc
from moedc._core.problems.lsmop import group_shares
from moedc.problems import SUITES, get_problem
from moedc.ranking import is_nondominated

NAMES = [name for key in ("wfg", "maf", "idtlz", "c-dtlz", "mw", "lsmop") for name in SUITES[key]]
WFG = {f"wfg{number}": number for number in range(1, 10)} | {"maf10": 1, "maf11": 2, "maf12": 9}
LSMOP = {f"lsmop{number}": number for number in range(1, 10)} | {"maf14": 3, "maf15": 8}


def sized(*sizes):
    for name in NAMES:
        for n_obj in sizes:
            if name in SUITES["mw"] and name not in ("mw4", "mw8", "mw14") and n_obj != 2:
                continue
            if (name, n_obj) in [("maf8", 2), ("maf9", 2), ("maf13", 2), ("maf6", 10)]:
                continue
            if name != "wfg3" or n_obj == 2:
                yield name, n_obj


def bisect(excess, n):
    """Return n roots in [0, 1] of a function that starts below 0 and ends above."""
    low, high = np.zeros(n), np.ones(n)
    for _ in range(55):
        middle = (low + high) / 2
        is_above = excess(middle) > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return low


def wfg_optimum(number, t, n, size):
    """Undo WFG's transformations, for these positions and no distance."""
    y, k = np.repeat(t, size, axis=1), size * t.shape[1]
    if number in (6, 9):
        y *= np.arange(k) % size < size / 2
    if number == 1:
        y **= 50
    elif number == 4:
        goal = 12 * y.ravel()
        offset = bisect(lambda d: 1 - cos(61 * pi * d) + 10 * d * d - goal, y.size)
        y = 0.35 * (1 - offset.reshape(y.shape))
    elif number in (5, 9):
        y = 0.35 + 0.001 * y
    y = np.hstack([y, np.full((len(y), n - k), 0.35)])
    for j in {7: range(k)[::-1], 8: range(k, n), 9: range(n - 1)[::-1]}.get(number, ()):
        mean = (y[:, :j] if number == 8 else y[:, j + 1 :]).mean(axis=1)
        y[:, j] **= 1 / np.interp(mean, [0, 0.5, 1], [0.02, 1, 50])
    return y * 2 * np.arange(1, n + 1)


def lsmop_optimum(number, t, n, n_parts):
    m, share = t.shape[1] + 1, np.arange(1, n + 1) / n
    sizes = (group_shares(m) * (n - m + 1) / n_parts).astype(int) * n_parts
    best = np.zeros(n)
    groups = np.repeat(np.arange(m), sizes)
    best[m - 1 : m - 1 + len(groups)] = groups % 2 == {3: 1, 6: 0, 7: 1}.get(number)  # Rosenbrock
    X = (best + 10 * t[:, :1]) / (1 + (share if number <= 4 else cos(share * pi / 2)))
    return np.hstack([t, X[:, m - 1 :]])


def optimum(problem, t):
    """Return the inputs with these positions and no distance, from the published Pareto sets."""
    name, n, m = problem.name, problem.n_var, problem.n_obj
    if name in WFG:
        return wfg_optimum(WFG[name], t, n, 1 if name[:3] == "maf" else 4 if m == 2 else 2)
    if name in LSMOP:
        return lsmop_optimum(LSMOP[name], t, n, 2 if name[:3] == "maf" else 5)
    X, j = np.full((len(t), n), 0.0 if name == "maf7" else 0.5), np.arange(n)
    if name == "maf13":
        X = 2 * t[:, 1:] * sin(2 * pi * t[:, :1] + (j + 1) * pi / n)
    elif name in ("mw1", "mw4", "mw5", "mw9", "mw12"):
        X[:] = (0.5 + j / (2 * n)) ** (1 / (n - m))
    elif name in ("mw2", "mw6", "mw8", "mw10", "mw13"):
        X[:] = j / n
    X[:, : t.shape[1]] = t ** {"maf5": 0.01, "c3-dtlz4": 0.01, "mw10": 1 / n}.get(name, 1)
    if name in ("mw3", "mw7", "mw11", "mw14"):
        for k in range(m - 1, n):
            X[:, k] = 1 - (X[:, k - 1] - 0.5) ** 2
    return X


def on_plane(F):
    sums = np.cumsum(F.clip(0), axis=1)
    return (sums[:, :-1] / sums[:, 1:].clip(1e-300))[:, ::-1]


def on_sphere(F):
    radii = np.sqrt(np.cumsum(F**2, axis=1))
    return np.arctan2(F[:, 1:], radii[:, :-1])[:, ::-1] / (pi / 2)


def on_convex(F):
    size, angles = F[:, 0], []
    for f in F.T[1:-1]:
        root = np.sqrt(2 * size * f)
        angles.append(np.arctan2(size + root, f + root))
        size = size + f + root
    return np.column_stack([np.arccos(1 - size.clip(0, 1)), *angles[::-1]]) / (pi / 2)


def positions(problem, F):
    """Return the positions at which a problem has these objectives."""
    name, m = problem.name, problem.n_obj
    i = np.arange(1, m + 1)
    if name in WFG:
        inverse = {1: on_convex, 2: on_convex, 3: on_plane}.get(WFG[name])
        return inverse(F / (2 * i)) if inverse else 1 - on_sphere(F / (2 * i))
    if name in ("maf7", "lsmop9", "mw1", "mw2", "mw3", "mw14"):
        return F[:, :-1]
    if name in ("maf8", "maf9"):
        angles = 2 * pi * (i + (name == "maf9") / 2) / m
        return -(F**2 if name == "maf8" else 2 * F) @ np.c_[sin(angles), cos(angles)] / m
    if name in SUITES["mw"] and name not in ("mw4", "mw8"):  # The distance scales both objectives.
        top = problem.bounds[0, 1]

        def turned(t):
            found = problem.evaluate(optimum(problem, top * t[:, None]))
            return found[:, 0] * F[:, 1] - found[:, 1] * F[:, 0]

        return top * bisect(turned, len(F))[:, None]
    if name in ("maf1", "idtlz1"):
        return on_plane((1 if name == "maf1" else 0.5) - F)
    if name in ("c1-dtlz1", "c3-dtlz1", "mw4") or LSMOP.get(name, 9) <= 4:
        return 1 - on_plane(F) if name == "mw4" else on_plane(F)
    unit = {
        "maf3": F ** np.where(i < m, 1 / 4, 1 / 2),
        "maf4": 1 - F / 2**i,
        "maf5": F / 2 ** i[::-1],
        "maf13": F[:, 2::-1],
        **dict.fromkeys(("maf15", "idtlz2"), 1 - F),
    }.get(name, F)
    return 2 * on_sphere(F) - 0.5 if name == "maf2" else on_sphere(unit)


def away(problem, X, share):
    """Move the distance variables this share of the way to 0."""
    is_distance = np.arange(problem.n_var) >= problem.n_obj - 1
    return X * (1 - share[:, None] * is_distance)


def inputs(problem, F):
    X = optimum(problem, positions(problem, F))
    if problem.name[:2] not in ("mw", "c3"):
        return X

    def excess(share):  # A constraint may keep the front away from the least distance.
        return (problem.evaluate(away(problem, X, share))[:, : problem.n_obj] - F).sum(axis=1)

    return away(problem, X, bisect(excess, len(F)))


@pytest.mark.parametrize(("name", "n_obj"), list(sized(2, 3, 5, 10)))
def test_feasible_inputs_attain_the_front(name, n_obj):
    problem = get_problem(name, n_obj=n_obj)
    front = problem.pareto_front(100)
    assert len(np.unique(front.round(9), axis=0)) == (16 if name == "mw5" else 100)
    assert is_nondominated(front).all()
    X = inputs(problem, front)
    values = problem.evaluate(X)
    span = np.ptp(front, axis=0)
    np.testing.assert_allclose(values[:, :n_obj] / span, front / span, rtol=0, atol=1e-6)
    assert (values[:, n_obj:] <= 1e-7).all()
    if LSMOP.get(name) in (3, 6, 7):  # Further on, Rosenbrock's optimum may be beyond the bound.
        X = X[X[:, 0] <= 0.9]
    np.testing.assert_allclose(X.clip(*problem.bounds.T), X, rtol=0, atol=1e-9)


def rivals(problem):
    """Feasible objectives from a run, from random positions, and from around the Pareto set."""
    rng, (low, high), m = np.random.default_rng(0), problem.bounds.T, problem.n_obj
    best = inputs(problem, problem.pareto_front(100)).clip(low, high)
    steps = rng.normal(size=(1500, problem.n_var)) * 10 ** rng.uniform(-5, -1, (1500, 1))
    near = best[rng.integers(len(best), size=1500)] + steps * (high - low).clip(max=10)
    if problem.name in ("maf8", "maf9"):
        wide = rng.normal(size=(4000, 2)) * rng.choice([0.5, 2], (4000, 1))
    elif problem.name[:2] in ("mw", "c3"):
        wide = optimum(problem, rng.random((30_000, m - 1)) * high[0])
        wide = away(problem, wide, 10 ** rng.uniform(-4, 0, len(wide)))
    else:
        wide = optimum(problem, rng.random((500, 2 if problem.name == "maf13" else m - 1)))
    run = moedc.minimize(problem, algorithm="nsga2", x0=best, max_evals=3000, seed=0)
    values = problem.evaluate(np.vstack([near, wide, run.X]).clip(low, high))
    F = values[(values[:, m:] <= 0).all(axis=1), :m]
    return F[is_nondominated(F)]


@pytest.mark.parametrize(("name", "n_obj"), list(sized(2, 3, 5, 10)))
def test_nothing_beats_the_front_and_it_lacks_no_part(name, n_obj):
    problem = get_problem(name, n_obj=n_obj)
    front = problem.pareto_front(1000 if n_obj <= 3 else 100)
    span = np.ptp(front, axis=0)
    gaps = np.full((len(front), len(found := rivals(problem))), -np.inf)
    leads = gaps.copy()
    for ours, theirs in zip((front / span).T, (found / span).T, strict=True):
        np.maximum(gaps, theirs - ours[:, None], out=gaps)
        np.maximum(leads, ours[:, None] - theirs, out=leads)
    assert gaps.min() > -1e-6  # Or else a point is better than one of the front in every objective.
    if n_obj <= 3:  # With more, no sample is dense enough to tell.
        assert leads.min(axis=0).max() < (0.002 if n_obj == 2 else 0.04)


@pytest.mark.parametrize("name", ["wfg1", "maf10"])
@pytest.mark.parametrize("how", ["shifted", "mirrored"])
def test_rounding_does_not_keep_a_moved_wfg1_from_its_front(name, how):
    plain = get_problem(name, n_obj=10)
    moved = getattr(plain, how)(seed=1)
    X = optimum(plain, np.ones((1, 9)))
    if how == "shifted":
        image = X + (moved.bounds - plain.bounds)[:, 1]
    else:
        flipped = np.random.PCG64(1).random_raw(plain.n_var).argsort() < plain.n_var // 2
        image = np.where(flipped, plain.bounds[:, 1] - X, X)
    np.testing.assert_allclose(moved.evaluate(image), [[2] + [0] * 9], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "x", "is_beaten"),
    [
        ("wfg3:n_var=6", [2, 4, 6, 8, 10, 4.2], False),
        ("maf6:n_obj=7", [0] + [1] * 15, False),
        ("maf6:n_obj=6", [0] + [1] * 14, True),
        ("maf6:n_obj=7,n_var=7", [0] + [1] * 6, True),
    ],
)
def test_a_degenerate_curve_is_given_only_where_it_is_the_whole_front(text, x, is_beaten):
    problem = get_problem(text)
    t = np.linspace(0, 1, 1001)[:, None].repeat(problem.n_obj - 1, axis=1)
    curve = problem.evaluate(optimum(problem, t))
    assert (curve <= problem.evaluate(x)).all(axis=1).any() == is_beaten == problem.has_front
