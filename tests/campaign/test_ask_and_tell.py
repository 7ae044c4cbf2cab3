import csv
import io
from pathlib import Path

import numpy as np
import pytest
from table_forms import FORMS, commas, joined

import moedc
from moedc._util import locking
from moedc.cli import tell
from moedc.tables import read_table

LAB = """
[variables]
heat = [20, 90]
stirs = { bounds = [1, 40], integer = true }
dose = { bounds = [1e-6, 1e-1], log = true }
[objectives]
"coût" = "min"
"=yield" = "max"
[constraints]
foam = "<= 60"
"""
ASK = "ask lab.toml --state lab.ckpt --algorithm idmea:pop_size=8 --seed 3"
TELL = "tell --state lab.ckpt batch.csv"


def measure(x):
    heat, stirs, dose = map(float, x)
    return [heat / 7 + stirs / 3 + 90 * dose, heat * stirs / (11 + stirs) + dose, heat - stirs / 9]


def asked(path="batch.csv"):
    return list(csv.reader(io.StringIO(Path(path).read_text("utf-8-sig"))))


def filled(rows):
    return [rows[0], *([*row[:4], *map(repr, measure(row[1:4]))] for row in rows[1:])]


def save(rows, path="batch.csv"):
    Path(path).write_text(joined(rows), "utf-8")


def told(cli):
    cli.ok("result --state lab.ckpt --told told.csv")
    return read_table("told.csv").numbers().values


@pytest.fixture
def rows(cli):
    """The first batch, with its results."""
    Path("lab.toml").write_text(LAB, "utf-8")
    cli.ok(f"{ASK} --out batch.csv")
    return filled(asked())


def test_ten_rounds_through_semicolon_files_match_the_python_loop(cli):
    Path("lab.toml").write_text(LAB, "utf-8")
    problem = moedc.Problem(
        None,
        [(20, 90), (1, 40), (1e-6, 1e-1)],
        integrality=[False, True, False],
        log_scale=[False, False, True],
        maximize=[False, True],
        n_ineq=1,
        constraint_limits=[(-np.inf, 60)],
    )
    optimizer = moedc.Optimizer(problem, "idmea:pop_size=8", seed=3)
    for _ in range(10):
        optimizer.tell([measure(x) for x in optimizer.ask()])
        cli.ok(f"{ASK} --out batch.csv")
        header, *body = filled(asked())
        rounded = [[r[0], f"{float(r[1]):.2f}", r[2], f"{float(r[3]):.2E}", *r[4:]] for r in body]
        shuffled = [row[::-1] for row in (header, *rounded[::-1])]
        for part in (shuffled[:4], shuffled):
            Path("batch.csv").write_bytes(joined(commas(part), ";", "\r\n").encode("cp1252"))
            cli.ok(TELL)
    cli.ok("result --state lab.ckpt --out front.csv")
    expected = optimizer.result()
    assert len(expected.X) > 1
    front = read_table("front.csv")
    assert front.names == ("heat", "stirs", "dose", "coût", "=yield", "foam")
    assert np.array_equal(front.numbers().values, np.hstack((expected.X, expected.values)))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_tells_alike(cli, rows, form):
    Path("batch.csv").write_bytes(FORMS[form](rows))
    cli.ok(TELL)
    assert np.array_equal(told(cli), np.array(rows[1:], dtype=float))


def test_pending_failed_and_repeated_rows(cli, rows):
    rows[2][4:] = ["failed", "", ""]
    rows[3][5:] = ["NaN", "1"]
    rows[4][6] = ""
    rows[5][4:] = ["", "", ""]
    save(rows)
    ran = cli.ok(TELL)
    assert "took 6 results (2 failed); 2 still pending" in ran.err
    assert "line 5: still pending" in ran.err
    state = Path("lab.ckpt").read_bytes()
    assert "took 0 results, 6 told before" in cli.ok(TELL).err
    assert Path("lab.ckpt").read_bytes() == state
    again = cli.ok("ask --state lab.ckpt").out.splitlines()
    assert again[1:] == [",".join(row) for row in rows[4:6]]


def test_a_told_file_may_be_saved_again_with_fewer_digits(cli, rows):
    save(rows)
    cli.ok(TELL)
    save([rows[0], *([f"{float(cell):.9g}" for cell in row] for row in rows[1:])])
    assert "8 told before" in cli.ok(TELL).err


@pytest.mark.parametrize(
    ("row", "column", "cell", "message"),
    [
        (1, 4, "1.5", "line 2: id 0 has coût = 1.5, but was already given as"),
        (1, 4, "failed", "line 2: id 0 has coût = failed"),
        (8, 1, "19.99", "line 9: id 7 has heat = 19.99, but"),
        (8, 0, "6", "line 9: id 6 has heat"),
        (8, 0, "99", "line 9: id 99 was never asked"),
        (8, 0, "", "line 9: there are results but no id"),
        (8, 5, "n/a", "line 9, =yield: 'n/a' is not a number"),
        (0, 6, "faom", "no column 'foam'. Did you mean 'faom'?"),
    ],
)
def test_a_refused_row_leaves_the_state_untouched(cli, rows, row, column, cell, message):
    save(rows[:2])
    cli.ok(TELL)
    state = Path("lab.ckpt").read_bytes()
    rows[row][column] = cell
    save(rows)
    assert message in cli.refused(TELL)
    assert Path("lab.ckpt").read_bytes() == state


