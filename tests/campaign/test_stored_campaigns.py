"""Campaigns that earlier releases left half told. Never make one of these samples again."""

import shutil
from pathlib import Path

import pytest
from sheet_support import read

SAMPLES = sorted((Path(__file__).parents[1] / "data" / "campaigns").iterdir())


@pytest.fixture(params=SAMPLES, ids=lambda path: path.name)
def sample(request, cli):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)


def test_it_gives_the_files_that_its_release_gave(cli, sample):
    for _ in range(2):  # Before and after it has been saved in the present format.
        assert cli.ok("result --state lab.ckpt --told t.csv").out == Path("front.csv").read_text()
        assert Path("t.csv").read_text() == Path("told.csv").read_text()
        assert cli.ok("ask --state lab.ckpt").out == Path("pending.csv").read_text()


def test_it_remembers_its_start_and_what_was_told(cli, sample):
    cli.ok("ask lab.toml --state lab.ckpt --x0 known.csv --seed 1")
    cli.ok("ask --state lab.ckpt --algorithm auto:pop_size=8")
    assert "another --x0" in cli.refused("ask lab.toml --state lab.ckpt --x0 done1.csv")
    ran = cli.ok("tell --state lab.ckpt done1.csv done2.csv batch.csv")
    assert "took 0 results, 19 told before; 4 still pending" in ran.err
    Path("changed.csv").write_text("id,energy,yield,impurity\n1,55.5,61,1.665\n")
    assert "already given as 60.3102" in cli.refused("tell --state lab.ckpt changed.csv")


def test_it_can_be_amended(cli, sample):
    assert "has not changed" in cli.ok("amend lab.toml --state lab.ckpt").out
    problem = Path("lab.toml").read_text()
    Path("lab.toml").write_text(problem.replace("[objectives]", "rpm = [0, 9]\n[objectives]"))
    cli.ok("amend lab.toml --state lab.ckpt --fill rpm=7")
    assert "19 told before" in cli.ok("tell --state lab.ckpt done1.csv done2.csv batch.csv").err
    asked = read(cli.ok("ask lab.toml --state lab.ckpt --x0 known.csv").out)
    assert asked == [row | {"rpm": "7"} for row in read(Path("pending.csv").read_text())]


def test_it_goes_on_to_its_end(cli, sample):
    while (asked := cli("ask --state lab.ckpt")).status == 0:
        header, *lines = asked.out.splitlines()
        filled = [f"{line[:-3]},{i},{i},1" for i, line in enumerate(lines)]
        Path("next.csv").write_text("\n".join([header, *filled]))
        cli.ok("tell --state lab.ckpt next.csv")
    assert "reached max_evals=40" in asked.err
    cli.ok("result --state lab.ckpt --told t.csv")
    lines = Path("t.csv").read_text().splitlines()
    assert lines[:20] == Path("told.csv").read_text().splitlines()
    assert [line.partition(",")[0] for line in lines[1:]] == [str(k) for k in range(1, 41)]


def test_it_takes_skipped_rows_own_rows_and_corrections(cli, sample):
    header, *pending = Path("pending.csv").read_text().splitlines()
    settings = pending[0].partition(",")[2].removesuffix(",,,")
    lines = [header, f"{pending[1][:-2]}skip,,", f",{settings},0.5,98,0"]
    Path("more.csv").write_text("\n".join(lines))
    Path("changed.csv").write_text("id,energy,yield,impurity\n1,1.5,99,0\n")
    cli.ok("tell --state lab.ckpt more.csv changed.csv --as-run --correct")
    assert len(cli.ok("ask --state lab.ckpt --batch 2").out.splitlines()) == 3
    ran = cli.ok("result --state lab.ckpt")
    assert [line.split(",")[-3:-1] for line in ran.out.splitlines()[1:]] == [
        ["0.5", "98"],
        ["1.5", "99"],
    ]
    assert [line.split()[0] for line in ran.err.splitlines()[-3:]] == ["batch", "start", "1"]
    assert "5 pending" in ran.err and "1 withdrawn" in ran.err
