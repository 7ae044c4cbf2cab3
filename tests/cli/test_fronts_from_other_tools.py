"""Counters, several runs, flags for one file, many objectives and known designs."""

import json
import math
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from table_forms import workbook

from moedc import Problem
from moedc.cli import pictures
from moedc.files import read_starts
from moedc.tables import write_table

RUNS = [["1 9", "5 8", "9 1"], ["2 2", "3 3"]]  # Up to (10, 10) they cover 21 and 64.


def score(cli, line):
    ran = cli.ok(f"score {line} --json")
    return json.loads(ran.out), ran.err


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("number", "0 1 2"),
        ("Trial", "4 8 9"),
        ("generation", "1 1 2"),
        ("design_id", "17 3 5"),
        ("n_eval", "100 300 200"),
        ("S.No", "14 3 27"),
        ("arm_name", "0_0 1_0 1_1"),
        ("Versuch", "1 2 3"),
        ("algorithm", "1to2 2to1 1to2"),
        ("algorithm", "1to2 1e2 2to1"),
        ("size", "3x4 4x4 10x10"),
        ("sample", "1a 1b 2a"),
        ("place", "1st 2nd 3rd"),
        ("date", "2024-01-02 2024-01-03 2024-01-04"),
        ("status", "ok failed ok"),
    ],
)
@pytest.mark.parametrize("flags", ["", "--ref 10,10"])
def test_counters_and_labels_are_not_objectives(cli, name, cells, flags):
    rows = zip(cells.split(), ("1,9", "5,8", "9,1"), strict=True)
    Path("f.csv").write_text(f"{name},cost,mass\n" + "".join(f"{a},{b}\n" for a, b in rows))
    found, _ = score(cli, f"f.csv {flags}")
    assert (found["objectives"], found["points"]) == (["cost", "mass"], 3)


@pytest.mark.parametrize(
    ("text", "flags", "n_obj"),
    [
        ("number,values_0,values_1\n0,1,9\n1,5,8\n", "", 2),
        ("stages,cost\n1,9\n2,8\n3,1\n", "", 2),
        ("stages,cost,mass\n1,9,1\n2,8,2\n3,1,5\n", "--ref 9,9,9", 3),
        ("generation,cost,mass\n1.5,9,1\n2.5,8,2\n", "", 3),
        ("a,b,c\n1,2,3\n2,3,1\n3,1,2\n", "", 3),
        ("1 1.5 9\n2 5.5 8\n3 9.5 1\n", "--ref 10,10", 2),
        ("1to2,2to1\n1,9\n5,8\n", "", 2),
    ],
)
def test_how_many_objectives(cli, text, flags, n_obj):
    Path("f.csv").write_text(text)
    assert len(score(cli, f"f.csv {flags}")[0]["objectives"]) == n_obj


@pytest.mark.parametrize("cells", ["5kg 300g", "5m2 6m2", "$5k $6k", "1/2 1/4", "1:20 1:30"])
def test_a_quantity_is_not_passed_over_as_a_label(cli, cells):
    Path("f.csv").write_text("a,b,c\n1,2,{}\n2,1,{}\n".format(*cells.split()))
    assert "line 2, c: " in cli.refused("score f.csv")


