"""An outage, a full disk or a suspension says nothing about a design."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from run_support import BOUNDS, curve
from simulator_support import GOOD, RUN, have_ended, lines_of, wait_until, write_model

import moedc

COUNTED = "echo $1 >> calls\n"
LICENCE = COUNTED + '[ "$(wc -l < calls)" -gt 15 ] && [ ! -e licence ] && exit 1\n' + GOOD


def stored(path="run.ckpt"):
    table = moedc.Optimizer.load(path).evaluations
    return dict(zip(*np.unique(table.status, return_counts=True), strict=True))


class Flaky:
    """It fails while `is_down` says so of an evaluation's id."""

    def __init__(self, is_down, raises=False):
        self.is_down, self.raises, self.ids = is_down, raises, []

    def __call__(self, x, context):
        self.ids.append(context.id)
        if self.is_down(context.id) and self.raises:
            raise RuntimeError("no licence")
        return [np.nan] * 2 if self.is_down(context.id) else curve(x)

    def run(self, **settings):
        settings = {"max_evals": 80, "seed": 1, "on_error": "skip", "n_obj": 2} | settings
        return moedc.minimize(self, BOUNDS, context=True, **settings)


@pytest.mark.parametrize("more", ["", "--algorithm auto", "--workers 3", "--asynchronous"])
def test_an_outage_stops_a_simulators_run_and_costs_nothing(cli, more):
    write_model(LICENCE)
    line = f"{RUN} --max-evals 80 --checkpoint run.ckpt --out front.csv {more}"
    error = cli.refused(line)
    assert "as in an outage" in error and "exited with status 1" in error and "front.csv" in error
    counts = stored()
    assert "failed" not in counts and counts["pending"] >= 10
    assert len(lines_of("model/calls")) < 35
    assert "all failed" in cli.refused(line) and stored() == counts
    Path("model/licence").touch()
    cli.ok(line)
    assert stored() == {"done": 80}


def test_a_failure_that_ran_into_an_outage_is_taken_back_with_it():
    has_overtaken = threading.Event()

    def is_down(number):
        if number == 14:
            has_overtaken.wait(60)
        if number == 15:
            has_overtaken.set()
        time.sleep(0.02)
        return number in (2, 14) or number > 15

    with ThreadPoolExecutor(3) as pool, pytest.raises(moedc.EvaluationError) as caught:
        Flaky(is_down).run(algorithm="nsga2:pop_size=40", give_up_after=10, workers=pool)
    status = caught.value.moedc_result.evaluations.status
    assert status[[2, 14, 15, 16]].tolist() == ["failed", "pending", "done", "pending"]


@pytest.mark.parametrize(
    "algorithm", ["auto", "nsga2:pop_size=40", "moead:pop_size=8", "idmea:pop_size=8"]
)
@pytest.mark.parametrize("raises", [False, True])
@pytest.mark.parametrize("kept", [True, False])
def test_a_function_stops_at_an_outage_on_request(tmp_path, algorithm, raises, kept):
    settings = {"algorithm": algorithm, "checkpoint": tmp_path / "run", "evaluations": kept}
    down = Flaky(lambda number: number >= 15, raises)
    with pytest.raises(moedc.EvaluationError, match="10 evaluations failed in a row") as caught:
        down.run(give_up_after=10, **settings)
    so_far = caught.value.moedc_result
    assert (so_far.n_evals, so_far.n_failed, len(down.ids)) == (25, 0, 25) and len(so_far.X)
    up = Flaky(lambda number: False)
    result = up.run(**settings)
    assert (result.n_evals, result.n_failed, len(up.ids)) == (80, 0, 65)
    assert up.ids[:10] == list(range(15, 25))


def test_a_function_and_ask_and_tell_do_not_stop_by_themselves():
    assert Flaky(lambda number: number >= 15).run(algorithm="nsga2:pop_size=8").n_failed == 65
    optimizer = moedc.Optimizer(
        moedc.Problem(None, BOUNDS, n_obj=2), "nsga2:pop_size=8", max_evals=80
    )
    optimizer.tell(curve(optimizer.ask()))
    while not optimizer.done:
        optimizer.tell(np.full((len(optimizer.ask()), 2), np.nan))
    assert optimizer.result().n_failed == 72


@pytest.mark.parametrize("share", [0.3, 0.6, 0.8])
def test_frequent_failures_are_no_outage(share):
    fails = np.random.default_rng(1).random(3000) < share
    flaky = Flaky(lambda number: number and fails[number])
    assert flaky.run(algorithm="nsga2", max_evals=3000, give_up_after=10).n_evals == 3000


