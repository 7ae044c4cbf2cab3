"""Linear rows whose limits and bounds differ from point to point."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from moedc._core.operators.linear import LinearRows

N, M, N_VAR = 12, 3, 7


def case(seed):
    """Sparse rows, and for each point a region around a point that lies in it."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 3, (M, N_VAR)) * (rng.random((M, N_VAR)) < 0.7).astype(float)
    inside = rng.integers(2, 8, (N, N_VAR)).astype(float)
    bounds = inside[..., None] + rng.integers(0, 3, (N, N_VAR, 2)) * [-1, 1]
    limits = (inside @ A.T)[..., None] + rng.integers(1, 3, (N, M, 2)) * [-1, 1]
    rows = LinearRows(A, limits[0], bounds[0]).within(limits, bounds)
    return A, limits, bounds, rows, rng


@pytest.mark.parametrize("seed", range(4))
def test_the_excess_is_the_distance_to_each_points_own_limits(seed):
    A, limits, _, rows, rng = case(seed)
    X = rng.uniform(0, 10, (N, N_VAR))
    values = X @ A.T
    assert np.allclose(rows.excess(X), abs(values - values.clip(limits[..., 0], limits[..., 1])))


@pytest.mark.parametrize("seed", range(4))
def test_each_point_goes_to_the_nearest_place_in_its_own_region(seed):
    A, limits, bounds, rows, rng = case(seed)
    start = rng.uniform(0, 10, (N, N_VAR))
    X = start.copy()
    assert not rows.project(X, np.ones(N_VAR)).any()
    assert not rows.excess(X).any()
    assert ((bounds[..., 0] <= X) & (bounds[..., 1] >= X)).all()
    for x, first, limit, box in zip(X, start, limits, bounds, strict=True):
        first = first.clip(*box.T)
        rule = LinearConstraint(A, *limit.T)
        nearest = minimize(lambda y, c=first: ((y - c) ** 2).sum(), x, bounds=box, constraints=rule)
        assert np.linalg.norm(x - first) <= 1.2 * np.sqrt(nearest.fun) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_whole_steps_lessen_the_violation_within_each_points_own_bounds(seed):
    _, _, bounds, rows, rng = case(seed)
    X = bounds[..., 0].copy()
    before = rows.excess(X).sum(axis=1)
    rows.step_inside(X, np.ones(N_VAR), rng)
    after = rows.excess(X).sum(axis=1)
    assert (after <= before).all()
    assert after.sum() < before.sum() / 4
    assert ((bounds[..., 0] <= X) & (bounds[..., 1] >= X) & (X.round() == X)).all()


def test_regions_for_another_number_of_points_are_refused():
    _, limits, bounds, rows, _ = case(0)
    with pytest.raises(ValueError, match="expected 12 points, got 2"):
        rows.excess(np.zeros((2, N_VAR)))
    with pytest.raises(ValueError, match="a pair for each row"):
        rows.within(limits, bounds[:3])
