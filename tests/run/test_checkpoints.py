"""Saving, resuming, and refusing the wrong file."""

import errno
import json
import os
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from named_support import reactor, reactor_problem
from run_support import (
    ASYNCHRONOUS,
    BOUNDS,
    BUILT_IN,
    Jitter,
    Recorder,
    awkward,
    awkward_problem,
    curve,
    drive,
    run_python,
    summary,
)
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array

import moedc
from moedc._run.checkpoint import restored
from moedc._run.checkpoint.container import read_state

SAMPLES = Path(__file__).parents[1] / "data" / "checkpoints"
RUN = {"bounds": BOUNDS, "algorithm": "nsga2:pop_size=10", "max_evals": 35, "seed": 1}


def run(path, fun=curve, **keywords):
    return moedc.minimize(fun, checkpoint=path, **RUN | keywords)


@pytest.fixture
def saved(tmp_path):
    run(tmp_path / "run.ckpt")
    return tmp_path / "run.ckpt"


def refused(path, cause, **keywords):
    before, seen = path.read_bytes(), Recorder()
    with pytest.raises(moedc.CheckpointError, match=cause) as caught:
        run(path, seen, max_evals=50, **keywords)
    assert path.name in str(caught.value)
    assert path.read_bytes() == before
    assert not seen.points


def edit_document(path, change):
    with zipfile.ZipFile(path) as bundle:
        members = {name: bundle.read(name) for name in bundle.namelist()}
    document = json.loads(members["state.json"])
    change(document)
    with zipfile.ZipFile(path, "w") as bundle:
        for name, content in (members | {"state.json": json.dumps(document)}).items():
            bundle.writestr(name, content)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_sample_of_every_algorithm_still_resumes(name):
    """If one is missing, run tests/data/checkpoints/write_missing.py. Never replace one."""
    paths = list(SAMPLES.glob(f"v*/{name}.ckpt"))
    assert paths
    for path in paths:
        optimizer = moedc.Optimizer.load(path, awkward_problem(), max_evals=200)
        stored, before = optimizer.extra, optimizer.result()
        assert optimizer.n_evals == stored["n_evals"]
        assert optimizer.ask().tolist() == stored["asked"].tolist()
        assert before.archive.F.tolist() == stored["archive"].tolist()
        seen = Recorder(awkward)
        result = drive(optimizer, seen)
        assert len(seen.X) == 200 - stored["n_evals"]
        assert result.n_gens > before.n_gens
        np.testing.assert_allclose(result.values, [awkward(x) for x in result.X], rtol=1e-12)
        areas = [moedc.indicators.hypervolume(each.archive.F, 9) for each in (before, result)]
        assert areas[1] > areas[0]


@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_the_samples_of_runs_without_batches_still_resume(name):
    paths = list(SAMPLES.glob(f"v*/unbatched/{name}.ckpt"))
    assert paths
    for path in paths:
        problem, budget = awkward_problem(), 360 if name == "auto" else 70
        optimizer = moedc.Optimizer.load(path, problem, max_evals=budget)
        stored, table, before = optimizer.extra, optimizer.evaluations, optimizer.result()
        assert (table.X.tolist(), table.status.tolist()) == (stored["X"].tolist(), stored["status"])
        assert optimizer.ask().tolist() == table.X[table.status == "pending"].tolist()
        assert name == "bayes" or before.F.tolist() == stored["F"].tolist()  # Estimates may change.
        assert ("then adaptive-mode" in before.method) == (name == "auto")
        assert drive(optimizer, awkward).n_evals == budget


def test_the_sample_of_a_screened_run_still_resumes():
    optimizer = moedc.Optimizer.load(SAMPLES / "v3/screened/adaptive-mode.ckpt", awkward_problem())
    assert optimizer.ask().tolist() == optimizer.extra["asked"].tolist()
    assert optimizer.result().F.tolist() == optimizer.extra["F"].tolist()
    search = optimizer._run.engine.search
    assert len(search.screening.recent) > 200
    assert search.scheduler.test.X.size
    assert drive(optimizer, awkward).n_evals == 400
    assert not search.scheduler.test.X.size


def test_the_sample_of_a_run_in_a_restart_still_resumes():
    problem = moedc.get_problem("zdt1", n_var=4)
    optimizer = moedc.Optimizer.load(SAMPLES / "v3/restarting/adaptive-mode.ckpt", problem)
    assert optimizer.ask().tolist() == optimizer.extra["asked"].tolist()
    scheduler = optimizer._run.engine.search.scheduler
    assert scheduler.state()["promises"] == [optimizer.extra["promise"], 0, 0]
    assert scheduler.state()["returned"] == [True, None, None]
    assert scheduler.restart.method.pace > 0
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert optimizer.n_evals == 3000


