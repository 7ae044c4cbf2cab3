"""AdaptiveMODE: its settings, its batches, its scouts and the quality of what it reports."""

import moocore
import numpy as np
import pytest
from run_support import run_python

import moedc
from moedc.algorithms.adaptive._archive import choose
from moedc.algorithms.adaptive._cloud import Cloud
from moedc.algorithms.adaptive._descent import QuasiNewton
from moedc.algorithms.adaptive._scan import AxisScan
from moedc.indicators import igd_plus


def batches(problem, algorithm, **options):
    optimizer = moedc.Optimizer(problem, algorithm, seed=1, **options)
    while not optimizer.done:
        yield (X := optimizer.ask())
        optimizer.tell(problem.evaluate(X))


def test_it_is_the_default():
    assert moedc.minimize(moedc.get_problem("zdt1"), max_evals=50).algorithm == "adaptive-mode"


@pytest.mark.parametrize("settings", [{"horizon": 0}, {"horizon": 1.5}, {"batch_size": 0}])
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        moedc.AdaptiveMODE(**settings)


@pytest.mark.parametrize(
    ("settings", "least", "most"),
    [
        ({}, 16, 100),
        ({"pop_size": 8}, 8, 8),
        ({"pop_size": 1}, 1, 1),
        ({"batch_size": 64}, 64, 100),
    ],
)
def test_batches_keep_their_limits(settings, least, most):
    run = batches(moedc.get_problem("zdt4"), moedc.AdaptiveMODE(**settings), max_evals=1500)
    sizes = [len(X) for X in run][:-1]  # The budget cuts the last one short.
    assert least <= min(sizes) <= max(sizes) <= most


def test_a_horizon_overrides_the_budget_and_may_be_passed():
    problem = moedc.get_problem("zdt1", n_var=8)
    short = np.vstack(list(batches(problem, "adaptive-mode", max_evals=600)))
    long = np.vstack(list(batches(problem, "adaptive-mode:horizon=600", max_evals=3000)))
    assert np.array_equal(long[:600], short)
    result = moedc.minimize(problem, algorithm="adaptive-mode:horizon=600", max_gens=80, seed=1)
    assert igd_plus(result.F, problem.pareto_front()) < 0.004


