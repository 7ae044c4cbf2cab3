import dataclasses
import functools
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from simulator_support import wait_until

import moedc
from moedc.errors import WorkerError
from moedc.indicators import hypervolume, igd
from moedc.studies import Case, Study, load_study
from moedc.studies._analysis.scoring import INDICATORS, ReferenceSet

SAMPLE = Path(__file__).parents[1] / "data/study_format_1"
SMALL = Study(["nsga2:pop_size=12", "idmea:pop_size=12"], ["zdt1", "bnh"], runs=3, max_evals=120)


def own_problem(scale=1.0, sign=1, **keywords):
    def parabolas(x):
        return x[0] ** 2 + x[1], sign * scale * ((x[0] - 2) ** 2 + x[1])

    return moedc.Problem(parabolas, [(-4, 4), (0, 1)], maximize=[False, sign < 0], **keywords)


def vary(**changes):
    return dataclasses.replace(SMALL, **changes)


def test_a_run_is_what_minimize_gives_for_its_seed():
    result, zdt1 = SMALL.run(workers=1), moedc.get_problem("zdt1")
    run = result.get_run("zdt1", "idmea:pop_size=12", 2)
    again = moedc.minimize(zdt1, algorithm="idmea:pop_size=12", max_evals=120, seed=run.seed)
    assert np.array_equal(run.F, again.F)
    assert result.scores("igd")[0, 1, 2] == igd(again.F, zdt1.pareto_front(1000))
    assert len(np.unique(result.scores("igd"))) == 12


def test_a_widened_study_does_only_the_new_runs(tmp_path):
    first = SMALL.run(tmp_path, workers=1)
    times = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.npz")}
    wider = vary(
        algorithms=["mode:pop_size=8", moedc.IDMEA(pop_size=12), "NSGA-II:pop_size=12"],
        problems=["bnh", "zdt1"],
        runs=4,
    )
    second = wider.run(tmp_path, workers=1)
    assert (first.n_new, second.n_new, wider.run(tmp_path).n_new) == (12, 12, 0)
    assert all(path.stat().st_mtime_ns == time for path, time in times.items())
    assert np.array_equal(second.scores("igd")[::-1, :0:-1, :3], first.scores("igd"))
    assert np.array_equal(second.scores("igd"), wider.run(workers=1).scores("igd"))


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"max_evals": 132},
        {"max_gens": 3},
        {"algorithms": ["nsga2:pop_size=12,crossover_eta=5"]},
        {"problems": [moedc.get_problem("zdt1", n_var=9)]},
        {"problems": [moedc.get_problem("zdt1").mirrored()]},
        {"problems": [Case(moedc.get_problem("zdt1"), pop_size=8)]},
    ],
)
def test_runs_under_other_conditions_are_not_reused(change, tmp_path):
    vary(runs=1).run(tmp_path, workers=1)
    result = vary(runs=1, **change).run(tmp_path, workers=1)
    assert result.n_new == result.scores("igd").size


def test_workers_do_not_change_the_results():
    from distributed import Client, LocalCluster

    @dataclasses.dataclass(frozen=True)
    class Mine(moedc.NSGA2):
        pop_size: int = 8

    study = vary(algorithms=[Mine(), "moead:pop_size=8"], problems=["zdt1", own_problem()])
    want = study.run(workers=1).scores("igd")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        ThreadPoolExecutor(2) as threads,
        LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
    ):
        for workers in (2, threads, client):
            assert np.array_equal(study.run(workers=workers).scores("igd"), want)


