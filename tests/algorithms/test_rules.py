"""The rules that every algorithm keeps, built in or registered by a user."""

import dataclasses
import errno
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from run_support import (
    BOUNDS,
    BUILT_IN,
    MODEL_GUIDED,
    Jitter,
    Recorder,
    afford,
    awkward,
    awkward_problem,
    curve,
    drive,
    limited,
    raising_at,
    run_python,
    small,
    summary,
)
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moedc
from moedc.algorithms import get_algorithm, registry

ONE_AT_A_TIME = [name for name in BUILT_IN if getattr(get_algorithm(name), "batch_size", 0) == 1]
KEPT = {"seed": 1, "history": True, "archive": True}
ignore_idle = pytest.mark.filterwarnings("ignore::moedc.IdleWorkersWarning")


@pytest.fixture(params=[*BUILT_IN, "jitter"])
def name(request, monkeypatch):
    monkeypatch.setattr(registry, "_CLASSES", dict(registry._CLASSES))
    moedc.register_algorithm("jitter", Jitter)
    return request.param


def run(name, fun=curve, bounds=BOUNDS, **keywords):
    settings = {"algorithm": small(name), "max_evals": 300, "seed": 1} | keywords
    settings["max_evals"] = afford(name, settings["max_evals"])
    return moedc.minimize(fun, None if isinstance(fun, moedc.Problem) else bounds, **settings)


# Rule 1: an honest budget.


@pytest.mark.parametrize("budget", [1, 2, 7, 10, 25, 101])
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_budget_is_spent_exactly(name, budget, vectorized):
    fun, x0 = Recorder(), [[0.2, 0, 0], [0.3, 0, 0], [0.4, 0, 0]]
    result = run(
        name, fun, algorithm=f"{name}:pop_size=10", max_evals=budget, x0=x0, vectorized=vectorized
    )
    assert len(fun.X) == result.n_evals == budget
    assert result.message == f"reached max_evals={budget}"
    assert len(result.X)


def test_known_values_are_not_paid_for(name):
    fun, x0 = Recorder(), np.array([[0.2, 0.3, 0.4], [0.6, 0.3, 0.4]])
    result = run(name, fun, x0=x0, values0=curve(x0), max_evals=30, archive=True)
    assert len(fun.X) == result.n_evals == 30
    for x in x0.tolist():
        assert x not in fun.X.tolist()
        assert x in result.archive.X.tolist()


# Rule 2: what is reported was evaluated.


def test_points_are_lawful_and_reported_as_evaluated(name):
    bounds = [(1e-6, 0.7), (2.5, 2.5), (-3, 3), (0.1, 0.3)]
    x0 = [1e-6 * 3.3, 2.5, -3, 0.1 + 1e-17 * 7]

    def fun(x):
        return x[0] + x[3], -x[2] * x[2] + np.log(x[0]), x[3] - 0.25

    seen = Recorder(fun)
    options = {"integrality": [0, 0, 1, 0], "log_scale": [1, 0, 0, 0], "maximize": [False, True]}
    result = run(name, seen, bounds, n_ineq=1, x0=x0, archive=True, **options)
    low, high = np.array(bounds).T
    assert ((low <= seen.X) & (high >= seen.X)).all()
    assert (seen.X[:, 1] == 2.5).all()
    assert (seen.X[:, 2] % 1 == 0).all()
    assert seen.X[0].tolist() == x0
    for front in (result, result.archive):
        assert {*map(tuple, front.X)} <= {*map(tuple, seen.X)}
        assert np.hstack((front.F, front.G)).tolist() == [list(fun(x)) for x in front.X]
        assert moedc.is_nondominated(front.F * [1, -1]).all()
        assert (np.diff(front.F[:, 0]) >= 0).all()
        assert len(np.unique(front.X, axis=0)) == len(front.X)


def test_continuous_points_stay_inside_awkward_bounds(name):
    bounds = [(0.1, 0.1 + 0.2), (2.5, 2.5), (-1e-300, 1e-300), (1e15, 1e15 + 3)]
    seen = Recorder(lambda x: (-x[0] - x[3], x[0] + x[2]))
    run(name, seen, bounds)
    low, high = np.array(bounds).T
    assert ((low <= seen.X) & (high >= seen.X)).all()


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_may_spoil_its_argument_and_reuse_its_buffer(name, vectorized):
    buffer = np.empty((1000, 2))

    def careless(x):
        out = buffer[: len(x)] if vectorized else buffer[0]
        out[:] = curve(x)
        x[:] = 99.0
        return out

    assert summary(run(name, careless, vectorized=vectorized)) == summary(run(name))


