"""Several commands, their environment, the choice of a row, and formulas in a simulator."""

import json
import time
from pathlib import Path

import numpy as np
import pytest

import moedc
from moedc import Binary, Real, Simulator

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
POLAR = "alpha,CL,CD,case\n2,0.9,0.010,cruise\n4,1.1000,0.014,climb\n5,,0.5,\n6,1.3,0.021,cruise\n"


def sh(script, *arguments):
    return ["sh", "-c", script, "sh", *arguments]


def test_commands_run_in_a_row_in_the_work_folder_with_their_environment(monkeypatch):
    monkeypatch.setenv("OURS", "kept")
    steps = [
        sh('printf "first $SIZE"; echo "$SIZE" > mesh'),
        sh('echo "second $(cat mesh) $BOTH $N"'),
    ]
    results = {"a": "^first", "b": "^second", "n": r"kept (\d+)$"}
    simulator = Simulator(steps, results=results, env={"SIZE": "{x:.2f}", "BOTH": "$OURS", "N": 4})
    assert simulator({"x": 0.5}) == {"a": 0.5, "b": 0.5, "n": 4}
    assert not Path("mesh").exists()
    assert Simulator(sh('echo "{\\"y\\": \\"$B\\"}"'), env={"B": "$OURS:{x}"})({"x": 1}) == {
        "y": "kept:1"
    }


def test_the_first_command_that_fails_ends_the_evaluation_and_the_timeout_is_for_all():
    ran = Path("ran").absolute()
    with pytest.raises(RuntimeError, match=r"status 3 in command 2 \(sh\).*no mesh"):
        Simulator([["true"], sh("echo no mesh >&2; exit 3"), ["touch", str(ran)]])({"x": 1})
    assert not ran.exists()
    began = time.monotonic()
    with pytest.raises(RuntimeError, match="timed out after 1 s in command"):
        Simulator([["sleep", "0.6"]] * 30, timeout=1)({"x": 1})
    assert time.monotonic() - began < 15


@pytest.mark.parametrize(
    ("where", "take", "expected"),
    [
        ("CL == 1.1", "last", 0.014),
        ("cl != 1.1", "max", 0.021),
        ("case == 'cruise'", "first", 0.010),
        ("`1` > 2 and CL < 2", "sum", 0.035),
        ("CL == 1.2", "last", "no row of standard output has CL == 1.2; CL goes from 0.9 to 1.3"),
        ("lift == 1", "last", "no column 'lift'"),
        ("case == 'dive'", "last", "must be one of cruise, climb"),
    ],
)
def test_a_formula_chooses_the_rows_of_a_table(where, take, expected):
    Path("polar.csv").write_text(POLAR)
    simulator = Simulator(
        ["cat", "polar.csv"], results={"CD": {"column": "CD", "where": where, "take": take}}
    )
    if isinstance(expected, str):
        with pytest.raises(RuntimeError, match=expected):
            simulator({"x": 1})
    else:
        assert simulator({"x": 1})["CD"] == pytest.approx(expected)


def problem(command, **settings):
    return moedc.Problem(
        Simulator(command, **settings),
        variables={
            "d": (1, 2),
            "lid": Binary(),
            "gap": Real(1, 2, when="lid"),
            "t": Real(1, 2, when="lid", otherwise=0),
        },
        derived={"area": "d ** 2 + t", "kg": "1000 * mass", "root": "sqrt(d - 1.5)"},
        objectives={"kg": "min", "d": "max"},
        constraints={"heads": ">= 1"},
    )


def test_formulas_fill_templates_and_a_limit_takes_a_list():
    Path("deck").write_text('{"mass": {area:.3f}, "heads": [5, {d}, 7]}')
    with pytest.warns(UserWarning, match="{gap} is in no template"):
        solved = problem(["cat", "deck"], templates=["deck"])
    assert solved.evaluate({"d": 1.5, "lid": False})[:3].tolist() == [2250, 1.5, 1.5]
    result = moedc.minimize(solved, max_evals=12, seed=1, workers=2)
    assert np.allclose(result.F[:, 0], 1000 * (result.X[:, 0] ** 2 + result.X[:, 3]), atol=0.5)
    assert result.extras[0]["max(heads)"] == 7


def test_an_absent_variable_is_left_out_of_standard_input():
    solved = problem(sh('cat > seen; echo \'{"mass": 1, "heads": 1}\''))
    solved.evaluate({"d": 1.5, "lid": False})
    assert json.loads(Path("seen").read_text()) == {"d": 1.5, "lid": False, "t": 0}


def test_a_placeholder_without_a_value_fails_by_name():
    with pytest.raises(RuntimeError, match="the formula root gives nan"):
        problem(["echo", "{root}"]).evaluate({"d": 1.2, "lid": False})


@pytest.mark.parametrize(
    ("command", "settings", "message"),
    [
        (["echo", "{gap}"], {}, "gap has no value unless lid; give it one with otherwise"),
        (["echo"], {"env": {"GAP": "{gap}"}}, "gap has no value unless"),
        (["echo"], {"templates": ["deck"]}, "kg needs a measured result"),
        (["echo", "{kg}"], {}, "kg needs a measured result"),
        (["echo"], {"env": {"A": "{aera}"}}, "env.A: .*Did you mean 'area'"),
        (["echo"], {"env": {"A": True}}, "expected a text or a number"),
        ([["echo"], "echo"], {}, "expected the program and its arguments"),
        ([["echo"], ["no-such-solver"]], {}, "found no program"),
        (["echo"], {"results": {"mass": {"column": 1, "where": "CL =="}}}, "ends too soon"),
        (
            ["echo"],
            {"results": {"mass": {"regex": "a", "where": "CL == 1"}}},
            "unknown key 'where'",
        ),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(command, settings, message):
    Path("deck").write_text("{kg} {d} {lid}")
    with pytest.raises(ValueError, match=message):
        problem(command, **settings)


def test_check_shows_each_command_and_the_formulas(cli):
    Path("p.toml").write_text(
        '[variables]\nx = [0, 1]\n[derived]\nup = "-sag"\nroot = "sqrt(x - 0.4)"\n'
        '[objectives]\nup = "min"\nroot = "max"\n[simulator]\nenv = { N = 2 }\n'
        'command = [["true"], ["echo", "sag = -{x}"]]\nresults = { sag = "sag" }\n'
    )
    shown = " ".join(cli.ok("check p.toml").out.split())
    assert "export N=2 true echo 'sag = -0.5'" in shown and "Derived up 0.5 root 0.316" in shown
    assert "the formula root = sqrt(x - 0.4) gives nan at x = 0.1" in cli.refused(
        "check p.toml --at x=0.1"
    )
