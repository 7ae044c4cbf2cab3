"""Rows as named tuples and as polars frames, and names that are nearly right."""

from collections import namedtuple

import numpy as np
import polars as pl
import pytest

import moedc

NAMES = {
    "variables": {"heat": (20, 90), "time": (1, 9)},
    "objectives": {"yield_": "max", "cost": "min"},
}
Results = namedtuple("Results", "cost yield_")
Settings = namedtuple("Settings", "time heat")


def optimizer(**settings):
    return moedc.Optimizer(
        moedc.Problem(None, **NAMES), "nsga2:pop_size=4", seed=1, max_evals=50, **settings
    )


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_named_tuple_is_read_by_name(vectorized):
    def fun(p):
        return Results(cost=p["time"], yield_=p["heat"])

    starts = [Settings(2, 30), Settings(3, 40)]
    result = moedc.minimize(
        fun, **NAMES, x0=starts, vectorized=vectorized, algorithm="nsga2", max_evals=300
    )
    table = result.evaluations
    assert np.array_equal(table.F, table.X) and table.X[:2].tolist() == [[30, 2], [40, 3]]


def test_named_tuples_are_told_by_name():
    run = optimizer(x0=Settings(2, 30), values0=Results(5, 80))
    run.tell([Results(1, 60)] * len(run.ask()))
    assert run.evaluations.F[:2].tolist() == [[80, 5], [60, 1]]
    plain = moedc.Problem(
        lambda x: Results(1, 2),
        [(0, 9), (0, 90)],
        var_names=["time", "heat"],
        obj_names=["yield_", "cost"],
    )
    assert plain.evaluate([1, 1]).tolist() == [2, 1]
    start = namedtuple("Start", "heat time")(30, 2)
    assert moedc.Optimizer(plain, x0=start).ask()[0].tolist() == [2, 30]


@pytest.mark.parametrize("fields", ["a b", "cost other"])
def test_any_other_named_tuple_goes_by_position(fields):
    problem = moedc.Problem(lambda p: namedtuple("Row", fields)(1, 2), **NAMES)
    assert problem.evaluate([30, 2]).tolist() == [1, 2]


def test_a_polars_frame_serves_as_one_of_pandas():
    known = pl.DataFrame(
        {
            "time": [2, 3],
            "heat": [30.0, 40.0],
            "cost": [5, 6],
            "yield_": [80.0, None],
            "lot": ["A", "B"],
        }
    )
    run = optimizer(x0=known.select("time", "heat"), values0=known.drop("time", "heat"))
    n = len(run.ask())
    run.tell(pl.DataFrame({"cost": [1.0] * n, "yield_": [60.0] * n, "lot": ["C"] * n}))
    run.ingest(known[:1])
    table = run.evaluations
    assert table.X[0].tolist() == [30, 2] and table.status[1] == "failed"
    assert table.F[[0, 2, -1]].tolist() == [[80, 5], [60, 1], [80, 5]]
    assert [table.extras[k]["lot"] for k in (0, 2, -1)] == ["A", "C", "A"]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_may_return_a_polars_frame(vectorized):
    def fun(p):
        return pl.DataFrame({"cost": np.ravel(p["time"]), "yield_": np.ravel(p["heat"])})

    table = moedc.minimize(
        fun, **NAMES, vectorized=vectorized, algorithm="nsga2", max_evals=200
    ).evaluations
    assert np.array_equal(table.F, table.X)


@pytest.mark.parametrize(
    ("typed", "name"), [("yeild_", "yield_"), ("cots", "cost"), ("haet", "heat")]
)
def test_a_misspelt_name_is_named(typed, name):
    run = optimizer()
    run.ingest([run.suggest(1)[0] | {"yield_": 18.2, "cost": 3}])
    with pytest.warns(UserWarning, match=f"'{typed}' is kept as a note. Did you mean '{name}'"):
        run.correct({"_id": 0, typed: 81.2})
    run.correct({"_id": 0, "yield_error": 1.5, "lot": "A", "team": "B", "cost2": 1})
