"""A penalty sets no scale, true tails and gaps keep theirs, and a result holds its ends."""

import sys

import numpy as np
import pytest
from run_support import BUILT_IN, afford

import moedc
from moedc.indicators import hypervolume, igd_plus

EDGE = 0.1
# The value of a penalised objective, by how far x lies below the edge.
PENALTIES = {
    "1e3": lambda v: 1e3 + 0 * v,
    "1e8": lambda v: 1e8 + 0 * v,
    "largest": lambda v: sys.float_info.max + 0 * v,
    "added": lambda v: 1e6 + v,
    "multiplied": lambda v: 1e30 * (1 + v),
    "from zero": lambda v: 0.81 + 1e8 * v,
    "two sizes": lambda v: np.where(v < EDGE / 2, 1e6, 1e10),
}
each_algorithm = pytest.mark.parametrize("name", BUILT_IN)


def missing(v):
    return np.nan * v


def parabola(X):
    return np.column_stack((X[:, 0], (1 - X[:, 0]) ** 2 + np.square(X[:, 1:] - 0.3).sum(axis=1)))


def distances(X):
    return np.square(X[:, None] - np.eye(X.shape[1])).sum(axis=2)


def penalised(penalty, objectives=parabola, columns=slice(-1, None), sign=1):
    def fun(X):
        F, below = objectives(X), X[:, 0] < EDGE
        F[below, columns] = penalty(EDGE - X[below, :1])
        return sign * F

    return fun


def run(fun, n_var=1, name="adaptive-mode", **options):
    options = {"max_evals": 2000, "seed": 1} | options
    options["max_evals"] = afford(name, options["max_evals"])
    return moedc.minimize(fun, [(0, 1)] * n_var, algorithm=name, vectorized=True, **options)


def widest_gap(result):
    x = np.sort(result.X[:, 0])
    return np.diff(x[x >= EDGE], prepend=EDGE, append=1).max()


def picks(front):
    return front.X[[front.knee(), front.compromise()], 0]


# Rule 4: no outlying value sets an objective's scale.


@each_algorithm
@pytest.mark.parametrize("penalty", PENALTIES)
def test_a_penalty_leaves_the_front_as_nan_does(name, penalty):
    with_nan, result = (run(penalised(p), name=name) for p in (missing, PENALTIES[penalty]))
    assert widest_gap(result) < max(2 * widest_gap(with_nan), 0.07)
    assert picks(result) == pytest.approx(picks(with_nan), abs=0.05)
    assert np.count_nonzero(result.X[:, 0] < EDGE) <= 10


@each_algorithm
def test_a_maximised_objective_takes_a_negative_penalty(name):
    low, high = (
        run(penalised(PENALTIES["added"], sign=sign), name=name, maximize=sign < 0)
        for sign in (1, -1)
    )
    assert np.array_equal(np.sort(low.X, axis=0), np.sort(high.X, axis=0))
    assert picks(high) == pytest.approx([0.55, 0.45], abs=0.05)


@each_algorithm
@pytest.mark.parametrize("n_obj", [3, 5])
@pytest.mark.parametrize("columns", [slice(-1, None), slice(None)], ids=["one", "all"])
def test_a_penalty_is_harmless_with_more_objectives(name, n_obj, columns):
    weights = np.random.default_rng(0).dirichlet(np.ones(n_obj), 1000)
    target = distances(weights[weights[:, 0] >= EDGE])
    with_nan, with_penalty = (
        igd_plus(run(penalised(p, distances, columns), n_obj, name, max_evals=3000).F, target)
        for p in (missing, PENALTIES["multiplied"])
    )
    assert with_penalty < 1.5 * with_nan


@each_algorithm
def test_a_penalty_sets_no_constraints_scale(name):
    def points(penalty):
        seen = []

        def fun(X):
            seen.append(X.copy())
            ball = np.where(X[:, 2] < 0.2, penalty, np.square(X - 0.7).sum(axis=1) - 0.3)
            return np.column_stack((parabola(X), ball, np.abs(X[:, 0] - X[:, 1]) - 0.1))

        run(fun, 4, name, n_ineq=2, max_evals=600)
        return np.vstack(seen)

    # Both are worse than any other violation, and that is all that may count.
    ordinary = [X[X[:, 2] >= 0.2] for X in (points(2.0**10), points(2.0**20))]
    assert np.array_equal(*ordinary)


