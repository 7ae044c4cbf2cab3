"""Problems by their names and files, from Python."""

import sys
from pathlib import Path

import pytest

import moedc
from moedc.files import _imports, load_problem

LAB = '[variables]\nheat = [20, 90]\n[objectives]\nyield = "max"\ncost = "min"\n'
MODEL = """\
import moedc
wide = moedc.Problem(lambda x: (x[0], 9 - x[0]), [(0, 9)], n_obj=2)
narrow = moedc.Problem(lambda x: (x[0], 1 - x[0]), [(0, 1)], n_obj=2)
"""


@pytest.fixture(autouse=True)
def files(cli, monkeypatch):
    monkeypatch.setattr(_imports, "_imported", {})
    Path("lab.toml").write_text(LAB)
    Path("two_models.py").write_text(MODEL)
    yield
    sys.modules.pop("two_models", None)


def test_each_kind_of_source():
    lab = moedc.files.load_problem(Path("lab.toml"), simulate=False)
    assert (lab.name, lab.fun, lab.bounds.tolist()) == ("lab", None, [[20, 90]])
    assert lab.maximize.tolist() == [True, False]
    assert load_problem("two_models.py:wide").evaluate([2]).tolist() == [2, 7]
    assert load_problem("two_models:narrow").evaluate([1]).tolist() == [1, 0]
    assert load_problem("dtlz2", n_var=6, n_obj=4).bounds.shape == (6, 2)


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        ("lab.toml", {}, "by hand with `simulate=False` and an Optimizer"),
        ("lab.toml", {"n_var": 3}, "`n_var=` and `n_obj=` are for built-in problems"),
        ("two_models.py", {}, "as in two_models.py:problem. It defines wide, narrow"),
        (None, {}, "by its name or its file, got None"),
    ],
)
def test_mistakes(source, keywords, message):
    with pytest.raises(ValueError, match=message):
        load_problem(source, **keywords)


def test_a_study_takes_what_bench_takes(cli):
    study = moedc.studies.Study(["nsga2"], ["two_models.py:wide", "bnh"], runs=2, max_evals=100)
    assert [case.label for case in study.problems] == ["two_models.py:wide", "bnh"]
    flags = "--algorithms nsga2 --runs 2 --max-evals 100 --workers 1 --out s"
    cli.ok(f"bench --problems two_models.py:wide,bnh {flags}")
    assert study.run("s", workers=1).n_new == 0
