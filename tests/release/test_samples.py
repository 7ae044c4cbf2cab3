"""What 89b1e3d stored opens whole, and goes on. Never make one of these samples again."""

import json
import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from user_program import MIXED, Hooked, Walk, mixed, shaky

import moedc
from moedc.algorithms import registry
from moedc.studies import Study, load_study

SAMPLES = Path(__file__).parents[1] / "data" / "releases" / "89b1e3d"
RUNS = ["crashed", "asynchronous", "noisy", "without-table", "hooked"]


@pytest.fixture(autouse=True)
def samples(cli, monkeypatch):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    monkeypatch.setattr(registry, "_CLASSES", dict(registry._CLASSES))
    moedc.register_algorithm("hooked", Hooked)


def assert_tags_fit(front):
    assert [each["tag"] for each in front.extras] == [mixed(p)["tag"] for p in front.designs]


@pytest.mark.parametrize("name", RUNS)
def test_a_run_shows_what_it_showed(name):
    shown = json.loads(Path(f"{name}.json").read_text())
    for _ in range(2):  # Before and after it has been saved in the present format.
        optimizer = moedc.Optimizer.load(f"{name}.ckpt")
        result, table = optimizer.result(), optimizer.evaluations
        now = {"n_evals": result.n_evals, "F": result.F.tolist(), "extras": result.extras}
        if table is not None:
            now |= {"ids": table.ids.tolist(), "status": table.status.tolist()}
        assert now == shown
        optimizer.save(f"{name}.ckpt")


def on_32_threads(path, **keywords):
    rng = random.Random(1)

    def uneven(p):
        time.sleep(rng.lognormvariate(-6, 1))
        return mixed(p)

    with ThreadPoolExecutor(32) as threads:
        return moedc.minimize(
            uneven, **MIXED, workers=threads, asynchronous=True, checkpoint=path, **keywords
        )


@pytest.mark.parametrize(
    ("name", "algorithm", "budget"),
    [("crashed", "auto", 3000), ("asynchronous", "adaptive-mode:pop_size=20", 600)],
)
def test_an_asynchronous_run_ends(name, algorithm, budget):
    before = moedc.Optimizer.load(f"{name}.ckpt").evaluations
    result = on_32_threads(f"{name}.ckpt", algorithm=algorithm)
    table = result.evaluations
    assert result.n_evals == len(table) == budget and "pending" in before.status
    assert table.X[np.isin(table.ids, before.ids)].tolist() == before.X.tolist()
    assert_tags_fit(result)


@pytest.mark.parametrize("seed", range(3))
def test_a_mixed_problem_on_32_threads_ends(seed):
    assert on_32_threads(None, max_evals=3000, seed=seed).n_evals == 3000


def test_a_noisy_run_goes_on():
    run = {"algorithm": "auto:noisy=True", "context": True, "max_evals": 30}
    result = moedc.minimize(shaky, **MIXED, **run, checkpoint="noisy.ckpt")
    assert len(result.evaluations) == 30 and result.estimates.F.shape == result.F.shape
    assert_tags_fit(result)


def test_a_run_without_a_table_keeps_the_outputs_of_its_front():
    run = {"algorithm": "nsga2:pop_size=10", "max_evals": 110}
    assert_tags_fit(moedc.minimize(mixed, **MIXED, **run, checkpoint="without-table.ckpt"))


def test_the_hooks_of_a_users_algorithm_are_called():
    optimizer = moedc.Optimizer.load("hooked.ckpt")
    assert optimizer.result().method == "20 noted"
    optimizer.ingest([point | mixed(point) for point in optimizer.suggest(3)])
    assert optimizer.result().method == "23 noted"
    assert_tags_fit(optimizer.result())
    first = moedc.Optimizer(moedc.Problem(None, **MIXED), "hooked", seed=1).ask()[:, :2]
    assert len(first) == 6 and np.abs(first - 0.5).max() <= 0.25


@pytest.mark.parametrize("keeps", [True, False])
def test_a_search_that_builds_its_own_populations_keeps_their_outputs(keeps):
    run = {"algorithm": Walk(20), "max_evals": 5000, "seed": 1, "evaluations": keeps}
    assert_tags_fit(moedc.minimize(mixed, **MIXED, **run))


def test_an_untidy_campaign_gives_the_files_that_it_gave(cli, monkeypatch):
    monkeypatch.chdir("campaign")
    for _ in range(2):
        ran = cli.ok("result --state lab.ckpt --evaluations now.csv")
        assert ran.out == Path("front.csv").read_text()
        assert Path("now.csv").read_text() == Path("all.csv").read_text()
        assert cli.ok("ask --state lab.ckpt").out == Path("pending.csv").read_text()
    ran = cli.ok("tell --state lab.ckpt done1.csv done2.csv done3.csv --as-run")
    assert "took 0 results" in ran.err and "the correction stands" in ran.err


def test_a_study_with_a_users_algorithm_is_reused():
    study = Study({"walk": Walk(6), "nsga2": "nsga2:pop_size=6"}, ["bnh"], runs=2, max_evals=30)
    scores = load_study("study").scores("igd")
    with pytest.warns(UserWarning, match="runs of walk do not record their functions"):
        result = study.run("study", workers=1)
    assert result.n_new == 0 and np.array_equal(result.scores("igd"), scores)


def test_a_study_widens_to_new_runs_algorithms_problems_and_indicators():
    scores = load_study("study").scores("igd")
    algorithms = {"nsga2": "nsga2:pop_size=6", "nsga3": "nsga3:pop_size=6"}
    study = Study(algorithms, ["bnh", "wfg4"], runs=3, max_evals=30, indicators=["igd", "epsilon"])
    result = study.run("study", workers=1)
    assert result.n_new == 12 - 2 and np.isfinite(result.scores("epsilon")).all()
    assert np.array_equal(result.scores("igd")[0, 0, :2], scores[0, 1])
