"""What an amendment does to a run: its pending points, counts, checkpoints and reports."""

import functools
import io
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from amend_support import (
    OBJECTIVES,
    check_front,
    facts,
    lab,
    reaction,
    started,
    with_waste,
    work,
)
from run_support import (
    ASYNCHRONOUS,
    BOUNDS,
    IN_BATCHES,
    Recorder,
    curve,
    raising_at,
    small,
    summary,
)
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moedc
import moedc.plot
from moedc import Choice, Integer

DATA = Path(__file__).parents[1] / "data"
WASTE = OBJECTIVES | {"waste": "min"}
NARROW = [(0.1, 0.4), *BOUNDS[1:]]
SOME = [*ASYNCHRONOUS, "moead-mode", "idmea"]


@pytest.fixture
def run(tmp_path):
    """Run, resume or amend, in one checkpoint."""

    def call(*problem, algorithm="nsga2:pop_size=10", **settings):
        return moedc.minimize(
            *problem, algorithm=algorithm, seed=1, checkpoint=call.path, **settings
        )

    call.path = tmp_path / "run.ckpt"
    return call


@pytest.mark.parametrize("name", SOME)
def test_pending_rows_stay_pending_and_those_that_no_longer_fit_are_named(name):
    optimizer = started(algorithm=small(name), n_evals=2)
    X, ids = optimizer.ask(), optimizer.pending
    hot = tuple(ids[X[:, 0] > 50.3].tolist())
    assert hot and optimizer.amend(lab(heat=(20, 50))).pending_outside == hot
    assert optimizer.ask().tolist() == X.tolist() and optimizer.pending.tolist() == ids.tolist()
    work(optimizer, len(X))
    table = optimizer.evaluations
    assert set(hot) <= set(table.ids[table.outside & (table.status == "done")])
    assert max(p["heat"] for p in work(optimizer, 20)) <= 50
    check_front(optimizer.result(), 12)


def test_starting_points_that_wait_are_kept_if_they_fit():
    starts = [{"heat": heat, "dose": 0.5, "solvent": "water"} for heat in (30, 80)]
    optimizer = started(n_evals=0, x0=starts)
    optimizer.amend(lab(heat=(20, 50)))
    asked = work(optimizer, 10)
    assert asked[0] == starts[0] and max(p["heat"] for p in asked) <= 50


@pytest.mark.parametrize("name", SOME)
def test_counts_and_the_budget_carry_on(name):
    def fun(p):
        return None if p["dose"] < 0.2 else reaction(p)

    optimizer = started(algorithm=small(name), n_evals=40, fun=fun, max_evals=55)
    optimizer.extra["mine"] = 5
    counts = optimizer.n_evals, optimizer.n_gens, optimizer.n_failed
    optimizer.amend(lab(heat=(20, 70)))
    assert (optimizer.n_evals, optimizer.n_gens, optimizer.n_failed) == counts and counts[2]
    assert len(work(optimizer, 99, fun)) == 15 and optimizer.extra == {"mine": 5}
    optimizer.amend(lab())
    assert optimizer.message == "reached max_evals=55" and not len(optimizer.ask())
    assert optimizer.n_failed == np.count_nonzero(optimizer.evaluations.status == "failed")


@pytest.mark.parametrize("name", IN_BATCHES)
def test_a_batch_algorithm_starts_from_the_best_rows_that_fit(name):
    optimizer = started(algorithm=small(name), n_evals=0, max_evals=500)
    while optimizer.n_evals < 120:
        optimizer.tell([reaction(p) for p in optimizer.problem.designs(optimizer.ask())])
    optimizer.amend(lab(heat=(20, 80)))
    n_rows, front = len(optimizer.evaluations), optimizer.result()
    optimizer.ask()
    first = optimizer._run.engine.first
    assert set(optimizer.evaluations.origin[n_rows:]) == {"search"}
    assert len(first) == 12 and first.record[:, 0].max() <= 80.6
    assert {front.best("cost"), front.best("gain")} <= set(
        np.flatnonzero(np.isin(front.ids, first.ids))
    )


