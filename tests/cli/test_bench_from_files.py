"""``moedc bench`` with algorithms, problems and indicators that a Python file names."""

from pathlib import Path

import numpy as np
import pytest

import moedc
from moedc.files import _imports
from moedc.studies import Study, load_study

pytest.importorskip("pymoo")

SIDES = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.problems import get_problem

import moedc

mine = moedc.EPMODE(10, mutations=["x + F * (elite - x)", "a + F * (b - c)"])
Whole, theirs, number = moedc.SPEA2, NSGA2(10), 5
flat = NSGA3(moedc.operators.spread_weights(10, 2))
small, large = (get_problem("dtlz2", n_var=6, n_obj=n) for n in (3, 4))
case = moedc.studies.Case(small, label="scored", reference=[[0, 0, 1], [1, 0, 0]])

def sized(problem):
    return NSGA3(moedc.operators.spread_weights(10, problem.n_obj))

def broken(problem):
    return problem.n_objectives

def size(F, reference):
    return len(F)
"""


@pytest.fixture
def sides(cli, monkeypatch, request):
    monkeypatch.setattr(_imports, "_imported", {})
    Path(name := f"sides_{abs(hash(request.node.name))}.py").write_text(SIDES)
    return lambda line: line.replace("@", f"{name}:")


def test_other_libraries_on_several_workers(cli, sides):
    line = sides(
        "bench --algorithms @mine,@Whole,@theirs,@sized --runs 2 --max-evals 105 --indicators "
        "igd,@size --problems @small,@large,@case,mw4:n_obj=5,maf9:n_obj=5"
    )
    alone = cli.ok(f"{line} --workers 1").out
    assert cli.ok(f"{line} --workers 2").out == alone
    assert alone.split()[4:9] == ["problem", "mine", "Whole", "theirs", "sized"]
    assert all(f"\n{name} " in alone for name in ("small", "large", "scored", "maf9 n_obj=5"))
    assert "size, lower is better" in alone


def test_a_function_shares_the_runs_of_what_it_makes(tmp_path):
    def sized(problem):
        return moedc.NSGA3(4 * problem.n_obj)

    options = {"runs": 2, "max_evals": 50}
    fixed = Study(moedc.NSGA3(12), "dtlz2", **options).run(tmp_path, workers=1)
    both = Study(sized, ["dtlz2", "dtlz2:n_obj=4"], **options).run(tmp_path, workers=1)
    assert both.n_new == 2 and np.array_equal(both.scores("igd")[:1], fixed.scores("igd"))
    assert load_study(tmp_path)._plan["algorithms"][0]["settings"]["pop_size"] == "by problem"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--algorithms @mien", "has no 'mien'. Did you mean 'mine'?"),
        ("--algorithms @", "name the algorithm in"),
        ("--algorithms @number", ":number: algorithm must be a name or a settings object"),
        ("--algorithms @NSGA2", "write NSGA2()"),
        ("--algorithms @broken", "broken makes no algorithm for dtlz2: AttributeError"),
        ("--algorithms @flat", "its reference directions have 2 objectives, not 3"),
        ("--algorithms nsga2 --indicators @number", "must be a function of F and reference"),
        ("--algorithms nsga2 --indicators @sized", "sized must take F and reference"),
        ("--algorithms nsga2 --problems @number", "not a problem"),
        ("--algorithms nsga2 --decimal comma", "--decimal needs --results"),
    ],
)
def test_a_mistake_is_named(cli, sides, flags, message):
    assert message in cli.refused(sides(f"bench --problems dtlz2 --workers 1 {flags}"))