@pytest.mark.parametrize(
    "content",
    [
        *(gap.join(map("\n".join, RUNS)) for gap in ("\n\n", "\n#\n", "\n\n\n# run 2\n")),
        "".join("a b\n" + "\n".join(run) + "\n" for run in RUNS),
        "a b run\n" + "".join(f"{row} {k}.0\n" for k, run in enumerate(RUNS) for row in run),
        workbook([row.split() for row in ("a b", *RUNS[0], "", *RUNS[1])]),
    ],
    ids=range(6),
)
def test_several_runs_in_a_file(cli, content):
    Path("f.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    pooled, said = score(cli, "f.txt --ref 10,10")
    assert "seems to hold 2 sets" in said and "--sets" in said
    assert (pooled["hypervolume"], pooled["n_sets"], pooled["sets"]) == (66, 2, None)
    each, said = score(cli, "f.txt --ref 10,10 --sets")
    assert [(s["points"], s["hypervolume"]) for s in each["sets"]] == [(3, 21), (2, 64)]
    assert not said
    assert cli.ok("score f.txt --ref 10,10 --sets").out.split()[-3:] == ["2", "1", "64"]


@pytest.mark.parametrize(
    "text", ["# a\n\n1 9\n5 8\n\n# end\n", "1 9\n\n5 8\n\n9 1\n", "1,9\n2,8\n#3,7\n4,6\n5,5\n"]
)
def test_gaps_that_part_no_runs(cli, text):
    Path("f.txt").write_text(text)
    found, said = score(cli, "f.txt")
    assert (found["n_sets"], said) == (1, "")


def test_runs_in_a_plot_and_in_a_reference(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr(pictures, "save_front", lambda *a, **k: drawn.append((a[1], k["labels"])))
    Path("f.txt").write_text("\n\n".join(map("\n".join, RUNS)))
    assert "2 sets" in cli.ok("plot f.txt --out p.png").err
    assert "2 sets" in cli.ok("plot f.txt --out p.png --sets --reference f.txt").err
    assert [list(map(len, fronts)) for fronts, _ in drawn] == [[5], [3, 2]]
    assert drawn[1][1] == ["f, set 1", "f, set 2"]


@pytest.mark.parametrize("gap", [" ", "\t", "   "])
def test_a_true_front_that_starts_at_0_1(cli, gap):
    Path("front.csv").write_text("f1,f2\n0,1\n")
    Path("ref.pf").write_text("0 1\n0.3 0.6\n".replace(" ", gap))
    assert score(cli, "front.csv --reference ref.pf")[0]["igd"] == pytest.approx(0.25)


def test_a_flag_for_one_file(cli):
    Path("front.csv").write_text("f1,f2\n0,1\n")
    Path("ref.csv").write_text("0,1\n0.3,0.6\n")
    line = "front.csv --reference ref.csv"
    assert "as in --header ref.csv=0" in cli.refused(f"score {line}")
    for flags, igd in [
        ("--header ref.csv=0", 0.25),
        ("--header ./ref.csv=1", 0.5),
        ("--header reference=0 --header 1", 0.25),
    ]:
        assert score(cli, f"{line} {flags}")[0]["igd"] == pytest.approx(igd)
    cli.ok("plot front.csv ref.csv --header ref.csv=0 --out p.png")
    assert "no file 'rfe.csv'" in cli.refused(f"score {line} --header rfe.csv=0")
    assert "not a table that" in cli.refused("score front.csv --header ref.csv=0")


def sphere(n, n_obj):
    F = np.abs(np.random.default_rng(n_obj).normal(size=(n, n_obj)))
    return F / np.linalg.norm(F, axis=1, keepdims=True)


@pytest.mark.parametrize("n_obj", [12, 40])
def test_many_objectives_get_an_estimate_that_says_so(cli, n_obj):
    # A staircase in two objectives, times a box in the others.
    steps = np.column_stack((np.arange(100), np.arange(100)[::-1], np.full((100, n_obj - 2), 99)))
    write_table("f.csv", [f"f{k + 1}" for k in range(n_obj)], steps)
    found, _ = score(cli, "f.csv --ref 100")
    assert found["hypervolume_estimated"] is True
    assert found["hypervolume"] == pytest.approx(5050, rel=0.01)
    assert "(estimated; see --exact)" in cli.ok("score f.csv --ref 100").out
    if n_obj == 12:
        found, _ = score(cli, "f.csv --ref 100 --exact")
        assert (found["hypervolume"], found["hypervolume_estimated"]) == (5050, False)


def test_ctrl_c_ends_an_exact_hypervolume(cli):
    np.savetxt("f.txt", sphere(100, 12))
    assert score(cli, "f.txt --ref 1.1")[0]["hypervolume_estimated"]
    process = cli.start("score f.txt --ref 1.1 --exact")
    assert "may take minutes" in process.stderr.readline()
    busy = psutil.Process(process.pid)
    enough = busy.cpu_times().user + 0.7
    while busy.cpu_times().user < enough:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130


def constrained():
    return Problem(None, [(0, 1)], n_obj=2, n_ineq=1)


def test_known_designs_whose_objectives_were_not_computed(cli):
    Path("k.csv").write_text(
        "x1,f1,f2,g1\n0,,,3\n0.1,nan,nan,3\n0.2,1,2,-inf\n0.3,,,-inf\n0.4,,,-1\n"
    )
    with pytest.warns(UserWarning, match="lines 5, 6: some results are missing"):
        known = read_starts("k.csv", constrained())["values0"]
    expected = [[math.nan, math.nan, 3], [math.nan, math.nan, 3], [1, 2, -math.inf]]
    np.testing.assert_array_equal(known[:3], expected)
    assert known[3:] == [None, None]


def test_known_designs_without_a_header_for_an_unknown_number_of_objectives(cli):
    Path("k.csv").write_text("0.25\n0.5\n")
    starts = read_starts("k.csv", Problem(None, [(0, 1)], n_ineq=2))
    assert (starts["x0"].tolist(), starts["values0"]) == ([[0.25], [0.5]], None)


def test_an_infinite_constraint_is_a_value_in_a_front(cli):
    Path("p.toml").write_text(
        '[variables]\nx = [0, 1]\n[objectives]\na = "min"\nb = "min"\n[constraints]\ng = "<= 0"'
    )
    Path("f.csv").write_text("a,b,g\n1,2,-inf\n0,0,inf\nnan,nan,3\n")
    found, said = score(cli, "f.csv --problem p.toml")
    assert found["points"] == 1
    assert "2 rows as infeasible" in said
