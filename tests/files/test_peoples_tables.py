"""Tables as laboratories, spreadsheets and Optuna leave them."""

import json
import unicodedata
from pathlib import Path

import numpy as np
import openpyxl
import optuna
import pytest

import moedc
from moedc.files import read_designs, read_front

LAB = """[variables]
grade = { choices = ["#3", "#4", "% mix", "plain"] }
heat = [20, 90]
[objectives]
yield = "max"
cost = "min"
"""
HEADER = "grade,heat,yield,cost\n"


@pytest.fixture(autouse=True)
def lab(cli):
    Path("lab.toml").write_text(LAB)


def pick(cli, text, more="--problem lab.toml --best yield"):
    Path("t.csv").write_text(text, encoding="utf-8")
    ran = cli.ok(f"pick t.csv --json {more}")
    return json.loads(ran.out), ran.err


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("others", ["", "plain,50,60,2\n# a remark, with 1, 2\n"])
def test_an_option_that_looks_like_a_comment_is_a_row(cli, delimiter, others):
    text = f"{HEADER}#3,40,80,5\n% mix,45,70,3\n#4,30,10,1\n{others}".replace(",", delimiter)
    row, said = pick(cli, text)
    assert row["grade"] == "#3" and f"of {3 + bool(others)} designs" in said


def test_such_a_row_is_named_if_there_is_no_problem(cli):
    text = f"{HEADER}plain,50,60,2\n#3,40,80,5\nplain,55,50,1\n"
    assert "line 3: left out as a comment" in pick(cli, text, "--columns yield,cost")[1]


def test_our_own_workbook_keeps_such_rows(cli):
    problem = moedc.files.load_problem("lab.toml", simulate=False)
    optimizer = moedc.Optimizer(problem, seed=1)
    grades = ["#3", "#4", "% mix", "plain"]
    optimizer.ingest(
        [{"grade": g, "heat": 30, "yield": k, "cost": k} for k, g in enumerate(grades)]
    )
    optimizer.result().to_csv("front.xlsx")
    for keywords in ({"problem": problem}, {"columns": "yield,cost", "maximize": "yield"}):
        assert [row["grade"] for row in read_designs("front.xlsx", **keywords)] == grades
    book = openpyxl.Workbook()
    for row in (HEADER.strip().split(","), ["#3", 40, 80, 5], ["#4", 30, 10, 1]):
        book.active.append(row)
    book.save("typed.xlsx")
    assert len(read_front("typed.xlsx", problem=problem).F) == 2
    assert len(moedc.files.read_starts("typed.xlsx", problem)["x0"]) == 2


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}methanol,40,95,5\nplain,150,99,5\nplain,50,60,2\n",
        f"{HEADER}methanol,40,95,5\n,150,99,5\nplain,50,60,2\n",
        f"{HEADER}plain,hot,5,5\nplain,150,99,5\nplain,50,60,2\n",
        "heat,yield,cost\n150,99,5\n50,60,2\n",
    ],
)
def test_one_odd_setting_does_not_excuse_the_others(cli, text):
    row, said = pick(cli, text)
    assert row["yield"] == 60 and "outside the problem" in said


@pytest.mark.parametrize("word", ["PENDING", "tbd", "Running"])
@pytest.mark.parametrize("n_waiting", [1, 6])
def test_results_that_are_yet_to_come_are_left_out(cli, word, n_waiting):
    text = HEADER + f"plain,40,{word},{word}\n" * n_waiting + "plain,50,60,2\nplain,55,50,1\n"
    assert pick(cli, text)[0]["yield"] == 60
    assert json.loads(cli.ok("score t.csv --problem lab.toml --json").out)["points"] == 2


def test_a_pending_cell_of_a_batch_stays_pending(cli):
    cli.ok("ask lab.toml --state s --batch 2 --out b.csv")
    Path("b.csv").write_text("id,yield,cost\n0,PENDING,PENDING\n1,60,$2.50\n")
    cli.ok("tell --state s b.csv")
    table = moedc.Optimizer.load("s").evaluations
    assert table.status.tolist() == ["pending", "done"] and table.F[1].tolist() == [60, 2.5]


