"""Formulas, conditions, a focus and fixed settings, through sheets and commands."""

from pathlib import Path

import pytest
from sheet_support import read, refused, rows, save, write

import moedc

LAB = """\
[variables]
heater = { choices = ["none", "bath"] }
heat = { bounds = [20, 80], step = 5, when = 'heater != "none"', otherwise = 25 }
fan = { choices = ["slow", "fast"], when = "heat > 50" }
wax = { bounds = [0, 1], step = 0.05, scatter = 0.01 }
[derived]
off = "abs(ph - 7)"
cost = "3 * wax + heat / 10"
[objectives]
off = "min"
cost = "min"
wax = "max"
[constraints]
cost = "<= 10"
foam = "<= 2"
"""
TELL = "tell --state lab.ckpt done.csv"


@pytest.fixture
def batch(cli):
    Path("lab.toml").write_text(LAB)
    return read(cli.ok("ask lab.toml --state lab.ckpt --batch 8 --seed 1").out)


def measured(batch):
    return [row | {"ph": 5 + float(row["heat"]) / 20, "foam": row["wax"]} for row in batch]


def test_a_sheet_asks_only_for_what_is_measured(cli, batch):
    assert list(batch[0]) == ["id", "heater", "heat", "fan", "wax", "foam", "ph"]
    assert all((row["fan"] == "") == (float(row["heat"]) <= 50) for row in batch)
    save(measured(batch))
    cli.ok(TELL)
    for row in rows(cli).values():
        assert float(row["off"]) == pytest.approx(abs(float(row["heat"]) / 20 - 2))
        assert float(row["cost"]) == pytest.approx(3 * float(row["wax"]) + float(row["heat"]) / 10)
    state = Path("lab.ckpt").read_bytes()
    cli.ok("result --state lab.ckpt --told told.xlsx --evaluations all.xlsx --plot front.png")
    for name in ("done.csv", "told.xlsx", "all.xlsx"):
        assert "warning" not in cli.ok(f"tell --state lab.ckpt --as-run {name}").err
        assert Path("lab.ckpt").read_bytes() == state
    picked = [
        cli.ok(f"pick {source} --best off --where", "wax > 0.3").out.splitlines()[0]
        for source in (
            "--state lab.ckpt",
            "done.csv --problem lab.toml",
            "all.xlsx --problem lab.toml",
        )
    ]
    assert len({line.split()[1] for line in picked}) == 1
    assert "warning" not in cli.ok("ask lab.toml --state new.ckpt --x0 all.xlsx --batch 2").err
    assert moedc.Optimizer.load("new.ckpt").evaluations.extras[0].keys() <= {"former id"}


def test_a_table_without_what_a_formula_needs_is_not_misread(cli, batch):
    write("heat,wax,foam", "25,0.5,1", "30,0.6,2")
    assert "has no column 'ph'" in cli.refused("pick done.csv --problem lab.toml --knee")


def test_gaps_corrections_and_own_rows(cli, batch):
    write("id,ph,foam", "0,unmeasured,1", "1,,5", "2,failed,", "3,6,", "4,8,1")
    cli.ok(TELL)
    statuses = [row["status"] for row in rows(cli).values()]
    assert statuses[:5] == ["partial", "done", "failed", "pending", "done"]
    write("id,ph,foam", "0,7.5,", "3,,1", "4,9,1")
    cli.ok(f"{TELL} --correct")
    assert [rows(cli)[k]["off"] for k in (0, 3, 4)] == ["0.5", "1", "2"]
    write(
        "id,heater,heat,fan,wax,ph,foam", ",none,,,0.5,7,1", "5,none,,,,7,1", "6,bath,70,fast,,7,1"
    )
    for _ in range(2):
        cli.ok(f"{TELL} --as-run")
        table = rows(cli)
        assert [(table[k]["heat"], table[k]["fan"]) for k in (5, 6, max(table))] == [
            ("25", ""),
            ("70", "fast"),
            ("25", ""),
        ]
        assert len(table) == 9
    write("id,heater,heat,fan,wax,ph,foam", ",bath,70,,0.5,7,1")
    assert "has no fan" in refused(cli, f"{TELL} --as-run")


def test_a_row_may_not_get_results_and_be_skipped_in_one_file(cli, batch):
    write("id,ph,foam", "0,7,", "0,skip,")
    assert "id 0 is skipped, but was already given results" in refused(cli, TELL)


def test_a_batch_may_have_fixed_settings_and_a_focus(cli, batch):
    save(measured(batch))
    cli.ok(TELL)
    fixed = read(cli.ok("ask --state lab.ckpt --fix heat=60 --fix FAN=Fast --focus", "cost<=7").out)
    assert [(row["heater"], row["heat"], row["fan"]) for row in fixed] == [
        ("bath", "60", "fast")
    ] * 8
    assert "meet the focus, cost <= 7" in cli.ok("result --state lab.ckpt").err
    assert len({row["heat"] for row in read(cli.ok("ask --state lab.ckpt --batch 6").out)}) > 1
    assert moedc.Optimizer.load("lab.ckpt").focus
    cli.ok("ask --state lab.ckpt --focus none")
    assert not moedc.Optimizer.load("lab.ckpt").focus
    assert "--fix cannot have heater = none and heat = 60" in refused(
        cli, "ask --state lab.ckpt --fix heater=none --fix heat=60"
    )
    assert "--focus: 'foam' is not an objective" in refused(
        cli, "ask --state lab.ckpt --focus foam<1"
    )
    assert "Did you mean 'cost'" in refused(cli, "ask --state lab.ckpt --focus cots<1")


def test_a_formula_is_amended_and_old_sheets_are_still_read(cli, batch):
    save(measured(batch)[:4])
    cli.ok(TELL)
    Path("lab.toml").write_text(LAB.replace("ph - 7", "ph - 6").replace("0.01", "0.02"))
    assert "amend" in refused(cli, "ask lab.toml --state lab.ckpt")
    said = cli.ok("amend lab.toml --state lab.ckpt").out
    assert "formula off: abs(ph - 6) (was abs(ph - 7))" in said and "scatter of 0.02" in said
    save(measured(batch))
    cli.ok(TELL)
    assert all(
        float(r["off"]) == pytest.approx(abs(float(r["ph"]) - 6)) for r in rows(cli).values()
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("heat > 50", "heat >", "line 4: variables.fan.when: it ends too soon"),
        ("abs(ph - 7)", "2 * off", "line 7: derived.off: it is part of a cycle"),
        (", otherwise = 25", "", "line 8: derived.cost: heat has no value unless"),
        ('"abs(ph - 7)"', "7", "line 7: derived.off: expected a formula"),
        ('off = "abs', 'wax = "abs', "line 7: derived.wax: this name is also in [variables]"),
    ],
)
def test_a_bad_formula_is_refused_with_its_line(cli, old, new, message):
    Path("lab.toml").write_text(LAB.replace(old, new))
    assert message in cli.refused("ask lab.toml --state lab.ckpt")


def test_a_run_keeps_its_focus_and_says_if_it_is_out_of_reach(cli):
    run = "run zdt1 --n-var 3 --seed 1 --checkpoint c --out front.csv --plot front.png --max-evals"
    assert (
        "none meets the focus, f1 <= 0.1 and f2 <= 0.1"
        in cli.ok(f"{run} 20 --focus f1<=0.1 --focus f2<=0.1").err
    )
    assert "the focus" in cli.ok(f"{run} 25").err
    assert "the focus" not in cli.ok(f"{run} 30 --focus none").err
