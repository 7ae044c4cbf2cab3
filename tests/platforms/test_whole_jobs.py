"""Jobs that lean on the operating system, with solvers in Python so that they run on any."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import openpyxl
import psutil
import pytest
from simulator_support import lines_of, wait_until

import moedc
from moedc._util import atomic
from moedc.workers import _processes

pytestmark = pytest.mark.usefixtures("cli")
windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows")
FOLDER = Path("R&D (x86) модель 模型")
RUN = "run m.toml --algorithm nsga2:pop_size=6 --seed 1"
SOLVER = """
import json, os, pathlib, subprocess, sys, time
x, here = float(sys.argv[1]), pathlib.Path(__file__).parent
def note(name, text):
    (here / name).mkdir(exist_ok=True)
    (here / name / str(text)).touch()
def start_helper():
    note("pids", subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"]).pid)
    note("pids", os.getpid())
%s
note("done", x)
print(json.dumps({"cost": x, "gain": x**0.5}))
"""
HANG_LATER = """
if len([*here.glob("done/*")]) >= 4 and not (here / "go").exists():
    start_helper()
    time.sleep(300)
"""


def write_problem(command, settings="", variables=""):
    Path("m.toml").write_text(
        f'[variables]\nx = [0, 1]\n{variables}\n[objectives]\ncost = "min"\ngain = "max"\n'
        f"[simulator]\ncommand = {json.dumps(command, ensure_ascii=False)}\n{settings}",
        encoding="utf-8",
    )


def write_solver(code="", settings=""):
    Path("solver.py").write_text(SOLVER % code)
    write_problem([sys.executable, "-S", "{problemdir}/solver.py", "{x}"], settings)


def pids():
    return [int(path.name) for path in Path().glob("pids/*")]


def have_ended(numbers):
    processes = (each for each in psutil.process_iter(["status"]) if each.pid in numbers)
    return all(each.info["status"] == psutil.STATUS_ZOMBIE for each in processes)


@pytest.fixture
def odd_folder(cli):
    FOLDER.mkdir()
    os.chdir(FOLDER)


def test_a_solver_runs_on_its_files_in_a_folder_with_spaces_and_other_scripts(cli, odd_folder):
    Path("deck.in").write_bytes("толщина = {x}\r\n".encode("cp1251"))
    Path("solver.py").write_text(
        "x = float(open('deck.in', 'rb').read().split()[-1])\n"
        "open('out.txt', 'wb').write(b'co\\x82t = %r\\r\\ngain = %r\\r\\n' % (x, x**0.5))\n"
    )
    write_problem(
        [sys.executable, "-S", "solver.py"],
        'templates = ["deck.in"]\ncopy = ["solver.py"]\nkeep = "all"\n[simulator.results]\n'
        'cost = { file = "out.txt", regex = "t = (.*)" }\n'
        'gain = { file = "out.txt", regex = "gain = (.*)" }',
    )
    cli.ok(f"{RUN} --max-evals 8 --workers 2 --out фронт.csv")
    front = np.loadtxt("фронт.csv", delimiter=",", skiprows=1, usecols=range(3))
    assert len(front) == 6 and np.allclose(front, front[:, :1] ** [1, 1, 0.5])


def test_a_time_out_ends_the_solver_and_its_helper(cli):
    write_solver("if x > 0.5: start_helper(); time.sleep(300)", "timeout = 6")
    problem = moedc.files.load_problem("m.toml")
    table = moedc.evaluate(problem, [[0.2], [0.8]], on_error="skip")
    assert table.status.tolist() == ["done", "failed"] and len(pids()) == 2 and have_ended(pids())


def test_a_helper_does_not_outlive_a_solver_that_has_ended(cli):
    write_solver("start_helper()")
    assert moedc.files.load_problem("m.toml").evaluate([0.25]).tolist() == [0.25, 0.5]
    assert len(pids()) == 2 and have_ended(pids())


def test_a_killed_run_resumes_with_nothing_lost(cli, odd_folder):
    write_solver(HANG_LATER)
    line = f"{RUN} --max-evals 9 --checkpoint run.ckpt --out front.csv"
    process = cli.start(line)
    wait_until(lambda: len(pids()) == 2)
    assert "in use by another" in cli.refused(line)
    time.sleep(0.5)  # A result is on the disk within a quarter of a second.
    process.kill()
    process.wait()
    if os.name == "nt":  # Elsewhere nothing can end the solver of a process that is killed.
        wait_until(lambda: have_ended(pids()))
    for each in psutil.process_iter():
        if each.pid in pids():
            each.kill()
    shutil.rmtree("done")
    Path("go").touch()
    cli.ok(line)
    assert len(os.listdir("done")) == 5
    cli.ok(f"{RUN} --max-evals 9 --out whole.csv")
    assert lines_of("front.csv") == lines_of("whole.csv")


# Wine has no console to press keys in, so the process sends the signal to itself.
PRESS = """
import os, signal, sys, threading, time
from moedc.cli import main
def press():
    while not os.path.isdir("pids") or len(os.listdir("pids")) < 2:
        time.sleep(0.05)
    signal.raise_signal(getattr(signal, sys.argv[1]))
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press, daemon=True).start()
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize("key", ["SIGINT", pytest.param("SIGBREAK", marks=windows)])
def test_ctrl_c_ends_the_solver_and_writes_the_front(key):
    write_solver(HANG_LATER)
    words = f"{key} {RUN} --max-evals 9 --out front.csv".split()
    ran = subprocess.run([sys.executable, "-c", PRESS, *words], capture_output=True, timeout=200)
    assert ran.returncode == 130 and b"Traceback" not in ran.stderr, ran.stderr
    assert len(lines_of("front.csv")) == 5 and have_ended(pids())


