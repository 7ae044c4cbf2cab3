"""Rows with results are checked and stored alike, by whichever call they come."""

import warnings

import numpy as np
import pandas as pd
import pytest
from run_support import ASYNCHRONOUS, BOUNDS, BUILT_IN, curve, drive, small, summary

import moedc

MINIMISED = {"u": "min", "v": "min"}


def oven(p):
    miss = 20 * (p["y"] - p["T"] / 100) ** 2
    return {"u": p["x"] + miss, "v": 1 - p["x"] + miss}


def oven_problem(fun=oven):
    variables = {"x": (0, 1), "y": (0, 1), "T": (20, 50)}
    return moedc.Problem(fun, variables=variables, objectives=MINIMISED)


def oven_rows(rng, n, T=None):
    points = [{"x": x, "y": y, "T": T or 20 + 30 * t} for x, y, t in rng.random((n, 3)).tolist()]
    return [point | oven(point) for point in points]


def known(rows, door, algorithm="auto", problem=None, **keywords):
    """Return an optimiser that has some rows, and what is left of `max_evals` after them."""
    problem = problem or oven_problem()
    if door == "values0":
        return moedc.Optimizer(problem, algorithm, x0=rows, values0=rows, **keywords)
    keywords["max_evals"] += len(rows)
    optimizer = moedc.Optimizer(problem, algorithm, **keywords)
    optimizer.ingest(rows)
    return optimizer


def finish(optimizer, fun=oven):
    while points := optimizer.suggest(3):
        optimizer.ingest([point | fun(point) for point in points])
    return optimizer.result()


@pytest.mark.full_model
@pytest.mark.filterwarnings("ignore:.*off the front")
@pytest.mark.parametrize("door", ["ingest", "values0"])
def test_rows_outside_the_bounds_do_not_mislead_the_model(door):
    def volume(seed, n_outside):
        rng = np.random.default_rng(seed)
        rows = oven_rows(rng, 12) + oven_rows(rng, n_outside, T=80)
        result = finish(known(rows, door, max_evals=15, seed=seed))
        assert result.X[:, 2].max() <= 50
        return moedc.indicators.hypervolume(result.F, 1.1)

    without, with_them = (np.mean([volume(seed, n) for seed in range(4)]) for n in (0, 30))
    assert with_them >= without


@pytest.mark.parametrize("door", ["ingest", "values0"])
@pytest.mark.parametrize("repeats", [(9, 3, 4, 4), (3, 4, 4, 9)])
def test_replicates_all_count(door, repeats):
    problem = moedc.Problem(None, variables={"x": (0, 1)}, objectives={"u": "min"})
    rows = [{"x": 0.5, "u": u} for u in repeats]
    rows += [{"x": x, "u": 5 + 100 * (x - 0.5) ** 2} for x in (0, 0.1, 0.2, 0.3, 0.7, 0.8, 0.9, 1)]
    result = known(rows, door, "bayes:noisy=True", problem, max_evals=5, seed=1).result()
    assert result.X.tolist() == [[0.5]]
    assert result.estimates.F[0, 0] == pytest.approx(5, abs=0.6)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_algorithm_starts_from_rows_as_they_were_run(name):
    rows = [row | {"lot": f"L{k}"} for k, row in enumerate(oven_rows(np.random.default_rng(1), 5))]
    rows[0] |= {"T": 19.9, "u": -1, "v": 2}
    rows[1] |= {"T": 80, "u": -9, "v": -9}
    rows[2] |= {"u": -9, "v": "unmeasured"}
    rows[3] |= {"u": None}
    with pytest.warns(UserWarning, match=r"id 1 has T = 80, outside \[20, 50\]"):
        result = moedc.minimize(
            oven_problem(), algorithm=small(name), x0=rows, values0=rows, max_evals=30, seed=1
        )
    table = result.evaluations
    assert (result.n_evals, result.n_failed, len(table)) == (30, 0, 35)
    assert table.status[:5].tolist() == ["done", "done", "partial", "failed", "done"]
    assert set(table.origin[:5]) == {"values0"} and table.ids[table.outside].tolist() == [1]
    assert table.extras[:5] == [{"lot": row["lot"]} for row in rows]
    assert (result.ids[0], result.extras[0], result.F.min()) == (0, {"lot": "L0"}, -1)
    assert (table.X[5:, 2] >= 20).all() and (table.X[5:, 2] <= 50).all()


