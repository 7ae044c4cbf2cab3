import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import moedc
from moedc.algorithms import algorithm_names, registry
from moedc.files import _imports
from moedc.tables import read_table

MODEL = """
import os, threading
import moedc

LOCK = threading.Lock()
calls = []

def fun(x):
    calls.append(1)
    {body}
    return x[0], 1 - x[0] + x[1]

problem = moedc.Problem(fun, [(0, 1), (0, 1)], var_names=["a", "b"])
"""
SMALL = "--algorithm nsga2:pop_size=8 --seed 1 --max-evals 32"


@pytest.fixture
def model(cli, monkeypatch):
    monkeypatch.setattr(_imports, "_imported", {})

    def write(body="pass", name="model.py"):
        Path(name).write_text(MODEL.format(body=body))

    yield write
    for module in _imports._imported.values():
        del sys.modules[module.__name__]


def numbers(path):
    return read_table(path).numbers().values


def test_run_gives_what_minimize_gives(cli):
    ran = cli.ok(
        f"run ZDT-1 --n-var 3 {SMALL} --out f.csv --plot f.png --archive a.xlsx --history h.csv"
    )
    result = moedc.minimize(
        moedc.get_problem("zdt1", n_var=3),
        algorithm="nsga2:pop_size=8",
        seed=1,
        max_evals=32,
        archive=True,
    )
    assert np.array_equal(numbers("f.csv"), np.hstack((result.X, result.F)))
    assert np.array_equal(numbers("a.xlsx")[:, 3:], result.archive.F)
    history = numbers("h.csv")
    assert np.array_equal(history[history[:, 0] == 32, 2:], result.F)
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert ran.out == ""
    assert "nsga2 on zdt1, seed 1: 32 evaluations, 3 generations; reached max_evals=32" in ran.err


def test_a_model_that_prints_does_not_spoil_the_table(cli, model):
    model("print('hello'); os.write(1, b'there')")
    ran = cli.ok(f"run model.py:problem {SMALL} --quiet")
    assert ran.out.startswith("a,b,f1,f2\n")
    assert ran.err == "hello\nthere" * 32


@pytest.mark.parametrize(("name", "body"), [("model.py", "LOCK.locked()"), ("my.model.py", "pass")])
def test_a_model_runs_on_worker_processes(cli, model, name, body):
    model(body, name)
    process = cli.start(f"run {name}:problem {SMALL} --workers 2")
    out, errors = process.communicate(timeout=300)
    assert out == cli.ok(f"run {name} {SMALL}").out, errors


def test_a_model_that_raises_leaves_its_front_and_can_be_resumed(cli, model):
    model("1 / (len(calls) - 20)")
    line = f"run model.py {SMALL} --checkpoint run.ckpt --out front.csv"
    error = cli.refused(line)
    assert "ZeroDivisionError (model.py, line 10)" in error
    assert "x = [" in error
    assert len(numbers("front.csv"))
    cli.ok(line)
    assert Path("front.csv").read_text() == cli.ok(f"run model.py {SMALL}").out
    assert cli.ok("result --state run.ckpt").out == Path("front.csv").read_text()


def test_errors_can_be_skipped(cli, model):
    model("1 / (len(calls) - 20)")
    assert "(1 failed)" in cli.ok(f"run model.py {SMALL} --on-error skip").err


def test_ctrl_c_writes_the_front_so_far(cli, model):
    model("if len(calls) == 20: raise KeyboardInterrupt")
    assert cli(f"run model.py {SMALL} --out front.csv").status == 130
    assert len(numbers("front.csv"))


def test_a_log_and_a_front_are_starts_that_cost_nothing(cli, model):
    model("if len(calls) == 3: return float('nan')")
    cli.ok(f"run model.py {SMALL} --log log.csv --out front.csv")
    for path in ("log.csv", "front.csv"):
        again = cli.ok(f"run model.py --algorithm nsga2:pop_size=4 --max-gens 0 --x0 {path}")
        assert ": 0 evaluations" in again.err


