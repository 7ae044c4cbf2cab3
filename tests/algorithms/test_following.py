"""Descents along constraints, in many variables and on integers, and the model's shorter phase."""

import tracemalloc

import moocore
import numpy as np
import pytest
from run_support import tuned

import moedc
from moedc.indicators import igd, igd_plus

LINE = np.linspace(0, 1, 200)
FRONT = np.column_stack((LINE, 1 - np.sqrt(LINE)))


def chain(X):
    """Five curved equalities tie five variables to a sixth, whose best value depends on x0."""
    X = np.atleast_2d(X)
    cost = 1 - np.sqrt(X[:, 0]) + 3 * (X[:, 6] - 0.3 - 0.2 * X[:, 0]) ** 2
    balances = X[:, 2:] + 0.3 * X[:, 2:] ** 2 - np.sin(1.3 * X[:, 1:-1]) - 0.02
    return np.column_stack((X[:, 0], cost, balances))


def chained(fun=chain, **options):
    options = {"bounds": [(0, 1)] * 7, "vectorized": True, "n_obj": 2, "n_eq": 5} | options
    return moedc.Problem(fun, **options)


def gap(result):
    return igd(result.F, FRONT) if result.feasible else np.inf


@pytest.mark.parametrize("seed", range(3))
def test_the_front_spreads_along_measured_equalities(seed):
    def run(**tuning):
        return moedc.minimize(chained(), algorithm=tuned(**tuning), max_evals=4000, seed=seed)

    result = run()
    assert gap(result) < 0.01 and np.abs(result.H).max() <= 1e-4
    assert gap(run(restored_share=0)) > 1.25 * gap(result)
    assert gap(run(follows_constraints=False)) > 10 * gap(result)


def not_computed(X):
    rows = chain(X)
    rows[np.abs(rows[:, 2:]).max(axis=1) > 1e-2, :2] = np.nan
    return rows


def failing(X):
    return np.where((np.abs(X[:, 3:4] - 0.8) < 0.1) | (X[:, :1] * 1e9 % 1 < 0.03), np.nan, chain(X))


def twice(X):
    return np.column_stack((chain(X), chain(X)[:, 2:4].sum(axis=1), np.zeros(len(X))))


def in_other_units(X):
    return chain(X) * [1e-9, 1e9, 1e3, 1e3, 1, 1, 1e-1]


@pytest.mark.filterwarnings("ignore:.*fail")
@pytest.mark.parametrize(
    "problem",
    [
        chained(not_computed),
        chained(failing),
        chained(twice, n_eq=7),
        chained(in_other_units),
        chained(require="x1 + x7 <= 1.6"),
        chained(
            lambda X: chain(X / [50, 1, 1, 1, 1, 1, 1]),
            bounds=[(0, 50)] + [(0, 1)] * 6,
            integrality=[True] + [False] * 6,
        ),
    ],
    ids=["not computed", "failures", "redundant", "units", "require", "an integer"],
)
def test_equalities_are_followed_beside_other_features(problem):
    result = moedc.minimize(problem, algorithm="adaptive-mode", max_evals=8000, seed=1)
    F = chain(result.X / problem.bounds[:, 1])[:, :2]
    assert result.feasible and igd(F, FRONT) < 0.03


def test_equalities_are_followed_beside_a_choice_and_under_a_focus():
    def named(p):
        first, second, *balances = chain(p["x"])[0]
        measured = {f"h{k}": value for k, value in enumerate(balances)}
        return measured | {"f1": first, "f2": second + (p["kind"] != "b")}

    result = moedc.minimize(
        named,
        variables={"x": moedc.Real(0, 1, size=7), "kind": moedc.Choice(["a", "b", "c"])},
        objectives={"f1": "min", "f2": "min"},
        constraints={f"h{k}": "== 0" for k in range(5)},
        focus={"f1": "<= 0.3"},
        max_evals=10_000,
        seed=1,
    )
    assert result.feasible and igd(result.F, FRONT[LINE <= 0.3]) < 0.01


def test_equalities_that_cannot_be_met_end_with_the_least_violation():
    problem = moedc.Problem(lambda x: (x[0], 1 - x[0], x[1] + x[2] - 3), [(0, 1)] * 3, n_eq=1)
    with pytest.warns(moedc.InfeasibleWarning):
        result = moedc.minimize(problem, algorithm="adaptive-mode", max_evals=1500, seed=1)
    assert pytest.approx(-1) == result.H


