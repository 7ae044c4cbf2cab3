"""The files that a solver is given, and the folders that are kept."""

import os
import pickle
import shutil
import sys
from pathlib import Path

import pytest

import moedc
from moedc._external.program import SimulatorError

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="the solvers are sh scripts"),
    pytest.mark.usefixtures("cli"),
]
POINT = {"x": 1234.5678901, "n": 7, "metal": "Öl", "on": True, "route": [2, 0, 1]}
RESULTS = {"cost": "cost"}


def filled(deck, point=POINT, **settings):
    Path("deck").write_bytes(deck if isinstance(deck, bytes) else deck.encode())
    command = ["sh", "-c", 'cp deck "$0/seen"; echo cost 1', "{problemdir}"]
    moedc.Simulator(command, templates="deck", results=RESULTS, **settings)(point)
    return Path("seen").read_bytes()


def problem(command=("true",), variables=None, **settings):
    return moedc.Problem(
        moedc.Simulator(command, **{"results": RESULTS} | settings),
        variables=variables or {"x": (-100, 1000)},
        objectives={"cost": "min"},
    )


@pytest.mark.parametrize(
    ("deck", "expected"),
    [
        ("{x} {n} {metal} {on} {route} {route[0]}", "1234.5678901 7 Öl 1 2,0,1 2"),
        ("{x:10.3f}|{n:03d}|{x:.4E}|{x:12.4D}", "  1234.568|007|1.2346E+03|  1.2346D+03"),
        ("{x:8}{n:8}{metal:4}|{x:<14}|", "1234.568       7Öl  |1234.5678901  |"),
        ("{load} {2*x} {{load}} ${x} $x {} {x y} %s \\n", None),
        ('{"a": {"b": {x}}} {{x}} {2*{n}}', '{"a": {"b": 1234.5678901}} {x} {2*7}'),
    ],
)
def test_only_variables_are_filled_in(deck, expected):
    assert filled(deck).decode() == (expected or deck)


@pytest.mark.parametrize(
    ("value", "field"),
    [(5.0, "     5.0"), (-1.23456e-7, "-1.23E-7"), (2.1e11, "2.100E11"), (1e-5, "0.000010")],
)
def test_a_bare_width_holds_as_many_digits_as_fit_and_a_point(value, field):
    assert filled("{x:8}", {"x": value}).decode() == field


@pytest.mark.parametrize("markers", [("@", "@"), ("${", "}"), ("{{", "}}"), ("<", ">")])
def test_other_markers_leave_braces_to_the_solver(markers):
    deck = f".param n={markers[0]}n:02d{markers[1]}\nR1 a b {{n}}"
    assert filled(deck, markers=markers) == b".param n=07\nR1 a b {n}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_deck_keeps_its_encoding_and_line_ends(encoding):
    deck = "* 20 °C\r\n{größe}\t{metal} \r\n\x0c\n".encode(encoding)
    expected = "* 20 °C\r\n2.5\tÖl \r\n\x0c\n".encode(encoding)
    assert filled(deck, {"größe": 2.5, "metal": "Öl"}) == expected


def test_bytes_of_no_encoding_survive_and_a_value_is_not_filled_again():
    assert filled(b"\x81\x00\xff {a}", {"a": "{b}", "b": 1}) == b"\x81\x00\xff {b}"


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        ("\n{x:7.3f}", r"deck, line 2: \{x:7.3f\} is too narrow for -100.000"),
        ("{x:d}", "no fitting format"),
        ("{x:%8.3f}", "no fitting format"),
    ],
)
def test_a_format_that_some_point_cannot_meet_is_refused_at_once(deck, message):
    Path("deck").write_text(deck)
    with pytest.raises(ValueError, match=message):
        problem(templates="deck")


@pytest.mark.parametrize(
    ("deck", "advice"),
    [("{widht}", "Did you mean 'widht'"), ("{{ width }}", r'markers = \["\{\{", "\}\}"\]')],
)
def test_a_variable_that_reaches_no_file_is_pointed_out(deck, advice):
    Path("deck").write_text(deck)
    with pytest.warns(UserWarning, match=rf"\{{width\}} is in no template.*{advice}"):
        problem(variables={"width": (0, 1)}, templates="deck")


def test_files_and_folders_are_copied_and_the_originals_are_safe():
    for name in ("case/sys/dict", "case/mesh", "a.lib", "b.lib", "in.txt"):
        Path("m", name).parent.mkdir(parents=True, exist_ok=True)
        Path("m", name).write_text("{x}")
    Path("far").write_text("{x}")
    Path("m/case/empty").mkdir()
    Path("m/case/link").symlink_to("../in.txt")
    Path("m/case/loop").symlink_to(".")
    script = "find . | sort > $0/list; cat case/sys/dict case/mesh - > $0/seen; echo 1 > case/link"
    moedc.Simulator(
        ["sh", "-c", f"{script}; echo cost 1", "{problemdir}"],
        templates={"case/sys/dict": "case/sys/dict", "job.inp": "in.txt"},
        copy=["case", "*.lib", "../far"],
        stdin="job.inp",
        results=RESULTS,
        folder="m",
    )({"x": 3})
    names = "a.lib b.lib case case/empty case/link case/mesh case/sys case/sys/dict far job.inp"
    assert set(Path("m/list").read_text().split()) == {".", *(f"./{n}" for n in names.split())}
    assert (Path("m/seen").read_text(), Path("m/in.txt").read_text()) == ("3{x}3", "{x}")


