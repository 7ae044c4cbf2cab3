"""AdaptiveMODE: its settings, its batches and the quality of what it reports."""

import moocore
import numpy as np
import pytest
from run_support import run_python

import moedc
from moedc.algorithms._shared.subsets import choose
from moedc.algorithms.adaptive._search import population_size
from moedc.algorithms.adaptive._tuning import Tuning
from moedc.indicators import igd_plus


def batches(problem, algorithm, **options):
    optimizer = moedc.Optimizer(problem, algorithm, seed=1, **options)
    while not optimizer.done:
        yield (X := optimizer.ask())
        optimizer.tell(problem.evaluate(X))


def test_it_is_the_default_for_large_budgets():
    assert moedc.minimize(moedc.get_problem("zdt1"), max_evals=10_000).method == "adaptive-mode"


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


def test_the_population_suits_the_budget_and_grows_if_there_is_none():
    problem = moedc.get_problem("zdt1")

    def usual_sizes(**rules):
        sizes = [len(X) for X in batches(problem, "adaptive-mode", **rules)]
        return np.median(sizes[:40]), np.median(sizes[-40:])

    assert usual_sizes(max_evals=10_000) == (33, 33)
    assert usual_sizes(max_evals=40_000) == (66, 66)
    assert usual_sizes(max_gens=300) == (33, 100)


@pytest.mark.parametrize(("pop_size", "members"), [(8, 12), (12, 12), (15, 15), (16, 16), (40, 16)])
def test_a_short_run_has_no_more_members_than_asked_unless_too_few_to_breed(pop_size, members):
    assert population_size(pop_size, n_var=30, horizon=1000, tuning=Tuning()) == members


def test_a_horizon_overrides_the_budget_and_may_be_passed():
    problem = moedc.get_problem("zdt1", n_var=8)
    short = np.vstack(list(batches(problem, "adaptive-mode", max_evals=600)))
    long = np.vstack(list(batches(problem, "adaptive-mode:horizon=600", max_evals=3000)))
    assert np.array_equal(long[:600], short)
    result = moedc.minimize(problem, algorithm="adaptive-mode:horizon=600", max_gens=80, seed=1)
    assert igd_plus(result.F, problem.pareto_front()) < 0.004


@pytest.mark.parametrize("name", ["zdt4", "dtlz1"])
def test_watching_and_units_change_nothing(name):
    problem = moedc.get_problem(name)
    units = np.array([2.0**-200, 2.0**300, 1.0])[: problem.n_obj]
    plain = moedc.minimize(problem, algorithm="adaptive-mode", max_evals=2500, seed=2)
    watched = moedc.minimize(problem, algorithm="adaptive-mode", max_evals=2500, seed=2, history=5)
    scaled = moedc.minimize(
        lambda X: problem.evaluate(X) * units,
        problem.bounds,
        algorithm="adaptive-mode",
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


def test_many_variables_are_searched_a_hundred_at_a_time():
    problem = moedc.get_problem("zdt1", n_var=300)
    result = moedc.minimize(problem, algorithm="adaptive-mode", max_evals=6000, seed=1)
    rival = moedc.minimize(problem, algorithm="nsga2", max_evals=6000, seed=1)
    assert igd_plus(result.F, problem.pareto_front()) < igd_plus(rival.F, problem.pareto_front())


def test_the_bits_do_not_depend_on_blas_threads(monkeypatch):
    code = (
        "import moedc; p = moedc.get_problem('zdt4', n_var=100); "
        "print(moedc.minimize(p, algorithm='adaptive-mode', max_evals=8000, seed=1).X.sum().hex())"
    )
    outputs = []
    for threads in "12":
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        outputs.append(run_python(code))
    assert outputs[0] == outputs[1] != ""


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


def test_a_long_thin_tail_is_part_of_the_front():
    x = np.linspace(0, 1, 400)
    tail = np.column_stack((-1e-3 * x[1:30], 1 + 1000 * x[1:30]))
    F = np.vstack((np.column_stack((x, 1 - x)), tail))
    assert F[choose(F, 10), 1].max() == F[:, 1].max()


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
    result = moedc.minimize(posed, algorithm="adaptive-mode", max_evals=budget, seed=1)
    assert len(result.F) == 100
    assert igd_plus(result.F, problem.pareto_front()) < limit


def test_a_long_thin_tail_is_part_of_a_front_of_three_objectives():
    t = np.linspace(0, 1, 40)
    bulk = np.array([(a, b, 2 - a - b) for a in t for b in t])
    tail = np.column_stack((np.geomspace(2, 40, 60), np.zeros(60), -np.linspace(0.001, 0.05, 60)))
    rows = choose(np.vstack((bulk, tail)), 50)
    assert np.count_nonzero(rows >= len(bulk)) >= 8
