"""Saving costs what is new, a kill leaves the checkpoint whole, and one run at a time uses it."""

import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from run_support import (
    BOUNDS,
    Recorder,
    awkward,
    awkward_problem,
    curve,
    small,
    start_python,
    summary,
)

import moedc
from moedc._run import checkpoint
from moedc._run.checkpoint import saver
from moedc._util.locking import locked
from moedc.workers._pool import SLICE_SECONDS


@pytest.fixture
def every_row_saved(monkeypatch):
    """Save whenever the run has a result in hand."""
    for name in ("SAVE_SECONDS", "SAVE_RATIO"):
        monkeypatch.setattr(saver, name, 0)


def files_at_each_call(folder, fun, **keywords):
    """Run to the end; return the result, and a copy of the files as each call found them."""
    (live := folder / "live").mkdir()
    copies = []

    def copying(x):
        copies.append(shutil.copytree(live, folder / str(len(copies))) / "run")
        time.sleep(1.2 * SLICE_SECONDS)  # So that each result comes back by itself.
        return fun(x)

    result = moedc.minimize(awkward_problem(copying), checkpoint=live / "run", **keywords)
    assert os.listdir(live) == ["run"]
    return result, copies


def has_journal(path):
    return path.with_name("run.journal").exists()


@pytest.mark.parametrize("name", ["auto", "adaptive-mode", "nsga2", "moead-mode", "ep-mode"])
def test_a_killed_run_resumes_bit_for_bit_and_repeats_no_saved_row(name, tmp_path, every_row_saved):
    keywords = {"algorithm": small(name), "max_evals": 60, "seed": 1, "history": True, "tol": 1e-9}
    whole, copies = files_at_each_call(tmp_path, awkward, **keywords)
    journalled = [k for k, path in enumerate(copies) if has_journal(path)]
    assert len(journalled) > 30
    for k in journalled[::7]:
        seen = Recorder(awkward)
        resumed = moedc.minimize(awkward_problem(seen), checkpoint=copies[k], **keywords)
        assert summary(resumed) == summary(whole)
        assert np.array_equal(seen.X, whole.evaluations.X[-len(seen.X) :])
        assert len(seen.X) == 60 - k
        assert not has_journal(copies[k])


def test_a_journal_that_is_cut_or_damaged_anywhere_gives_the_rows_before(tmp_path, every_row_saved):
    whole, copies = files_at_each_call(tmp_path, awkward, algorithm=small("nsga2"), max_evals=40)
    path = max(filter(has_journal, copies), key=lambda p: p.with_name("run.journal").stat().st_size)
    journal = path.with_name("run.journal")
    content, counts = journal.read_bytes(), []
    for end in [*range(0, len(content), 97), len(content)]:
        for rest in (b"", bytes(50), b"\xff" + content[end + 2 :]):
            journal.write_bytes(content[:end] + rest)
            table = moedc.Optimizer.load(path).evaluations
            told = table.ids[table.status != "pending"]
            assert np.array_equal(table.X[told], whole.evaluations.X[: len(told)])
        counts.append(len(told))
    assert counts == sorted(counts) and len(set(counts)) > 5


def test_the_journal_of_another_checkpoint_is_not_read(tmp_path, every_row_saved):
    _, copies = files_at_each_call(tmp_path, awkward, algorithm=small("nsga2"), max_evals=40)
    path = [*filter(has_journal, copies)][-1]
    moedc.Optimizer(awkward_problem(), small("nsga2"), seed=1).save(tmp_path / "other")
    shutil.copy(tmp_path / "other", path)
    assert moedc.Optimizer.load(path).n_evals == 0


def test_a_smaller_budget_keeps_every_row_of_the_journal(tmp_path, every_row_saved):
    _, copies = files_at_each_call(tmp_path, awkward, algorithm=small("nsga2"), max_evals=40)
    k = max(k for k, path in enumerate(copies) if has_journal(path))
    assert moedc.Optimizer.load(copies[k], max_evals=5).n_evals == k


@pytest.mark.parametrize("name", ["nsga2", "idmea"])
def test_rows_that_the_search_does_not_repeat_are_kept(
    name, tmp_path, every_row_saved, monkeypatch
):
    """As after a move to another machine or release, whose random stream differs."""
    whole, copies = files_at_each_call(tmp_path, awkward, algorithm=small(name), max_evals=60)
    k = max(k for k, path in enumerate(copies[:50]) if has_journal(path))
    restore = moedc._run.engine.Engine.restore
    monkeypatch.setattr(
        "moedc._run.engine.Engine.restore", lambda e, state: (restore(e, state), e.rng.random(3))
    )
    seen = Recorder(awkward)
    result = moedc.minimize(awkward_problem(seen), algorithm=small(name), checkpoint=copies[k])
    assert np.array_equal(result.evaluations.X[:k], whole.evaluations.X[:k])
    assert (len(seen.X), result.n_evals) == (60 - k, 60)


