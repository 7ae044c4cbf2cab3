import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from platforms import skips

import moedc as package
from moedc.algorithms.bayes._tuning import Tuning
from moedc.cli import main


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def pytest_pycollect_makemodule(module_path, parent):
    return skips.module(module_path, parent)


def pytest_collection_modifyitems(items):
    skips.mark(items)


class Ran(NamedTuple):
    status: int
    out: str
    err: str


class Shell:
    """Runs commands in this process, in an empty folder."""

    def __init__(self, capture):
        self.capture = capture
        self.processes = []

    def __call__(self, line, *more):
        self.capture.readouterr()
        status = main([*line.split(), *more])
        return Ran(status, *self.capture.readouterr())

    def ok(self, line, *more):
        ran = self(line, *more)
        assert ran.status == 0, ran.err
        return ran

    def refused(self, line, *more):
        """Return the one line of a user's mistake."""
        ran = self(line, *more)
        errors = [text for text in ran.err.splitlines() if not text.startswith("moedc: warning")]
        assert (ran.status, len(errors)) == (2, 1), ran
        assert errors[0].startswith("moedc: error: ")
        return errors[0]

    def start(self, line):
        """Start a command in a process of its own."""
        paths = [str(Path(package.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
        process = subprocess.Popen(
            [sys.executable, "-m", "moedc", *line.split()],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A background job ignores Ctrl-C, and so would the command.
            preexec_fn=None if os.name == "nt" else heed_ctrl_c,
            # What a killed process leaves behind then goes with the test's folder.
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "TMPDIR": os.getcwd()},
        )
        self.processes.append(process)
        return process


@pytest.fixture
def needs():
    """Skip a test whose program is not installed; where CI has installed it, fail instead."""

    def check(program, package):
        if not shutil.which(program):
            stop = pytest.fail if os.environ.get("MOEDC_NEEDS_PROGRAMS") else pytest.skip
            stop(f"{program} is not installed (apt install {package})")

    return check


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    shell = Shell(capfd)
    yield shell
    for process in shell.processes:
        if process.poll() is None:
            process.kill()
        process.wait()
        process.stdout.close()
        process.stderr.close()


@pytest.fixture
def ctrl_c():
    """Heed Ctrl-C. A background job ignores it, and so would a run."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def fixed_entropy(monkeypatch):
    """Give runs without a seed one that differs from run to run, but not from day to day."""
    entropy, make = np.random.SeedSequence(0), np.random.default_rng
    monkeypatch.setattr(
        np.random,
        "default_rng",
        lambda seed=None: make(*entropy.spawn(1) if seed is None else [seed]),
    )


@pytest.fixture(autouse=True)
def quick_model(request, monkeypatch):
    """Spend less on each of a model's points, and let short runs reach its subset and hand-over."""
    if request.node.get_closest_marker("full_model"):
        return
    effort = {"pool": 60, "starts": 2, "ample": 10**9, "calls": 15, "rounds": 1, "probes": 20}
    # Tests, commands and checkpoints name the algorithm, so this is the default of its class.
    monkeypatch.setattr(package.Bayes, "_tuning", Tuning(model_phase=35, most_points=40, **effort))