@pytest.mark.parametrize("name", ["nsga2", "adaptive-mode", "moead-mode"])
def test_a_run_that_kept_no_table_uses_the_points_that_it_holds(run, name):
    settings = {"algorithm": small(name), "evaluations": False, "history": True}
    old = run(lab(reaction), max_evals=120, **settings)
    narrow = run(lab(reaction, heat=(20, 50)), amend=True, **settings)
    assert old.ids[old.best("cost")] in narrow.ids and narrow.X[:, 0].max() <= 50.3
    assert len(narrow.X) >= np.count_nonzero(old.X[:, 0] <= 50) > 1
    assert narrow.evaluations is None and narrow.n_evals == 120
    run(lab(reaction, heat=(20, 50)), max_evals=240, **settings)
    wide = run(lab(reaction, OBJECTIVES | {"foam": "min"}), amend=True, **settings)
    assert old.ids[old.best("gain")] in wide.ids and not wide.amendments[-1].partial


def test_the_history_and_the_archive_are_those_of_the_new_problem():
    optimizer = started(n_evals=60, history=True, archive=True)
    optimizer.amend(lab(objectives=OBJECTIVES | {"foam": "min"}, heat=(20, 60)))
    work(optimizer, 20)
    result = optimizer.result()
    assert [past.n_evals for past in result.history] == list(range(10, 81, 10))
    table = result.evaluations
    for past in result.history:
        so_far = table.F[: past.n_evals][~table.outside[: past.n_evals]].tolist()
        assert len(past.F) and all(f in so_far for f in past.F.tolist())
    check_front(result)
    assert set(result.ids) <= set(result.archive.ids) and result.archive.X[:, 0].max() <= 60.4


@pytest.mark.parametrize(
    ("name", "asynchronous"), [(n, False) for n in SOME] + [(n, True) for n in ASYNCHRONOUS]
)
def test_an_exhausted_space_goes_on_with_only_its_new_points(run, name, asynchronous):
    run = functools.partial(run, algorithm=small(name), asynchronous=asynchronous, amend=True)

    def problem(high, objectives=OBJECTIVES, fun=reaction):
        return lab(Recorder(fun), objectives, heat=Integer(20, high), dose=(0.5, 0.5))

    assert "exhausted" in run(problem(23), max_evals=99).message
    assert "exhausted" in run(less := problem(21)).message
    result = run(more := problem(25))
    assert not less.fun.points and sorted(p["heat"] for p in more.fun.points) == [24] * 3 + [25] * 3
    assert "exhausted" in result.message and result.n_evals == 18
    result = run(again := problem(25, WASTE, with_waste))
    assert len({tuple(p.values()) for p in again.fun.points}) == len(again.fun.points) == 18
    check_front(result, 12)


def test_without_amend_a_changed_problem_is_refused(run):
    run(curve, BOUNDS, max_evals=20)
    with pytest.raises(moedc.CheckpointError, match=r"different problem.*amend"):
        run(curve, NARROW, max_evals=40)
    with pytest.raises(ValueError, match="needs amend=True"):
        run(curve, NARROW, fill={"x4": 1})
    with pytest.raises(ValueError, match="needs a checkpoint"):
        moedc.minimize(curve, BOUNDS, amend=True)


def test_a_refused_amendment_leaves_the_checkpoint_as_it_was(run):
    run(lab(reaction), max_evals=20)
    stored = run.path.read_bytes()
    with pytest.raises(ValueError, match="fan is new"):
        run(lab(reaction, fan=moedc.Binary()), max_evals=40, amend=True)
    assert run.path.read_bytes() == stored


@pytest.mark.parametrize("name", SOME)
def test_amend_may_stay_in_a_script_that_is_run_again(run, name, tmp_path):
    """With nothing to amend it resumes bit for bit, also in the middle of the old front."""
    changed = {"solvent": Choice(["water", "ethanol"]), "fan": moedc.Binary()}
    settings = {"algorithm": small(name), "amend": True}
    run(lab(reaction), max_evals=24, **settings)
    shutil.copy(run.path, tmp_path / "start.ckpt")
    settings |= {"max_evals": 45, "fill": {"fan": True}}
    whole = run(lab(with_waste, WASTE, **changed), **settings)
    shutil.copy(tmp_path / "start.ckpt", run.path)
    for call in (2, 9):
        with pytest.raises(OverflowError):
            run(lab(raising_at(call, OverflowError, with_waste), WASTE, **changed), **settings)
    resumed = run(lab(with_waste, WASTE, **changed), **settings)
    assert summary(resumed) == summary(whole) and len(resumed.amendments) == 1
    assert facts(resumed.evaluations) == facts(whole.evaluations)


