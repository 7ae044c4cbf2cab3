"""Known designs, results that are unmeasured or come one by one, skipped rows, and details."""

import sys
from pathlib import Path

import numpy as np
import pytest
from sheet_support import cells, read, refused, rows, save, write

import moedc
from moedc._campaign.campaign import Campaign
from moedc.files import read_starts

LAB = """
[variables]
dose = [0.5, 2.5]
solvent = { choices = ["water", "oil"] }
[objectives]
cost = "min"
gain = "max"
"""
ASK = "ask lab.toml --state lab.ckpt --algorithm nsga2:pop_size=8 --seed 1"
TELL = "tell --state lab.ckpt done.csv"
SHORT, FULL = "id,cost,gain", "id,dose,solvent,cost,gain"
KNOWN = """dose,solvent,cost,gain,lot
0.498,water,1,1,007
3,oil,0,9,L2
1,oil,2,4,L3
1,oil,2,4,L4
1.5,oil,0,unmeasured,
2,water,5,,L6
2.2,water,skip,,L7
"""


@pytest.fixture(autouse=True)
def lab(cli):
    Path("lab.toml").write_text(LAB)
    Path("known.csv").write_text(KNOWN)


def test_known_designs_are_taken_as_they_were_run(cli):
    ran = cli.ok(f"{ASK} --x0 known.csv --batch 1")
    assert "id 1 has dose = 3, outside" in ran.err and "line 8: skipped" in ran.err
    assert ran.out.splitlines()[1:] == ["5,2,water,5,,L6"]
    assert [cells(row, "dose gain lot status") for row in rows(cli).values()] == [
        "0.498,1,007,done",
        "3,9,L2,done",
        "1,4,L3,done",
        "1,4,L4,done",
        "1.5,unmeasured,,partial",
        "2,,L6,pending",
    ]
    ran = cli.ok("result --state lab.ckpt --told told.csv")
    assert {row["dose"] for row in read(ran.out)} == {"0.498", "1"}
    assert ": 0 evaluations" in ran.err and "1 partial" in ran.err and "partial: id 4" in ran.err
    assert [row["id"] for row in read(Path("told.csv").read_text())] == list("01234")
    assert "took 0 results, 5 told before" in cli.ok("tell --state lab.ckpt told.csv").err


def test_a_run_and_python_take_them_too(cli):
    Path("untidy.py").write_text(
        "import moedc\nproblem = moedc.Problem(lambda p: (8, 8), objectives={'cost': 'min', "
        "'gain': 'max'}, variables={'dose': (0.5, 2.5), 'solvent': moedc.Choice(['water', 'oil'])})"
    )
    cli.ok("run untidy.py --algorithm idmea --max-evals 1 --x0 known.csv --evaluations all.csv")
    found = [cells(row, "dose cost lot") for row in read(Path("all.csv").read_text())]
    assert found == ["0.498,1,007", "3,0,L2", "1,2,L3", "1,2,L4", "1.5,0,", "2,8,L6"]
    write("ID;dose;solvent;cost;gain", "A7;1,5;Oil;2;3")
    problem = moedc.files.load_problem("lab.toml", simulate=False)
    table = moedc.Optimizer(problem, max_evals=9, **read_starts("done.csv", "lab.toml")).evaluations
    assert (table.X.tolist(), table.extras) == ([[1.5, 1]], [{"former ID": "A7"}])


def test_a_design_that_is_still_to_be_run_must_be_valid(cli):
    write("dose,solvent,cost,gain", "3,oil,1,2", "3,oil,1,")
    assert "line 3: dose must lie in" in cli.refused(f"{ASK} --x0 done.csv")


