"""Starting points, stopping rules, callbacks and the log."""

import os
import time

import numpy as np
import pytest
from run_support import BOUNDS, Recorder, curve, limited, raising_at, summary

import moedc
from moedc.tables import read_table

X0 = np.array([[0.2, 0.3, 0.4], [0.4, 0.3, 0.4], [0.6, 0.3, 0.4]])


def run(fun=curve, **keywords):
    settings = {"bounds": BOUNDS, "algorithm": "nsga2:pop_size=10", "max_evals": 50, "seed": 1}
    return moedc.minimize(fun, **settings | keywords)


def logged(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"max_evals": 0}, "max_evals"),
        ({"max_evals": 2.5}, "max_evals"),
        ({"max_gens": -1}, "max_gens"),
        ({"max_time": 0}, "max_time"),
        ({"tol": np.nan}, "tol"),
        ({"seed": -1}, "seed"),
        ({"seed": "1"}, "seed"),
        ({"algorithm": "ngsa2"}, "Did you mean 'nsga2'"),
        ({"algorithm": moedc.NSGA2}, r"NSGA2\(\)"),
        ({"algorithm": "nsga2:pop_size=2000000000", "bounds": [(0, 1)] * 999}, "GB of memory"),
        ({"on_error": "ignore"}, "raise, skip"),
        ({"callback": 3}, "callback"),
        ({"history": 0}, "history"),
        ({"archive": "yes"}, "archive"),
        ({"progress": "no"}, "progress"),
        ({"log": True}, "log"),
        ({"checkpoint": ""}, "checkpoint"),
        ({"log": "a", "checkpoint": "./a"}, "different files"),
        ({"x0": [[0.2, 0, 0], [0.2, -0.5, 0]]}, "row 1: variable x2"),
        ({"x0": [np.nan, 0, 0]}, "row 0: variable x1"),
        ({"x0": [0.2, 0, 0.5], "integrality": [0, 0, 1]}, "x3.*whole number"),
        ({"x0": [0.2, 0]}, r"x0 must have shape \(3,\)"),
        ({"values0": [1, 2]}, "x0 is not given"),
        ({"x0": X0, "values0": [[1, 2]]}, r"values0 must have shape \(3,"),
        ({"x0": X0[0], "values0": [1, 2, 3], "n_obj": 2}, "values0 must have 2"),
    ],
)
def test_bad_keywords_are_named_before_any_evaluation(keywords, cause):
    seen = Recorder()
    with pytest.raises(ValueError, match=cause):
        run(seen, **keywords)
    assert not seen.points


def test_the_first_argument_is_explained():
    with pytest.raises(ValueError, match="get_problem"):
        moedc.minimize("zdt1")
    with pytest.raises(ValueError, match="maximize can be given with a function"):
        moedc.minimize(moedc.get_problem("zdt1"), maximize=True)
    with pytest.raises(ValueError, match="ask and tell"):
        moedc.minimize(moedc.Problem(None, BOUNDS))


def test_a_generator_gives_a_seed_that_repeats_the_run():
    result = run(seed=np.random.default_rng(5))
    assert type(result.seed) is int
    assert summary(run(seed=result.seed)) == summary(result)


@pytest.mark.parametrize(
    ("values0", "evaluated"),
    [
        (None, [0, 1, 2]),
        ([None] * 3, [0, 1, 2]),
        ([None, curve(X0[1]), None], [0, 2]),
        ([curve(X0[0]), None, curve(X0[2]).tolist()], [1]),
        (curve(X0), []),
    ],
)
def test_known_values_change_the_cost_and_not_the_search(values0, evaluated):
    seen, rules = Recorder(), {"max_evals": None, "max_gens": 3, "x0": X0}
    result = run(seen, values0=values0, **rules)
    assert [i for i, x in enumerate(X0.tolist()) if x in seen.X.tolist()] == evaluated
    assert result.n_evals == len(seen.X) == 37 + len(evaluated)
    assert result.X.tolist() == run(**rules).X.tolist()


def test_a_known_failure_is_not_tried_again():
    seen = Recorder()
    result = run(seen, x0=X0, values0=[np.nan, *curve(X0[1:])])
    assert X0[0].tolist() not in seen.X.tolist()
    assert result.n_failed == 0


