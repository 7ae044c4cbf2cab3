"""Five untidy batches that LibreOffice saves must end with the front of the lab's own notebook."""

import csv
import functools
import os
import subprocess
from pathlib import Path

import openpyxl
import pytest

import moedc

SOLVENTS = {"water": 0, "1-2": 4, "=A": 9, "Öl, kalt": 2, "1.0": 6, "Sep-2": 7}
LAB = f"""
[variables]
heat = {{ bounds = [20, 90], step = 2.5 }}
dose = [0.1, 1]
solvent = {{ choices = {list(SOLVENTS)} }}
[objectives]
cost = "min"
yield = "max"
[constraints]
foam = "<= 70"
"""
STATE = "--state lab.ckpt"
CSV = "Text - txt - csv (StarCalc)"


def measure(heat, dose, solvent):
    cost, gain = heat / 3 + 9 * dose + SOLVENTS[solvent], heat * dose**0.3 + SOLVENTS[solvent]
    return [round(cost, 2), round(gain, 2), round(heat * dose * 1.3, 1)]


def rounded(row):
    return [cell if isinstance(cell, str) else round(cell, 9) for cell in row]


class Bench:
    """Fills in batches untidily, and notes by itself what was really run."""

    def __init__(self):
        self.notebook, self.left_over, self.typo = [], None, None

    def run(self, settings):
        self.notebook.append((*settings, *measure(*settings)))
        return measure(*settings)

    def fill(self, turn, asked):
        """Return rows of id, settings, results and note for seven asked rows."""
        rows = [[*row, None, None, None, None] for row in asked]
        plain, shouted, moved, skipped, failed, late, mistyped = rows
        moved[1:3], moved[7] = [min(moved[1] + 1.25, 89), 0.5], "oven ran hot; 5 °C"
        for row in (plain, shouted, moved, mistyped):
            row[4:7] = self.run(row[1:4])
        shouted[3] = f" {shouted[3].upper()} " if shouted[3][0].isalpha() else shouted[3]
        skipped[4 + turn % 3], failed[4] = "Skip", "FAILED"
        own = [None, 31 + 11 * turn, 0.15, list(SOLVENTS)[turn + 1]]
        rows.append([*own, *self.run(own[1:]), "my idea"])
        again = [plain[4] + 0.25, plain[5] + 0.5, plain[6]]
        self.notebook.append((*plain[1:4], *again))
        rows.append([None, *plain[1:4], *again, "replicate"])
        if turn:
            rows += [[*self.left_over[:4], *self.run(self.left_over[1:4]), "late"], self.typo]
        self.left_over, self.typo = late, list(mistyped)
        if turn < 4:
            mistyped[4:7] = [0.5, 999, 0]  # It beats all others, until the next batch mends it.
        return [*rows[turn:], [None] * 8, *rows[:turn]]


def libreoffice(source, target, folder, *options):
    """Open a file in Calc, and save it in the folder ``saved``."""
    profile = f"-env:UserInstallation={folder.as_uri()}"
    command = ["localc", profile, "--headless", *options, "--convert-to", target]
    command += ["--outdir", "saved", source]
    environment = os.environ | {"LD_PRELOAD": ""}  # It hangs with the sanitizers' library.
    subprocess.run(command, env=environment, check=True, capture_output=True, timeout=120)
    return Path("saved", source).with_suffix(f".{target.partition(':')[0]}")


def through_workbook(fill, target, profile):
    book = openpyxl.load_workbook("batch.xlsx")
    sheet = book.active
    rows = fill([list(row[:4]) for row in sheet.iter_rows(min_row=2, values_only=True)])
    sheet["H1"] = "Remarks"
    for i, row in enumerate(rows, 2):
        for j, value in enumerate(row, 1):
            cell = sheet.cell(i, j)
            cell.value = f"={value}*1" if j == 5 and isinstance(value, float) else value
            if j == 4 and value:
                cell.data_type = "s"
    sheet.append(["Mean", None, None, None, *(f"=AVERAGE({c}2:{c}{i})" for c in "EFG")])
    book.save("batch.xlsx")
    return libreoffice("batch.xlsx", target, profile)


def through_text(fill, profile):
    """Open it as a German user does, with the detection that makes a date of a typed 1-2."""
    with open("batch.csv", encoding="utf-8-sig") as file:
        header, *asked = csv.reader(file)
    rows = fill([[int(r[0]), float(r[1]), float(r[2]), r[3].lstrip("'")] for r in asked])
    typed = [[str(c).replace(".", ",") if type(c) is float else c for c in row] for row in rows]
    with open("batch.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=";").writerows([["Versuch"], [*header, "Remarks"], *typed])
    opening = f"--infilter={CSV}:59,34,76,1,,1031,false,true"
    return libreoffice("batch.csv", f"csv:{CSV}:59,34,1", profile, opening)


@pytest.mark.parametrize(("kind", "algorithm"), [("workbook", "auto"), ("csv", "adaptive-mode")])
def test_five_untidy_batches(cli, needs, tmp_path, kind, algorithm):
    needs("localc", "libreoffice-calc")
    Path("lab.toml").write_text(LAB, "utf-8")
    bench, profile = Bench(), tmp_path / "profile"
    for turn in range(5):
        name = "batch.csv" if kind == "csv" and turn % 2 else "batch.xlsx"
        Path(name).unlink(missing_ok=True)
        cli.ok(f"ask lab.toml {STATE} --algorithm {algorithm} --seed 1 --batch 7 --out {name}")
        fill = functools.partial(bench.fill, turn)
        if name == "batch.csv":
            saved = through_text(fill, profile)
        else:
            target = "xlsx" if kind == "workbook" else f"csv:{CSV}:44,34,76"
            saved = through_workbook(fill, target, profile)
        assert "--" in cli.refused(f"tell {STATE} {saved}")
        for _ in range(2):
            cli.ok(f"tell {STATE} {saved} --as-run --correct")

    said = cli.ok(f"result {STATE} --out front.csv").err
    assert "rows: 34 done, 1 pending, 5 failed, 5 withdrawn" in said
    # A front has a design once, even if two rows were run so and gave the same results.
    feasible = {row for row in bench.notebook if row[5] <= 70}
    best = [
        row
        for row in feasible
        if not any(o[3] <= row[3] and o[4] >= row[4] and o[3:5] != row[3:5] for o in feasible)
    ]
    with open("front.csv", encoding="utf-8-sig") as file:
        found = [
            (float(heat), float(dose), solvent.lstrip("'"), *map(float, results))
            for heat, dose, solvent, *results in list(csv.reader(file))[1:]
        ]
    assert 5 < len(best) < len(feasible) < len(bench.notebook)
    assert sorted(map(rounded, found)) == sorted(map(rounded, best))
    notes = [each.get("Remarks") for each in moedc.Optimizer.load("lab.ckpt").evaluations.extras]
    assert [notes.count(text) for text in ("oven ran hot; 5 °C", "my idea", "late")] == [5, 5, 4]
