"""Batches of any size, skipped samples, other settings, own experiments, corrections and notes."""

import csv
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from sheet_support import refused, write

import moedc

LAB = """
[variables]
heat = { bounds = [20, 90], step = 2.5 }
dose = [0, 1]
stirs = { bounds = [1, 9], integer = true }
solvent = { choices = ["water", "1-2", "=A"] }
pipe = { ordered = [12.7, 19.1] }
[objectives]
cost = "min"
gain = "max"
[constraints]
foam = "<= 2"
"""
ASK = "ask lab.toml --state lab.ckpt --algorithm adaptive-mode --seed 1"
TELL = "tell --state lab.ckpt done.csv"
SHORT = "id,cost,gain,foam"
FULL = "id,heat,dose,stirs,solvent,pipe,cost,gain,foam"
OWN = "51,0.5,3,WATER,12.7"


@pytest.fixture(autouse=True)
def campaign(cli):
    Path("lab.toml").write_text(LAB)
    cli.ok(f"{ASK} --batch 4 --out batch.csv")


def table():
    return moedc.Optimizer.load("lab.ckpt").evaluations


def front():
    return sorted(moedc.Optimizer.load("lab.ckpt").result().F.tolist())


def ids(ran):
    return [int(line.partition(",")[0]) for line in ran.out.splitlines()[1:]]


def test_a_batch_is_new_whatever_is_pending_and_its_size_is_remembered(cli):
    ran = cli.ok(f"{ASK} --batch 3")
    assert ids(ran) == [4, 5, 6] and "4 still pending from earlier" in ran.err
    assert ids(cli.ok(ASK)) == list(range(7))
    write(SHORT, *(f"{k},{k},{k},0" for k in range(7)))
    cli.ok(TELL)
    assert ids(cli.ok(ASK)) == [7, 8, 9]
    assert len({tuple(x) for x in table().X.tolist()}) == 10
    assert "--batch must be" in refused(cli, f"{ASK} --batch 0")


def test_a_budget_counts_pending_rows_but_not_withdrawn_ones(cli):
    assert "only 2 of 5 points" in cli.ok(f"{ASK} --batch 5 --max-evals 6").err
    ran = cli(f"{ASK} --batch 5")
    assert ran.status == 1 and "use up --max-evals 6" in ran.err
    write(SHORT, "0,skip,,")
    cli.ok(TELL)
    assert ids(cli.ok(f"{ASK} --batch 5")) == [6]


def test_a_batch_that_cannot_be_written_hands_out_nothing(cli):
    write(SHORT, "0,1,1,0", path="batch.csv")
    assert "not overwritten" in refused(cli, f"{ASK} --batch 2 --out batch.csv")


def test_skip_withdraws_a_row_and_correct_brings_it_back(cli):
    write(SHORT, "0,skip,,", "1,, SKIP ,", "2,Skipped,skip,skip", "3,1,skip,")
    assert "not overwritten" in refused(cli, f"{ASK} --out done.csv")
    said = cli.ok(TELL).err
    assert "took 0 results, 4 withdrawn" in said and "line 5: skipped, so the other" in said
    assert table().status.tolist() == ["withdrawn"] * 4
    assert "4 told before" in cli.ok(TELL).err
    write(SHORT, "0,1,2,0", path="late.csv")
    assert "was skipped; to replace that, give --correct" in refused(cli, f"{TELL} late.csv")
    cli.ok(f"{TELL} late.csv --correct")
    assert front() == [[1, 2]]
    cli.ok(f"{ASK} --out done.csv")
    cli.ok("result --state lab.ckpt --told told.csv --evaluations all.csv")
    assert len(Path("told.csv").read_text().splitlines()) == 2
    assert "took 0 results, 2 told before" in cli.ok("tell --state lab.ckpt all.csv told.csv").err


