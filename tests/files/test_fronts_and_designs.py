"""Fronts and designs from tables, in Python."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import moedc
from moedc.files import load_problem, read_designs, read_front

LAB = """\
[variables]
heat = [20, 90]
solvent = { choices = ["water", "ethanol"] }
[objectives]
yield = "max"
cost = "min"
[constraints]
impurity = "<= 2"
"""
RUNS = """\
id,heat,solvent,Yield (%),cost,impurity,note
10,20,water,40,1,0.1,cold
11,65,ethanol,85,6,1.5,
12,50,ethanol,80,3,0.9,"clear, pale"
13,35,water,60,2,0.4,
14,70,water,75,7,1.2,
15,90,ethanol,99,2,3.5,
16,85,water,failed,failed,failed,boiled over
17,25,ethanol,,,,
"""


@pytest.fixture(autouse=True)
def files(cli):
    Path("lab.toml").write_text(LAB)
    Path("runs.csv").write_text(RUNS)
    Path("t.csv").write_text('trial,"mass, dry",cost\n1,5,8\n2,1,9\n3,6,8.5\n4,9,1\n')


def test_a_front_is_what_score_measures(cli):
    with pytest.warns(UserWarning) as caught:
        front = read_front(Path("runs.csv"), problem="lab.toml")
    assert [str(each.message) for each in caught] == [
        "runs.csv: left out 1 row as infeasible (line 7)",
        "runs.csv: left out 1 row with a missing value (line 9)",
        "runs.csv: left out 1 row with a failed or infinite value (line 8)",
    ]
    assert {each.filename for each in caught} == {__file__}
    assert front.F.tolist() == [[40, 1], [60, 2], [80, 3], [85, 6]]
    assert (front.obj_names, front.maximize.tolist()) == (("Yield (%)", "cost"), [True, False])
    scores = json.loads(cli.ok("score runs.csv --problem lab.toml --ref 0,10 --json").out)
    volume = moedc.indicators.hypervolume(front.F, [0, 10], front.maximize)
    assert volume == scores["hypervolume"] == 40 * 9 + 20 * 8 + 20 * 7 + 5 * 4


def test_it_serves_as_any_front():
    front = read_front("t.csv")
    assert isinstance(front, moedc.Front)
    assert (front.best("cost"), front.best("cost", "mass, dry < 9")) == (2, 1)
    assert front.to_dataframe().to_dict("list") == {"mass, dry": [1, 5, 9], "cost": [9, 8, 1]}
    assert front.X.shape == (3, 0)
    front.to_csv("again.csv")
    assert read_front("again.csv").F.tolist() == front.F.tolist()
    assert "mass, dry" in front._repr_html_()


@pytest.mark.parametrize(
    ("keywords", "wanted"),
    [
        ({"columns": ["cost", "mass, dry"]}, [[1, 9], [8, 5], [9, 1]]),
        ({"columns": "3,2"}, [[1, 9], [8, 5], [9, 1]]),
        ({"maximize": "mass, dry"}, [[9, 1]]),
        ({"maximize": ["COST"]}, [[1, 9]]),
        ({"maximize": [False, True]}, [[1, 9]]),
        ({"maximize": {"cost": True, "mass, dry": False}}, [[1, 9]]),
        ({"maximize": True}, [[1, 9], [6, 8.5], [9, 1]]),
        ({"columns": "1,3", "maximize": np.array([False, False]), "header": 1}, [[1, 8], [4, 1]]),
    ],
)
def test_columns_and_directions(keywords, wanted):
    assert read_front("t.csv", **keywords).F.tolist() == wanted


def test_sets_are_pooled_with_a_warning_or_kept_apart():
    Path("runs.txt").write_text("1 9\n5 8\n6 9\n\n2 7\n9 1\n")
    with pytest.warns(UserWarning, match="2 sets of points.*`sets=True` keeps them apart"):
        assert read_front("runs.txt").F.tolist() == [[1, 9], [2, 7], [9, 1]]
    fronts = read_front("runs.txt", sets=True)
    assert [front.F.tolist() for front in fronts] == [[[1, 9], [5, 8]], [[2, 7], [9, 1]]]


@pytest.mark.parametrize("read", [read_front, read_designs])
@pytest.mark.parametrize(
    ("path", "keywords", "in_python", "in_a_command"),
    [
        (
            "runs.csv",
            {},
            'or `problem=`, or give `columns="all"`',
            "--problem, or give --columns all",
        ),
        ("t.csv", {"columns": "2,2"}, "`columns=` names '2' twice", "--columns names '2' twice"),
        ("t.csv", {"maximize": "trial"}, "`maximize=` names trial", "--maximize names trial"),
        ("lab.toml", {}, "give it with `problem=`", "give it with --problem"),
        ("run.ckpt", {}, "open it with Optimizer.load", "--state"),
        (
            "t.csv",
            {"columns": "all", "problem": "zdt1"},
            "zdt1 has 2; see `columns=` and `n_obj=`",
            "zdt1 has 2; see --columns and --n-obj",
        ),
    ],
)
def test_a_mistake_names_the_keyword_or_the_flag(
    cli, read, path, keywords, in_python, in_a_command
):
    moedc.Optimizer(moedc.get_problem("bnh"), "nsga2").save("run.ckpt")
    with pytest.raises(ValueError, match=in_python):
        read(path, **keywords)
    flags = [f"--{key}={value}" for key, value in keywords.items()]
    assert in_a_command in cli.refused("score" if read is read_front else "pick", path, *flags)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"columns": [1, 2]}, ValueError, "columns must be names.*counts from 1"),
        ({"maximize": [True]}, ValueError, "maximize must be one flag or a list of 2"),
        ({"sets": "no"}, ValueError, "sets must be True or False"),
        ({"colums": "all"}, TypeError, "colums"),
    ],
)
def test_wrong_keywords(keywords, error, message):
    with pytest.raises(error, match=message):
        read_front("t.csv", **keywords)


@pytest.mark.parametrize("action", ["default", "ignore", "error"])
def test_a_command_shows_each_warning_whatever_pythons_filters_say(cli, action):
    Path("gap.csv").write_text("a,b\n1,2\n2,1\n3,\n")
    with warnings.catch_warnings(action=action):
        said = cli.ok("score gap.csv --reference gap.csv").err.splitlines()
    assert said == ["moedc: warning: gap.csv: left out 1 row with a missing value (line 4)"] * 2


def test_designs_have_every_row_and_column():
    designs = read_designs("runs.csv", problem=load_problem("lab.toml", simulate=False))
    kinds = [*["front"] * 4, "dominated", "infeasible", "failed", "incomplete"]
    assert designs.kinds.tolist() == kinds
    assert [design["id"] for design in designs] == list(range(10, 18))
    assert list(designs[2].values()) == [12, 50, "ethanol", 80, 3, 0.9, "clear, pale"]
    assert designs[-1]["cost"] is None
    np.testing.assert_array_equal(designs.F[4:7], [[75, 7], [99, 2], [np.nan, np.nan]])


def test_the_rules_of_pick():
    designs = read_designs("runs.csv", problem="lab.toml")
    assert (designs.best("yield"), designs.best(1), designs.knee()) == (1, 0, 2)
    assert (designs.compromise(), designs.compromise({"Yield (%)": 1, "cost": 20})) == (2, 0)
    assert designs.knee("heat > 60 and solvent != ethanol") == 4


@pytest.mark.parametrize(
    ("where", "row"),
    [
        ({"solvent": "water"}, 4),  # Only ethanol beats it.
        ("solvent == water", 4),
        (["solvent in water", "20 <= Heat < 70"], 3),
        ({"heat": (20, 60)}, 2),
    ],
)
def test_limits_are_a_dict_or_conditions(where, row):
    assert read_designs("runs.csv", problem="lab.toml").best("yield", where) == row


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("cots < 3", "`where=` 'cots < 3': there is no column 'cots'. Did you mean 'cost'?"),
        ("cost < 1", "no design has cost < 1; the nearest is id 10"),
        (3, "where must be a dict such as .* or conditions"),
    ],
)
def test_wrong_limits(where, message):
    with pytest.raises(ValueError, match=message):
        read_designs("runs.csv", problem="lab.toml").knee(where)


def test_designs_write_what_the_commands_write(cli):
    designs = read_designs("runs.csv", problem="lab.toml")
    designs.to_html("python.html")
    cli.ok("explore runs.csv --problem lab.toml --out command.html")
    assert Path("python.html").read_bytes() == Path("command.html").read_bytes()
    designs.to_csv("knee.csv", designs.knee())
    assert Path("knee.csv").read_text().splitlines()[1] == '12,50,ethanol,80,3,0.9,"clear, pale"'
    designs.to_csv(stream := io.StringIO(), [3, 0])
    assert stream.getvalue().split()[-2:] == ["13,35,water,60,2,0.4,", "10,20,water,40,1,0.1,cold"]


def test_a_row_of_nothing_but_skip_shifts_no_other_column():
    Path("t.csv").write_text("f1,f2,note\n1,2,first\nskip,skip,\n2,1,last\n")
    designs = read_designs("t.csv")
    assert designs[designs.best("f2")] == {"f1": 2, "f2": 1, "note": "last"}
