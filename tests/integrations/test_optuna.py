"""The sampler, driven by Optuna itself."""

import math
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution
from optuna.trial import TrialState
from scipy.spatial.distance import pdist

import moedc
from moedc.integrations.optuna import Sampler
from moedc.integrations.optuna._parameters import position_of, value_at

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


@pytest.fixture(autouse=True)
def quiet():
    optuna.logging.set_verbosity(optuna.logging.CRITICAL)


def study_of(directions=("minimize", "minimize"), sampler=None, **settings):
    return optuna.create_study(
        directions=directions, sampler=sampler or Sampler(seed=1), **settings
    )


def parabolas(trial):
    """The front is 0 <= x <= 2 at y = 1, a fiftieth of the box with `on_front`'s margins."""
    x, y = trial.suggest_float("x", -10, 10), trial.suggest_float("y", -5, 5)
    return x**2 + (y - 1) ** 2, (x - 2) ** 2 + (y - 1) ** 2


def on_front(trials):
    return np.mean([-0.5 < t.params["x"] < 2.5 and abs(t.params["y"] - 1) < 0.7 for t in trials])


def params(study):
    return [trial.params for trial in study.trials]


def test_every_kind_of_parameter_is_valid_and_is_searched():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-6, 1, log=True)
        share = trial.suggest_float("share", 0.1, 0.9, step=0.1)
        width = trial.suggest_int("width", 1, 1024, log=True)
        depth = trial.suggest_int("depth", -6, 30, step=3)
        kind = trial.suggest_categorical("kind", ["a", None, 2.5, True])
        assert trial.suggest_int("fixed", 4, 4) == 4
        loss = (
            (math.log10(rate) + 4) ** 2 + 20 * (share - 0.3) ** 2 + (math.log2(width) - 3) ** 2 / 4
        )
        return loss + (depth - 9) ** 2 / 50 + 3 * (kind is not None)

    study = study_of(["minimize"])
    study.optimize(objective, n_trials=60)
    for trial in study.trials:
        trial._validate()  # Each value is in its distribution.
        assert type(trial.params["width"]) is type(trial.params["depth"]) is int
    assert study.best_value < 0.7 and study.best_params["kind"] is None


def test_names_and_choices_that_only_optuna_allows():
    def objective(trial):
        total = sum(trial.suggest_float(name, 0, 1) for name in ("x", "X", "_id", "f0", " "))
        assert trial.suggest_categorical("twins", ["", "1", 1, math.inf]) in ("", "1", 1, math.inf)
        assert 0 <= trial.suggest_int("seed", 0, 2**62) <= 2**62
        return total

    study = study_of(["minimize"])
    study.optimize(objective, n_trials=25)
    assert study.best_value < 0.3


def test_a_maximised_objective_is_the_mirror_of_a_minimised_one():
    plain, mirrored = study_of(), study_of(["minimize", "maximize"])
    plain.optimize(parabolas, n_trials=25)
    mirrored.optimize(lambda trial: np.multiply(parabolas(trial), (1, -1)).tolist(), n_trials=25)
    assert params(plain) == params(mirrored)
    assert on_front(plain.best_trials) > 0.5 and plain.best_trials[-1].number >= 10


@pytest.mark.parametrize("by_function", [False, True])
def test_constraints_steer_the_search_and_reach_optuna(by_function):
    def objective(trial):
        values = parabolas(trial)
        if not by_function:
            trial.set_constraint("far", 3 - trial.params["y"])
        return values

    function = (lambda trial: [3 - trial.params["y"]]) if by_function else None
    study = study_of(sampler=Sampler(seed=1, constraints_func=function))
    study.optimize(objective, n_trials=30)
    heights = [trial.params["y"] for trial in study.best_trials]
    assert len(heights) >= 5 and min(heights) >= 3 and np.median(heights) < 3.2