def test_only_a_start_that_is_still_to_be_evaluated_must_be_valid():
    hot = {"x": 0.5, "y": 0.5, "T": 80}
    with pytest.raises(ValueError, match=r"x0 row 1: variable T .* must lie in"):
        moedc.Optimizer(oven_problem(), x0=[hot, hot], values0=[oven(hot), None])
    with pytest.raises(ValueError, match=r"x0 row 0: variable T .* must be a finite number"):
        moedc.Optimizer(oven_problem(), x0=[hot | {"T": np.inf}], values0=[oven(hot)])


@pytest.mark.parametrize("door", ["ingest", "values0"])
def test_a_number_that_is_not_listed_is_only_off_its_step(door):
    problem = moedc.Problem(None, variables={"d": moedc.Ordered([1, 2, 5])}, objectives=MINIMISED)
    optimizer = known([{"d": 3.5, "u": 1, "v": 1}], door, "nsga2", problem, max_evals=9, seed=1)
    assert optimizer.result().designs == [{"d": 3.5}]
    assert sorted(point["d"] for point in optimizer.suggest(9)) == [1, 2, 5]


def test_many_rows_outside_get_few_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        known(oven_rows(np.random.default_rng(1), 40, T=80), "ingest", max_evals=9)
    assert len(caught) == 6 and "35 more rows" in str(caught[-1].message)


def test_a_table_of_evaluations_starts_another_run_with_its_notes_and_gaps():
    rows = [row | {"lot": "A"} for row in oven_rows(np.random.default_rng(1), 3)]
    rows[0]["v"] = "Unmeasured"
    table = known(rows, "ingest", max_evals=9).evaluations
    frame = table.to_dataframe()
    again = moedc.Optimizer(oven_problem(), x0=frame, values0=frame, max_evals=9).evaluations
    assert again.status.tolist() == table.status.tolist() == ["partial", "done", "done"]
    assert again.extras == [{"lot": "A"}] * 3


@pytest.mark.parametrize("name", ["bayes", "nsga2", "moead-mode"])
def test_a_partial_row_costs_one_evaluation_and_waits_for_correct(name, tmp_path):
    optimizer = moedc.Optimizer(oven_problem(), small(name), max_evals=40, seed=1)
    designs = optimizer.problem.designs(optimizer.ask())
    optimizer.tell([{"u": -1, "v": "unmeasured"}, *map(oven, designs[1:])])
    optimizer.save(tmp_path / "run")
    optimizer = moedc.Optimizer.load(tmp_path / "run")
    assert (optimizer.n_evals, optimizer.n_failed) == (len(designs), 0)
    assert optimizer.evaluations.status[0] == "partial" and 0 not in optimizer.result().ids
    optimizer.evaluations.to_csv(tmp_path / "all.csv")
    assert ",-1,unmeasured,partial," in (tmp_path / "all.csv").read_text()
    optimizer.correct({"_id": 0, "v": -2})
    assert (optimizer.n_evals, optimizer.result().F.tolist()) == (len(designs), [[-1, -2]])
    result = drive(optimizer, lambda x: oven(dict(zip("xyT", x, strict=True))))
    assert (result.n_evals, result.ids.tolist()) == (40, [0])


@pytest.mark.full_model
def test_rows_that_lack_a_result_do_not_keep_the_search_from_their_region():
    def volume(seed, gap):
        rng = np.random.default_rng(seed)
        good = [row | {"y": row["T"] / 100} for row in oven_rows(rng, 20)]
        rows = oven_rows(rng, 8) + [row | oven(row) | {"v": gap} for row in good]
        result = finish(known(rows, "ingest", max_evals=12, seed=seed))
        return moedc.indicators.hypervolume(result.F, 1.1)

    failed, partial = (np.mean([volume(s, gap) for s in range(3)]) for gap in (None, "unmeasured"))
    assert partial > max(failed, 0.85 * 0.71)  # The whole front has 0.71.