def test_failures_that_end_first_are_no_streak():
    def fun(x, context):
        time.sleep(0.2 * (context.id >= 40 and context.id % 2))
        return [np.nan] * 2 if context.id >= 40 and not context.id % 2 else curve(x)

    with ThreadPoolExecutor(40) as pool:
        settings = {"algorithm": "nsga2:pop_size=40", "max_evals": 80, "give_up_after": 10}
        result = moedc.minimize(fun, BOUNDS, context=True, workers=pool, **settings)
    assert result.n_failed == 20


def test_stored_failures_are_tried_again(cli):
    write_model(LICENCE)
    line = f"{RUN} --max-evals 20 --checkpoint run.ckpt --out front.csv"
    cli.ok(line)
    assert stored() == {"done": 15, "failed": 5}
    assert "--retry-failed needs --checkpoint" in cli.refused(f"{RUN} --retry-failed")
    cli.ok(f"{line} --retry-failed")
    assert stored() == {"done": 15, "failed": 5}
    Path("model/licence").touch()
    cli.ok(f"{line} --retry-failed --workers 2")
    calls = lines_of("model/calls")
    assert stored() == {"done": 20} and sorted(calls[25:]) == sorted(calls[15:20])


def test_failures_that_were_not_kept_are_counted(tmp_path):
    settings = {
        "algorithm": "nsga2:pop_size=8",
        "checkpoint": tmp_path / "run",
        "evaluations": False,
    }
    Flaky(lambda number: 10 <= number < 15).run(**settings)
    with pytest.warns(UserWarning, match="5 failures cannot be tried again"):
        Flaky(lambda number: False).run(retry_failed=True, **settings)


def on_small_disk(line, temporary):
    """Run a command with a file system of 1 MB at `small`, in a namespace of its own."""
    Path("small").mkdir(exist_ok=True)
    mounted = [
        "unshare",
        "-Urm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=1m none small && exec "$@"',
        "-",
    ]
    if subprocess.run(["env", *mounted, "true"], capture_output=True).returncode:
        pytest.skip("no small file system can be mounted here")
    paths = {
        "PYTHONPATH": str(Path(moedc.__file__).parents[1]),
        "TMPDIR": os.path.abspath(temporary),
    }
    words = [*mounted, sys.executable, "-m", "moedc", *line.split()]
    return subprocess.run(words, capture_output=True, text=True, env=os.environ | paths)


@pytest.mark.parametrize(
    "filling",
    [
        "yes '# residuals' | head -c 2000000",
        'head -c 2000000 /dev/zero > "$TMPDIR/big"; sleep 0.5; echo lost; rm "$TMPDIR/big"; exit 0',
        'dd if=/dev/zero of="$TMPDIR/big" bs=2M count=1 2> e; rm "$TMPDIR/big"; cat e >&2; exit 1',
    ],
)
def test_output_that_a_full_disk_cut_is_no_result(cli, filling):
    script = f'{COUNTED}echo cost 99 gain 99\n[ "$(wc -l < calls)" -eq 4 ] && {{ {filling}; }}\n'
    results = "[simulator.results]\ncost = 'cost'\ngain = 'gain'"
    write_model(script + "echo cost $1 gain $1; exit 0", settings=results)
    ran = on_small_disk(f"{RUN} --max-evals 12 --checkpoint run.ckpt --out front.csv", "small")
    assert ran.returncode == 2 and "No space left" in ran.stderr and "machine" in ran.stderr
    assert stored() == {"done": 3, "pending": 1}
    cli.ok(f"{RUN} --checkpoint run.ckpt --out front.csv")
    assert moedc.Optimizer.load("run.ckpt").evaluations.F.max() <= 1


def test_kept_folders_that_fill_a_disk_stop_the_run(cli):
    script = f'head -c 150000 /dev/zero > "$2/field" 2> /dev/null || exit 1\n{GOOD}'
    write_model(script, ["{x}", "{workdir}"], 'keep = "all"\nkeep_in = "../small/runs"')
    ran = on_small_disk(f"{RUN} --max-evals 12 --checkpoint run.ckpt --out front.csv", ".")
    assert ran.returncode == 2 and "No space left" in ran.stderr
    assert stored() == {"done": 6, "pending": 1} and len(lines_of("front.csv")) == 7


@pytest.mark.parametrize("whole_job", [False, True])
def test_a_suspension_does_not_count_towards_the_time_out(cli, whole_job):
    write_model(
        f"echo $$ >> pids; while [ ! -e go ]; do sleep 0.02; done\n{GOOD}", settings="timeout = 2"
    )
    process = cli.start(f"{RUN} --max-evals 2 --workers 2 --checkpoint run.ckpt --out front.csv")
    wait_until(lambda: len(lines_of("model/pids")) == 2)
    job = [process.pid, *map(int, lines_of("model/pids") * whole_job)]
    for pid in job:
        os.kill(pid, signal.SIGSTOP)
    time.sleep(2.5)
    for pid in job:
        os.kill(pid, signal.SIGCONT)
    time.sleep(0.2)
    Path("model/go").touch()
    assert "timed out" not in process.communicate()[1]
    assert stored() == {"done": 2}