@pytest.mark.parametrize("ending", [RuntimeError, optuna.TrialPruned, math.nan, math.inf])
def test_the_search_leaves_where_trials_fail_or_are_pruned(ending):
    def objective(trial):
        values = parabolas(trial)
        if abs(trial.params["y"]) < 4 and trial.params["x"] < 4:
            return values
        if isinstance(ending, float):
            return ending, ending
        raise ending

    study = study_of()
    study.optimize(objective, n_trials=30, catch=RuntimeError)
    lost = [not t.values or math.inf in t.values for t in study.trials]
    assert sum(lost[:10]) >= 3 and np.mean(lost[15:]) < 0.3


def test_trials_that_fail_before_or_between_their_parameters():
    def objective(trial):
        if trial.number % 7 == 1:
            trial.suggest_float("x", -10, 10)
        if trial.number % 7 < 2:
            raise RuntimeError
        return parabolas(trial)

    study = study_of()
    study.optimize(objective, n_trials=35, catch=RuntimeError)
    assert on_front(study.best_trials) > 0.5


@pytest.mark.parametrize("pruner", [optuna.pruners.MedianPruner, optuna.pruners.HyperbandPruner])
def test_a_pruner_s_early_reports_are_not_taken_for_results(pruner):
    def objective(trial):
        loss = parabolas(trial)[0]
        for step in range(9):
            trial.report(loss - 1000 + 100 * step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    study = study_of(["minimize"], pruner=pruner(), study_name="pruned")
    study.optimize(objective, n_trials=30)
    assert study.get_trials(states=[TrialState.PRUNED]) and study.best_value < 0.5


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_enqueued_and_added_trials_are_run_as_given_and_learnt_from():
    donor = study_of(sampler=optuna.samplers.RandomSampler(1))
    donor.optimize(parabolas, n_trials=20)
    study = study_of()
    study.add_trials(donor.trials)
    for given in {"x": 1.0, "y": 1.0}, {"y": -4.0}, {"x": 50.0}:
        study.enqueue_trial(given)
    study.optimize(parabolas, n_trials=9)
    whole, part, outside = params(study)[20:23]
    assert (whole, part["y"], outside["x"]) == ({"x": 1, "y": 1}, -4, 50)
    assert on_front(study.trials[23:]) >= 0.5


def test_threads_share_one_sampler():
    study = study_of()
    study.optimize(parabolas, n_trials=32, n_jobs=4)
    assert len({tuple(each.values()) for each in params(study)}) == 32
    assert on_front(study.best_trials) > 0.5


def test_samplers_keep_away_from_each_other_s_running_trials():
    storage = optuna.storages.InMemoryStorage()
    studies = [study_of(storage=storage, study_name="s", load_if_exists=True) for _ in range(3)]
    asked = [studies[k % 3].ask({"n": IntDistribution(1, 15)}).params["n"] for k in range(15)]
    assert sorted(asked) == list(range(1, 16))


def test_samplers_that_choose_at_the_same_moment_take_different_points():
    storage = optuna.storages.InMemoryStorage()
    studies = [study_of(storage=storage, study_name="s", load_if_exists=True) for _ in range(3)]
    studies[0].optimize(parabolas, n_trials=12)
    trials = [study.ask() for study in studies]
    # The sampler's answers are not stored, so none of them can see another's.
    ranges = studies[0].trials[0].distributions.items()
    points = [
        [study.sampler.sample_independent(study, study.trials[t.number], *each) for each in ranges]
        for study, t in zip(studies, trials, strict=True)
    ]
    assert pdist(points).min() > 0.01


def test_processes_with_one_seed_resume_a_study_from_sqlite(tmp_path):
    url = f"sqlite:///{tmp_path / 'study.db'}"
    study = study_of(storage=url, study_name="shared")
    study.optimize(parabolas, n_trials=12)
    code = (
        "import optuna, test_optuna as t; "
        f"optuna.load_study(study_name='shared', storage={url!r}, sampler=t.Sampler(seed=1))"
        ".optimize(t.parabolas, n_trials=6)"
    )
    paths = os.pathsep.join(str(Path(each).parent) for each in (__file__, moedc.__path__[0]))
    env = os.environ | {"PYTHONPATH": paths}
    workers = [subprocess.Popen([sys.executable, "-c", code], env=env) for _ in range(2)]
    assert [worker.wait() for worker in workers] == [0, 0]
    assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 24
    # Neither has run enough trials to find the valley from its own.
    assert min(abs(each["y"] - 1) for each in params(study)[12:14]) < 0.01
    assert pdist([list(each.values()) for each in params(study)[:14]]).min() > 0.01


def test_conditional_parameters_are_searched():
    def objective(trial):
        if trial.suggest_categorical("model", ["tree", "net"]) == "tree":
            return 10 + (trial.suggest_int("depth", 1, 20) - 7) ** 2 / 20
        return sum((trial.suggest_float(name, -3, 3) - 1) ** 2 for name in "ab")

    study = study_of(["minimize"])
    study.optimize(objective, n_trials=60)
    assert study.best_value < 0.02


def nested(trial):
    if trial.suggest_categorical("model", ["linear", "tree", "net"]) == "linear":
        return 3, trial.suggest_int("order", 1, 2)
    if trial.params["model"] == "tree":
        return (depth := trial.suggest_int("depth", 1, 5)), 5 - depth
    widths = [
        trial.suggest_int(f"width{k}", 1, 9) for k in range(trial.suggest_int("layers", 1, 3))
    ]
    return 1 / sum(widths), sum(widths)


def exclusive(trial):
    """No conjunction says when `x` is asked for."""
    a, b = (trial.suggest_categorical(name, [0, 1]) for name in "ab")
    x = trial.suggest_float("x", 0, 1) if a != b else 0.3 + 0.4 * a
    return x, 1 - x + 0.1 * (a != b)


@pytest.mark.parametrize("objective", [nested, exclusive])
def test_trials_that_differ_only_in_unused_parameters_are_not_repeated(objective):
    study = study_of()
    study.optimize(objective, n_trials=40)
    assert len({repr(sorted(each.items())) for each in params(study)}) == 40


def test_a_range_may_depend_on_another_parameter():
    def objective(trial):
        outer = trial.suggest_float("outer", 1, 10)
        inner = trial.suggest_float("inner", 0, outer)
        assert inner <= outer
        return (outer - 6) ** 2 + (inner - 2) ** 2

    study = study_of(["minimize"])
    study.optimize(objective, n_trials=30)
    assert study.best_value < 0.02


@pytest.mark.parametrize(("high", "best"), [(20, 12), (2, 2)])
def test_a_range_may_be_edited_when_a_study_is_resumed(high, best):
    study = study_of(["minimize"])
    study.optimize(lambda trial: (trial.suggest_float("x", 0, 5) - 12) ** 2, n_trials=12)
    study.optimize(lambda trial: (trial.suggest_float("x", 0, high) - 12) ** 2, n_trials=14)
    later = np.array([each["x"] for each in params(study)[12:]])
    assert later.max() <= high and np.abs(later - best).min() < 0.05


def test_a_range_may_be_narrowed_again_and_again():
    study = study_of(["minimize"])
    for high in 90, 70, 55, 40, 30:
        study.optimize(lambda t, high=high: t.suggest_int("n", 1, high) ** 2, n_trials=6)
    # Once a trial has shown the new range, no earlier value is tried again.
    tried = [each["n"] for each in params(study)]
    assert len(set(tried[-5:]) - set(tried[:-5])) == 5


@pytest.mark.parametrize("pruner", [optuna.pruners.NopPruner, optuna.pruners.HyperbandPruner])
def test_the_other_parameters_are_searched_beside_a_fixed_one(pruner):
    def objective(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        return (x - y) ** 2 + (y + 2) ** 2

    study = study_of(["minimize"], pruner=pruner())
    study.optimize(objective, n_trials=12)
    study.sampler = optuna.samplers.PartialFixedSampler({"y": 3.0}, study.sampler)
    study.optimize(objective, n_trials=15)
    assert min(abs(each["x"] - 3) for each in params(study)[12:]) < 0.05


def test_a_small_space_is_tried_whole_and_then_repeated():
    study = study_of()
    study.optimize(lambda t: (t.suggest_int("a", 1, 3), t.suggest_int("b", 1, 4)), n_trials=20)
    pairs = [tuple(each.values()) for each in params(study)]
    assert len(set(pairs[:12])) == 12 and len(pairs) == 20


def test_a_long_study_hands_over_and_a_pickled_sampler_goes_on_alike():
    study = study_of()
    study.optimize(parabolas, n_trials=60)
    twin = pickle.loads(pickle.dumps(study))
    for each in study, twin:
        each.optimize(parabolas, n_trials=240)
    assert params(study) == params(twin)
    (search,) = study.sampler._searches.values()
    assert search.optimizer.result().method.endswith("then adaptive-mode")
    assert on_front(study.trials[200:]) > 0.4


def test_one_sampler_serves_several_studies_of_one_name():
    sampler = Sampler(seed=1, algorithm="nsga2:pop_size=4")
    first, second = (study_of(sampler=sampler, study_name="same") for _ in range(2))
    for study in first, second:
        study.optimize(parabolas, n_trials=10)
    assert params(first) == params(second)
    other = study_of(sampler=Sampler(seed=2, algorithm="nsga2:pop_size=4"))
    other.optimize(parabolas, n_trials=2)
    assert params(other)[1] != params(first)[1]


@pytest.mark.parametrize(
    ("distribution", "quartiles"),
    [
        (FloatDistribution(-1, 3), [-1, 0, 1, 2, 3]),
        (FloatDistribution(1, 1e4, log=True), [1, 10, 100, 1000, 1e4]),
        (FloatDistribution(0, 2, step=0.5), [0, 0.5, 1, 1.5, 2]),
        (IntDistribution(10, 50, step=10), [10, 20, 30, 40, 50]),
    ],
)
def test_positions_in_a_range(distribution, quartiles):
    assert [value_at(distribution, k / 4) for k in range(5)] == pytest.approx(quartiles)
    back = [value_at(distribution, position_of(distribution, value)) for value in quartiles]
    assert back == pytest.approx(quartiles)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "moead"}, "does not support Optuna; use auto"),
        ({"seed": -1}, "seed"),
        ({"constraints_func": [0]}, "must be a function"),
    ],
)
def test_bad_settings_are_refused_at_once(settings, message):
    with pytest.raises(ValueError, match=message):
        Sampler(**settings)