def test_settings_are_taken_as_run_only_with_the_flag(cli):
    asked = table().X.copy()
    write(
        FULL, f"0,{OWN},1,2,0", f"1,,{asked[1, 1]:.2f},,,,2,3,0", f"2,,{asked[2, 1]:.12g},,,,3,4,0"
    )
    assert re.search("line 2: id 0 has heat = 51.0, .* give --as-run", refused(cli, TELL))
    assert "3 results (2 with other settings than asked)" in cli.ok(f"{TELL} --as-run").err
    asked[0], asked[1, 1] = [51, 0.5, 3, 0, 12.7], round(asked[1, 1], 2)
    assert table().X.tolist() == asked.tolist()
    for flag in ("", "--as-run", "--as-run --correct"):
        assert "took 0 results, 3 told before" in cli.ok(f"{TELL} batch.csv {flag}").err
    cli.ok(f"{ASK} --out done.csv")


def test_changed_settings_wait_for_their_results_and_are_not_lost(cli):
    write(FULL, f"0,{OWN},,,")
    assert "not taken until they come with results" in cli.ok(f"{TELL} --as-run").err
    cli.ok(f"{ASK} --out done.csv")
    assert OWN in Path("done.1.csv").read_text()


def test_own_rows_and_replicates_count_once_each(cli):
    write(
        FULL,
        f",{OWN},1,2,0",
        f",{OWN},1.1,2.2,0",
        f",{OWN},1,2,0",
        f",{OWN},failed,,",
        ",50,,,,,,,",
    )
    assert "line 2: there are results but no id; if this is" in refused(cli, TELL)
    assert "give --as-run" in refused(cli, f"{ASK} --out done.csv")
    assert "(1 failed, 3 of your own, now ids" in cli.ok(f"{TELL} --as-run").err
    assert "took 0 results, 4 told before" in cli.ok(f"{TELL} --as-run").err
    assert table().origin.tolist().count("user") == 3
    assert front() == [[1, 2], [1.1, 2.2]]
    cli.ok(f"{ASK} --out done.csv")


def test_own_rows_with_near_settings_and_equal_scores_are_two(cli):
    write(FULL, ",50,0.47,3,water,12.7,1,2,0", ",50,0.5,3,water,12.7,1,2,0")
    assert "took 2 results" in cli.ok(f"{TELL} --as-run").err


def test_a_table_of_own_experiments_needs_no_id_column_and_its_summary_is_none(cli):
    rows = ("a,30,0.1,1,water,12.7,1,2,0", "b,50,0.2,2,=a,12.7,2,3,0", "c,70,0.9,6,1-2,19.1,6,7,0")
    write(FULL.replace("id", "sample", 1), *rows, "Mean,50,0.4,3,,14.83,3,4,0")
    assert "left out the row 'Mean'" in cli.ok(f"{TELL} --as-run").err
    assert [each["sample"] for each in table().extras if each] == ["a", "b", "c"]


def test_a_row_far_outside_the_bounds_stays_off_the_front(cli):
    write(FULL, "0,,,,,,5,5,0", "1,120,,,,,0,9,0")
    assert "stays off the front" in cli.ok(f"{TELL} --as-run").err
    assert front() == [[5, 5]]
    assert "outside the bounds or rules: id 1" in cli.ok("result --state lab.ckpt").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (",51,0.5,3,oil,12.7,1,2,0", "line 3, solvent: must be one of"),
        (",51,,3,water,12.7,1,2,0", "line 3: a row without an id needs all its settings.* no dose"),
        ("1,,,2.5,,,1,2,0", "line 3: variable stirs must be a whole number"),
        ("1,nan,,,,,1,2,0", "line 3: variable heat must be a finite number"),
        ("77,,,,,,1,2,0", "line 3: id 77 was never asked.*leave the id empty"),
        ("0,,,,,,1,3,0", "line 3: id 0 has gain = 3.0, .* in done.csv, line 2; for a replicate"),
    ],
)
def test_no_flag_lets_a_bad_row_in(cli, line, message):
    write(FULL, "0,,,,,,1,2,0", line)
    assert re.search(message, refused(cli, f"{TELL} --as-run --correct"))