def test_a_campaign_goes_through_a_workbook(cli, odd_folder):
    Path("lab.toml").write_text(
        '[variables]\n"温度" = [20, 90]\n[objectives]\n"выход" = "max"\ncost = "min"\n', "utf-8"
    )
    for _ in range(2):
        cli.ok("ask lab.toml --state lab.ckpt --batch 4 --seed 1 --out", "my batch.xlsx")
        book = openpyxl.load_workbook("my batch.xlsx")
        header, *rows = book.active.iter_rows()
        for row in rows:
            cells = {title.value: cell for title, cell in zip(header, row, strict=True)}
            cells["выход"].value, cells["cost"].value = (cells["温度"].value,) * 2
        book.save("my batch.xlsx")
        cli.ok("tell --state lab.ckpt", "my batch.xlsx")
    # Redirected, as by `> front.csv`, whatever the console's code page.
    command = [sys.executable, "-m", "moedc", "result", "--state", "lab.ckpt"]
    ran = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp437"}
    )
    header, *rows = ran.stdout.decode().splitlines()
    assert ran.returncode == 0 and "温度,выход" in header and len(rows) == 8 and all(rows)


def test_a_file_is_replaced_once_its_reader_lets_go():
    Path("front.csv").write_text("old")
    with open("front.csv") as reader:
        threading.Timer(0.3, reader.close).start()
        with atomic.replacing("front.csv") as file:
            file.write(b"new")
    assert os.listdir() == ["front.csv"] and Path("front.csv").read_text() == "new"


@windows
def test_a_front_that_excel_holds_goes_elsewhere(cli, monkeypatch):
    monkeypatch.setattr(atomic, "PATIENCE", 0.1)
    Path("front.csv").write_text("old")
    with open("front.csv"):
        ran = cli("run zdt1 --n-var 2 --algorithm nsga2 --max-evals 200 --out front.csv")
    assert ran.status == 2 and "open in Excel" in ran.err and ran.out.startswith("x1,x2,f1,f2")
    assert Path("front.csv").read_text() == "old"


BATCH = '@echo off\r\nif "%~2"=="cast iron" echo {"cost": %1, "gain": 1}\r\n'
BATCH += 'if "%~2"=="a,b (c)" echo {"cost": %1, "gain": 2}\r\n'