def test_a_tiny_space_is_evaluated_once_and_ends_the_run(name):
    seen = Recorder(lambda x: (x[0] + x[1], (4 - x[0]) ** 2 + x[1]))
    result = run(name, seen, [(0, 4), (0, 5)], integrality=True)
    assert result.n_evals == len(seen.X) == len(np.unique(seen.X, axis=0)) == 30
    assert "exhausted" in result.message
    assert result.X.tolist() == [[k, 0] for k in range(5)]


# Rule 3: repeatable.


@ignore_idle
@pytest.mark.parametrize("integers", [False, True])
def test_every_way_of_running_gives_the_same_bits(name, integers, tmp_path):
    def problem():
        return awkward_problem(integers=integers)

    expected = run(name, problem(), max_evals=131, **KEPT)
    assert expected.n_failed
    with ThreadPoolExecutor(8) as threads:
        threaded = run(name, problem(), max_evals=131, workers=threads, **KEPT)
    logged = run(name, problem(), max_evals=131, log=tmp_path / "log.csv", **KEPT)
    told = drive(moedc.Optimizer(problem(), small(name), max_evals=131, **KEPT), awkward)
    assert summary(expected) == summary(threaded) == summary(logged) == summary(told)

    shuffled = moedc.Optimizer(problem(), small(name), max_evals=131, **KEPT)
    rng = np.random.default_rng(0)
    while not shuffled.done:
        X, ids = shuffled.ask(), shuffled.pending
        if rng.random() < 0.04 * len(X):
            with warnings.catch_warnings(action="ignore", category=moedc.InfeasibleWarning):
                shuffled.result()  # Looking must change nothing.
            shuffled.save(tmp_path / "state")
            shuffled = moedc.Optimizer.load(tmp_path / "state")
        part = rng.permutation(len(X))[:5]
        shuffled.tell([awkward(x) for x in X[part]], ids[part])
    assert summary(shuffled.result()) == summary(expected)


def test_compiled_python_and_vectorized_functions_give_the_same_bits(name):
    zdt1 = moedc.get_problem("zdt1", n_var=4)
    expected = summary(run(name, zdt1))
    for vectorized in (False, True):
        result = run(name, lambda x: zdt1.fun(x), zdt1.bounds, vectorized=vectorized)
        assert summary(result) == expected


def test_the_seed_alone_decides(name):
    before = np.random.get_state()[1].tolist()  # noqa: NPY002
    settings = get_algorithm(small(name))
    first = run(name, algorithm=settings, seed=None)
    assert summary(run(name, algorithm=settings, seed=first.seed)) == summary(first)
    assert summary(run(name, seed=first.seed + 1))[0] != summary(first)[0]
    assert np.random.get_state()[1].tolist() == before  # noqa: NPY002


def test_an_extended_run_equals_one_with_the_same_horizon(name, tmp_path):
    whole = moedc.Optimizer(moedc.Problem(curve, BOUNDS), small(name), max_evals=55, **KEPT)
    whole.save(tmp_path / "start")
    expected = drive(moedc.Optimizer.load(tmp_path / "start", max_evals=140))
    for budget in (55, 56, 140):
        result = run(name, max_evals=budget, checkpoint=tmp_path / "run", **KEPT)
    assert summary(result) == summary(expected)


def fresh_process_runs(folder):
    """Resume each algorithm's checkpoint, and run it anew on a larger problem."""
    runs = {}
    for name in BUILT_IN:
        resumed = moedc.Optimizer.load(f"{folder}/{name}", max_gens=10)
        wide = moedc.get_problem("dtlz2", n_obj=5)
        anew = moedc.minimize(wide, algorithm=f"{name}:pop_size=70", max_gens=4, seed=1)
        runs[name] = [summary(drive(resumed)), summary(anew)]
    return runs


@pytest.mark.full_model
def test_a_new_process_without_avx2_resumes_to_the_same_bits(tmp_path):
    for name in BUILT_IN:
        run(name, max_evals=None, max_gens=4, checkpoint=tmp_path / name)
    code = (
        "import json, sys\nfrom algorithms import test_rules\n"
        "print(json.dumps(test_rules.fresh_process_runs(sys.argv[1])))"
    )
    theirs = json.loads(run_python(code, tmp_path, env={"MOEDC_NO_AVX2": "1"}))
    assert theirs == json.loads(json.dumps(fresh_process_runs(tmp_path)))
    for name in BUILT_IN:
        assert theirs[name][0] == list(summary(run(name, max_evals=None, max_gens=10))), name


