"""A campaign that the release 89b1e3d left, and a run's checkpoint, follow a change of mind."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from sheet_support import cells, read, refused, rows, save, write

import moedc
from moedc.files import load_problem

SAMPLE = Path(__file__).parents[1] / "data" / "releases" / "89b1e3d" / "campaign"
AMEND = "amend lab.toml --state lab.ckpt"
ASK = "ask lab.toml --state lab.ckpt"
TELL = "tell --state lab.ckpt done.csv"
OLD_FILES = "tell --state lab.ckpt done1.csv done2.csv done3.csv batch.csv all.csv --as-run"
CHANGES = {
    "a wider bound": ("[20, 90]", "[20, 110]"),
    "a narrower bound": ("[0, 1]", "[0.1, 0.6]"),
    "a new option": ('["water"', '["oil", "water"'),
    "a dropped option": ('"acetone", ', ""),
    "a new variable": ("[variables]", "[variables]\nstirred = { binary = true }"),
    "a new objective": ("[objectives]", '[objectives]\npurity = "max"'),
    "a tighter limit": ("<= 2", "<= 0.7"),
}
OTHER_CHANGES = {
    "a looser limit": ("<= 2", "<= 5"),
    "a new limit": ("[constraints]", '[constraints]\nhaze = "<= 1"'),
    "a dropped limit": ('foam = "<= 2"', ""),
    "a dropped first objective": ('cost = "min"', ""),
    "a dropped objective": ('gain = "max"', ""),
    "a dropped variable": ("heat = { bounds = [20, 90], step = 2.5 }", ""),
    "a dropped choice": ('solvent = { choices = ["water", "acetone", "ethanol"] }', ""),
    "a new step": ("[0, 1]", "{ bounds = [0, 1], step = 0.01 }"),
    "another order": ('cost = "min"\ngain = "max"', 'gain = "max"\ncost = "min"'),
}


@pytest.fixture(autouse=True)
def sample(cli):
    shutil.copytree(SAMPLE, ".", dirs_exist_ok=True)


def edit(old, new, path="lab.toml"):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def amend(cli, change):
    edit(*(CHANGES | OTHER_CHANGES)[change])
    return cli.ok(AMEND + " --fill stirred=no" * (change == "a new variable"))


def facts(table):
    """Return each cell that was measured or noted."""
    return {
        (number, name, cell)
        for number, row in table.items()
        for name, cell in row.items()
        if name != "status" and cell not in ("", "nan", "unmeasured")
    }


def test_seven_changes_lose_no_row_id_or_note(cli):
    known, said = facts(rows(cli)), {}
    for change in CHANGES:
        said[change] = amend(cli, change).out
        assert known <= facts(rows(cli)), change
        asked = read(cli.ok(f"{ASK} --batch 2 --x0 known.csv").out)
        assert not {int(row["id"]) for row in asked} & {number for number, _, _ in known}
        for row in asked:
            assert "a dropped option" not in said or row["solvent"] != "acetone"
            assert "a narrower bound" not in said or 0.1 <= float(row["dose"]) <= 0.6
            made = {"cost": row["heat"], "gain": row["dose"], "foam": 0.5, "purity": 90}
            row |= {name: made[name] for name in made if name in row} | {"lot": change}
        save(asked)
        assert "took 2 results" in cli.ok(TELL).err
        assert "took 0 results" in cli.ok(OLD_FILES).err
        now = facts(rows(cli))
        assert known < now, change
        known = now

    table = rows(cli)
    assert len(table) == 27 + 2 * len(CHANGES)
    assert [k for k, row in table.items() if row["status"] == "pending"] == [14, 24, 25, 26]
    assert cells(table[3], "gain stirred purity status") == "33.3,0,unmeasured,partial"
    assert cells(table[18], "solvent purity note status") == "acetone,94,my idea,done"
    assert "inside the problem again: 1 row (id 20)" in said["a wider bound"]
    assert "still pending, but outside the problem: 1 row (id 26)" in said["a narrower bound"]
    front = read(cli.ok("result --state lab.ckpt --plot front.png").out)
    assert front and all(row["solvent"] != "acetone" and float(row["foam"]) <= 0.7 for row in front)
    for source in ("--state lab.ckpt", "now.csv --problem lab.toml"):
        assert "acetone" not in cli.ok(f"pick {source} --best purity").out
        assert f"{len(front)} on the front" in cli.ok(f"explore {source} --out page.html").err
    cli.ok("plot now.csv --problem lab.toml --color solvent --out all.png")


@pytest.mark.parametrize("change", [*CHANGES, *OTHER_CHANGES])
def test_old_files_change_nothing_and_an_old_batch_can_be_told(cli, change):
    amend(cli, change)
    before = rows(cli)
    assert "took 0 results" in cli.ok(OLD_FILES).err
    assert rows(cli) == before and before[3]["gain"] == "33.3"
    edit("water,,,", "water,8,9,0.1", "batch.csv")
    edit("ethanol,,,", "ethanol,skip,,", "batch.csv")
    edit("3953102185113154,acetone,,,", "3953102185113154,acetone,,failed,", "batch.csv")
    assert "not overwritten" in refused(cli, f"{ASK} --out batch.csv")
    for _ in range(2):
        cli.ok("tell --state lab.ckpt batch.csv")
    cli.ok(f"{ASK} --out batch.csv")
    table = rows(cli)
    lacks = change in ("a new objective", "a new limit")
    statuses = [table[k]["status"] for k in (24, 25, 26)]
    assert statuses == ["failed", "partial" if lacks else "done", "withdrawn"]
    assert cells(table[25], "heat solvent cost gain foam") == "80,water,8,9,0.1"


def test_a_changed_problem_is_refused_with_the_command_that_takes_it(cli):
    edit(*CHANGES["a wider bound"])
    for line in (
        ASK,
        "result lab.toml --state lab.ckpt",
        "pick --problem lab.toml --state lab.ckpt",
    ):
        assert refused(cli, line).endswith(f"To change it, run moedc {AMEND}")


def test_a_dry_run_and_no_change_leave_the_file_alone(cli):
    state = Path("lab.ckpt").read_bytes()
    assert cli.ok(AMEND).out == "the problem has not changed\n"
    edit(*CHANGES["a dropped option"])
    tried = cli.ok(f"{AMEND} --dry-run")
    assert Path("lab.ckpt").read_bytes() == state and "left as it is" in tried.err
    assert "solvent: water, ethanol (was water, acetone, ethanol)" in tried.out
    assert cli.ok(AMEND).out == tried.out
    assert "has not changed" in cli.ok(AMEND).out


@pytest.mark.parametrize(
    ("variable", "fill", "message"),
    [
        ("rpm = [0, 2000]", "", "rpm is new, so say in --fill which value"),
        ("rpm = [0, 2000]", "--fill rmp=3", "--fill has 'rmp', .* Did you mean 'rpm'"),
        ("rpm = [0, 2000]", "--fill rpm", "--fill takes a name and a value"),
        ("rpm = [0, 2000]", "--fill rpm=1,500", "in --fill, rpm must be a number"),
        ("rpm = [0, 2000]", "--fill rpm=1 rpm=2", "two values for rpm"),
        ('gas = { choices = ["air", "argon"] }', "--fill gas=neon", "gas must be one of air"),
        ("id = [0, 1]", "--fill id=0", "the name 'id'"),
    ],
)
def test_a_refused_amendment_changes_nothing(cli, variable, fill, message):
    edit("[variables]", f"[variables]\n{variable}")
    assert re.search(message, refused(cli, f"{AMEND} {fill}"))


def test_fill_is_written_as_in_a_table(cli):
    added = 'rpm = [0, 9]\ngas = { choices = ["a=b", "c"] }\nw = { bounds = [0, 9], size = 2 }'
    edit("[variables]", f"[variables]\n{added}")
    cli.ok(f"{AMEND} --fill RPM=2,5 gas=A=b --fill w=1,2")
    assert cells(rows(cli)[2], "rpm gas w[0] w[1]") == "2.5,a=b,1,2"


def test_the_old_front_is_named_and_completed_as_amend_says(cli):
    front = cli.ok("result --state lab.ckpt").out
    ran = amend(cli, "a new limit")
    assert "old front and so worth measuring first: 12 rows (ids 1, 5, 7, 8, 12, 15," in ran.out
    assert "moedc result --state lab.ckpt --told rows.csv" in ran.err
    ran = cli.ok("result --state lab.ckpt --told rows.csv")
    assert "the front is empty" in ran.err and ran.out == "heat,dose,solvent,cost,gain,haze,foam\n"
    shutil.copy("rows.csv", "blank.csv")
    told = read(Path("rows.csv").read_text())
    save(
        [row | {"haze": "0" if row["haze"] == "unmeasured" else "nan"} for row in told], "rows.csv"
    )
    assert "21 completed" in cli.ok("tell --state lab.ckpt rows.csv").err
    cli.ok("tell --state lab.ckpt blank.csv rows.csv")
    now = read(cli.ok("result --state lab.ckpt").out)
    assert now == [row | {"haze": "0"} for row in read(front)]


def test_a_drop_down_list_has_only_the_present_options(cli):
    amend(cli, "a dropped option")
    cli.ok(f"{ASK} --out batch.xlsx")
    book = openpyxl.load_workbook("batch.xlsx")
    assert [cell.value for (cell,) in book["choices"]] == ["water", "ethanol"]
    assert book.active["D2"].value == "acetone"
    book.active["E2"], book.active["F2"], book.active["G2"] = 0, 999, 0
    book.save("batch.xlsx")
    assert "took 1 result" in cli.ok("tell --state lab.ckpt batch.xlsx").err
    assert "999" not in cli.ok("result --state lab.ckpt").out


def test_a_file_without_a_header_is_not_read_in_the_new_order(cli):
    edit('solvent = { choices = ["water", "acetone", "ethanol"] }', "")
    amend(cli, "another order")
    write("25,80,0.14942321318246388,8,9,0.1")
    assert "needs a header" in refused(cli, TELL)


def test_a_correction_stands_also_after_an_amendment_in_python(cli):
    cli.ok(ASK)
    edit(*CHANGES["a new option"])
    edit(*CHANGES["a new objective"])
    optimizer = moedc.Optimizer.load("lab.ckpt")
    optimizer.amend(load_problem("lab.toml", simulate=False))
    optimizer.save("lab.ckpt")
    assert "the correction stands" in cli.ok("tell --state lab.ckpt done1.csv").err
    assert "another --x0" in refused(cli, f"{ASK} --x0 front.csv")


MODEL = """
import moedc
def model(p):
    return {{"a": p["x"], "b": 1 - p["x"]}} | {more}