def test_more_known_solutions_than_members_need_no_evaluation():
    x0 = np.linspace([0.1, 0.3, 0.4], [0.7, 0.3, 0.4], 40)
    result = run(x0=x0, values0=curve(x0), max_gens=0, archive=True)
    assert (result.n_evals, len(result.X), len(result.archive.X)) == (0, 10, 40)
    assert result.X[[0, -1]].tolist() == x0[[0, -1]].tolist()


def test_an_earlier_result_is_a_start():
    settings = {"fun": limited, "n_ineq": 1, "maximize": [False, True]}
    first = run(**settings)
    size = f"nsga2:pop_size={len(first.X)}"
    again = run(x0=first.X, values0=first.values, max_gens=0, algorithm=size, **settings)
    assert (again.n_evals, again.F.tolist()) == (0, first.F.tolist())


def test_a_space_of_one_point_takes_one_evaluation():
    result = run(bounds=[(0.5, 0.5)] * 3)
    assert (result.n_evals, result.X.tolist()) == (1, [[0.5] * 3])
    known = run(bounds=[(0.5, 0.5)] * 3, x0=result.X, values0=result.values)
    assert (known.n_evals, known.F.tolist()) == (0, result.F.tolist())


def test_a_large_integer_space_has_no_point_evaluated_twice():
    seen = Recorder()
    run(seen, bounds=[(-500, 500)] * 3, integrality=True, max_evals=1500)
    assert len(np.unique(seen.X, axis=0)) == 1500


def test_each_rule_names_itself():
    assert run(max_gens=2).message == "reached max_gens=2"
    assert (run(max_gens=2).n_evals, run(max_gens=0).n_evals) == (30, 10)
    default = moedc.minimize(moedc.get_problem("zdt1"), algorithm="nsga2", seed=1)
    assert (default.n_evals, default.message) == (25_000, "reached max_evals=25000, the default")


@pytest.mark.parametrize("algorithm", ["nsga2:pop_size=100", "moead:pop_size=3"])
def test_no_evaluation_begins_after_max_time(algorithm):
    result = run(lambda x: (time.sleep(0.02), curve(x))[1], algorithm=algorithm, max_time=0.15)
    assert result.message == "reached max_time=0.15 s"
    assert 1 <= result.n_evals <= 8


def test_tol_stops_a_converged_run_and_a_smaller_one_stops_no_sooner():
    zdt1 = moedc.get_problem("zdt1", n_var=10)
    loose, tight = (moedc.minimize(zdt1, algorithm="nsga2", tol=t, seed=1) for t in (1e-1, 1e-3))
    assert "stagnated" in tight.message
    assert loose.n_gens < tight.n_gens < 1000
    assert moedc.indicators.igd(tight.F, zdt1.pareto_front()) < 0.01


def test_a_run_without_a_budget_gives_up_if_nothing_works(tmp_path):
    with pytest.raises(moedc.EvaluationError, match=r"all 1000.*ZeroDivision.*delete") as caught:
        run(lambda x: 1 / 0, on_error="skip", max_evals=None, max_gens=5, checkpoint=tmp_path / "c")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_the_callback_sees_each_generation_and_may_stop_the_run():
    seen = []

    def callback(result):
        seen.append((result.n_gens, result.n_evals))
        result.X[:] = result.F[:] = 0  # Its result is its own.
        return result.n_gens == 3

    result = run(callback=callback)
    assert seen == [(1, 20), (2, 30), (3, 40)]
    assert result.message == "stopped by the callback"
    assert summary(result) == summary(run(max_gens=3))


@pytest.mark.parametrize("callback", [lambda result: 1 / 0, lambda result: result.F > 0])
def test_an_error_in_the_callback_keeps_the_work(callback, tmp_path):
    with pytest.raises((ZeroDivisionError, ValueError)) as caught:
        run(callback=callback, checkpoint=tmp_path / "run", on_error="skip")
    assert caught.value.moedc_result.n_evals == moedc.Optimizer.load(tmp_path / "run").n_evals == 20