# Rule 4: units don't matter. Powers of two scale without rounding, so the bits must agree.


def test_units_of_objectives_variables_and_constraints_play_no_part(name):
    units = np.array([2.0**20, 2.0**-20, 2.0**9])
    plain = run(name, limited, n_ineq=1)
    bounds = np.array(BOUNDS) * units[:, None]
    scaled = run(name, lambda x: limited(x / units) * units, bounds, n_ineq=1)
    assert (scaled.X / units).tolist() == plain.X.tolist()
    assert (scaled.knee(), scaled.compromise([1, 3])) == (plain.knee(), plain.compromise([1, 3]))


def test_the_size_of_a_penalty_plays_no_part(name):
    """test_penalties.py has other kinds of penalty, and the quality of the fronts."""

    def penalised(penalty):
        def fun(x):
            return x[0], penalty if x[0] < 0.1 else (1 - x[0]) ** 2

        return run(name, fun, [(0, 1)], algorithm=f"{name}:pop_size=40", max_evals=1000)

    for result in map(penalised, (1e6, 1e30)):
        assert result.X[[result.knee(), result.compromise()], 0] == pytest.approx(0.5, abs=0.12)
        assert np.diff([0.1, *result.X[result.X >= 0.1], 1]).max() < 0.2


def test_maximising_mirrors_minimising(name):
    mirrored = run(name, lambda x: curve(x) * [1, -1], maximize=[False, True])
    assert (mirrored.F * [1, -1]).tolist() == run(name).F.tolist()


@pytest.mark.parametrize("fun", [lambda x: (x[0], 5.0), lambda x: (0.0, 0.0, 0.0)])
def test_a_constant_objective_makes_a_normal_run(name, fun):
    # With a dozen members, differential evolution often stalls, whatever the objectives.
    with warnings.catch_warnings(action="error"):
        result = run(name, fun, algorithm=f"{name}:pop_size=40", tol=1e-9, max_evals=700)
    assert np.isfinite(result.X).all()
    assert result.F[:, 0].max() < 0.12
    assert result.n_failed == 0


# Rule 5: constraints.


def test_a_small_feasible_region_is_found_and_kept(name):
    def fun(x):  # The objectives pull away from a ball that fills under 0.2% of the box.
        return *curve(x), np.square(x - [0.5, 0.9, 1.5]).sum() - 0.01

    result = run(name, fun, n_ineq=1, algorithm=f"{name}:pop_size=20", max_evals=1500)
    assert result.feasible
    assert (result.G <= 0).all()


def test_scipy_constraints_and_equalities_hold(name):
    constraints = [
        LinearConstraint([[1, 0, 0]], 0.3, 0.6),
        NonlinearConstraint(lambda x: x[1] + x[2], 1.0, 1.0),
    ]
    algorithm = f"{name}:pop_size=40"
    result = run(name, algorithm=algorithm, constraints=constraints, eq_tol=0.05, max_evals=600)
    assert result.feasible
    assert ((result.X[:, 0] >= 0.3) & (result.X[:, 0] <= 0.6)).all()
    assert result.H[:, 0].tolist() == (result.X[:, 1] + result.X[:, 2] - 1).tolist()
    assert (abs(result.H) <= 0.05).all()


def test_with_nothing_feasible_the_least_violating_point_is_flagged(name):
    seen = Recorder(lambda x: (*curve(x), 1 + (x[0] - 0.5) ** 2))
    with pytest.warns(moedc.InfeasibleWarning) as caught:
        result = run(name, seen, n_ineq=1)
    assert caught[0].filename == __file__
    assert not result.feasible
    assert result.G.max() == pytest.approx(min(1 + (seen.X[:, 0] - 0.5) ** 2), rel=1e-15)


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_objectives_need_not_be_computed_where_infeasible(name, gap):
    def fun(x):
        g = np.square(x - 0.7).sum() - 0.1
        return (gap, gap, g) if g > 0 else (x[0], 1 - x[0] + x[1], g)

    bounds = [(0, 1)] * (4 if name == "random" else 10)  # In ten, chance never meets it.
    result = run(name, fun, bounds, n_ineq=1, algorithm=f"{name}:pop_size=40", max_evals=6000)
    assert (result.feasible, result.n_failed) == (True, 0)
    assert np.isfinite(result.F).all()


