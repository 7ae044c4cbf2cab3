"""Results are read from logs, JSON and tables as solvers write them."""

import math
import sys
from pathlib import Path

import pytest

import moedc
from moedc._external.program import SimulatorError

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="the solvers are sh commands"),
    pytest.mark.usefixtures("cli"),
]
HISTORY = "step,T (K),p\n1,300,5\n2,350.5,4\n3,320,3\n"


def read(output, entry, **settings):
    Path("out").write_bytes(output if isinstance(output, bytes) else output.encode())
    return moedc.Simulator(["cat", "{problemdir}/out"], results={"r": entry}, **settings)({})["r"]


@pytest.mark.parametrize(
    ("output", "entry", "value"),
    [
        ("E = 1\nE = 2\nE = 3\n", "E =", 3),
        ("E = 1\nE = 5\nE = 3\n", {"regex": "E", "take": "first"}, 1),
        ("E = 1\nE = 5\nE = 3\n", {"regex": "E", "take": "max"}, 5),
        ("E = 1\nE = 5\nE = 3\n", {"regex": "E", "take": "mean"}, 3),
        ("E = ****\nE = 2\n", "E", 2),
        ("E:\t-.5D+03, next", "E", -500),
        ("E = 0.25-101", "E =", 0.25e-101),
        ("E = 12,5 µm", "E", 12.5),
        ("E = 1,234.5.", "E", 1234.5),
        ("E = 1.234", "E", 1.234),
        ("E = 1,234", {"regex": "E", "decimal": "comma"}, 1.234),
        ("x -1.5D+03 y", r"x\D*?([\d.]+)", -1500),
        ("x 12.75", r"x (\d+)", 12.75),
        ("loss -3", r"loss -(\S+)", 3),
        ("U 1.2345E+00-2.5000E-01", r"^U.{11}(.{11})", -0.25),
        ("TOTAL\n\n  1  7.5\n", r"TOTAL\s+\d+\s+(\S+)", 7.5),
        ("E = 1\r\nE = 2\r\n", r"^E = (\S+)$", 2),
        ("1%\b\b2%\b\b3%\b\b\r\x1b[1mE\x1b[0m = \x1b[32m4\x1b[0m", "E", 4),
        ("Höhe = 4 °C\r\n".encode("cp1252"), "Höhe", 4),
        ("Höhe = 4 °C\r\n".encode("utf-16"), "Höhe", 4),
        ("E = 7\n" + "chatter\n" * 200_000, "^E", 7),
        ('{\n "a": {"b": [1, {"c": 2}]}\n}', {"json": "a.b[-1].c"}, 2),
        ('\ufeff{"a.b": 1, "a": {"b": 2}}', {"json": "a.b"}, 1),
        ('[INFO] go\n{"e": 1}\n{"e": "2.5"}\n{"bye": 0}\ndone\n', {"json": "e"}, 2.5),
        ('[{"e": 4}, {"e": 9}, {"e": 2}]', {"json": "e", "take": "max"}, 9),
        ('{"e": [4, 9, 2]}', {"json": "e", "take": "sum"}, 15),
        (HISTORY, {"column": "T"}, 320),
        (HISTORY, {"column": "T", "take": "max"}, 350.5),
        (HISTORY.replace(",", ";").replace(".", ","), {"column": "T", "take": "max"}, 350.5),
        ("# t  Cd\n 1  1.0D-01\n 2  2.5D-01\n", {"column": "Cd"}, 0.25),
        (" 1  5\n 2  6\n", {"column": 2, "take": "min"}, 5),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_the_right_value_is_read(output, entry, value):
    assert read(output, entry) == value


@pytest.mark.parametrize(
    ("output", "entry", "message"),
    [
        ("nothing", "E =", "nothing in standard output matches 'E ='"),
        ("E = 1\nE = *****\n", "E", "line 2, .*a field that was too narrow"),
        ("E = 1\nE = NaN\n", "E", "line 2, .*NaN is not a number"),
        ("E = 1\nE =\n2\n", "E", "line 2, .*there is no value"),
        ("E = 1\nE = inf\n", "E", "not a finite number"),
        ("E = 1\nE = nan\nE = 2", {"regex": "E", "take": "max"}, "line 2"),
        ("E = 1.5k", "E", "'1.5k' is not a number"),
        ("E = 1,234", "E", 'could be 1.234 or 1234; give decimal = "comma"'),
        ("E = 1", {"regex": "E", "stream": "stderr"}, "nothing in standard error"),
        ('{"energy": 1}', {"json": "enrgy"}, "no key 'enrgy'. Did you mean 'energy'"),
        ('{"e": 1}\n{"e": null}', {"json": "e"}, "null is not a number"),
        ('{"e": 1}\n{"e": 2', {"json": "e"}, "line 2: not JSON"),
        ('{"e": [1]}', {"json": "e[3]"}, "no item 3 in a list of 1"),
        ("plain", {"json": "e"}, "holds no JSON"),
        (HISTORY, {"column": "Temp"}, "no column 'Temp'"),
        (HISTORY, {"column": 4}, "no column 4"),
        (HISTORY + "4,,2\n", {"column": "T"}, "line 5, column T"),
        ("a;T\n1;1.234\n", {"column": "T"}, 'give decimal = "comma" or decimal = "point"'),
    ],
)
def test_a_bad_value_fails_and_no_earlier_one_stands_in(output, entry, message):
    with pytest.raises(SimulatorError, match=message):
        read(output, entry)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("E = (", "not a regular expression"),
        ("(a|b) = (.*)", "only the value may be in a group"),
        ("\bE", "single quotes"),
        ({"file": "out"}, "exactly one of regex, json and column"),
        ({"regex": "E", "json": "E"}, "exactly one"),
        ({"regexp": "E"}, "Did you mean 'regex'"),
        ({"json": "E", "take": "latest"}, "Did you mean 'last'"),
        ({"json": "E", "file": "/tmp/out"}, "evaluations would share the file"),
        ({"json": "E", "encoding": "klingon"}, "unknown encoding"),
        ({"column": 0}, "number from 1"),
    ],
)
def test_a_bad_entry_is_refused(entry, message):
    with pytest.raises(ValueError, match=rf"results\.r: .*{message}"):
        moedc.Simulator(["true"], results={"r": entry})