MODEL = """
import os, time, moedc

def fun(X):
    while os.path.exists("hold"):
        time.sleep(0.02)
    return X[:, :1] ** 2 + [0, 4] - X[:, :1] * [0, 4]

problem = moedc.Problem(fun, [(-4, 4)], vectorized=True, name="held")
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_study_resumes_and_leaves_no_worker_behind(tmp_path):
    (tmp_path / "held.py").write_text(MODEL)
    (tmp_path / "hold").touch()
    command = [sys.executable, "-m", "moedc", "bench", "--algorithms", "nsga2:pop_size=12"]
    command += ["--problems", "zdt1,held.py", "--runs", "3", "--max-evals", "120"]
    command += ["--workers", "2", "--out", "out"]
    environment = os.environ | {"PYTHONPATH": str(Path(moedc.__file__).parents[1])}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        try:
            # Both workers end up held, each after the zdt1 run before it.
            wait_until(lambda: len(list(tmp_path.rglob("*.npz"))) == 2)
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()
    wait_until(lambda: all(map(has_ended, children)))
    with pytest.raises(ValueError, match="lacks 4 of its 6 runs"):
        load_study(tmp_path / "out")

    def fun(X):
        return X[:, :1] ** 2 + [0, 4] - X[:, :1] * [0, 4]

    problem = moedc.Problem(fun, [(-4, 4)], vectorized=True, name="held")
    study = vary(algorithms=["nsga2:pop_size=12"], problems=["zdt1", problem])
    resumed = study.run(tmp_path / "out", workers=1)
    assert resumed.n_new == 4
    assert np.array_equal(resumed.scores("igd"), study.run(workers=1).scores("igd"))


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_a_run_that_is_cut_short_is_not_stored(error, tmp_path):
    calls = []

    def fun(x):
        calls.append(x)
        if len(calls) == 300:
            raise error
        return x[0], 1 - x[0]

    study = vary(problems=[moedc.Problem(fun, [(0, 1)])])
    with pytest.raises(error) as caught:
        study.run(tmp_path, workers=1)
    if error is ZeroDivisionError:
        assert "run 1 of nsga2:pop_size=12 on fun" in caught.value.__notes__[-1]
    assert study.run(tmp_path, workers=1).n_new == 4


def test_a_worker_that_dies_is_reported():
    with pytest.raises(WorkerError, match="run the study again"):
        vary(problems={"fatal": moedc.Problem(lambda x: os._exit(1), [(0, 1)])}).run(workers=2)


def test_a_damaged_run_is_done_again(tmp_path):
    want = SMALL.run(tmp_path, workers=1).scores("igd")
    path = next(tmp_path.rglob("1.npz"))
    path.write_bytes(path.read_bytes()[:200])
    with pytest.warns(UserWarning, match="damaged"):
        assert np.array_equal(SMALL.run(tmp_path, workers=1).scores("igd"), want)


def test_a_changed_function_is_noticed(tmp_path):
    vary(problems={"mine": moedc.Problem(lambda x: (x[0], -x[0]), [(0, 1)])}).run(
        tmp_path, workers=1
    )
    changed = vary(problems={"mine": moedc.Problem(lambda x: (x[0], -2 * x[0]), [(0, 1)])})
    with pytest.warns(UserWarning, match="has changed since 3"):
        changed.run(tmp_path, workers=1)


def test_a_changed_partial_is_noticed(tmp_path):
    def study(slope):
        fun = functools.partial(lambda x, slope: (x[0], slope * x[0]), slope=slope)
        return vary(problems={"mine": moedc.Problem(fun, [(0, 1)])}, runs=1)

    study(-1).run(tmp_path, workers=1)
    with pytest.warns(UserWarning, match="has changed"):
        study(-2).run(tmp_path, workers=1)


@pytest.mark.parametrize("indicator", ["igd", "igd_plus", "hv", "hv_ratio"])
def test_pooled_scores_ignore_units_and_directions(indicator):
    fronts = [[np.array([[0.0, 4], [2, 1]]), np.array([[1.0, 3]])], [np.array([[3.0, 0]])] * 2]
    turned = [[F * [1, -1e6] + [7, 0] for F in runs] for runs in fronts]
    want = ReferenceSet(fronts, None, [False, False]).score_all(INDICATORS[indicator])
    assert ReferenceSet(turned, None, [False, True]).score_all(
        INDICATORS[indicator]
    ) == pytest.approx(want)
    assert want[0, 0] != want[1, 0]


def test_own_problems_keep_their_solutions_and_signs():
    problem = own_problem(sign=-1)
    result = vary(problems=[Case(problem, reference=[[0, -4], [4, 0]])]).run(workers=1)
    run = result.get_run("parabolas", result.algorithms[0], 0)
    assert np.array_equal(problem.evaluate(run.X), run.F)
    volume = hypervolume(run.F, [4.4, -4.4], [False, True]) / 4.4**2
    assert result.scores("hv")[0, 0, 0] == pytest.approx(volume)
    assert result.scores("hv_ratio").mean(axis=2).max() == pytest.approx(1)


def test_a_study_in_which_nothing_is_feasible(tmp_path):
    problem = moedc.Problem(lambda x: (x[0], -x[0], 1), [(0, 1)], n_ineq=1, name="never")
    result = vary(problems=[problem], test="t-test", indicators=["igd"]).run(workers=1)
    assert np.isinf(result.scores("igd")).all()
    assert not result.scores("hv_ratio").any()
    assert result.compare("igd").p_values.tolist() == [[1]]
    assert "no feasible point" in result.write(tmp_path).read_text("utf-8")
    assert "nan" not in str(result)


def test_the_first_format_still_opens_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "study")
    result = load_study(folder)
    assert result.problems == ("zdt1", "line")
    assert result.get_run("zdt1", "a", 1).seed == 248798571135314
    assert result.scores("igd")[:, 0, 1] == pytest.approx([2.497532479, 0.01028509])
    assert result.write().stat().st_size > 0
    case = Case(moedc.get_problem("zdt1"), reference=[[0, 1], [1, 0]])
    study = Study({"a": "nsga2:pop_size=4"}, [case], runs=3, max_evals=12)
    assert study.run(folder, workers=1).n_new == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [(json.dumps({"moedc_study": 99}), "upgrade moedc"), ("{", "damaged"), ("[]", "not a moedc")],
)
def test_a_folder_that_is_not_ours_is_left_alone(content, message, tmp_path):
    (tmp_path / "study.json").write_text(content)
    with pytest.raises(ValueError, match=message):
        SMALL.run(tmp_path, workers=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]


def test_labels():
    problems = ["zdt", "ZDT1", moedc.get_problem("dtlz2", n_obj=5), moedc.get_problem("uf1", 9)]
    study = Study(["NSGA-II", moedc.IDMEA(pop_size=8)], problems)
    assert list(study.algorithms) == ["nsga2", "idmea:pop_size=8"]
    assert [case.label for case in study.problems][4:] == ["zdt6", "dtlz2 n_obj=5", "uf1 n_var=9"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"runs": 0}, "runs must be"),
        ({"runs": 10**13}, "GB of memory"),
        ({"algorithms": []}, "algorithms is empty"),
        ({"algorithms": ["idmea", "idmea:pop_size=100"]}, "the same algorithm"),
        ({"problems": ["dltz"]}, "Did you mean 'dtlz'"),
        ({"problems": [moedc.Problem(lambda x: x, [(0, 1)])]}, "pass name="),
        ({"problems": [moedc.Problem(None, [(0, 1)], n_obj=2)]}, "with a function"),
        ({"problems": [own_problem(), own_problem(2)]}, "two problems are labelled"),
        ({"indicators": ["spread"]}, "unknown indicator"),
        ({"test": "anova"}, "unknown test"),
        ({"alpha": 5}, "alpha must be"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        vary(**change)