@pytest.mark.parametrize("name", ["zdt4", "osy"])
def test_resuming_in_any_scouts_trip_changes_nothing(name, tmp_path):
    problem, seen = moedc.get_problem(name), set()
    optimizer = moedc.Optimizer(problem, max_evals=2500, seed=1)
    while not optimizer.done:
        X, team = optimizer.ask(), getattr(optimizer._run.engine.search, "team", None)
        if team and team.trip and (moment := (team.turn, team.trip.cost // 150)) not in seen:
            seen.add(moment)
            optimizer.save(tmp_path / "run")
            optimizer = moedc.Optimizer.load(tmp_path / "run", problem)
        optimizer.tell(problem.evaluate(X))
    assert {turn for turn, _ in seen} >= ({0, 1, 2} if name == "zdt4" else {0, 1})
    assert np.array_equal(optimizer.result().X, moedc.minimize(problem, max_evals=2500, seed=1).X)


@pytest.mark.parametrize("name", ["zdt4", "dtlz1"])
def test_watching_and_units_change_nothing(name):
    problem = moedc.get_problem(name)
    units = np.array([2.0**-200, 2.0**300, 1.0])[: problem.n_obj]
    plain = moedc.minimize(problem, max_evals=2500, seed=2)
    watched = moedc.minimize(problem, max_evals=2500, seed=2, history=5)
    scaled = moedc.minimize(
        lambda X: problem.evaluate(X) * units,
        problem.bounds,
        vectorized=True,
        max_evals=2500,
        seed=2,
    )
    assert np.array_equal(plain.X, watched.X)
    assert np.array_equal(plain.X, scaled.X)


AWKWARD = {
    "constant": lambda x: (1.0, 1.0, 1.0),
    "one constant": lambda x: (x @ x, 0.0),
    "one objective": lambda x: (np.sum(x**2 - np.cos(9 * x)),),
    "steps": lambda x: (np.floor(3 * x).sum(), np.floor(-3 * x[0])),
    "huge": lambda x: (1.7e308 * x[0], -1.7e308 * x[0] * np.cos(x[1])),
    "penalty": lambda x: (1e300, 1e300) if np.sin(20 * x.sum()) > 0 else (x[0], x[1] - x[0]),
    "tiny": lambda x: (1e-320 * x[0], 1e-320 * (x[1] - x[0])),
    "holes": lambda x: (np.nan, 0) if np.sin(1e8 * x.sum()) > 0 else (x[0], x[1] - x[0]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("constraint", [None, lambda x: 0.5 - x[2], lambda x: 1 + x[2] ** 2])
def test_awkward_functions_get_lawful_points_and_no_warnings(name, constraint):
    def fun(x):
        assert (np.abs(x) <= 1).all()
        return *AWKWARD[name](x), *([constraint(x)] if constraint else [])

    problem = moedc.Problem(fun, [(-1, 1)] * 3, n_ineq=int(constraint is not None))
    assert sum(map(len, batches(problem, "adaptive-mode:pop_size=20", max_evals=1200))) == 1200


def test_many_variables_are_scouted_a_hundred_at_a_time():
    problem = moedc.get_problem("zdt1", n_var=300)
    result = moedc.minimize(problem, max_evals=6000, seed=1)
    rival = moedc.minimize(problem, algorithm="nsga2", max_evals=6000, seed=1)
    assert igd_plus(result.F, problem.pareto_front()) < igd_plus(rival.F, problem.pareto_front())


def test_the_bits_do_not_depend_on_blas_threads(monkeypatch):
    code = (
        "import moedc; p = moedc.get_problem('zdt4', n_var=100); "
        "print(moedc.minimize(p, max_evals=8000, seed=1).X.sum().hex())"
    )
    outputs = []
    for threads in "12":
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        outputs.append(run_python(code))
    assert outputs[0] == outputs[1] != ""


def least_found(scout, fun, n_var, budget):
    rng = np.random.default_rng(3)
    x = rng.random(n_var)
    best = float(fun(x[None])[0])
    X = scout.start(x, best, 10_000, rng)
    while X is not None and budget >= len(X):
        assert ((X >= 0) & (X <= 1)).all()
        values, budget = fun(X), budget - len(X)
        best = min(best, values.min())
        X = scout.advance(X, values, best, rng)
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


def test_the_cloud_learns_a_shape_and_sees_past_local_minima():
    assert least_found(Cloud(), ellipsoid, 8, 2500) < 1
    found = [
        least_found(s, lambda X: rastrigin(X, ROTATION), 8, 2500) for s in (Cloud(), AxisScan())
    ]
    assert found[0] < found[1]


@pytest.mark.parametrize("n_obj", [2, 3, 5])
@pytest.mark.parametrize("count", [1, 2, 30, 450])
def test_the_choice_is_exact_in_size_and_beats_chance(n_obj, count):
    F = np.abs(np.random.default_rng(1).normal(size=(600, n_obj)))
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    chosen = choose(np.vstack((F, F)), count) % 600
    assert len(set(chosen)) == count
    if count >= 30:
        chance, ours = (moocore.hypervolume(part, ref=1.1) for part in (F[:count], F[chosen]))
        assert ours > chance


def test_a_point_that_trades_nothing_for_much_is_not_reported():
    x = np.linspace(0, 1, 50)
    F = np.vstack((np.column_stack((x, 1 - x)), [[-1e-12, 1000]]))
    assert sorted(choose(F, 3))[::2] == [0, 49]


@pytest.mark.parametrize(
    ("name", "budget", "limit"),
    [
        ("zdt1", 10_000, 0.003),
        ("zdt4", 10_000, 0.003),
        ("dtlz2", 10_000, 0.024),
        ("dtlz3", 25_000, 0.03),
    ],
)
@pytest.mark.parametrize("mirrored", [False, True])
def test_it_fills_the_true_front_from_either_side_of_the_box(name, budget, limit, mirrored):
    problem = moedc.get_problem(name)
    posed = problem.mirrored() if mirrored else problem
    result = moedc.minimize(posed, max_evals=budget, seed=1)
    assert len(result.F) == 100
    assert igd_plus(result.F, problem.pareto_front()) < limit