def test_the_sample_with_restarts_on_single_objectives_still_resumes():
    problem = moedc.get_problem("zdt3", n_var=4)
    optimizer = moedc.Optimizer.load(SAMPLES / "v3/restarting-at-ends/adaptive-mode.ckpt", problem)
    assert optimizer.ask().tolist() == optimizer.extra["asked"].tolist()
    assert optimizer._run.engine.search.scheduler.state()["promises"] == optimizer.extra["promises"]
    assert all(optimizer.extra["promises"])
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert optimizer.n_evals == 5000


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("v[12]/*.ckpt")), ids=lambda path: path.stem)
def test_every_row_of_an_old_checkpoint_is_in_its_table(path):
    old, table = read_state(path), moedc.Optimizer.load(path).evaluations
    parts = (old, old["engine"], old["engine"]["search"])
    records = [value for part in parts for key, value in part.items() if key.endswith(".record")]
    rows = np.hstack((table.X, table.values))
    assert {row.tobytes() for row in np.vstack(records)} <= {row.tobytes() for row in rows}
    assert table.X[table.status == "pending"].tolist() == old["extra"]["asked"].tolist()
    assert len(set(table.ids)) == len(table)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("adaptive-mode", "search members frame"),
        ("adaptive-mode", "search archive points.F"),
        ("moead-de", "search matings"),
        ("idmea", "search dominated"),
        ("nsga2", "first.X"),
        ("nsga2", "scales"),
    ],
)
def test_an_old_checkpoint_with_an_array_cut_short_is_refused(name, keys):
    state = part = read_state(SAMPLES / "v2" / f"{name}.ckpt")
    *path, key = "engine", *keys.split()
    for step in path:
        part = part[step]
    part[key] = part[key][..., 1:].copy()
    with pytest.raises(moedc.CheckpointError, match=f"its {key} has the shape"):
        restored(state, "the file", None, None, {}, None)


@pytest.mark.parametrize("name", ["adaptive-mode", "nsga2"])
def test_stored_samples_of_a_problem_by_name_resume(name):
    paths = list(SAMPLES.glob(f"v*/named/{name}.ckpt"))
    assert paths
    for path in paths:
        moedc.Optimizer.load(path, reactor_problem())
        optimizer = moedc.Optimizer.load(path)
        assert optimizer.ask().tolist() == optimizer.extra["asked"].tolist()
        assert optimizer.evaluations.X.tolist() == optimizer.extra["X"].tolist()
        while not optimizer.done:
            optimizer.tell([reactor(p) for p in optimizer.problem.designs(optimizer.ask())])
        table = optimizer.evaluations
        assert [row["log"] for row in table.extras] == [f"at {p['heat']}" for p in table.designs]
        assert len(table) == 300


def test_version_1_keeps_the_credit_of_the_operators_that_are_left():
    path = SAMPLES / "v1" / "adaptive-mode.ckpt"
    old = read_state(path)["engine"]["search"]
    new = moedc.Optimizer.load(path, awkward_problem())._run.engine.search
    assert np.array_equal(new.rewards, old["ledger"][:, [*range(6), *range(12, 24)]])
    arms = [*range(12), *range(6, 18)]
    assert new.origins.tolist() == [[arms[arm], parent] for arm, parent in old["origins"]]
    assert old["origins"][:, 0].max() >= 18


def test_a_finished_run_is_returned_without_a_call_or_a_write(saved):
    before, seen = saved.read_bytes(), Recorder()
    assert summary(run(saved, seen)) == summary(run(None))
    assert summary(run(saved, seen, max_evals=None, seed=None)) == summary(run(None))
    assert not seen.points
    assert saved.read_bytes() == before


def test_the_file_holds_only_arrays_and_json(saved):
    with np.load(saved, allow_pickle=False) as bundle:
        document = json.loads(bundle["state.json"])
        assert all(bundle[name].dtype.kind in "biuf" for name in bundle if name != "state.json")
    assert (document["format"], document["version"]) == ("moedc-checkpoint", 5)


@pytest.mark.parametrize("share", [0, 0.0005, 0.3, 0.9, 0.999])
def test_a_truncated_file_is_refused(saved, share):
    content = saved.read_bytes()
    saved.write_bytes(content[: int(share * len(content))])
    refused(saved, "truncated")


