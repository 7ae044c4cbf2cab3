"""Evaluating given designs, and builds with scatter."""

import csv
import io
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import moedc
from moedc import Real

pytestmark = pytest.mark.usefixtures("cli")
MODEL = """\
import moedc
from moedc import Real
def measure(p):
    if p["wall"] > 9:
        raise RuntimeError("no mesh")
    return {"mass": p["wall"] + p["rib"], "stress": 300 - 30 * p["wall"] - 40 * p["rib"]}
problem = moedc.Problem(
    measure,
    variables={"wall": Real(1, 5, step=0.5, scatter=0.1), "rib": Real(1, 3, scatter=0.1)},
    objectives={"mass": "min"},
    constraints={"stress": "<= 130"},
    require="wall >= rib",
)
"""
DESIGN = {"wall": 3, "rib": 2}  # Its stress is 130, with a standard deviation of 5.


@pytest.fixture
def problem(cli):
    Path("model.py").write_text(MODEL)
    return moedc.files.load_problem("model.py:problem")


@pytest.mark.parametrize("workers", [1, 2])
def test_designs_are_evaluated_as_given(problem, workers):
    X = [[3, 2], [3, 2], [3.21, 2], [7, 2], [1, 3], [10, 1]]
    table = moedc.evaluate(problem, X, workers=workers, on_error="skip")
    assert table.X.tolist() == X and table.ids.tolist() == [*range(6)]
    assert table.F[:5, 0].tolist() == [5, 5, 5.21, 9, 4] and table.status[5] == "failed"
    assert (
        moedc.evaluate(problem, [[10, 1]] * 30, on_error="skip").status.tolist() == ["failed"] * 30
    )


def test_every_kind_of_value_reaches_the_function_as_built():
    seen = []
    variables = {"bore": moedc.Ordered([10, 20], scatter=1), "n": moedc.Integer(0, 50, step=10)}
    problem = moedc.Problem(lambda p: seen.append(p) or (1, 2), variables=variables)
    table = moedc.evaluate(problem, [{"bore": 10.4, "n": 13, "sample": "A"}])
    assert seen == [{"bore": 10.4, "n": 13}] and table.extras == [{"sample": "A"}]
    assert (
        len(moedc.evaluate(problem, [[b, n] for b in (10, 20) for n in range(0, 60, 10)] * 2)) == 24
    )


def test_a_checkpoint_resumes_the_same_designs_and_no_others():
    calls, X = [], np.linspace(0, 1, 10)[:, None]

    def flaky(x):
        calls.append(x[0])
        if len(calls) == 4:
            raise OSError("the licence server is down")
        return x[0], -x[0]

    problem = moedc.Problem(flaky, [(0, 1)])
    with pytest.raises(OSError, match="licence"):
        moedc.evaluate(problem, X, checkpoint="run.ckpt")
    for _ in range(2):
        assert np.array_equal(moedc.evaluate(problem, X, checkpoint="run.ckpt").F[:, :1], X)
    assert len(calls) == 11
    with pytest.raises(moedc.CheckpointError, match="holds other designs"):
        moedc.evaluate(problem, X[::-1], checkpoint="run.ckpt")
    moedc.minimize(problem, algorithm="nsga2:pop_size=10", max_evals=10, checkpoint="other.ckpt")
    before = Path("other.ckpt").read_bytes()
    with pytest.raises(moedc.CheckpointError, match="holds other designs"):
        moedc.evaluate(problem, X, checkpoint="other.ckpt")
    assert Path("other.ckpt").read_bytes() == before


def test_failures_are_tried_again_and_ctrl_c_keeps_what_is_done():
    answers = iter([1, None, KeyboardInterrupt, 3, 2])

    def fun(x):
        if (answer := next(answers)) is KeyboardInterrupt:
            raise answer
        return answer and (answer, 0)

    problem, X = moedc.Problem(fun, [(0, 1)]), [[0], [0.5], [1]]
    assert [*moedc.evaluate(problem, X, checkpoint="a").status] == ["done", "failed", "pending"]
    assert [*moedc.evaluate(problem, X, checkpoint="a").status] == ["done", "failed", "done"]
    assert [*moedc.evaluate(problem, X, checkpoint="a", retry_failed=True).F[:, 0]] == [1, 2, 3]


def test_the_interval_holds_the_chance_and_is_clopper_and_pearsons(problem):
    n_held, limit = 0, f"<= {stats.norm(130, 5).ppf(0.8)}"
    for seed in range(30):
        report = moedc.robustness(problem, DESIGN, seed=seed, limits={"stress": limit})
        exact = stats.binomtest(round(40 * report.chance["stress"]), 40).proportion_ci(0.9)
        assert report.interval["stress"] == pytest.approx(tuple(exact))
        n_held += exact.low <= 0.2 <= exact.high
    assert n_held >= 27 and len(report.evaluations) == 41
    strata = (40 * stats.norm([3, 2], 0.1).cdf(report.evaluations.X[1:])).astype(int)
    assert (np.arange(40) == np.sort(strata, axis=0).T).all()


def test_safe_limits_leave_the_margin_that_the_scatter_needs(problem):
    limits = {"mass": ">= 5"}
    safe = moedc.robustness(problem, DESIGN, runs=400, limits=limits).safe_limits(0.99)
    assert safe["stress"].startswith("<= ") and safe["mass"].startswith(">= ")
    assert float(safe["stress"][3:]) == pytest.approx(130 - 2.326 * 5, abs=1)
    assert float(safe["mass"][3:]) == pytest.approx(5 + 2.326 * 0.1414, abs=0.05)
    both = moedc.robustness(problem, DESIGN, runs=400, limits={"stress": (100, 160)})
    low, high = both.safe_limits(0.99)["stress"]
    assert 112.8 <= low < 115 and 143 < high <= 147.2
    with pytest.raises(ValueError, match="scatters too widely"):
        moedc.robustness(problem, DESIGN, limits={"stress": (125, 135)}).safe_limits()