def test_rows_without_ids_need_every_variable(cli, rows):
    save([[row[1], *row[3:]] for row in rows])
    said = cli.refused(TELL + " --as-run")
    assert "no column 'id'" in said and "'stirs' has none" in said


def test_rounding_is_judged_by_the_printed_digits(cli, rows):
    whole = round(float(rows[1][1]))
    rows[1][1] = f"{whole}.000000"
    save(rows[:2])
    assert "was asked" in cli.refused(TELL)
    rows[1][1] = str(whole)
    save(rows[:2])
    cli.ok(TELL)


def test_one_id_twice_with_different_values(cli, rows):
    save([*rows, [*rows[1][:4], "1", "2", "3"]])
    assert "line 10: id 0 has coût = 1.0" in cli.refused(TELL)


@pytest.mark.parametrize("command", ["ask", "result"])
@pytest.mark.parametrize("results", [["1", "2", "3"], ["1", "", ""], ["1 kg", "", ""]])
def test_untold_results_are_never_overwritten(cli, rows, command, results):
    save(rows[:2])
    cli.ok(TELL)
    save([*rows[:2], [*rows[2][:4], *results]])
    before = Path("batch.csv").read_bytes()
    assert "not overwritten" in cli.refused(f"{command} --state lab.ckpt --out batch.csv")
    assert Path("batch.csv").read_bytes() == before


def test_notes_are_kept_in_a_copy(cli, rows):
    save([[*row, "smelt odd" if k else "note"] for k, row in enumerate(rows)])
    cli.ok(TELL)
    cli.ok(f"{ASK} --out batch.csv")
    assert "smelt odd" in Path("batch.1.csv").read_text("utf-8")
    assert asked()[1][0] == "8"


def test_a_workbook_batch(cli, rows):
    import openpyxl

    cli.ok(f"{ASK} --out batch.xlsx")
    cli.ok(f"{ASK} --out batch.xlsx")
    book = openpyxl.load_workbook("batch.xlsx")
    for cell, value in zip(book.active[2][4:], (1.234, 2, 3), strict=True):
        cell.value = value
    book.save("batch.xlsx")
    cli.ok("tell --state lab.ckpt batch.xlsx")
    assert told(cli).tolist() == [[*map(float, rows[1][:4]), 1.234, 2, 3]]


@pytest.mark.parametrize("flags", ["--seed 4", "--algorithm nsga2", "--x0 known.csv"])
def test_a_campaign_keeps_its_settings(cli, rows, flags):
    Path("known.csv").write_text("50,3,0.01\n")
    assert f"another {flags.split()[0]}" in cli.refused(f"ask --state lab.ckpt {flags}")


def test_known_designs_and_a_budget_that_is_extended(cli):
    Path("lab.toml").write_text(LAB, "utf-8")
    Path("known.csv").write_text("dose;heat;stirs;coût;=yield;foam\n0,01;50;3;0;999;1\n", "utf-8")
    cli.ok(f"{ASK} --x0 known.csv --max-evals 3 --out batch.csv")
    save(filled(asked()))
    assert "took 3 results; reached max_evals=3" in cli.ok(TELL).err
    assert cli(f"{ASK} --x0 known.csv --out batch.csv").status == 1
    assert cli.ok("result --state lab.ckpt").out.splitlines()[1:] == ["50,3,0.01,0,999,1"]
    assert len(cli.ok("ask --state lab.ckpt --max-evals 5").out.splitlines()) == 3


def test_commands_at_once_lose_nothing(cli, rows):
    for k in (1, 2, 3):
        save([rows[0], rows[k]], f"part{k}.csv")
    processes = [cli.start(f"tell --state lab.ckpt part{k}.csv") for k in (1, 2, 3)]
    assert [process.wait(120) for process in processes] == [0, 0, 0]
    assert told(cli)[:, 0].tolist() == [0, 1, 2]


def test_a_state_in_use_is_not_changed(cli, rows, monkeypatch):
    monkeypatch.setattr(tell, "PATIENCE", 0)
    save(rows)
    with locking.locked("lab.ckpt", 0):
        assert "in use" in cli.refused(TELL)
    assert "took 8" in cli.ok(TELL).err


def test_mistakes(cli, rows):
    assert "no such state file" in cli.refused("tell --state other.ckpt batch.csv")
    assert "no successful evaluation yet" in cli.refused("result --state lab.ckpt")
    assert "the same file" in cli.refused("ask --state lab.ckpt --out lab.ckpt")
    Path("lab.toml").write_text(LAB.replace("90", "95"), "utf-8")
    assert "different problem: it has bounds of heat" in cli.refused(ASK)
