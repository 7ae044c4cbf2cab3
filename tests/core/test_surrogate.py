"""The kernels of model-guided search, against slow versions and finite differences."""

import moocore
import numpy as np
import pytest
from scipy import optimize, stats

from moedc._core.surrogate.acquisition import Acquisition
from moedc._core.surrogate.boxes import open_boxes
from moedc._core.surrogate.gaussian_process import GaussianProcess, nearest
from moedc._core.surrogate.quasi_newton import minimize

PARAMETERS = np.log([2.0, 0.3, 5.0, 0.7, 1.5, 0.01])
PRIOR = np.array([[0.0, 0, 0, 0, 1, -9], [2, 2, 2, 2, 2, 4]])
TREND = np.array([0.3, 0.1, 0.2, 0])
NONE = np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 2, 0), np.intp)


def points(count, seed):
    """Three numbers and a choice."""
    rng = np.random.default_rng(seed)
    return np.column_stack((rng.random((count, 3)), rng.integers(4, size=count)))


def data(n=17, shift=0.0):
    X = points(n, 0)
    return X, np.sin(4 * X[:, 0] + shift) + X[:, 1] * X[:, 2] + 0.3 * (X[:, 3] == 2)


def model(shift=0.0, room=0):
    process = GaussianProcess(*data(shift=shift), PRIOR, TREND, room)
    assert process.condition(PARAMETERS)
    return process


def matern(A, B, parameters=PARAMETERS):
    squares = np.square(A[:, None] - B)
    squares[:, :, 3] = A[:, None, 3] != B[:, 3]
    rho = np.sqrt(5 * squares @ np.exp(parameters[:4]))
    u, v = 2 * A[:, None] - 1, 2 * B - 1
    trend = (u * v + 0.6 * (u * u - 1 / 3) * (v * v - 1 / 3)) @ TREND
    return np.exp(parameters[4]) * ((1 + rho + rho**2 / 3) * np.exp(-rho) + trend)


def slow_fit(X, y, parameters=PARAMETERS):
    K = matern(X, X, parameters) + np.exp(parameters[5]) * np.eye(len(X))
    weights = np.linalg.solve(K, np.ones(len(X)))
    return K, weights @ y / weights.sum()


def slow_posterior(X, y, mean, Q):
    K, k = slow_fit(X, y)[0], matern(Q, X)
    variance = matern(Q, Q).diagonal() - (k * np.linalg.solve(K, k.T).T).sum(axis=1)
    return np.array([mean + k @ np.linalg.solve(K, y - mean), np.sqrt(variance)])


def slopes(function, x, columns=None):
    steps = 1e-6 * np.eye(len(x))[:columns]
    return [(function(x + h)[0] - function(x - h)[0]) / 2e-6 for h in steps]


@pytest.mark.parametrize("n", [1, 2, 17, 70])
def test_the_likelihood_and_its_gradient(n):
    X, y = data(n)
    K, mean = slow_fit(X, y)
    expected = -stats.multivariate_normal.logpdf(y - mean, cov=K) - n / 2 * np.log(2 * np.pi)
    expected += np.square((PARAMETERS - PRIOR[0]) / PRIOR[1]).sum() / 2
    process = GaussianProcess(X, y, PRIOR, TREND, 3)
    value, gradient = process(PARAMETERS)
    assert value == pytest.approx(expected, abs=1e-6)
    np.testing.assert_allclose(gradient, slopes(process, PARAMETERS), atol=1e-6)


def test_the_posterior():
    (X, y), Q = data(), points(9, 1)
    expected = slow_posterior(X, y, slow_fit(X, y)[1], Q)
    np.testing.assert_allclose(model().predict(Q), expected, atol=1e-8)
    assert model().predict(Q[:0]).shape == (2, 0)


def test_believed_points_act_as_if_measured_at_the_mean():
    (X, y), Q, pending = data(), points(9, 1), points(3, 2)
    process = model(room=3)
    y = np.append(y, process.predict(pending)[0])
    for x in pending:
        process.add_kriging_belief(x)
    expected = slow_posterior(np.vstack((X, pending)), y, process.mean, Q)
    np.testing.assert_allclose(process.predict(Q), expected, atol=1e-8)
    with pytest.raises(ValueError, match="not full"):
        process.add_kriging_belief(Q[0])


def test_repeated_points_without_noise_are_no_singular_matrix():
    X, y = data()
    process = GaussianProcess(np.tile(X, (3, 1)), np.tile(y, 3), PRIOR, TREND)
    assert process.condition(np.append(PARAMETERS[:5], -200))
    np.testing.assert_allclose(process.predict(X), [y, 0 * y], atol=1e-4)


def test_a_model_that_cannot_be_computed_says_so():
    process, broken = model(), np.full(6, np.nan)
    assert process(broken)[0] == np.inf
    assert not process.condition(broken)
    with pytest.raises(ValueError, match="conditioned"):
        process.predict(points(1, 0))
    with pytest.raises(ValueError, match="conditioned"):
        Acquisition([], *NONE, [process], np.array([[0.0, 1.0]]))


def test_nearest_takes_all_options_of_a_choice_for_equally_far():
    A, B = np.array([[0.0, 0], [0.3, 7]]), np.array([[0.0, 5], [0.7, 7]])
    np.testing.assert_allclose(nearest(A, B), [1, 0.4])