def test_a_correction_restores_the_front_and_an_old_file_does_not_undo_it(cli):
    write(SHORT, "0,1,99,0", "1,2,5,0", "2,3,6,0", path="old.csv")
    cli.ok("tell --state lab.ckpt old.csv")
    assert front() == [[1, 99]]
    write(SHORT, "0,,4,")
    assert "already given as 99.0; to replace that, give --correct" in refused(cli, TELL)
    assert "1 corrected" in cli.ok(f"{TELL} --correct").err
    assert "the correction stands" in cli.ok("tell --state lab.ckpt old.csv").err
    cli.ok(f"{TELL} old.csv --correct")
    assert front() == [[1, 4], [2, 5], [3, 6]]
    shutil.copy("old.csv", "b.csv")
    cli.ok(f"{ASK} --out b.csv")
    cli.ok("tell --state lab.ckpt old.csv --correct")
    assert front() == [[1, 99]]


@pytest.mark.parametrize(
    ("first", "then", "status", "values"),
    [
        ("failed,,", "1,2,0", "done", "[1.0, 2.0, 0.0]"),
        ("1,2,0", ",failed,", "failed", "[nan, nan, nan]"),
        ("1,2,0", "skip,,", "withdrawn", "[nan, nan, nan]"),
        (",,9", "1,2,9", "done", "[1.0, 2.0, 9.0]"),
        ("1.23456789,2,0", "1.234568,3,0", "done", "[1.23456789, 3.0, 0.0]"),
    ],
)
def test_each_kind_of_correction(cli, first, then, status, values):
    write(SHORT, f"0,{first}")
    cli.ok(TELL)
    write(SHORT, f"0,{then}")
    assert "--correct" in cli(TELL).err
    cli.ok(f"{TELL} --correct")
    assert (table().status[0], str(table().values[0].tolist())) == (status, values)
    assert "took 0 results, 1 told before" in cli.ok(TELL).err


def test_a_correction_that_leaves_a_row_incomplete_is_refused(cli):
    write(SHORT, "0,,,9")
    cli.ok(TELL)
    write(SHORT, "0,,,0.9")
    assert "now needs a value for cost too" in refused(cli, f"{TELL} --correct")


def test_the_settings_of_a_told_row_need_both_flags(cli):
    write(SHORT, "0,1,2,0")
    cli.ok(TELL)
    write(FULL, f"0,{OWN},1,2,0")
    assert "give --correct --as-run" in refused(cli, f"{TELL} --as-run")
    assert "give --as-run" in refused(cli, f"{TELL} --correct")
    cli.ok(f"{TELL} --correct --as-run")
    assert table().X[0].tolist() == [51, 0.5, 3, 0, 12.7]


def test_an_own_row_is_corrected_by_its_id(cli):
    write(FULL, f",{OWN},1,99,0", path="old.csv")
    number = re.search(r"now id (\d+)", cli.ok("tell --state lab.ckpt old.csv --as-run").err)[1]
    write(FULL, f",{OWN},1,9.9,0")
    assert f"write {number} as its id" in refused(cli, f"{TELL} --as-run --correct")
    write(FULL, f"{number},{OWN},1,9.9,0")
    cli.ok(f"{TELL} --correct")
    cli.ok("tell --state lab.ckpt old.csv --as-run")
    assert front() == [[1, 9.9]]


def test_notes_stay_with_their_rows(cli):
    write(
        f"Note,{SHORT},lot,mass (g),",
        '"odd, smell",2,1,2,0,007,1.5,',
        "=rush,0,skip,,,12,,stray",
        "in the oven,3,,,,,2,",
    )
    cli.ok(TELL)
    assert table().extras == [
        {"Note": "=rush", "lot": "12", "column 8": "stray"},
        {},
        {"Note": "odd, smell", "lot": "007", "mass (g)": 1.5},
        {"Note": "in the oven", "mass (g)": 2},
    ]
    for _ in range(2):
        cli.ok(f"{ASK} --out batch.csv")
    assert Path("batch.csv").read_text().splitlines()[2].endswith(',,,"in the oven",2')
    write(f"{SHORT},note", "2,1,2,0,it was the glove")
    assert "1 with new notes" in cli.ok(TELL).err
    for _ in range(2):
        cli.ok("result --state lab.ckpt --evaluations all.csv")
    with open("all.csv") as file:
        notes = [row["Note"] for row in csv.DictReader(file)]
    assert notes == ["'=rush", "", "it was the glove", "in the oven"]
    assert "new notes" not in cli.ok("tell --state lab.ckpt all.csv batch.csv").err
    assert not list(Path().glob("*.1.*"))