def test_a_file_by_pattern_must_be_one():
    results = {"r": {"file": "{workdir}/post/*/f.dat", "regex": "E"}}
    script = "for t in {times}; do mkdir -p post/$t; echo E $t > post/$t/f.dat; done"
    simulator = moedc.Simulator(["sh", "-c", script], results=results)
    assert simulator({"times": "50"}) == {"r": 50}
    with pytest.raises(SimulatorError, match=r"could be post/1/f\.dat or post/2/f\.dat"):
        simulator({"times": "1 2"})


def test_a_solver_that_says_it_failed_or_exits_oddly():
    alarms = ["(?i)not converged", {"file": "absent.err", "regex": "."}]
    assert read("E 1", "E", fail_if=alarms) == 1
    with pytest.raises(SimulatorError, match="met fail_if in standard output, line 2, 'NOT conv"):
        read("E 1\nNOT converged", "E", fail_if=alarms)
    command = ["sh", "-c", "echo E 1; exit {n}"]
    simulator = moedc.Simulator(command, results={"r": "E"}, ok_status=[0, 3])
    assert simulator({"n": 3}) == {"r": 1}
    with pytest.raises(SimulatorError, match="status 4"):
        simulator({"n": 4})


def test_other_results_are_optional_and_a_violated_constraint_excuses_the_rest():
    def problem(results):
        return moedc.Problem(
            moedc.Simulator(["echo", "stress {x} mesh fine"], results=results),
            variables={"x": (0, 9)},
            objectives={"cost": "min"},
            constraints={"stress": "<= 5"},
        )

    fun = problem({name: name for name in ("cost", "stress", "mesh", "steps")}).fun
    answer = fun({"x": 6.0})
    assert (answer["stress"], answer["mesh"], math.isnan(answer["cost"])) == (6, "fine", True)
    with pytest.raises(SimulatorError, match="gave no cost"):
        fun({"x": 4.0})
    with pytest.raises(ValueError, match=r"where to read 'stress'\. Did you mean 'stres'"):
        problem({"cost": "c", "stres": "s"})