def test_a_constraint_of_minus_infinity_is_met(name):
    result = run(
        name, lambda x: (x[0], 1 - x[0], -np.inf if x[0] < 0.5 else -1), [(0, 1)], n_ineq=1
    )
    assert (result.feasible, result.n_failed) == (True, 0)
    assert result.X.min() < 0.3


def test_an_exception_is_a_failure_also_at_an_infeasible_point(name):
    seen = Recorder(lambda x: curve(x) if x[0] < 0.6 else 1 / 0)
    limit = NonlinearConstraint(lambda x: x[0], 0, 0.5)
    result = run(name, seen, constraints=limit, on_error="skip")
    assert result.n_failed == (seen.X[:, 0] >= 0.6).sum() > 0


# Rule 6: failures.


@pytest.mark.parametrize("failure", [np.nan, (np.nan, 0.0), (-np.inf, 0.0), (0.0, np.inf)])
def test_failed_rows_are_counted_and_never_reported(name, failure):
    seen = Recorder(lambda x: failure if x[0] < 0.3 else (x[0], 1 - x[0]))
    result = run(name, seen, [(0, 1)], archive=True, history=True)
    assert result.n_failed == (seen.X < 0.3).sum() > 0
    assert (result.archive.X >= 0.3).all()
    assert (result.X >= 0.3).all()
    assert all(np.isfinite(past.F).all() for past in result.history)
    as_nan = run(name, lambda x: np.nan if x[0] < 0.3 else (x[0], 1 - x[0]), [(0, 1)])
    assert result.X.tolist() == as_nan.X.tolist()  # So -inf was no part of an ideal point.


def test_a_run_survives_a_first_population_that_failed_whole(name):
    seen = Recorder(lambda x: np.nan if len(seen.points) <= 70 else curve(x))
    result = run(name, seen)
    assert (result.n_evals, result.n_failed) == (afford(name, 300), 70)
    assert result.n_gens > 0


def test_it_is_an_error_if_every_evaluation_fails(name):
    with pytest.raises(moedc.EvaluationError, match="every evaluation failed: all 40"):
        run(name, lambda x: (np.nan, np.nan), max_evals=40)


def test_an_exception_names_its_point_and_loses_nothing(name, tmp_path):
    fun = raising_at(77, ZeroDivisionError("boom"))
    with pytest.raises(ZeroDivisionError, match="boom") as caught:
        run(name, fun, checkpoint=tmp_path / "run")
    assert str(fun.X[-1].tolist()) in caught.value.__notes__[0]
    assert caught.value.moedc_result.n_evals == 77
    assert len(caught.value.moedc_result.X)
    assert summary(run(name, fun, checkpoint=tmp_path / "run")) == summary(run(name))
    assert len(fun.X) == afford(name, 300) + 1


def test_a_skipped_exception_is_a_failure(name):
    def fun(x):
        if x[2] < -0.5:
            raise OSError("no licence")
        return limited(x)

    skipped = run(name, awkward_problem(fun), on_error="skip")
    assert summary(skipped) == summary(run(name, awkward_problem()))


def test_ctrl_c_in_the_function_returns_the_work_so_far(name, tmp_path):
    result = run(name, raising_at(77, KeyboardInterrupt()), checkpoint=tmp_path / "run")
    assert (result.interrupted, result.n_evals, result.n_failed) == (True, 77, 0)
    assert summary(run(name, checkpoint=tmp_path / "run")) == summary(run(name))


def test_a_fault_of_the_machine_is_no_failure_of_the_design(name, tmp_path):
    fun = raising_at(77, OSError(errno.EMFILE, "Too many open files"))
    with pytest.raises(OSError, match="fault of the machine"):
        run(name, fun, on_error="skip", checkpoint=tmp_path / "run")
    assert summary(run(name, checkpoint=tmp_path / "run")) == summary(run(name))
    signalled = raising_at(77, subprocess.CalledProcessError(-signal.SIGTERM, "solver"))
    assert summary(run(name, signalled, on_error="skip")) == summary(run(name))


# Rule 7: exact sizes.


