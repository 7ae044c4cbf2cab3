"""What a user's own algorithm gives is checked, and what it holds is stored."""

import dataclasses

import numpy as np
import pytest
from run_support import BOUNDS, Jitter, JitterSearch, curve, summary

import moedc


def with_hooks(of_algorithm=(), **of_search):
    search = type("Odd", (JitterSearch,), of_search)
    start = {"start": lambda self, run, population: search(self, run.rng, population)}
    return dataclasses.dataclass(frozen=True)(type("Odd", (Jitter,), start | dict(of_algorithm)))(
        10
    )


def test_the_population_is_stored_whatever_else_is_saved(tmp_path):
    algorithm = with_hooks(saved=("generation",), generation=0)
    keywords = {"algorithm": algorithm, "seed": 1}
    moedc.minimize(curve, BOUNDS, max_evals=300, checkpoint=tmp_path / "run", **keywords)
    resumed = moedc.minimize(curve, BOUNDS, max_evals=320, checkpoint=tmp_path / "run", **keywords)
    assert summary(resumed) == summary(moedc.minimize(curve, BOUNDS, max_evals=320, **keywords))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("hook", "answer", "cause"),
    [
        ("initial_points", np.full((10, 3), np.nan), "returned NaN"),
        ("initial_points", np.zeros((10, 2)), r"must return shape \(10, 3\), got \(10, 2\)"),
        ("initial_points", np.zeros((0, 3)), "must return shape"),
        ("initial_points", "random", ""),
        ("initial_size", 0, "must be"),
        ("initial_size", 2.5, "must be"),
        ("start", None, "must return a moedc.Search"),
        ("propose", np.zeros((4, 2)), "must return shape"),
        ("propose", np.full((4, 3), np.nan), "returned NaN"),
        ("front", np.zeros((4, 2)), "must return a Population"),
    ],
)
def test_a_wrong_answer_names_its_hook(hook, answer, cause, compiled):
    hooks = {hook: lambda *_: answer}
    algorithm = with_hooks(hooks) if hasattr(Jitter, hook) else with_hooks(**hooks)
    problem = moedc.get_problem("zdt1", n_var=3) if compiled else moedc.Problem(curve, BOUNDS)
    with pytest.raises(ValueError, match=rf"Odd\.{hook}\(\).*{cause}"):
        moedc.minimize(problem, algorithm=algorithm, max_evals=50, seed=1)
