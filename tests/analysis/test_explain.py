"""What `explain` and `predict` say, on tables whose right answers are known."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import moedc

PROBLEM = """\
[variables]
height = { bounds = [100, 200] }
wall = { bounds = [1, 5] }
[objectives]
mass = "min"
stiffness = "max"
[constraints]
stress = "<= 100"
"""


def measure(p):
    height, wall = p["height"], p["wall"]
    return {"mass": 10 * wall, "stiffness": height * wall, "stress": 300 - height - 0.5 * wall}


@pytest.fixture
def beam(cli):
    """Write 20 infeasible rows, and then a front of five on the upper bound."""
    Path("beam.toml").write_text(PROBLEM)
    X = [*np.random.default_rng(0).uniform((100, 1), (190, 5), (20, 2))]
    X += [(200, wall) for wall in (1, 2, 3, 4, 5)]
    problem = moedc.files.load_problem("beam.toml", simulate=False)
    same = {"variables": problem.variables, "constraints": {"stress": "<= 100"}}
    real = moedc.Problem(measure, objectives={"mass": "min", "stiffness": "max"}, **same)
    moedc.evaluate(real, X, checkpoint="beam.ckpt").to_csv("beam.csv")


@pytest.mark.parametrize("source", ["beam.csv --problem beam.toml", "--state beam.ckpt"])
def test_a_design_has_bounds_margins_and_neighbours(cli, beam, source):
    text = cli.ok(f"explain {source} --id 22 --plot effects.png").out
    for line in (
        "id 22, on the front\n  height 200, wall 3\n",
        "height is at its upper bound, 200, as in 5 of the front's 5.",
        "At 210, the model expects stiffness 630",
        "stress 98.5 (limit <= 100): margin 1.5 (1.5%), so scatter may break it",
        "id 21: mass -10 (-33.3%), for stiffness -200 (-33.3%)",
        "id 23: stiffness +200 (+33.3%), for mass +10 (+33.3%)",
        "The whole front is from the last 6 ",
    ):
        assert line in text
    assert Path("effects.png").stat().st_size > 10_000
    assert "breaks it by" in cli.ok(f"explain {source} --id 0").out
    assert "None has a better mass" in cli.ok(f"explain {source} --id 20").out


def test_the_front_has_its_bounds_named(cli, beam):
    text = cli.ok("explain beam.csv --problem beam.toml --plot bars.svg").out
    assert "mass: wall 100%" in text and "height is at its upper bound, 200 in 5 of 5" in text
    assert "wall is at" not in text and Path("bars.svg").exists()
    plain = cli.ok("explain beam.csv --columns mass,stiffness --variables height,wall").out
    assert "mass: wall 100%" in plain and "bound" not in plain


def test_an_untried_design_is_marked_as_estimated(beam):
    model = moedc.fit_model("beam.csv", problem="beam.toml")
    text = model.explain({"height": 150, "wall": 3})
    assert "not evaluated" in text and "Measured" not in text and "Estimated margins" in text
    assert model.explain({"height": 200, "wall": 3}) == model.explain(22)


def test_estimates_are_not_written_as_measurements(cli, beam):
    Path("new.csv").write_text("wall;height;name\n2,5;150;first\n")
    for source in ("--state beam.ckpt", "--results beam.csv --problem beam.toml"):
        ran = cli.ok(f"predict {source} new.csv --decimal new.csv=comma")
        (row,) = csv.DictReader(io.StringIO(ran.out))
        low, best, high = (float(row[f"stiffness_{end}"]) for end in ("low", "estimate", "high"))
        assert low < best < high and best == pytest.approx(375, rel=0.01)
        assert "stiffness" not in row and row["name"] == "first" and "predicts it well" in ran.err


@pytest.mark.parametrize("evaluations", [True, False])
def test_progress_is_told_of_any_checkpoint_and_promises_nothing(cli, evaluations):
    zdt1, options = moedc.get_problem("zdt1", n_var=8), {"algorithm": "nsga2", "seed": 1}
    options |= {"checkpoint": "run.ckpt", "evaluations": evaluations}
    moedc.minimize(zdt1, max_evals=800, **options)
    early = cli.ok("explain --state run.ckpt")
    result = moedc.minimize(zdt1, max_evals=20_000, **options)
    late = cli.ok(f"explain --state run.ckpt --id {result.ids[50]}").out
    assert "200 evaluations of 800" in early.out and "slowed" not in early.out
    assert "5,000 evaluations of 20,000" in late and "Neighbours" in late
    assert ("still improves" in early.out) == ("What matters" in early.out) == evaluations
    assert ("kept only its front" in early.err) != evaluations
    assert not evaluations or "not that nothing better exists" in late


def test_a_failed_row_gives_its_cause(cli):
    problem = moedc.Problem(lambda x: (1 / int(x[0]), x[0]), [(0, 9)])
    moedc.evaluate(problem, np.arange(8)[:, None], on_error="skip", checkpoint="run.ckpt")
    assert "Cause\n  ZeroDivisionError" in cli.ok("explain --state run.ckpt --id 0").out


def test_a_campaign_without_results_is_explained_too(cli):
    Path("beam.toml").write_text(PROBLEM)
    cli.ok("ask beam.toml --state lab.ckpt --batch 4 --out batch.csv")
    ran = cli.ok("explain --state lab.ckpt")
    assert "4 pending" in ran.out and "needs 5 rows" in ran.err
    assert "id 1, pending" in cli.ok("explain --state lab.ckpt --id 1").out
    assert "needs 5 rows" in cli.refused("predict --state lab.ckpt batch.csv")


def test_mistakes_are_refused(cli, beam):
    Path("short.csv").write_text("mass,stiffness,stress,wall\n1,2,3,4\n")
    for line, cause in (
        ("explain --state beam.ckpt --id 99", "there is no id 99"),
        ("explain --state beam.ckpt --variables wall", "not for --state"),
        ("explain beam.csv --problem beam.toml --variables wall", "without --problem"),
        ("explain short.csv --problem beam.toml", "no column for height"),
        ("explain --state beam.ckpt --plot a.txt", "must end in"),
        ("predict --state beam.ckpt short.csv", "height"),
        ("predict --state beam.ckpt beam.csv --out beam.csv", "the same file"),
    ):
        assert cause in cli.refused(line)