def test_failed_builds_break_every_limit(problem):
    report = moedc.robustness(problem, {"wall": 9, "rib": 2}, on_error="skip")
    assert report.n_failed == 20 and report.chance == {"stress": 0.5}
    assert "20 builds failed" in str(report)
    with pytest.raises(moedc.EvaluationError, match=r"every build failed; first, .*no mesh"):
        moedc.robustness(problem, {"wall": 20, "rib": 2}, on_error="skip")


def test_arrays_integers_conditions_and_formulas_scatter_as_they_should():
    problem = moedc.Problem(
        lambda p: {"y": p["w"].sum()},
        variables={
            "w": Real(0, 1, size=3, scatter=0.1),
            "n": moedc.Integer(1, 9, scatter=1),
            "fan": moedc.Binary(),
            "speed": Real(1, 2, when="fan", scatter=0.5),
        },
        derived={"more": "y + n"},
        objectives={"y": "min"},
        constraints={"more": "<= 100"},
    )
    design = {"w": [0.5] * 3, "n": 5, "fan": False}
    report = moedc.robustness(problem, design, scatter={"w[1]": 0})
    X = report.evaluations.X[1:]
    assert X[:, :3].std(axis=0) == pytest.approx([0.1, 0, 0.1], abs=0.015)
    assert (X[:, 3] == X[:, 3].round()).all() and X[:, 3].std() > 0.8 and np.isnan(X[:, 5]).all()
    assert report.chance == {"more": 0}
    with pytest.raises(ValueError, match="has none of the variables that scatter"):
        moedc.robustness(problem, design, scatter={"w": 0, "n": 0})


def test_mistakes_cost_no_evaluation():
    problem = moedc.Problem(
        lambda p: pytest.fail("evaluated"),
        variables={"wall": (0, 1), "metal": moedc.Choice(["tin"])},
        objectives={"mass": "min"},
    )
    sound = {"scatter": {"wall": 0.1}}
    for keywords, message in (
        ({}, "no variable has a scatter"),
        ({"scatter": {"wal": 1}}, "Did you mean 'wall'"),
        ({"scatter": {"metal": 1}}, "not a number"),
        ({"scatter": {"wall": -1}}, "a standard deviation must be"),
        ({"limits": {"mas": "<= 1"}, **sound}, "Did you mean 'mass'"),
        ({"runs": 1, **sound}, "runs must be"),
    ):
        with pytest.raises(ValueError, match=message):
            moedc.robustness(problem, {"wall": 0.5, "metal": "tin"}, **keywords)


def test_the_command_evaluates_a_table(cli, problem):
    Path("designs.csv").write_text("rib,wall,name,mass\n2,3.2,odd,999\n1,10,bad,\n")
    ran = cli.ok("evaluate model.py:problem designs.csv --on-error skip --details")
    first, second = csv.DictReader(io.StringIO(ran.out))
    assert (first["mass"], first["name"], second["cause"]) == (
        "5.2",
        "odd",
        "RuntimeError: no mesh",
    )
    assert "went to out.csv" in cli.refused("evaluate model.py:problem designs.csv --out out.csv")
    assert "5.2" in Path("out.csv").read_text()
    assert "the same file" in cli.refused("evaluate model.py:problem out.csv --out out.csv")


def test_the_command_gives_limits_to_amend_with(cli, problem):
    run = "run model.py:problem --checkpoint run.ckpt --seed 1 --out front.csv --max-evals"
    cli.ok(f"{run} 20")
    ran = cli.ok("robust model.py:problem --state run.ckpt --out builds.csv")
    assert "the knee" in ran.err and len(Path("builds.csv").read_text().splitlines()) == 42
    safe = tomllib.loads(ran.out.splitlines()[-2])["stress"]
    Path("safe.py").write_text(MODEL.replace("<= 130", safe))
    cli.ok(f"{run} 30 --amend".replace("model.py", "safe.py"))
    ran = cli.ok("robust safe.py:problem --state run.ckpt --runs 100 --limit", "stress <= 130")
    (line,) = (line for line in ran.out.splitlines() if line.startswith("stress"))
    assert "<= 130" in line and int(line.split("<= 130")[1].split()[0]) <= 3
    assert "have no x1" in cli.refused("robust bnh --state run.ckpt")
    cli.ok("run bnh --max-evals 10 --checkpoint bnh.ckpt")
    assert "g2" in cli.ok("robust bnh --state bnh.ckpt --scatter x1=0.1").out


def test_the_command_refuses_what_it_cannot_do(cli, problem):
    Path("two.csv").write_text("wall,rib\n3,2\n4,2\n")
    Path("one.csv").write_text("wall,rib\n3,2\n")
    for flags, cause in (
        ("--design two.csv", "has 2 designs"),
        ("--design one.csv --id 3", "--id needs --state"),
        ("--design one.csv --scatter wall", "write as in"),
        ("--design one.csv --limit strss<=3", "stress"),
        ("--design one.csv --chance 99", "as in 0.99"),
        ("--state run.ckpt --checkpoint run.ckpt", "the same file"),
    ):
        assert cause in cli.refused(f"robust model.py:problem {flags}")


def test_a_long_tail_gets_a_wider_margin():
    problem = moedc.Problem(lambda x: (x[0], np.exp(x[0]) - 1), [(-1, 1)], n_ineq=1)
    safe = moedc.robustness(problem, [0], scatter={"x1": 0.5}).safe_limits(0.99)
    assert -float(safe["g1"][3:]) == pytest.approx(np.exp(0.5 * 2.326) - 1, rel=0.1)
