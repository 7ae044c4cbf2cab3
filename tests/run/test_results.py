"""Results: choosing a row, the history, the archive and the CSV file."""

import io
import pickle

import numpy as np
import pytest
from run_support import BOUNDS, Recorder, curve, limited, summary
from scipy.optimize import LinearConstraint

import moedc
from moedc._run import history

RUN = {"algorithm": "nsga2:pop_size=10", "seed": 1}
BENT = np.array([[0, 10], [1, 6], [2, 2], [6, 1], [10, 0]])


def front_of(F, **keywords):
    problem = moedc.Problem(None, [(0, len(F))], **keywords)
    x0 = np.arange(len(F))[:, None]
    return moedc.Optimizer(problem, "nsga2", x0=x0, values0=F).result()


@pytest.mark.parametrize("units", [(1, 1), (1e9, 1e-9), (1, -3)])
def test_knee_and_compromise_ignore_units_and_directions(units):
    result = front_of((BENT + 100) * units, maximize=[unit < 0 for unit in units])
    assert (result.knee(), result.compromise()) == (2, 2)
    assert [result.compromise(w) for w in ([1, 0], [5, 1], [1, 5], [0, 1])] == [0, 1, 3, 4]


def test_a_front_without_a_bulge_has_its_knee_in_the_middle():
    assert front_of([[0, 10], [6, 8], [7, 7], [8, 6], [10, 0]]).knee() == 2
    assert front_of([[0, 2], [1, 1], [2, 0]]).knee() == 1
    assert front_of([[3, 4]]).knee() == 0


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], [1, np.nan], [1, np.inf], "ab"])
def test_bad_weights_are_named(weights):
    with pytest.raises(ValueError, match="weights must be"):
        front_of(BENT).compromise(weights)


@pytest.mark.parametrize("algorithm", ["nsga2:pop_size=10", "moead:pop_size=10"])
def test_the_archive_is_every_feasible_non_dominated_point_seen(algorithm):
    seen = Recorder(limited)
    result = moedc.minimize(
        seen, BOUNDS, n_ineq=1, algorithm=algorithm, max_evals=2505, archive=True, seed=1
    )
    X = np.unique(seen.X[seen.X[:, 0] >= 0.4], axis=0)
    best = X[moedc.is_nondominated(curve(X))]
    assert sorted(result.archive.X.tolist()) == best.tolist()
    assert len(best) > len(result.X)


def test_history_has_its_interval_and_ends_with_the_result():
    result = moedc.minimize(curve, BOUNDS, max_evals=75, history=3, maximize=True, **RUN)
    counts = [(past.n_gens, past.n_evals) for past in result.history]
    assert counts == [(0, 10), (3, 40), (6, 70), (6, 75)]
    assert result.history[-1].F.tolist() == result.F.tolist()
    earlier = moedc.minimize(curve, BOUNDS, max_gens=3, maximize=True, **RUN)
    assert result.history[1].F.tolist() == earlier.F.tolist()
    assert (earlier.history, earlier.archive) == ([], None)


def test_a_long_history_is_thinned_evenly(monkeypatch):
    monkeypatch.setattr(history, "MOST_SNAPSHOTS", 8)
    result = moedc.minimize(curve, BOUNDS, max_gens=50, history=True, **RUN)
    assert [past.n_gens for past in result.history] == [0, 8, 16, 24, 32, 40, 48, 50]


def test_neither_the_history_nor_the_result_copies_or_holds_the_model():
    class Model:
        def __call__(self, x):
            return curve(x)

        def __reduce_ex__(self, protocol):
            raise AssertionError("the model was copied")

    result = moedc.minimize(Model(), BOUNDS, max_gens=3, history=True, archive=True, **RUN)
    assert summary(pickle.loads(pickle.dumps(result))) == summary(result)


def test_the_csv_has_names_every_constraint_and_the_same_bits():
    result = moedc.minimize(
        limited,
        BOUNDS,
        n_ineq=1,
        constraints=LinearConstraint([[0, 1, 0], [0, 0, 1]], [-np.inf, 0.5], [1, 0.5]),
        eq_tol=0.5,
        obj_names=["cost", "mass"],
        constraint_names=["gap"],
        max_evals=200,
        **RUN,
    )
    result.to_csv(text := io.StringIO())
    header, *lines = text.getvalue().splitlines()
    assert header == "x1,x2,x3,cost,mass,gap,g2,h1"
    expected = np.hstack((result.X, result.F, result.G, result.H))
    assert np.loadtxt(lines, delimiter=",", ndmin=2).tolist() == expected.tolist()


def test_weights_are_matched_by_label():
    pd = pytest.importorskip("pandas")
    problem = moedc.Problem(lambda x: (x[0], 1 - x[0]), [(0, 1)], obj_names=["cost", "mass"])
    result, weights = moedc.minimize(problem, max_evals=200, seed=1), {"mass": 1, "cost": 3}
    want = result.compromise([3, 1])
    assert result.compromise(weights) == result.compromise(pd.Series(weights)) == want
    with pytest.raises(ValueError, match="none for 'mass'"):
        result.compromise({"cost": 1, "mas": 1})
    with pytest.raises(ValueError, match="keys of weights must be cost, mass"):
        result.compromise({"a": 1, "b": 1})