@pytest.mark.parametrize("algorithm", ["nsga2:pop_size=8", "idmea:pop_size=8"])
def test_a_partial_row_stays_off_the_front_until_it_is_completed(cli, algorithm):
    cli.ok(f"ask lab.toml --state lab.ckpt --algorithm {algorithm}")
    write(SHORT, "0,1,not measured")
    assert "write 'unmeasured'" in refused(cli, TELL)
    write(SHORT, "0,1, Unmeasured", "1,5,5", path="first.csv")
    assert "took 2 results (1 partial)" in cli.ok("tell --state lab.ckpt first.csv").err
    assert [row["cost"] for row in read(cli.ok("result --state lab.ckpt").out)] == ["5"]
    write(SHORT, "0,,failed")
    assert "not used without --correct" in cli.ok(TELL).err
    write("id,gain", "0,9", "1,9")
    assert "no column 'cost'" in refused(cli, TELL)
    write("id,gain", "0,9")
    assert "1 completed" in cli.ok(TELL).err
    assert "took 0 results, 3 told before" in cli.ok(f"{TELL} first.csv").err
    ran = cli.ok("result --state lab.ckpt")
    assert [cells(row, "cost gain") for row in read(ran.out)] == ["1,9"]
    assert ": 2 evaluations" in ran.err and "partial" not in ran.err
    write(SHORT, "0,1,8")
    assert "already given as 9.0" in refused(cli, TELL)
    write(SHORT, "1,,unmeasured")
    cli.ok(f"{TELL} --correct")
    assert cells(rows(cli)[1], "cost gain status") == "5,unmeasured,partial"


def test_a_failure_is_corrected_to_a_partial_row(cli):
    cli.ok(f"{ASK} --batch 1")
    write(SHORT, "0,failed,")
    cli.ok(TELL)
    write(SHORT, "0,1,unmeasured")
    assert "give --correct" in refused(cli, TELL)
    cli.ok(f"{TELL} --correct")
    assert cells(rows(cli)[0], "cost gain status") == "1,unmeasured,partial"


def test_an_own_partial_row_is_completed_in_its_file(cli):
    cli.ok(f"{ASK} --batch 1")
    for gain, said in (("unmeasured", "1 partial"), ("4", "1 completed"), ("unmeasured", "before")):
        write(FULL, f",1,oil,2,{gain}")
        assert said in cli.ok(f"{TELL} --as-run").err
    assert [cells(row, "gain status") for row in rows(cli).values()] == [",pending", "4,done"]


