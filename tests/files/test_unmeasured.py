"""A result that was not measured is a missing value, and its row is never on the front."""

import json
from pathlib import Path

import pytest

from moedc.cli import pictures
from moedc.files import read_designs

TABLE = "id,f1,f2,foam\n0,{word},0,1\n1,1,9,2\n2,0,{word},3\n3,5,4,{word}\n4,9,1,0.5\n"
EVALUATIONS = """\
id,f1,f2,foam,status,origin
0,1,9,2,done,
1,0,0,unmeasured,partial,
2,unmeasured,0,1,partial,
3,,,,pending,
4,9,1,0.5,done,
"""


@pytest.mark.parametrize("word", ["unmeasured", "Unmeasured", " UNMEASURED"])
def test_each_command_takes_the_word_for_a_missing_value(cli, monkeypatch, word):
    Path("t.csv").write_text(TABLE.format(word=word))
    scored = cli.ok("score t.csv --ref 10,10 --json")
    assert scored.err.endswith("left out 2 rows with a missing value (lines 2, 4)\n")
    assert json.loads(scored.out)["hypervolume"] == 9 * 1 + 5 * 5 + 1 * 3
    picked = cli.ok("pick t.csv --best f1 --where foam<2 --json")
    assert (json.loads(picked.out)["id"], "warning" in picked.err) == (4, False)
    assert "3 on the front, 2 incomplete" in cli.ok("explore t.csv --out t.html").err
    drawn = []
    monkeypatch.setattr(pictures, "save_front", lambda path, fronts, *_, **__: drawn.extend(fronts))
    cli.ok("plot t.csv --out t.png")
    assert [F.tolist() for F in drawn] == [[[1, 9], [5, 4], [9, 1]]]


def test_a_partial_row_is_incomplete_whichever_result_it_lacks(cli):
    Path("t.csv").write_text(EVALUATIONS)
    kinds = ["front", "incomplete", "incomplete", "pending", "front"]
    assert read_designs("t.csv").kinds.tolist() == kinds
    scores = json.loads(cli.ok("score t.csv --ref 10,10 --json").out)
    assert (scores["left_out"], scores["hypervolume"]) == (3, 17)
