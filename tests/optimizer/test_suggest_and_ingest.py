"""The calls that need no whole batch: suggest, ingest, withdraw and correct."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from named_support import reactor, reactor_problem
from run_support import ASYNCHRONOUS, IN_BATCHES, awkward, awkward_problem, drive, summary
from scipy.optimize import NonlinearConstraint

import moedc
from moedc import Binary, Choice, Integer, Permutation, Real

each_algorithm = pytest.mark.parametrize("name", ASYNCHRONOUS)
OBJECTIVES = {"yield": "max", "cost": "min"}


def lab(name="adaptive-mode", require=None, **settings):
    variables = {
        "heat": Real(20, 90, step=5),
        "oil": (0, 1),
        "wax": (0, 1),
        "solvent": Choice(["water", "ethanol"]),
    }
    problem = moedc.Problem(None, variables=variables, objectives=OBJECTIVES, require=require)
    return moedc.Optimizer(problem, f"{name}:pop_size=12", **{"seed": 1, **settings})


def measured(p):
    return p | {"yield": p["heat"] * (1 - (p["oil"] - 0.4) ** 2), "cost": p["heat"] + p["wax"]}


def own(**changes):
    return measured({"heat": 50, "oil": 0.5, "wax": 0.5, "solvent": "water"}) | changes


def work(optimizer, rounds, size=4):
    for _ in range(rounds):
        optimizer.ingest([measured(point) for point in optimizer.suggest(size)])


def row_of(optimizer, number):
    return optimizer.evaluations.to_dataframe().set_index("id").loc[number]


@each_algorithm
def test_points_are_new_whatever_is_pending_and_stay_within_the_budget(name):
    problem = moedc.Problem(None, [(0, 1)] * 2, n_obj=2)
    optimizer = moedc.Optimizer(problem, f"{name}:pop_size=12", max_evals=45, seed=1)
    points = optimizer.suggest(20)
    optimizer.ingest([p | {"f1": p["x1"], "f2": p["x2"]} for p in points[:14]])
    points += optimizer.suggest(7) + optimizer.suggest(100)
    assert len(points) == len({(p["x1"], p["x2"]) for p in points}) == 45
    assert optimizer.suggest(1) == [] and not optimizer.done
    assert optimizer.pending.tolist() == [p["_id"] for p in points[14:]]
    optimizer.withdraw([points.pop()["_id"], points.pop()])
    points += optimizer.suggest(5)
    optimizer.ingest([p | {"f1": p["x1"], "f2": p["x2"]} for p in points[14:]])
    assert (optimizer.done, optimizer.n_evals, optimizer.n_failed) == (True, 45, 0)
    assert repr(optimizer.evaluations) == "<Evaluations: 45 done, 2 withdrawn>"
    assert "search" in optimizer.evaluations.origin


@pytest.mark.parametrize("name", IN_BATCHES)
def test_algorithms_of_batches_refuse_and_name_the_others(name):
    optimizer = moedc.Optimizer(awkward_problem(), name, seed=1)
    for call in (
        lambda: optimizer.suggest(1),
        lambda: optimizer.ingest([]),
        lambda: moedc.minimize(awkward_problem(), algorithm=name, asynchronous=True),
    ):
        with pytest.raises(ValueError, match=f"^{name} .* auto, bayes, adaptive-mode or nsga2"):
            call()


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2"])
def test_results_out_of_order_find_the_front(name):
    problem, rng, out = moedc.get_problem("zdt1", n_var=8), np.random.default_rng(1), []
    optimizer = moedc.Optimizer(problem, f"{name}:pop_size=40", max_evals=3000, seed=1)
    while out := out + optimizer.suggest(16 - len(out)):
        point = out.pop(rng.integers(len(out)))
        f1, f2 = problem.fun([point[key] for key in problem.var_names])
        optimizer.ingest([{"_id": point["_id"], "f1": f1, "f2": f2}])
    assert moedc.indicators.igd(optimizer.result().F, problem.pareto_front()) < 0.02


def test_the_settings_really_used_and_the_notes_are_kept():
    optimizer = lab()
    first, second = optimizer.suggest(2)
    changed = {"_id": first["_id"], "Heat": 52.5, "solvent": " Ethanol", "note": "hot", "pH": 7}
    optimizer.ingest([changed | {"yield": 99, "cost": 1}, measured(second)])
    result = optimizer.result()
    assert result.designs == [
        {"heat": 52.5, "oil": first["oil"], "wax": first["wax"], "solvent": "ethanol"}
    ]
    assert result.evaluations.extras == [{"note": "hot", "pH": 7}, {}]
    assert result.extras == [{"note": "hot", "pH": 7}]


def test_own_rows_and_replicates_count_like_any_other():
    optimizer = lab(max_evals=3)
    ids = optimizer.ingest([own(), own(cost=40, **{"yield": 40})])
    assert optimizer.evaluations.origin.tolist() == ["user", "user"]
    assert optimizer.evaluations.ids.tolist() == ids
    assert optimizer.result().F.tolist() == [[40, 40], [49.5, 50.5]]
    assert len(optimizer.suggest(5)) == 1
    optimizer.ingest(pd.DataFrame([own(cost=1), own(cost=np.nan)]).assign(_id=np.nan))
    assert (optimizer.done, optimizer.n_evals, optimizer.n_failed) == (True, 4, 1)


@each_algorithm
def test_enough_own_rows_take_the_place_of_the_first_population(name):
    optimizer, rng = lab(name, max_evals=60), np.random.default_rng(1)
    optimizer.ingest(
        [measured(own(heat=20 + k, oil=rng.random(), wax=rng.random())) for k in range(40)]
    )
    heats = [point["heat"] for point in optimizer.suggest(3)]
    assert optimizer.evaluations.origin[-3:].tolist() == ["search"] * 3
    assert not np.any(np.mod(heats, 5))


@each_algorithm
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"heat": 91}, r"heat = 91, outside \[20, 90\]"),
        ({"oil": 0.55}, "requirement 'oil \\+ wax == 1'"),
        ({"heat": 85, "oil": 0.95, "wax": 0.05}, "requirement 'heat \\* oil <= 70'"),
    ],
)
def test_a_row_far_outside_stays_off_the_front_and_none_is_suggested_there(name, changes, cause):
    optimizer = lab(name, ["oil + wax == 1", "heat * oil <= 70"], max_evals=40, history=True)
    with pytest.warns(UserWarning, match=f"{cause}.*off the front"):
        optimizer.ingest([own(**changes, cost=0, **{"yield": 100})])
    assert not len(optimizer.result().F)
    work(optimizer, 10)
    result = pickle.loads(pickle.dumps(optimizer)).result()
    assert len(result.F) and all(past.F[:, 1].min() > 0 for past in (result, *result.history))
    table = result.evaluations
    assert table.outside.tolist() == (table.origin == "user").tolist()
    heat, oil, wax, _ = table.X[~table.outside].T
    assert np.allclose(oil + wax, 1) and (heat * oil <= 70).all() and heat.max() <= 90


@pytest.mark.parametrize(
    "changes",
    [{"heat": 90.7}, {"oil": 0.49}, {"oil": 0.501}, {"heat": 80, "oil": 0.88, "wax": 0.12}],
)
def test_a_row_within_one_percent_counts_as_it_was_run(changes):
    optimizer = lab(require=["oil + wax == 1", "heat * oil <= 70"])
    optimizer.ingest([own(**changes)])
    assert changes.items() <= optimizer.result().designs[0].items()


def test_a_row_outside_is_never_clipped_into_a_population():
    optimizer = lab("nsga2")
    work(optimizer, 3)
    before = optimizer._run.engine.search.population.ids.tolist()
    with pytest.warns(UserWarning, match="off the front"):
        optimizer.ingest([own(wax=-3, cost=0, **{"yield": 100})])
    assert optimizer._run.engine.search.population.ids.tolist() == before


def test_arrays_come_whole_or_by_column_and_must_be_of_their_kind():
    variables = {"n": Integer(1, 6), "on": Binary(2), "route": Permutation(3)}
    optimizer = moedc.Optimizer(moedc.Problem(None, variables=variables), "adaptive-mode", seed=1)
    row = {"n": 2, "on[0]": True, "on[1]": 0, "route": [2, 0, 1], "f1": 1, "f2": 2}
    for changes, message in [
        ({"n": 2.5}, "whole number"),
        ({"on[1]": 2}, "true or false"),
        ({"route": [0, 0, 1]}, "each of 0 to 2 once"),
    ]:
        with pytest.raises(ValueError, match=message):
            optimizer.ingest([row | changes])
    assert optimizer.problem.n_obj is None
    optimizer.ingest([row])
    assert optimizer.result().X.tolist() == [[2, 1, 0, 2, 0, 1]]


@each_algorithm
def test_a_corrected_value_is_gone_from_the_front_and_from_the_search(name, tmp_path):
    optimizer = lab(name, max_evals=50, history=True)
    work(optimizer, 4)
    (point,) = optimizer.suggest(1)
    optimizer.ingest([measured(point) | {"yield": 8120.5, "note": "by hand"}])
    work(optimizer, 2)
    waiting, before = optimizer.suggest(2), optimizer.evaluations
    optimizer.correct({"_id": point["_id"], "yield": 81.205, "by": "QA"})
    row = row_of(optimizer, point["_id"])
    assert row[["yield", "cost", "note", "by"]].tolist() == [
        81.205,
        measured(point)["cost"],
        "by hand",
        "QA",
    ]
    assert 8120.5 in before.F and {"note": "by hand"} in before.extras
    optimizer.save(tmp_path / "lab.ckpt")
    with np.load(tmp_path / "lab.ckpt") as bundle:
        arrays = [bundle[key] for key in bundle if key != "state.json"]
    assert not any(8120.5 in np.abs(array) for array in arrays)
    optimizer.ingest([measured(each) for each in waiting])
    assert optimizer.n_evals == 27 and len(optimizer.suggest(2)) == 2


def test_correct_and_withdraw_keep_the_counts_and_can_reopen_a_run():
    optimizer = lab(max_evals=3)
    points = optimizer.suggest(3)
    with pytest.raises(ValueError, match="id 0 has no result to correct"):
        optimizer.correct(own(_id=0))
    with pytest.raises(ValueError, match="needs an '_id'"):
        optimizer.correct(own())
    optimizer.ingest([measured(points[0]), {"_id": 1, "cost": None}, measured(points[2])])
    optimizer.correct({"_id": 1, "note": "spilt"})
    assert (optimizer.done, optimizer.n_evals, optimizer.n_failed) == (True, 3, 1)
    optimizer.correct(measured(points[1]))
    assert (optimizer.done, optimizer.n_evals, optimizer.n_failed) == (True, 3, 0)
    with pytest.raises(ValueError, match="id 2 was told before"):
        optimizer.withdraw([2])
    optimizer.withdraw([2], told=True)
    optimizer.withdraw([2])
    assert (optimizer.done, optimizer.n_evals) == (False, 2)
    assert np.isnan(optimizer.evaluations.F[2]).all()
    optimizer.correct(measured(points[2]))
    assert optimizer.done and optimizer.evaluations.status.tolist() == ["done"] * 3


def test_values_known_beforehand_can_be_corrected_and_still_cost_nothing():
    optimizer = lab(x0=[own(), own(heat=60)], values0=[own(), None])
    optimizer.correct({"_id": 0, "cost": 7})
    assert optimizer.n_evals == 0 and optimizer.result().F.tolist() == [[49.5, 7]]
    assert optimizer.suggest(1)[0]["heat"] == 60


@each_algorithm
def test_a_small_space_is_used_up_apart_from_what_was_withdrawn(name):
    problem = moedc.Problem(None, variables={"a": Integer(1, 4), "b": Integer(1, 4)}, n_obj=2)
    optimizer = moedc.Optimizer(problem, f"{name}:pop_size=6", max_evals=100, seed=1)
    skipped, planned, used = optimizer.suggest(3)
    optimizer.withdraw(skipped)
    optimizer.ingest([used | {"_id": planned["_id"], "f1": 1, "f2": 1}, used | {"f1": 1, "f2": 1}])
    while points := optimizer.suggest(3):
        optimizer.ingest([p | {"f1": p["a"], "f2": -p["b"]} for p in points])
    table = optimizer.evaluations
    assert optimizer.message.endswith("every point has been evaluated or withdrawn")
    assert len(np.unique(table.X[table.status == "done"], axis=0)) == 15 == optimizer.n_evals - 1


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2"])
def test_ingest_of_a_whole_batch_is_the_same_as_tell(name):
    told, ingested = (lab(name, max_evals=100) for _ in range(2))
    while not told.done:
        told.tell([measured(p) for p in told.problem.designs(told.ask())])
        points = zip(ingested.problem.designs(ingested.ask()), ingested.pending, strict=True)
        ingested.ingest([measured(p) | {"_id": number} for p, number in points])
    assert np.array_equal(told.evaluations.X, ingested.evaluations.X)


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2"])
@pytest.mark.parametrize("named", [False, True])
def test_saving_and_loading_at_any_moment_changes_no_bit(name, named, tmp_path):
    problem = reactor_problem() if named else awkward_problem()

    def answer(point):
        if named:
            return reactor(point) | {"_id": point["_id"]}
        row = np.broadcast_to(awkward([point[key] for key in problem.var_names]), 3)
        return dict(zip(("f1", "f2", "g1"), row, strict=True)) | {"_id": point["_id"]}

    def run(interval):
        optimizer = moedc.Optimizer(problem, f"{name}:pop_size=12", max_evals=600, seed=1)
        out, rng, step = [], np.random.default_rng(1), 0
        while out := out + optimizer.suggest(9 - len(out)):
            rng.shuffle(out)
            if (step := step + 1) % 10 == 0:
                optimizer.withdraw(out.pop())
            optimizer.ingest([answer(out.pop()) for _ in out[:4]])
            if step % interval == 0:
                optimizer.save(tmp_path / "run.ckpt")
                optimizer = moedc.Optimizer.load(tmp_path / "run.ckpt", problem)
        return summary(optimizer.result()), optimizer.evaluations.X.tobytes()

    assert run(7) == run(10**6)


def test_rows_are_kept_from_the_first_suggestion_with_the_front_so_far():
    optimizer = moedc.Optimizer(moedc.get_problem("bnh"), "nsga2:pop_size=40", seed=1)
    optimizer.tell(optimizer.problem.fun(optimizer.ask()))
    front = optimizer.result().F
    assert optimizer.evaluations is None
    optimizer.suggest(1)
    assert np.array_equal(optimizer.result().F, front)
    assert optimizer.evaluations.origin.tolist() == ["checkpoint"] * 40 + ["search"]
    assert optimizer.evaluations.ids.tolist() == list(range(41))


def test_a_row_that_was_not_kept_cannot_be_corrected():
    optimizer = moedc.Optimizer(moedc.get_problem("bnh"), "nsga2:pop_size=40", seed=1)
    for _ in range(3):
        optimizer.tell(optimizer.problem.fun(optimizer.ask()))
    optimizer.suggest(1)
    lost = min(set(range(120)) - set(optimizer.evaluations.ids.tolist()))
    with pytest.raises(ValueError, match=r"has not kept its row.*evaluations=True"):
        optimizer.correct({"_id": lost, "f1": 1})


def test_a_run_that_declines_its_rows_keeps_none():
    optimizer = lab(evaluations=False)
    work(optimizer, 5)
    assert pickle.loads(pickle.dumps(optimizer)).evaluations is None
    kept = lab()
    work(kept, 5)
    assert np.array_equal(optimizer.result().F, kept.result().F)
    with pytest.raises(ValueError, match="evaluations="):
        optimizer.correct({"_id": 0, "cost": 1})


def test_scipy_constraints_are_measured_where_a_row_was_run():
    limit = NonlinearConstraint(lambda x: x[0] ** 2, 0.25, np.inf)
    problem = moedc.Problem(None, [(0, 1)], n_obj=2, constraints=limit)
    optimizer = moedc.Optimizer(problem, "nsga2:pop_size=4", seed=1)
    for x in (0.1, 0.75, 0.2, 0.3, 0.4, 0.45):
        (point,) = optimizer.suggest(1)
        optimizer.ingest([point | {"x1": x, "f1": x, "f2": x}, {"x1": x / 2, "f1": 0, "f2": 0}])
    assert optimizer.result().X.tolist() == [[0.75]]
    table = optimizer.evaluations.to_dataframe()
    assert np.allclose(table["g1"], 0.25 - table["x1"] ** 2)


@pytest.mark.parametrize("version", ["v1", "v2", "v3", "v4", "v5"])
@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2"])
def test_stored_runs_go_on_without_batches_and_with_them_again(version, name):
    path = Path(__file__).parents[1] / "data" / "checkpoints" / version / f"{name}.ckpt"
    optimizer = moedc.Optimizer.load(path)
    front, asked, (point, _) = optimizer.result().archive.F, optimizer.pending, optimizer.suggest(2)
    optimizer.withdraw(asked[0])
    optimizer.ingest([point | {"f1": 0, "f2": 0, "g1": 0}])
    assert optimizer.result().F.tolist() == [[0, 0]]
    optimizer.correct({"_id": point["_id"], "g1": 1})
    assert np.array_equal(optimizer.result().archive.F, front)
    assert drive(optimizer, awkward).n_evals == 200


def test_notes_on_a_pending_row_show_at_once_and_reach_the_front():
    optimizer = lab("spea2", max_evals=50)
    first, second = optimizer.pending[:2]
    optimizer._annotate({first: {"note": "in the oven"}})
    before = optimizer.evaluations
    optimizer.tell([9, 1], first)
    optimizer.tell({"yield": 1, "cost": 9, "by": "QA"}, second)
    assert before.extras[:2] == [{"note": "in the oven"}, {}]
    assert optimizer.evaluations.extras[:2] == [{"note": "in the oven"}, {"by": "QA"}]
    assert optimizer.result().extras == [{"note": "in the oven"}]


def test_a_pending_point_can_be_told_after_own_rows_have_used_up_the_budget():
    optimizer = lab(max_evals=2)
    (point,) = optimizer.suggest(1)
    optimizer.ingest([own(), own(heat=60)])
    assert optimizer.done and not len(optimizer.ask())
    optimizer.tell([99, 1], point["_id"])
    assert optimizer.result().F.tolist() == [[99, 1]]


def test_the_filled_in_table_is_not_taken_for_own_experiments():
    optimizer = lab()
    optimizer.suggest(3)
    table = optimizer.evaluations.to_dataframe().assign(cost=1, **{"yield": 2})
    with pytest.raises(ValueError, match="row 0 is a pending point, so call its 'id' '_id'"):
        optimizer.ingest(table)
    assert optimizer.ingest(table.rename(columns={"id": "_id"})) == [0, 1, 2]