@pytest.mark.parametrize("name", ASYNCHRONOUS)
@pytest.mark.parametrize("n_batches", [0, 2])
def test_looking_at_pending_changes_nothing(name, n_batches):
    def suggested(look):
        optimizer = moedc.Optimizer(oven_problem(), small(name), max_evals=40, seed=1)
        for _ in range(n_batches):
            optimizer.tell(list(map(oven, optimizer.problem.designs(optimizer.ask()))))
            look(optimizer)
        optimizer.ingest([point | oven(point) for point in optimizer.suggest(2)])
        look(optimizer)
        return optimizer.suggest(3), optimizer.evaluations.status.tolist()

    plain = suggested(lambda optimizer: None)
    assert len(plain[0]) == 3 and suggested(lambda optimizer: optimizer.pending) == plain


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2", "idmea"])
def test_pending_has_the_ids_that_ask_will_give(name):
    problem = moedc.Problem(curve, BOUNDS)
    optimizer = moedc.Optimizer(problem, small(name), max_evals=50, seed=1)
    while len(ids := optimizer.pending):
        X = optimizer.ask()
        assert optimizer.pending.tolist() == ids.tolist()
        optimizer.tell(curve(X), ids)
    expected = moedc.minimize(problem, algorithm=small(name), max_evals=50, seed=1)
    assert summary(optimizer.result()) == summary(expected)


def test_ids_that_were_read_from_pending_need_no_ask():
    optimizer = moedc.Optimizer(oven_problem(), "nsga2:pop_size=4", max_evals=40, seed=1)
    for _ in range(2):
        optimizer.tell([[1, 2]] * len(optimizer.pending))
    optimizer.withdraw(optimizer.pending[0])
    assert repr(optimizer.evaluations) == "<Evaluations: 8 done, 3 pending, 1 withdrawn>"


@pytest.mark.parametrize("name", ["moead-mode", "idmea", "ep-mode"])
def test_an_algorithm_of_batches_goes_on_after_a_point_is_withdrawn(name):
    optimizer = moedc.Optimizer(moedc.Problem(curve, BOUNDS), small(name), max_evals=60, seed=1)
    optimizer.tell(curve(optimizer.ask()))
    optimizer.ask()
    optimizer.withdraw(optimizer.pending[0])
    result = drive(optimizer)
    assert repr(result.evaluations) == "<Evaluations: 60 done, 1 withdrawn>"
    assert np.array_equal(result.F, curve(result.X))


@pytest.mark.parametrize("workers", [1, 2])
def test_details_say_when_how_long_and_why(workers, tmp_path):
    def flaky(p):
        if p["x"] < 0.3:
            raise RuntimeError("the mesh\nis torn")
        return oven(p) if p["x"] < 0.8 else None

    before = np.datetime64("now")
    table = moedc.minimize(
        oven_problem(flaky),
        algorithm=small("nsga2"),
        max_evals=40,
        seed=1,
        workers=workers,
        on_error="skip",
        checkpoint=tmp_path / "run",
    ).evaluations
    frame = table.to_dataframe(details=True)
    assert tuple(frame) == (*table.columns, "began", "seconds", "cause")
    assert frame.equals(
        moedc.Optimizer.load(tmp_path / "run").evaluations.to_dataframe(details=True)
    )
    assert (frame.began >= before).all() and (frame.seconds >= 0).all()
    assert set(frame.cause[frame.x < 0.3]) == {"RuntimeError: the mesh is torn"}
    assert set(frame.cause[frame.x >= 0.8]) == {"a result is NaN, None or an infinity"}
    assert frame.cause[frame.status == "done"].isna().all()
    table.to_csv(tmp_path / "all.csv", details=True)
    written = pd.read_csv(tmp_path / "all.csv", parse_dates=["began"])
    assert written.began.dt.tz_localize(None).tolist() == frame.began.tolist()
    assert written.cause.fillna("").tolist() == frame.cause.fillna("").tolist()


def test_replicates_with_equal_results_keep_their_own_notes():
    rows = [{"x": 0.5, "y": 0.5, "T": 30, "u": 1, "v": 1, "lot": lot} for lot in "AB"]
    optimizer = known(rows, "ingest", max_evals=9, seed=1)
    first, second = optimizer.evaluations.ids
    optimizer.withdraw(first, told=True)
    assert (optimizer.result().ids.tolist(), optimizer.result().extras) == (
        [second],
        [{"lot": "B"}],
    )
