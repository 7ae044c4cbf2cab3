"""The scripts in examples/ run and write what they say."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import moedc

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_constrained_design_keeps_its_limits(run_example):
    run_example("constrained_design.py")
    rows = np.genfromtxt("cantilever.csv", delimiter=",", names=True)
    assert len(rows) > 20
    assert (rows["stress"] <= 160e6).all()
    assert (rows["bolt_force"] <= 35e3).all()
    assert (rows["bolts"] % 1 == 0).all()
    assert (np.diff(rows["stiffness"]) >= 0).all()


def test_the_slow_model_resumes_without_evaluating_again(run_example):
    first, second = (run_example("slow_model.py")["result"] for _ in range(2))
    assert first.F.tolist() == second.F.tolist()
    assert len(Path("reactor-log.csv").read_text().splitlines()) == 1 + first.n_evals == 161


def test_the_campaign_equals_one_call_of_minimize(run_example):
    script = run_example("ask_tell.py")
    expected = moedc.minimize(
        script["bake"],
        script["problem"].bounds,
        maximize=[True, False],
        algorithm=script["campaign"].algorithm,
        max_evals=64,
        seed=1,
    )
    assert (
        np.loadtxt("bakery.csv", delimiter=",", skiprows=1)[:, 2:].tolist() == expected.F.tolist()
    )


def test_ngspice_optimises_the_amplifier(cli, needs):
    needs("ngspice", "ngspice")
    shutil.copytree(EXAMPLES / "amplifier", ".", dirs_exist_ok=True)
    assert "The evaluation works.\n" in cli.ok("check amplifier.toml").out
    cli.ok("run amplifier.toml --algorithm adaptive-mode --max-evals 150 --seed 1 --out front.csv")
    rows = np.genfromtxt("front.csv", delimiter=",", names=True)
    assert len(rows) >= 5
    assert (rows["bandwidth"] >= 100e3).all() and (rows["distortion"] <= 1).all()
    e12 = {1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2}
    assert {float(f"{r:e}"[:8]) for name in ("r1", "r2", "rc", "re") for r in rows[name]} <= e12

    # The textbook's gain, from the current that the supply gives beyond that of the divider.
    current = rows["power"] / 12 - 12 / (rows["r1"] + rows["r2"])  # mA
    load = 1e3 / (1 / rows["rc"] + 1 / 47)
    assert rows["gain"] == pytest.approx(20 * np.log10(load / (rows["re"] + 26 / current)), abs=1.5)