@pytest.mark.parametrize(
    ("cells", "costs"),
    [
        (["$1621.25", "$4.5"], [1621.25, 4.5]),
        (['"$1,621.25"', "-$3", "($2.50)", "7"], [1621.25, -3, -2.5, 7]),
        (['"1.621,25 €"', '"4,5 €"'], [1621.25, 4.5]),
    ],
)
def test_sums_of_money_are_numbers(cells, costs):
    Path("t.csv").write_text("mass,cost\n" + "".join(f"1,{cell}\n" for cell in cells), "utf-8")
    assert read_designs("t.csv").F[:, 1].tolist() == costs


def test_two_currencies_are_not_compared(cli):
    Path("t.csv").write_text("mass,cost\n1,$5\n2,€4\n", encoding="utf-8")
    assert "line 3, cost: '€4' is not a number; the column has another" in cli.refused("pick t.csv")


def test_a_label_in_two_unicode_forms_is_one(cli):
    forms = [unicodedata.normalize(form, "éthanol") for form in ("NFC", "NFD")]
    text = f"solvent,yield,cost\n{forms[0]},60,2\n{forms[1]},70,3\neau,80,4\n"
    for form in forms:
        row, said = pick(cli, text, f"--maximize yield --best yield --where solvent=={form}")
        assert row["yield"] == 70 and "of 2 designs" in said and "warning" not in said


@pytest.mark.parametrize("multi_index", [False, True])
@pytest.mark.parametrize("n_obj", [1, 2])
def test_only_optunas_complete_trials_count(cli, multi_index, n_obj):
    study = optuna.create_study(directions=["minimize"] * n_obj)
    ranges, states = {"x": optuna.distributions.FloatDistribution(0, 9)}, optuna.trial.TrialState
    for x, state, values in (
        (1, states.COMPLETE, [1.5, 4]),
        (2, states.PRUNED, [0.5, 0.5]),
        (5, states.COMPLETE, [3.5, 2]),
        (3, states.FAIL, None),
    ):
        trial = {"params": {"x": x}, "distributions": ranges, "values": values and values[:n_obj]}
        study.add_trial(optuna.trial.create_trial(state=state, **trial))
    study.trials_dataframe(multi_index=multi_index).to_csv("t.csv")
    columns = "--columns value" * (n_obj == 1)
    picked, scored = cli.ok(f"pick t.csv --json {columns}"), cli.ok(f"score t.csv --json {columns}")
    assert json.loads(picked.out)["state"] == "COMPLETE" and json.loads(scored.out)["points"] == 2
    assert "summary" not in picked.err + scored.err


def test_coarse_rounding_is_named(cli):
    Path("unit.toml").write_text('[variables]\nx = [0, 1]\n[objectives]\ny = "max"\n')
    Path("known.csv").write_text("x\n0.647\n0.213\n")
    cli.ok("ask unit.toml --state s --batch 2 --x0 known.csv --out b.csv")
    Path("b.csv").write_text("id,x,y\n0,1,5\n1,0.21,6\n")
    assert "line 2: x is taken for a rounding" in cli.ok("tell --state s b.csv").err
    cli.ok("tell --state s b.csv --as-run --correct")
    np.testing.assert_array_equal(moedc.Optimizer.load("s").evaluations.X[0], 1)


def test_a_misspelt_setting_in_a_batch_is_named(cli):
    cli.ok("ask lab.toml --state s --batch 1 --out b.csv")
    Path("b.csv").write_text("id,haet,yield,cost,lot\n0,33,5,6,A\n")
    said = cli.ok("tell --state s b.csv --as-run").err
    assert "'haet' is kept as a note. Did you mean 'heat'?" in said and "'lot'" not in said


def test_hints_go_by_value_and_name_options(cli):
    Path("o.toml").write_text(
        '[variables]\nn = { ordered = [3, 4, 12] }\n[objectives]\ny = "max"\n'
        '[simulator]\ncommand = ["true"]'
    )
    assert "Did you mean 3?" in cli.refused("check o.toml --at n=2.9")
    cli.ok("ask lab.toml --state s --batch 1 --out b.csv")
    Path("lab.toml").write_text(LAB.replace('"plain"', '"plain", "fine"'))
    assert "its grade lacks the option 'fine'" in cli.refused("ask lab.toml --state s --out c.csv")