def test_an_old_result_file_is_never_read():
    Path("out.log").write_text("cost 1\n")
    results = {"cost": {"file": "out.log", "regex": "cost"}}
    for copy in ((), "out.log", "."):
        with pytest.raises(SimulatorError, match=r"wrote no out\.log"):
            moedc.Simulator(["true"], copy=copy, results=results)({})
    assert Path("out.log").exists()


def test_a_template_may_be_the_program_and_is_read_once():
    Path("job").write_text("#!/bin/sh\necho cost {x}\n")
    stored = pickle.dumps(problem(["./job"], templates="job"))
    Path("job").unlink()
    assert pickle.loads(stored).evaluate([2.5]).tolist() == [2.5]


def test_a_script_that_was_not_copied_is_named():
    Path("deck").write_text("{x}")
    Path("solve.sh").write_text("echo cost 1")
    with pytest.raises(SimulatorError, match=r"if it needs solve\.sh, add that to copy"):
        problem(["sh", "solve.sh"], templates="deck").evaluate([1])
    with pytest.raises(SimulatorError, match="no shell reads <, so use stdin"):
        problem(["cat", "<", "deck"], templates="deck").evaluate([1])


@pytest.mark.parametrize(
    "value", ["a; touch ran", "$(touch ran)", "`touch ran`", "a' | touch 'ran"]
)
def test_a_value_is_never_run(value):
    variables = {"x": moedc.Choice([value])}
    script = 'printf %s "$1" > seen; echo cost 1'
    problem(["sh", "-c", script, "sh", "{x}"], variables).evaluate([0])
    assert Path("seen").read_text() == value
    Path("job.sh").write_text("echo {x}")
    for command, templates in ((["env", "bash", "-lc", "echo {x}"], ()), (["true"], "job.sh")):
        with pytest.raises(ValueError, match="a shell would take part of"):
            problem(command, variables, templates=templates)
    with pytest.raises(SimulatorError, match="a shell would take part of"):
        moedc.Simulator(["sh", "-c", "echo {x}"])({"x": value})
    assert not Path("ran").exists()


def test_a_harmless_value_may_stand_in_a_script():
    command = ["sh", "-c", "echo '{x}' > seen; echo cost 1"]
    problem(command, {"x": moedc.Choice(["steel (304)"])}).evaluate([0])
    assert Path("seen").read_text() == "steel (304)\n"


@pytest.mark.parametrize(("keep", "workers"), [("none", 1), ("failed", 2), ("all", 1)])
def test_which_folders_are_kept(keep, workers):
    Path("deck").write_text("{x}")
    script = "echo said; case $(cat deck) in -*) exit 1;; esac; echo cost $(cat deck)"
    table = moedc.minimize(
        problem(["sh", "-c", script], {"x": (-1, 1)}, templates="deck", copy=".", keep=keep),
        algorithm="nsga2:pop_size=8",
        max_evals=8,
        seed=1,
        workers=workers,
        on_error="skip",
    ).evaluations
    xs = table.X[:, 0].tolist()
    wanted = {"none": [], "failed": [x for x in xs if x < 0], "all": xs}[keep]
    folders = list(Path().glob("runs/*"))
    assert sorted(float((folder / "deck").read_text()) for folder in folders) == sorted(wanted)
    for folder in folders:
        assert (folder / "moedc-stdout.txt").read_text().startswith("said")
        assert "runs" not in os.listdir(folder)
    for x, extras in zip(xs, table.extras, strict=True):
        if keep == "all" and x >= 0:
            assert Path(extras["workdir"], "deck").read_text() == repr(x)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"templates": "dekc"}, "templates: found no 'dekc' .*Did you mean 'deck'"),
        ({"templates": "."}, "templates: .*Is a directory"),
        ({"templates": {"../deck": "deck"}}, "within the work folder"),
        ({"copy": [3]}, "copy: expected the name of a file"),
        ({"stdin": "deck"}, "must also be in templates or copy"),
        ({"keep": True}, "Choose from: none, failed, all"),
        ({"keep": "all", "keep_in": "deck"}, "keep_in: .*File exists"),
        ({"markers": "@"}, "expected two"),
        ({"templates": "deck", "results": {"cost": {"file": "deck", "json": "c"}}}, "also read"),
    ],
)
def test_a_bad_setting_is_refused_before_any_evaluation(settings, message):
    Path("deck").write_text("{x}")
    with pytest.raises(ValueError, match=message):
        problem(**settings)


def test_a_file_that_goes_missing_is_the_machines_fault():
    Path("lib").mkdir()
    Path("lib/a").write_text("")
    ready = problem(copy="lib/a")
    shutil.rmtree("lib")
    with pytest.raises(SimulatorError, match="could not start") as raised:
        ready.evaluate([0])
    assert raised.value.returncode == 127


def test_a_simulator_needs_names():
    with pytest.raises(ValueError, match="give the problem variables and objectives"):
        moedc.minimize(moedc.Simulator(["true"]), [(0, 1)])
