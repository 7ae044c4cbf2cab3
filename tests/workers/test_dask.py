"""Faults of a real local Dask cluster."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from cluster_support import cluster_client
from run_support import BOUNDS, curve, summary
from simulator_support import GOOD, RUN, have_ended, lines_of, wait_until, write_model

import moedc
from moedc.studies import Study

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

SETTINGS = {"algorithm": "nsga2:pop_size=12", "max_evals": 36, "seed": 1}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster_client(tmp_path_factory.mktemp("dask"), 2) as client:
        yield client


# Dask's default is to allow three deaths.
@pytest.mark.parametrize(("allowed_failures", "place", "seconds"), [(1, 2, 0.3), (3, 0, 1.0)])
def test_only_the_point_that_kills_a_worker_with_four_threads_fails(
    allowed_failures, place, seconds, tmp_path
):
    x0 = [[0.2, 0, 0], [0.3, 0, 0], [0.4, 0, 0]]
    x0.insert(place, fatal := [0.25, 0.5, 0.75])
    settings = {"algorithm": "nsga2:pop_size=4", "max_evals": 4 + 2 * place, "seed": 1}

    def crashing(x):
        time.sleep(seconds / 5 if x.tolist() == fatal else seconds)
        return os._exit(7) if x.tolist() == fatal else (x[0], 1 - x[0])

    with cluster_client(tmp_path, 1, 4, allowed_failures) as client:
        result = moedc.minimize(
            crashing, BOUNDS, x0=x0, workers=client, on_error="skip", **settings
        )
    table = result.evaluations
    assert table.X[table.status == "failed"].tolist() == [fatal]


@pytest.mark.parametrize("algorithm", ["nsga2:pop_size=12", "nsga2:pop_size=4"])
def test_a_worker_that_cannot_run_the_program_is_left_out_and_named(algorithm, tmp_path):
    def fun(x):
        if distributed.get_worker().name == 2:
            raise FileNotFoundError("no solver here")
        time.sleep(0.05)
        return curve(x)

    settings = SETTINGS | {"algorithm": algorithm}
    with cluster_client(tmp_path, 4, processes=False) as client:
        workers = client.scheduler_info()["workers"]
        (bad,) = [address for address, info in workers.items() if info["name"] == 2]
        with pytest.warns(UserWarning, match=f"{bad}.*left out.*no solver here"):
            result = moedc.minimize(fun, BOUNDS, workers=client, **settings)
    assert summary(result) == summary(moedc.minimize(curve, BOUNDS, **settings))


def test_a_simulator_on_a_bad_node(cli, client):
    write_model(f'[ -z "$BROKEN" ] || {{ echo no licence >&2; exit 1; }}\nsleep 0.3\n{GOOD}')
    bad = min(client.nthreads())
    client.run(lambda: os.environ.update(BROKEN="1"), workers=[bad])
    try:
        ran = cli.ok(f"{RUN} --max-evals 12 --scheduler {client.scheduler.address}")
    finally:
        client.run(lambda: os.environ.update(BROKEN=""))
    assert f"the Dask worker {bad}" in ran.err
    assert "no licence" in ran.err
    assert "12 evaluations," in ran.err


def test_a_simulator_that_works_nowhere_still_stops_the_run(cli, client):
    write_model("echo no licence >&2; exit 1")
    error = cli.refused(f"{RUN} --scheduler {client.scheduler.address}")
    assert "the first 10 evaluations all failed" in error


def test_designs_that_fail_everywhere_are_failures(client):
    def fun(x):
        if x[2] < 0:
            raise OSError("no mesh")
        return curve(x)

    result = moedc.minimize(fun, BOUNDS, workers=client, on_error="skip", **SETTINGS)
    assert result.n_failed
    assert summary(result) == summary(moedc.minimize(fun, BOUNDS, on_error="skip", **SETTINGS))


def test_a_simulator_that_is_signalled_on_a_worker_runs_again(cli, client):
    write_model(f"mkdir once 2> /dev/null && kill -TERM $$\n{GOOD}")
    ran = cli.ok(f"{RUN} --max-evals 6 --scheduler {client.scheduler.address}")
    assert "failed" not in ran.err


def test_ctrl_c_ends_the_simulators_on_the_cluster(cli, client):
    write_model("echo $$ >> pids; exec sleep 30")
    process = cli.start(f"{RUN} --scheduler {client.scheduler.address}")
    wait_until(lambda: len(lines_of("model/pids")) == 2)
    began = time.monotonic()
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 130
    wait_until(lambda: have_ended("model/pids"))
    assert time.monotonic() - began < 20  # So they did not end by themselves.


def test_a_study_ships_a_model_by_value(cli, client):
    Path("far_model.py").write_text(
        "import moedc\ndef fun(x):\n    return x[0], 1 - x[0]\n"
        "problem = moedc.Problem(fun, [(0, 1)], name='line')"
    )
    line = "bench --problems far_model.py:problem --algorithms nsga2 --runs 2 --max-evals 200"
    assert "2 new runs" in cli.ok(f"{line} --scheduler {client.scheduler.address}").err


def test_a_study_says_which_run_kills_its_workers_and_that_a_cluster_is_closed(tmp_path):
    study = Study("nsga2", moedc.Problem(lambda x: os._exit(7), BOUNDS, name="crash"), runs=1)
    with (
        cluster_client(tmp_path, 1) as client,
        pytest.raises(moedc.WorkerError, match="run 0 of nsga2 on crash"),
    ):
        study.run(workers=client)
    with pytest.raises(ValueError, match="running"):
        study.run(workers=client)


def test_a_cluster_without_workers_is_waited_for_within_the_time_limit(tmp_path):
    with cluster_client(tmp_path, 0, processes=False) as client:
        with (
            pytest.warns(UserWarning, match="no workers yet"),
            pytest.raises(moedc.WorkerError, match="max_time=1 s before"),
        ):
            moedc.minimize(curve, BOUNDS, workers=client, max_time=1)
        client.cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        with pytest.warns(UserWarning, match="no workers yet") as caught:
            assert moedc.minimize(curve, BOUNDS, workers=client, **SETTINGS).n_evals == 36
        assert caught.pop(moedc.WorkerWarning).filename == __file__


WITHOUT_MOEDC = """
import asyncio, sys
sys.modules["moedc"] = None
from distributed import Scheduler, Worker

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        async with Worker(scheduler.address, name="bare", nthreads=1, host="127.0.0.1"):
            print(scheduler.address, flush=True)
            await scheduler.finished()

