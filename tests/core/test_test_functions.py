"""The compiled suites against their formulas as printed, at sizes that have no check values."""

import numpy as np
import pytest
from numpy import cos, pi, sin

from moedc._core.problems.bt import BT
from moedc._core.problems.dtlz import DTLZ
from moedc._core.problems.dtlz_variants import DTLZVariant
from moedc._core.problems.farthest import farthest_first
from moedc._core.problems.lsmop import LSMOP
from moedc._core.problems.maf13 import MaF13
from moedc._core.problems.mw import MW
from moedc._core.problems.polygons import Polygon
from moedc._core.problems.uf import UF
from moedc._core.problems.wfg import WFG
from moedc._core.problems.zdt import ZDT


def dtlz(number, x, m):
    head, y = x[: m - 1], x[m - 1 :] - 0.5
    g = 100 * (len(y) + sum(y**2 - cos(20 * pi * y))) if number in (1, 3) else sum(y**2)
    if number == 7:
        return [*head, (2 + 9 * x[m - 1 :].mean()) * m - sum(head * (1 + sin(3 * pi * head)))]
    if number == 6:
        g = sum(x[m - 1 :] ** 0.1)
    t = head**100 if number == 4 else head
    if number >= 5:
        t = np.append(t[0], (1 + 2 * g * t[1:]) / (2 * (1 + g)))
    along, across = (t, 1 - t) if number == 1 else (cos(t * pi / 2), sin(t * pi / 2))
    size = (1 + g) / (2 if number == 1 else 1)
    return [size * along[: m - i].prod() * (across[m - i] if i > 1 else 1) for i in range(1, m + 1)]


def uf3(x):
    j = np.arange(1, len(x) + 1)
    y = x - x[0] ** (0.5 * (1 + 3 * (j - 2) / (len(x) - 2)))

    def term(J):
        return (
            2 * (4 * sum(y[J] ** 2) - 2 * cos(20 * pi * y[J] / j[J] ** 0.5).prod() + 2) / len(y[J])
        )

    return [x[0] + term(slice(2, None, 2)), 1 - x[0] ** 0.5 + term(slice(1, None, 2))]


def uf9(x):
    y = x - 2 * x[1] * sin(2 * pi * x[0] + np.arange(1, len(x) + 1) * pi / len(x))
    e = max(0, 1.1 * (1 - 4 * (2 * x[0] - 1) ** 2))
    shape = [0.5 * (e + 2 * x[0]) * x[1], 0.5 * (e - 2 * x[0] + 2) * x[1], 1 - x[1]]
    return [a + 2 * (y[first::3] ** 2).mean() for a, first in zip(shape, (3, 4, 2), strict=True)]


def bt6(x):
    y = x - x[0] ** (0.5 + 1.5 * np.arange(len(x)) / (len(x) - 1))
    d = y**2 + (1 - np.exp(-(y**2) / 1e-4)) / 5
    return [x[0] + d[1::2].sum(), 1 - x[0] ** 0.5 + d[2::2].sum()]


def assert_agrees(compiled, formula):
    X = np.random.default_rng(compiled.n_var).random((12, compiled.n_var))
    X[-3:] = X[-3:].round(1).clip(0.1)
    np.testing.assert_allclose(compiled(X), [formula(x) for x in X], rtol=1e-10, atol=1e-14)


@pytest.mark.parametrize("number", range(1, 8))
@pytest.mark.parametrize(("n_var", "n_obj"), [(2, 2), (7, 2), (6, 6), (25, 10)])
def test_dtlz(number, n_var, n_obj):
    assert_agrees(DTLZ(number, n_var, n_obj), lambda x: dtlz(number, x, n_obj))


@pytest.mark.parametrize("n_var", [5, 6, 7, 1001])
def test_every_split_of_the_variables(n_var):
    assert_agrees(UF(3, n_var), uf3)
    assert_agrees(UF(9, n_var), uf9)
    assert_agrees(BT(6, n_var), bt6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ZDT(5, 9),
        lambda: DTLZ(2, 2, 3),
        lambda: UF(8, 4),
        lambda: BT(10, 9),
        lambda: DTLZVariant("maf2", 2, 3),
        lambda: WFG(4, 9, 3, 3),
        lambda: WFG(2, 9, 3, 4),
        lambda: LSMOP(1, 20, 3, 5),
        lambda: MaF13(4, 3),
        lambda: MW(1, 9, 3),
        lambda: Polygon(9, 2),
    ],
)
def test_sizes_that_would_overrun_are_refused(make):
    with pytest.raises(ValueError, match="there is no"):
        make()


def test_the_fast_cosine_is_exact_at_the_optimum_and_close_everywhere():
    x = np.linspace(-5, 5, 100_001)
    g = ZDT(4, 2)(np.column_stack([np.zeros_like(x), x]))[:, 1]
    np.testing.assert_allclose(g, 11 + x**2 - 10 * cos(4 * pi * (x % 0.5)), rtol=0, atol=3e-14)
    assert g.min() == g[50_000] == 1


@pytest.mark.parametrize("n_dims", [1, 3, 10])
def test_farthest_point_sampling_is_the_greedy_one(n_dims):
    points = np.random.default_rng(0).integers(0, 200 // n_dims, (333, n_dims)).astype(float)
    chosen = [5, 0]
    while len(chosen) < 150:
        chosen.append(((points[:, None] - points[chosen]) ** 2).sum(axis=2).min(axis=1).argmax())
    assert farthest_first(points, [5, 0], 150).tolist() == chosen
    assert farthest_first(points, [5, 0], 1).tolist() == [5]
