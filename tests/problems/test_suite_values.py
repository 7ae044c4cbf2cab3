"""WFG, MaF, the DTLZ variants, MW and LSMOP against other libraries, or against their formulas."""

import itertools

import numpy as np
import pytest
from matplotlib.path import Path
from numpy import cos, pi, sin
from pymoo.problems import get_problem as from_pymoo
from pymoo.problems.many.dtlz import InvertedDTLZ1

from moedc.problems import SUITES, get_problem


def points(problem):
    """Random points, a few of them with half of their variables on a bound."""
    rng = np.random.default_rng(problem.n_var)
    unit = rng.random((40, problem.n_var))
    unit[:8, 1::2] = unit[:8, 1::2].round()
    return problem.bounds[:, 0] + unit * np.ptp(problem.bounds, axis=1)


def assert_close(values, expected):
    np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-10)


def assert_same(problem, theirs):
    X = points(problem)
    assert_close(problem.bounds.T, [theirs.xl, theirs.xu])
    assert problem.n_ineq == theirs.n_ieq_constr
    assert_close(problem.evaluate(X), np.hstack(theirs.evaluate(X, return_values_of=["F", "G"])))


@pytest.mark.parametrize("name", SUITES["wfg"])
@pytest.mark.parametrize(("n_obj", "n_var"), [(2, 24), (3, 24), (5, 28), (10, 38)])
def test_wfg_is_pymoos(name, n_obj, n_var):
    assert_same(get_problem(name, n_obj=n_obj), from_pymoo(name, n_var=n_var, n_obj=n_obj))


@pytest.mark.parametrize("name", ["wfg1", "wfg6", "wfg7", "wfg8", "wfg9"])
@pytest.mark.parametrize("n_var", [5, 11])
def test_wfg_with_an_odd_number_of_distance_variables(name, n_var):
    assert_same(get_problem(name, n_var), from_pymoo(name, n_var=n_var, n_obj=3))


@pytest.mark.parametrize(("name", "number"), [("maf10", 1), ("maf11", 2), ("maf12", 9)])
@pytest.mark.parametrize("n_obj", [5, 10])  # pymoo wants at least four position variables.
def test_maf_has_wfg_with_one_position_variable_in_a_group(name, number, n_obj):
    theirs = from_pymoo(f"wfg{number}", n_var=n_obj + 9, n_obj=n_obj, k=n_obj - 1)
    assert_same(get_problem(name, n_obj=n_obj), theirs)


@pytest.mark.parametrize(("name", "number"), [("maf10", 1), ("maf11", 2), ("maf12", 9)])
def test_and_pygmos_with_three_objectives(name, number):
    pygmo = pytest.importorskip("pygmo")
    problem, theirs = get_problem(name), pygmo.problem(pygmo.wfg(number, 12, 3, 2))
    X = points(problem)
    assert_close(problem.evaluate(X), [theirs.fitness(x) for x in X])


@pytest.mark.parametrize("name", SUITES["c-dtlz"])
@pytest.mark.parametrize("n_obj", [2, 3, 5, 8, 10, 15])
def test_c_dtlz_is_pymoos(name, n_obj):
    n_var = n_obj + (9 if name in ("c1-dtlz3", "c2-dtlz2") else 4)
    radius = {"r": 15} if (name, n_obj) == ("c1-dtlz3", 10) else {}
    theirs = from_pymoo(name.replace("-", ""), n_var=n_var, n_obj=n_obj, **radius)
    problem = get_problem(name, n_obj=n_obj)
    assert_same(problem, theirs)
    X = points(problem)  # Far from the front, a radius hardly shows.
    X[:, n_obj - 1 :] = 0.5 + (X[:, n_obj - 1 :] - 0.5) / 100
    assert_close(problem.evaluate(X)[:, n_obj:], theirs.evaluate(X)[1])


@pytest.mark.parametrize("name", SUITES["mw"])
@pytest.mark.parametrize("n_var", [None, 4])
def test_mw_is_pymoos(name, n_var):
    assert_same(get_problem(name, n_var), from_pymoo(name, **({"n_var": n_var} if n_var else {})))


@pytest.mark.parametrize("name", ["mw4", "mw8", "mw14"])
@pytest.mark.parametrize("n_obj", [2, 5, 10])
def test_scalable_mw_is_pymoos(name, n_obj):
    assert_same(get_problem(name, n_obj=n_obj), from_pymoo(name, n_obj=n_obj))