KILLED = """
import os, sys, time, moedc
from concurrent.futures import ThreadPoolExecutor
from run_support import BOUNDS, curve
def slow(p, context):
    time.sleep(0.03)
    os.write(1, b"%d\\n" % context.id)
    return dict(zip("uv", curve(p)), said=f"row {context.id}")
moedc.minimize(slow, BOUNDS, objectives={"u": "min", "v": "min"}, context=True, max_evals=300,
    algorithm="adaptive-mode", workers=ThreadPoolExecutor(4), asynchronous=True,
    checkpoint=sys.argv[1])
"""


def test_an_asynchronous_run_that_is_killed_keeps_its_rows_and_its_lock_ends(tmp_path):
    path = tmp_path / "run"
    with start_python(KILLED, path) as process:
        try:
            early = {int(process.stdout.readline()) for _ in range(60)}
            with pytest.raises(moedc.CheckpointError, match="in use by another"):
                moedc.minimize(curve, BOUNDS, checkpoint=path)
            while not early <= set(
                (table := moedc.Optimizer.load(path).evaluations).ids[table.status == "done"]
            ):
                time.sleep(0.01)
        finally:
            process.kill()
    before = moedc.Optimizer.load(path).n_evals
    with start_python(KILLED, path) as process:
        assert len(process.communicate(timeout=300)[0].split()) == 300 - before
    table = moedc.Optimizer.load(path).evaluations
    assert os.listdir(tmp_path) == ["run"] and set(table.status) == {"done"}
    assert np.array_equal(table.F, curve(table.X)) and len(np.unique(table.X, axis=0)) == 300
    assert table.extras == [{"said": f"row {k}"} for k in table.ids]


@pytest.mark.parametrize("asynchronous", [True, False])
def test_all_the_writing_is_at_most_five_times_what_is_stored(
    asynchronous, tmp_path, every_row_saved, monkeypatch
):
    path, written, write, append = tmp_path / "run", [], checkpoint.write_state, saver.append

    def counted_write(*arguments):
        mark = write(*arguments)
        written.append(path.stat().st_size)
        return mark

    monkeypatch.setattr(checkpoint, "write_state", counted_write)
    monkeypatch.setattr(
        saver, "append", lambda *a, **k: (written.append(len(a[1])), append(*a, **k))
    )
    with ThreadPoolExecutor(4) as pool:
        moedc.minimize(
            lambda x: dict(zip("uv", curve(x), strict=True), log="x" * 20_000),
            BOUNDS,
            objectives={"u": "min", "v": "min"},
            algorithm="adaptive-mode",
            max_evals=1200,
            workers=pool,
            asynchronous=asynchronous,
            checkpoint=path,
        )
    assert len(written) > 40 and path.stat().st_size > 24e6
    assert sum(written) <= 5 * path.stat().st_size


def test_a_run_in_the_same_process_is_refused_too_and_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("moedc.optimizer._ask_tell.SAVE_PATIENCE", 0)
    path, keywords = tmp_path / "run", {"algorithm": small("nsga2"), "max_evals": 30}
    (tmp_path / "link").symlink_to(path)

    def intrude(result):
        with pytest.raises(moedc.CheckpointError, match="in use by another"):
            moedc.minimize(curve, BOUNDS, checkpoint=tmp_path / "link", **keywords)
        with pytest.raises(moedc.CheckpointError, match="in use by another"):
            moedc.Optimizer.load(path).save(path)
        intrude.calls += 1

    intrude.calls = 0
    moedc.minimize(curve, BOUNDS, checkpoint=path, callback=intrude, **keywords)
    assert intrude.calls and moedc.Optimizer.load(path).n_evals == 30


def test_a_lock_whose_file_is_deleted_admits_one_at_a_time(tmp_path):
    inside, most = [], []

    def work(_):
        with locked(tmp_path / "run", 60):
            inside.append(1)
            time.sleep(0.002)
            most.append(len(inside))
            inside.pop()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(120)))
    assert set(most) == {1} and not os.listdir(tmp_path)