asyncio.run(serve())
"""


def test_a_scheduler_needs_no_moedc_and_a_worker_without_it_is_named(tmp_path):
    command = [sys.executable, "-c", WITHOUT_MOEDC]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as server:
        try:
            address = server.stdout.readline().strip()
            with distributed.Client(address, set_as_default=False) as client:
                with pytest.raises(moedc.WorkerError, match="cannot import moedc"):
                    moedc.minimize(curve, BOUNDS, workers=client, **SETTINGS)

                async def start():
                    return await distributed.Worker(address, nthreads=1, host="127.0.0.1")

                worker = client.sync(start)
                with pytest.warns(UserWarning, match=r"\(bare\) is left out"):
                    result = moedc.minimize(curve, BOUNDS, workers=client, **SETTINGS)
                client.sync(worker.close)
        finally:
            server.kill()
    assert summary(result) == summary(moedc.minimize(curve, BOUNDS, **SETTINGS))


def test_an_asynchronous_run_loses_a_worker_and_gains_one_and_counts_each_point_once(tmp_path):
    def fun(x, context):
        time.sleep(0.01 + 0.03 * context.rng.random())
        if context.id == 20 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        with open(tmp_path / "returned", "a") as file:
            file.write(f"{context.id}\n")
        return dict(zip(("f1", "f2"), curve(x), strict=True)) | {"pid": os.getpid()}

    def has_seen_three_workers(result):
        return len({row["pid"] for row in result.evaluations.extras if row}) == 3

    # The worker's nanny starts another in its place.
    with cluster_client(tmp_path, 2, threads=2) as client:
        result = moedc.minimize(
            moedc.Problem(fun, BOUNDS, n_obj=2, context=True),
            **SETTINGS | {"max_evals": 10_000},
            workers=client,
            asynchronous=True,
            callback=has_seen_three_workers,
        )
    table, returned = result.evaluations, lines_of(tmp_path / "returned")
    done = table.status == "done"
    assert "callback" in result.message and 20 in table.ids[done]
    assert sorted(map(int, set(returned))) == table.ids[done].tolist()
    assert len(returned) - 2 <= result.n_evals == done.sum()  # The dead worker had two threads.
    assert (table.F[done] == curve(table.X[done])).all()
