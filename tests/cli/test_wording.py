"""A message names the keyword in Python, and the flag on the command line."""

from pathlib import Path

import pytest

from moedc._util.keywords import as_flags


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"a;b\n1.234;2\n", "give --decimal comma or --decimal point"),
        (b"0,1\n0.5,0.25\n", "give --header 0 if it is a point, or else --header 1"),
        (b"a\n1,05\n2,5\n", "give --delimiter comma or --delimiter semicolon"),
        (b"a,b\n1,5,2\n", "or give --delimiter or --header"),
        (b"a,b\n5%,2\n", "give --percent points for 5, or --percent fraction"),
        ("coût,b\n1,2\n".encode("cp1252"), "give --encoding"),
        (b"n,a,b\nx,1,9\ny,5,8\nz,9,2\nTotal,15,19\n", "--all-rows keeps it"),
    ],
)
def test_a_command_names_the_flag(cli, content, advice):
    Path("t.csv").write_bytes(content)
    assert cli("score t.csv").err.splitlines()[0].endswith(advice)


def test_other_text_in_backticks_stays():
    text = "`axis=0`, header=0, `header=None` and `columns`"
    assert as_flags(text) == text


def test_a_command_names_other_commands(cli):
    Path("p.toml").write_text('[variables]\nx = [0, 1]\n[objectives]\nf = "min"')
    assert cli.refused("run p.toml").endswith("evaluate by hand with moedc ask and moedc tell")
