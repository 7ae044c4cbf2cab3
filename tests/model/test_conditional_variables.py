"""Variables that exist only where a formula holds."""

import pickle

import numpy as np
import pytest

import moedc
from moedc import Binary, Choice, Integer, Ordered, Permutation, Real
from moedc.algorithms import algorithm_names
from moedc.files import read_designs, read_starts

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.

HEATERS = Choice(["none", "bath", "oven"])
VARIABLES = {
    "heater": HEATERS,
    "heat": Real(20, 80, when='heater != "none"'),
    "fan": Choice(["slow", "fast"], when="heat > 50"),
    "time": Real(5, 30, when='heater == "oven"', otherwise=0),
    "wax": (0, 1),
}


def cook(p):
    assert ("heat" in p) == (p["heater"] != "none") and ("fan" in p) == (p.get("heat", 0) > 50)
    assert (p["time"] == 0) == (p["heater"] != "oven")
    warmth = p.get("heat", 0) / 80 + p["time"] / 60 + 0.1 * (p.get("fan") == "fast")
    return {"cost": warmth + p["wax"], "grit": (2 - warmth) * (1.5 - p["wax"])}


def problem(fun=cook, variables=VARIABLES, **keywords):
    objectives = {"cost": "min", "grit": "min"}
    return moedc.Problem(fun, variables=variables, objectives=objectives, **keywords)


@pytest.mark.parametrize("algorithm", algorithm_names())
def test_every_algorithm_gives_the_function_only_what_exists(algorithm):
    result = moedc.minimize(problem(), algorithm=f"{algorithm}:pop_size=12", max_evals=60, seed=1)
    table = result.evaluations
    assert np.array_equal(np.isnan(table.X[:, 1]), table.X[:, 0] == 0)
    assert 0 < np.isnan(table.X[:, 2]).sum() < 60
    assert len({repr(design) for design in table.designs}) == 60
    assert np.array_equal(problem().evaluate(result.X), result.F)
    assert np.array_equal(problem().evaluate(result.designs), result.F)


@pytest.mark.parametrize("algorithm", ["auto", "adaptive-mode", "nsga2", "moead"])
def test_points_that_differ_only_in_absent_variables_are_one(algorithm):
    variables = {
        "kind": Choice(["a", "b", "c"]),
        "n": Integer(1, 5, when="kind == 'b'"),
        "flags": Binary(2, when="kind == 'c'", otherwise=False),
    }
    calls = []
    counted = problem(lambda p: calls.append(repr(p)) or (len(calls), -len(calls)), variables)
    result = moedc.minimize(counted, algorithm=f"{algorithm}:pop_size=12", max_evals=60, seed=1)
    assert len(calls) == len(set(calls)) == 1 + 5 + 4 and "exhausted" in result.message


@pytest.mark.parametrize(
    ("when", "exists"),
    [
        ("a > 0.5", False),
        ("not a > 0.5", False),
        ("a != 0.5", False),
        ("c != 'x'", False),
        ("c not in ['x']", False),
        ("not f", False),
        ("a > 0.5 or b > 0.5", True),
        ("not (a > 0.5 and b < 0.5)", True),
        ("not (a > 0.5 or b < 0.5)", False),
        ("max(a, b) > 0.5", False),
        ("kept == 7", True),
        ("twice > 1", True),
    ],
)
def test_a_condition_on_an_absent_variable_is_false(when, exists):
    variables = {
        "last": Real(0, 1, when=when),
        "a": Real(0, 1, when="on"),
        "c": Choice(["x", "y"], when="on"),
        "f": Binary(when="on"),
        "kept": Real(0, 1, when="on", otherwise=7),
        "on": Binary(),
        "b": (0, 1),
    }
    (design,) = problem(None, variables, derived={"twice": "2 * b"}).designs(
        [[1, 1, 1, 0, 1, 0, 1]]
    )
    assert design == {"kept": 7, "on": False, "b": 1} | ({"last": 1} if exists else {})