@pytest.mark.parametrize(("n_obj", "size"), [(1, 13), (2, 13), (3, 100), (5, 37), (10, 23)])
def test_a_generation_has_exactly_pop_size_members(name, n_obj, size):
    problem = moedc.Problem(None, [(0, 1)] * 10, n_obj=n_obj)
    grown = ",horizon=1" if name in ("adaptive-mode", "auto") else ""  # Full-sized past that.
    optimizer = moedc.Optimizer(problem, f"{name}:pop_size={size}{grown}", max_gens=3, seed=1)
    result = drive(optimizer, lambda x: x[:n_obj] - x[:n_obj].mean() + x[-1])
    assert result.n_gens == 3
    kept = result.n_evals if name in MODEL_GUIDED else size  # A model keeps every point.
    assert len(optimizer._run.engine.search.population) == kept
    assert 0 < len(result.X) <= size
    assert result.F.shape[1] == n_obj


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_population_finishes_or_is_refused_at_once(name, size):
    seen = Recorder()
    if size < get_algorithm(name).min_pop_size:
        with pytest.raises(ValueError, match=f"pop_size.*{get_algorithm(name).min_pop_size}"):
            run(name, seen, algorithm=f"{name}:pop_size={size}")
        assert not seen.points
    else:
        assert run(name, seen, algorithm=f"{name}:pop_size={size}").n_evals == afford(name, 300)


# Rule 8: nothing paid for is lost.


def test_a_callback_that_raises_leaves_the_result(name):
    seen = Recorder()
    with pytest.raises(ZeroDivisionError) as caught:
        run(name, seen, callback=lambda result: result.n_gens == 2 and 1 / 0)
    kept = caught.value.moedc_result
    assert len(kept.X)
    assert kept.evaluations.X.tolist() == seen.X.tolist()


def test_a_checkpoint_that_can_no_longer_be_written_leaves_the_result(name, tmp_path):
    def fun(x):
        if len(seen.points) == 50:
            shutil.rmtree(tmp_path)
        return curve(x)

    seen = Recorder(fun)
    with pytest.raises(OSError) as caught:
        run(name, seen, checkpoint=tmp_path / "run")
    assert caught.value.moedc_result.evaluations.X.tolist() == seen.X.tolist()


def test_a_closed_terminal_does_not_end_a_run(name, monkeypatch):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    with io.TextIOWrapper(open(theirs, "wb", buffering=0), write_through=True) as terminal:
        os.close(ours)
        monkeypatch.setattr(sys, "stderr", terminal)
        assert summary(run(name, progress=True)) == summary(run(name, progress=False))


# Starts and batches.


@pytest.mark.parametrize("spread", [0, 1e-12])
def test_a_start_from_one_point_many_times_is_a_normal_search(name, spread):
    x0 = 0.5 + spread * np.random.default_rng(0).random((12, 3))
    result = run(name, x0=x0, max_evals=600)
    assert np.ptp(result.F[:, 0]) > 0.2


def test_idle_workers_get_a_warning(name):
    with ThreadPoolExecutor(4) as threads, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(name, workers=threads, max_evals=20)
    expected = [moedc.IdleWorkersWarning] if name in (*ONE_AT_A_TIME, *MODEL_GUIDED) else []
    assert [warning.category for warning in caught] == expected
    assert all("batch_size" in str(warning.message) for warning in caught)


def test_the_sweeping_algorithms_are_the_ones_that_make_one_child_at_a_time():
    assert {name for name in BUILT_IN if name.startswith("moead")} < set(ONE_AT_A_TIME)


@pytest.mark.parametrize("sweeping", ONE_AT_A_TIME)
def test_batch_size_makes_several_children_before_any_is_evaluated(sweeping):
    def batch_sizes(settings, **keywords):
        seen = Recorder()
        run(sweeping, seen, algorithm=settings, vectorized=True, max_evals=60, **keywords)
        return [len(X) for X in seen.points[1:]]

    single = get_algorithm(small(sweeping))
    batched = dataclasses.replace(single, batch_size=4)
    # MOEA/D-CMA also samples whole broods, of another size.
    assert batch_sizes(single).count(1) > 5 > batch_sizes(batched).count(1)
    assert batch_sizes(batched).count(4) > batch_sizes(single).count(4)
    with ThreadPoolExecutor(4) as threads, warnings.catch_warnings(action="error"):
        on_threads = run(sweeping, algorithm=batched, workers=threads)
    assert summary(on_threads) == summary(run(sweeping, algorithm=batched))