def test_a_flipped_bit_is_refused_or_harmless(saved):
    content, expected = saved.read_bytes(), summary(run(None))
    outcomes = set()
    for place in np.random.default_rng(1).integers(len(content), size=60):
        saved.write_bytes(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :])
        try:
            outcomes.add(summary(run(saved)) == expected)
        except moedc.CheckpointError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_other_files_are_refused(saved, tmp_path):
    saved.write_text("x1,f1\n1,2\n")
    refused(saved, "not a moedc checkpoint")
    np.savez(tmp_path / "other.npz", a=[1])
    refused(tmp_path / "other.npz", "not a moedc checkpoint")


def test_a_newer_format_and_a_missing_part_are_refused(saved):
    edit_document(saved, lambda document: document.pop("engine"))
    refused(saved, "lacks 'engine'")
    edit_document(saved, lambda document: document.update(version=99))
    refused(saved, "newer format version 99")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bounds": BOUNDS[:2]}, "3 variables, not 2"),
        ({"bounds": [*BOUNDS[:2], (-1, 3)]}, "bounds of x3"),
        ({"integrality": [0, 0, 1]}, "integrality of x3"),
        ({"log_scale": [1, 0, 0]}, "log_scale of x1"),
        ({"maximize": True}, "maximize"),
        ({"n_obj": 3}, "n_obj = 2, not 3"),
        ({"n_ineq": 1}, "n_ineq = 0, not 1"),
        ({"name": "beam"}, "name = None, not 'beam'"),
        ({"var_names": ["x2", "x1", "x3"]}, "var_names in the order"),
        ({"constraints": LinearConstraint([[1, 0, 0]], 0, 1)}, "0 SciPy constraints"),
        ({"algorithm": "spea2"}, "run with nsga2, not spea2"),
        ({"algorithm": "nsga2"}, "pop_size=10, not 100"),
        ({"seed": 2}, "seed 1, not 2"),
        ({"archive": True}, "no archive"),
    ],
)
def test_another_run_is_refused_with_the_difference(saved, change, cause):
    refused(saved, cause, **change)


def test_scipy_constraints_must_be_given_again_and_unchanged(tmp_path):
    path, limit = tmp_path / "run", LinearConstraint([[1, 0, 0]], 0.3, 1)
    run(path, constraints=limit)
    refused(path, "another lb, ub or A", constraints=LinearConstraint([[1, 0, 0]], 0.4, 1))
    with pytest.raises(moedc.CheckpointError, match="pass the problem"):
        moedc.Optimizer.load(path)
    resumed = run(path, constraints=LinearConstraint(csr_array(limit.A), 0.3, 1), max_evals=70)
    assert summary(resumed) == summary(run(None, constraints=limit, max_evals=70))


def test_an_unregistered_algorithm_resumes_only_if_it_is_given(tmp_path):
    run(tmp_path / "run", algorithm=Jitter(10))
    with pytest.raises(moedc.CheckpointError, match="registered first"):
        moedc.Optimizer.load(tmp_path / "run")
    assert run(tmp_path / "run", algorithm=Jitter(10), max_evals=50).n_evals == 50


@pytest.mark.parametrize("stop", [1, 3, 10, 14, 15, 20, 21])
def test_a_run_resumes_from_before_its_row_length_is_known(tmp_path, stop):
    def late_starter():
        seen = Recorder(lambda x: np.nan if len(seen.points) <= 14 else curve(x))
        return seen

    fun, optimizer = (
        late_starter(),
        moedc.Optimizer(moedc.Problem(None, BOUNDS), RUN["algorithm"], seed=1),
    )
    for _ in range(stop):
        x, ids = optimizer.ask()[0], optimizer.pending
        optimizer.tell(fun(x), ids[0])
    optimizer.save(tmp_path / "run")
    assert summary(run(tmp_path / "run", fun)) == summary(run(None, late_starter()))


def test_stagnation_and_exhaustion_survive_a_resume(tmp_path):
    rules = {"max_evals": 100_000, "tol": 1e-2}
    run(tmp_path / "tol", max_evals=333, tol=1e-2)
    assert summary(run(tmp_path / "tol", **rules)) == summary(run(None, **rules))
    tiny = {"bounds": [(0, 2)] * 3, "integrality": True}
    run(tmp_path / "tiny", max_evals=23, **tiny)
    for _ in range(2):
        result = run(tmp_path / "tiny", **tiny)
        assert summary(result) == summary(run(None, **tiny))
        assert "exhausted" in result.message


