"""The model in the user's hands: estimates, intervals and importances."""

import copy
import functools
import pickle

import numpy as np
import pandas as pd
import pytest

import moedc
from moedc import Choice, Integer, Real

pytestmark = pytest.mark.usefixtures("cli")
TWO = {"y": "min", "z": "min"}


def additive(p):
    """Give y the total indices 0.8, 0.2 and 0."""
    return {"y": 100 + 20 * p["a"] + p["b"] / 100, "z": (p["a"] - 0.5) ** 2 - p["c"]}


ADDITIVE = moedc.Problem(
    additive, variables={"a": (0, 1), "b": (0, 1000), "c": (0, 1)}, objectives=TWO
)


def sampled(problem, n=40, seed=1, **options):
    algorithm = f"random:pop_size={n}"
    return moedc.minimize(problem, algorithm=algorithm, max_evals=n, seed=seed, **options)


@functools.cache
def additive_run():
    return sampled(ADDITIVE)


def test_importances_are_total_sobol_indices_within_their_intervals():
    model = moedc.fit_model(additive_run())
    assert model.importance_method == "total Sobol index" and model.r2["y"] > 0.99
    assert [*model.importance["y"]] == ["a", "b", "c"]
    for name, share in {"a": 0.8, "b": 0.2, "c": 0}.items():
        low, high = model.importance_interval["y"][name]
        assert model.importance["y"][name] == pytest.approx(share, abs=0.01)
        assert low - 1e-3 <= share <= high < low + 0.15


def test_an_interaction_counts_for_both_variables():
    problem = moedc.Problem(lambda x: (x[0] * x[1], x[2]), [(-1, 1)] * 3)
    found = moedc.fit_model(sampled(problem)).importance["f1"]
    assert found == pytest.approx({"x1": 1, "x2": 1, "x3": 0}, abs=0.05)


def test_estimates_follow_a_trend_beyond_the_bounds_but_not_far():
    model = moedc.fit_model(additive_run())
    found = model.predict([{"a": 1.3, "b": 0, "c": 0}, {"a": -0.3, "b": 1200, "c": 1}])
    assert found.mean["y"] == pytest.approx([126, 106], abs=0.3)
    with pytest.raises(ValueError, match="row 0 is over half a range outside the bounds"):
        model.predict({"a": 1.6, "b": 0, "c": 0})


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_intervals_hold_far_from_the_rows_of_a_search(seed):
    def ripples(X):
        y = np.sin(3 * X[:, 0]) * X[:, 1] + np.exp(X[:, 2] * X[:, 3]) + X[:, 4] ** 3
        return np.column_stack((y, 3 - X[:, 1:].sum(axis=1)))

    problem = moedc.Problem(ripples, [(0, 1)] * 5, vectorized=True)
    result = moedc.minimize(problem, algorithm="nsga2:pop_size=10", max_evals=80, seed=seed)
    X, model = np.random.default_rng(0).random((500, 5)), moedc.fit_model(result)
    y, wide, narrow = ripples(X)[:, 0], model.predict(X), model.predict(X, level=0.5)
    assert np.mean((wide.low["f1"] <= y) & (y <= wide.high["f1"])) >= 0.7
    assert np.median(wide.high["f1"] - wide.low["f1"]) < 3 * y.std()
    assert (narrow.high["f1"] < wide.high["f1"]).all()


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_a_constant_get_no_ranking(seed):
    rng = np.random.default_rng(seed)
    problem = moedc.Problem(lambda x: (rng.normal(), 7.0, x[0]), [(0, 1)] * 4)
    model = moedc.fit_model(sampled(problem, 60, seed))
    assert model.importance["f1"] == model.importance["f2"] == {} != model.importance["f3"]
    assert np.isnan(model.r2["f2"]) and model.predict([0.5] * 4).mean["f2"] == pytest.approx(7)
    assert "f1: The model has not learnt it" in model.explain()
    assert "f2: It is the same in every row" in model.explain()