def test_equalities_are_followed_without_batches():
    optimizer = moedc.Optimizer(chained(), "adaptive-mode", max_evals=8000, seed=1)
    rng = np.random.default_rng(1)
    while not optimizer.done:
        optimizer.suggest(max(16 - len(optimizer.pending), 0))
        if rng.random() < 0.02:
            optimizer.withdraw(optimizer.pending[-1:])
        rows = np.sort(rng.permutation(len(optimizer.pending))[:8])
        optimizer.tell(chain(optimizer.ask()[rows]), np.array(optimizer.pending)[rows])
    assert gap(optimizer.result()) < 0.02


def sizing(X):
    areas = 1.25 ** np.where(np.arange(X.shape[1]) % 3, np.rint(X), 11 - np.rint(X))
    return np.column_stack((areas.sum(axis=1), (1 / areas) @ np.geomspace(1, 30, X.shape[1])))


def sized(n_var, whole=True):
    bounds = [(0, 11) if whole else (-0.5, 11.499)] * n_var
    return moedc.Problem(sizing, bounds, vectorized=True, integrality=[whole] * n_var)


@pytest.mark.parametrize("problem", [chained(), sized(12)], ids=["equalities", "integers"])
def test_resuming_after_any_batch_changes_nothing(problem, tmp_path):
    optimizer = moedc.Optimizer(problem, "adaptive-mode", max_evals=1200, seed=1)
    while not optimizer.done:
        optimizer.ask()
        optimizer.save(tmp_path / "run")
        optimizer = moedc.Optimizer.load(tmp_path / "run", problem)
        optimizer.tell(problem.evaluate(optimizer.ask()))
    straight = moedc.minimize(problem, algorithm="adaptive-mode", max_evals=1200, seed=1)
    assert np.array_equal(optimizer.evaluations.X, straight.evaluations.X)


@pytest.mark.parametrize("seed", range(3))
def test_declaring_integers_costs_nothing(seed):
    def volume(whole, **tuning):
        run = moedc.minimize(sized(80, whole), algorithm=tuned(**tuning), max_evals=6000, seed=seed)
        assert not whole or len(np.unique(run.evaluations.X, axis=0)) == 6000
        return moocore.hypervolume(run.F, ref=[950, 700])

    assert volume(True) > max(volume(False), volume(True, moves_integers=False))


def bowls(n_var):
    centres = np.random.default_rng(0).uniform(0.3, 0.7, (2, n_var))

    def rows(X):
        return np.square(X[:, None] - centres).sum(axis=2) / np.square(np.subtract(*centres)).sum()

    return moedc.Problem(rows, [(0, 1)] * n_var, n_obj=2, vectorized=True)


def test_a_descent_moves_all_variables():
    front = np.column_stack((LINE**2, (1 - LINE) ** 2))
    whole, part = (
        igd_plus(moedc.minimize(bowls(600), algorithm=each, max_evals=15_000, seed=1).F, front)
        for each in (tuned(), tuned(fewest_gradients=10**9))
    )
    assert whole < min(0.02, part / 3)


def test_a_gradient_takes_no_square_of_memory():
    optimizer = moedc.Optimizer(bowls(4000), "adaptive-mode:pop_size=20", max_evals=10**6, seed=1)
    tracemalloc.start()
    while optimizer.n_evals < 500:
        optimizer.tell(optimizer.problem.evaluate(optimizer.ask()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    (run,) = optimizer._run.engine.search.scheduler.runs.values()
    assert len(run.request) == 4000 and peak < 4000**2 * 8 / 2


@pytest.mark.parametrize(("budget", "is_central"), [(30, False), (2000, True), (None, True)])
def test_a_run_with_evolution_begins_near_the_centre_but_not_on_it(budget, is_central):
    first = moedc.Optimizer(bowls(10), max_evals=budget, seed=1).ask()[0]
    assert (np.abs(first - 0.5).max() <= 0.005) == is_central and len({*first, 0.5}) == 11


@pytest.mark.full_model
def test_the_model_chooses_fewer_points_as_the_budget_grows():
    tuning, budgets = moedc.Bayes._tuning, np.arange(300, 10_000, 50)
    guided = [tuning.shortened(b).model_phase - tuning.extra_spread(b) for b in budgets]
    assert guided[0] == guided[54] == 300 and guided[-1] == 20
    assert np.diff(guided).max() <= 0 and np.diff(guided).min() > -10
    result = moedc.minimize(bowls(3), max_evals=6000, seed=1)
    assert result.method == "bayes for 90 evaluations, then adaptive-mode"


def test_the_default_leaves_equalities_to_the_descents_if_they_have_room():
    result = moedc.minimize(chained(), max_evals=1500, seed=1)
    assert result.method == "bayes for 10 evaluations, then adaptive-mode" and gap(result) < 0.05
