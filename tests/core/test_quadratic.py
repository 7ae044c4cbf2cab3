"""A descent's quadratic programs against BFGS's formula and SciPy's solvers."""

import numpy as np
import pytest
from scipy import optimize

from moedc._core.algorithms import quadratic

NONE = np.empty(0)


def learnt(n, count, rng, most=30):
    """Return the pairs of some steps, and the inverse Hessian that BFGS makes of those kept."""
    pairs, x = NONE, np.full(n, 0.5)
    for _ in range(count):
        s, old = rng.normal(size=(2, n))
        pairs, _ = quadratic.remember(pairs, x, s, old + s * rng.uniform(1, 3, n), old, most)
    H = 0.7 * np.eye(n)
    for s, y in pairs.reshape(-1, 2, n):
        V = np.eye(n) - np.outer(y, s) / (s @ y)
        H = V.T @ H @ V + np.outer(s, s) / (s @ y)
    return pairs, H


@pytest.mark.parametrize("n", [1, 4, 7])
def test_the_moves_are_those_of_bfgs_on_the_last_pairs(n):
    rng = np.random.default_rng(n)
    (pairs, H), x, gradient = learnt(n, 5, rng, most=3), rng.random(n), rng.normal(size=n)
    assert pairs.shape == (3, 2 * n)
    assert quadratic.newton_move(pairs, 0.7, x, gradient, 0.1)[0] == pytest.approx(-H @ gradient)
    more, scale = quadratic.remember(pairs, x, gradient, 5 * gradient, gradient, 3)
    assert np.array_equal(more[:2], pairs[1:]) and scale == pytest.approx(0.25)
    assert quadratic.remember(pairs, x, gradient, -gradient, gradient, 3)[0] is pairs


def test_a_move_leaves_out_the_variables_that_a_bound_holds():
    x, gradient = np.array([0.0, 1, 0, 1]), np.array([5.0, -5, -3, 4])
    move, moves = quadratic.newton_move(NONE, 0.0, x, gradient, 0.5)
    assert moves and move == pytest.approx([0, 0, 0.3, -0.4])
    assert not quadratic.newton_move(np.ones((1, 4)), 1.0, x[:2], gradient[:2], 0.5)[1]
    assert not quadratic.newton_move(np.ones((1, 8)), np.inf, x, gradient, 0.5)[1]


@pytest.mark.parametrize("seed", range(30))
def test_an_sqp_move_is_the_optimum_of_its_program(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 12), rng.integers(1, 15)
    (pairs, H), x, gradient = learnt(n, seed % 4, rng), rng.random(n), rng.normal(size=n)
    A, outputs = rng.normal(size=(m, n)) * 10.0 ** rng.integers(-2, 3, (m, 1)), rng.normal(size=m)
    widths = rng.choice([0.01, 0.3, np.inf], (m, 2)) * np.abs(A).sum(axis=1, keepdims=True)
    widths[0] = 0
    limits = (outputs + A @ (rng.random(n) - x))[:, None] + widths * [-1, 1]
    moves, multipliers, shortfall = quadratic.sqp_moves(
        pairs, 0.7, x, gradient, np.array([1.0, 3]), A, outputs, limits, np.ones(n)
    )
    B, limited = np.linalg.inv(H), np.isfinite(limits).any(axis=1) & (np.arange(m) > 0)
    rows = [np.arange(m) == 0, limited][: 1 + limited.any()]
    for factor, move in zip((1, 3), moves, strict=True):
        best = optimize.minimize(
            lambda d, g=factor * gradient: (g @ d + d @ B @ d / 2, g + B @ d),
            np.zeros(n),
            jac=True,
            method="SLSQP",
            bounds=np.column_stack((-x, 1 - x)),
            constraints=[
                optimize.LinearConstraint(A[k], *(limits.T - outputs)[:, k]) for k in rows
            ],
            tol=1e-13,
        )
        assert move == pytest.approx(best.x, abs=1e-5)
    inside = (x + moves[0]) % 1 > 1e-12
    residual = gradient + B @ moves[0] + multipliers @ A
    assert shortfall < 1e-7 and residual[inside] == pytest.approx(0, abs=1e-5)


def test_constraints_that_contradict_each_other_are_met_half_way():
    A, limits = np.array([[1.0, 0], [2, 0]]), np.array([[0.2, 0.2], [1.2, np.inf]])
    (move,), _, shortfall = quadratic.sqp_moves(
        NONE, 1.0, np.zeros(2), np.array([0, -0.5]), np.ones(1), A, np.zeros(2), limits, np.ones(2)
    )
    assert move == pytest.approx([0.4, 0.5], abs=1e-5) and shortfall == pytest.approx(0.2, 1e-4)


def test_a_restoring_move_is_the_shortest_within_the_bounds():
    X, slopes = np.array([[0.5, 0.5], [0.1, 0.9], [0.5, 0.5]]), np.array([[[3.0, 0], [1, 1]]])
    outputs = np.array([[7, 1.2], [7, 1.6], [7, 5]])
    limits = np.array([[-np.inf, np.inf], [1, 1]])
    moves, expected = quadratic.restoring_moves(X, outputs, limits, slopes, np.zeros(3, np.intp), 0)
    assert np.allclose(moves[:2], [[-0.1, -0.1], [-0.1, -0.5]])
    assert np.allclose(expected[:2], [[6.7, 1], [6.7, 1]]) and np.isnan(expected[2]).all()
    limits[1, 0] = -np.inf
    _, expected = quadratic.restoring_moves(X, outputs, limits, slopes, np.zeros(3, np.intp), 0.1)
    assert expected[0, 1] == pytest.approx(0.98)
    with pytest.raises(IndexError):
        quadratic.restoring_moves(X, outputs, limits, slopes, np.ones(3, np.intp), 0.1)