@pytest.mark.parametrize("n_obj", [2, 3, 10])
def test_idtlz1_and_maf7_are_pymoos(n_obj):
    assert_same(get_problem("idtlz1", n_obj=n_obj), InvertedDTLZ1(n_obj + 4, n_obj))
    assert_same(get_problem("maf7", n_obj=n_obj), from_pymoo("dtlz7", n_obj + 19, n_obj))


def shape(along, across):
    m = len(along) + 1
    return np.array([along[: m - 1 - i].prod() * (across[-i] if i else 1) for i in range(m)])


def sphere(t):
    return shape(cos(t * pi / 2), sin(t * pi / 2))


def dtlz_variant(name, x, m):
    t, y, i = x[: m - 1], x[m - 1 :] - 0.5, np.arange(1, m + 1)
    g, rugged = sum(y**2), 100 * (len(y) + sum(y**2 - cos(20 * pi * y)))
    groups = np.split(y / 2, len(y) // m * i[:-1])
    return {
        "idtlz2": (1 + g) * (1 - sphere(t)),
        "maf1": (1 + g) * (1 - shape(t, 1 - t)),
        "maf2": sphere(t / 2 + 1 / 4) * [1 + sum(group**2) for group in groups],
        "maf3": ((1 + rugged) * sphere(t)) ** np.where(i < m, 4, 2),
        "maf4": 2**i * (1 + rugged) * (1 - sphere(t)),
        "maf5": 2 ** (m + 1 - i) * (1 + g) * sphere(t**100),
        "maf6": (1 + 100 * g) * sphere(np.append(t[0], (1 + 2 * g * t[1:]) / (2 + 2 * g))),
    }[name]


@pytest.mark.parametrize("name", ["idtlz2", *SUITES["maf"][:6]])
@pytest.mark.parametrize("n_obj", [2, 3, 5, 10, 15])
def test_the_other_dtlz_variants_follow_their_formulas(name, n_obj):
    problem = get_problem(name, n_obj=n_obj)
    assert problem.bounds.tolist() == [[0, 1]] * (n_obj + 9)
    X = points(problem)
    assert_close(problem.evaluate(X), [dtlz_variant(name, x, n_obj) for x in X])


def vertices(m):
    angles = pi / 2 - 2 * pi * np.arange(1, m + 1) / m
    return np.column_stack([cos(angles), sin(angles)])


@pytest.mark.parametrize("n_obj", [3, 4, 5, 6, 10, 15])
def test_maf8_and_maf9_measure_distances_to_a_polygon(n_obj):
    X, V = np.random.default_rng(0).normal(size=(50, 2)), vertices(n_obj)
    to_vertices, to_edges = (get_problem(name, n_obj=n_obj) for name in ("maf8", "maf9"))
    assert to_vertices.bounds.tolist() == to_edges.bounds.tolist() == [[-1e4, 1e4]] * 2
    assert to_edges.n_ineq == (n_obj >= 5)
    offsets, edges = X[:, None] - V, np.roll(V, -1, axis=0) - V
    assert_close(to_vertices.evaluate(X), np.linalg.norm(offsets, axis=2))
    areas = abs(offsets[..., 0] * edges[:, 1] - offsets[..., 1] * edges[:, 0])
    assert_close(to_edges.evaluate(X)[:, :n_obj], areas / np.linalg.norm(edges, axis=1))


@pytest.mark.parametrize("m", [5, 6, 7, 10, 15])
def test_maf9_forbids_each_chain_of_edges_with_its_reflection(m):
    rng, V = np.random.default_rng(0), np.tile(vertices(m), (2, 1))
    X = rng.normal(size=(20_000, 2)) * rng.choice([1, 3, 10], (20_000, 1))
    forbidden = np.zeros(len(X), dtype=bool)
    for head, span in itertools.product(range(m), range(1, int(np.ceil(m / 2 - 2)) + 1)):
        tail = head + span
        before, after = V[head] - V[head - 1], V[tail] - V[tail + 1]
        steps = np.linalg.solve(np.column_stack([before, -after]), V[tail] - V[head])
        crossing, chain = V[head] + steps[0] * before, V[head : tail + 1]
        forbidden |= Path(np.vstack([chain, 2 * crossing - chain])).contains_points(X)
    forbidden &= ~Path(V[:m]).contains_points(X)
    assert 0.05 < forbidden.mean() < 0.95
    assert np.array_equal(get_problem("maf9", n_obj=m).evaluate(X)[:, m] > 0, forbidden)


def maf13(x, m):
    y = x - 2 * x[1] * sin(2 * pi * x[0] + np.arange(1, len(x) + 1) * pi / len(x))
    f = sphere(x[:2])[::-1] + [2 * np.mean(y[first::3] ** 2) for first in (3, 4, 2)]
    return [*f, *[f[0] ** 2 + f[1] ** 10 + f[2] ** 10 + 2 * np.mean(y[3:] ** 2)] * (m - 3)]


@pytest.mark.parametrize(("n_var", "n_obj"), [(None, 3), (None, 10), (6, 5), (7, 4), (30, 5)])
def test_maf13_follows_its_formulas(n_var, n_obj):
    problem = get_problem("maf13", n_var, n_obj)
    assert problem.bounds.tolist() == [[0, 1]] * 2 + [[-2, 2]] * ((n_var or 5) - 2)
    X = points(problem)
    assert_close(problem.evaluate(X), [maf13(x, n_obj) for x in X])


LANDSCAPES = {
    "sphere": lambda y: sum(y**2),
    "schwefel": lambda y: max(abs(y)),
    "rosenbrock": lambda y: sum(100 * (y[:-1] ** 2 - y[1:]) ** 2 + (y[:-1] - 1) ** 2),
    "rastrigin": lambda y: sum(y**2 - 10 * cos(2 * pi * y) + 10),
    "griewank": lambda y: sum(y**2) / 4000 - cos(y / np.arange(1, len(y) + 1) ** 0.5).prod() + 1,
    "ackley": lambda y: (
        20 + np.e - 20 * np.exp(-0.2 * np.mean(y**2) ** 0.5) - np.exp(np.mean(cos(2 * pi * y)))
    ),
}
LSMOP = {
    "lsmop1": ("sphere", "sphere"),
    "lsmop2": ("griewank", "schwefel"),
    "lsmop3": ("rastrigin", "rosenbrock"),
    "lsmop4": ("ackley", "griewank"),
    "lsmop5": ("sphere", "sphere"),
    "lsmop6": ("rosenbrock", "schwefel"),
    "lsmop7": ("ackley", "rosenbrock"),
    "lsmop8": ("griewank", "sphere"),
    "lsmop9": ("sphere", "ackley"),
    "maf14": ("rastrigin", "rosenbrock"),
    "maf15": ("griewank", "sphere"),
}


def lsmop(name, x, m):
    n, t, n_parts = len(x), x[: m - 1], 2 if name[:3] == "maf" else 5
    is_linear = name in (*SUITES["lsmop"][:4], "maf14")
    share = np.arange(1, n + 1) / n
    y = ((1 + (share if is_linear else cos(share * pi / 2))) * x - 10 * x[0])[m - 1 :]
    chaos = np.array([*itertools.accumulate(range(m), lambda c, _: 3.8 * c * (1 - c), initial=0.1)])
    g = np.zeros(m)
    for i, size in enumerate((chaos[1:] / chaos[1:].sum() * (n - m + 1) / n_parts).astype(int)):
        parts, y = y[: n_parts * size].reshape(n_parts, size), y[n_parts * size :]
        g[i] = sum(map(LANDSCAPES[LSMOP[name][i % 2]], parts)) / parts.size
    if is_linear:
        return (1 + g) * shape(t, 1 - t)
    if name == "lsmop9":
        return [*t, (2 + sum(g)) * (m - sum(t / (2 + sum(g)) * (1 + sin(3 * pi * t))))]
    return (1 + g + np.append(g[1:], 0)) * (1 - sphere(t) if name == "maf15" else sphere(t))


@pytest.mark.parametrize("name", LSMOP)
@pytest.mark.parametrize(("n_var", "n_obj"), [(None, 2), (None, 3), (None, 10), (27, 3)])
def test_lsmop_follows_its_formulas(name, n_var, n_obj):
    problem = get_problem(name, n_var, n_obj)
    n_var = n_var or n_obj * (20 if name[:3] == "maf" else 100)
    assert problem.bounds.tolist() == [[0, 1]] * (n_obj - 1) + [[0, 10]] * (n_var - n_obj + 1)
    X = points(problem)[:12]
    assert_close(problem.evaluate(X), [lsmop(name, x, n_obj) for x in X])