def test_formulas_are_worked_out_from_what_is_learnt():
    problem = moedc.Problem(
        lambda p: {"ph": 4 + 6e-3 * p["dose"] + (p["salt"] == "sea")},
        variables={"dose": (0, 1000), "salt": Choice(["rock", "sea"])},
        derived={"off": "abs(ph - 7)", "cost": "3 * dose"},
        objectives={"off": "min", "cost": "max"},
    )
    model, X = moedc.fit_model(sampled(problem, 20)), np.array([[500.0, 0], [250, 1], [900, 1]])
    found = model.predict(X)
    assert np.allclose(np.transpose([*found.mean.values()]), problem.evaluate(X), atol=0.02)
    assert np.array_equal(found.low["cost"], found.high["cost"]) and model.r2["cost"] == 1
    assert (found.low["off"] >= 0).all() and (found.low["ph"] < found.high["ph"]).all()
    assert model.importance["cost"] == pytest.approx({"dose": 1, "salt": 0}, abs=0.01)


def test_every_kind_of_variable_is_ranked_and_drawn():
    variables = {
        "rate": Real(1e-3, 1, log=True),
        "n": Integer(1, 4),
        "metal": Choice(["tin", "zinc", None]),
        "bore": moedc.Ordered([1.5, 4, 10]),
        "on": moedc.Binary(),
        "w": Real(0, 1, step=0.25, size=2),
        "order": moedc.Permutation(3),
        "fixed": (2, 2),
    }

    def measure(p):
        return {"y": 9 * (p["metal"] == "zinc") + np.log(p["rate"]), "z": 5 * p["w"][1] + p["on"]}

    result = sampled(moedc.Problem(measure, variables=variables, objectives=TWO), 60)
    model = moedc.fit_model(result)
    assert {*model.importance["y"]} == {*variables, "w[0]", "w[1]"} - {"w", "fixed"}
    assert [*model.importance["y"]][:2] == ["metal", "rate"]
    assert [*model.importance["z"]][:2] == ["w[1]", "on"]
    assert np.allclose(model.predict(result.designs).mean["z"], result.F[:, 1], atol=0.01)
    names = ["rate", "n", "metal", "bore", "on", "w[1]"]
    panels = moedc.plot.effects(model, variables=names)[-1]
    assert [len(ax.lines[0].get_xdata()) for ax in panels] == [41, 4, 3, 3, 2, 5]
    assert [text.get_text() for text in panels[2].get_xticklabels()][:2] == ["tin", "zinc"]
    assert panels[0].get_xscale() == "log" and "order [" in model.explain(int(result.ids[0]))
    result.to_html("page.html")


def test_dependent_variables_are_permuted_among_valid_designs():
    mixture = moedc.Problem(
        lambda p: {"y": 10 * p["a"], "z": p["heat"]},
        variables=dict.fromkeys(("a", "b", "c", "heat"), (0, 1)),
        require="a + b + c == 1",
        objectives=TWO,
    )
    model = moedc.fit_model(sampled(mixture))
    assert "permutation among valid designs" in model.explain()
    assert next(iter(model.importance["y"])) == "a" and model.importance["y"]["heat"] < 0.01
    assert "unsure" not in model.explain()
    conditional = moedc.Problem(
        lambda p: {"y": 5 * p.get("speed", 0), "z": p["heat"]},
        variables={"fan": moedc.Binary(), "speed": Real(0, 1, when="fan"), "heat": (0, 1)},
        objectives=TWO,
    )
    model = moedc.fit_model(sampled(conditional))
    # By hand: Var = 5/48, and the halved mean squared changes are 1/12 and 1/24.
    assert model.importance["y"] == pytest.approx({"fan": 0.8, "speed": 0.4, "heat": 0}, abs=0.08)
    assert model.predict({"fan": False, "heat": 0.5}).mean["y"] == pytest.approx(0, abs=0.05)
    off = moedc.plot.effects(model, {"fan": False, "heat": 0.5})
    assert [ax.get_xlabel() for ax in off[-1]] == ["heat", "fan"]