problem = moedc.Problem(
    model, variables={variables}, objectives={objectives}, require=lambda p: True
)
"""


@pytest.mark.parametrize("is_one_command", [False, True])
def test_a_run_evaluates_its_old_front_again(cli, is_one_command):
    variables, objectives = {"x": (0, 1)}, {"a": "min", "b": "min"}
    old, new = (f"{name}{is_one_command:d}.py" for name in ("old", "new"))
    Path(old).write_text(MODEL.format(more={}, variables=variables, objectives=objectives))
    variables, objectives = variables | {"y": (0, 1)}, objectives | {"c": "min"}
    Path(new).write_text(MODEL.format(more={"c": 7}, variables=variables, objectives=objectives))
    front = read(cli.ok(f"run {old} --algorithm nsga2:pop_size=4 --max-evals 4 --checkpoint r").out)
    again = f"run {new} --max-evals 8 --checkpoint r"
    assert f"give --amend, or run moedc amend {new} --state r" in cli.refused(again)
    assert "--fill needs --amend" in cli.refused(f"{again} --fill y=0.5")
    assert "say in --fill" in cli.refused(f"{again} --amend")
    if not is_one_command:
        assert "old front again" in cli.ok(f"amend {new} --state r --fill y=0.5").err
        assert "the front is empty" in cli.ok(f"result {new} --state r").err
    ran = cli.ok(again + " --amend --fill y=0.5" * is_one_command)
    assert ("new objective c: min" in ran.err) == is_one_command
    assert read(ran.out) == [row | {"y": "0.5", "c": "7"} for row in front]