def test_every_kind_may_be_absent_or_have_another_value():
    kinds = {
        "r": (Real, (1, 2), {"step": 0.5, "size": 2}, [0.0, 0.25]),
        "i": (Integer, (1, 9), {"log": True}, 0),
        "c": (Choice, (["x", "y"],), {}, "off"),
        "o": (Ordered, ([2.5, 4],), {}, 0),
        "b": (Binary, (), {}, True),
        "p": (Permutation, (3,), {}, [2, 1, 0]),
    }
    for has_value in (False, True):
        variables = {"on": Binary(), "x": (0, 1)} | {
            name: kind(*ends, **more, when="on", otherwise=other if has_value else None)
            for name, (kind, ends, more, other) in kinds.items()
        }
        fun = problem(lambda p: (p["x"] + p["on"], 1 - p["x"] - p["on"]), variables)
        result = moedc.minimize(fun, max_evals=50, seed=1, checkpoint=f"{has_value}.ckpt")
        off = [
            d for d in moedc.Optimizer.load(f"{has_value}.ckpt").evaluations.designs if not d["on"]
        ]
        expected = {name: spec[3] for name, spec in kinds.items()} if has_value else {}
        assert off and all(
            {k: np.asarray(v).tolist() for k, v in d.items() if k in kinds} == expected for d in off
        )
        result.evaluations.to_csv("all.csv")
        assert np.array_equal(
            fun._read_points(read_starts("all.csv", fun)["x0"]),
            result.evaluations.X,
            equal_nan=True,
        )


def test_a_vectorized_function_gets_nan_and_none():
    def many(p):
        assert np.array_equal(np.isnan(p["heat"]), p["heater"] == "none")
        assert np.array_equal(np.equal(p["fan"], None), ~(p["heat"] > 50))
        return {"cost": p["wax"], "grit": -p["wax"] - np.nan_to_num(p["heat"])}

    assert moedc.minimize(problem(many, vectorized=True), max_evals=200, seed=1).n_failed == 0


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_a_mixture_adds_up_with_and_without_an_ingredient(algorithm):
    variables = {
        "with_c": Binary(),
        "a": (0, 1),
        "b": (0, 1),
        "c": Real(0.1, 0.3, when="with_c", otherwise=0),
        "gone": Real(0, 1, when="with_c"),
    }
    mixture = problem(lambda p: (p["a"], p["b"]), variables, require=["a + b + c == 1", "a <= 0.8"])
    X = moedc.minimize(mixture, algorithm=algorithm, max_evals=150, seed=1).evaluations.X
    assert np.allclose(X[:, 1:4].sum(axis=1), 1, rtol=0, atol=1e-9) and X[:, 1].max() < 0.8 + 1e-9
    assert np.array_equal(X[:, 3] == 0, X[:, 0] == 0) and 0 < X[:, 0].sum() < 150


