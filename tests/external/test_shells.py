"""A choice reaches a shell's script whole, or is refused at the start."""

from pathlib import Path

import pytest

import moedc

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
OPTIONS = ["a;touch mark", "cast iron", "*", "a&b", "#3", "~", "a\\b", "{a,b}", "C#", "50%", "é"]
REPORT = '\necho "y 1"\n'
# A command, a template called job that prints the option, and whether it is given as input.
BARE, QUOTED = "printf 'got <%s>\\n' {m}", "printf 'got <%s>\\n' \"{m}\""
WAYS = {
    "sh job": (["sh", "job"], None),
    "bash -e job": (["bash", "-e", "-o", "pipefail", "{workdir}/job"], None),
    "on input": (["sh"], "job"),
    "with -s": (["env", "bash", "-s", "--", "x"], "job"),
    "sourced": (["sh", "-c", ". ./job"], None),
    "from a script": (["sh", "outer.sh"], None),
    "piped": (["sh", "-c", "cat job | sh"], None),
}


def got(option, command, job=None, stdin=None):
    """Return what the script saw, or None if the problem is refused."""
    Path("job").write_text((job or "") + REPORT)
    Path("outer.sh").write_text("cd . && . ./job\n")
    simulator = moedc.Simulator(
        command,
        templates=["job"] * bool(job),
        copy=["outer.sh"] * ("outer.sh" in command),
        stdin=stdin,
        results={"y": "^y", "got": r"\Agot <(.*)>\ny"},
    )
    try:
        variables = {"m": moedc.Choice(["steel", option])}
        problem = moedc.Problem(simulator, variables=variables, objectives={"y": "min"})
    except ValueError as error:
        assert "a shell would take" in str(error)
        return None
    return problem.fun({"m": option})["got"]


@pytest.mark.parametrize("way", WAYS)
def test_a_template_that_a_shell_runs(way):
    command, stdin = WAYS[way]
    for option in OPTIONS:
        assert got(option, command, BARE, stdin) in (None, option)
        assert got(option, command, QUOTED, stdin) == option
    assert got("a;touch mark", command, BARE, stdin) is None


@pytest.mark.parametrize(
    "script",
    [
        BARE,
        "x='two\nlines'; " + BARE,
        ': "a\nb" c; ' + BARE,
        "# it's a comment\n" + BARE,
        ': \\"; ' + BARE,
        "echo \"$(printf 'got <%s>\\n' {m})\"",
        "sh -c \"printf 'got <%s>\\n' {m}\"",
        "eval \"printf 'got <%s>\\n' {m}\"",
        "sh <<EOF\n" + BARE + "\nEOF",
        "cat <<EOF > /dev/null\nit's\nEOF\n" + BARE,
    ],
)
def test_what_is_not_quoted_is_refused_if_it_would_change(script):
    seen = {option: got(option, ["bash", "-c", script + REPORT]) for option in OPTIONS}
    assert {option for option in seen if seen[option] == option} == {"C#", "50%", "é"}
    assert set(seen.values()) == {None, "C#", "50%", "é"}


@pytest.mark.parametrize(
    "script",
    [
        QUOTED,
        "printf 'got <%s>\\n' '{m}'",
        "x='two\nlines {m}'; printf 'got <%s>\\n' \"${x#two?lines }\"",
        "# {m}\n" + QUOTED,
        "cat <<EOF\ngot <{m}>\nEOF",
        "cat <<-'EOF'\ngot <{m}>\nEOF",
        "sh -c \"printf 'got <%s>\\n' '{m}'\"",
    ],
)
def test_what_is_rightly_quoted_works(script):
    assert [got(option, ["bash", "-c", script + REPORT]) for option in OPTIONS] == OPTIONS


def test_a_deck_that_a_script_only_reads_is_no_script():
    for command, stdin in ((["sh", "-c", "cat job"], None), (["sh", "-c", "cat"], "job")):
        assert got("a;b $c", command, "got <{m}>\ny 1", stdin) == "a;b $c"
