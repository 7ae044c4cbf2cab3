"""AdaptiveMODE's local searches, alone and together."""

from pathlib import Path

import numpy as np
import pytest

import moedc
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._scan import AxisScan
from moedc.algorithms.adaptive._strategy import EvolutionStrategy
from moedc.indicators import igd_plus

DESCENT, SCAN, STRATEGY = range(3)  # Their places among the scheduler's searches.


def least_found(method, fun, n_var, budget):
    rng = np.random.default_rng(3)
    x = rng.random(n_var)
    best = float(fun(x[None])[0])
    X = method.start(x, best, 10_000, rng)
    while X is not None and budget >= len(X):
        X = X[:]
        assert ((X >= 0) & (X <= 1)).all()
        values, budget = fun(X), budget - len(X)
        best = min(best, values.min())
        X = method.advance(X, values, best, rng)
    return best


ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 8)))[0]
OPTIMUM = np.linspace(0.15, 0.8, 8)


def ellipsoid(X):
    return ((X - OPTIMUM) @ ROTATION) ** 2 @ np.logspace(1, 5, 8)


def rastrigin(X, rotation=None):
    Z = 10 * (X - OPTIMUM) @ (np.eye(8) if rotation is None else rotation)
    return (Z**2 + 10 - 10 * np.cos(2 * np.pi * Z)).sum(axis=1)


def test_quasi_newton_solves_a_rotated_ill_conditioned_bowl():
    assert least_found(QuasiNewton(), ellipsoid, 8, 450) < 1e-4


def test_quasi_newton_slides_along_bounds():
    assert least_found(QuasiNewton(), lambda X: X[:, 0] + (X[:, 1] - 0.3) ** 2, 2, 100) < 1e-6


def test_the_scan_solves_a_separable_function_with_many_minima():
    scan = AxisScan()
    assert least_found(scan, rastrigin, 8, 800) < 1e-4
    assert scan.rugged
    least_found(scan, ellipsoid, 8, 800)
    assert not scan.rugged


def test_the_evolution_strategy_learns_a_shape_and_sees_past_local_minima():
    assert least_found(EvolutionStrategy(), ellipsoid, 8, 2500) < 1
    found = [
        least_found(s, lambda X: rastrigin(X, ROTATION), 8, 2500)
        for s in (EvolutionStrategy(), AxisScan())
    ]
    assert found[0] < found[1]


def test_quasi_newton_evaluates_a_start_whose_value_is_unknown():
    method, rng, start = QuasiNewton(), np.random.default_rng(1), np.full(8, 0.5)
    X = method.start(start, np.inf, 1000, rng)[:]
    line = method.advance(X, ellipsoid(X), 0.0, rng)
    assert method.value == pytest.approx(ellipsoid(start))
    assert ellipsoid(line).min() < method.value
    X = method.start(start, np.inf, 1000, rng)
    assert method.advance(X, np.full(len(X), np.inf), 0.0, rng) is None


@pytest.mark.parametrize("rotation", [None, ROTATION])
def test_the_scan_tells_whether_minima_line_up_with_the_axes(rotation):
    least_found(scan := AxisScan(), lambda X: rastrigin(X, rotation), 8, 800)
    assert scan.rugged
    assert scan.separable == (rotation is None)


def rugged_pair(X):
    return np.column_stack((rastrigin(X, ROTATION), rastrigin(1 - X, ROTATION)))


def lopsided_pair(X):
    """The second range shrinks far more than the first, as when a front collapses."""
    return np.column_stack((((X - 0.3) ** 2).sum(axis=1), ((X - 0.32) ** 2).sum(axis=1) ** 2))


FRESH_DESCENT = "from a random point"


