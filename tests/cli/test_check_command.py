import json
import re
import sys
import tracemalloc
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the solver is an sh command")

MODEL = """\
require = ["a + b <= 6"]
[variables]
a = [0, 4]
b = { bounds = [1, 3], integer = true }
metal = { choices = ["steel", "a=b"] }
route = { permutation = 3 }
[objectives]
cost = "min"
[constraints]
stress = "<= 1"
[simulator]
command = ["sh", "-c", "cp deck out.log; seq 100; echo careful >&2"]
templates = { deck = "deck.in" }
copy = ["mesh", "out.log"]
[simulator.results]
cost = { file = "out.log", regex = "a =" }
stress = { regex = '^(\\d+)$', take = "max" }
"""


@pytest.fixture(autouse=True)
def model(cli):
    Path("m.toml").write_text(MODEL)
    Path("deck.in").write_text("title {load}\na = {a}\n{b} {metal} {route}\n")
    Path("mesh").write_text("")
    Path("out.log").write_text("a = 99\n")


def test_it_shows_what_went_in_and_came_out(cli):
    shown = " ".join(cli.ok("check m.toml").out.split())
    for part in (
        "Point a 2 b 2",
        "Wrote deck, from deck.in (* marks a filled line) 1 | title {load} * 2 | a = 2.0",
        "being no variables {load} Copied mesh Not copied, as results are read from there out.log",
        "sh -c 'cp deck out.log; seq 100; echo careful >&2'",
        "20 | 20 ... 60 more lines, which --full shows 81 | 81",
        "Standard error 1 | careful Exit status 0",
        "The program wrote out.log",
        "cost 2 from out.log, line 2, 'a = 2.0'",
        "stress 100 from standard output, line 100, '100' (the max of 100)",
        "The evaluation works. This point is infeasible: stress is above 1.",
    ):
        assert part in shown
    assert "50 | 50" in cli.ok("check m.toml --full").out
    assert not Path("runs").exists()


def test_a_point_of_ones_own_and_its_folder(cli):
    cli.ok("check m.toml --keep --at a=0,5 --at metal=A=B --at route=2,0,1 --at b=3")
    (folder,) = Path("runs").iterdir()
    assert (folder / "deck").read_text() == "title {load}\na = 0.5\n3 a=b 2,0,1\n"


def test_the_point_meets_the_rules(cli):
    Path("m.toml").write_text(MODEL.replace("<= 6", "== 1.5"))
    assert "Point a 0.5 b 1" in " ".join(cli.ok("check m.toml").out.split())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("a", "needs NAME=VALUE"),
        ("metl=steel", "Did you mean 'metal'"),
        ("a=5", "a must lie in"),
        ("a=two", "a must be a number"),
        ("b=1.5", "whole number"),
        ("metal=tin", "must be one of steel"),
        ("route=0,1", "needs 3 values"),
        ("route=0,1,1", "must differ"),
        ("a=4 --at b=3", "breaks the requirement"),
    ],
)
def test_a_bad_point_is_refused(cli, flags, message):
    assert message in cli.refused(f"check m.toml --at {flags}")


def test_a_failure_still_shows_everything(cli):
    Path("m.toml").write_text(MODEL.replace('"a ="', '"z ="').replace('"<= 1"', '"<= 500"'))
    ran = cli("check m.toml")
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    assert "gave no cost: nothing in out.log matches 'z ='" in ran.err
    assert "careful" in ran.out
    assert "(the max of 100)" in ran.out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"a ="', '"a = ("', "line 16: simulator.results.cost: "),
        ("stress = {", 'keep = "all"\nstress = {', "line 17: .*keep: move this line above"),
        ("[simulator.results]", "[results]", r"line 15: .*headed \[simulator.results\]"),
        ('"mesh"', '"mseh"', "line 14: simulator.copy: found no 'mseh'"),
        (
            "{ deck =",
            "{ deck.inp =",
            "line 13: simulator.templates: a name with a dot needs quotes",
        ),
        ('"a ="', '"a\\s="', "line 16: .*single quotes"),
    ],
)
def test_a_mistake_is_placed_in_the_file(cli, old, new, message):
    Path("m.toml").write_text(MODEL.replace(old, new))
    assert re.search(message, cli.refused("check m.toml"))


def test_a_python_model(cli):
    source = "import moedc\nproblem = moedc.Problem(lambda x: [x[0], 1 / float(x[0])], [(0, 4)])"
    Path("checked_model.py").write_text(source)
    assert "Results f1 2 f2 0.5" in " ".join(cli.ok("check checked_model.py").out.split())
    assert "ZeroDivisionError" in cli.refused("check checked_model.py --at x1=0")


def test_long_output_is_never_held_as_lines(cli):
    script = "yes 'residual 1e-3' | head -n 500000; echo end; echo '{\"y\": 1}'"
    Path("long.toml").write_text(
        '[variables]\nx = [0, 1]\n[objectives]\ny = "min"\n'
        f'[simulator]\ncommand = ["sh", "-c", {json.dumps(script)}]'
    )
    tracemalloc.start()
    try:
        shown, peak = cli.ok("check long.toml").out, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "    20 | residual 1e-3\n  ... 499,962 more lines" in shown and "500001 | end" in shown
    assert peak < 3 * 14 * 500_000