@pytest.mark.parametrize("algorithm", ["nsga2:pop_size=8", "idmea:pop_size=8"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_results_may_come_one_by_one(cli, algorithm, suffix):
    ask = f"ask lab.toml --state lab.ckpt --algorithm {algorithm}"
    cli.ok(ask)
    write(f"{SHORT},lot", "0,1.5,,A", "1,,unmeasured,")
    assert "not been told (lines 2, 3)" in refused(cli, f"{ask} --out done.csv")
    assert "8 still pending, and kept the results so far of 2" in cli.ok(TELL).err
    for _ in range(2):
        cli.ok(f"{ask} --out b.{suffix}")
    assert not list(Path().glob("b.1.*"))
    assert [cells(row, "cost gain") for row in read(cli.ok(ask).out)[:2]] == ["1.5,", ",unmeasured"]
    write(SHORT, "2,4,", "2,3,")
    assert "line 3: id 2 has cost = 3.0, but was already given as 4.0" in refused(cli, TELL)
    write(SHORT, "0,,2", "1,3,", "2,4,", "2,,5")
    assert "took 3 results (1 partial)" in cli.ok(TELL).err
    found = [cells(rows(cli)[k], "cost gain status") for k in range(3)]
    assert found == ["1.5,2,done", "3,unmeasured,partial", "4,5,done"]


def test_results_so_far_keep_the_settings_that_they_are_of(cli):
    cli.ok(f"{ASK} --batch 1")
    write(FULL, "0,1.25,oil,1,")
    cli.ok(f"{TELL} --as-run")
    cli.ok(f"{ASK} --out done.csv")
    write(SHORT, "0,,2")
    cli.ok(TELL)
    assert cells(rows(cli)[0], "dose solvent cost gain status") == "1.25,oil,1,2,done"


@pytest.mark.parametrize("dose", ["", "1.23", "9"])
def test_a_skipped_row_does_not_block_the_campaign(cli, dose):
    (row,) = read(cli.ok(f"{ASK} --batch 1").out)
    save([row | {"dose": dose or f"{float(row['dose']):.2f}", "cost": "skip"}])
    assert "1 withdrawn" in cli.ok(f"{TELL} --as-run").err
    for flags in ("", "--as-run", "--as-run --correct"):
        assert "took 0 results, 1 told before" in cli.ok(f"{TELL} {flags}").err
    cli.ok(f"{ASK} --out done.csv")
    assert [row["id"] for row in read(Path("done.csv").read_text())] == ["1"]


@pytest.mark.parametrize("algorithm", ["idmea", "moead", "ep-mode"])
def test_an_algorithm_of_whole_batches_takes_skips_and_corrections(cli, algorithm):
    ask, made = f"ask lab.toml --state lab.ckpt --algorithm {algorithm}:pop_size=12", {}
    for turn in range(6):
        asked = read(cli.ok(ask).out)
        told = [row | {"cost": row["dose"], "gain": row["id"]} for row in asked[turn in (0, 4) :]]
        save([*told, *([asked[0] | {"cost": "skip"}] if turn in (0, 4) else [])])
        cli.ok(TELL)
        made |= {int(row["id"]): row["gain"] for row in told}
        if turn == 2:
            write(SHORT, "1,0,999")
            assert "1 corrected" in cli.ok(f"{TELL} --correct").err
            made[1] = "999"
    table = rows(cli)
    assert {k: table[k]["gain"] for k in made} == made
    assert [row["status"] for row in table.values()].count("withdrawn") == 2
    assert [row["gain"] for row in read(cli.ok("result --state lab.ckpt").out)] == ["999"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_details_are_written_on_request_and_are_no_notes(cli, suffix):
    cli.ok(f"{ASK} --batch 3")
    write(f"{SHORT},seconds", "0,1,2,60", "1,failed,,")
    cli.ok(TELL)
    assert "--details needs --evaluations" in cli.refused("result --state lab.ckpt --details")
    for _ in range(2):
        cli.ok(f"result --state lab.ckpt --evaluations all.{suffix} --details")
    assert moedc.tables.read_table(f"all.{suffix}").names[-3:] == ("began", "_seconds", "cause")
    assert "took 0 results, 2 told before;" in cli.ok(f"tell --state lab.ckpt all.{suffix}").err
    cli.ok(f"ask lab.toml --state new.ckpt --x0 all.{suffix}")
    assert moedc.Optimizer.load("new.ckpt").evaluations.extras[:3] == [{"seconds": 60}, {}, {}]
    assert "id 0" in cli.ok(f"pick all.{suffix} --problem lab.toml").err
    assert not list(Path().glob("all.1.*"))
    cli.ok("run bnh --algorithm nsga2 --max-evals 3 --evaluations run.csv --details")
    assert all(row["began"].endswith("Z") for row in read(Path("run.csv").read_text()))


def calls_to_tell(campaign, lines, **flags):
    """Count the calls of Python and C functions, which a busy machine does not change."""
    write(FULL, *lines)
    calls = []
    sys.setprofile(lambda *_: calls.append(None))
    try:
        campaign.tell([("done.csv", {})], **flags)
    finally:
        sys.setprofile(None)
    return len(calls)


def own_rows(n, seed, dose=None):
    values = np.random.default_rng(seed).uniform(0.5, 2.5, (n, 3)).tolist()
    return [f",{dose or x},oil,{cost},{gain}" for x, cost, gain in values]


def new_campaign():
    problem = moedc.files.load_problem("lab.toml", simulate=False)
    return Campaign.start(problem, "nsga2:pop_size=8", None, seed=1)


@pytest.mark.parametrize("dose", [None, 1], ids=["designs", "replicates"])
def test_each_own_row_is_compared_with_few_others(monkeypatch, dose):
    campaign, compared = new_campaign(), []
    compare = moedc._campaign.rows.other_settings

    def counting(problem, settings, X):
        compared.append(len(np.atleast_2d(X)))
        return compare(problem, settings, X)

    monkeypatch.setattr("moedc._campaign.rows.other_settings", counting)
    write(FULL, *own_rows(1000, 1, dose))
    receipts = [campaign.tell([("done.csv", {})], as_run=True) for _ in range(2)]
    assert [(each.n_new, each.n_repeated) for each in receipts] == [(1000, 0), (0, 1000)]
    assert 1000 <= sum(compared) < 3000


def test_corrections_do_not_slow_later_rows():
    campaign = new_campaign()
    calls_to_tell(campaign, own_rows(300, 1), as_run=True)
    before = calls_to_tell(campaign, own_rows(100, 2), as_run=True)
    ids = campaign.evaluations.ids[:300]
    calls_to_tell(campaign, [f"{k},,,{k + 9}," for k in ids], correct=True)
    assert len(campaign.replaced) == 300
    assert calls_to_tell(campaign, own_rows(100, 3), as_run=True) < 2 * before