@pytest.mark.parametrize(
    ("problem", "budget", "kinds"),
    [
        (
            moedc.Problem(rugged_pair, [(0, 1)] * 8, vectorized=True),
            9000,
            {DESCENT, SCAN, STRATEGY},
        ),
        (moedc.get_problem("osy"), 2500, {DESCENT, SCAN}),
        (moedc.Problem(lopsided_pair, [(0, 1)] * 3, vectorized=True), 8000, {FRESH_DESCENT}),
    ],
)
def test_resuming_in_any_local_search_changes_nothing(problem, budget, kinds, tmp_path):
    optimizer, seen = (
        moedc.Optimizer(problem, algorithm="adaptive-mode", max_evals=budget, seed=1),
        set(),
    )
    while not optimizer.done:
        X, scheduler = optimizer.ask(), getattr(optimizer._run.engine.search, "scheduler", None)
        for run in scheduler.runs.values() if scheduler else ():
            kind = FRESH_DESCENT if run.method.value == np.inf else run.turn
            if (moment := (kind, run.cost // 150)) not in seen:
                seen.add(moment)
                optimizer.save(tmp_path / "run")
                optimizer = moedc.Optimizer.load(tmp_path / "run", problem)
        optimizer.tell(problem.evaluate(X))
    assert {kind for kind, _ in seen} >= kinds
    assert np.array_equal(
        optimizer.result().X,
        moedc.minimize(problem, algorithm="adaptive-mode", max_evals=budget, seed=1).X,
    )


def test_descents_start_from_members_while_the_front_is_whole():
    problem = moedc.get_problem("zdt1", n_var=5)
    optimizer, was_stuck = (
        moedc.Optimizer(problem, algorithm="adaptive-mode", max_evals=8000, seed=1),
        False,
    )
    while not optimizer.done:
        X, scheduler = optimizer.ask(), getattr(optimizer._run.engine.search, "scheduler", None)
        for run in scheduler.runs.values() if scheduler else ():
            if run.turn == DESCENT:
                was_stuck |= scheduler.descent.share < scheduler.tuning.stuck and run.smoothing > 0
                assert run.method.value < np.inf
        optimizer.tell(problem.evaluate(X))
    assert was_stuck


def smooth_pair(X):
    return np.column_stack((ellipsoid(X), ellipsoid(1 - X)))


@pytest.mark.parametrize(
    ("fun", "budget", "starts"),
    [(smooth_pair, 6000, False), (smooth_pair, 30_000, True), (rugged_pair, 4000, True)],
)
def test_the_evolution_strategy_starts_only_if_needed_or_with_room_to_finish(fun, budget, starts):
    problem = moedc.Problem(fun, [(0, 1)] * 8, vectorized=True)
    optimizer = moedc.Optimizer(problem, algorithm="adaptive-mode", max_evals=budget, seed=1)
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert bool(optimizer._run.engine.search.scheduler.strategy.n_runs) == starts


def test_a_checkpoint_whose_scan_lacks_the_later_fields_resumes():
    """The sample was saved in a scan's last batch, which reads `promised`. Never replace it."""
    problem = moedc.get_problem("zdt4", n_var=4)
    path = Path(__file__).parents[1] / "data" / "checkpoints" / "v1" / "adaptive-mode-in-scan.ckpt"
    optimizer = moedc.Optimizer.load(path, problem)
    assert np.array_equal(optimizer.ask(), optimizer.extra["asked"])
    before, front = optimizer.result(), problem.pareto_front()
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert optimizer.n_evals == 4000
    assert igd_plus(optimizer.result().F, front) < igd_plus(before.F, front)


def test_fresh_descents_reopen_a_front_that_collapsed_to_an_edge():
    problem = moedc.get_problem("uf8")
    fronts = (
        moedc.minimize(problem, algorithm="adaptive-mode", max_evals=100_000, seed=seed).F
        for seed in range(1, 10)  # One run in four stays collapsed, and five in six without them.
    )
    assert np.median([igd_plus(F, problem.pareto_front()) for F in fronts]) < 0.08


def test_a_descent_goes_on_until_its_steps_gain_less_than_its_tolerance():
    def shallow(X):
        return 1e-7 * ellipsoid(X)

    coarse, fine = (QuasiNewton(tolerance=each, most_stalls=2) for each in (1e-3, 1e-9))
    assert least_found(fine, shallow, 8, 450) < 0.01 * least_found(coarse, shallow, 8, 450)
    assert coarse.steps < 5 < fine.steps