def test_failures_and_penalties_do_not_bend_the_model():
    def measure(p):
        return None if p["c"] > 0.9 else additive(p) | ({"y": 1e12} if p["c"] < 0.1 else {})

    problem = moedc.Problem(measure, variables=ADDITIVE.variables, objectives=TWO)
    found = moedc.fit_model(sampled(problem, 60)).predict({"a": 0.5, "b": 500, "c": 0.5})
    assert found.mean["y"] == pytest.approx(115, abs=0.05)


def test_a_penalty_does_not_hide_a_good_model():
    def measure(p):
        return additive(p) | ({"y": 1e12} if p["c"] < 0.1 else {})

    model = moedc.fit_model(
        sampled(moedc.Problem(measure, variables=ADDITIVE.variables, objectives=TWO), 60)
    )
    assert model.r2["y"] > 0.99 and model.importance["y"]["a"] == pytest.approx(0.8, abs=0.02)


def test_every_source_gives_the_same_model():
    result = sampled(ADDITIVE, checkpoint="run.ckpt")
    result.evaluations.to_csv("all.csv")
    frame, expected = result.evaluations.to_dataframe(), moedc.fit_model(result).importance["y"]
    for source, keywords in (
        (moedc.Optimizer.load("run.ckpt"), {}),
        (result.evaluations, {}),
        (copy.deepcopy(result), {}),
        ("all.csv", {"problem": ADDITIVE}),
        (moedc.files.read_designs("all.csv", problem=ADDITIVE), {}),
        (frame[frame.columns[::-1]], {"problem": ADDITIVE}),
    ):
        assert moedc.fit_model(source, **keywords).importance["y"] == pytest.approx(expected)


def test_a_plain_table_needs_no_problem():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"heat": rng.uniform(20, 90, 30), "solvent": ["oil", "water"] * 15})
    frame["yield"] = frame["heat"] + 5 * (frame["solvent"] == "oil")
    frame[["note", "rig", "cost"]] = [(f"sample {k}", 4, rng.random()) for k in range(30)]
    model = moedc.fit_model(frame, columns=["yield"], maximize=["yield"])
    assert "so the variables are heat, solvent, cost." in model.explain()
    model = moedc.fit_model(frame, columns=["yield"], variables=["solvent", "heat"])
    assert model.predict({"heat": 50, "solvent": "oil"}).mean["yield"] == pytest.approx(55, abs=0.1)
    with pytest.raises(ValueError, match=r"'haet', which is none of the DataFrame\. Did you mean"):
        moedc.fit_model(frame, columns=["yield"], variables=["haet"])


def test_a_result_and_its_model_are_pickled_without_the_users_functions():
    problem = moedc.Problem(
        lambda p: additive(p),
        variables=ADDITIVE.variables,
        objectives=TWO,
        derived={"twice": "2 * y"},
        require=["a + c <= 1.5", lambda p: p["b"] > 1],
    )
    result = sampled(problem)
    model = moedc.fit_model(pickle.loads(pickle.dumps(result)))
    assert model.importance_method == "permutation among valid designs"
    design = result.designs[0]
    assert model.predict(design).mean["twice"] == pytest.approx(2 * result.F[0, 0])
    twin = pickle.loads(pickle.dumps(model))
    assert twin.predict(design).mean["y"] == model.predict(design).mean["y"]