def test_only_starts_without_results_are_evaluated(cli, model):
    model()
    Path("known.csv").write_text("B;A;f1;f2\n0;0,25;;\n0;0,5;0,5;0,5\n0;1;failed;\n0;0;0;1\n")
    cli.ok("run model.py --algorithm nsga2:pop_size=4 --max-gens 0 --x0 known.csv --log log.csv")
    assert numbers("log.csv").tolist() == [[0.25, 0, 0.25, 0.75]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n0,0\n\n0,1.5\n", "known.csv, line 4: b must lie in [0.0, 1.0], got 1.5"),
        ("a,b\n0,\n", "line 2: b must lie in [0.0, 1.0], got no value"),
        ("a,c\n0,0\n", "no column 'b'"),
        ("0.5,0,0\n", "no header and 3 columns"),
        ("a,b\n", "no rows of numbers"),
    ],
)
def test_bad_starts(cli, model, content, message):
    model("1 / 0")
    Path("known.csv").write_text(content)
    assert message in cli.refused("run model.py --x0 known.csv")


@pytest.mark.parametrize("results", [",", "1,2"])
def test_a_start_without_its_option_is_told_the_options(cli, model, results):
    Path("model.py").write_text(
        "import moedc\nvariables = {'a': (0, 1), 'grit': moedc.Choice(['fine', 'coarse'])}\n"
        "problem = moedc.Problem(len, variables=variables, objectives={'f': 'min', 'g': 'min'})"
    )
    Path("known.csv").write_text(f"a,grit,f,g\n0.2,fine,3,1\n0.5,,{results}\n")
    said = cli.refused("run model.py --x0 known.csv")
    assert "line 3: grit must be one of fine, coarse, got no value" in said


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu", "Did you mean 'run'?"),
        ("run zdt1 --max-eval 5", "Did you mean '--max-evals'?"),
        ("run zdt1 --max-evals 2.5", "expected a whole number"),
        ("run zdt1 --algorithm idmae", "Did you mean 'idmea'?"),
        ("run zdt1 --algorithm idmea:pop=3", "pop_size"),
        ("run ztd1", "Did you mean 'zdt1'?"),
        ("run none.py:problem", "none.py: no such file"),
        ("run none.toml", "none.toml: No such file"),
        ("run model.py:problme", "Did you mean 'problem'?"),
        ("run model.py:fun", "is a function, not a problem"),
        ("run model.py --n-var 3", "are for built-in problems"),
        ("run broken.py", "raised NameError (broken.py, line 2)"),
        ("run model.py --out nowhere/front.csv", "cannot write in nowhere"),
        ("run model.py --out .", "is a folder"),
        ("run model.py --out model.py", "the same file"),
        ("run model.py --out a --checkpoint ./a", "the same file"),
        ("run model.py --plot front.txt", "must end in one of"),
        ("run model.py --checkpoint broken.py", "not a moedc checkpoint"),
    ],
)
def test_a_mistake_is_one_line_before_any_evaluation(cli, model, line, message):
    model("open('called', 'w').close()")
    Path("broken.py").write_text("\nundefined\n")
    assert message in cli.refused(line)
    assert not Path("called").exists()


def test_a_users_algorithm(cli, model, monkeypatch):
    monkeypatch.setattr(registry, "_CLASSES", dict(registry._CLASSES))
    Path("mine.py").write_text(
        'import moedc\nclass Mine(moedc.NSGA2):\n    "My own."\n'
        'moedc.register_algorithm("mine", Mine)'
    )
    assert "mine on zdt1" in cli.ok("run zdt1 --import mine.py --algorithm mine --max-evals 9").err
    assert "My own." in cli.ok("list algorithms").out


def test_list(cli):
    rows = {
        words[0]: words[1:] for words in map(str.split, cli.ok("list").out.splitlines()) if words
    }
    assert set(algorithm_names()) < set(rows)
    assert rows["zdt1"] == ["30", "2", "0", "known"]
    assert ["pop_size", "100"] in map(str.split, cli.ok("list NSGA-II").out.splitlines())


def test_a_closed_pipe_is_no_error(cli):
    process = cli.start("run zdt1 --max-evals 200")
    process.stdout.close()
    assert (process.wait(120), process.stderr.read()) == (141, "")


def test_help_loads_nothing_heavy():
    code = "import sys, moedc.cli; moedc.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "matplotlib", "rich", "moocore", "loky", "openpyxl", "psutil", "filelock"}
    assert not heavy.intersection(loaded.stdout.split())
