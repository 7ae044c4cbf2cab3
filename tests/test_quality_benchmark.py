"""The comparison with rivals prints only scores of the seeds that it names."""

import importlib
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

STORED, FRESH = 777.0, 0.5


@pytest.fixture
def compare(monkeypatch, capsys):
    """Return a function that runs the script on one case, and gives its output and runs."""
    folder = Path(__file__).parents[1] / "benchmarks/quality"
    monkeypatch.syspath_prepend(folder)
    script, made = importlib.import_module("compare"), []
    runs = {name: [STORED] * 7 for name in ("adaptive-mode", "a", "b")}
    stored = {"zdt1": {"box": [[0, 0], [1, 1]], "best": 0.0, "runs": {"1000": runs}}}

    def runs_of(harness, algorithms, case, problem, count, max_evals):
        made.extend((name, harness.seed, k) for name in algorithms for k in range(count))
        return {name: [SimpleNamespace(F=None)] * count for name in algorithms}

    monkeypatch.setattr(script, "CASES", ["zdt1"])
    monkeypatch.setattr(script, "GROUPS", {"built-in": ["zdt1"]})
    monkeypatch.setattr(script, "algorithms_for", lambda case, budget, names: dict.fromkeys(names))
    monkeypatch.setattr(script.Harness, "runs", runs_of)
    monkeypatch.setattr(script.scoring, "measure", lambda *_: FRESH)
    monkeypatch.setattr(script.scoring, "read_results", lambda: stored)
    monkeypatch.setattr(script.scoring, "write_results", lambda _: pytest.fail("it stored scores"))

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["compare.py", "--budgets", "1000", *arguments.split()])
        script.main()
        return capsys.readouterr().out, made

    yield run
    for path in (*folder.glob("*.py"), *folder.parent.glob("*.py")):
        sys.modules.pop(path.stem, None)


def test_other_seeds_are_run_and_no_stored_score_is_printed(compare):
    printed, made = compare("--seed 401 --run adaptive-mode b")
    assert made[:7] == [("adaptive-mode", 401, k) for k in range(7)]
    assert made[7:] == [("b", 401, k) for k in range(3)]
    assert "0.5 / 0.5 = 1.00 (b)" in printed
    assert "777" not in printed


@pytest.mark.parametrize("arguments", ["", "--run adaptive-mode", "--run a", "--stored-rivals"])
def test_other_seeds_without_runs_of_both_sides_are_refused(compare, arguments, capsys):
    with pytest.raises(SystemExit):
        compare(f"--seed 401 {arguments}")
    assert "no scores are stored for the seed 401" in capsys.readouterr().err


def test_stored_rivals_are_named_with_their_own_seeds(compare):
    printed, _ = compare("--seed 401 --run adaptive-mode --stored-rivals")
    assert "new runs are of the seed 401" in printed
    assert "stored ones, of other seeds" in printed
    assert "0.5 / 777" in printed