def test_old_rows_inform_the_model_after_a_variable_is_dropped_and_a_result_added():
    sampled(ADDITIVE, checkpoint="run.ckpt")
    changed = moedc.Problem(
        lambda p: additive(p | {"b": 500}) | {"new": 1.0},
        variables={"a": (0, 1), "c": (0, 1)},
        objectives=TWO,
        constraints={"new": "<= 2"},
    )
    optimizer = moedc.Optimizer.load("run.ckpt")
    optimizer.amend(changed)
    model = moedc.fit_model(optimizer)
    found = model.predict({"a": 0.5, "c": 0.5})
    assert found.mean["y"] == pytest.approx(115, abs=0.1) and np.isnan(found.mean["new"]).all()
    assert "new: Too few rows have it" in model.explain()


def test_a_long_run_is_fitted_on_rows_that_are_spread_out():
    result = moedc.minimize(ADDITIVE, algorithm="nsga2", max_evals=5000, seed=1)
    model = moedc.fit_model(result)
    assert "5,000 rows" in repr(model)
    assert model.importance["y"]["b"] == pytest.approx(0.2, abs=0.01)


def test_mistakes_name_their_cause():
    model = moedc.fit_model(additive_run())
    for call, message in (
        (lambda: moedc.fit_model(sampled(ADDITIVE, 4)), "needs 5 rows"),
        (lambda: moedc.fit_model(sampled(ADDITIVE, evaluations=False)), "evaluations=True"),
        (lambda: moedc.fit_model([1, 2]), "source must be a Result"),
        (lambda: moedc.fit_model(additive_run(), problem=ADDITIVE), "only with a DataFrame"),
        (lambda: model.predict({"a": 0, "c": 0}), "has no 'b'"),
        (lambda: model.predict([0, np.nan, 0]), "must be a finite number"),
        (lambda: model.predict([0, 0, 0], level=90), "level must be"),
        (lambda: model.explain(400), "there is no id 400"),
        (lambda: moedc.plot.importance(additive_run()), "must come from moedc.fit_model"),
        (lambda: moedc.plot.effects(model, results=["yy"]), "Did you mean 'y'"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(KeyError, match="Did you mean 'y'"):
        model.importance["yy"]


def test_the_bars_are_the_importances():
    model = moedc.fit_model(additive_run())
    ax = moedc.plot.importance(model, ["y"])
    assert [text.get_text() for text in ax.get_yticklabels()] == ["a", "b", "c"]
    assert [bar.get_width() for bar in ax.containers[0]] == pytest.approx([80, 20, 0], abs=1)


def test_a_noisy_front_has_error_bars():
    zdt1 = moedc.get_problem("zdt1", n_var=2)
    result = moedc.minimize(zdt1, algorithm="bayes:noisy=True", max_evals=12, seed=1)
    (bars,) = moedc.plot.front(result).containers
    ends = np.array(bars[2][1].get_segments())[:, :, 1]
    assert np.allclose(ends.mean(axis=1), result.estimates.F[:, 1])
    assert np.allclose(np.ptp(ends, axis=1), 2 * result.estimates.std[:, 1])
    assert " by the estimates: " in moedc.fit_model(result).explain(int(result.ids[0]))


@pytest.mark.parametrize("require", [(), "a + c <= 1.9"])
def test_variables_that_move_in_step_or_not_at_all_are_unsure(require):
    problem = moedc.Problem(additive, variables=ADDITIVE.variables, objectives=TWO, require=require)
    a, c = np.random.default_rng(0).random((2, 30))
    for b in (1000 * (1 - a), np.full(30, 300)):
        model = moedc.fit_model(moedc.evaluate(problem, np.column_stack((a, b, c))))
        ends = model.importance_interval["y"]
        assert ends["b"] == (0, 1) and (ends["a"] == (0, 1)) == (b[0] != 300) and ends["c"][1] < 0.1
        assert "unsure, up to 100%" in model.explain()


def test_a_row_without_a_setting_is_counted_out():
    frame = additive_run().evaluations.to_dataframe()
    frame.loc[3, "a"] = np.nan
    assert "leaves out 1 row" in moedc.fit_model(frame, problem=ADDITIVE).explain()
