import json
from pathlib import Path

import numpy as np
import pytest
from table_forms import FORMS

from moedc.cli import pictures
from moedc.problems import get_problem
from moedc.tables import write_table

# The last point is dominated. Up to (4.5, 4.5) the others cover 1 + 2.25 + 1.5 * 4 = 9.25.
ROWS = [["coût", "mass"], ["1", "3.5"], ["2.0", "2.25"], ["3", "0.5"], ["3.5", "2.5"]]
PROBLEM = """
[variables]
width = [0, 1]
[objectives]
cost = "min"
stiffness = "max"
[constraints]
stress = "<= 250"
"""


def score(cli, flags, content=None):
    if content is not None:
        Path("front.csv").write_text(content)
    return json.loads(cli.ok(f"score front.csv --json {flags}").out)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_scores_alike(cli, form):
    Path("front.csv").write_bytes(FORMS[form](ROWS))
    found = score(cli, "--ref 4.5,4.5")
    assert (found["points"], found["non_dominated"], found["hypervolume"]) == (4, 3, 9.25)


def test_distances_to_a_reference_whose_columns_are_in_another_order(cli):
    Path("best.csv").write_text("b,a\n4,0\n0,3\n")
    found = score(cli, "--reference best.csv", "a,b\n3,4\n")
    assert (found["gd"], found["igd"], found["igd_plus"]) == (3, 3.5, 3.5)
    assert found["ref"] == pytest.approx([3.3, 4.4])


@pytest.mark.parametrize(
    "flags",
    [
        "--columns cost,stiffness --maximize stiffness",
        "--columns 2-3 --maximize 3",
        "--columns COST --columns 3 --maximize Stiffness",
        "--problem beam.toml",
    ],
)
def test_columns_and_directions(cli, flags):
    Path("beam.toml").write_text(PROBLEM)
    found = score(cli, f"--ref 4,1 {flags}", "width,cost,stiffness\n0.5,1,3\n0.7,2,5\n")
    assert (found["hypervolume"], found["maximize"]) == (10, [False, True])


def test_directions_follow_reordered_columns(cli):
    Path("beam.toml").write_text(PROBLEM)
    flags = "--ref 1,4 --problem beam.toml --columns stiffness,cost"
    assert score(cli, flags, "cost,stiffness\n1,3\n2,5\n")["hypervolume"] == 10


@pytest.mark.parametrize(
    "content",
    [
        "x1,x2,f2,f1\n9,9,2,1\n",
        ",a,b\n0,1,2\n",
        ",0,1\n0,1,2\n",
        "id,name,a,b\n7,best,1,2\n",
        "note,a,b\n22 °C,1,2\nnone,1,3\nok,1,4\n",
    ],
)
def test_variables_counters_and_labels_are_not_objectives(cli, content):
    assert score(cli, "--ref 2,5", content)["hypervolume"] == 3


def test_rows_that_are_left_out_are_reported(cli):
    Path("beam.toml").write_text(PROBLEM)
    Path("log.csv").write_text(
        "cost,stiffness,stress\n1,3,250\n0,9,251\nnan,nan,nan\n2,,1\nNA,1,1\n"
    )
    ran = cli.ok("score log.csv --problem beam.toml --ref 4,1")
    assert "hypervolume      6\n" in ran.out
    for reason in ("infeasible (line 3)", "infinite value (line 4)", "missing value (lines 5, 6)"):
        assert reason in ran.err


def test_a_true_front_scores_zero(cli):
    write_table(
        "front.csv", ["f1", "f2", "f3", "f4"], get_problem("dtlz2", n_obj=4).pareto_front(1000)[:50]
    )
    found = score(cli, "--problem dtlz2 --n-obj 4")
    assert found["gd"] == 0 < found["igd"]


def test_a_negative_reference_point_is_not_a_flag(cli):
    assert score(cli, "--maximize all --ref -1,-2", "1,1\n")["hypervolume"] == 6


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "4 columns of numbers (width, cost, stiffness, stress); say which"),
        ("--ref 1,2", "but there are 2 objectives"),
        ("--columns cots,stress", "no column 'cots'. Did you mean 'cost'?"),
        ("--columns 0,1", "are 1 to 4"),
        ("--columns cost,2", "a column twice"),
        ("--columns 2,3 --maximize 1", "width, which is not among the objectives"),
        ("--columns 2,3 --ref 1,2,3", "--ref has 3 values"),
        ("--columns 2,3 --problem dtlz2", "gives 2 objectives but dtlz2 has 3"),
        ("--ref 1,nan", "expected numbers"),
        ("--columns 2,3 --reference none.csv", "none.csv: No such file"),
        ("--encoding klingon", "unknown encoding"),
    ],
)
def test_mistakes(cli, flags, message):
    Path("front.csv").write_text("width,cost,stiffness,stress\n1,2,3,4\n")
    assert message in cli.refused(f"score front.csv {flags}")


def test_plot_keeps_names_as_text(cli):
    write_table("_a.csv", ["$\\bad{$", "=b"], [[1, 2], [2, 1]])
    cli.ok("plot _a.csv _a.csv --out front.png --title $\\nope$")
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")


def test_plot_lines_up_columns_by_name(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr(pictures, "save_front", lambda path, fronts, *_, **__: drawn.extend(fronts))
    Path("a.csv").write_text("cost,mass\n1,2\n")
    Path("b.csv").write_text("Mass;Cost\n4;3\n")
    cli.ok("plot a.csv b.csv --out front.png")
    assert np.vstack(drawn).tolist() == [[1, 2], [3, 4]]
    assert "must end in one of" in cli.refused("plot a.csv --out front.docx")