def test_slow_evaluations_are_saved_as_each_ends(tmp_path):
    counts = []

    def slow(x):
        counts.append(moedc.Optimizer.load(tmp_path / "run").n_evals)
        time.sleep(0.03)
        return curve(x)

    run(tmp_path / "run", slow, algorithm="moead:pop_size=4", max_evals=10)
    assert counts == list(range(10))


def test_an_unwritable_path_fails_before_any_evaluation(tmp_path):
    seen = Recorder()
    with pytest.raises(FileNotFoundError, match=r"missing\W+run'"):
        run(tmp_path / "missing" / "run", seen)
    assert not seen.points


def test_files_stay_put_when_the_function_changes_directory(tmp_path, monkeypatch):
    (tmp_path / "case").mkdir()
    monkeypatch.chdir(tmp_path)
    run("run", lambda x: (os.chdir(tmp_path / "case"), curve(x))[1], log="log")
    assert moedc.Optimizer.load(tmp_path / "run").n_evals == 35
    assert not list((tmp_path / "case").iterdir())


def test_drafts_of_a_killed_save_are_removed_and_no_other_file(saved):
    names = [".run.ckpt.0123abcd.tmp", ".run.ckpt.notes.tmp", ".run.ckpt.2.0123abcd.tmp"]
    for name in names:
        saved.with_name(name).touch()
    run(saved, max_evals=40)
    assert {path.name for path in saved.parent.iterdir()} == {saved.name, *names[1:]}


def test_a_disk_that_fills_mid_run_leaves_the_earlier_checkpoint(saved, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fun(x):
        monkeypatch.setattr(os, "fsync", full)
        return curve(x)

    with pytest.raises(OSError, match=r"No space left.*run\.ckpt") as caught:
        run(saved, fun, max_evals=60)
    monkeypatch.undo()
    assert caught.value.moedc_result.n_evals > 35
    assert list(saved.parent.iterdir()) == [saved]
    assert summary(run(saved, max_evals=60)) == summary(run(None, max_evals=60))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_write_that_is_cut_off_leaves_the_earlier_checkpoint(saved):
    before = saved.read_bytes()
    code = """
import resource, sys, moedc
optimizer = moedc.Optimizer.load(sys.argv[1])
for limit in range(0, 4000, 170):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        optimizer.save(sys.argv[1])
    except OSError as error:
        print(error.filename)
"""
    assert run_python(code, saved).splitlines() == [str(saved)] * 24
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_extra_comes_back_and_minimize_keeps_it(saved):
    optimizer = moedc.Optimizer.load(saved)
    optimizer.extra = {"who": "lab 3", "rows": np.arange(3), "nested": [{"n": np.int64(2)}]}
    optimizer.save(saved)
    optimizer.extra["bad"] = object()
    with pytest.raises(TypeError, match="only arrays and JSON"):
        optimizer.save(saved)
    run(saved, max_evals=40)
    extra = moedc.Optimizer.load(saved).extra
    assert extra.pop("rows").tolist() == [0, 1, 2]
    assert extra == {"who": "lab 3", "nested": [{"n": 2}]}


def test_load_changes_only_the_rules_that_it_is_given(saved):
    assert moedc.Optimizer.load(saved, max_gens=9).done
    assert drive(moedc.Optimizer.load(saved, max_gens=9, max_evals=None)).n_gens == 9
    with pytest.raises(TypeError, match="'seed' is not a stopping rule"):
        moedc.Optimizer.load(saved, seed=3)


@pytest.mark.parametrize("name", ["batch", "unbatched"])
def test_a_run_on_integers_from_before_they_had_effects_resumes(name):
    def bowls(x):
        return np.square(x - 2).sum(), np.square(x - 7).sum()

    problem = moedc.Problem(bowls, [(0, 9)] * 6, integrality=[True] * 6, n_obj=2)
    optimizer = moedc.Optimizer.load(SAMPLES / f"v3/integers/{name}.ckpt", problem)
    assert np.array_equal(optimizer.ask(), optimizer.extra["asked"])
    while not optimizer.done:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert optimizer.n_evals == 1500 and not optimizer.result().F.min(axis=0).any()


def test_a_run_whose_model_has_gone_on_for_longer_than_it_now_would_hands_over():
    problem = moedc.get_problem("zdt1", n_var=5)
    optimizer = moedc.Optimizer.load(SAMPLES / "v3/long-model/auto.ckpt", problem)
    assert np.array_equal(optimizer.ask(), optimizer.extra["asked"])
    for _ in range(3):
        optimizer.tell(problem.evaluate(optimizer.ask()))
    assert optimizer.result().method == "bayes for 160 evaluations, then adaptive-mode"
