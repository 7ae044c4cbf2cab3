"""The model apart from any search."""

import numpy as np

import moedc
from moedc._surrogate.model import Model
from moedc._surrogate.tuning import ModelTuning


def test_it_predicts_results_and_formulas_in_the_users_units():
    def measure(p):
        return {"ph": 4 + 6e-3 * p["dose"] + (p["salt"] == "sea")}

    problem = moedc.Problem(
        measure,
        variables={"dose": (0, 1000), "salt": moedc.Choice(["rock", "sea"])},
        derived={"off": "abs(ph - 7)", "cost": "3 * dose"},
        objectives={"off": "min", "cost": "max"},
    )
    table = moedc.minimize(
        problem, algorithm="random:pop_size=20", max_evals=20, seed=1
    ).evaluations
    engine = (optimizer := moedc.Optimizer(problem, x0=table.X, values0=table.values))._run.engine
    rows = optimizer._run.all_rows()
    rows = rows.take(rows.competes)
    points = engine.scoring.score(engine.proposals.nearest_units(rows.X), rows, looking=True)
    posterior = Model(engine.layout(), False, ModelTuning()).fitted(points)
    X = np.array([[500.0, 0], [250, 1], [900, 1]])
    low, middle, high = np.array(
        [posterior.quantiles(k, X, np.array([-3, 0, 3])).T for k in range(3)]
    ).swapaxes(0, 1)
    assert np.allclose(middle.T, problem.evaluate(X), atol=0.02)
    assert np.array_equal(low[1], high[1]) and (low[0] >= 0).all() and (low[2] < high[2]).all()
