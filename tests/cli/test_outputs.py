"""Whatever becomes of the files, what was found reaches the user."""

import errno
import os
import re
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import moedc
from moedc._util import locking
from moedc.cli import tell
from moedc.tables import read_table

MODEL = """
import os, shutil
import moedc

def fun(x):
    shutil.rmtree("gone", ignore_errors=True)
    return x[0], 1 - x[0] + x[1]

problem = moedc.Problem(fun, [(0, 1), (0, 1)], obj_names={names})
"""
SMALL = "--algorithm nsga2:pop_size=8 --seed 1 --max-evals 32"
FILES = {"out": "f.csv", "evaluations": "e.csv", "archive": "a.csv", "history": "h.csv"}


@pytest.fixture
def run(cli, tmp_path):
    """Return the command for a model that deletes the folder ``gone`` once the run has begun."""
    name = re.sub(r"\W", "_", tmp_path.name)

    def command(names=("a", "b")):
        Path(f"{name}.py").write_text(MODEL.format(names=ascii(names)))
        Path("gone").mkdir()
        return f"run {name}.py {SMALL}"

    return command


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "name", ["$\alpha$", "$\a\a\b\b\b$", "$\frac{1}{2}$", "\x1b[1m", "a_x0007_", "$\\wrong$"]
)
def test_control_characters_in_names_are_written(cli, run, name, suffix):
    flags = " ".join(f"--{flag} {flag}.{suffix}" for flag in FILES)
    cli.ok(f"{run((name, 'b'))} {flags} --plot p.svg")
    for flag in FILES:
        assert name in read_table(f"{flag}.{suffix}").names


@pytest.mark.parametrize("path", ["f.csv", "f.xlsx"])
def test_a_name_that_has_no_encoding_is_written(cli, run, path):
    names = ("caf\udce9", "b")
    cli.ok(f"{run(names)} --out {path}")
    assert len(read_table(path).numbers().values) > 1


@pytest.mark.parametrize("lost", [*FILES, "plot"])
def test_a_file_that_fails_costs_no_other(cli, run, lost):
    files = FILES | {"plot": "p.png"}
    flags = {flag: f"gone/{path}" if flag == lost else path for flag, path in files.items()}
    ran = cli(run(), *(f"--{flag}={path}" for flag, path in flags.items()))
    assert ran.status == 2 and ran.err.count("\n") == 1 and flags[lost] in ran.err
    assert all(Path(path).exists() for flag, path in files.items() if flag != lost)
    if lost == "out":
        assert ran.out.startswith("x1,x2,a,b\n") and "went to standard output" in ran.err
    elif lost != "plot":
        assert {"a", "b"} < set(read_table(re.search(r"went to (\S+)", ran.err)[1]).names)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", ["", "--out gone/f.csv"])
def test_the_front_survives_a_full_standard_output(cli, run, flags):
    command = [sys.executable, "-m", "moedc", *f"{run()} --archive a.csv {flags}".split()]
    env = os.environ | {"PYTHONPATH": str(Path(moedc.__file__).parents[1])}
    with open("/dev/full", "w") as full:
        ran = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=env)
    assert ran.returncode == 2 and Path("a.csv").exists()
    assert read_table(re.search(r"front went to (\S+)", ran.stderr)[1]).names[2:] == ("a", "b")


@pytest.fixture
def batch(cli):
    cli.ok("ask zdt1 --state s.ckpt --seed 1 --algorithm nsga2:pop_size=4")
    Path("b.csv").write_text("id,f1,f2\n0,1,2\n")
    return "tell --state s.ckpt b.csv"


@pytest.mark.skipif(sys.platform == "win32", reason="a folder cannot be opened")
def test_a_state_is_on_the_disk_before_it_is_reported(cli, batch, monkeypatch):
    """The nearest thing to a power cut: the order of the calls on which durability rests."""
    events, fsync, before = [], os.fsync, os.stat("s.ckpt").st_ino

    def watched(descriptor):
        is_folder = os.path.samestat(os.fstat(descriptor), os.stat("."))
        events.append((is_folder, os.stat("s.ckpt").st_ino != before))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    cli.ok(batch)
    assert events == [(False, False), (True, True)]  # The file, the rename, then the folder.


def test_a_folder_that_cannot_be_synced_is_no_error(cli, batch, monkeypatch):
    def only_files(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", only_files)
    cli.ok(batch)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(cli, batch, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    monkeypatch.setattr(tell, "PATIENCE", 0)
    for _ in range(2):
        cli.ok(f"run zdt1 {SMALL} --checkpoint run.ckpt")
    with locking.locked("s.ckpt", 0):
        assert re.search(r"in use .* delete .*s\.ckpt\.busy$", cli.refused(batch))
    assert "took 1" in cli.ok(batch).err
