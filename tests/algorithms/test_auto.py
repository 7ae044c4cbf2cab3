"""What the default chooses, and the hand-over. In these tests the model has 35 evaluations."""

from pathlib import Path

import numpy as np
import pytest
from run_support import BOUNDS, awkward, awkward_problem, curve, drive, summary

import moedc

SAMPLES = Path(__file__).parents[1] / "data/checkpoints"


def run(**keywords):
    return moedc.minimize(curve, BOUNDS, seed=1, **keywords)


@pytest.mark.parametrize("rules", [{}, {"max_evals": 10_000}, {"max_gens": 5}])
def test_with_a_large_budget_or_none_it_is_adaptive_mode(rules):
    ours, theirs = run(**rules), run(algorithm="adaptive-mode", **rules)
    assert ours.X.tolist() == theirs.X.tolist()
    assert (ours.algorithm, ours.method, theirs.method) == ("auto", "adaptive-mode", "")
    assert "by auto (adaptive-mode) after" in repr(ours)


def test_with_a_small_budget_it_is_bayes():
    ours = run(max_evals=35)
    assert ours.X.tolist() == run(algorithm="bayes", max_evals=35).X.tolist()
    assert ours.method == "bayes"


def test_very_many_variables_get_no_model():
    problem = moedc.get_problem("zdt1", n_var=101)
    assert moedc.minimize(problem, max_evals=100, seed=1).method == "adaptive-mode"


def test_a_horizon_stands_for_the_budget():
    assert run(algorithm="auto:horizon=30", max_gens=2).method == "bayes"
    assert run(algorithm="auto:horizon=20000", max_evals=100).method == "adaptive-mode"


def test_noise_keeps_the_model_whatever_the_budget():
    result = run(algorithm="auto:noisy=True", max_gens=10)
    assert result.method == "bayes" and result.n_evals > 35 and result.estimates is not None


def test_the_hand_over_loses_no_point_of_the_front():
    result = run(algorithm="auto:pop_size=200", max_evals=200)
    assert result.method == "bayes for 40 evaluations, then adaptive-mode"
    table = result.evaluations
    best = table.X[moedc.is_nondominated(table.F)]
    assert {*map(tuple, result.X)} == {*map(tuple, best)}
    assert {*map(tuple, result.X)} & {*map(tuple, table.X[10:40])}


def test_a_small_run_that_is_extended_hands_over(tmp_path):
    assert run(max_evals=20, checkpoint=tmp_path / "run").method == "bayes"
    longer = run(max_evals=20_000, checkpoint=tmp_path / "run")
    assert longer.method == "bayes for 35 evaluations, then adaptive-mode"
    assert np.abs(longer.X[:, 1:] - [0.3, 0.4]).max() < 0.02


def test_results_of_the_model_that_come_after_the_hand_over_count():
    optimizer = moedc.Optimizer(moedc.Problem(None, BOUNDS, n_obj=2), max_evals=200, seed=1)
    for _ in range(3):
        optimizer.tell(curve(optimizer.ask()))
    optimizer.ask()
    late = optimizer.pending
    optimizer.suggest(5)
    assert "then adaptive-mode" in optimizer.result().method
    optimizer.tell(np.column_stack((late, -late)) - 100.0, late)
    assert drive(optimizer).F[:, 1].tolist() == (-late - 100.0).tolist()


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("v*/adaptive-mode.ckpt")), ids=lambda p: p.parent.name
)
def test_a_checkpoint_of_the_earlier_default_resumes(path, tmp_path):
    expected = drive(moedc.Optimizer.load(path, awkward_problem(), max_evals=200), awkward)
    (copy := tmp_path / "run").write_bytes(path.read_bytes())
    settings = {"max_evals": 200, "tol": 1e-9, "checkpoint": copy}
    with pytest.raises(moedc.CheckpointError, match="pop_size=12, not 100"):
        moedc.minimize(awkward_problem(), **settings)
    result = moedc.minimize(awkward_problem(), algorithm="auto:pop_size=12", **settings)
    assert summary(result) == summary(expected)


def test_the_earlier_default_resumes_with_no_algorithm_named(tmp_path):
    run(algorithm="adaptive-mode", max_evals=60, checkpoint=tmp_path / "run")
    result = run(max_evals=90, checkpoint=tmp_path / "run")
    assert (result.algorithm, result.n_evals) == ("adaptive-mode", 90)


@pytest.mark.parametrize(("spent", "elapsed", "advised"), [(3, 4, True), (3, 400, False)])
def test_the_summary_names_adaptive_mode_if_the_model_took_most_time(spent, elapsed, advised):
    optimizer = moedc.Optimizer(moedc.Problem(None, BOUNDS), max_evals=20, seed=1)
    drive(optimizer)
    optimizer._run.engine.search.model.model_seconds = spent
    optimizer._run.started -= elapsed
    assert ("adaptive-mode suits" in repr(optimizer.result())) == advised
