"""The arithmetic of the local searches against its formulas."""

import numpy as np
import pytest

from moedc._core.algorithms import local_steps

NAN = np.nan


def test_probes_point_inwards_and_give_slopes_where_they_are_feasible():
    x = np.array([0.0, 1.0, 0.25])
    distances = local_steps.inwards(x, 0.125)
    X = local_steps.probes(x, distances, 0, 3)
    assert (X - x).tolist() == np.diag([0.125, -0.125, 0.125]).tolist()
    assert local_steps.probes(x, distances, 2, 4).tolist() == [[0, 1, 0.375], [0, 1, 0.25]]
    assert local_steps.inwards(x, 0.125, np.array([0, 0.5, 0])).tolist() == [0.125, -0.5, 0.125]
    assert local_steps.slopes(1.0, distances, np.array([2, 2, np.inf]), 1e30).tolist() == [8, -8, 0]
    line = local_steps.line(x, np.array([-1, -0.25, 0.5]), np.array([1.0, 2.0]))
    assert line.tolist() == [[0, 0.75, 0.75], [0, 0.5, 1]]


@pytest.mark.parametrize(("n", "size"), [(1, 4), (6, 11)])
def test_a_sample_and_its_update_follow_ma_es(n, size):
    rng = np.random.default_rng(n)
    x, M, path = rng.random(n), rng.normal(size=(n, n)), rng.normal(size=n)
    z, costs, weights = rng.normal(size=(size, n)), rng.random(size), rng.random((2, size)) / size
    d, X = local_steps.sample(x, 0.5, M, z)
    assert d == pytest.approx(z @ M)
    assert np.allclose(X, (x + 0.5 * d).clip(0, 1))
    missed = ((x - X) / 0.5 + d) ** 2
    assert local_steps.clipped_squares(x, 0.5, d, X) == pytest.approx(missed.sum(axis=1))

    mu_eff, c_sigma, c_1, c_mu = rates = 3.0, 0.3, 0.05, 0.1
    mean, sigma, shape, s = local_steps.adapt(x, 0.5, M, path, z, d, costs, weights, rates)
    good, both = weights[:, costs.argsort().argsort()]
    assert mean == pytest.approx(x + 0.5 * good @ d)
    drift = np.sqrt(mu_eff * c_sigma * (2 - c_sigma)) * good @ z
    assert s == pytest.approx((1 - c_sigma) * path + drift)
    expected = ((1 - c_1) * np.eye(n) + c_1 * np.outer(s, s) + c_mu * (both * z.T) @ z) @ M
    assert sigma * shape == pytest.approx(0.5 * np.exp(c_sigma / 2 * (s @ s / n - 1)) * expected)
    assert (shape**2).sum() == pytest.approx(n)


def test_scanned_points_are_merged_in_order():
    x, asked = np.array([0.5, 0.25]), np.array([[0.75, 0.0], [NAN, 1.0]])
    assert local_steps.along_axes(x, asked).tolist() == [[0.75, 0.25], [0, 0.25], [0.5, 1]]
    values = np.array([1, np.inf, 3])
    positions, heights = local_steps.merge_scans(x[:, None], np.zeros((2, 1)), asked, values, 9.0)
    assert positions.tolist() == [[0, 0.5, 0.75], [0.25, 1, 2]]
    assert heights.tolist() == [[9, 0, 1], [0, 3, 18]]


def test_vertices_are_those_of_the_lowest_dips_first():
    p = np.tile(np.linspace(0, 1, 11), (2, 1))
    heights = np.array([np.minimum((p[0] - 0.22) ** 2 + 0.01, (p[0] - 0.79) ** 2), p[1]])
    vertices, n_dips, n_vertices = local_steps.vertices(p, heights, 3, True)
    assert (n_dips, n_vertices) == (2, 2)
    assert np.allclose(vertices, [[0.79, 0.22, NAN, 0.78], [NAN] * 4], equal_nan=True)


def test_arrays_of_the_wrong_size_are_refused():
    with pytest.raises(ValueError, match="move must have 2 values"):
        local_steps.line(np.zeros(2), np.zeros(3), np.ones(1))
    with pytest.raises(ValueError, match=r"shape must have shape \(2, 2\)"):
        local_steps.sample(np.zeros(2), 1.0, np.eye(3), np.zeros((1, 2)))
