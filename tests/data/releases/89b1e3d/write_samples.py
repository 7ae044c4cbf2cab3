"""Make the samples in this folder. It ran once, on 89b1e3d; they are never made again."""

import contextlib
import csv
import json
import os
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[2] / "release"))

from user_program import MIXED, Hooked, Walk, mixed, shaky  # noqa: E402

import moedc  # noqa: E402
from moedc.cli import main  # noqa: E402
from moedc.studies import Study  # noqa: E402

LAB = """\
[variables]
heat = { bounds = [20, 90], step = 2.5 }
dose = [0, 1]
solvent = { choices = ["water", "acetone", "ethanol"] }

[objectives]
cost = "min"
gain = "max"

[constraints]
foam = "<= 2"
"""


def record(name):
    """Keep beside a checkpoint what the release showed of it."""
    optimizer = moedc.Optimizer.load(f"{name}.ckpt")
    result, table = optimizer.result(), optimizer.evaluations
    shown = {"n_evals": result.n_evals, "F": result.F.tolist(), "extras": result.extras}
    if table is not None:
        shown |= {"ids": table.ids.tolist(), "status": table.status.tolist()}
    Path(f"{name}.json").write_text(json.dumps(shown) + "\n")


def uneven(p):
    time.sleep(random.lognormvariate(-6, 1))
    return mixed(p)


def write_runs():
    with ThreadPoolExecutor(32) as threads:
        run = MIXED | {"workers": threads, "asynchronous": True, "max_evals": 3000}
        for seed in range(100):
            Path("crashed.ckpt").unlink(missing_ok=True)
            try:
                moedc.minimize(uneven, **run, seed=seed, checkpoint="crashed.ckpt")
            except IndexError:
                break
        calls = iter(range(10**6))

        def stopped(p):
            if next(calls) == 450:
                raise KeyboardInterrupt
            return uneven(p)

        run |= {"algorithm": "adaptive-mode:pop_size=20", "max_evals": 600}
        moedc.minimize(stopped, **run, seed=1, checkpoint="asynchronous.ckpt")
    run = MIXED | {"algorithm": "auto:noisy=True", "context": True, "max_evals": 24}
    moedc.minimize(shaky, **run, seed=1, checkpoint="noisy.ckpt")
    run = MIXED | {"algorithm": "nsga2:pop_size=10", "evaluations": False, "max_evals": 95}
    moedc.minimize(mixed, **run, seed=1, checkpoint="without-table.ckpt")
    moedc.register_algorithm("hooked", Hooked)
    optimizer = moedc.Optimizer(moedc.Problem(None, **MIXED), "hooked", max_evals=60, seed=1)
    for _ in range(8):
        optimizer.ingest([point | mixed(point) for point in optimizer.suggest(3)])
    optimizer.suggest(2)
    optimizer.save("hooked.ckpt")
    for name in ("crashed", "asynchronous", "noisy", "without-table", "hooked"):
        record(name)


def command(line, out=None):
    with open(out or os.devnull, "w") as file, contextlib.redirect_stdout(file):
        assert main(line.split()) == 0


def measured(row):
    heat, dose = float(row["heat"]), float(row["dose"])
    strength = {"water": 0.7, "acetone": 1.1, "ethanol": 1.0}[row["solvent"]]
    gain = strength * heat * (1 - (dose - 0.6) ** 2)
    results = {"cost": heat / 10 + 3 * dose, "gain": gain, "foam": dose * heat / 25}
    return row | {name: f"{value:.3f}" for name, value in results.items()}


def fill_in(path, edit=lambda rows: None):
    with open("batch.csv") as file:
        rows = [measured(row) | {"lot": f"L{row['id']}"} for row in csv.DictReader(file)]
    edit(rows)
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)


def untidy(rows):
    rows[0] |= {"cost": "skip", "gain": "", "foam": "", "note": "spilt"}
    rows[1] |= {"gain": "failed", "foam": ""}
    rows[2] = measured(rows[2] | {"heat": "61", "note": "ran hot"})
    rows[3] |= {"cost": "", "gain": "", "foam": "2.9"}
    rows[4] |= {"cost": "", "gain": "", "foam": "", "note": "in the oven"}
    for heat, note in (("40", "my idea"), ("40", "again"), ("100", "too hot")):
        own = {"id": "", "heat": heat, "dose": "0.3", "solvent": "acetone", "note": note}
        rows.append(measured(own) | ({"gain": "39.1"} if note == "again" else {}))
    for k, row in enumerate(rows[5:], 1):
        row["purity"] = str(90 + k)


def write_campaign():
    Path("lab.toml").write_text(LAB)
    Path("known.csv").write_text(
        "heat,dose,solvent,cost,gain,foam\n30,0.5,water,4.5,20.79,0.6\n50,0.2,ethanol,5.6,42,0.4\n"
    )
    state = "--state lab.ckpt"
    command(f"ask lab.toml {state} --x0 known.csv --seed 1 --batch 8 --out batch.csv")
    fill_in("done1.csv")
    command(f"tell {state} done1.csv")
    command(f"ask {state} --batch 8 --out batch.csv")
    fill_in("done2.csv", untidy)
    command(f"tell {state} done2.csv --as-run")
    Path("typo.csv").write_text("id,cost,gain,foam\n3,,33.3,\n")
    command(f"tell {state} typo.csv --correct")
    command(f"ask {state} --batch 6 --out batch.csv")
    fill_in("done3.csv", lambda rows: [rows.pop() for _ in range(3)])
    command(f"tell {state} done3.csv")
    command(f"result {state} --evaluations all.csv", "front.csv")
    command(f"ask {state}", "pending.csv")
    Path("lab.ckpt.lock").unlink(missing_ok=True)


if __name__ == "__main__":
    os.chdir(HERE)
    Path("campaign").mkdir()
    write_runs()
    Study({"walk": Walk(6), "nsga2": "nsga2:pop_size=6"}, ["bnh"], runs=2, max_evals=30).run(
        "study", workers=1
    )
    os.chdir("campaign")
    write_campaign()
