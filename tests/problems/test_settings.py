"""Sizes and moved optima after a built-in name."""

import sys
from pathlib import Path

import numpy as np
import pytest

from moedc.files import _imports, load_problem
from moedc.files._problems import is_builtin_name
from moedc.problems import SUITES, get_problem
from moedc.studies import Study

MODEL = "import moedc\nproblem = moedc.Problem(lambda x: (x[0], -x[0]), [(0, 7)], n_obj=2)\n"


@pytest.mark.parametrize("load", [get_problem, load_problem])
@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        ("dtlz2:n_obj=5", {}, ("dtlz2", 14, 5)),
        ("wfg4:n_obj=5,n_var=24", {}, ("wfg4", 24, 5)),
        ("C1_DTLZ1: n-obj = 4 :N_VAR=6", {}, ("c1-dtlz1", 6, 4)),
        ("dtlz2:n_obj=5", {"n_obj": 4, "n_var": 9}, ("dtlz2", 9, 5)),
        ("uf1:shifted=0", {}, ("uf1 shifted", 30, 2)),
        ("maf1:mirrored=2,n_obj=4,shifted=1", {}, ("maf1 shifted 1 mirrored 2", 13, 4)),
    ],
)
def test_settings(load, text, keywords, expected):
    problem = load(text, **keywords)
    assert (problem.name, problem.n_var, problem.n_obj) == expected


def test_the_settings_move_the_optimum_as_the_methods_do():
    problem, x = get_problem("zdt1:mirrored=2,shifted=1"), np.linspace(0, 1, 30)
    assert (
        problem.evaluate(x).tolist()
        == get_problem("zdt1").shifted(1).mirrored(2).evaluate(x).tolist()
    )
    assert np.array_equal(problem.pareto_front(9), get_problem("zdt1").pareto_front(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dtlz2:n_objs=5", "unknown problem setting 'n_objs'. Did you mean 'n_obj'"),
        ("dtlz2:5", "name=value, such as n_obj=5 .* got '5'"),
        ("dtlz2:", "name=value"),
        ("zdt1:shifted", "shifted=0; got 'shifted'"),
        ("zdt1:shifted=true", "shifted must be a seed, such as 0, got 'true'"),
        ("dtlz2:n_obj=2.5", "n_obj must be a whole number, got '2.5'"),
        ("dtlz2:n_obj=", "n_obj must be a whole number, got ''"),
        ("dtlz2:n_obj=1", "n_obj of dtlz2 must be a whole number of at least 2"),
        ("dtlz2:n_obj=4,n_obj=5", "n_obj is given twice"),
        ("dltz2:n_obj=5", "unknown problem 'dltz2'. Did you mean 'dtlz2'"),
        ("wfg:n_obj=5", "wfg is a suite"),
        ("model.py:n_obj=5", "n_obj=5 are for built-in problems, not for model.py$"),
        ("model.py:beam:n_obj=5", "for built-in problems, not for model.py:beam$"),
        ("beam.toml:n_var=5", "for built-in problems, not for beam.toml$"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(ValueError, match=message):
        load_problem(text)


@pytest.mark.parametrize(
    "text",
    [r"C:\runs\n=5\model.py", r"C:\n=5\model.py:beam", "C:n=5.toml", r"C:\x", "pkg.wfg:beam"],
)
def test_a_path_or_a_module_is_not_a_name_with_settings(text):
    assert not is_builtin_name(text)


@pytest.mark.parametrize("text", ["wfg1.py", "wfg1.py:problem", "wfg1:problem", "n=5/wfg1.py"])
def test_a_users_file_may_have_a_built_in_name(cli, monkeypatch, text):
    monkeypatch.setattr(_imports, "_imported", {})
    monkeypatch.setattr(sys, "path", [*sys.path])
    path = Path(text if "/" in text else "wfg1.py")
    path.parent.mkdir(exist_ok=True)
    path.write_text(MODEL)
    try:
        assert load_problem(text).bounds.tolist() == [[0, 7]]
        assert load_problem("wfg1:n_obj=4").n_obj == 4
    finally:
        sys.modules.pop("wfg1", None)


def test_a_study_mixes_sizes_of_suites():
    study = Study(["nsga2"], ["wfg:n_obj=3", "wfg:n_obj=5", "maf:n_obj=10", "wfg4", "uf:shifted=1"])
    assert [case.label for case in study.problems] == [
        *SUITES["wfg"],
        *(f"{name} n_obj=5" for name in SUITES["wfg"]),
        *(f"{name} n_obj=10" for name in SUITES["maf"]),
        *(f"{name} shifted 1" for name in SUITES["uf"]),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mw:n_obj=5", "mw1 is fixed at 2, got 5. Of mw:n_obj=5, only mw4, mw8, mw14 can take"),
        ("zdt:n_obj=3", "n_obj of zdt1 is fixed at 2, got 3$"),
        ("wgf:n_obj=3", "unknown problem or suite 'wgf'. Did you mean 'wfg'"),
        ("wfg:5", "name=value"),
    ],
)
def test_a_suite_that_cannot_take_a_size(text, message):
    with pytest.raises(ValueError, match=message):
        Study(["nsga2"], [text])


def test_the_commands_take_a_size_after_a_name(cli):
    cli.ok("run wfg4:n_obj=4,n_var=8 --n-obj 3 --algorithm nsga2 --max-evals 200 --out front.csv")
    header = Path("front.csv").read_text().splitlines()[0].split(",")
    assert {"f4", "x8"} <= set(header) and "x9" not in header
    assert "igd" in cli.ok("score front.csv --problem wfg4:n_obj=4,n_var=8").out.lower()
    flags = "--algorithms nsga2 --runs 2 --max-evals 100 --workers 1 --indicators igd --n-obj 4"
    table = cli.ok(f"bench --problems idtlz:n_obj=2,n_var=5,idtlz2:n_obj=5,maf1 {flags}").out
    for label in (
        "idtlz1 n_var=5 n_obj=2",
        "idtlz2 n_var=5 n_obj=2",
        "idtlz2 n_obj=5",
        "maf1 n_obj=4",
    ):
        assert label in table