@pytest.mark.parametrize("name", ["idmea", "moead-mode"])
def test_a_papers_own_rule_stays_available(name):
    result = run(penalised(PENALTIES["1e8"]), name=f"{name}:demote_outliers=false")
    assert widest_gap(result) > 0.15


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2", "idmea", "moead"])
@pytest.mark.parametrize("penalty", ["added", "from zero"])
def test_a_run_with_outliers_resumes_to_the_same_bits(name, penalty, tmp_path):
    fun, name = penalised(PENALTIES[penalty]), name + ":horizon=1500" * (name == "adaptive-mode")
    for budget in (300, 700, 1100, 1500):
        resumed = run(fun, 3, name, max_evals=budget, checkpoint=tmp_path / "state")
    assert np.array_equal(resumed.X, run(fun, 3, name, max_evals=1500).X)


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2"])
def test_a_penalty_does_not_hide_progress_from_tol(name):
    problem = moedc.get_problem("zdt1")
    fun = penalised(PENALTIES["largest"], problem.evaluate)
    result = run(fun, 30, name, tol=1e-3, max_evals=40_000)
    truth = problem.pareto_front(200)
    assert "stagnated" in result.message
    assert igd_plus(result.F[result.X[:, 0] >= EDGE], truth[truth[:, 0] >= EDGE]) < 0.008


@pytest.mark.parametrize("penalty", ["1e3", "largest", "added", "multiplied", "two sizes"])
def test_an_archive_gives_the_same_picks_and_reference_point(penalty):
    archive = run(penalised(PENALTIES[penalty]), archive=True).archive
    assert picks(archive) == pytest.approx([0.55, 0.44], abs=0.01)
    ref = moedc.indicators.reference_point(archive.F)
    assert ref == pytest.approx([1.09, 0.891], abs=0.01)


def test_a_study_scores_as_if_the_penalised_points_were_not_there():
    problem = moedc.Problem(penalised(PENALTIES["1e8"]), [(0, 1)], vectorized=True, name="p")
    study = moedc.studies.Study(
        ["nsga2"], [problem], runs=2, max_evals=500, indicators=["hv", "gd"]
    )
    result = study.run(workers=1)
    # The area above the scaled parabola, with the box reaching to 1.1.
    assert result.scores("hv") == pytest.approx((1.21 - 1 / 3) / 1.21, abs=0.01)
    assert (result.scores("gd") < 0.01).all()


# True fronts that look a little like penalties.

TRUE_FRONTS = {
    "hyperbola": lambda x: 1 / (x + 1e-3),
    "steep hyperbola": lambda x: 1 / (x + 1e-2) ** 3,
    "exponential": lambda x: np.exp(-20 * x),
    "step": lambda x: 1 - x + 30 * (x < 0.5),
    "dearer branch": lambda x: (1 - x) * np.where(x < 0.5, 30, 1),
    "stairs": lambda x: 1 - x + 10 * np.floor(4.999 * (1 - x)),
}


@pytest.mark.parametrize("shape", TRUE_FRONTS)
@pytest.mark.parametrize("seed", range(3))
def test_long_tails_and_real_gaps_are_filled(shape, seed):
    def fun(X):
        return np.column_stack((X[:, 0], TRUE_FRONTS[shape](X[:, 0])))

    result, truth = run(fun, seed=seed), fun(np.linspace(0, 1, 5000)[:, None])
    found, best = ((F - truth.min(axis=0)) / np.ptp(truth, axis=0) for F in (result.F, truth))
    assert hypervolume(best, 1.1) - hypervolume(found, 1.1) < 0.004
    assert np.count_nonzero(result.X[:, 0] < 0.5) >= 40
    assert result.knee() == (result.F / np.ptp(result.F, axis=0)).sum(axis=1).argmin()


# Ends.


@pytest.mark.parametrize("n_obj", [2, 3, 5, 8])
@pytest.mark.parametrize("pop_size", [10, 100, 500])
def test_the_default_reports_each_objectives_best_design(n_obj, pop_size):
    name = f"adaptive-mode:pop_size={pop_size}"
    result = run(distances, n_obj, name, max_evals=5000, archive=True)
    assert len(result.F) == pop_size
    assert result.F.min(axis=0).tolist() == result.archive.F.min(axis=0).tolist()


@each_algorithm
def test_thinning_keeps_each_objectives_best_design(name):
    x0 = np.random.default_rng(0).dirichlet(np.ones(5), 60)
    result = run(np.copy, 5, f"{name}:pop_size=6", x0=x0, max_evals=50, archive=True)
    assert len(result.F) == 6
    assert result.F.min(axis=0).tolist() == result.archive.F.min(axis=0).tolist()
