import math

import pytest

from moedc._external.problem_file import read_problem_file

BEAM = """\
[variables]
width = [0.1, 2.0]
bolts = { bounds = [2, 12], integer = true }
damping = { bounds = [1e-6, 1e-1], log = true }

[objectives]
"coût" = "min"
stiffness = "max"

[constraints]
balance = "== 3"
stress = "<= 250"
gap = ">= 0.5"
mass = [1, 2]

[simulator]
command = ["./beam", "--width", "{width}"]
timeout = 60
"""


@pytest.fixture
def read(tmp_path):
    def read_content(content, simulate=False):
        (tmp_path / "beam.toml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_problem_file(tmp_path / "beam.toml", simulate=simulate)

    return read_content


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize(
    "content",
    [
        BEAM,
        BEAM.encode("utf-8-sig"),
        BEAM.replace("\n", "\r\n").encode("utf-16"),
        BEAM.replace("\n", "\r").encode("cp1252"),
        BEAM.replace(" = ", "\xa0= ").replace('"max"', "“Maximise”"),
    ],
    ids=["plain", "mark", "utf-16", "cp1252", "pasted"],
)
def test_a_problem_file_however_saved(read, content):
    problem = read(content)
    assert problem.var_names == ("width", "bolts", "damping")
    assert problem.bounds.tolist() == [[0.1, 2], [2, 12], [1e-6, 0.1]]
    assert problem.integrality.tolist() == [False, True, False]
    assert problem.log_scale.tolist() == [False, False, True]
    assert problem.maximize.tolist() == [False, True]
    assert problem.row_names == ("coût", "stiffness", "stress", "gap", "mass", "balance")
    assert problem.constraint_limits.tolist() == [[-math.inf, 250], [0.5, math.inf], [1, 2], [3, 3]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[constraints]",
            "[constraint]",
            "line 10: constraint: unknown key. Did you mean 'constraints'",
        ),
        (
            "integer",
            "integr",
            "line 3: variables.bolts.integr: unknown key. Did you mean 'integer'",
        ),
        ("timeout", "time_out", "line 18: simulator.time_out: .*'timeout'"),
        ("[0.1, 2.0]", "[2.0, 0.1]", "line 2: variables.width: .*low <= high"),
        ("[0.1, 2.0]", "[0,1, 2,0]", "line 2: variables.width: expected two numbers"),
        ("[0.1, 2.0]", "[0, inf]", "line 2: .*finite"),
        ("[0.1, 2.0]", "[nan, 1]", "line 2: .*low <= high"),
        ("[0.1, 2.0]", "[false, true]", "line 2: .*two numbers"),
        ("[0.1, 2.0]", "[.1, 2]", "line 2: .*a digit on each side"),
        ("[2, 12]", "[2.2, 2.8]", "line 3: variables.bolts: .*hold an integer"),
        ("bounds = [2, 12], ", "", "line 3: .*needs bounds"),
        ("log = true", 'log = "no"', "line 4: variables.damping.log: expected true or false"),
        ("1e-6", "0", "line 4: .*positive bounds"),
        ('"max"', '"high"', 'line 8: objectives.stiffness: expected "min" or "max"'),
        ('"max"', "max", 'line 8: .*needs "quotes"'),
        ('"coût"', "coût", 'line 7: .*accents or signs needs "quotes"'),
        ('"<= 250"', '"<= 250 MPa"', "line 12: constraints.stress: expected"),
        ('"<= 250"', "250", "line 12: constraints.stress: expected"),
        ("gap =", "stress =", "line 13: .*given twice"),
        ("{width}", "{widht}", "line 17: simulator.command: .*Did you mean 'width'"),
        ('["./beam", "--width", "{width}"]', '"./beam -v"', "line 17: .*as a list"),
        ("./beam", "C:\\beam.exe", "line 17: .*single quotes"),
        ("= 60", "= 0", "line 18: simulator.timeout: expected seconds"),
        (BEAM, "", r"needs a section \[variables\]"),
    ],
    ids=lambda text: text[:16],
)
def test_a_mistake_is_named_with_its_place(read, old, new, message):
    with pytest.raises(ValueError, match=f"beam.toml,? {message}"):
        read(BEAM.replace(old, new))


def test_the_program_is_looked_for_before_the_run(read, tmp_path):
    with pytest.raises(ValueError, match=r"line 17: .*found no program './beam'"):
        read(BEAM, simulate=True)
    (tmp_path / "beam").write_text("")
    with pytest.raises(ValueError, match=r"write './beam'"):
        read(BEAM.replace("./beam", "beam"), simulate=True)
    with pytest.raises(ValueError, match=r"no \[simulator\] section.*`simulate=False`"):
        read(BEAM.partition("[simulator]")[0], simulate=True)
