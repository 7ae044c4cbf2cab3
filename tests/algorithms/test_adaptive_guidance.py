"""What AdaptiveMODE learns about a function: its ruggedness, and a local model of it."""

import numpy as np
import pytest
from run_support import tuned

import moedc
from moedc.algorithms.adaptive import _screening
from moedc.algorithms.adaptive._ruggedness import RuggednessTest
from moedc.indicators import igd_plus

TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 8)))[0]
BOX = [(-5, 5)] * 8


def bowl(X):
    return ((X - 1) ** 2 * np.logspace(0, 4, 8)).sum(axis=1)


def rastrigin(X):
    return (X**2 + 10 - 10 * np.cos(2 * np.pi * X)).sum(axis=1)


@pytest.fixture
def findings(monkeypatch):
    found, judge = [], RuggednessTest._judge

    def spy(test, values):
        judge(test, values)
        found.append((test.rugged, test.separable))

    monkeypatch.setattr(RuggednessTest, "_judge", spy)
    return found


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (lambda X: bowl(X @ TURN), ([], False)),
        (lambda X: np.full(len(X), 0.1), ([], False)),
        (rastrigin, ([1], True)),
        (lambda X: 1e300 * rastrigin(X @ TURN), ([1], False)),
    ],
)
@pytest.mark.parametrize("batches", [True, False])
def test_the_rugged_objective_and_its_kind_are_found(findings, second, expected, batches):
    def fun(X):
        return np.column_stack((bowl(X), second(X)))

    problem = moedc.Problem(fun, BOX, n_obj=2, vectorized=True)
    for seed in range(5):
        options = {"algorithm": "adaptive-mode", "max_evals": 280, "seed": seed}
        moedc.minimize(problem, asynchronous=not batches, **options)
    assert len(findings) == 5
    assert findings.count(expected) >= 4


@pytest.mark.parametrize(("ripple", "rugged"), [(0.4, [0]), (0.04, [])])
def test_ripples_on_a_steep_trend_count_if_they_are_large(ripple, rugged):
    stops = np.arange(10)
    lines = stops + ripple * (-1) ** stops * np.array([[1], [-1], [1]])
    assert (np.diff(lines) > 0).all()
    test = RuggednessTest()
    test._judge(lines[None])
    assert (test.rugged, test.separable) == (rugged, False)


def test_a_run_goes_on_if_a_requirement_moves_the_tests_points(findings):
    names = {f"x{i}": (0, 1) for i in range(4)}
    result = moedc.minimize(
        lambda p: (p["x0"] + p["x1"] ** 2, 1 - p["x0"] + p["x2"] ** 2),
        variables=names,
        require=["x0 + x1 + x2 + x3 == 1"],
        algorithm="adaptive-mode",
        max_evals=2100,
        seed=1,
    )
    assert not findings
    assert result.F.sum(axis=1).mean() < 1.001


UNSCREENED = tuned(most_constrained_work=0)


def median_gap(problem, plain, budget, n_seeds=5, **options):
    """Return the median IGD+ to the front of `plain`, in its ranges."""
    front = plain.pareto_front()
    span = np.ptp(front, axis=0)
    options = {"algorithm": "adaptive-mode", "max_evals": budget} | options
    runs = (moedc.minimize(problem, seed=seed, **options) for seed in range(n_seeds))
    return np.median([igd_plus(run.F / span, front / span) for run in runs])


@pytest.mark.parametrize("name", ["tnk", "osy"])
def test_screening_at_least_halves_the_gap_on_small_constrained_problems(name):
    problem = moedc.get_problem(name)
    # Moving children back to the constraints does a part of the same job, so both go without it.
    screened, plain = (
        median_gap(problem, problem, 1500, algorithm=tuned(restored_share=0, **more))
        for more in ({}, {"most_constrained_work": 0})
    )
    assert screened < 0.5 * plain