@pytest.mark.parametrize(
    ("workers", "asynchronous"), [(1, False), (1, True), (3, False), (3, True)]
)
@pytest.mark.parametrize("name", ASYNCHRONOUS)
@pytest.mark.filterwarnings("ignore::moedc.IdleWorkersWarning")
def test_the_old_front_is_evaluated_first_and_within_the_budget(run, name, workers, asynchronous):
    with ThreadPoolExecutor(workers) as threads:
        settings = {"algorithm": small(name), "asynchronous": asynchronous}
        settings["workers"] = threads if workers > 1 else 1
        old = run(lab(reaction), max_evals=24, **settings)
        problem = lab(Recorder(with_waste), WASTE)
        with pytest.warns(UserWarning, match="the front is empty.*max_evals=24"):
            run(problem, amend=True, **settings)
        assert len(run(problem, max_evals=26, **settings).X) == len(problem.fun.points) == 2
        run(problem, max_evals=24 + len(old.X), **settings)
        assert sorted(p["heat"] for p in problem.fun.points) == sorted(old.X[:, 0])
        assert run(problem, max_evals=50, **settings).n_evals == 24 + len(problem.fun.points) == 50


def test_worker_processes_go_on_with_an_amended_problem(run):
    run(lab(reaction), max_evals=20, workers=2)
    problem = lab(with_waste, WASTE, solvent=Choice(["ethanol", "water"]))
    result = run(problem, max_evals=50, workers=2, amend=True)
    assert result.F.tolist() == problem.evaluate(result.designs).tolist() and len(result.F) > 1


@pytest.mark.parametrize("name", SOME)
def test_a_function_never_gets_a_pending_point_that_no_longer_fits(run, name):
    with pytest.raises(OverflowError):
        run(raising_at(3, OverflowError), BOUNDS, algorithm=small(name), max_evals=40)
    result = run(fun := Recorder(), NARROW, algorithm=small(name), amend=True)
    table, named = result.evaluations, result.amendments[0].pending_outside
    assert fun.X[:, 0].max() <= 0.4 and result.n_evals == 2 + len(fun.X) == 40
    assert named and set(table.status[np.isin(table.ids, named)]) == {"withdrawn"}


def test_a_compiled_problem_is_amended_too(run):
    zdt1 = moedc.get_problem("zdt1", n_var=3)
    run(zdt1, max_evals=100)
    half = moedc.Problem(zdt1.fun, [(0.5, 1), (0, 1), (0, 1)], n_obj=2, name=zdt1.name)
    result = run(half, max_evals=300, amend=True)
    assert result.evaluations.X[100:, 0].min() >= 0.5 and len(result.evaluations) == 300
    check_front(result)


def test_a_checkpoint_with_functions_and_scipy_constraints_is_amended(run):
    def fun(x):
        return 1 / 0 if x[1] > 0.6 else curve(x)

    def call(high, cut, **settings):
        require = [lambda x: x[2] <= cut, LinearConstraint([[1, 1, 0]], ub=1.7)]
        limit = NonlinearConstraint(lambda x: x[1], -9, high)
        settings |= {"require": require, "constraints": limit, "on_error": "skip", "amend": True}
        return run(fun, BOUNDS, **settings)

    old = call(0.8, 1.5, max_evals=40)
    assert old.n_failed and not call(0.8, 1.5).amendments
    new = call(0.2, 1.5)
    assert new.amendments[0].changes == ("the SciPy constraints have changed",)
    assert new.evaluations.status.tolist() == old.evaluations.status.tolist()
    assert new.X[:, 1].max() <= 0.2 and new.n_failed == old.n_failed
    new = call(0.2, 0.0, max_evals=70)
    assert new.amendments[1].outside and new.evaluations.X[40:, 2].max() <= 0
    free = run(fun, BOUNDS, on_error="skip", amend=True)
    assert not free.evaluations.outside.any() and free.G.shape[1] == 0
    check_front(free)


