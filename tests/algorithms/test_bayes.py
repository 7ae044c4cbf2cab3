"""Model-guided search, with the effort that users get."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from run_support import BOUNDS, Recorder, curve, drive, summary
from scipy.spatial.distance import cdist, pdist
from threadpoolctl import threadpool_limits

import moedc
from moedc import Binary, Choice, Integer, Permutation, Real
from moedc._surrogate import regression
from moedc.indicators import hypervolume, igd

pytestmark = pytest.mark.full_model
CURVE = curve(np.column_stack((np.linspace(0.1, 0.7, 200), np.tile([0.3, 0.4], (200, 1)))))


def run(fun=curve, bounds=BOUNDS, algorithm="bayes", **keywords):
    keywords = {"max_evals": 40, "seed": 1} | keywords
    return moedc.minimize(fun, bounds, algorithm=algorithm, **keywords)


def test_forty_evaluations_find_a_front_that_evolution_does_not():
    ours, theirs = (igd(run(algorithm=name).F, CURVE) for name in ("bayes", "adaptive-mode"))
    assert ours < 0.02 < theirs


@pytest.mark.parametrize("n_obj", [1, 3, 5, 10])
def test_any_number_of_objectives_is_far_ahead_of_chance(n_obj):
    def distance(x):
        return np.square(x[..., -3:] - 0.3).sum(axis=-1)

    def fun(x):
        return np.append(x[: n_obj - 1], (1 - x[: n_obj - 1]).sum()) + 4 * distance(x)

    X = run(fun, [(0, 1)] * (n_obj + 2), max_evals=60).evaluations.X
    drawn = np.random.default_rng(0).random((1000, n_obj + 2))
    assert np.median(distance(X[-20:])) < np.median(distance(drawn)) / 3


@pytest.mark.parametrize("seed", range(4))
def test_a_narrow_basin_is_found_beside_a_broad_one(seed):
    def fun(x):
        broad, narrow = np.square(x - [0.25, 0.25]).sum(), np.square(x - [0.75, 0.7]).sum()
        depth = 0.5 * np.exp(-broad / 0.08) + np.exp(-narrow / 0.015)
        return 0.1 * x[0] - depth, -0.1 * x[0] - depth

    assert run(fun, [(0, 1)] * 2, max_evals=60, seed=seed).F.sum(axis=1).min() < -1.9


def test_a_point_that_the_model_fits_roughly_is_not_evaluated_again_and_again():
    problem = moedc.get_problem("dtlz7", n_var=6, n_obj=3)
    runs = (moedc.minimize(problem, max_evals=60, seed=seed).evaluations.X for seed in range(3))
    assert sum(np.count_nonzero(pdist(X) < 0.005) for X in runs) < 10


def test_every_kind_of_variable():
    def fun(p):
        loss = (p["n"] - 7) ** 2 / 20 + np.log10(p["rate"] / 0.01) ** 2 + (p["metal"] != "tin")
        loss += (p["flags"] != [1, 0, 1]).sum() / 2 + (p["order"][0] != 2)
        return p["x"] + loss, 1 - p["x"] + loss

    variables = {
        "x": Real(0, 1, step=0.1),
        "n": Integer(0, 10),
        "rate": Real(1e-4, 1, log=True),
        "metal": Choice(["iron", "lead", "tin", "zinc"]),
        "flags": Binary(3),
        "order": Permutation(3),
        "fixed": (2, 2),
    }
    result = run(fun, None, variables=variables, max_evals=80)
    assert len(np.unique(result.evaluations.X, axis=0)) == 80
    assert np.count_nonzero(result.F.sum(axis=1) < 1.1) >= 3


@pytest.mark.parametrize(
    "require", ["a + b + c == 1", "a*a + b*b + c*c <= 0.6", lambda p: p["a"] + p["b"] <= 0.9]
)
def test_requirements_hold_at_every_point_and_the_front_lies_on_them(require):
    variables = dict.fromkeys("abc", (0, 1))
    settings = {"variables": variables, "require": [require]}
    results = [
        run(lambda p: (-p["a"], -p["b"]), None, name, max_evals=budget, **settings)
        for name, budget in (("bayes", 40), ("adaptive-mode", 3000))
    ]
    region = moedc.Problem(None, n_obj=2, **settings)._region
    assert region.holds(results[0].evaluations.X).all()
    assert hypervolume(results[0].F, 0) > 0.93 * hypervolume(results[1].F, 0)


def test_an_equality_is_met_within_its_tolerance():
    result = run(lambda x: (*curve(x), x[1] ** 2 + x[2] - 1), n_eq=1, eq_tol=0.01)
    assert result.feasible and len(result.X) > 10


@pytest.mark.parametrize("answer", [np.nan, 1e9])
def test_it_learns_where_evaluations_fail_or_are_penalised(answer):
    seen = Recorder(lambda x: (answer, answer) if x[0] + x[1] < 0.8 else x[:2] + x[2])
    result = run(seen, [(0, 1)] * 3, max_evals=60)  # Both objectives pull into that region.
    assert np.mean(seen.X[20:, :2].sum(axis=1) < 0.8) < 0.5
    assert np.count_nonzero(result.F.sum(axis=1) < 0.9) >= 8


def test_failures_at_random_do_not_drive_it_from_the_front():
    rng = np.random.default_rng(0)
    result = run(lambda x: np.nan if rng.random() < 0.25 else curve(x), max_evals=60)
    assert result.n_failed > 8 and igd(result.F, CURVE) < 0.03


def test_known_designs_all_inform_the_model_however_many():
    x0 = np.random.default_rng(0).uniform(*np.transpose(BOUNDS), (400, 3))
    seen = Recorder()
    run(seen, algorithm="bayes:pop_size=5", x0=x0, values0=curve(x0), max_evals=4)
    assert np.abs(seen.X[:, 1:] - [0.3, 0.4]).max() < 0.05


def test_a_batch_and_later_suggestions_keep_away_from_pending_points():
    optimizer = moedc.Optimizer(moedc.Problem(None, BOUNDS), "bayes:batch_size=4", seed=1)
    for _ in range(6):
        optimizer.tell(curve(optimizer.ask()))
    for _ in range(3):
        optimizer.suggest(3)
    table = optimizer.evaluations
    pending = table.X[table.status == "pending"]
    assert len(pending) == 9 and pdist(pending).min() > 0.01
    assert cdist(pending, table.X[table.status == "done"]).min() > 1e-3


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: (1.0, 1.0),
        lambda x: (round(x[0], 1), -round(x[0], 1)),
        lambda x: (x[0] * 1e-310, -x[0] * sys.float_info.max),
        lambda x: (np.exp(700 * x[0]), np.exp(-700 * x[0])),
        lambda x: (1e15 + x[0], np.sin(1e9 * x[1])),
    ],
)
@pytest.mark.parametrize("noisy", [False, True])
def test_no_function_ends_a_run(fun, noisy):
    result = run(fun, algorithm=moedc.Bayes(noisy=noisy), max_evals=25)
    assert (result.n_evals, result.n_failed) == (25, 0)
    assert not noisy or np.isfinite(result.estimates.F).all()


@pytest.mark.parametrize("constraint", [0.0, -np.inf, -1e308])
def test_a_constraint_that_says_nothing_is_harmless(constraint):
    assert igd(run(lambda x: (*curve(x), constraint), n_ineq=1).F, CURVE) < 0.03


def test_replicates_that_disagree_make_no_singular_matrix():
    optimizer = moedc.Optimizer(moedc.Problem(None, BOUNDS, n_obj=2), "bayes", max_evals=45, seed=1)
    point = {"x1": 0.5, "x2": 0.5, "x3": 0.5}
    optimizer.ingest([point | {"f1": 1 + k % 2, "f2": 1.0} for k in range(15)])
    assert drive(optimizer).n_evals == 45


def test_a_fit_that_fails_leaves_the_prior(monkeypatch):
    def fails(process, x, *rest):
        x[:] = np.nan
        return np.inf

    monkeypatch.setattr(regression, "minimize", fails)
    assert igd(run().F, CURVE) < 0.1


def test_a_singular_matrix_gets_more_noise(monkeypatch):
    class Delicate(regression.GaussianProcess):
        def condition(self, parameters):
            return parameters[-1] > -8 and super().condition(parameters)

    monkeypatch.setattr(regression, "GaussianProcess", Delicate)
    assert igd(run().F, CURVE) < 0.1


def test_the_threads_of_blas_play_no_part():
    x0 = np.random.default_rng(0).uniform(*np.transpose(BOUNDS), (200, 3))
    runs = []
    for threads in (1, 4):
        with threadpool_limits(threads):
            runs.append(summary(run(x0=x0, values0=curve(x0), max_evals=3)))
    assert runs[0] == runs[1]


@pytest.mark.parametrize(("budget", "size"), [(19, 1), (60, 3), (100, 5), (1000, 10)])
def test_the_batch_comes_from_the_budget(budget, size):
    optimizer = moedc.Optimizer(moedc.Problem(None, BOUNDS), "bayes", max_evals=budget, seed=1)
    optimizer.tell(curve(optimizer.ask()))
    assert len(optimizer.ask()) == size


def test_more_workers_than_the_batch_are_named_before_any_evaluation():
    seen = Recorder()
    with (
        ThreadPoolExecutor(4) as threads,
        pytest.raises(moedc.IdleWorkersWarning, match=r"batch_size.*asynchronous"),
        warnings.catch_warnings(action="error"),
    ):
        run(seen, workers=threads, max_evals=60)
    assert not seen.points


@pytest.fixture(scope="module")
def noisy():
    def fun(x, context):
        return (curve(x) + 0.05 * context.rng.standard_normal(2)) * [1, -1]

    return run(fun, algorithm="auto:noisy=True", context=True, maximize=[False, True], max_evals=80)


def test_estimates_are_nearer_the_truth_than_measurements_and_know_their_error(noisy):
    true, (F, std) = curve(noisy.X) * [1, -1], noisy.estimates
    assert np.abs(F - true).mean() < np.abs(noisy.F - true).mean() / 2
    assert np.mean(np.abs(F - true) < 3 * std) > 0.9 and std.max() < 0.05


def test_with_noise_the_estimates_choose_and_the_measurements_stay(noisy):
    table = noisy.evaluations
    measured = {tuple(row) for row in np.hstack((table.X, table.values))}
    assert {tuple(row) for row in np.hstack((noisy.X, noisy.F))} <= measured
    assert moedc.is_nondominated(noisy.estimates.F * [1, -1]).all()
    assert not moedc.is_nondominated(noisy.F * [1, -1]).all()
    assert (noisy.best("f1"), noisy.best("f2")) == (0, len(noisy.X) - 1)
    limit = noisy.estimates.F[4, 0]
    assert noisy.best("f2", where={"f1": (-np.inf, limit)}) == 4
    frame = noisy.to_dataframe()
    added = frame[["f1_estimate", "f2_estimate", "f1_std", "f2_std"]]
    assert added.to_numpy().tolist() == np.hstack(noisy.estimates).tolist()


def test_estimates_are_thinned_with_their_rows_and_looking_changes_nothing():
    whole = run(algorithm="bayes:noisy=True")
    few = run(algorithm="bayes:noisy=True,pop_size=4", callback=lambda result: False)
    assert few.evaluations.X.tolist() == whole.evaluations.X.tolist()
    rows = cdist(few.X, whole.X).argmin(axis=1)
    assert len(few.X) == 4 and few.estimates.F.tolist() == whole.estimates.F[rows].tolist()
    assert run().estimates is None


def test_an_objective_that_was_never_computed_has_no_estimate():
    with pytest.warns(moedc.InfeasibleWarning):
        result = run(lambda x: (np.nan, np.nan, 1.0), algorithm="bayes:noisy=True", n_ineq=1)
    assert len(result.X) and np.isnan(result.estimates).all()