def test_an_algorithm_of_whole_batches_keeps_notes_and_refuses_the_rest(cli):
    Path("lab.ckpt").unlink()
    ask = "ask lab.toml --state lab.ckpt --algorithm idmea:pop_size=8"
    cli.ok(ask)
    assert "does not support --batch; use auto" in refused(cli, f"{ask} --batch 2")
    write(FULL, f",{OWN},1,2,0")
    assert "does not support --as-run (done.csv, line 2)" in refused(cli, f"{TELL} --as-run")
    write(f"{SHORT},note", "0,1,2,0,fine")
    cli.ok(f"{TELL} --as-run --correct")
    assert table().extras[0] == {"note": "fine"}


def test_a_workbook_has_lists_and_digits(cli):
    cli.ok(f"{ASK} --out batch.xlsx")
    book = openpyxl.load_workbook("batch.xlsx")
    lists = {
        str(rule.sqref)[:2]: [c.value for (c,) in book["choices"][rule.formula1.partition("!")[2]]]
        for rule in book.active.data_validations.dataValidation
    }
    assert lists == {"E2": ["water", "1-2", "=A"], "F2": [12.7, 19.1]}
    formats = [cell.number_format.rstrip("#") for cell in book.active[2][:6]]
    assert formats == ["General", "0.0", "General", "General", "@", "General"]
    assert book.active.column_dimensions["E"].number_format == "@"


def test_result_says_how_the_campaign_stands(cli):
    assert "(0 done, 4 pending, 0 failed, 0 withdrawn)" in cli.refused("result --state lab.ckpt")
    write(SHORT, "0,0,0,0", "1,10,10,0", "2,failed,,", "3,0,99,5")
    cli.ok(TELL)
    cli.ok(ASK)
    write(SHORT, "4,5,5,0", "5,9,1,0", "6,skip,,")
    cli.ok(TELL)
    said = [line.split() for line in cli.ok("result --state lab.ckpt").err.splitlines()]
    assert [" ".join(words) for words in said[-6:-3]] == [
        "rows: 5 done, 1 pending, 1 failed, 1 withdrawn",
        "pending: id 7",
        "done but infeasible: id 3",
    ]
    # In the unit square with a margin of 0.1, the ends cover 0.21 and the middle adds 0.25.
    assert said[-2:] == [
        ["1", "3", "0", "1", "0", "2", "45.7%", "+45.7%"],
        ["2", "2", "1", "0", "1", "1", "100.0%", "+54.3%"],
    ]


@pytest.mark.parametrize("algorithm", ["", "--algorithm auto:noisy=true"])
def test_without_a_budget_the_default_starts_with_the_model(cli, algorithm):
    Path("lab.ckpt").unlink()
    ask = "ask lab.toml --state lab.ckpt --seed 1 --batch 10"
    for flag in (algorithm, algorithm or "--algorithm auto", ""):
        asked = [line.split(",") for line in cli.ok(f"{ask} {flag}").out.splitlines()[1:]]
        write(SHORT, *(f"{row[0]},{row[1]},{float(row[1]) * float(row[2])},0" for row in asked))
        cli.ok(TELL)
    said = cli.ok("result --state lab.ckpt").err
    assert said.startswith("auto (bayes) on lab")
    assert ("estimates, with their standard errors" in said) == bool(algorithm)
    assert "another --algorithm" in refused(cli, f"{ask} --algorithm auto:horizon=50")