def test_the_minimiser_agrees_with_scipy_on_and_off_the_bounds():
    process = GaussianProcess(*data(40), PRIOR, TREND)
    lower, upper = np.array([-9.0, 0, -9, -9, -9, -6]), np.array([-0.5, 9, 9, 9, 9, 9])
    start = PARAMETERS.clip(lower, upper)
    bounds = np.column_stack((lower, upper))
    theirs = optimize.minimize(process, start, jac=True, bounds=bounds, tol=1e-12)
    x = start.copy()
    assert minimize(process, x, lower, upper, 200, 1e-10, 2) == pytest.approx(theirs.fun, abs=1e-6)
    np.testing.assert_allclose(x, theirs.x, atol=1e-2)
    assert 0 < np.count_nonzero((x == lower) | (x == upper)) < 6


def front_of(n, n_obj):
    F = np.random.default_rng(n_obj).dirichlet(np.ones(n_obj), n)
    return np.round(F, 1) if n_obj > 1 else F * np.arange(n)[:, None] / n  # With ties.


def ranks_of(F):
    return F.argsort(axis=0, kind="stable").argsort(axis=0) + 1


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4, 6])
def test_each_point_that_is_not_dominated_lies_in_one_box(n_obj):
    ranks = ranks_of(front_of(12, n_obj))
    boxes = open_boxes(ranks, 10_000)
    probes = np.random.default_rng(0).uniform(0, 13, (3000, 1, n_obj))
    inside = ((boxes[:, 0] < probes) & (probes < boxes[:, 1])).all(axis=2).sum(axis=1)
    assert inside.tolist() == (~(ranks < probes).all(axis=2).any(axis=1)).tolist()


def test_of_too_many_boxes_some_true_ones_are_kept():
    ranks = ranks_of(front_of(30, 6))
    few, every = (open_boxes(ranks, most) for most in (50, 100_000))
    assert 0 < len(few) <= 50 < len(every)
    assert {box.tobytes() for box in few} <= {box.tobytes() for box in every}


def improvement(F, densities, constraints=(), limits=(), damping=0):
    n_obj = F.shape[1]
    knots = np.vstack((np.sort(F, axis=0), np.full(n_obj, 1.5))).T.copy()
    models = [model(shift) for shift in range(n_obj)]
    parts = knots, densities * np.ones(knots.shape), open_boxes(ranks_of(F), 10_000)
    return models, Acquisition(models, *parts, constraints, np.reshape(limits, (-1, 2)), damping)


@pytest.mark.parametrize(("n_obj", "damping"), [(1, 0), (2, 0), (2, 1), (3, 0.5), (4, 0)])
def test_the_expected_improvement_is_the_mean_gain_in_hypervolume(n_obj, damping):
    F, x, reference = front_of(6, n_obj), points(1, 5), np.full(n_obj, 1.5)
    models, acquisition = improvement(F, 2.0, damping=damping)
    mean, std = np.array([each.predict(x)[:, 0] for each in models]).T
    std *= (std**2 / (std**2 + np.exp(PARAMETERS[5]))) ** damping
    draws = stats.qmc.MultivariateNormalQMC(mean, np.diag(std**2), seed=1).random(4096)
    volumes = [moocore.hypervolume(np.vstack((F, y)), ref=reference) for y in draws]
    gain = np.mean(volumes) - moocore.hypervolume(F, ref=reference)
    assert np.exp(acquisition.at(x)[0]) == pytest.approx(2**n_obj * gain, rel=0.01)


@pytest.mark.parametrize(
    "limits", [(-np.inf, 0.2), (0.2, np.inf), (-0.1, 0.3), (2, 2.01), (-np.inf, -60), (70, 71)]
)
def test_the_chance_of_meeting_limits_also_far_out_in_the_tails(limits):
    process, X = model(), points(20, 3)
    mean, std = process.predict(X)
    low, high = ((end - mean) / std for end in limits)
    far, near = np.where(low > -high, (-high, -low), (low, high))
    expected = stats.norm.logcdf(near)
    expected += np.log1p(-np.exp(stats.norm.logcdf(far) - expected))
    acquisition = Acquisition([], *NONE, [process], np.array([limits], dtype=float))
    np.testing.assert_allclose(acquisition.at(X), expected, rtol=1e-6, atol=1e-12)
    for x in X[:4]:
        np.testing.assert_allclose(acquisition(x)[1][:3], slopes(acquisition, x, 3), 1e-4, 1e-6)


@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_the_gradient_of_the_acquisition(n_obj):
    densities = np.random.default_rng(1).uniform(0.5, 2, (n_obj, 7))
    limits = [(-np.inf, 0.5), (0, 1)]
    acquisition = improvement(front_of(6, n_obj), densities, [model(7), model(9)], limits, 0.5)[1]
    for x in points(5, 4):
        value, gradient = acquisition(x)
        assert value == pytest.approx(-acquisition.at(x[None])[0])
        np.testing.assert_allclose(gradient[:3], slopes(acquisition, x, 3), 1e-5, 1e-6)


def test_boxes_must_lie_among_the_knots():
    knots, boxes = np.zeros((1, 2)), np.array([[[0], [3]]])
    with pytest.raises(ValueError, match="must fit"):
        Acquisition([model()], knots, knots, boxes, [], np.empty((0, 2)))
