"""Fronts that another program made, in a study."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import moedc
from moedc.studies import Case, Runs, Study, load_study


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def front(number, n_obj=2):
    return np.eye(n_obj)[::-1] + number / 100


def write(name, numbers, n_obj=2):
    for number in numbers:
        Path(path := name.format(number)).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, front(number, n_obj), delimiter=",")


def read(pattern, problems="zdt1", runs=3, out=None, **options):
    return Study({"x": Runs(pattern, **options)}, problems, runs=runs).run(out, workers=1)


def numbers_of(result, problem):
    runs = [result.get_run(problem, "x", k) for k in range(result.runs)]
    assert all(np.array_equal(run.F, front(run.seed, run.F.shape[1])) for run in runs)
    return [run.seed for run in runs]


@pytest.mark.parametrize(
    "numbers", [[0, 1, 2], [1, 2, 3, 4], [9, 10, 11], [7, 42, 1337], [1, 2, 3, 9]]
)
@pytest.mark.parametrize("name", ["r/A_ZDT1_{}.csv", "r/A_zdt-1_{:03d}.csv"])
def test_runs_are_taken_in_the_order_of_their_numbers(name, numbers):
    write(name, numbers)
    assert numbers_of(read("r/A_{problem}_{run}.csv"), "zdt1") == numbers[:3]


def test_each_problem_may_start_elsewhere():
    write("zdt1/{}.csv", [0, 1, 2])
    write("zdt2/{}.csv", [1, 2, 3])
    result = read(Path("{problem}", "{run:02d}.csv"), ["zdt1", "zdt2"])
    assert [numbers_of(result, name) for name in result.problems] == [[0, 1, 2], [1, 2, 3]]


def test_sizes_and_stars_tell_problems_apart():
    for k, name in enumerate(["UF1_M2_D30", "UF10_M3_D30", "DTLZ2_M3_D12", "DTLZ2_M5_D14"]):
        write(f"a[1]/CCMO_{name}_{{}}.csv", [10 * k + 1, 10 * k + 2], int(name.split("_M")[1][0]))
    write("a[1]/CCMO_IDTLZ2_M3_D12_{}.csv", [1, 2], 3)
    problems = ["uf1", "uf10", "dtlz2", moedc.get_problem("dtlz2", n_obj=5)]
    for name in "CCMO_{problem}_M{n_obj}_D*_{run}.csv", "*{problem}*D{n_var}*{run}.csv":
        result = read(f"a[1]/{name}", problems, runs=2)
        assert [numbers_of(result, each)[0] for each in result.problems] == [1, 11, 21, 31]


def test_a_label_with_sizes_comes_before_the_bare_name():
    write("dtlz2_{}.csv", [1], 3)
    write("dtlz2_n_obj=5_{}.csv", [2], 5)
    result = read("{problem}_{run}.csv", ["dtlz2", moedc.get_problem("dtlz2", n_obj=5)], runs=1)
    assert [numbers_of(result, each) for each in result.problems] == [[1], [2]]


@pytest.mark.parametrize(
    ("numbers", "runs", "message"),
    [
        ([1, 2, 4], 4, "3 runs on zdt2, and lacks run 3; the study has 4"),
        ([1, 2, 4, 5], 3, "zdt2, and lacks run 3; to go without"),
        ([2, 3, 4], 4, "zdt2, and lacks run 1;"),
        ([1, 2], 4, "zdt2, and lacks run 3, 4;"),
        ([5, 500], 3, "2 runs on zdt2; the study has 3"),
        ([], 3, "no run on zdt2; other files fit it, such as zdt1_1.csv"),
    ],
)
def test_a_missing_run_is_named_before_anything_is_run(numbers, runs, message):
    write("zdt1_{}.csv", range(1, 5))
    write("zdt2_{}.csv", numbers)
    study = Study(["nsga2", Runs("{problem}_{run}.csv")], ["zdt1", "zdt2"], runs=runs)
    with pytest.raises(ValueError, match=message):
        study.run("out")
    assert not Path("out").exists()


@pytest.mark.parametrize("n_obj", [2, 4])
def test_a_wrong_width_is_named(n_obj):
    write("dtlz2_{}.csv", [1, 3], 3)
    write("dtlz2_{}.csv", [2], n_obj)
    with pytest.raises(ValueError, match=rf"dtlz2_2.csv has {n_obj} columns.*3 objectives"):
        read("{problem}_{run}.csv", "dtlz2")


def test_one_file_is_never_taken_for_two_problems_or_runs():
    write("zdt1_{}.csv", [1, 2, 3])
    shifted = moedc.get_problem("zdt1").shifted()
    with pytest.raises(ValueError, match="no run on zdt1 shifted"):
        read("{problem}_{run}.csv", shifted)
    with pytest.raises(ValueError, match=r"zdt1_1.csv for both zdt1 and zdt1 n_var=5"):
        read("{problem}_{run}.csv", ["zdt1", moedc.get_problem("zdt1", n_var=5)])
    write("zdt1_{:02d}.csv", [2])
    with pytest.raises(ValueError, match=r"both zdt1_02.csv and zdt1_2.csv"):
        read("{problem}_{run}.csv")


def test_a_file_may_hold_all_runs():
    Path("zdt1.txt").write_text("0 1\n1 0\n\n0 2\n2 0\n\n0 3\n3 0\n")
    assert read("{problem}.txt", runs=2).get_run("zdt1", "x", 1).F.tolist() == [[0, 2], [2, 0]]
    with pytest.raises(ValueError, match="3 runs on zdt1"):
        read("{problem}.txt", runs=4)


def test_only_the_feasible_front_counts_in_the_problems_directions():
    problem = moedc.Problem(
        len,
        variables={"x": (0, 1)},
        objectives={"cost": "min", "yield": "max"},
        constraints={"foam": "<= 1"},
        name="mix",
    )
    header = "x;Yield;Cost;foam\n"
    Path("mix1.csv").write_text(header + "0,1;5;2;0\n0,2;4;3;0\n0,3;9;1;2\n0,4;7;4,5;1\n")
    Path("mix2.csv").write_text(header + "0,3;9;1;2\n")
    Path("mix3.csv").write_text(header)
    Path("mix4.csv").write_text("\n")
    with pytest.warns(UserWarning) as said:
        result = read("{problem}{run}.csv", problem, runs=4)
    assert result.get_run("mix", "x", 0).F.tolist() == [[2, 5], [4.5, 7]]
    assert result.scores("igd").tolist() == [[[0, np.inf, np.inf, np.inf]]]
    assert sum("found no feasible point" in str(each.message) for each in said) == 3


@pytest.mark.parametrize(
    ("problem", "text", "message"),
    [
        ("mw1", "Error using platemo\nOut of memory\n", "has no rows of numbers"),
        ("zdt1", "f1,f2\n", "has no rows of numbers"),
        ("zdt1", "", "is empty"),
    ],
)
def test_a_failed_export_is_no_empty_run(problem, text, message):
    Path("1.csv").write_text(text)
    with pytest.raises(ValueError, match=f"1.csv {message}"):
        read("{run}.csv", problem, runs=1)


def test_the_folder_keeps_them_and_follows_a_changed_file():
    write("r/zdt1_{}.csv", [1, 2, 3])
    sides = [Runs("r/{problem}_{run}.csv"), "nsga2:pop_size=8"]
    study = Study(sides, [Case(moedc.get_problem("zdt1"), pop_size=10)], runs=3, max_evals=50)
    before = study.run("out", workers=1)
    np.savetxt("r/zdt1_2.csv", front(50))
    after = study.run("out", workers=1)
    assert (before.n_new, after.n_new, after.algorithms[0]) == (3, 0, "r")
    changed = before.scores("igd") != after.scores("igd")
    assert changed.tolist() == [[[False, True, False], [False] * 3]]
    shutil.rmtree("r")
    stored = load_study("out")
    assert np.array_equal(stored.scores("igd"), after.scores("igd"))
    assert list(stored.curves("igd")["zdt1"]) == ["nsga2:pop_size=8"]
    stored.write()
    rows = list(csv.DictReader(Path("out/runs.csv").read_text().splitlines()))
    assert [row["n_evals"] for row in rows] == [""] * 3 + ["50"] * 3


def test_mistakes_in_the_call():
    with pytest.raises(ValueError, match="Did you mean 'problem'"):
        Runs("{problme}_{run}.csv")
    with pytest.raises(TypeError, match="Did you mean 'decimal'"):
        Runs("{run}.csv", decimals="comma")
    with pytest.raises(ValueError, match="no file fits it at all"):
        read("nowhere/{problem}_{run}.csv")


def test_the_command(cli):
    for number in 1, 2:
        Path(f"ZDT1_{number}.csv").write_text(f"9;1,{number}00;0\n8;0;1,000\n")
    line = "bench --problems zdt1 --runs 2 --workers 1 --results theirs={problem}_{run}.csv"
    assert "--columns" in cli.refused(line)
    cli.ok(f"{line} --columns 2-3 --decimal comma --out alone")
    assert load_study("alone").get_run("zdt1", "theirs", 1).F.tolist() == [[1.2, 0], [0, 1]]
    assert "--runs" in cli.refused(f"{line} --runs 3 --algorithms nsga2")
    assert "NAME=PATTERN" in cli.refused("bench --problems zdt1 --results {run}.csv")
    assert "--algorithms or --results" in cli.refused("bench --problems zdt1")