@pytest.mark.parametrize(
    ("variables", "keywords", "message"),
    [
        (
            {"a": Real(0, 1, when="b > 0"), "b": Real(0, 1, when="a > 0")},
            {},
            "cycle: a needs b needs a",
        ),
        ({"a": Real(0, 1, when="a > 0")}, {}, "cycle"),
        ({"heater": HEATERS, "a": Real(0, 1, when="heatr == 'bath'")}, {}, "Did you mean 'heater'"),
        (
            {"heater": HEATERS, "a": Real(0, 1, when="heater == 'baht'")},
            {},
            "'a', when: heater must",
        ),
        ({"w": Real(0, 1, size=2), "a": Real(0, 1, when="w > 0")}, {}, "2 truths"),
        ({"a": Real(0, 1, when="m > 0")}, {"derived": {"cost": "2 * m"}}, "'m' is measured"),
        ({"a": Real(0, 1, otherwise=1)}, {}, "needs when"),
        ({"a": Real(0, 1, when=True)}, {}, "must be a formula"),
        ({"a": Integer(0, 1, when="b", otherwise=0.5)}, {}, "whole number"),
        ({"a": Real(0, 1, scatter=-1)}, {}, "scatter must be"),
        (VARIABLES, {"require": "heat < 70"}, "heat has no value unless"),
        (VARIABLES, {"derived": {"cost": "heat / 10"}}, "give it one with otherwise"),
        (VARIABLES, {"constraints": {"heat": "<= 70"}}, "give it one with otherwise"),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(variables, keywords, message):
    with pytest.raises(ValueError, match=message):
        problem(None, variables, **keywords)


def test_absent_variables_are_empty_in_files_and_read_back():
    result = moedc.minimize(problem(), max_evals=40, seed=1, log="log.csv")
    table = result.evaluations
    for name in ("all.csv", "all.xlsx"):
        table.to_csv(name)
        again = moedc.Optimizer(problem(), max_evals=40, **read_starts(name, problem())).evaluations
        assert np.array_equal(again.X, table.X, equal_nan=True) and not again.outside.any()
        designs = read_designs(name, problem=problem())
        assert (designs.kinds == "front").sum() == len(result.F)
        assert [row["fan"] for row in designs] == [d.get("fan") for d in table.designs]
    result.to_csv("front.csv")
    for name in ("all.csv", "log.csv", "front.csv"):
        with open(name) as file:
            assert "nan" not in (text := file.read()) and "none,,,0," in text
    frame = table.to_dataframe()
    again = moedc.Optimizer(problem(), x0=frame, values0=frame, max_evals=40).evaluations
    assert np.array_equal(again.X, table.X, equal_nan=True)
    assert result.designs[result.best("grit", where={"fan": "fast"})]["fan"] == "fast"
    assert pickle.loads(pickle.dumps(result)).designs == result.designs


def test_a_run_is_the_same_resumed_and_on_workers():
    whole = moedc.minimize(problem(), algorithm="adaptive-mode:horizon=900", max_evals=900, seed=1)
    for budget in (333, 900):
        options = {"algorithm": "adaptive-mode:horizon=900", "checkpoint": "c", "workers": 2}
        part = moedc.minimize(problem(), max_evals=budget, seed=1, **options)
    assert np.array_equal(part.evaluations.X, whole.evaluations.X, equal_nan=True)
    other = VARIABLES | {"heat": Real(20, 80, when='heater == "bath"')}
    with pytest.raises(moedc.CheckpointError, match="different problem"):
        moedc.Optimizer.load("c", problem(None, other))


def test_own_rows_need_only_what_exists():
    optimizer, results = moedc.Optimizer(problem(None), max_evals=30), {"cost": 1, "grit": 1}
    optimizer.ingest([{"heater": "none", "wax": 0.5, **results}])
    optimizer.ingest([{"heater": "none", "heat": 70, "time": None, "wax": 0.6, **results}])
    assert [sorted(d) for d in optimizer.evaluations.designs] == [["heater", "time", "wax"]] * 2
    with pytest.raises(ValueError, match="no 'heat'"):
        optimizer.ingest([{"heater": "bath", "wax": 0.5, **results}])
    with pytest.warns(UserWarning, match="has time = 12, which is 0 unless"):
        optimizer.ingest([{"heater": "none", "time": 12, "wax": 0.5, **results}])
    assert optimizer.evaluations.outside.tolist() == [False, False, True]
    assert optimizer.evaluations.X[2, 3] == 12
    (point,) = optimizer.suggest(1, fix={"heater": "oven"})
    optimizer.ingest([{"_id": point["_id"], "heater": "none", **results}])
    table = optimizer.evaluations
    told = table.designs[table.ids.searchsorted(point["_id"])]
    assert told == {"heater": "none", "time": 0, "wax": point["wax"]}


def test_conditions_can_be_amended_and_no_value_is_lost():
    plain = {"heater": HEATERS, "heat": (20, 80), "wax": (0, 1)}
    conditional = plain | {"heat": VARIABLES["heat"]}
    optimizer = moedc.Optimizer(problem(None, plain), max_evals=30, seed=1)
    rows = [{"heater": h, "heat": 60, "wax": 0.5, "cost": 1, "grit": 2} for h in ("none", "bath")]
    unheated, _ = optimizer.ingest(rows)
    assert 'when heater != "none"' in str(optimizer.amend(problem(None, conditional)))
    assert ["heat" in d for d in optimizer.evaluations.designs] == [False, True]
    optimizer.amend(problem(None, plain))
    assert optimizer.evaluations.X[:, 1].tolist() == [60, 60]
    other = plain | {"heat": Real(20, 80, when='heater != "none"', otherwise=25)}
    assert optimizer.amend(problem(None, other)).outside == (unheated,)

    optimizer.amend(problem(None, conditional | {"time": VARIABLES["time"]}))  # It needs no fill.
    optimizer.ingest([{"heater": "none", "wax": 0.1, "cost": 0, "grit": 3}])
    with pytest.raises(ValueError, match=r"heat is no longer absent, .* in 1 old row"):
        optimizer.amend(problem(None, plain))
    optimizer.amend(problem(None, plain), fill={"heat": 21})
    assert optimizer.evaluations.X[:, 1].tolist() == [60, 60, 21]