def test_a_constraint_that_is_nan_is_refused():
    study = study_of(sampler=Sampler(constraints_func=lambda trial: [math.nan]))
    with pytest.raises(ValueError, match="gave NaN for trial 0"):
        study.optimize(parabolas, n_trials=1)


def told_to(sampler):
    (search,) = sampler._searches.values()
    return search.optimizer.evaluations


def test_trials_from_before_a_constraint_have_not_met_it():
    def limited(trial):
        values = parabolas(trial)
        trial.set_constraint("low", 1 - trial.params["x"])
        return values

    study = study_of()
    study.optimize(parabolas, n_trials=4)
    study.optimize(limited, n_trials=3)
    table = told_to(study.sampler)
    status_at = dict(zip(table.X[:, 0].tolist(), table.status.tolist(), strict=True))
    statuses = [status_at[trial.params["x"]] for trial in study.trials]
    assert statuses == ["partial"] * 4 + ["done"] * 2 + ["pending"]


def test_a_parameter_that_was_fixed_for_a_while_has_the_value_that_it_had():
    study = study_of()
    for low, high in ((0, 1), (0.25, 0.25), (0, 1)):
        study.optimize(
            lambda t, ends=(low, high): (t.suggest_float("x", *ends), t.suggest_float("y", 0, 1)), 4
        )
    table = told_to(study.sampler)
    done = table.status == "done"
    assert np.array_equal(table.X[done], table.F[done]) and (table.X[:, 0] == 0.25).sum() == 4


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
def test_tuples_as_choices_in_a_database(tmp_path):
    def objective(trial):
        layers = trial.suggest_categorical("layers", [(8,), (8, 8), (32, 16)])
        return sum(layers), trial.suggest_float("x", 0, 1) / len(layers)

    study = study_of(storage=f"sqlite:///{tmp_path / 'study.db'}")
    study.optimize(objective, n_trials=10)
    assert {trial.values[0] for trial in study.trials} == {8, 16, 48}