@pytest.mark.parametrize("name", ["SIGXCPU", "SIGUSR1", "SIGUSR2"])
def test_other_schedulers_signals_end_a_run_in_good_order(cli, name):
    write_model(f'{COUNTED}[ "$(wc -l < calls)" -gt 4 ] && echo $$ > pid && exec sleep 300\n{GOOD}')
    process = cli.start(f"{RUN} --max-evals 50 --checkpoint run.ckpt --out front.csv")
    wait_until(lambda: lines_of("model/pid"))
    for pid in (int(lines_of("model/pid")[0]), process.pid):
        os.kill(pid, getattr(signal, name))
    assert process.wait(60) == 130
    assert len(lines_of("front.csv")) == 5 and "failed" not in stored()


def test_a_callers_own_handler_stays(cli):
    Path("own.py").write_text(
        "import os, signal, moedc\nsignal.signal(signal.SIGUSR2, lambda *_: open('heard', 'w'))\n"
        "problem = moedc.Problem(lambda x: os.kill(os.getpid(), signal.SIGUSR2) or x, [(0, 1)] * 2)"
    )
    assert cli.start("run own.py --max-evals 3 --out front.csv").wait(60) == 0
    assert Path("heard").exists()


@pytest.mark.parametrize("start", ["", "nohup", "setsid"])
def test_a_solvers_helpers_end_with_the_run(cli, start):
    write_model(f"{start} sleep 300 > /dev/null 2>&1 &\necho $! >> pids\n{GOOD}")
    try:
        cli.ok(f"{RUN} --max-evals 3")
        assert len(lines_of("model/pids")) == 3 and have_ended("model/pids")
    finally:
        for pid in map(int, lines_of("model/pids") * (not have_ended("model/pids"))):
            psutil.Process(pid).kill()


def test_an_executor_that_cannot_cancel():
    class Stubborn(Future):
        def cancel(self):
            raise NotImplementedError

    class Executor(ThreadPoolExecutor):
        def submit(self, *work):
            future = Stubborn()
            super().submit(*work).add_done_callback(lambda done: future.set_result(done.result()))
            return future

    with Executor(3) as pool:
        slow = moedc.Problem(lambda x: time.sleep(0.02 + x[0] / 10) or curve(x), BOUNDS)
        result = moedc.minimize(slow, algorithm="nsga2", workers=pool, max_time=0.3, seed=1)
    assert "max_time" in result.message and len(result.X)


def test_pwd_is_the_folder_in_which_the_solver_runs(cli, monkeypatch):
    monkeypatch.setenv("PWD", os.getcwd())
    Path("deck").write_text("{x}")
    script = "import os; print('same', int(os.path.samefile(os.environ['PWD'], '.')))"
    simulator = moedc.Simulator(
        [sys.executable, "-c", script], templates="deck", results={"y": "same"}
    )
    assert simulator({"x": 1.0}) == {"y": 1}


@pytest.mark.parametrize(
    "edited", ["deck.inp", "mesh/nodes", "sim", "the command", "the rule for cost"]
)
def test_a_changed_simulator_is_named(cli, edited):
    settings = 'templates = "deck.inp"\ncopy = "mesh"\n[simulator.results]\ncost = "c"\ngain = "g"'
    Path("model/mesh").mkdir(parents=True)
    Path("model/mesh/nodes").write_text("1 2 3")
    Path("model/deck.inp").write_text("LOAD 100 {x} {n}")
    write_model("echo c $1 g $1\n", settings=settings)
    line = f"{RUN} --checkpoint run.ckpt --out front.csv --max-evals"
    cli.ok(f"{line} 4")
    os.rename("model", "moved")
    line = line.replace("model/", "moved/")
    assert "warning" not in cli.ok(f"{line} 6").err
    old, new = {"the command": ('"{x}"', '"{x}", "-v"'), "the rule for cost": ('"c"', '"^c"')}.get(
        edited, ("\0", "")
    )
    path = Path("moved", "m.toml" if new else edited)
    path.write_text(path.read_text().replace(old, new) + "\n")
    assert f"warning: {edited} changed since the checkpoint was saved" in cli.ok(f"{line} 8").err


def test_a_copied_file_that_is_edited_during_a_run_is_named(cli):
    Path("mesh").write_text("1")
    simulator = moedc.Simulator(["echo", json.dumps({"y": 1})], copy="mesh")
    simulator({})
    Path("mesh").write_text("22")
    with pytest.warns(UserWarning, match="mesh has changed"):
        simulator({})
