"""A solver's number is read whole or not at all, and a deck's is written as solvers read it."""

import json
import math
import sys
from pathlib import Path

import pytest

import moedc

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
OPENFOAM = """# Forces
# Time        forces(pressure viscous)
1{gap}((4.5 2 1) (0.5 0.2 0.1))
2{gap}((-4.25e-01 3 1) (0.5 0.2 0.75))
"""
POLAR = """
       XFOIL         Version 6.99

 Calculated polar for: NACA 2412

 1 1 Reynolds number fixed          Mach number fixed

 xtrf =   1.000 (top)        1.000 (bottom)
 Mach =   0.000     Re =     1.000 e 6     Ncrit =   9.000  9.000

   alpha    CL        CD       CDp       CM     Top_Xtr  Bot_Xtr
  ------ -------- --------- --------- -------- -------- --------
"""


def read(printed, entry):
    Path("printed").write_text(printed + "\n", encoding="utf-8")
    return moedc.Simulator(["cat", "printed"], results=entry and {"y": entry})({})["y"]


@pytest.mark.parametrize(
    ("printed", "entry", "value"),
    [
        ("Cl,-0.35", r"Cl\D*([\d.]+)", -0.35),
        ("STRESS-1.234E+02", r"STRESS\D*([\d.]+)", -123.4),
        ("y = 0.15-100", r"y = ([\d.]+)", 0.15e-100),
        ("y = −0.35", r"y\D*([\d.]+)", -0.35),
        ("y = 1.5e−3", r"y = ([\d.]+)", 1.5e-3),
        ("y|-2.5|", r"([\d.]+)\|", -2.5),
        ("y = -12.75", r"y.*([\d.]+)", -12.75),
        ("y = 1.5E+03", r"y.*(\d+)", 1500),
        ("y = -.5", r"y\D*(\d+)", -0.5),
        ("y: -0.35", r"y\W+", -0.35),
        (" 1.000E+00-5.678E+01", r"E\+00.([\d.]+)", -56.78),
        ("y = 1,234.5", {"regex": r"y = ([\d.]+)", "decimal": "point"}, 1234.5),
        ("y = 12,5 mm", {"regex": r"y = ([\d.]+)", "decimal": "comma"}, 12.5),
        ("y is 12.5.", r"y is ([\d.]+)", 12.5),
        # What the expression spells out is no part of the number.
        ("run-12", r"run-(\d+)", 12),
        ("range 10-20", r"range \d+\D(\d+)", 20),
        ("version 3.11", r"version \d+\.(\d+)", 11),
        ("mass ------12.5", r"mass\D*([\d.]+)", 12.5),
        ("mass.....12", r"mass\D*(\d+)", 12),
        ("12345.6712345.68", r"^.{8}(.{8})", 12345.68),
        ("y,3,4", r"y,(\d+)", 3),
        ("y 3,4", r"y (\d+),", 3),
    ],
)
def test_a_group_gets_the_whole_number(printed, entry, value):
    assert read(printed, entry) == value


@pytest.mark.parametrize("printed", ["y = 12,5 mm", "y = 1,234", "y = 1,234.5"])
def test_a_comma_that_may_go_on_is_not_guessed(printed):
    with pytest.raises(RuntimeError, match='decimal = "comma"'):
        read(printed, r"y = ([\d.]+)")


@pytest.mark.parametrize("entry", [None, {"json": "y"}])
@pytest.mark.parametrize(
    ("word", "value"), [("1.5D+03", 1500), ("0.2500-104", 0.25e-104), (".5", 0.5), ("+2.", 2)]
)
def test_fortrans_numbers_in_json(entry, word, value):
    assert read(f'{{"note": "a: 1.5D+03, nan", "y": {word}, "z": [nan]}}', entry) == value


@pytest.mark.parametrize("word", ["nan", "-nan", "inf", "-nan(ind)", "-1.#IND00", "NaNQ", "******"])
def test_a_violated_constraint_survives_what_c_prints_for_no_number(word):
    simulator = moedc.Simulator(["echo", f'{{"cost": {word}, "stress": 300}}'])
    names = {"objectives": {"cost": "min"}, "constraints": {"stress": "<= 250"}}
    cost, stress = moedc.Problem(simulator, variables={"x": (0, 1)}, **names).evaluate([0.5])
    assert stress == 300 and not math.isfinite(cost)


@pytest.mark.parametrize(
    ("printed", "entry", "value"),
    [
        ("t y\n1 0.2500-104\n", {"column": "y"}, 0.25e-104),
        ("1 0.5\n2 -0.2500+104\n", {"column": 2}, -0.25e104),
        ("1 ((4.5 2 1) (0.5 0.2 0.1))", {"column": 2}, 4.5),
        *((OPENFOAM.format(gap=gap), {"column": 2, "take": "first"}, 4.5) for gap in " \t"),
        *((OPENFOAM.format(gap=gap), {"column": 7}, 0.75) for gap in " \t"),
        ("# Time\t(total_x total_y)\n1\t(4.5 2)\n", {"column": "total_y"}, 2),
        ("t,y\n1,2.5\n2,\n3,4\n", {"column": "y", "take": "sum"}, 6.5),
        ("t,y\n1,2.5\n2,\n3,4\n", {"column": "y", "take": "mean"}, 3.25),
        *(
            (
                POLAR + n * "   4.000   0.7146   0.00693   0.00112  -0.0573   0.3980   1.0000\n",
                entry,
                v,
            )
            for n in (1, 2, 3)
            for entry, v in (({"column": "CD"}, 0.00693), ({"column": 2, "take": "first"}, 0.7146))
        ),
    ],
)
def test_solvers_tables(printed, entry, value):
    assert read(printed, entry) == value


@pytest.mark.parametrize(
    ("printed", "entry"),
    [
        ("t,y\n1,2.5\n2,nan\n", {"column": "y", "take": "sum"}),
        ("t,y\n1,2.5\n2,#DIV/0!\n", {"column": "y", "take": "sum"}),
        ("t,y\n1,\n2,\n", {"column": "y", "take": "sum"}),
        ("t,y\n1,2.5\n2,\n", {"column": "y"}),
        (POLAR, {"column": "CD"}),
    ],
)
def test_no_number_stands_in_for_one_that_is_missing(printed, entry):
    with pytest.raises(RuntimeError, match=r"standard output|gave no y"):
        read(printed, entry)


def test_a_real_number_is_written_with_its_point():
    Path("deck").write_text("{t:8}|{h}|{h:9}|{n:4}|{t}")
    script = (
        "import json, sys; print(json.dumps({'y': 0, 'deck': open('deck').read() + sys.argv[1]}))"
    )
    simulator = moedc.Simulator([sys.executable, "-c", script, "|{h}"], templates="deck")
    variables = {"t": moedc.Ordered([1, 1.5, 2]), "h": (0, 1), "n": moedc.Ordered([1, 2])}
    problem = moedc.Problem(simulator, variables=variables, objectives={"y": "min"})
    deck = problem.fun({"t": 2, "h": 1e-5, "n": 2})["deck"]
    assert deck == "     2.0|1.0e-05|0.0000100|   2|2|1.0e-05", json.dumps(deck)