@pytest.mark.filterwarnings("ignore:the front is empty")
@pytest.mark.parametrize(
    "sample",
    # The one left out needs a user's algorithm to be registered.
    sorted(path for path in DATA.rglob("*.ckpt") if path.stem != "hooked"),
    ids=lambda path: str(path.relative_to(DATA)),
)
def test_a_checkpoint_of_an_older_release_is_amended_there_and_back(sample, tmp_path):
    optimizer = moedc.Optimizer.load(shutil.copy(sample, tmp_path), max_evals=10_000)
    old, table, result = optimizer.problem, optimizer.evaluations, optimizer.result()
    variables = {block.name: block.variable for block in old._space.blocks}
    kinds = {type(each): name for name, each in reversed(variables.items())}
    wide = variables[name := kinds.get(moedc.Real) or kinds[moedc.Integer]]
    middle = (wide.low + wide.high) / 2
    if type(wide) is moedc.Real:
        narrow = (wide.low, middle)
    else:
        narrow = moedc.Integer(wide.low, int(middle), size=wide.size)
    variables |= {name: narrow, "fan": moedc.Binary()}
    objectives = dict.fromkeys((*old.obj_names, "new"), "max")
    optimizer.amend(moedc.Problem(None, variables=variables, objectives=objectives), {"fan": True})
    optimizer.save(tmp_path / "amended.ckpt")
    optimizer = moedc.Optimizer.load(tmp_path / "amended.ckpt")
    optimizer.amend(old)
    assert (optimizer.n_evals, optimizer.n_failed) == (result.n_evals, result.n_failed)
    assert table is None or facts(optimizer.evaluations) == facts(table)
    signs = np.where(old.maximize, -1, 1)
    if result.estimates is None:
        assert ((signs * optimizer.result().F).min(0) <= (signs * result.F).min(0)).all()
    assert len(optimizer.ask())


@pytest.mark.parametrize("objectives", [OBJECTIVES, OBJECTIVES | {"foam": "min"}, WASTE])
def test_an_amended_run_is_shown_and_written(objectives):
    optimizer = started(history=True, archive=True)
    optimizer.amend(lab(None, objectives, dose=None, solvent=Choice(["water", "ethanol"])))
    work(optimizer, 10, lambda p: with_waste({"dose": 0.5} | p))
    result = optimizer.result()
    result.to_html(page := io.StringIO())
    assert "ethanol" in page.getvalue() and "acetone" in result.evaluations._repr_html_()
    assert result._repr_html_() and repr(result) and result.knee() in range(len(result.X))
    for each in (result, result.evaluations):
        each.to_csv(text := io.StringIO())
        assert len(text.getvalue().splitlines()) == len(each.X) + 1
    assert "dose" in result.evaluations.columns
    pyplot = pytest.importorskip("matplotlib.pyplot")
    for draw in (moedc.plot.front, moedc.plot.convergence):
        axes = draw(result)
        assert axes.has_data()
        pyplot.close(axes.figure)


def test_an_exhausted_space_goes_on_if_a_function_of_require_allows_more(run):
    def call(most):
        space = {"heat": Integer(20, 30), "dose": (0, 0), "require": lambda p: p["heat"] <= most}
        return run(lab(reaction, **space), max_evals=99, amend=True)

    results = [call(most) for most in (22, 22, 25, 25)]
    assert [(r.n_evals, len(r.amendments)) for r in results] == [(9, 0), (9, 0), (18, 1), (18, 1)]


def test_a_vectorized_function_gets_the_same_types_after_an_option_is_dropped(run):
    def fun(p):
        return {"cost": p["heat"] * np.array([1, 2, 3])[p["k"]], "gain": p["heat"]}

    def call(function, options, **settings):
        variables = {"heat": (20, 90), "k": Choice(options)}
        return run(function, variables=variables, objectives=OBJECTIVES, **settings)

    call(reaction, [1, 2, 2.5], max_evals=20)
    assert call(fun, [1, 2], max_evals=40, amend=True, vectorized=True).n_evals == 40


def test_a_run_whose_front_is_empty_is_shown_too():
    optimizer = started(history=True, archive=True)
    optimizer.amend(lab(objectives=WASTE))
    result = optimizer.result()
    result.to_csv(text := io.StringIO())
    assert text.getvalue().count("\n") == 1 and "0 solutions" in repr(result)
    assert result._repr_html_() and "partial" in result.evaluations._repr_html_()
