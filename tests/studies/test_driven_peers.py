"""An optimiser that a function drives, in a study."""

import copy
from functools import partial

import numpy as np
import pytest
from run_support import awkward_problem, limited

import moedc
from moedc.studies import Study
from moedc.studies._running.peers import driven

POINTS = np.array([[0.9, 0.5], [0.2, 0.0], [0.4, 0.0], [0.4, 0.5], [0.6, 0.0], [0.8, 0.0]])


def rows(X):
    """Points with x[1] = 0 are optimal, and those with x[0] < 0.3 are infeasible."""
    return np.column_stack((X[:, 0], 1 - X[:, 0] + X[:, 1], 0.3 - X[:, 0]))


LINE = moedc.Problem(rows, [(0, 1)] * 2, n_obj=2, n_ineq=1, vectorized=True)


def listed(reported, problem, budget, seed):
    problem.evaluate(POINTS[:-1])
    assert copy.deepcopy(problem.evaluate)(POINTS[-1]).shape == (3,)
    return reported


def sampled(size, problem, budget, seed):
    rng = np.random.default_rng(seed)
    for _ in range(budget // size):
        problem.evaluate(rng.uniform(*problem.bounds.T, (size, problem.n_var)))


def asked(problem, budget, seed):
    run = moedc.Optimizer(problem, "nsga2:pop_size=20", max_evals=budget, seed=seed)
    while not run.done:
        run.tell(problem.evaluate(run.ask()))
    return run.result().X


def only_run(driver, problem=LINE, **options):
    study = Study({"it": driven("it", driver)}, {"p": problem}, runs=1, **options)
    return study.run(workers=1).get_run("p", "it", 0)


def test_without_a_report_the_front_is_of_the_evaluations_within_the_budget():
    run = only_run(partial(listed, None), max_evals=5)
    assert run.n_evals == 6
    assert run.X.tolist() == [[0.4, 0], [0.6, 0]]
    assert np.array_equal(run.F, rows(run.X)[:, :2])


@pytest.mark.parametrize(("reported", "front"), [([0, 1, 3, 5], [3, 5]), ([1], []), ([], [])])
def test_the_front_is_of_the_feasible_points_that_are_reported(reported, front):
    run = only_run(partial(listed, POINTS[reported]), max_evals=5)
    assert np.array_equal(run.X, POINTS[front])


def failing():
    problem = awkward_problem(lambda x: limited(x) if x[2] >= 0 else 1 / 0)
    problem._set_n_obj(2)
    return problem


def mixed():
    return moedc.Problem(
        lambda p: (p["n"] + p["order"][0], p["n"] * (p["kind"] == "a") + p["x"]),
        variables={
            "n": moedc.Integer(1, 5),
            "order": moedc.Permutation(3),
            "kind": moedc.Choice(["a", "b"]),
            "x": moedc.Real(1, 9, log=True),
        },
        n_obj=2,
        maximize=[False, True],
    )


@pytest.mark.parametrize("make", [failing, mixed, lambda: LINE])
def test_a_driver_gets_what_minimize_would(make):
    run = only_run(asked, make(), max_evals=100, on_error="skip")
    options = {"max_evals": 100, "seed": run.seed % 2**32, "on_error": "skip"}
    expected = moedc.minimize(make(), algorithm="nsga2:pop_size=20", **options)
    assert (run.n_evals, run.n_failed) == (100, expected.n_failed)
    assert np.array_equal(run.F, expected.F)


def test_runs_are_found_again_and_other_settings_get_their_own_with_the_same_seeds(tmp_path):
    def run(size, workers=1):
        peer = driven("sampling", partial(sampled, size))
        study = Study({"it": peer, "ours": "random"}, "zdt1", runs=2, max_evals=100)
        return study.run(tmp_path, workers=workers)

    first, again, other = run(10, workers=2), run(10), run(30)
    assert (first.n_new, again.n_new, other.n_new) == (4, 0, 2)
    a, b, c = (each.get_run("zdt1", "it", k) for each, k in ((first, 0), (first, 1), (other, 0)))
    assert a.seed == c.seed != b.seed
    assert not np.array_equal(a.F, b.F)
    assert (a.n_evals, c.n_evals) == (100, 90)
    assert other.write().exists()


def test_the_function_cannot_be_called_uncounted_and_the_problem_is_left_as_it_was():
    with pytest.raises(TypeError, match="not callable"):
        only_run(lambda problem, *_: problem.fun(POINTS), max_evals=5)
    assert LINE.fun is rows
    assert "evaluate" not in vars(LINE)


@pytest.mark.parametrize(
    ("driver", "budget", "message"),
    [
        (partial(listed, POINTS + 0.01), {"max_evals": 5}, "a point that it did not evaluate"),
        (lambda *_: None, {"max_evals": 5}, "never called problem.evaluate"),
        (partial(listed, None), {"max_gens": 5}, "needs max_evals"),
    ],
)
def test_a_run_that_cannot_be_scored_is_refused(driver, budget, message):
    with pytest.raises(ValueError, match=message):
        only_run(driver, **budget)