def test_long_runs_and_their_long_extensions_are_not_screened(monkeypatch):
    spent, choose = [], _screening.Screening.choose
    monkeypatch.setattr(_screening.Screening, "choose", lambda *a: spent.append(1) or choose(*a))
    problem = moedc.get_problem("zdt1", n_var=200)
    moedc.minimize(problem, algorithm="adaptive-mode", max_evals=600, seed=1)
    assert not spent
    counts = []
    for budget in (800, 3000):
        moedc.minimize(problem, algorithm="adaptive-mode:horizon=400", max_evals=budget, seed=1)
        counts.append(len(spent))
        spent.clear()
    assert 0 < counts[0] == counts[1]


@pytest.mark.parametrize("has_choice", [False, True])
def test_resuming_after_any_batch_of_the_test_changes_nothing(has_choice, tmp_path):
    problem = moedc.get_problem("zdt4")
    problem = with_choice(problem) if has_choice else problem
    options = {"algorithm": "adaptive-mode", "max_evals": 400, "seed": 1}
    optimizer = moedc.Optimizer(problem, **options)
    while not optimizer.done:
        X = optimizer.ask()
        optimizer.save(tmp_path / "run")
        optimizer = moedc.Optimizer.load(tmp_path / "run", problem)
        optimizer.tell(problem.evaluate(X))
    assert optimizer._run.engine.search.scheduler.test.separable
    assert np.array_equal(optimizer.result().X, moedc.minimize(problem, **options).X)


def test_a_short_constrained_run_gains_from_its_many_candidates():
    problem = moedc.get_problem("osy")
    with_many = median_gap(problem, problem, 1000, n_seeds=11)
    with_few = tuned(most_constrained_tries=10)
    assert with_many < 0.7 * median_gap(problem, problem, 1000, n_seeds=11, algorithm=with_few)


def test_a_screened_run_chooses_its_result_from_a_deeper_archive():
    def n_held(budget):
        optimizer = moedc.Optimizer(
            moedc.get_problem("dtlz2", n_var=4),
            f"adaptive-mode:horizon={budget}",
            max_evals=8000,
            seed=1,
        )
        while not optimizer.done:
            optimizer.tell(optimizer.problem.evaluate(optimizer.ask()))
        return len(optimizer._run.engine.search.front())

    assert n_held(30_000) <= 2100 < 3000 <= n_held(8000)


def with_choice(plain):
    """Add a choice whose wrong options add a share of the front's range to each objective."""
    reals = {f"x{j}": tuple(bounds) for j, bounds in enumerate(plain.bounds.tolist())}
    surcharges = np.outer([0.3, 0.1, 0, 0.2], np.ptp(plain.pareto_front(), axis=0))

    def fun(p):
        rows = plain.evaluate(np.column_stack([p[name] for name in reals]))
        rows[:, : plain.n_obj] += surcharges[p["option"]]
        return rows

    variables = reals | {"option": moedc.Choice(range(4))}
    sizes = {"n_obj": plain.n_obj, "n_ineq": plain.n_ineq}
    return moedc.Problem(fun, variables=variables, vectorized=True, **sizes)


@pytest.mark.parametrize("batches", [True, False])
def test_the_reals_beside_a_choice_are_screened(batches):
    plain = moedc.get_problem("osy")
    screened = median_gap(with_choice(plain), plain, 1500, asynchronous=not batches)
    assert screened < 0.25 * median_gap(with_choice(plain), plain, 1500, algorithm=UNSCREENED)


@pytest.mark.parametrize("batches", [True, False])
def test_the_reals_beside_a_choice_are_tested_for_ruggedness(findings, batches):
    problem = with_choice(moedc.get_problem("dtlz3"))
    for seed in range(5):
        options = {"algorithm": "adaptive-mode", "max_evals": 280, "seed": seed}
        moedc.minimize(problem, asynchronous=not batches, **options)
    assert sum(separable for _, separable in findings) >= 4