@windows
@pytest.mark.parametrize(
    ("program", "settings"),
    [
        ("./solver", ""),
        ("./solver.bat", ""),
        ("solver", 'env = { Path = "{problemdir}" }'),
        ("./solver.bat", 'copy = ["solver.bat"]'),
    ],
)
def test_a_batch_file_gets_each_value_whole(program, settings, odd_folder):
    Path("solver.bat").write_text(BATCH, newline="")
    write_problem(
        [program, "{x}", "{metal}"], settings, 'metal = { choices = ["cast iron", "a,b (c)"] }'
    )
    designs = [{"x": 0.25, "metal": "cast iron"}, {"x": 0.5, "metal": "a,b (c)"}]
    assert moedc.files.load_problem("m.toml").evaluate(designs).tolist() == [[0.25, 1], [0.5, 2]]


@pytest.mark.parametrize("value", ["a&echo 1>mark", "100%", 'say "no"', "a|b", "a^b", "a!b!"])
@pytest.mark.parametrize("start", [["./solver.bat"], ["cmd", "/c", "solver"]])
def test_a_value_is_never_code_for_cmd(start, value, cli):
    Path("solver.bat").write_text(BATCH)
    write_problem(
        [*start, "{x}", "{metal}"], variables=f"metal.choices = {json.dumps(['a', value])}"
    )
    assert "cmd.exe would take part of" in cli.refused("check m.toml")


@pytest.mark.parametrize(
    ("name", "line", "value", "is_refused"),
    [
        ("job.bat", "solve {metal}", "cast iron", True),
        ("job.bat", 'solve "{metal}"', "cast iron", False),
        ("job.bat", "solve '{metal}'", "a&b", True),
        ("job.bat", 'solve "{metal}"', "%PATH%", True),
        ("job.bat", "solve {metal}", "Young's", False),
        ("job.ps1", "solve {metal}", "cast iron", True),
        ("job.ps1", "solve '{metal}'", "a;b (c)", False),
        ("job.ps1", 'solve "{metal}"', "$env:PATH", True),
    ],
)
def test_scripts_for_windows_follow_their_own_shells_rules(name, line, value, is_refused, cli):
    Path(name).write_text(line + "\n")
    write_solver(settings=f'templates = ["{name}"]')
    text = Path("m.toml").read_text("utf-8")
    metal = f"metal.choices = {json.dumps(['a', value])}"
    Path("m.toml").write_text(text.replace("[objectives]", f"{metal}\n[objectives]"), "utf-8")
    ran = cli("check m.toml")
    assert (ran.status != 0) == is_refused and (repr(value) in ran.err) == is_refused


def test_more_workers_than_one_wait_takes(monkeypatch):
    monkeypatch.setattr(_processes, "MOST_WAITED", 1)
    problem = moedc.Problem(lambda x: (x[0], 1 - x[0] * x[1]), [(0, 1)] * 2)
    runs = (
        moedc.minimize(problem, algorithm="nsga2:pop_size=8", max_evals=40, seed=1, workers=count)
        for count in (1, 3)
    )
    assert np.array_equal(*(run.X for run in runs))


def test_a_wait_on_a_hundred_pipes():
    pairs = [_processes.Pipe() for _ in range(100)]
    pipes = [ours for ours, _ in pairs]
    assert _processes._wait(pipes, 0.01) == []
    threading.Timer(0.05, pairs[90][1].send, [1]).start()
    assert _processes._wait(pipes, 30) == [pipes[90]]


@pytest.mark.skipif(os.name == "nt", reason="imitates macOS, which has fcntl")
def test_macos_is_asked_to_empty_the_drives_cache(monkeypatch):
    import fcntl

    asked = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, command: asked.append(command))
    monkeypatch.setattr(sys, "platform", "darwin")
    with atomic.replacing("run.ckpt") as file:
        file.write(b"new")
    assert asked == [51, 51]  # The file, and its folder.