def test_exits_are_never_skipped_and_early_interrupts_give_an_empty_result():
    with pytest.raises(SystemExit):
        run(raising_at(5, SystemExit(1)), on_error="skip")
    result = run(raising_at(1, KeyboardInterrupt()), on_error="skip")
    assert (result.interrupted, result.X.shape, result.feasible) == (True, (0, 3), False)


def test_progress_is_drawn_only_on_request_and_on_standard_error(capsys):
    run()
    assert capsys.readouterr() == ("", "")
    run(progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "50 evaluations" in err


@pytest.mark.parametrize("algorithm", ["nsga2:pop_size=10", "moead:pop_size=10"])
def test_the_log_has_each_evaluation_before_the_next_begins(algorithm, tmp_path):
    path, lines = tmp_path / "log.csv", []

    def fun(x):
        lines.append(len(path.read_text().splitlines()[1:]))
        return curve(x)

    seen = Recorder(fun)
    run(seen, log=path, algorithm=algorithm, maximize=True, obj_names=["cost", "mass"])
    assert lines == list(range(50))
    assert path.read_text().startswith("x1,x2,x3,cost,mass\n")
    assert logged(path).tolist() == np.hstack((seen.X, curve(seen.X))).tolist()


def test_failures_are_logged_even_before_the_columns_are_known(tmp_path):
    path = tmp_path / "log.csv"
    with pytest.raises(moedc.EvaluationError):
        run(lambda x: np.nan, log=path, max_evals=4)
    assert logged(path).shape == (4, 4)
    for _ in range(2):
        run(raising_at(1, OSError()), on_error="skip", log=path, max_evals=5)
    assert np.isnan(logged(path)).sum(axis=1).tolist() == [2] * 4 + [2, 0, 0, 0, 0] * 2


def test_a_log_is_continued_though_a_name_holds_a_line_break(tmp_path):
    for _ in range(2):
        run(log=tmp_path / "log.csv", max_evals=5, obj_names=["$\nu$", "b"])
    assert len(read_table(tmp_path / "log.csv").numbers().values) == 10


def test_a_line_that_a_kill_cut_short_is_not_read_as_numbers(tmp_path):
    path = tmp_path / "log.csv"
    run(log=path, max_evals=5)
    path.write_bytes(path.read_bytes()[:-6])
    run(log=path, max_evals=5)
    rows = read_table(path).numbers(list(range(5))).values
    assert len(rows) == 9
    assert rows[:, 3:].tolist() == curve(rows[:, :3]).tolist()


@pytest.mark.parametrize("text", ["my notes\n", "x1,x2,x3,f1\n1,2,3,4\n", "x1,x2,x3,a,b\n"])
@pytest.mark.parametrize("n_obj", [None, 2])
def test_a_log_with_other_columns_is_left_alone(text, n_obj, tmp_path):
    (tmp_path / "log").write_text(text)
    with pytest.raises(ValueError, match="other columns"):
        run(log=tmp_path / "log", n_obj=n_obj)
    assert (tmp_path / "log").read_text() == text


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_log_on_a_full_disk_ends_the_run_and_keeps_the_evaluation():
    with pytest.raises(OSError, match="/dev/full") as caught:
        run(log="/dev/full")
    assert len(caught.value.moedc_result.X) == 1


@pytest.mark.parametrize("name", ["nsga2", "moead-mode", "adaptive-mode"])
def test_names_take_the_compiled_path_to_the_same_bits(name, monkeypatch):
    keywords = {"algorithm": name, "max_evals": 2000, "seed": 1}
    plain = moedc.minimize(curve, BOUNDS, **keywords)
    opened, add = [], moedc._run.table.EvaluationTable.add
    monkeypatch.setattr("moedc._run.driver.SLOW_SECONDS", np.inf)
    monkeypatch.setattr(
        "moedc._run.table.EvaluationTable.add",
        lambda t, u, *a: (opened.append(len(u)), add(t, u, *a))[1],
    )
    named = moedc.minimize(
        lambda p: dict(zip("uv", curve([p["a"], p["b"], p["c"]]), strict=True)),
        variables=dict(zip("abc", BOUNDS, strict=True)),
        objectives={"u": "min", "v": "min"},
        **keywords,
    )
    assert summary(named) == summary(plain) and sum(opened) <= 300
